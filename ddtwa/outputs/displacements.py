"""The connected correlation on a lattice, averaged over the pairs of spins at each displacement."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field

from ddtwa.errors import InputError
from ddtwa.model import AXES, Lattice, Model
from ddtwa.outputs.base import PAULI, Output, Setup, Values, Variable
from ddtwa.outputs.correlations import Components, Correlations, for_each_component, numbered
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.pairs import Pairs
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import add_occupation, add_site_means, has_holes, occupation, on_sites, site_means
from ddtwa.statistics.blocks import Blocks, Dimensions
from ddtwa.statistics.jackknife import Means

DISPLACEMENT = ("dx", "dy", "dz")


class Displacements(Correlations):
    """Its moments are sums over pairs, so that a realisation weighs by how many pairs it has."""

    name, prefix = "displacements", "correlation"
    variables = tuple(
        for_each_component(
            *(
                Variable(
                    f"correlation_{a}{a}",
                    f"connected {a}{a} correlation by displacement",
                    rf"$\langle\sigma^{a}_i\sigma^{a}_{{i+d}}\rangle_c$",
                    dimensions=("time", *DISPLACEMENT),
                    scale=PAULI,
                )
                for a in AXES
            )
        )
    )

    class Keys(Output.Keys):
        displacements: Components = Field(
            (), description="Their mean at each displacement on a lattice, such as `correlation_zz`."
        )

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        lattice = setup.model.lattice
        if keys.displacements and not (lattice and lattice.grid == lattice.shape):
            raise InputError(
                "displacements need a lattice with one site in a cell; write spins: {lattice: […]}, "
                "or observe pairs",
                key=("displacements",),
            )
        return cls(numbered(keys.displacements)) if keys.displacements else None

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return dict(zip(DISPLACEMENT, displacement_axes(_lattice(model)), strict=False))

    def cut(self, kept: np.ndarray, model: Model) -> Output:
        lattice = _lattice(model)
        places = np.transpose(np.unravel_index(lattice.places[kept], lattice.grid))
        apart = (places[:, None] - places).reshape(-1, len(lattice.shape))
        apart = apart % lattice.shape if lattice.periodic else apart
        _, kinds, counts = np.unique(apart, axis=0, return_inverse=True, return_counts=True)
        shares = (kinds.ravel() == np.arange(len(counts))[:, None]) / counts[:, None]
        # Few pairs span the cut from edge to edge, and those say little about the bulk.
        return _OnACut(self.components, shares[counts >= len(kept) / 3])

    def size(self, model: Model) -> int:
        lattice = _lattice(model)
        return len(self.components) * math.prod(n if lattice.periodic else 2 * n - 1 for n in lattice.shape)

    def nanoseconds(self, model: Model) -> float:
        return 150.0 * len(self.components)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.sites is not None
        dimensions = self._add_shared(blocks, samples, model)
        for k in self.components:
            blocks.add_mean(
                self.name_of(k), dimensions, _sum_of_products(samples.sites[:, :, k].astype(float), model)
            )
        self.add_strings(blocks, samples, dimensions, model)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.sites is not None
        dimensions, lattice = self._add_shared(blocks, state, model), _lattice(model)
        for k in self.components:
            sums = _sum_of_products(state.sites[:, k], model)
            if k in state.pairs:
                first, second = np.ogrid[: model.sites, : model.sites]
                sums += _by_displacement(state.pairs[k].reshape(len(sums), -1), first, second, lattice)
            else:
                sums[_origin(lattice)] = model.sites
            blocks.put(self.name_of(k), dimensions, sums)

    def _add_shared(self, blocks: Blocks, source: Samples | Expectations, model: Model) -> Dimensions:
        """Stores the moments that all components use, and returns the dimensions of a component's own."""
        add_site_means(blocks, source, model)
        along = tuple(self.coordinates(model))
        if has_holes(model):
            add_occupation(blocks, "occupied_displacements", along, pair_counts(model))
        return "site_block", "time", *along

    def of_some_pairs(self, values: np.ndarray, pairs: np.ndarray, model: Model) -> np.ndarray:
        (first, second), lattice = pairs.T, _lattice(model)
        forwards = _by_displacement(values, first, second, lattice)
        return np.asarray(forwards + _by_displacement(values, second, first, lattice))

    def divisor(self, means: Means, model: Model) -> np.ndarray | float:
        return occupation(means, "occupied_displacements") if has_holes(model) else pair_counts(model)

    def estimators(self, means: Means, k: int, model: Model) -> tuple[np.ndarray, np.ndarray]:
        products, origin = means[self.name_of(k)] / self.divisor(means, model), _origin(_lattice(model))
        weights = (
            _sum_of_products(means["occupied_sites"][:, None], model)
            if has_holes(model)
            else pair_counts(model)
        )
        classical = means.unbiased(products - _sum_of_products(site_means(means, k), model) / weights)
        same_site = classical.copy()
        same_site[origin] += 1 - products[origin]
        return classical, same_site


@dataclass(frozen=True, eq=False)
class _OnACut(Pairs):
    """Stands for `Displacements` on spins that have been cut out of their lattice."""

    shares: np.ndarray
    """The weight of each ordered pair in each displacement, shaped (displacement, pair)."""

    prefix, variables = Displacements.prefix, Displacements.variables

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"dx": np.arange(len(self.shares))}

    def values(self, means: Means, model: Model) -> Values:
        for name, by_pair in super().values(means, model):
            yield name, by_pair.reshape(*by_pair.shape[:-2], -1) @ self.shares.T


def displacement_axes(lattice: Lattice) -> list[np.ndarray]:
    """Returns the displacements along each axis. On a periodic lattice they are wrapped into one period."""
    if lattice.periodic:
        return [np.arange(length) - length // 2 for length in lattice.shape]
    return [np.arange(1 - length, length) for length in lattice.shape]


def pair_counts(model: Model) -> np.ndarray:
    """Returns how many ordered pairs of spins have each displacement."""
    return _sum_of_products(np.ones(model.sites), model).round()


def _lattice(model: Model) -> Lattice:
    assert model.lattice is not None
    return model.lattice


def _sum_of_products(values: np.ndarray, model: Model) -> np.ndarray:
    """Returns Σ_i values_i values_{i+d}, from (…, spin or site) to (…, *displacement)."""
    lattice = _lattice(model)
    box, axes = tuple(map(len, displacement_axes(lattice))), tuple(range(-len(lattice.shape), 0))
    waves = np.fft.rfftn(on_sites(values, model).reshape(*values.shape[:-1], *lattice.shape), box, axes)
    return np.asarray(np.fft.fftshift(np.fft.irfftn(waves.real**2 + waves.imag**2, box, axes), axes))


def _by_displacement(
    values: np.ndarray, first: np.ndarray, second: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """Adds up `values` on the pairs (`first`, `second`), from (…, pair) to (…, *displacement)."""
    box, leading = tuple(map(len, displacement_axes(lattice))), values.shape[:-1]
    offsets = [
        along[second] - along[first] + width // 2
        for along, width in zip(lattice.indices().T, box, strict=True)
    ]
    bins = np.ravel_multi_index(offsets, box, mode="wrap").ravel()
    sums = [np.bincount(bins, each, math.prod(box)) for each in values.reshape(math.prod(leading), len(bins))]
    return np.reshape(sums, (*leading, *box)).astype(float)


def _origin(lattice: Lattice) -> tuple[Any, ...]:
    """Returns the index of d = 0 in an array shaped (…, *displacement)."""
    return (..., *(len(axis) // 2 for axis in displacement_axes(lattice)))
