"""Fills in what a `plot` leaves out, from the outline of the dataset."""

from collections.abc import Mapping
from math import prod

from ddtwa.outputs.base import ESTIMATORS
from ddtwa.query.outline import Misfit, Outline, is_geometric, is_numeric
from ddtwa.solvers import role_of
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.plot import Plot, as_list

FEW_CURVES = 6
"""Up to this many points of a sweep are drawn against time."""

SMALLEST_MAP_SIDE = 3

FEW_VARIABLES = 12
"""Up to this many variables that a user picked from a result are all drawn."""

FEW_MODES = 7
"""Up to this many modes, or levels, get a curve each. More go on an axis."""

MEANS = ["Sx", "Sy", "Sz"]
VARIANCES = ["var_Sx", "var_Sy", "var_Sz"]
POPULATIONS = ["population", "var_population"]

ON_REQUEST = (
    "site_x",
    "site_y",
    "site_Sx",
    "site_Sy",
    "var_population",
    "operator_var",
    "group_operator_var",
    "shot_Sx",
    "shot_Sy",
    "path_",
    "group_var_",
    "group_cov_",
    "mode_g2",
    "mode_amplitude_",
    "spectrum_symmetric",
    "field_correlation_",
)
"""The default plot leaves out variables whose names start like this. It shows all others of an output."""


def complete(plot: Plot, outline: Outline, sizes: Mapping[str, int], key: Key) -> list[Plot]:
    """Returns the plots that `plot` stands for, each with `x` and `y` set.

    `sizes` counts the selected values of each dimension.
    """
    if plot.color:
        return [_with_map_axes(plot, outline, sizes, key)]
    if plot.y:
        rows = [plot.model_copy(update={"y": [row]}) for row in plot.y]
        return [_with_x(row, outline, sizes) for row in rows]
    names = [name for name in _by_default_estimator(outline) if plot.x in _own_axes(name, outline)]
    if names:
        return [plot.model_copy(update={"y": [name for name in names if "pair" not in name] or names})]
    has_spin = {*MEANS, *VARIANCES, "xi2"} <= outline.variables.keys()
    has_levels = set(POPULATIONS) <= outline.variables.keys()
    if has_levels and plot.x == "level":
        return [plot.model_copy(update={"y": POPULATIONS})]
    if not (has_spin or has_levels):
        return _of_picked_variables(plot, outline, sizes)
    plots = _of_atoms(plot, outline, sizes, has_spin=has_spin) if has_levels else []
    plots += _overview(plot, outline, sizes) if has_spin else []
    return plots + (_resolved_output(plot, outline, sizes) if not plot.x else [])


def _of_atoms(plot: Plot, outline: Outline, sizes: Mapping[str, int], *, has_spin: bool) -> list[Plot]:
    """Returns the plots of the populations. Without a spin, their variances and the light follow."""
    names = POPULATIONS[:1] if has_spin else [*POPULATIONS, *{"photons"}.intersection(outline.variables)]
    if plot.x:
        return [plot.model_copy(update={"y": names})]
    return [_of_variable(name, plot, outline, sizes) for name in names]


