"""A formula of t as a schedule of straight pieces.

Each piece has the formula's own area and first moment, so what it does to a spin is right to fourth order in
the piece's length. Pieces are halved until the formula is resolved on them and nearly straight.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from ddtwa.errors import InputError
from ddtwa.limits import MAX_MAGNITUDE, MAX_TIMES
from ddtwa.model import Schedule
from ddtwa.parsing.arithmetic import evaluate

_BEND, _UNRESOLVED = 1e-3, 1e-6
"""Of the formula's range: how far a piece may bend, and how much of it may be finer than the nodes."""
_SHORTEST = 1e-9
"""Of the run: the piece that holds a jump."""
_PROBES = 2**16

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
    probed = _values(formula, probes)
    scale = max(float(np.abs(probed - probed.mean()).max()) * 2, 1e-6 * float(np.abs(probed).max()))
    edges = np.union1d([0.0], times)
    schedule = _fit(formula, edges, scale)
    # A short pulse can lie between the nodes of a long piece.
    if (missed := np.abs(schedule.at(probes) - probed) > 5 * _BEND * scale).any():
        runs = np.flatnonzero(np.diff(missed, prepend=False, append=False)).clip(max=_PROBES - 1)
        schedule = _fit(formula, np.union1d(edges, probes[runs]), scale)
    return schedule


def _fit(formula: str, edges: np.ndarray, scale: float) -> Schedule:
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
        is_straight = np.abs(series[:, 2:5]).sum(axis=1) <= _BEND * scale
        is_resolved = np.abs(series[:, 5:]).sum(axis=1) + unseen <= _UNRESOLVED * scale
        done = (is_straight & is_resolved) | (halves <= _SHORTEST * edges[-1])
        mean, slope = series[done, :2].T
        pieces.append((starts[done], stops[done], mean - slope, mean + slope))
        room -= int(done.sum())
        starts, stops = (
            np.concatenate([a[~done], b[~done]]) for a, b in ((starts, middles), (middles, stops))
        )
    starts, stops, first, last = map(np.concatenate, zip(*pieces, strict=True))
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
