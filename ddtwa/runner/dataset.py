"""Assembles the labelled dataset of a sweep from the estimates of each point and solver."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import xarray as xr

from ddtwa.dimensions import describe
from ddtwa.outputs import VARIABLES
from ddtwa.outputs.base import Variable
from ddtwa.query.outline import as_on, joined_labels
from ddtwa.query.units import PER_TIME, named_unit, unit_attributes
from ddtwa.spec.build.experiment import output_times
from ddtwa.spec.load.sweep import Sweep
from ddtwa.spec.schema.spec import Spec
from ddtwa.spec.schema.spins import LatticeSpec
from ddtwa.statistics.jackknife import Estimate
from ddtwa.store.netcdf import FORMAT_VERSION
from ddtwa.store.provenance import checksum


@dataclass(frozen=True, eq=False)
class Record:
    """What one solver found at one point of a sweep."""

    label: str
    index: tuple[int, ...]
    estimates: Mapping[str, Estimate]
    dimensions: Mapping[str, tuple[str, ...]]
    coordinates: Mapping[str, np.ndarray]
    dt: float | None
    size: int
    realizations: int
    trajectories: int
    time_unit: float
    details: Mapping[str, Any]


def assemble(spec: Spec, sweep: Sweep, records: list[Record], provenance: Mapping[str, str]) -> xr.Dataset:
    """Returns the dataset of a sweep, with `provenance` among its attributes.

    Points may differ in their sites and in whether they have a cavity. What a point lacks is NaN.
    """
    labels = list(spec.solvers)
    outer = ("solver", *sweep.dims)
    outer_shape = (len(labels), *map(len, sweep.dims.values()))
    places = [(labels.index(record.label), *record.index) for record in records]
    axes = {"time": output_times(spec.times), **_joined_axes(records)}

    variables: dict[str, Any] = {}
    formulas = spec.written_formulas
    cells_of = cache(partial(_cells, axes))  # Most variables have the same dimensions.
    for name in dict.fromkeys(name for record in records for name in record.estimates):
        variable = Variable(name, formulas[name], name) if name in formulas else VARIABLES[name]
        holders = [(place, r) for place, r in zip(places, records, strict=True) if name in r.estimates]
        inner = max((record.dimensions[name] for _, record in holders), key=len)
        value, error = np.full((2, *outer_shape, *(len(axes[dim]) for dim in inner)), np.nan)
        for place, record in holders:
            cells, shape = cells_of(record, record.dimensions[name], inner)
            value[place][cells] = np.reshape(record.estimates[name].value, shape)
            error[place][cells] = np.reshape(record.estimates[name].error, shape)
        # A variable in the unit of the rates counts events, such as photons, and no radians.
        unit = PER_TIME if variable.units == "rate unit" else variable.units
        for key, array, long_name in (
            (name, value, variable.long_name),
            (f"{name}_err", error, f"standard error of {variable.long_name}"),
        ):
            variables[key] = ((*outer, *inner), array, _attributes(long_name, unit))
            if name in formulas:  # No table has these, and a selection may lose them.
                variables[key][2]["formula_dimensions"] = " ".join(inner)
        if variable.comment:
            variables[name][2]["comment"] = variable.comment

    def for_each_run(values: Iterable[float], dtype: type, long_name: str, units: str) -> tuple:
        """Returns a variable with one of `values` for each solver and point."""
        array: np.ndarray = np.zeros(outer_shape, dtype)
        array[tuple(zip(*places, strict=True))] = list(values)
        return outer, array, _attributes(long_name, units)

    variables["dt"] = for_each_run((r.dt or np.nan for r in records), float, "time step", "1 / rate unit")
    variables["trajectories"] = for_each_run((r.trajectories for r in records), np.int64, "trajectories", "1")
    if "realizations" not in outer and any(record.realizations > 1 for record in records):
        variables["realizations"] = for_each_run(
            (r.realizations for r in records), np.int64, "realisations", "1"
        )
    if spec.times.unit != "model":
        units = (record.time_unit for record in records)
        meaning = (
            "inverse mean coupling" if spec.times.unit == "mean_coupling" else "unit of the output times"
        )
        variables["time_unit"] = for_each_run(units, float, meaning, "1 / rate unit")
    sizes = xr.Variable(*for_each_run((r.size for r in records), np.int64, "number of spins", "1"))
    coordinates = _coordinates(spec, sweep, axes) | {"n_spins": _without_constant_dimensions(sizes)}
    dataset = xr.Dataset(variables, coordinates, _global_attributes(spec, records, provenance))
    attributes_of = cache(lambda units: unit_attributes(named_unit(units, spec.units)))
    for each in dataset.variables.values():
        if "units" in each.attrs:
            each.attrs.update(attributes_of(each.attrs["units"]))
    dataset.attrs["checksum"] = checksum({name: each.values for name, each in dataset.variables.items()})
    return dataset


def _without_constant_dimensions(values: xr.Variable) -> xr.Variable:
    """Returns `values` without the dimensions along which they do not change."""
    array = values.values
    return values.isel({dim: 0 for axis, dim in enumerate(values.dims) if not np.ptp(array, axis).any()})


def _attributes(long_name: str, units: str) -> dict[str, Any]:
    return {"long_name": long_name, "units": units}


def _joined_axes(records: list[Record]) -> dict[str, np.ndarray]:
    """Returns the labels that any point has, for each dimension that a variable uses besides time."""
    axes: dict[str, np.ndarray] = {}
    for record in records:
        for dim in {dim for dims in record.dimensions.values() for dim in dims} - {"time"}:
            own = record.coordinates[dim]
            axes[dim] = joined_labels(axes.get(dim, own), own)
    return dict(sorted(axes.items()))


def _cells(
    axes: Mapping[str, np.ndarray], record: Record, dimensions: tuple[str, ...], inner: tuple[str, ...]
) -> tuple[tuple[np.ndarray, ...], list[int]]:
    """Returns the indices of a record's values with these `dimensions` on the joined axes, and their shape.

    Along a dimension that the record lacks they go to the label 0, so a chain among planes lies at dy = 0.
    """
    own = {**record.coordinates, "time": axes["time"]}
    along = []
    for dim in inner:
        order = np.argsort(axes[dim], kind="stable")
        labels = as_on(axes[dim], own[dim]) if dim in dimensions else np.zeros(1, int)
        along.append(order[np.searchsorted(axes[dim][order], labels)])
    return np.ix_(*along), [len(positions) for positions in along]


def _coordinates(spec: Spec, sweep: Sweep, axes: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Returns the labels and attributes of the solvers, the varied keys and the inner `axes`."""
    coordinates: dict[str, Any] = {
        "solver": ("solver", list(spec.solvers), {"long_name": "solver"}),
        "method": ("solver", [solver.method for solver in spec.solvers.values()], {"long_name": "method"}),
    }
    for dim, values in sweep.dims.items():
        key = sweep.keys.get(dim)
        coordinates[dim] = (dim, values, {"key": key, "long_name": key} if key else {"long_name": dim})
    for dim in sweep.parameters:
        name = sweep.keys[dim].partition(".")[0]
        coordinates[dim][2]["parameter"] = name
        if name in spec.units:
            coordinates[dim][2]["units"] = spec.units[name]
    for dim, labels in axes.items():
        units = describe(dim).units
        if units == "1 / length unit" and isinstance(spec.model.spins, LatticeSpec):
            units = "1 / lattice spacing"
        coordinates[dim] = (dim, labels, _attributes(describe(dim).long_name, units))
    if spec.times.unit == "mean_coupling":
        coordinates["time"][2]["units"] = "1 / mean coupling"
    if isinstance(spec.times.unit, float):
        written = spec.time_unit_text
        coordinates["time"][2].update(units=f"({written}) / rate unit", counted_in=written)
    if spec.observe.average_from is not None:
        coordinates["time"][2]["average_from"] = spec.observe.average_from
    return coordinates


def _global_attributes(spec: Spec, records: list[Record], provenance: Mapping[str, str]) -> dict[str, Any]:
    seeds = {
        label: solver.options["seed"] for label, solver in spec.solvers.items() if "seed" in solver.options
    }
    steps: dict[str, list[float | None]] = {label: [] for label in spec.solvers}
    details: dict[str, list[Mapping[str, Any]]] = {label: [] for label in spec.solvers}
    for record in sorted(records, key=lambda record: record.index):
        steps[record.label].append(record.dt)
        details[record.label].append(record.details)
    return {
        "format_version": FORMAT_VERSION,
        "spec": spec.model_dump_json(),
        **provenance,
        "seeds": json.dumps(seeds),
        "steps": json.dumps(steps),
        "details": json.dumps(details),
    }
