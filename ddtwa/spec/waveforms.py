"""A formula of t as a schedule of straight pieces.

Each piece has the formula's own area and first moment, so what it does to a spin is right to fourth order in
the piece's length. Pieces are halved until the formula is resolved on them and nearly straight.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from ddtwa.errors import InputError
from ddtwa.limits import MAX_MAGNITUDE, MAX_TIMES
from ddtwa.model import Schedule
from ddtwa.parsing.arithmetic import evaluate, sums_in

_BEND, _UNRESOLVED = 1e-3, 1e-6
"""How far a piece may bend, and how much may be finer than its nodes, as shares of the formula's swing."""
_SHORTEST = 1e-12
"""Of the run: the piece that holds a jump."""
_PROBES = 2**17

_NODES, _WEIGHTS = legendre.leggauss(8)
_TO_LEGENDRE = legendre.legvander(_NODES, 7) * _WEIGHTS[:, None] * (np.arange(8) + 0.5)
_INSIDE_THE_ENDS = np.array([-1.0, 1.0]) * (1 - 1e-6)


@lru_cache(maxsize=16)
def fitted(formula: str, times: tuple[float, ...]) -> Schedule:
    """From 0 to the last of `times`, each of which ends a piece."""
    duration = times[-1]
    if not duration:
        return Schedule(np.zeros(1), _values(formula, np.zeros(1)), is_endless=True)
    probes = duration * (np.arange(_PROBES) + 0.382) / _PROBES
    usual = _values(formula, probes)
    probes = np.append(probes, landmarks := _landmarks(formula, duration))
    probed, level = np.append(usual, _values(formula, landmarks)), usual.mean()
    # Not the range, or a short, tall pulse would excuse any error elsewhere.
    swing = max(3 * np.abs(usual - level).mean(), 1e-6 * abs(level), 1e-9 * np.abs(probed).max())

    def scale(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(swing, np.abs(values - level)))

    edges = np.union1d([0.0], times)
    schedule = _fit(formula, edges, scale)
    # A short pulse can lie between the nodes of a long piece.
    if (missed := np.abs(schedule.at(probes) - probed) > 5 * _BEND * scale(probed)).any():
        # Each run of missed probes gets an edge at its first one, and on both sides.
        first, after = np.flatnonzero(np.diff(missed[:_PROBES], prepend=False, append=False)).reshape(-1, 2).T
        around = probes[np.concatenate([first - 1, first, after]).clip(0, _PROBES - 1)]
        schedule = _fit(formula, np.union1d(edges, [*around, *landmarks]), scale)
    return schedule


def _landmarks(formula: str, duration: float) -> np.ndarray:
    """Times ever closer to the zero of each term such as t − 0.4, which is where a short pulse would lie."""
    zeros = []
    for values in sums_in(formula, duration * np.array([0, 0.382, 1])):
        if np.ndim(values) and np.isrealobj(values) and np.isfinite(values).all() and values[0] != values[2]:
            shares = (values - values[0]) / (values[2] - values[0])
            zeros += [values[0] / (values[0] - values[2])] if abs(shares[1] - 0.382) < 1e-9 else []
    near = np.add.outer(zeros, np.outer([-1, 1], np.geomspace(1e-9, 1 / _PROBES, 14))).ravel()
    return np.asarray(duration * near[(near > 0) & (near < 1)])


def _fit(formula: str, edges: np.ndarray, scale: Callable[[np.ndarray], np.ndarray]) -> Schedule:
    starts, stops, pieces, room = edges[:-1], edges[1:], [], len(edges) + MAX_TIMES
    while len(starts):
        if len(starts) > room:
            raise InputError(
                f"this formula takes more than {MAX_TIMES:,} straight pieces to follow; shorten the run, or "
                "remove its carrier by a rotating frame"
            )
        middles, halves = (starts + stops) / 2, (stops - starts) / 2
        series = _values(formula, middles[:, None] + halves[:, None] * _NODES) @ _TO_LEGENDRE
        ends = _values(formula, middles[:, None] + halves[:, None] * _INSIDE_THE_ENDS)
        unseen = np.abs(ends - series @ legendre.legvander(_INSIDE_THE_ENDS, 7).T).max(axis=1)
        is_straight = np.abs(series[:, 2:5]).sum(axis=1) <= _BEND * scale(series[:, 0])
        is_resolved = np.abs(series[:, 5:]).sum(axis=1) + unseen <= _UNRESOLVED * scale(series[:, 0])
        done = (is_straight & is_resolved) | (halves <= _SHORTEST * edges[-1])
        mean, slope = series[done, :2].T
        pieces.append((starts[done], stops[done], mean - slope, mean + slope))
        room -= int(done.sum())
        starts, stops = (
            np.concatenate([a[~done], b[~done]]) for a, b in ((starts, middles), (middles, stops))
        )
    starts, stops, first, last = map(np.concatenate, zip(*pieces, strict=True))
    areas = np.abs(first + last) * (stops - starts)
    if (is_pole := (stops - starts <= 2 * _SHORTEST * edges[-1]) & (areas > 1e-3 * areas.sum())).any():
        raise InputError(f"this formula diverges at t = {starts[is_pole][0]:.4g}; change it there")
    order = np.argsort(starts)
    times, values = (np.column_stack(pair)[order].ravel() for pair in ((starts, stops), (first, last)))
    return Schedule(times, values, is_endless=True)


def _values(formula: str, times: np.ndarray) -> np.ndarray:
    try:
        values = np.asarray(evaluate(formula, times) + np.zeros(times.shape))
    except ValueError as error:
        raise InputError(str(error)) from None
    if not (is_fine := np.abs(values) <= MAX_MAGNITUDE).all():
        raise InputError(
            f"this formula is undefined or too large at t = {times[~is_fine].min():.4g}; change it there"
        )
    return values
