"""How many realisations each entry rests on, where they have holes in different places."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ddtwa.model import Model
from ddtwa.outputs.base import Output, Setup, Values, Variable
from ddtwa.outputs.displacements import DISPLACEMENT, pair_counts
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import add_occupation, has_holes
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_BY_KEY = {
    key: Variable(
        f"realizations_by_{entry}", f"realisations in which {meaning}", "$R$", "1", dims, scale=None
    )
    for key, entry, meaning, dims in (
        ("sites", "site", "a site holds a spin", ("site",)),
        ("pairs", "pair", "both sites hold spins", ("site", "other_site")),
        ("displacements", "displacement", "two spins have this displacement", DISPLACEMENT),
    )
}
_MOMENTS = {"sites": "occupied_sites", "pairs": "occupied_pairs", "displacements": "found_displacements"}


@dataclass(frozen=True, eq=False)
class Coverage(Output):
    resolved: tuple[str, ...]
    """The keys of the outputs whose entries it counts."""

    name, variables = "the realisations behind each entry", tuple(_BY_KEY.values())
    takes_classes = takes_levels = True

    @classmethod
    def asked(cls, keys: Any, setup: Setup) -> Self | None:
        resolved = tuple(key for key in _BY_KEY if getattr(keys, key))
        return cls(resolved) if resolved and setup.realizations > 1 and has_holes(setup.model) else None

    def reported(self, model: Model) -> list[Variable]:
        return [_BY_KEY[key] for key in self.resolved]

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        self._add_displacements(blocks, model)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        self._add_displacements(blocks, model)

    def _add_displacements(self, blocks: Blocks, model: Model) -> None:
        if "displacements" in self.resolved:
            is_found = pair_counts(model) > 0
            add_occupation(blocks, _MOMENTS["displacements"], DISPLACEMENT[: is_found.ndim], is_found)

    def values(self, means: Means, model: Model) -> Values:
        for key in self.resolved:
            yield _BY_KEY[key].name, np.round(means[_MOMENTS[key]][:1] * means.blocks.counts.sum())
