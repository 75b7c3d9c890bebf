"""The sums of Hermitian one-atom operators that a spec names: in all, by site and by group."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field

from ddtwa.errors import InputError
from ddtwa.limits import MAX_OPERATORS
from ddtwa.model import Model
from ddtwa.model.axes import hermitian_parts, spread
from ddtwa.model.levels import PAULI
from ddtwa.outputs.base import Needs, Output, Scale, Setup, Values, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.groups import SMALL_GROUP, Groups
from ddtwa.outputs.levels.sums import (
    ALL_ATOMS,
    COUNTING_NOISE,
    VALUES_OF_A_SUM,
    add_sums,
    by_site,
    first_asked,
    sum_dimensions,
)
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import sites_and_holes
from ddtwa.parsing.numbers import label_text
from ddtwa.parsing.operators import Operator, Written, matrix_of
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_MEAN, _VARIANCE = r"$\langle O\rangle$", r"$(\Delta O)^2$"
_IN_ALL, _BY_GROUP = ("time", "operator"), ("time", "group", "operator")
_SUMS, _EXCESS = "operators", "operators_excess"


def _named_operators(given: Any) -> Any:
    if not isinstance(given, Mapping):
        raise ValueError('give each operator a name, as in {coherence: "sigma(g, e) + sigma(e, g)"}')
    if len(given) > MAX_OPERATORS:
        raise ValueError(f"{len(given):,} operators are past the limit of {MAX_OPERATORS}; use fewer")
    if rest := [name for name, operator in given.items() if operator is None and ")" in str(name)]:
        raise ValueError(f"YAML ends a value at the comma before {rest[0]}; put that operator in quotes")
    return {label_text(name): operator for name, operator in given.items() if operator is not None}


def _hermitian(name: str, given: Written, model: Model) -> np.ndarray:
    try:
        along, across = hermitian_parts(matrix_of(given, model.levels))
    except ValueError as error:
        raise InputError(str(error), key=("operators", name)) from None
    if across.any():
        raise InputError(
            "this operator is not Hermitian; observe its two parts, as in sigma(a, b) + sigma(b, a) and "
            "1j*(sigma(a, b) - sigma(b, a))",
            key=("operators", name),
        )
    return along


@dataclass(frozen=True, eq=False)
class Operators(Output):
    matrices: Mapping[str, np.ndarray]
    of_atoms: bool
    """Whether solvers record the operators. On plain spins ½ they follow from the Pauli matrices."""
    has_sites: bool = False
    groups: Groups | None = None
    """The output that has solvers record the same groups."""

    name, smaller = "operators", "fewer operators"
    takes_classes = takes_levels = True
    variables = (
        Variable("operator_mean", "mean of an operator's sum over the atoms", _MEAN, "1", _IN_ALL),
        Variable("operator_var", "variance of an operator's sum over the atoms", _VARIANCE, "1", _IN_ALL),
        Variable(
            "site_operator_mean",
            "mean of an operator on an atom of a site",
            r"$\langle O_i\rangle$",
            dimensions=("time", "site", "operator"),
        ),
        Variable("group_operator_mean", "mean of an operator's sum over a group", _MEAN, "1", _BY_GROUP),
        Variable(
            "group_operator_var", "variance of an operator's sum over a group", _VARIANCE, "1", _BY_GROUP
        ),
    )

    class Keys(Output.Keys):
        operators: Annotated[dict[str, Operator], BeforeValidator(_named_operators)] = Field(
            default_factory=dict,
            description="Named Hermitian operators on one atom: `operator_mean` and `operator_var` of their "
            "sums over the atoms. `sites` and `groups` resolve them too.",
        )

    @classmethod
    def asked(cls, keys: Any, setup: Setup) -> Self | None:
        if not keys.operators:
            return None
        matrices = {name: _hermitian(name, given, setup.model) for name, given in keys.operators.items()}
        groups = Groups.asked(keys, setup) if keys.groups else None
        return cls(matrices, bool(setup.model.atoms), keys.sites, groups and replace(groups, signs=None))

    @property
    def needs(self) -> Needs:
        return Needs(operators=tuple(self.matrices.values()) if self.of_atoms else ())

    def reported(self, model: Model) -> list[Variable]:
        # An operator is measured like a population, whose eigenvalues span 1.
        spans = np.array([spread(each) or abs(each[0, 0]) for each in self.matrices.values()])
        noise, tolerance = spans**2 * COUNTING_NOISE.least, ALL_ATOMS.tolerance
        mean, variance, site_mean, group_mean, group_variance = self.variables
        found = [
            replace(mean, scale=Scale("its range", spans, is_per_spin=True, tolerance=tolerance)),
            replace(variance, scale=Scale("its noise", noise, is_per_spin=True)),
        ]
        if self.has_sites:
            found += [replace(site_mean, scale=Scale("its range", spans, tolerance=tolerance), is_local=True)]
        if self.groups:
            atoms = self.groups.spins(model)[:, None]
            is_local = bool((atoms <= SMALL_GROUP).any())
            found += [
                replace(
                    group_mean,
                    scale=Scale("its range", atoms * spans, tolerance=tolerance),
                    is_local=is_local,
                ),
                replace(group_variance, scale=Scale("its noise", atoms * noise), is_local=is_local),
            ]
        return found

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"operator": np.array(list(self.matrices))}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        return replace(self, groups=self.groups and self.groups.cut(kept, model))

    def size(self, model: Model) -> int:
        each_site = sites_and_holes(model) if self.has_sites and not self.of_atoms else 0
        return len(self.matrices) * (VALUES_OF_A_SUM * self._sum_count + each_site)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        if self.of_atoms:
            add_sums(blocks, _SUMS, samples, slice(self._sum_count), self._recorded(model))
            return
        blocks.add_variances(_SUMS, sum_dimensions(_SUMS), self._from_spins(samples, model))
        if samples.strings and samples.strings.is_whole:
            own = np.einsum("...gkgl->...gkl", samples.strings.of_sums)[:, :, : self._sum_count]
            blocks.add_mean(_EXCESS, sum_dimensions(_SUMS), self._from_covariances(own))

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        if self.of_atoms:
            add_sums(blocks, _SUMS, state, slice(self._sum_count), self._recorded(model))
            return
        own = state.covariance[:, None]
        if state.group_covariance is not None:
            own = np.concatenate([own, np.einsum("tgkgl->tgkl", state.group_covariance)], axis=1)
        variances = self._from_covariances(own[:, : self._sum_count])
        blocks.put_variances(_SUMS, sum_dimensions(_SUMS), self._from_spins(state, model), variances)

    def values(self, means: Means, model: Model) -> Values:
        variances = means.unbiased(means.variances(_SUMS)) + means.or_zero(_EXCESS)
        for name, found in (("operator_mean", means[_SUMS]), ("operator_var", variances)):
            yield name, found[..., 0, :]
            if self.groups:
                yield f"group_{name}", found[..., 1:, :]
        if self.has_sites and self.of_atoms:
            yield "site_operator_mean", by_site(means, self._recorded(model))
        elif self.has_sites:
            constants, vectors = self._in_pauli_matrices
            yield "site_operator_mean", constants + by_site(means, slice(3)) @ vectors.T

    @property
    def _sum_count(self) -> int:
        """One sum is over all atoms, and one over each group."""
        return 1 + (len(self.groups.members) if self.groups else 0)

    def _recorded(self, model: Model) -> slice:
        """Returns its place among `Problem.operators`."""
        return slice(first_asked(model), first_asked(model) + len(self.matrices))

    @property
    def _in_pauli_matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """c₀ and the vector c of each operator c₀ + c·σ."""
        matrices = np.array(list(self.matrices.values()))
        return np.einsum("oaa->o", matrices).real / 2, np.einsum("oab,kba->ok", matrices, PAULI).real / 2

    def _from_spins(self, source: Samples | Expectations, model: Model) -> np.ndarray:
        """Returns the sums N c₀ + 2 c·S of spins ½, shaped (…, 1 + group, operator)."""
        (constants, vectors), spins, counts = (
            self._in_pauli_matrices,
            source.spin[..., None, :],
            [model.spins],
        )
        if self.groups:
            assert source.groups is not None
            spins = np.concatenate([spins, source.groups[..., : self._sum_count - 1, :]], axis=-2)
            counts += [(row * model.multiplicity).sum() for row in self.groups.weights(model)]
        return np.asarray(np.outer(counts, constants) + 2 * spins @ vectors.T)

    def _from_covariances(self, covariances: np.ndarray) -> np.ndarray:
        """Returns the variances of those sums, given the covariance matrix of each S."""
        _, vectors = self._in_pauli_matrices
        return np.asarray(4 * np.einsum("ok,...kl,ol->...o", vectors, covariances, vectors))
