"""What the outputs of two-spin correlations share: their components and their estimators."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator

from ddtwa.model import AXES, Model
from ddtwa.outputs.base import Needs, Output, Values, Variable
from ddtwa.outputs.samples import Samples
from ddtwa.statistics.blocks import Blocks, Dimensions
from ddtwa.statistics.jackknife import Means

Components = Annotated[tuple[Literal["xx", "yy", "zz"], ...], AfterValidator(lambda k: tuple(sorted(set(k))))]


def numbered(components: Components) -> tuple[int, ...]:
    return tuple(AXES.index(name[0]) for name in components)


@dataclass(frozen=True, eq=False)
class Correlations(Output):
    """A linear function of the products σᵏ_i σᵏ_j, for each k among `components`."""

    components: tuple[int, ...]

    prefix: ClassVar[str]
    """Of its variables' names."""

    @property
    def needs(self) -> Needs:
        return Needs(sites=True, pairs=self.components)

    def reported(self, model: Model) -> list[Variable]:
        names = tuple(map(self.name_of, self.components))
        return [variable for variable in self.variables if variable.name.startswith(names)]

    def name_of(self, k: int) -> str:
        return f"{self.prefix}_{AXES[k] * 2}"

    @abstractmethod
    def of_some_pairs(self, values: np.ndarray, pairs: np.ndarray, model: Model) -> np.ndarray:
        """Returns its moment for products that are `values` on `pairs`, in both orders, and 0 elsewhere.

        `values` is shaped (…, pair), and `pairs` (pair, 2).
        """

    @abstractmethod
    def estimators(self, means: Means, k: int, model: Model) -> tuple[np.ndarray, np.ndarray]:
        """Returns the classical value, and the same with every term i = j set to its exact value of 1."""

    def divisor(self, means: Means, model: Model) -> np.ndarray | float:
        """Returns the number of pairs that each entry of its moment adds up."""
        return 1.0

    def add_strings(self, blocks: Blocks, samples: Samples, dimensions: Dimensions, model: Model) -> None:
        """Stores what changes when two spins of one cluster count by their Pauli string."""
        if (strings := samples.strings) is None:
            return
        assert strings.of_pairs is not None and samples.sites is not None
        for k in self.components:
            excess, pairs = strings.of_pairs[:, :, k].astype(float), strings.pairs
            summed = partial(self.of_some_pairs, pairs=pairs, model=model)
            blocks.add_mean(f"{self.name_of(k)}_strings", dimensions, excess, then=summed)
            if strings.is_whole:
                # A pair (i, i) is counted in both orders too, hence the half.
                own = (1 - samples.sites[:, :, k].astype(float) ** 2) / 2
                pairs = np.concatenate([pairs, np.arange(model.sites).repeat(2).reshape(-1, 2)])
                summed = partial(self.of_some_pairs, pairs=pairs, model=model)
                blocks.add_mean(
                    f"{self.name_of(k)}_default",
                    dimensions,
                    np.concatenate([excess, own], axis=-1),
                    then=summed,
                )

    def values(self, means: Means, model: Model) -> Values:
        divisor = self.divisor(means, model)
        for k in self.components:
            name, (classical, same_site) = self.name_of(k), self.estimators(means, k, model)
            yield name, classical + means.or_zero(f"{name}_default") / divisor
            yield f"{name}_same_site", same_site + means.or_zero(f"{name}_strings") / divisor


def for_each_component(*variables: Variable) -> Iterator[Variable]:
    for variable in variables:
        yield from variable.with_estimators("_same_site")
