"""Decides where each spin sits in the engine's arrays, and how its couplings are summed.

Arrays are rows of LANES numbers, and one row is one SIMD operation. In a small system a row is one spin in
LANES trajectories. In a large one it is LANES spins of one trajectory, which keeps the state in cache.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP, STENCIL_DEPTH
from ddtwa.engine.plan.fourier_grid import FourierGrid, Side, cheapest_grid
from ddtwa.engine.plan.modes import uneven_modes
from ddtwa.engine.plan.partition import Clusters
from ddtwa.engine.settings import Settings, Summation
from ddtwa.model import AllToAll, DenseMatrix, Lattice, LatticeCoupling, Model, PerSpin, Strengths
from ddtwa.simd import LANES

_LARGE_SYSTEM = 512
_OUT_OF_CACHE = 0.3
"""The nanoseconds per site that a rotation loses if a large system runs 16 trajectories side by side."""
_MOST_SITES_SIDE_BY_SIDE = 2**18
"""The modes of a larger model are coupled one by one, because 16 trajectories take too much memory."""


@dataclass(frozen=True)
class Layout:
    """The positions of the sites in the rows and lanes of the kernel's arrays."""

    sites: int
    across_spins: bool
    """Whether the lanes of a row hold different spins of one trajectory, not one spin of several."""
    lattice: Lattice | None = None
    """The lattice whose lines the rows follow, if a stencil or a Fourier transform needs that."""

    @property
    def batch(self) -> int:
        """How many trajectories run side by side."""
        return 1 if self.across_spins else LANES

    @cached_property
    def axis_order(self) -> list[int]:
        """The lattice axes by length. The longest lies along the lanes, where it wastes least padding."""
        shape = self.lattice.grid if self.lattice else (self.sites,)
        return sorted(range(len(shape)), key=lambda axis: shape[axis])

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The three lengths of the grid of spins, in storage order."""
        lengths = sorted(self.lattice.grid) if self.lattice else [self.sites]
        return (1, 1, *lengths)[-3:]

    @property
    def line_rows(self) -> int:
        """How many rows one line of the grid takes."""
        return math.ceil(self.shape[2] / LANES)

    @property
    def rows(self) -> int:
        """How many rows hold spins."""
        return self.shape[0] * self.shape[1] * self.line_rows if self.across_spins else self.sites

    @property
    def capacity(self) -> int:
        """How many rows an array has, with its padding."""
        return math.ceil(self.rows / ROW_GROUP) * ROW_GROUP

    @cached_property
    def slots(self) -> np.ndarray:
        """The flat position of each spin, when lanes run across spins."""
        lines = np.arange(self.shape[0] * self.shape[1])[:, None] * self.line_rows * LANES
        stored = (lines + np.arange(self.shape[2])).reshape(self.shape[3 - len(self.axis_order) :])
        by_place = stored.transpose(np.argsort(self.axis_order)).ravel()
        return by_place[self.lattice.places] if self.lattice else by_place

    def in_storage_order(self, grid: np.ndarray) -> np.ndarray:
        """Returns an array over the lattice's grid with three axes, in storage order."""
        return grid.transpose(self.axis_order)[(np.newaxis,) * (3 - grid.ndim)]

    def pack(self, values: PerSpin) -> np.ndarray:
        """Returns the values of the sites as (row, lane), with zeros in the padding."""
        packed = np.zeros((self.capacity, LANES))
        if self.across_spins:
            packed.ravel()[self.slots] = values
        else:
            packed[: self.sites] = values[:, None]
        return packed

    def unpack(self, batches: np.ndarray) -> np.ndarray:
        """Returns an array of (batch, …, row, lane) as (trajectory, …, site)."""
        if self.across_spins:
            return batches.reshape(*batches.shape[:-2], batches.shape[-2] * LANES)[..., self.slots]
        by_lane = np.moveaxis(batches[..., : self.sites, :], -1, 1)
        return by_lane.reshape(len(by_lane) * LANES, *by_lane.shape[2:])

    def of_clusters(self, clusters: Clusters) -> "Layout":
        """Returns the layout in which each cluster takes the position of one site."""
        return Layout(len(clusters.members), self.across_spins)

    def sides(self, strengths: LatticeCoupling) -> tuple[Side, ...]:
        """Returns the three sides of the lattice, in storage order."""
        sides = list(zip(strengths.lattice.grid, strengths.reach, strengths.lattice.wraps, strict=True))
        return ((1, 0, False), (1, 0, False), *(sides[axis] for axis in self.axis_order))[-3:]

    def fourier_grid(self, strengths: LatticeCoupling) -> FourierGrid:
        return cheapest_grid(self.sides(strengths))

    def summation(self, strengths: Strengths, settings: Settings) -> Summation:
        """Returns how this coupling is summed: the cheapest way, unless `settings` name one."""
        if isinstance(strengths, AllToAll):
            return "all-to-all"
        if not self.across_spins:
            return "dense"
        if isinstance(strengths, LatticeCoupling) and not strengths.has_mirrors:
            return "fft"
        on_a_lattice: tuple[Summation, ...] = ("stencil", "fft")
        return settings.lattice_summation or min(
            on_a_lattice, key=lambda summation: self.cost(strengths, summation)
        )

    def cost(self, strengths: Strengths, summation: Summation) -> float:
        """Returns the nanoseconds per site to sum a coupling field once, and to turn spins and padding.

        The numbers are fits to 165 lattices on one machine, good to about 10%. They are not measured where
        a run takes place, because the summation decides the random numbers. `benchmarks/lattices.py`
        checks them.
        """
        if summation == "all-to-all":
            return 0.03
        if summation == "dense":
            return 0.15 + 0.018 * self.sites
        assert isinstance(strengths, LatticeCoupling)
        if summation == "fft":
            return self.fourier_grid(strengths).nanoseconds / self.sites
        octant = self.in_storage_order(strengths.octant)
        planes, across, depth = octant.shape
        terms = np.count_nonzero(octant.any(axis=2)) * (0.55 if min(planes, across) > 1 else 1)
        each_row = 1.8 + 2.1 * planes + 1.4 * terms * math.ceil(depth / STENCIL_DEPTH) + 2.5 * depth
        return (
            float(68 + self.shape[0] * self.shape[1] * (9 + 0.4 * depth + self.line_rows * each_row))
            / self.sites
        )

    def multiplies_modes(self, model: Model) -> bool:
        """Returns whether all modes couple to the spins by two matrix products, and not one by one."""
        return not self.across_spins and uneven_modes(model) > 1

    def mode_cost(self, model: Model) -> float:
        """Returns the nanoseconds per site that the modes beyond a first add to a rotation."""
        further = max(len(model.modes) - 1, 0)
        products = 0.036 * further if self.multiplies_modes(model) else 0.15 * max(uneven_modes(model) - 1, 0)
        return products + further * 16 / self.batch / self.sites


