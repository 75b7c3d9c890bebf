"""The accuracy atlas: one row for each model and stochastic solver, with its gaps to the exact result."""

import json
from collections.abc import Iterable

import xarray as xr

from ddtwa.accuracy.gaps import MEANS, PHOTONS, VARIANCES, Gap, gaps
from ddtwa.outputs import VARIABLES
from ddtwa.outputs.spin import SQUEEZED
from ddtwa.statistics.jackknife import Estimate
from ddtwa.verdict.measures import spin_counts
from ddtwa.verdict.tables import NOT_JUDGED, Row

GOOD_MEAN, GOOD_SECOND_MOMENT, WRONG_MEAN = 0.03, 0.1, 0.1
_COLUMNS = {
    "mean_gap": MEANS,
    "variance_gap": VARIANCES,
    "xi2_gap": ("xi2",),
    "photon_gap": PHOTONS,
    "same_site_gap": tuple(f"{name}_same_site" for name in (*VARIANCES, "xi2")),
    "site_gap": ("site_x", "site_y", "site_z"),
}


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
    if not exact["xi2"].min() < SQUEEZED:
        names = [name for name in names if not name.startswith("xi2")]
    sampled = {name: Estimate(ours[name].values, ours[f"{name}_err"].values) for name in names}
    values = {name: exact[name].values for name in names}
    initial = {name: each[0] for name, each in values.items()}
    return gaps(sampled, values, (VARIABLES[name] for name in names), spins, initial=initial)


def _size(gap: Gap) -> float:
    """Returns a gap as the atlas states it. Among thousands of sites, the largest would be mere noise."""
    return float(gap.sure.max()) if VARIABLES[gap.variable].is_local else gap.largest


def _status(largest: dict[str, float]) -> str:
    mean = max(largest["mean_gap"], largest.get("site_gap", 0.0))
    if mean > GOOD_MEAN:
        return "wrong" if mean > WRONG_MEAN else "rough"
    second_moment = max(largest.get(column, 0.0) for column in ("variance_gap", "xi2_gap", "photon_gap"))
    return "good" if second_moment <= GOOD_SECOND_MOMENT else "means only"
