"""Turns a check and a dataset into numbers."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from ddtwa.query.outline import Outline
from ddtwa.query.reduction import Series, reduce_time, take
from ddtwa.spec.build.experiment import spin_count
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.claims import Check
from ddtwa.spec.schema.levels import SpinSpec
from ddtwa.spec.schema.spec import Spec


def measure(check: Check, dataset: xr.Dataset, key: Key = ("check",)) -> xr.DataArray:
    """Returns the numbers of a check: one for each `variable` and each coordinate that is not reduced."""
    outline = Outline.of_dataset(dataset)
    selection = _changed({}, check.select)
    numbers = []
    for name in check.of:
        outline.variable(name, (*key, "of"))
        result = _measure(check, dataset, outline, name, selection, key)
        if check.divided_by is not None:
            result = result / _measure(
                check, dataset, outline, name, _changed(selection, check.divided_by), key
            )
        numbers.append(result.reset_coords(drop=True))
    return xr.concat(numbers, "variable").assign_coords(variable=check.of)


def _changed(selection: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return {**selection, **{name.replace(".", "_"): value for name, value in changes.items()}}


def _measure(
    check: Check, dataset: xr.Dataset, outline: Outline, name: str, selection: dict[str, Any], key: Key
) -> xr.DataArray:
    def series(chosen: Mapping[str, Any]) -> Series:
        return reduce_time(take(dataset, name, outline.select(chosen, (*key, "select"))), check.reduce)

    value, error = series(selection)
    over = [
        dim for dim in (outline.dimension(name, (*key, "over")) for name in check.over) if dim in value.dims
    ]
    scale: Any = 1.0
    if check.scale == "spin":
        sizes = spin_counts(dataset.attrs["spec"], in_halves=True)
        positions = outline.select(selection, (*key, "select"))
        scale = sizes.isel({dim: positions[dim] for dim in positions if dim in sizes.dims}, drop=True) / 2

    if check.minus is not None:
        if isinstance(check.minus, dict):
            reference, reference_error = series(_changed(selection, check.minus))
            error = (error**2 + reference_error**2) ** 0.5
        else:
            reference = xr.zeros_like(value) + check.minus * scale
        difference = value - reference
        size = (abs(difference) - check.beyond_errors * error.fillna(0)).clip(min=0)
        value = size * np.sign(difference) if check.signed else size
        if check.scale == "reference":
            scale = abs(reference)
        elif check.scale == "peak":
            scale = abs(reference).max([dim for dim in over if dim in reference.dims])
    return _reduced(value / scale, check, over)


def _reduced(value: xr.DataArray, check: Check, over: list[str]) -> xr.DataArray:
    """Returns the check's measure of `value` along the dimensions `over`.

    One undefined value makes the measure undefined, so that it cannot pass unnoticed.
    """
    if check.measure in ("max", "min", "mean") or not over:
        return getattr(value, check.measure)(over, skipna=False) if over else value
    (dim,) = over
    if check.measure == "peak_position":
        return value.idxmax(dim).where(value.notnull().all(dim))
    return xr.apply_ufunc(_oscillation, value.sortby(dim), input_core_dims=[[dim]])


def _oscillation(curves: np.ndarray) -> np.ndarray:
    rise = (curves - np.minimum.accumulate(curves, axis=-1)).max(axis=-1)
    fall = (np.maximum.accumulate(curves, axis=-1) - curves).max(axis=-1)
    return np.minimum(rise, fall)


@lru_cache
def spin_counts(stored_spec: str, *, in_halves: bool = False) -> xr.DataArray:
    """Returns the N of each point of a stored spec's sweep. `in_halves`, a spin S counts as 2S."""
    sweep = expand(Spec.model_validate_json(stored_spec))
    sizes = [spin_count(point.experiment) for point in sweep.points]
    for index, point in enumerate(sweep.points):
        if in_halves and isinstance(levels := point.experiment.model.levels, SpinSpec):
            sizes[index] *= round(2 * levels.spin)
    shape = [len(values) for values in sweep.dims.values()]
    return xr.DataArray(np.reshape(sizes, shape), sweep.dims, list(sweep.dims))
