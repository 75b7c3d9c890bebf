"""Everything that a solver reports: its name, meaning and dimensions, when it exists, how it is computed."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ddtwa.model import AXES, Problem
from ddtwa.statistics.definitions import photon_correlation, power_spectrum, rotated_variance, squeezing
from ddtwa.statistics.displacements import displacement_axes, on_sites
from ddtwa.statistics.expectations import DISPLACEMENT, WAVE_VECTOR

ESTIMATORS = {"_classical": "classical", "_same_site": "same-site"}
"""The endings that name an estimator of second moments. Without one, a name means the solver's default."""


@dataclass(frozen=True)
class Variable:
    name: str
    long_name: str
    symbol: str
    """For axis labels, in Matplotlib's mathtext."""
    compute: Callable[[Any, Problem], np.ndarray]
    """From `Expectations`. Their leading axes must pass through, which gives the standard error."""
    units: str = "1"
    dimensions: tuple[str, ...] = ("time",)
    exists: Callable[[Problem], object] = lambda problem: True
    denominator: tuple[str, ...] = ()
    """It is undefined where all of these variables are zero within their errors."""

    def dimensions_in(self, problem: Problem) -> tuple[str, ...]:
        """A lattice with fewer axes has fewer displacements and wave vectors."""
        lattice, waves = problem.model.lattice, problem.observe.waves
        unused = DISPLACEMENT[len(lattice.shape) :] if lattice else ()
        unused += WAVE_VECTOR[len(waves.numbers) :] if waves else ()
        return tuple(dim for dim in self.dimensions if dim not in unused)


def _by_estimator(variable: Variable, *endings: str) -> Iterator[Variable]:
    def compute(estimator: str, values: Any, problem: Problem) -> np.ndarray:
        return variable.compute(getattr(values, estimator) or values, problem)

    yield variable
    for ending in endings:
        yield replace(
            variable,
            name=variable.name + ending,
            long_name=f"{variable.long_name}, {ESTIMATORS[ending]} estimator",
            compute=partial(compute, ending.removeprefix("_")),
        )


def _along(k: int, a: str) -> Iterator[Variable]:
    yield Variable(
        f"S{a}",
        f"mean collective spin along {a}",
        rf"$\langle S_{a}\rangle$",
        lambda e, _: e.spin[..., k],
        "hbar",
    )
    variance = Variable(
        f"var_S{a}",
        f"variance of S{a}",
        rf"$(\Delta S_{a})^2$",
        lambda e, _: e.covariance[..., k, k],
        "hbar^2",
    )
    yield from _by_estimator(variance, *ESTIMATORS)
    yield Variable(
        f"site_{a}",
        f"mean of each spin's Pauli {a}",
        rf"$\langle\sigma^{a}_i\rangle$",
        lambda e, p: on_sites(e.sites[..., k, :], p.model.lattice, 1, np.nan),
        dimensions=("time", "site"),
        exists=lambda problem: problem.observe.sites,
    )
    yield Variable(
        f"path_{a}",
        f"{a} component of the first spin in single trajectories",
        f"$s^{a}$",
        lambda e, p: np.full((p.observe.paths, len(p.times)), np.nan) if e.paths is None else e.paths[..., k],
        dimensions=("trajectory", "time"),
        exists=lambda problem: problem.observe.paths,
    )
    yield Variable(
        f"shot_S{a}",
        f"collective spin along {a} in single trajectories",
        f"$S_{a}$",
        lambda e, p: np.full((p.observe.shots, len(p.times)), np.nan) if e.shots is None else e.shots[..., k],
        "hbar",
        dimensions=("shot", "time"),
        exists=lambda problem: problem.observe.shots,
    )
    pair = Variable(
        f"pair_{a}{a}",
        f"connected {a}{a} correlation of two sites",
        rf"$\langle\sigma^{a}_i\sigma^{a}_{{j}}\rangle_c$",
        lambda e, p: on_sites(e.pairs[k], p.model.lattice, 2, np.nan),
        dimensions=("time", "site", "other_site"),
        exists=lambda problem: k in problem.observe.pairs,
    )
    yield from _by_estimator(pair, "_same_site")
    correlation = Variable(
        f"correlation_{a}{a}",
        f"connected {a}{a} correlation by displacement",
        rf"$\langle\sigma^{a}_i\sigma^{a}_{{i+d}}\rangle_c$",
        lambda e, _: e.displacements[k],
        dimensions=("time", *DISPLACEMENT),
        exists=lambda problem: k in problem.observe.displacements,
    )
    yield from _by_estimator(correlation, "_same_site")
    structure = Variable(
        f"structure_factor_{a}{a}",
        f"{a}{a} structure factor",
        rf"$S^{{{a}{a}}}(\mathbf{{q}})$",
        lambda e, _: e.structure[k],
        dimensions=("time", *WAVE_VECTOR),
        exists=lambda problem: k in problem.observe.structure,
    )
    yield from _by_estimator(structure, "_same_site")


