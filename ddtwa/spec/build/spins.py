"""Where the spins of one realisation sit."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ddtwa.errors import InputError
from ddtwa.model import Lattice, PerSpin, per_spin
from ddtwa.parsing.sites import SiteRange, site_numbers
from ddtwa.readers.data import Source, read_filling, read_positions
from ddtwa.spec.build.filling import is_open, occupied
from ddtwa.spec.schema.draws import generator
from ddtwa.spec.schema.spins import ClassesSpec, CloudSpec, LatticeSpec, MeasuredClouds, PositionsSpec, Spins

_ATTEMPTS_FOR_A_SPIN = 200


@dataclass(frozen=True, eq=False)
class Geometry:
    """The sites of one realisation: a lattice, any points, or just their number."""

    sites: int
    lattice: Lattice | None = None
    points: np.ndarray | None = None
    """The positions, shaped (site, axis), where there is no lattice."""
    period: float | None = None
    """The side of the periodic box around `points`, if there is one."""
    may_differ: bool = False
    """Whether another realisation can have its spins elsewhere."""

    @property
    def sites_and_holes(self) -> int:
        """The number of entries in a user's list or file, which includes the holes of a lattice."""
        return self.lattice.sites_and_holes if self.lattice else self.sites

    def of_spins(self, by_site: np.ndarray) -> PerSpin:
        """Returns values that were given for sites and holes, without those of the holes."""
        if self.lattice and self.lattice.holes and len(by_site) > 1:
            by_site = by_site[self.lattice.site_numbers]
        return per_spin(by_site)

    def between_spins(self, matrix: np.ndarray) -> np.ndarray:
        """Returns a matrix that was given for sites and holes, without the rows and columns of the holes."""
        if self.lattice and self.lattice.holes:
            return matrix[np.ix_(self.lattice.site_numbers, self.lattice.site_numbers)]
        return matrix

    def marked(self, sites: tuple[int, ...] | SiteRange) -> PerSpin:
        """Returns 1 for each of these `sites` that holds a spin, and 0 for the other occupied sites."""
        marks = np.zeros(self.sites_and_holes)
        marks[site_numbers(sites, self.sites_and_holes),] = 1
        return self.of_spins(marks)


def place_spins(spins: Spins, realization: int) -> Geometry:
    """Returns the geometry of one realisation.

    Equal geometries are one object, so that the couplings on it are worked out once in a sweep.
    """
    if isinstance(spins, PositionsSpec):
        return _from_table(Source.at(spins.positions, spins.array))
    if isinstance(spins, MeasuredClouds):
        return _measured(spins, realization)
    if isinstance(spins, LatticeSpec):
        source = (
            None if isinstance(spins.filling, float) else Source.at(spins.filling.file, spins.filling.array)
        )
        first = _on_lattice(spins, source, 0)
        return _on_lattice(spins, source, realization) if first.may_differ else first
    if isinstance(spins, ClassesSpec):
        return Geometry(spins.classes)
    return _cloud(spins, realization) if isinstance(spins, CloudSpec) else Geometry(spins)


@lru_cache(maxsize=8)
def _from_table(source: Source, *, may_differ: bool = False) -> Geometry:
    points = read_positions(source).values
    return Geometry(len(points), points=points, may_differ=may_differ)


def _measured(spec: MeasuredClouds, realization: int) -> Geometry:
    # Every run is planned from the first realisation, so a faulty cloud is found before any work is done.
    compared = (0, realization) if realization else range(len(spec.clouds))
    clouds = {index: spec.cloud(index) for index in compared}
    sources = {index: Source.at(cloud.positions, cloud.array) for index, cloud in clouds.items()}
    _check_alike(tuple(sources.items()))
    return _from_table(sources[realization], may_differ=len(spec.clouds) > 1)


