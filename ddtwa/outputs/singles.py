"""Single trajectories, kept as they are: the path of the first spin, and shots of the collective spin."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field

from ddtwa.errors import InputError
from ddtwa.limits import MAX_PATHS, MAX_REALIZATIONS, MAX_RESOLVED_VALUES
from ddtwa.model import AXES, Model
from ddtwa.outputs.base import Needs, Output, Setup, Values, Variable
from ddtwa.outputs.samples import Samples
from ddtwa.parsing.numbers import whole
from ddtwa.statistics.blocks import RANK, SITE_BLOCKS, Blocks
from ddtwa.statistics.jackknife import Means


@dataclass(frozen=True, eq=False)
class _Singles(Output):
    """Up to `count` trajectories. A solver that has fewer, or none, leaves the rest NaN."""

    count: int

    dimension: ClassVar[str]

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {self.dimension: np.arange(self.count)}

    def values(self, means: Means, model: Model) -> Values:
        padded = np.full((1, self.count, *means["spin"].shape[1:]), np.nan)
        if (kept := means.kept(self.name)) is not None:
            padded[0, : len(kept)] = kept[: self.count]
        yield from ((variable.name, padded[..., k]) for k, variable in enumerate(self.variables))

    def _keep(self, blocks: Blocks, vectors: np.ndarray) -> None:
        kept = vectors[: max(self.count - blocks.first, 0)]
        blocks.keep(self.name, (self.dimension, "time", "axis"), kept, blocks.first + np.arange(len(kept)))

    def _keep_first(self, blocks: Blocks, count: int, realization: int) -> None:
        """Cuts a realisation's trajectories to `count`, and ranks them so that realisations take turns."""
        if self.name in blocks.arrays:
            (dimensions, vectors), ranks = blocks.arrays[self.name], blocks.arrays[self.name + RANK][1]
            kept = ranks < count
            blocks.keep(self.name, dimensions, vectors[kept], ranks[kept] * MAX_REALIZATIONS + realization)


class Shots(_Singles):
    name, dimension, smaller, takes_classes = "shots", "shot", "fewer shots", True
    takes_any_spin = True
    variables = tuple(
        Variable(
            f"shot_S{a}",
            f"collective spin along {a} in single trajectories",
            f"$S_{a}$",
            "hbar",
            ("shot", "time"),
            scale=None,
        )
        for a in AXES
    )

    class Keys(Output.Keys):
        shots: Annotated[int, whole(0, MAX_RESOLVED_VALUES)] = Field(
            0,
            description="Keep the collective spin of this many trajectories: "
            "`shot_Sx`, `shot_Sy` and `shot_Sz`.",
        )

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        return cls(keys.shots) if keys.shots else None

    def size(self, model: Model) -> int:
        return 3 * self.count

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        self._keep(blocks, samples.spin)

    def before_pooling(self, blocks: Blocks, realization: int) -> None:
        # Since realisations take turns, this many serve however many more realisations there are.
        needed = math.ceil(self.count / (realization + 1)) if realization < self.count else 0
        self._keep_first(blocks, needed, realization)


class Paths(_Singles):
    name, dimension = "paths", "trajectory"
    variables = tuple(
        Variable(
            f"path_{a}",
            f"{a} component of the first spin in single trajectories",
            f"$s^{a}$",
            dimensions=("trajectory", "time"),
            scale=None,
        )
        for a in AXES
    )

    class Keys(Output.Keys):
        paths: Annotated[int, whole(0, MAX_PATHS)] = Field(
            0,
            description=f"Keep the first spin of this many single trajectories, up to {MAX_PATHS}: "
            "`path_x`, `path_y` and `path_z`.",
        )

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        if not keys.paths:
            return None
        size, times = setup.model.sites, len(setup.times)
        # The engine records every spin of these trajectories. They get the room of the statistics' blocks.
        if times > (fitting := SITE_BLOCKS * MAX_RESOLVED_VALUES // (3 * size * keys.paths)):
            fewer_times = f"at most {fitting:,} output times, or " if fitting else ""
            raise InputError(
                f"{keys.paths} single trajectories of {size:,} spins at {times:,} times take too much "
                f"memory; use {fewer_times}fewer spins, or fewer paths",
                key=("paths",),
            )
        return cls(keys.paths)

    @property
    def needs(self) -> Needs:
        return Needs(paths=self.count)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        if samples.paths is not None:
            self._keep(blocks, samples.paths)

    def before_pooling(self, blocks: Blocks, realization: int) -> None:
        self._keep_first(blocks, 0 if realization else self.count, realization)
