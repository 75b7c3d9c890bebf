"""The names, meanings and dimensions of everything that a solver reports."""

from dataclasses import dataclass, replace

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.displacements import displacement_axes

AXES = "xyz"


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str
    symbol: str
    """For axis labels, in Matplotlib's mathtext."""


ESTIMATORS = {"_classical": "classical", "_same_site": "same-site"}
"""The endings that name an estimator of second moments. Without one, a name means the solver's default."""


def _by_estimator(name: str, variable: Variable, *endings: str) -> dict[str, Variable]:
    return {name: variable} | {
        name + ending: replace(variable, long_name=f"{variable.long_name}, {ESTIMATORS[ending]} estimator")
        for ending in endings
    }


def _for_axis(k: str) -> dict[str, Variable]:
    product = rf"\langle\sigma^{k}_i\sigma^{k}_{{%s}}\rangle_c"
    variance = Variable(f"variance of S{k}", "hbar^2", rf"$(\Delta S_{k})^2$")
    pair = Variable(f"connected {k}{k} correlation of two sites", "1", f"${product % 'j'}$")
    correlation = Variable(f"connected {k}{k} correlation by displacement", "1", f"${product % 'i+d'}$")
    return {
        f"S{k}": Variable(f"mean collective spin along {k}", "hbar", rf"$\langle S_{k}\rangle$"),
        **_by_estimator(f"var_S{k}", variance, *ESTIMATORS),
        f"site_{k}": Variable(f"mean of each spin's Pauli {k}", "1", rf"$\langle\sigma^{k}_i\rangle$"),
        **_by_estimator(f"pair_{k}{k}", pair, "_same_site"),
        **_by_estimator(f"correlation_{k}{k}", correlation, "_same_site"),
    }


_TWO_TIME = r"\langle\delta a^\dagger(\tau)\,\delta a(0)\rangle"
VARIABLES: dict[str, Variable] = {
    **{name: variable for k in AXES for name, variable in _for_axis(k).items()},
    **_by_estimator("xi2", Variable("Wineland squeezing parameter", "1", r"$\xi^2$"), *ESTIMATORS),
    "spin_length": Variable("mean squared length of a spin", "1", r"$\langle\langle s^2\rangle\rangle$"),
    "photons": Variable("mean photon number", "1", r"$\langle a^\dagger a\rangle$"),
    "g2": Variable("equal-time photon correlation", "1", r"$g^{(2)}(0)$"),
    "amplitude_re": Variable("real part of the cavity amplitude", "1", r"$\mathrm{Re}\,\langle a\rangle$"),
    "amplitude_im": Variable(
        "imaginary part of the cavity amplitude", "1", r"$\mathrm{Im}\,\langle a\rangle$"
    ),
    "field_correlation_re": Variable(
        "real part of the field correlation", "1", rf"$\mathrm{{Re}}\,{_TWO_TIME}$"
    ),
    "field_correlation_im": Variable(
        "imaginary part of the field correlation", "1", rf"$\mathrm{{Im}}\,{_TWO_TIME}$"
    ),
    "spectrum": Variable("inelastic emission spectrum of the cavity", "1/frequency", r"$S(\omega)$"),
    "spectrum_symmetric": Variable(
        "symmetrised spectrum of the cavity's fluctuations", "1/frequency", r"$S_\mathrm{sym}(\omega)$"
    ),
}


def dimensions(name: str, problem: Problem) -> tuple[str, ...]:
    if name.startswith("site_"):
        return ("time", "site")
    if name.startswith("pair_"):
        return ("time", "site", "other_site")
    if name.startswith("correlation_"):
        return ("time", *_displacements(problem))
    if name.startswith("field_correlation_"):
        return ("delay",)
    return ("frequency",) if name.startswith("spectrum") else ("time",)


def coordinates(problem: Problem) -> dict[str, np.ndarray]:
    """The values along every dimension but time."""
    observe, sites = problem.observe, problem.model.size
    values = _displacements(problem) if observe.displacements else {}
    if observe.sites or observe.pairs:
        values["site"] = np.arange(sites)
    if observe.pairs:
        values["other_site"] = np.arange(sites)
    if observe.spectrum:
        values |= {"delay": observe.spectrum.delays, "frequency": observe.spectrum.frequencies}
    return values


def _displacements(problem: Problem) -> dict[str, np.ndarray]:
    assert problem.model.lattice is not None
    return {f"d{k}": axis for k, axis in zip(AXES, displacement_axes(problem.model.lattice), strict=False)}
