"""Structure factors, (1/N) Σ_ij exp(iq·(r_i − r_j)) ⟨σ_i σ_j⟩, on a Cartesian grid of wave vectors."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from ddtwa.errors import InputError
from ddtwa.model import AXES, Lattice, Model
from ddtwa.outputs.base import UNITY, Output, Setup, Variable, thinned
from ddtwa.outputs.correlations import Components, Correlations, for_each_component, numbered
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.parsing.base import Section
from ddtwa.parsing.grids import Numbers, as_array
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

WAVE_VECTOR = ("qx", "qy", "qz")
_EMPTIEST_GRID = 32
"""Spins that fill one in this many places of a Cartesian grid are summed axis by axis."""
_PHASES_AT_ONCE = 2**20
_WAVES_ON_A_CUT = (25, 13, 5)
"""Along each of one, two or three axes. They take in the centre and the corners of a zone."""


class WaveVectors(Section):
    """A grid of wave vectors: in radians per spacing on a lattice, and otherwise per unit of length."""

    x: Numbers | None = Field(None, description="The values of q along x. By default 0.")
    y: Numbers | None = Field(None, description="The values of q along y. By default 0.")
    z: Numbers | None = Field(None, description="The values of q along z. By default 0.")


@dataclass(frozen=True, eq=False)
class StructureFactor(Correlations):
    numbers: tuple[np.ndarray, ...]
    """The wave numbers along each axis."""
    positions: np.ndarray
    """In the inverse unit of `numbers`, shaped (spin, axis)."""

    name, prefix, smaller = "structure_factor", "structure_factor", "fewer wave_vectors"
    variables = tuple(
        for_each_component(
            *(
                Variable(
                    f"structure_factor_{a}{a}",
                    f"{a}{a} structure factor",
                    rf"$S^{{{a}{a}}}(\mathbf{{q}})$",
                    dimensions=("time", *WAVE_VECTOR),
                    scale=UNITY,
                )
                for a in AXES
            )
        )
    )

    class Keys(Output.Keys):
        structure_factor: Components = Field(
            (),
            description="Components whose structure factor is kept, as in `structure_factor_zz`. "
            "A bipartite lattice also gets `staggered_Sz` "
            "and its like.",
        )
        wave_vectors: WaveVectors | None = Field(
            None, description="Where the structure factor is taken. By default, over the Brillouin zone."
        )

        @model_validator(mode="after")
        def _waves_are_used(self) -> Self:
            if self.wave_vectors and not self.structure_factor:
                raise ValueError(
                    "wave_vectors are for a structure factor; add structure_factor: [zz], or remove them"
                )
            return self

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        if not keys.structure_factor:
            return None
        lattice, key = setup.model.lattice, ("structure_factor",)
        positions = lattice.indices() @ lattice.steps if lattice else setup.points
        if positions is None:
            raise InputError(
                "a structure factor needs positions; write spins: {lattice: […]} or {positions: PATH}",
                key=key,
            )
        if keys.wave_vectors:
            return cls(
                numbered(keys.structure_factor), _given(keys.wave_vectors, positions.shape[1]), positions
            )
        if lattice is None:
            raise InputError(
                "without a lattice, give wave_vectors, such as {x: {start: 0, stop: pi, points: 21}}", key=key
            )
        return cls(numbered(keys.structure_factor), _zone(lattice), positions)

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return dict(zip(WAVE_VECTOR, self.numbers, strict=False))

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        numbers = tuple(thinned(along, _WAVES_ON_A_CUT[len(self.numbers) - 1]) for along in self.numbers)
        return replace(self, numbers=numbers, positions=self.positions[kept])

    def size(self, model: Model) -> int:
        return len(self.components) * math.prod(map(len, self.numbers))

    def nanoseconds(self, model: Model) -> float:
        return 150.0 * len(self.components)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.sites is not None
        dimensions = ("site_block", "time", *self.coordinates(model))
        for k in self.components:
            name, along = self.name_of(k), samples.sites[:, :, k].astype(float)
            blocks.add_mean(f"{name}_own", dimensions[:2], 1 - (along**2).mean(axis=-1))
            # One time after another, because there may be far more wave vectors than spins.
            by_time = [
                blocks.means_of(self._intensities(each), "site_block") for each in along.swapaxes(0, 1)
            ]
            blocks.arrays[name] = dimensions, np.stack(by_time, axis=1)
        self.add_strings(blocks, samples, dimensions, model)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.sites is not None
        for k in self.components:
            if k in state.pairs:
                phases = self._amplitudes(np.eye(model.sites)).conj()
                connected = np.array(
                    [(phases * self._amplitudes(each)).real.mean(axis=0) for each in state.pairs[k]]
                )
            else:
                connected = self._for_all_waves(1 - (state.sites[:, k] ** 2).mean(axis=-1))
            dimensions = ("site_block", "time", *self.coordinates(model))
            blocks.put(self.name_of(k), dimensions, connected + self._intensities(state.sites[:, k]))

    def of_some_pairs(self, values: np.ndarray, pairs: np.ndarray, model: Model) -> np.ndarray:
        # Pairs that lie alike are summed first, which on a lattice leaves only a few.
        apart, kind = np.unique(
            self.positions[pairs[:, 0]] - self.positions[pairs[:, 1]], axis=0, return_inverse=True
        )
        summed = np.zeros((*values.shape[:-1], len(apart)))
        np.add.at(summed.T, kind.ravel(), values.T)
        return np.tensordot(summed, 2 / model.sites * np.cos(self._vectors() @ apart.T), (-1, -1))

    def estimators(self, means: Means, k: int, model: Model) -> tuple[np.ndarray, np.ndarray]:
        name, classical = self.name_of(k), means[self.name_of(k)]
        return classical, classical + self._for_all_waves(np.asarray(means.or_zero(f"{name}_own")))

    def _for_all_waves(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(*values.shape, *[1] * len(self.numbers))

    def _vectors(self) -> np.ndarray:
        return np.stack(np.meshgrid(*self.numbers, indexing="ij"), axis=-1)

    def _intensities(self, values: np.ndarray) -> np.ndarray:
        """Returns the structure factor of the products of `values`, from (…, spin) to (…, *wave vector)."""
        summed = self._amplitudes(values)
        return np.asarray((summed.real**2 + summed.imag**2) / len(self.positions))

    def _amplitudes(self, values: np.ndarray) -> np.ndarray:
        """Returns Σ_i values_i exp(iq·r_i)."""
        leading, size = values.shape[:-1], values.shape[-1]
        rounding = 1e-12 * max(float(np.abs(self.positions).max()), 1e-300)
        lines = [
            np.unique((k / rounding).round(), return_index=True, return_inverse=True)
            for k in self.positions.T
        ]
        shape = [len(first) for _, first, _ in lines]
        if math.prod(shape) <= _EMPTIEST_GRID * size:
            summed = np.zeros((*leading, *shape))
            places: tuple[Any, ...] = (..., *(line for _, _, line in lines))
            summed[places] = values
            for numbers, along, (_, first, _) in zip(self.numbers, self.positions.T, lines, strict=True):
                summed = np.tensordot(summed, np.exp(1j * np.outer(along[first], numbers)), (len(leading), 0))
            return summed
        vectors = self._vectors()
        parts = np.array_split(
            vectors.reshape(-1, len(shape)), math.ceil(size * vectors.size / _PHASES_AT_ONCE)
        )
        summed = np.concatenate([values @ np.exp(1j * self.positions @ part.T) for part in parts], axis=-1)
        return summed.reshape(*leading, *vectors.shape[:-1])


def _given(waves: WaveVectors, axes: int) -> tuple[np.ndarray, ...]:
    """Returns the wave numbers that a spec gives, for spins that extend along this many `axes`."""
    along = [getattr(waves, axis) for axis in AXES]
    if any(numbers is not None for numbers in along[axes:]):
        raise InputError(
            f"the spins extend only along {' and '.join(AXES[:axes])}; remove the other axes",
            key=("wave_vectors",),
        )
    return tuple(as_array(numbers or (0.0,)) for numbers in along[:axes])


def _zone(lattice: Lattice) -> tuple[np.ndarray, ...]:
    """Returns wave numbers over the Brillouin zone and its corners, as finely as the lattice resolves."""
    if lattice.kind != "square":
        steps = 6 * math.ceil(max(lattice.grid) / 6)
        numbers = math.tau * (np.arange(-steps, steps + 1) / steps)
        # A hexagonal zone has its corners at multiples of π along one axis, and of π/√3 along the other.
        across = numbers / math.sqrt(3)
        return (across, numbers) if lattice.kind == "honeycomb" else (numbers, across)
    # A ring of odd length has no wave number π.
    periods = [n if lattice.periodic or n == 1 else n + n % 2 for n in lattice.shape]
    return tuple(math.tau * (np.arange(-(n // 2), n // 2 + 1) / n) for n in periods)
