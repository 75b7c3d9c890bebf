"""Opens the inputs of the jobs that make figures and tables."""

from typing import Any

import xarray as xr

from ddtwa.runner.identity import derived_from
from ddtwa.store.netcdf import open_result


def open_inputs(module: str, job: dict[str, Any]) -> tuple[dict[str, xr.Dataset], str]:
    """Returns the job's datasets, and the hash of what `module` makes of them."""
    datasets = {name: open_result(path) for name, path in job["datasets"].items()}
    return datasets, derived_from(module, job, [each.attrs.get("made_from") for each in datasets.values()])
