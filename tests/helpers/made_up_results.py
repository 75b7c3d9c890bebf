"""Datasets with the layout of a spec and numbers that the test chooses, so that no solver has to run."""

import numpy as np
import xarray as xr

from ddtwa import load_spec
from ddtwa.outputs import VARIABLES
from ddtwa.plots.plot_checks import outline_of


def spec_with(**changes):
    spec = {
        "model": {"spins": 10, "initial": "-z"},
        "times": {"stop": 4, "points": 5},
        "solvers": {"ddtwa": {}, "exact": {}},
    }
    return load_spec(spec | changes)


def made_up(preset="full", **changes):
    """Every value is 1 + time, and trajectory solvers have an error of 0.1."""
    spec = spec_with(**changes)
    outline = outline_of(spec)
    dataset = xr.Dataset(coords=outline.coordinates, attrs={"spec": spec.model_dump_json(), "preset": preset})
    dataset.coords["method"] = ("solver", list(outline.methods.values()))
    for dim, key in outline.keys.items():
        dataset[dim].attrs["key"] = key
    for name, dims in outline.variables.items():
        ones = xr.DataArray(np.ones([dataset.sizes[dim] for dim in dims]), dims=dims)
        dataset[name] = ones * (1 + dataset["time"]) if "time" in dims else ones
        dataset[f"{name}_err"] = ones * 0.1 * (dataset["method"] == "ddtwa")
        dataset[name].attrs["units"] = VARIABLES[name].units
    return dataset
