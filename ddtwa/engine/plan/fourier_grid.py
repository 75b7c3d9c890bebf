"""The shape and cost of the Fourier transform that convolves a lattice's spins with J.

Along an open axis of n places, a convolution needs 2n frequencies. Two ways avoid transforming 2n places:

- Two copies of the n places are transformed, one to the even frequencies and one to the odd ones.
- Along one axis, n frequencies are enough if they are shifted by a quarter of their spacing. Their negatives
  are then the other n, which add only the complex conjugate, because the spins and J are real.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from ddtwa.simd import LANES

_PASS_COST = {2: 0.7, 3: 0.9, 4: 1.0, 5: 1.35}
"""The relative cost of one pass of butterflies over the data, by their radix."""
_ROWS_IN_CACHE = 10_000


@lru_cache(maxsize=4096)
def radices(length: int) -> tuple[int, ...] | None:
    """Returns the radix of each pass of a transform, or None if `length` has a prime factor above 5."""
    found = []
    for radix in (5, 4, 3, 2):
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return tuple(reversed(found)) if length == 1 else None


@dataclass(frozen=True)
class Axis:
    """How the places along one axis of a lattice are transformed."""

    places: int
    length: int
    """The length of one transform, up to which the places are padded with zeros."""
    copies: int = 1
    shift: float = 0.0

    @property
    def frequencies(self) -> int:
        return self.length * self.copies

    @property
    def work(self) -> float:
        """The relative cost of copying and transforming one line."""
        return self.frequencies * (1 + sum(_PASS_COST[radix] for radix in radices(self.length) or ()))


@dataclass(frozen=True)
class FourierGrid:
    """The axes of the transform of a whole lattice."""

    axes: tuple[Axis, ...]
    """The three axes, of which the last lies along the lanes."""
    is_folded: bool
    """Whether the rows of a line are an axis of their own. A chain would otherwise fill only one lane."""

    @property
    def line_rows(self) -> int:
        return math.ceil(self.axes[2].places / LANES)

    @property
    def lane_groups(self) -> int:
        """How many groups of LANES lines along z one plane has. Each is turned to lie across the lanes."""
        return math.ceil(self.axes[1].frequencies / LANES)

    @property
    def scratch_rows(self) -> tuple[int, int, int]:
        """The rows of scratch space for the complex volume, one plane and one group of lines."""
        (x, y, z), tile = self.axes, LANES * self.line_rows
        return (
            2 * x.length * y.places * self.line_rows,
            2 * self.lane_groups * tile,
            2 * max(z.frequencies, tile),
        )

    @property
    def nanoseconds(self) -> float:
        """The time of one convolution, from a fit like those of `Layout.cost`."""
        x, y, z = self.axes
        across_rows = self.line_rows * (x.work * y.places + x.length * y.work)
        each_group = 105 + 1.25 * z.work + 103 * self.line_rows
        waiting = 1.25 if self.scratch_rows[0] > _ROWS_IN_CACHE else 1.0
        return waiting * (82 + 2.25 * across_rows + x.length * self.lane_groups * each_group)


Side = tuple[int, int, bool]
"""A lattice's places along an axis, the reach of J, and whether it is periodic."""


@lru_cache(maxsize=256)
def cheapest_grid(sides: tuple[Side, ...]) -> FourierGrid:
    """Returns the fastest grid for a lattice with these sides."""
    grids = [FourierGrid(_axes(sides), is_folded=False)]
    (planes, _, _), lines, (places, reach, wraps) = sides
    if planes == 1:
        rows = math.ceil(places / LANES)
        across_rows = rows - 1 if wraps else min(math.ceil(reach / LANES), rows - 1)
        folded = (lines, (rows, across_rows, False), (LANES, LANES - 1, False))
        grids.append(FourierGrid(_axes(folded), is_folded=True))
    return min(grids, key=lambda grid: grid.nanoseconds)


def _axes(sides: tuple[Side, ...]) -> tuple[Axis, ...]:
    """Returns the cheapest axis for each side. At most one of them is shifted."""
    axes: list[Axis] = []
    for places, reach, wraps in sides:
        if places == 1 or (wraps and radices(places)):
            options = [Axis(places, places)]
        elif not any(axis.shift for axis in axes):
            options = [Axis(places, length, shift=0.25) for length in _lengths(places)]
        else:
            options = [Axis(places, length, copies=2) for length in _lengths(places)]
            options += [] if wraps else [Axis(places, length) for length in _lengths(places + reach)]
        axes.append(min(options, key=lambda axis: axis.work))
    return tuple(axes)


def _lengths(least: int) -> list[int]:
    """Returns the lengths that can be transformed, from `least` to about a quarter more."""
    return [length for length in range(least, least + least // 4 + 2) if radices(length)]