def _of_groups(k: int, a: str) -> Iterator[Variable]:
    named: dict[str, Any] = {
        "exists": lambda problem: problem.observe.groups,
        "dimensions": ("time", "group"),
    }
    yield Variable(
        f"group_S{a}",
        f"mean spin of a group along {a}",
        rf"$\langle S_{a}\rangle$",
        lambda e, p: e.groups[..., : len(p.observe.groups), k],
        "hbar",
        **named,
    )
    yield Variable(
        f"group_var_S{a}",
        f"variance of a group's S{a}",
        rf"$(\Delta S_{a})^2$",
        lambda e, p: _between_groups(e, p, k, k).diagonal(axis1=-2, axis2=-1),
        "hbar^2",
        **named,
    )
    staggered: dict[str, Any] = {"exists": lambda problem: problem.observe.staggering is not None}
    yield Variable(
        f"staggered_S{a}",
        f"staggered magnetisation along {a}",
        rf"$\langle S_{a}^\mathrm{{stag}}\rangle$",
        lambda e, _: e.groups[..., -1, k],
        "hbar",
        **staggered,
    )
    yield Variable(
        f"staggered_var_S{a}",
        f"variance of the staggered magnetisation along {a}",
        rf"$(\Delta S_{a}^\mathrm{{stag}})^2$",
        lambda e, _: e.group_covariance[..., -1, k, -1, k],
        "hbar^2",
        **staggered,
    )


def _between_groups(values: Any, problem: Problem, k: int, m: int) -> np.ndarray:
    named = slice(len(problem.observe.groups))
    return np.asarray(values.group_covariance[..., named, k, named, m])


def _covariances(k: int, m: int) -> Iterator[Variable]:
    a, b = AXES[k], AXES[m]
    symbol = rf"$\mathrm{{Cov}}(S_{a}, S_{b})$"
    if k != m:
        meaning = f"symmetrised covariance of S{a} and S{b}"
        collective = Variable(
            f"cov_S{a}_S{b}", meaning, symbol, lambda e, _: e.covariance[..., k, m], "hbar^2"
        )
        yield from _by_estimator(collective, *ESTIMATORS)
    yield Variable(
        f"group_cov_S{a}_S{b}",
        f"symmetrised covariance of a group's S{a} and the other group's S{b}",
        symbol,
        lambda e, p: _between_groups(e, p, k, m),
        "hbar^2",
        dimensions=("time", "group", "other_group"),
        exists=lambda problem: problem.observe.groups,
    )


def _of_all_spins() -> Iterator[Variable]:
    xi2 = Variable(
        "xi2",
        "Wineland squeezing parameter",
        r"$\xi^2$",
        lambda e, problem: squeezing(e.spin, e.covariance, problem.model.size),
        denominator=("Sx", "Sy", "Sz"),
    )
    yield from _by_estimator(xi2, *ESTIMATORS)
    yield Variable(
        "spin_length",
        "mean squared length of a spin",
        r"$\langle\langle s^2\rangle\rangle$",
        lambda e, _: np.full(e.spin.shape[:-1], 3.0) if e.spin_length is None else e.spin_length,
    )
    yield Variable(
        "emission",
        "photons that the spins radiate per unit time",
        "$R$",
        lambda e, _: e.emission,
        "rate unit",
    )
    yield Variable(
        "false_emission",
        "the part of the emission that takes no excitation from the spins",
        r"$R_\mathrm{false}$",
        lambda e, _: np.zeros(e.emission.shape) if e.false_emission is None else e.false_emission,
        "rate unit",
        exists=lambda problem: problem.model.decay_matrix,
    )
    yield Variable(
        "directed_emission",
        "photons per unit time and steradian in a direction",
        r"$dR/d\Omega$",
        lambda e, _: e.directed,
        "rate unit",
        dimensions=("time", "theta", "phi"),
        exists=lambda problem: problem.observe.directions,
    )
    rotated = Variable(
        "rotated_var_Sz",
        "variance of Sz after a rotation",
        r"$(\Delta S_\psi)^2$",
        lambda e, problem: rotated_variance(e.covariance, problem),
        "hbar^2",
        dimensions=("time", "angle"),
        exists=lambda problem: problem.observe.tomography,
    )
    yield from _by_estimator(rotated, "_same_site")


