"""Reductions over time, with standard errors."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ddtwa.outputs.displacements import DISPLACEMENT
from ddtwa.spec.schema.plot import Reduction

LATE_FRACTION = 0.25


class Series(NamedTuple):
    value: xr.DataArray
    error: xr.DataArray


def take(
    dataset: xr.Dataset, name: str, positions: "dict[str, int | list[int]] | dict[str, list[int]]"
) -> Series:
    """Returns a variable and its error at these positions. A single position drops its dimension."""
    kept = {dim: position for dim, position in positions.items() if dim in dataset[name].dims}
    return Series(dataset[name].isel(kept, drop=True), dataset[f"{name}_err"].isel(kept, drop=True))


def is_on_site(values: xr.DataArray) -> xr.DataArray:
    """Returns a mask of the correlations of a site with itself. It is False for any other variable."""
    if {"site", "other_site"} <= set(values.dims):
        return values["site"] == values["other_site"]
    distances = [abs(values[dim]) for dim in DISPLACEMENT if dim in values.dims]
    return sum(distances[1:], distances[0]) == 0 if distances else xr.DataArray(False)


def reduce_time(series: Series, how: Reduction | None) -> Series:
    value, error = series
    if how is None or "time" not in value.dims:
        return series
    times = value["time"]
    if how == "late_mean":
        late = np.flatnonzero(times >= times.max() - LATE_FRACTION * (times.max() - times.min()))
        # The same trajectories make up every time. The mean error is that of fully correlated values,
        # and so an upper bound.
        return Series(value.isel(time=late).mean("time"), error.isel(time=late).mean("time"))
    if how == "final":
        position = times.argmax("time")
    else:
        position = (value if how == "min" else -value).fillna(np.inf).argmin("time")
    return Series(value.isel(time=position, drop=True), error.isel(time=position, drop=True))
