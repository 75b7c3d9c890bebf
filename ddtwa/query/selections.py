"""Gives a part of a result the layout of a whole one, after a user has selected from it with xarray."""

import json

import xarray as xr

from ddtwa.dimensions import DIMENSIONS, OF_THE_RUN
from ddtwa.errors import InputError
from ddtwa.outputs import VARIABLES


def with_full_layout(part: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Returns a dataset with `solver` first, a `method`, and an error for each variable.

    A dimension of which one value was selected comes back with that value, so that titles can name it.
    """
    if isinstance(part, xr.DataArray):
        part = part.to_dataset(name="value" if part.name is None else part.name)
    selected = selected_dimensions(part)
    of_the_sweep = [dim for dim in selected if dim == "case" or "key" in part[dim].attrs]
    variables = {
        str(name): _expanded(str(name), variable, of_the_sweep, selected)
        for name, variable in part.variables.items()
        if name in part.data_vars and variable.size and variable.dtype.kind in "fiu"
    }
    if not variables:
        raise InputError("this selection holds no numbers, so there is nothing to draw; select more")
    measured = [name for name in variables if name not in OF_THE_RUN] or list(variables)
    for name in measured:
        is_an_error = name.endswith("_err") and name.removesuffix("_err") in variables
        if not is_an_error and f"{name}_err" not in variables:
            variables[f"{name}_err"] = xr.zeros_like(variables[name])
    coordinates = {
        name: labels.variable.set_dims(str(name)) if name in selected else labels.variable
        for name, labels in part.coords.items()
    }
    return _with_solvers(xr.Dataset(variables, coordinates, part.attrs))


def selected_dimensions(part: xr.Dataset | xr.DataArray) -> list[str]:
    """Returns the dimensions of which a single value was selected. xarray keeps each as a scalar."""
    return [
        str(name)
        for name, labels in part.coords.items()
        if not labels.ndim and (name in DIMENSIONS or "key" in labels.attrs)
    ]


def _expanded(name: str, variable: xr.Variable, of_the_sweep: list[str], selected: list[str]) -> xr.Variable:
    """Returns the variable with `solver` first, and with those of the selected dimensions that it had."""
    declared = VARIABLES.get(name.removesuffix("_err"))
    own = declared.dimensions if declared else variable.attrs.get("formula_dimensions", "").split()
    lost = [*of_the_sweep, *(dim for dim in selected if dim in own)]
    dims = list(dict.fromkeys(["solver", *map(str, variable.dims), *lost]))
    # The dimensions of the output come last, in their declared order.
    dims.sort(key=lambda dim: own.index(dim) if dim in own else -1)
    return variable.set_dims(dims)


def _with_solvers(dataset: xr.Dataset) -> xr.Dataset:
    """Restores the solvers' labels and methods. One that is not known any more is drawn as sampled."""
    if "solver" not in dataset.coords:
        dataset = dataset.assign_coords(solver=[str(number) for number in range(dataset.sizes["solver"])])
    if "method" in dataset.coords and set(dataset["method"].dims) <= {"solver"}:
        methods = dataset["method"].broadcast_like(dataset["solver"]).values.tolist()
    else:
        stored = json.loads(dataset.attrs.get("spec", "{}")).get("solvers", {})
        methods = [stored.get(label, {}).get("method", "ddtwa") for label in dataset["solver"].values]
    return dataset.assign_coords(method=("solver", methods))