def choose_layout(model: Model, settings: Settings) -> Layout:
    """Returns the cheapest layout that all couplings of `model` allow."""
    couplings = [coupling.strengths for coupling in model.couplings]
    on_lattice = [strengths for strengths in couplings if isinstance(strengths, LatticeCoupling)]
    by_trajectory = Layout(model.sites, across_spins=False)
    has_matrix = model.decay_matrix or any(isinstance(strengths, DenseMatrix) for strengths in couplings)
    if has_matrix or settings.lattice_summation == "dense":
        return by_trajectory
    by_line = Layout(model.sites, across_spins=True, lattice=on_lattice[0].lattice if on_lattice else None)
    saved = by_line.mode_cost(model) - by_trajectory.mode_cost(model)
    saved = saved if model.sites <= _MOST_SITES_SIDE_BY_SIDE else 0.0
    if not on_lattice:
        return by_line if model.sites >= _LARGE_SYSTEM and saved < _OUT_OF_CACHE else by_trajectory
    lattice_cost = saved + sum(by_line.cost(each, by_line.summation(each, settings)) for each in on_lattice)
    if model.atoms:  # Turning the padding costs them far more than it does spins.
        lattice_cost += model.levels.count * len(on_lattice) * (by_line.rows * LANES / model.sites - 1)
    dense_cost = sum(by_trajectory.cost(each, "dense") for each in on_lattice)
    return by_trajectory if dense_cost < lattice_cost and not settings.lattice_summation else by_line