def _parts(name: str, long_name: str, symbol: str, field: str, **rest: Any) -> Iterator[Variable]:
    re, im = (rf"$\mathrm{{{part}}}\,{symbol}$" for part in ("Re", "Im"))
    yield Variable(f"{name}_re", f"real part of {long_name}", re, lambda e, _: getattr(e, field).real, **rest)
    yield Variable(
        f"{name}_im", f"imaginary part of {long_name}", im, lambda e, _: getattr(e, field).imag, **rest
    )


def _of_the_cavity() -> Iterator[Variable]:
    light: dict[str, Any] = {"exists": lambda problem: problem.model.cavity}
    yield Variable(
        "photons", "mean photon number", r"$\langle a^\dagger a\rangle$", lambda e, _: e.photons, **light
    )
    yield Variable(
        "g2",
        "equal-time photon correlation",
        r"$g^{(2)}(0)$",
        lambda e, _: photon_correlation(e.photons, e.photon_pairs),
        denominator=("photons",),
        **light,
    )
    yield from _parts("amplitude", "the cavity amplitude", r"\langle a\rangle", "amplitude", **light)
    delays: dict[str, Any] = {"exists": lambda problem: problem.observe.spectrum, "dimensions": ("delay",)}
    two_time = r"\langle\delta a^\dagger(\tau)\,\delta a(0)\rangle"
    yield from _parts("field_correlation", "the field correlation", two_time, "normal_correlation", **delays)
    frequencies: dict[str, Any] = delays | {"dimensions": ("frequency",), "units": "1/frequency"}
    yield Variable(
        "spectrum",
        "inelastic emission spectrum of the cavity",
        r"$S(\omega)$",
        lambda e, problem: power_spectrum(e.normal_correlation, problem),
        **frequencies,
    )
    yield Variable(
        "spectrum_symmetric",
        "symmetrised spectrum of the cavity's fluctuations",
        r"$S_\mathrm{sym}(\omega)$",
        lambda e, problem: power_spectrum(e.symmetric_correlation, problem),
        **frequencies,
    )


VARIABLES: dict[str, Variable] = {
    variable.name: variable
    for group in (
        *(_along(k, a) for k, a in enumerate(AXES)),
        _of_all_spins(),
        _of_the_cavity(),
        *(_covariances(k, m) for k in range(3) for m in range(k, 3)),
        *(_of_groups(k, a) for k, a in enumerate(AXES)),
    )
    for variable in group
}


def variables_of(problem: Problem) -> dict[str, Variable]:
    return {name: variable for name, variable in VARIABLES.items() if variable.exists(problem)}


def coordinates(problem: Problem) -> dict[str, np.ndarray]:
    """The values along every dimension but time that a variable of `problem` has."""
    observe, model = problem.observe, problem.model
    values: dict[str, np.ndarray] = {}
    if observe.displacements and model.lattice:
        values |= zip(DISPLACEMENT, displacement_axes(model.lattice), strict=False)
    if observe.sites or observe.pairs:
        values["site"] = np.arange(model.lattice.site_count if model.lattice else model.size)
    if observe.pairs:
        values["other_site"] = values["site"]
    if observe.groups:
        values["group"] = values["other_group"] = np.array(list(observe.groups))
    if observe.waves:
        values |= zip(WAVE_VECTOR, observe.waves.numbers, strict=False)
    if observe.tomography:
        values["angle"] = observe.tomography.angles
    if observe.directions:
        values |= {"theta": observe.directions.theta, "phi": observe.directions.phi}
    if observe.shots:
        values["shot"] = np.arange(observe.shots)
    if observe.paths:
        values["trajectory"] = np.arange(observe.paths)
    if observe.spectrum:
        values |= {"delay": observe.spectrum.delays, "frequency": observe.spectrum.frequencies}
    return values


def value_count(problem: Problem) -> int:
    """How many values and errors one solver reports."""
    sizes = {"time": len(problem.times)} | {dim: len(values) for dim, values in coordinates(problem).items()}
    shapes = Counter(variable.dimensions for variable in VARIABLES.values() if variable.exists(problem))
    # A dimension that this problem lacks, such as dz in a plane, counts as 1.
    return 2 * sum(count * math.prod(sizes.get(dim, 1) for dim in shape) for shape, count in shapes.items())
