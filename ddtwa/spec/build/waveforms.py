"""A formula of t as a schedule of straight pieces.

Each piece has the formula's own area and first moment, so what it does to a spin is right to fourth order in
the piece's length. A piece is halved until the formula is nearly straight on its nodes, and interval
arithmetic shows that nothing lies hidden between them.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ddtwa.errors import InputError
from ddtwa.limits import MAX_MAGNITUDE, MAX_TIMES
from ddtwa.model import Schedule
from ddtwa.parsing.arithmetic import evaluate
from ddtwa.spec.build.bounds import Bounds

_BEND, _UNRESOLVED = 1e-3, 1e-6
"""How far a piece may bend, and how much may be finer than its nodes, as shares of the formula's swing."""
_SHORTEST = 1e-12
"""Half the length of the piece that holds a jump, as a share of the run."""
_PROBES = 2**17

_NODES, _WEIGHTS = legendre.leggauss(8)
_TO_LEGENDRE = legendre.legvander(_NODES, 7) * _WEIGHTS[:, None] * (np.arange(8) + 0.5)
_INSIDE_THE_ENDS = np.array([-1.0, 1.0]) * (1 - 1e-6)


class _Pieces(NamedTuple):
    starts: np.ndarray
    stops: np.ndarray
    means: np.ndarray
    half_rises: np.ndarray
    hidden: np.ndarray
    """The greatest height of anything in each piece that its nodes did not see."""


@lru_cache(maxsize=16)
def fitted(formula: str, times: tuple[float, ...]) -> Schedule:
    """Returns the schedule from 0 to the last of `times`, each of which ends a piece.

    Raises InputError if the formula cannot be followed.
    """
    if not times[-1]:
        return Schedule(np.zeros(1), _values(formula, np.zeros(1)), is_endless=True)
    pieces = _fit(formula, np.union1d([0.0], times))
    _check_shortest_pieces(pieces, times[-1])
    starts, stops, means, half_rises, _ = (column[np.argsort(pieces.starts)] for column in pieces)
    corners = np.column_stack([starts, stops])
    values = np.column_stack([means - half_rises, means + half_rises])
    return Schedule(corners.ravel(), values.ravel(), is_endless=True)


def _fit(formula: str, edges: np.ndarray) -> _Pieces:
    """Returns straight pieces that follow `formula`, by halving the intervals between `edges`."""
    probed = _values(formula, edges[-1] * (np.arange(_PROBES) + 0.382) / _PROBES)
    level, shortest = probed.mean(), _SHORTEST * edges[-1]
    # The swing is a mean deviation. With the range, a short, tall pulse would excuse any error elsewhere.
    swing = max(3 * np.abs(probed - level).mean(), 1e-6 * abs(level), 1e-9 * np.abs(probed).max())
    starts, stops, found, room = edges[:-1], edges[1:], [], len(edges) + MAX_TIMES
    while len(starts):
        if len(starts) > room:
            raise InputError(
                f"this formula takes more than {MAX_TIMES:,} straight pieces to follow; shorten the run, "
                "remove its carrier by a rotating frame, or write its jumps as {times, values}"
            )
        middles, halves = (starts + stops) / 2, (stops - starts) / 2
        series = _values(formula, middles[:, None] + halves[:, None] * _NODES) @ _TO_LEGENDRE
        ends = _values(formula, middles[:, None] + halves[:, None] * _INSIDE_THE_ENDS)
        unseen = np.abs(ends - series @ legendre.legvander(_INSIDE_THE_ENDS, 7).T).max(axis=1)
        hidden = _hidden(formula, middles, halves)
        # A pulse that the probes missed sets the swing once it is found. Its far tails then need no pieces.
        swing = max(swing, 1e-9 * np.abs(series[:, 0]).max())
        scale = np.maximum(swing, np.abs(series[:, 0] - level))
        is_straight = np.abs(series[:, 2:5]).sum(axis=1) <= _BEND * scale
        is_resolved = np.maximum(np.abs(series[:, 5:]).sum(axis=1) + unseen, hidden) <= _UNRESOLVED * scale
        done = (is_straight & is_resolved) | (halves <= shortest)
        found.append([column[done] for column in (starts, stops, series[:, 0], series[:, 1], hidden)])
        room -= int(done.sum())
        starts, stops = (
            np.concatenate([a[~done], b[~done]]) for a, b in ((starts, middles), (middles, stops))
        )
    return _Pieces(*map(np.concatenate, zip(*found, strict=True)))


def _hidden(formula: str, middles: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Returns the greatest height of a jump, a kink or a narrow pulse that each piece may hide."""
    # A jump within rounding of a piece's end belongs to that end.
    reach = np.maximum(halves - 4 * np.spacing(middles + halves), 0)
    bounds = _evaluated(formula, Bounds(middles - reach, middles + reach, np.zeros(len(middles))))
    return np.zeros(len(middles)) + getattr(bounds, "hidden", 0.0)


def _check_shortest_pieces(pieces: _Pieces, duration: float) -> None:
    """Refuses a formula whose unresolved pieces hold a part of the area that matters."""
    lengths = pieces.stops - pieces.starts
    areas, is_shortest = np.abs(pieces.means) * lengths, lengths <= 2 * _SHORTEST * duration
    if (is_pole := is_shortest & (areas > 1e-3 * areas.sum())).any():
        raise InputError(
            f"this formula diverges at t = {pieces.starts[is_pole][0]:.4g}, or is too sharp; change it there"
        )
    # No bound exists where a formula is 0/0, as sin(t)/t is. The test above covers that.
    doubtful = np.where(is_shortest & np.isfinite(pieces.hidden), pieces.hidden * lengths, 0.0)
    if doubtful.sum() > 1e-2 * areas.sum() + 1e-6:
        raise InputError(
            f"near t = {pieces.starts[doubtful.argmax()]:.4g} this formula has a pulse that is too short to "
            "follow in a run of this length; widen it, or write it under pulses"
        )


def _evaluated(formula: str, times: Any) -> Any:
    try:
        return evaluate(formula, times)
    except ValueError as error:
        raise InputError(str(error)) from None


def _values(formula: str, times: np.ndarray) -> np.ndarray:
    values = np.asarray(_evaluated(formula, times) + np.zeros(times.shape))
    if not (is_fine := np.abs(values) <= MAX_MAGNITUDE).all():
        raise InputError(
            f"this formula is undefined or too large at t = {times[~is_fine].min():.4g}; change it there"
        )
    return values