def _of_picked_variables(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> list[Plot]:
    """Returns a plot for each variable that a user picked, or for the main ones if they are many."""
    names = list(outline.variables)
    if len(names) > FEW_VARIABLES:
        main = [name for name in (*MEANS, "photons", "xi2") if name in names] + _main_outputs(outline)
        names = main or names[:FEW_VARIABLES]
    if plot.x:
        return [plot.model_copy(update={"y": names})]
    return [_of_variable(name, plot, outline, sizes) for name in names]


def _by_default_estimator(outline: Outline) -> list[str]:
    return [name for name in outline.variables if not name.endswith(tuple(ESTIMATORS))]


def _own_axes(name: str, outline: Outline) -> list[str]:
    """Returns the dimensions of a variable's output that suit an axis."""
    return [
        dim
        for dim in outline.own_dimensions(name)
        if outline.describe(dim).drawn != "curves" and is_numeric(outline.coordinates[dim])
    ]


def _parameters(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> list[str]:
    """Returns the varied dimensions that are free to go on an axis, numeric and long ones first."""
    taken = {name.replace(".", "_") for name in plot.panels}
    free = [dim for dim in [*outline.keys, "case"] if sizes.get(dim, 0) > 1 and dim not in taken]
    return sorted(free, key=lambda dim: (not is_numeric(outline.coordinates[dim]), -sizes[dim]))


def _across(plot: Plot, outline: Outline) -> str | None:
    return plot.x and outline.axis(plot.x, ("plot", "x"))


def _evolves(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> bool:
    """Returns whether the result changes over enough times for time to go on an axis."""
    stationary = set(map(role_of, outline.methods.values())) == {"steady"}
    return sizes.get("time", 0) > 2 and plot.reduce is None and not stationary and "time" not in plot.panels


def _against_time(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> bool:
    """Returns whether time suits the horizontal axis better than a varied key or the solver does."""
    parameters = _parameters(plot, outline, sizes)
    if not parameters:
        # At a single time, solvers are better compared side by side.
        return plot.reduce is None and (sizes["time"] > 1 or sizes["solver"] == 1)
    few = prod(sizes[dim] for dim in parameters) <= FEW_CURVES
    ordered = is_numeric(outline.coordinates[parameters[0]]) and sizes[parameters[0]] > 2
    return _evolves(plot, outline, sizes) and (few or not ordered)


def _with_x(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> Plot:
    if plot.x is not None:
        return plot
    first = next(iter(as_list(plot.y[0])), "")
    own = [dim for dim in _own_axes(first, outline) if sizes[dim] > 1]
    if own:
        return plot.model_copy(update={"x": own[0]})
    if "time" in outline.variables.get(first, sizes) and _against_time(plot, outline, sizes):
        return plot.model_copy(update={"x": "time"})
    named = [dim for dim in outline.own_dimensions(first) if sizes[dim] > 1 and dim not in plot.panels]
    x = next(iter([*_parameters(plot, outline, sizes), *named]), "solver")
    if (
        outline.spins_vary_along[:1] == (x,)
        and x == "spins_lattice"
        and not is_numeric(outline.coordinates[x])
    ):
        return plot.model_copy(update={"x": "n_spins"})
    log = ["x"] if is_geometric(outline.coordinates[x]) and "x" not in plot.limits else []
    return plot.model_copy(update={"x": x, "log": [*plot.log, *log]})


def _with_map_axes(plot: Plot, outline: Outline, sizes: Mapping[str, int], key: Key) -> Plot:
    if plot.x is not None and plot.y:
        return plot
    dims = outline.variables[outline.variable(plot.color[0], (*key, "color"))]
    own = _own_axes(plot.color[0], outline)
    given = [_across(plot, outline), *(str(name).replace(".", "_") for name in plot.y)]
    candidates = [*own, "time"] if own and "time" in dims else own
    candidates += [*_parameters(plot, outline, sizes), "time"]
    free = [dim for dim in dict.fromkeys(candidates) if dim in dims and dim not in given and sizes[dim] > 1]
    if len(free) < [plot.x is None, not plot.y].count(True):
        raise Misfit((*key, "color"), "a heat map needs two dimensions with several values, as x and y.")
    x, y = plot.x or free.pop(0), plot.y or [free.pop(0)]
    chosen = [("x", x if plot.x is None else None), ("y", None if plot.y else y[0])]
    log = [
        axis
        for axis, dim in chosen
        if dim in outline.keys and axis not in plot.limits and is_geometric(outline.coordinates[str(dim)])
    ]
    return plot.model_copy(update={"x": x, "y": y, "log": [*plot.log, *log]})


def _overview(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> list[Plot]:
    """Returns the default plots of the collective spin, and of the light or else the squeezing."""
    light = ["photons"] if "photons" in outline.variables else []
    light += ["emission"] if "false_emission" in outline.variables else []
    parameters = _parameters(plot, outline, sizes)
    sides = [dim for dim in parameters if is_numeric(outline.coordinates[dim])]
    if plot.x is None and len(sides) > 1 and sizes[sides[1]] >= SMALLEST_MAP_SIDE:
        as_map = plot.model_copy(update={"color": ["Sz", *(light or ["var_Sz"])]})
        return [_with_map_axes(as_map, outline, sizes, ("plot",))]
    plot = _with_x(plot.model_copy(update={"y": ["Sz"]}), outline, sizes)
    means: list[str] | list[list[str]] = MEANS
    if not set(parameters) - {_across(plot, outline)}:
        # Along a parameter, the marks of several solvers and components would hide one another.
        share_a_panel = plot.x in ("time", "solver") or sizes["solver"] == 1
        means = [MEANS, VARIANCES] if share_a_panel else [*MEANS, *VARIANCES]
    last = {"y": light} if light else {"y": ["xi2"], "log": [*plot.log, *([] if plot.limits else ["y"])]}
    return [plot.model_copy(update={"y": means}), plot.model_copy(update=last)]


def _resolved_output(plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> list[Plot]:
    """Returns a plot for each main variable of the outputs that the spec's `observe` asked for."""
    plain = plot.model_copy(update={"log": [], "limits": {}})
    # The overview has the populations, and a spin's sites are told best by one map of s_z.
    shown = [*POPULATIONS, *(["site_population"] if "site_Sz" in outline.variables else [])]
    names = [name for name in _main_outputs(outline) if name not in shown]
    return [_of_variable(name, plain, outline, sizes) for name in names]


def _main_outputs(outline: Outline) -> list[str]:
    resolved = [
        name
        for name in _by_default_estimator(outline)
        if (outline.own_dimensions(name) or name == "staggered_var_Sz") and not name.startswith(ON_REQUEST)
    ]
    # Later formulas build on earlier ones, and so are more likely the aim.
    return [name for name in resolved if name not in outline.formulas] + [*outline.formulas[-FEW_VARIABLES:]]


def _of_variable(name: str, plot: Plot, outline: Outline, sizes: Mapping[str, int]) -> Plot:
    """Returns the plot that suits a variable's dimensions: a heat map if it spans two, or else curves."""
    sides = [dim for dim in _own_axes(name, outline) if sizes[dim] > 1]
    parameters = [dim for dim in _parameters(plot, outline, sizes) if is_numeric(outline.coordinates[dim])]
    is_collective = outline.own_dimensions(name) in ([], ["level"], ["operator"])
    if is_collective and len(parameters) > 1 and sizes[parameters[1]] >= SMALLEST_MAP_SIDE:
        return _with_map_axes(plot.model_copy(update={"color": [name]}), outline, sizes, ("plot",))
    if sides and all(outline.describe(dim).cut_at_zero for dim in sides):
        sides = [max(sides, key=sizes.__getitem__)]
    many = [
        dim for dim in outline.own_dimensions(name) if dim in ("mode", "level") and sizes[dim] > FEW_MODES
    ]
    sides = sides or many
    spreads = len(sides) == 1 and (outline.describe(sides[0]).drawn == "map" or sides == many)
    if spreads and "time" in outline.variables[name] and _evolves(plot, outline, sizes):
        sides.append("time")
    if len(sides) > 1:
        return plot.model_copy(update={"x": sides[0], "y": [sides[1]], "color": [name]})
    return _with_x(plot.model_copy(update={"x": next(iter(sides), None), "y": [name]}), outline, sizes)
