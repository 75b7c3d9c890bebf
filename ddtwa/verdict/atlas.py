"""The accuracy atlas: one row for each model and stochastic solver, with its gaps to the exact result."""

import json
from collections.abc import Iterable

import xarray as xr

from ddtwa.accuracy.gaps import COMPARED, MEANS, VARIANCES, gaps
from ddtwa.statistics.jackknife import Estimate
from ddtwa.verdict.measures import spin_counts
from ddtwa.verdict.tables import NOT_JUDGED, Row

GOOD_MEAN, GOOD_SECOND_MOMENT, WRONG_MEAN = 0.03, 0.1, 0.1
_BY_ESTIMATOR = (*VARIANCES, "xi2")
_COLUMNS = {"mean_gap": MEANS, "variance_gap": VARIANCES, "xi2_gap": ("xi2",), "photon_gap": ("photons",)}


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
    ours, exact = (dataset.sel(case=case, solver=solver) for solver in (label, "exact"))
    names, size = set(COMPARED) & set(dataset), int(spin_counts(dataset.attrs["spec"]).sel(case=case))
    sampled = {name: _estimate(ours, name) for name in names}
    values = {name: exact[name].values for name in names}
    found = gaps(sampled, values, size)
    largest = {
        column: max(found[name].largest for name in group)
        for column, group in _COLUMNS.items()
        if group[0] in found
    }
    status = NOT_JUDGED if dataset.attrs["preset"] == "quick" else _status(*largest.values())
    cells = {column: f"{largest[column]:.4f}" if column in largest else "" for column in _COLUMNS}
    by_site = gaps(
        sampled | {name: _estimate(ours, f"{name}_same_site") for name in _BY_ESTIMATOR}, values, size
    )
    cells["same_site_gap"] = f"{max(by_site[name].largest for name in _BY_ESTIMATOR if name in by_site):.4f}"
    cluster_size = json.loads(dataset.attrs["spec"])["solvers"][label].get("cluster_size", 1)
    solver = {"solver": label, "cluster_size": str(cluster_size)}
    return {"model": case, "spins": str(size), **solver, **cells, "status": status}


def _estimate(result: xr.Dataset, name: str) -> Estimate:
    return Estimate(result[name].values, result[f"{name}_err"].values)


def _status(mean: float, *second_moments: float) -> str:
    if mean > GOOD_MEAN:
        return "wrong" if mean > WRONG_MEAN else "rough"
    return "good" if max(second_moments) <= GOOD_SECOND_MOMENT else "means only"
