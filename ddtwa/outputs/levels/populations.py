"""The number of atoms in each level: in all, by site and by group. A spin S adds its components."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ddtwa.model import AXES, Model
from ddtwa.outputs.base import FULL_SPIN, Output, Scale, Setup, Values, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.groups import SMALL_GROUP, Groups
from ddtwa.outputs.levels.sums import (
    ALL_ATOMS,
    COUNTING_NOISE,
    ONE_ATOM,
    VALUES_OF_A_SUM,
    add_sums,
    by_site,
    first_asked,
)
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import SiteMeans
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_NUMBER, _VARIANCE = r"population $\langle N_\ell\rangle$", r"variance $(\Delta N_\ell)^2$"
_BY_LEVEL, _BY_GROUP = ("time", "level"), ("time", "group", "level")


class Populations(Output):
    name, comes_with = "the populations", "model.levels"
    takes_classes = takes_levels = True
    variables = (
        Variable("population", "number of atoms in a level", _NUMBER, "1", _BY_LEVEL, scale=ALL_ATOMS),
        Variable(
            "var_population",
            "variance of a level's population",
            _VARIANCE,
            "1",
            _BY_LEVEL,
            scale=COUNTING_NOISE,
        ),
    )

    @classmethod
    def implied_by(cls, model: Model) -> Self | None:
        return cls() if model.atoms else None

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"level": model.levels.labels}

    def size(self, model: Model) -> int:
        return VALUES_OF_A_SUM * model.levels.count

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        add_sums(blocks, "populations", samples, slice(1), slice(model.levels.count))

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        add_sums(blocks, "populations", state, slice(1), slice(model.levels.count))

    def values(self, means: Means, model: Model) -> Values:
        yield "population", means["populations"][..., 0, :]
        yield "var_population", means.unbiased(means.variances("populations"))[..., 0, :]


class SitePopulations(SiteMeans):
    takes_levels = True
    variables = (
        Variable(
            "site_population",
            "probability that an atom of a site is in a level",
            r"probability $p_{i\ell}$",
            dimensions=("time", "site", "level"),
            scale=ONE_ATOM,
            is_local=True,
        ),
        *(
            Variable(
                f"site_S{a}",
                f"mean of each atom's spin along {a}",
                rf"$\langle s^{a}_i\rangle$",
                "hbar",
                ("time", "site"),
                is_local=True,
            )
            for a in AXES
        ),
    )

    @classmethod
    def asked(cls, keys: Any, setup: Setup) -> Self | None:
        return super().asked(keys, setup) if setup.model.atoms else None

    def reported(self, model: Model) -> list[Variable]:
        (population, *components), spin = self.variables, model.levels.spin
        scale = Scale("S", spin, tolerance=FULL_SPIN.tolerance)
        return [population, *(replace(each, scale=scale) for each in components if spin)]

    def values(self, means: Means, model: Model) -> Values:
        found, count = by_site(means, slice(first_asked(model))), model.levels.count
        yield "site_population", found[..., :count]
        if model.levels.spin:
            yield from ((f"site_S{a}", found[..., count + k]) for k, a in enumerate(AXES))


class GroupPopulations(Groups):
    takes_levels = True
    variables = (
        Variable("group_population", "number of a group's atoms in a level", _NUMBER, "1", _BY_GROUP),
        Variable("group_var_population", "variance of a group's population", _VARIANCE, "1", _BY_GROUP),
        *(each for each in Groups.variables if each.dimensions == ("time", "group")),
    )

    @classmethod
    def asked(cls, keys: Any, setup: Setup) -> Self | None:
        return super().asked(keys, setup) if setup.model.atoms else None

    def reported(self, model: Model) -> list[Variable]:
        atoms, spin = self.spins(model), model.levels.spin
        scales = {
            "group_population": Scale("a group's N", atoms[:, None], tolerance=ALL_ATOMS.tolerance),
            "group_var_population": Scale("a group's N/16", atoms[:, None] * COUNTING_NOISE.least),
        }
        for a in AXES if spin else ():
            scales[f"group_S{a}"] = Scale("a group's NS", atoms * spin, tolerance=FULL_SPIN.tolerance)
            scales[f"group_var_S{a}"] = Scale("a group's NS/2", atoms * spin / 2)
        is_local = bool((atoms <= SMALL_GROUP).any())
        return [
            replace(each, scale=scales[each.name], is_local=is_local)
            for each in self.variables
            if each.name in scales
        ]

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"group": np.array(list(self.members))}

    def size(self, model: Model) -> int:
        return VALUES_OF_A_SUM * len(self.members) * first_asked(model)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        add_sums(blocks, "group_sums", samples, slice(1, None), slice(first_asked(model)))

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        add_sums(blocks, "group_sums", state, slice(1, None), slice(first_asked(model)))

    def values(self, means: Means, model: Model) -> Values:
        count, variances = model.levels.count, means.unbiased(means.variances("group_sums"))
        for prefix, found in (("group_", means["group_sums"]), ("group_var_", variances)):
            yield f"{prefix}population", found[..., :count]
            if model.levels.spin:
                yield from ((f"{prefix}S{a}", found[..., count + k]) for k, a in enumerate(AXES))
