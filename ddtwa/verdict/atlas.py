"""The accuracy atlas: one row for each model and stochastic solver, with its gaps to the exact result."""

import json
from collections.abc import Iterable
from dataclasses import replace

import xarray as xr

from ddtwa.accuracy.gaps import ALL_MEANS, ALL_VARIANCES, PHOTONS, VARIANCES, Gap, gaps
from ddtwa.outputs import VARIABLES
from ddtwa.outputs.base import FULL_SPIN, SHOT_NOISE, Scale, Variable
from ddtwa.outputs.spin import SQUEEZED
from ddtwa.statistics.jackknife import Estimate
from ddtwa.verdict.measures import spin_counts
from ddtwa.verdict.tables import NOT_JUDGED, Row

GOOD_MEAN, GOOD_SECOND_MOMENT, WRONG_MEAN = 0.03, 0.1, 0.1
_COLUMNS = {
    "mean_gap": ALL_MEANS,
    "variance_gap": ALL_VARIANCES,
    "xi2_gap": ("xi2",),
    "photon_gap": PHOTONS,
    "same_site_gap": tuple(f"{name}_same_site" for name in (*VARIANCES, "xi2")),
    "site_gap": ("site_x", "site_y", "site_z", "site_Sx", "site_Sy", "site_Sz", "site_population"),
}
_POPULATIONS = ("population", "site_population")


def atlas(datasets: Iterable[xr.Dataset]) -> list[Row]:
    """Each case of a sweep is a model, and the solver labelled `exact` is its reference."""
    return [
        _row(dataset, str(case), str(label))
        for dataset in datasets
        for case in dataset["case"].values
        for label in dataset["solver"].values
        if label != "exact"
    ]


def _row(dataset: xr.Dataset, case: str, label: str) -> Row:
    spins = int(spin_counts(dataset.attrs["spec"]).sel(case=case))
    found = _gaps(dataset.sel(case=case, solver=label), dataset.sel(case=case, solver="exact"), spins)
    columns = {column: [found[name] for name in names if name in found] for column, names in _COLUMNS.items()}
    largest = {column: max(map(_size, own)) for column, own in columns.items() if own}
    constant = [column for column in largest if all(gap.is_constant for gap in columns[column])]
    cluster_size = json.loads(dataset.attrs["spec"])["solvers"][label].get("cluster_size", 1)
    return {
        "model": case,
        "spins": str(spins),
        "solver": label,
        "cluster_size": str(cluster_size),
        **{column: f"{largest[column]:.4f}" if column in largest else "" for column in _COLUMNS},
        "constant": " ".join(constant),
        "status": NOT_JUDGED if dataset.attrs["preset"] == "quick" else _status(largest),
    }


def _gaps(ours: xr.Dataset, exact: xr.Dataset, spins: int) -> dict[str, Gap]:
    """Returns the gaps behind the columns. Only a squeezed state has one in ξ²."""
    names = [name for names in _COLUMNS.values() for name in names if name in exact]
    if "xi2" in exact and not exact["xi2"].min() < SQUEEZED:
        names = [name for name in names if not name.startswith("xi2")]
    sampled = {name: Estimate(ours[name].values, ours[f"{name}_err"].values) for name in names}
    values = {name: exact[name].values for name in names}
    initial = {name: each[0] for name, each in values.items()}
    spin = float(exact["level"].max()) if "level" in exact.coords and "Sz" in exact else 0.5
    found = gaps(sampled, values, (_scaled(VARIABLES[name], spin) for name in names), spins, initial=initial)
    # Populations count in N/2, so that two levels get the gap of the spin ½ that they are.
    return {name: gap.scaled(2) if name in _POPULATIONS else gap for name, gap in found.items()}


def _scaled(variable: Variable, spin: float) -> Variable:
    """Returns the variable with the scale that it has for this `spin`. The table has that of a spin ½."""
    if variable.name.startswith("site_S"):
        return replace(variable, scale=Scale("S", spin))
    if variable.scale and variable.scale in (FULL_SPIN, SHOT_NOISE):
        return replace(variable, scale=replace(variable.scale, least=2 * spin * variable.scale.least))
    return variable


def _size(gap: Gap) -> float:
    """Returns a gap as the atlas states it. Among thousands of sites, the largest would be mere noise."""
    return float(gap.sure.max()) if VARIABLES[gap.variable].is_local else gap.largest


def _status(largest: dict[str, float]) -> str:
    mean = max(largest["mean_gap"], largest.get("site_gap", 0.0))
    if mean > GOOD_MEAN:
        return "wrong" if mean > WRONG_MEAN else "rough"
    second_moment = max(largest.get(column, 0.0) for column in ("variance_gap", "xi2_gap", "photon_gap"))
    return "good" if second_moment <= GOOD_SECOND_MOMENT else "means only"
