"""The connected correlation of every pair of sites."""

from functools import partial
from typing import Self

import numpy as np
from pydantic import Field

from ddtwa.model import AXES, Model
from ddtwa.outputs.base import PAULI, Output, Setup, Variable
from ddtwa.outputs.correlations import Components, Correlations, for_each_component, numbered
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import (
    add_occupation,
    add_site_means,
    has_holes,
    occupation,
    on_sites,
    site_means,
    sites_and_holes,
)
from ddtwa.statistics.blocks import Blocks, outer
from ddtwa.statistics.jackknife import Means

_BY_PAIR = ("site_block", "time", "site", "other_site")


class Pairs(Correlations):
    name, prefix, smaller = "pairs", "pair", "displacements in place of pairs"
    variables = tuple(
        for_each_component(
            *(
                Variable(
                    f"pair_{a}{a}",
                    f"connected {a}{a} correlation of two sites",
                    rf"$\langle\sigma^{a}_i\sigma^{a}_{{j}}\rangle_c$",
                    dimensions=_BY_PAIR[1:],
                    scale=PAULI,
                    is_local=True,
                )
                for a in AXES
            )
        )
    )

    class Keys(Output.Keys):
        pairs: Components = Field((), description="Connected correlations of every pair, such as `pair_zz`.")

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        return cls(numbered(keys.pairs)) if keys.pairs else None

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return dict.fromkeys(("site", "other_site"), np.arange(sites_and_holes(model)))

    def cut(self, kept: np.ndarray, model: Model) -> Output:
        return self

    def size(self, model: Model) -> int:
        return len(self.components) * sites_and_holes(model) ** 2

    def nanoseconds(self, model: Model) -> float:
        return 0.2 * model.sites * len(self.components)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.sites is not None
        self._add_shared(blocks, samples, model)
        spread = partial(on_sites, model=model, axes=2)
        for k in self.components:
            blocks.add_products(
                self.name_of(k), _BY_PAIR[:-1], samples.sites[:, :, k].astype(float), then=spread
            )
        self.add_strings(blocks, samples, _BY_PAIR, model)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.sites is not None
        self._add_shared(blocks, state, model)
        for k in self.components:
            along = state.sites[:, k]
            connected = (
                state.pairs[k] if k in state.pairs else (1 - along[..., None] ** 2) * np.eye(model.sites)
            )
            blocks.put(self.name_of(k), _BY_PAIR, on_sites(connected + outer(along, along), model, 2))

    def _add_shared(self, blocks: Blocks, source: Samples | Expectations, model: Model) -> None:
        add_site_means(blocks, source, model)
        if has_holes(model):
            add_occupation(
                blocks, "occupied_pairs", _BY_PAIR[2:], on_sites(np.ones((model.sites,) * 2), model, 2)
            )

    def of_some_pairs(self, values: np.ndarray, pairs: np.ndarray, model: Model) -> np.ndarray:
        matrix = np.zeros((*values.shape[:-1], model.sites, model.sites))
        matrix[..., pairs[:, 0], pairs[:, 1]] = values
        return on_sites(matrix + matrix.swapaxes(-1, -2), model, 2)

    def divisor(self, means: Means, model: Model) -> np.ndarray | float:
        return occupation(means, "occupied_pairs")

    def estimators(self, means: Means, k: int, model: Model) -> tuple[np.ndarray, np.ndarray]:
        products = means[self.name_of(k)] / self.divisor(means, model)
        along = site_means(means, k) / occupation(means, "occupied_sites")
        classical = means.unbiased(products - outer(along, along))
        return classical, classical + (1 - products) * np.eye(along.shape[-1])
