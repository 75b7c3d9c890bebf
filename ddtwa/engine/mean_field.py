"""Solves the damped mean-field equations, whose state is a product of spins and displaced modes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import samples_of
from ddtwa.model import Model
from ddtwa.outputs.base import Needs, Output
from ddtwa.outputs.expectations import Expectations, independent_groups
from ddtwa.outputs.samples import Samples, same_site_correction
from ddtwa.problem import Problem


@dataclass(frozen=True, eq=False)
class _OfEachSite(Output):
    """Asks for the single sites, and on atoms with levels for further operators."""

    operators: tuple[np.ndarray, ...] = ()

    name, variables = "the sites of mean field", ()

    @property
    def needs(self) -> Needs:
        return Needs(sites=True, operators=self.operators)


def mean_field(problem: Problem, settings: Settings) -> Expectations:
    """Returns the expectation values of the one trajectory without fluctuations."""
    settings = replace(settings, mean_field=True)
    return _of_atoms(problem, settings) if problem.model.atoms else _of_spins(problem, settings)


def _of_spins(problem: Problem, settings: Settings) -> Expectations:
    model = problem.model
    # The variance of a group or of classes follows from the single sites.
    observe = (*problem.observe, _OfEachSite()) if problem.needs.groups or model.classes else problem.observe
    samples = samples_of(replace(problem, observe=observe), settings, 1)
    assert samples.same_site is not None
    same_site, rest = samples.same_site[0], _of_modes(samples, model)
    if samples.sites is not None:
        sites = samples.sites[0]
        rest |= {"sites": sites, **independent_groups(sites, problem.group_weights, model.multiplicity)}
        if model.classes:
            same_site = np.hstack([sites * sites, sites * np.roll(sites, -1, axis=1)])
            same_site = (same_site * model.multiplicity).sum(axis=-1)
    return Expectations(
        spin=samples.spin[0],
        covariance=same_site_correction(same_site, model.spins),
        decaying=None if samples.decaying is None else samples.decaying[0],
        spin_length=same_site[:, :3].sum(axis=-1) / model.spins,
        **rest,
    )


def _of_atoms(problem: Problem, settings: Settings) -> Expectations:
    """Returns the moments of uncorrelated atoms, whose variances are sums of ⟨O²⟩ − ⟨O⟩²."""
    model, count, spin = problem.model, len(problem.operators), problem.model.levels.spin_matrices
    levels = model.levels.count
    # A projector is its own square.
    squares = [each @ each for each in problem.operators[levels:]]
    products = [(one @ other + other @ one) / 2 for one in spin for other in spin]
    observe = (*problem.observe, _OfEachSite((*squares, *products)))
    samples = samples_of(replace(problem, observe=observe), settings, 1)
    assert samples.sites is not None and samples.sums is not None
    sites, second = np.split(samples.sites[0], [count], axis=1)
    variances = np.hstack([sites[:, :levels], second[:, : len(squares)]]) - sites**2
    weights = np.vstack([np.ones(model.sites), problem.group_weights**2]) * model.multiplicity
    means = sites[:, levels : levels + len(spin)]
    shared = (second[:, len(squares) :] @ weights[0]).reshape(len(sites), len(spin), len(spin))
    return Expectations(
        spin=samples.spin[0],
        covariance=shared - (means * weights[0]) @ means.swapaxes(1, 2),
        sums=samples.sums[0, ..., :count],
        sum_variances=(variances @ weights.T).swapaxes(1, 2),
        sites=sites,
        **_of_modes(samples, model),
    )


def _of_modes(samples: Samples, model: Model) -> dict[str, Any]:
    """Returns the fields of Expectations for displaced thermal states of the modes."""
    if samples.amplitude is None:
        return {}
    coherent, thermal = (
        np.abs(samples.amplitude[0]) ** 2,
        np.array([mode.thermal_photons for mode in model.modes]),
    )
    pairs = coherent**2 + 4 * coherent * thermal + 2 * thermal**2
    return {"amplitude": samples.amplitude[0], "photons": coherent + thermal, "photon_pairs": pairs}