@lru_cache(maxsize=16)
def _check_alike(numbered: tuple[tuple[int, Source], ...]) -> None:
    (_, model), *others = numbered
    spins, axes = read_positions(model).values.shape
    for index, cloud in others:
        own_spins, own_axes = read_positions(cloud).values.shape
        this, first = f"cloud {index + 1} ({cloud.path})", f"cloud 1 ({model.path})"
        if own_spins != spins:
            raise InputError(
                f"{this} has {own_spins:,} spins, but {first} has {spins:,}, and realisations need the same "
                "number; keep the clouds of one atom number, or give each number a case of its own"
            )
        if own_axes != axes:
            raise InputError(f"{this} has {own_axes} coordinates, but {first} has {axes}; give all the same")


@lru_cache(maxsize=8)
def _on_lattice(spec: LatticeSpec, source: Source | None, realization: int) -> Geometry:
    """Returns the lattice with its holes. `source` holds the map of the filling, if there is one."""
    random, holes = generator(spec.seed, "spins", realization), np.arange(0)
    if isinstance(spec.filling, float):
        size = round(spec.filling * spec.sites_and_holes)
        if may_differ := size < spec.sites_and_holes:
            # With one order for every filling, a sweep over it only ever adds holes.
            holes = np.sort(random.permutation(spec.sites_and_holes)[size:])
    else:
        assert source is not None
        chances = read_filling(source, spec.filling.column, spec.map_shape).values
        holes, may_differ = np.flatnonzero(~occupied(chances, random)), bool(is_open(chances).any())
    lattice = Lattice(spec.cells, spec.periodic, spec.shape, spec.spacing, tuple(holes.tolist()))
    return Geometry(lattice.sites, lattice, may_differ=may_differ)


@lru_cache(maxsize=8)
def _cloud(spec: CloudSpec, realization: int) -> Geometry:
    """Returns spins at random in a box. One that falls too close to an earlier one is drawn again."""
    random = generator(spec.seed, "spins", realization)
    side = (spec.random / spec.density) ** (1 / spec.dimensions)
    period = side if spec.periodic else None
    # With each coordinate in one piece of memory, distances take a third of the time.
    points = np.asfortranarray(random.uniform(0, side, (spec.random, spec.dimensions)))
    attempts_left, least = _ATTEMPTS_FOR_A_SPIN * spec.random, spec.min_distance**2
    is_suspect = _may_be_too_close(points, spec.min_distance, period)
    for spin in range(spec.random if least else 0):
        while is_suspect[spin]:
            is_near = (separations(points, points[spin], period) ** 2).sum(axis=1) < least
            if not is_near[:spin].any():
                is_suspect[spin:] |= is_near[spin:]
                break
            if not attempts_left:
                raise InputError(f"only {spin} spins found room; lower min_distance or the density")
            points[spin], attempts_left = random.uniform(0, side, spec.dimensions), attempts_left - 1
    return Geometry(spec.random, points=points, period=period, may_differ=True)


def _may_be_too_close(points: np.ndarray, distance: float, period: float | None) -> np.ndarray:
    """Marks both points of each pair that lies within `distance`, by passing along the first axis."""
    order, is_marked = np.argsort(points[:, 0]), np.zeros(len(points), bool)
    ordered = np.ascontiguousarray(points[order].T)
    for shift in range(1, len(points) if distance else 0):
        squares = separations(ordered, np.roll(ordered, shift, axis=1), period) ** 2
        if squares[0].min() >= distance**2:
            break
        close = np.flatnonzero(squares.sum(axis=0) < distance**2 * (1 + 1e-9))
        is_marked[order[close]] = is_marked[order[close - shift]] = True
    return is_marked


def separations(first: np.ndarray, second: np.ndarray, period: float | None) -> np.ndarray:
    """Returns the vectors `first` − `second`, taken to the nearest image if there is a `period`."""
    apart = first - second
    return np.asarray(apart if period is None else apart - period * np.rint(apart / period))
