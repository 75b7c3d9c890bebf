"""The spins of groups of sites, and the staggered magnetisation, which is a group with signs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field

from ddtwa.errors import InputError
from ddtwa.limits import MAX_GROUPS
from ddtwa.model import AXES, Model
from ddtwa.outputs.base import FULL_SPIN, SHOT_NOISE, Needs, Output, Scale, Setup, Values, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import has_holes, sites_and_holes
from ddtwa.parsing.numbers import label_text
from ddtwa.parsing.sites import Sites, site_numbers
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_VECTOR = ("block", "time", "group_axis")
"""The last dimension runs over x, y and z of the first group, then of the second, and so on."""
SMALL_GROUP = 16
"""A few wrong spins spoil a group up to this size."""


def _named_groups(groups: Any) -> Any:
    if not isinstance(groups, Mapping):
        return groups
    if len(groups) > MAX_GROUPS:
        raise ValueError(
            f"{len(groups):,} groups are past the limit of {MAX_GROUPS}; use fewer, or observe pairs"
        )
    return {label_text(name): sites for name, sites in groups.items() if sites is not None}


def _variables() -> Iterator[Variable]:
    for a, b in combinations_with_replacement(AXES, 2):
        yield Variable(
            f"group_cov_S{a}_S{b}",
            f"symmetrised covariance of a group's S{a} and the other group's S{b}",
            rf"$\mathrm{{Cov}}(S_{a}, S_{b})$",
            "hbar^2",
            ("time", "group", "other_group"),
        )
    for a in AXES:
        by_group, staggered = ("time", "group"), rf"S_{a}^\mathrm{{stag}}"
        yield Variable(
            f"group_S{a}", f"mean spin of a group along {a}", rf"$\langle S_{a}\rangle$", "hbar", by_group
        )
        yield Variable(
            f"group_var_S{a}", f"variance of a group's S{a}", rf"$(\Delta S_{a})^2$", "hbar^2", by_group
        )
        yield Variable(
            f"staggered_S{a}", f"staggered magnetisation along {a}", rf"$\langle {staggered}\rangle$", "hbar"
        )
        yield Variable(
            f"staggered_var_S{a}",
            f"variance of the staggered magnetisation along {a}",
            rf"$(\Delta {staggered})^2$",
            "hbar^2",
        )


@dataclass(frozen=True, eq=False)
class Groups(Output):
    members: Mapping[str, Sequence[int]]
    """The sites of each named group."""
    signs: np.ndarray | None = None
    """The sign of each spin in the staggered magnetisation, which counts as the last group."""

    name, smaller, variables = "groups", "fewer groups", tuple(_variables())
    takes_classes = True

    class Keys(Output.Keys):
        groups: Annotated[dict[str, Sites], BeforeValidator(_named_groups)] = Field(
            default_factory=dict,
            description="Named sets of sites: `group_Sx`, `group_var_Sx`, `group_cov_Sx_Sy` and so on. With "
            "`levels`: `group_population` and `group_var_population`.",
        )

    @classmethod
    def asked(cls, keys: Any, setup: Setup) -> Self | None:
        members, lattice = {}, setup.model.lattice
        for name, sites in keys.groups.items():
            try:
                members[name] = site_numbers(sites, sites_and_holes(setup.model))
            except InputError as error:
                raise InputError(str(error), key=("groups", name)) from None
        signs = lattice.sublattice_signs() if lattice and keys.structure_factor else None
        return cls(members, signs) if members or signs is not None else None

    @property
    def title(self) -> str:
        parts = ["groups"] if self.members else []
        return ", ".join(parts if self.signs is None else [*parts, "staggered order"])

    @property
    def needs(self) -> Needs:
        return Needs(groups=len(self.members) + (self.signs is not None))

    def weights(self, model: Model) -> list[np.ndarray]:
        rows = []
        for sites in self.members.values():
            marks = np.zeros(sites_and_holes(model))
            marks[slice(sites.start, sites.stop, sites.step) if isinstance(sites, range) else list(sites)] = 1
            rows.append(marks[model.lattice.site_numbers] if model.lattice else marks)
        return rows if self.signs is None else [*rows, self.signs]

    def spins(self, model: Model) -> np.ndarray:
        """Returns the number of spins in each named group. With holes, it is the number to be expected."""
        spins = (
            np.array([len(sites) for sites in self.members.values()]) * model.spins / sites_and_holes(model)
        )
        if len(model.multiplicity) > 1 and not has_holes(model):
            spins = np.array([row @ model.multiplicity for row in self.weights(model)[: len(spins)]])
        return np.asarray(spins)

    def reported(self, model: Model) -> list[Variable]:
        spins = self.spins(model)
        scales = {"staggered_S": FULL_SPIN, "staggered_var": SHOT_NOISE} if self.signs is not None else {}
        if self.members:
            scales["group_S"] = Scale("a group's N/2", spins / 2, tolerance=FULL_SPIN.tolerance)
            scales["group_var"] = Scale("a group's N/4", spins / 4)
            scales["group_cov"] = Scale("a group's N/4", np.sqrt(np.outer(spins, spins)) / 4)
        has_small_group = bool((spins <= SMALL_GROUP).any())
        return [
            replace(variable, scale=scale, is_local=has_small_group and "group" in variable.dimensions)
            for variable in self.variables
            for start, scale in scales.items()
            if variable.name.startswith(start)
        ]

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return dict.fromkeys(("group", "other_group"), np.array(list(self.members))) if self.members else {}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        """Returns the groups among the sites `kept`. The first of those stand for a group that has none."""
        numbers, members = model.lattice.site_numbers[kept] if model.lattice else kept, {}
        for name, sites in self.members.items():
            inside = [index for index, number in enumerate(numbers.tolist()) if number in sites]
            members[name] = inside or list(range(min(len(sites), len(kept) // 2)))
        return replace(self, members=members, signs=None if self.signs is None else self.signs[kept])

    def size(self, model: Model) -> int:
        return 4 * (3 * self.needs.groups) ** 2

    def nanoseconds(self, model: Model) -> float:
        return 0.2 * self.needs.groups

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.groups is not None
        vectors = samples.groups.reshape(*samples.groups.shape[:2], -1)
        blocks.add_covariance("groups", _VECTOR, vectors)
        if samples.strings and samples.strings.is_whole:
            excess = samples.strings.of_sums[:, :, 1:, :, 1:].reshape(*vectors.shape, -1)
            blocks.add_mean("groups_excess", (*_VECTOR, "other_group_axis"), excess)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.groups is not None and state.group_covariance is not None
        vectors = state.groups.reshape(len(state.groups), -1)
        blocks.put_covariance("groups", _VECTOR, vectors, state.group_covariance.reshape(*vectors.shape, -1))

    def values(self, means: Means, model: Model) -> Values:
        named, vectors = len(self.members), means["groups"]
        for k, m in combinations_with_replacement(range(3), 2):
            a, rows, columns = AXES[k], slice(k, None, 3), slice(m, None, 3)
            covariance = means.unbiased(means.covariance("groups", rows, columns))
            if "groups_excess" in means:
                covariance = covariance + means["groups_excess"][..., rows, columns]
            if named:
                yield f"group_cov_S{a}_S{AXES[m]}", covariance[..., :named, :named]
            if named and k == m:
                yield f"group_S{a}", vectors[..., rows][..., :named]
                yield f"group_var_S{a}", covariance.diagonal(axis1=-2, axis2=-1)[..., :named]
            if self.signs is not None and k == m:
                yield f"staggered_S{a}", vectors[..., rows][..., -1]
                yield f"staggered_var_S{a}", covariance[..., -1, -1].copy()
