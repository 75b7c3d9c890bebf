"""Where the spins of one realisation sit."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ddtwa.errors import InputError
from ddtwa.model import Lattice, PerSpin, per_spin
from ddtwa.parsing.sites import SiteRange, site_numbers
from ddtwa.spec.data import Source, read_positions
from ddtwa.spec.draws import generator
from ddtwa.spec.spins import CloudSpec, LatticeSpec, PositionsSpec, Spins

_ATTEMPTS_FOR_A_SPIN = 200


@dataclass(frozen=True, eq=False)
class Geometry:
    size: int
    lattice: Lattice | None = None
    points: np.ndarray | None = None
    """Shaped (spin, axis), where there is no lattice."""
    period: float | None = None
    is_random: bool = False

    @property
    def site_count(self) -> int:
        """Lists and files have an entry for each site, holes included."""
        return self.lattice.site_count if self.lattice else self.size

    def of_spins(self, by_site: np.ndarray) -> PerSpin:
        has_holes = self.lattice and self.lattice.holes and len(by_site) > 1
        return per_spin(by_site[self.lattice.sites] if self.lattice and has_holes else by_site)

    def marked(self, sites: tuple[int, ...] | SiteRange) -> PerSpin:
        """1 for the spins on these sites, and 0 for the rest."""
        marks = np.zeros(self.site_count)
        marks[site_numbers(sites, self.site_count),] = 1
        return self.of_spins(marks)


def geometry(spins: Spins, realization: int) -> Geometry:
    """Equal ones are one object, so that the couplings on it are worked out once in a sweep."""
    if isinstance(spins, PositionsSpec):
        return _from_table(Source.at(spins.positions, spins.array))
    if isinstance(spins, LatticeSpec):
        return _on_lattice(spins, realization if spins.size < spins.site_count else 0)
    return _cloud(spins, realization) if isinstance(spins, CloudSpec) else Geometry(spins)


@lru_cache(maxsize=8)
def _from_table(source: Source) -> Geometry:
    points = read_positions(source).values
    return Geometry(len(points), points=points)


@lru_cache(maxsize=8)
def _on_lattice(spec: LatticeSpec, realization: int) -> Geometry:
    holes: tuple[int, ...] = ()
    if spec.size < spec.site_count:
        # With one order for every filling, a sweep over it only ever adds holes.
        order = generator(spec.seed, "spins", realization).permutation(spec.site_count)
        holes = tuple(np.sort(order[spec.size :]).tolist())
    return Geometry(spec.size, Lattice(spec.cells, spec.periodic, spec.shape, spec.spacing, holes))


@lru_cache(maxsize=8)
def _cloud(spec: CloudSpec, realization: int) -> Geometry:
    random, side = (
        generator(spec.seed, "spins", realization),
        (spec.random / spec.density) ** (1 / spec.dimensions),
    )
    period = side if spec.periodic else None
    points = random.uniform(0, side, (spec.random, spec.dimensions))
    attempts = iter(range(_ATTEMPTS_FOR_A_SPIN * spec.random))
    for spin in range(1, spec.random) if spec.min_distance else ():
        while (separations(points[:spin], points[spin], period) ** 2).sum(
            axis=1
        ).min() < spec.min_distance**2:
            if next(attempts, None) is None:
                raise InputError(f"only {spin} spins found room; lower min_distance or the density")
            points[spin] = random.uniform(0, side, spec.dimensions)
    return Geometry(spec.random, points=points, period=period, is_random=True)


def separations(first: np.ndarray, second: np.ndarray, period: float | None) -> np.ndarray:
    """To the nearest image, if there is a period."""
    apart = first - second
    return np.asarray(apart if period is None else apart - period * np.rint(apart / period))
