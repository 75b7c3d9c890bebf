"""Checks plots against their specs before any solver runs. It imports no plotting library."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ddtwa.outputs import VARIABLES
from ddtwa.parsing.base import Section
from ddtwa.plots.layout import arrange, arrange_panel
from ddtwa.query.outline import Misfit, Outline, joined_labels, ranked_dimensions
from ddtwa.spec.build.experiment import build, output_times, spin_count
from ddtwa.spec.build.observe import check_formulas
from ddtwa.spec.load.sweep import Sweep, expand
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.plot import Figure
from ddtwa.spec.schema.spec import Spec

MAX_TRACED_POINTS = 6


def check_plot(spec: Spec, sweep: Sweep | None = None, *, quick: bool = False) -> None:
    """Raises InputError, with the file and line, if the spec's `plot` does not fit its dataset."""
    if spec.plot is None:
        return
    outline = outline_of(spec, sweep, quick=quick)
    try:
        arrange(spec.plot, outline)
    except Misfit as error:
        raise spec.origin.error(error.key, error.reason) from None


def check_figure(
    name: str, figure: Figure, sweeps: Mapping[str, Spec], outlines: Mapping[str, Outline]
) -> None:
    for number, panel in enumerate(figure.plots):
        key = ("figures", name, "plots", str(number))
        if panel.kind == "data":
            arrange_panel(panel, figure, outlines[panel.sweep], key)
        elif panel.kind == "trajectories":
            _check_traceable(sweeps[panel.sweep], key)


def _check_traceable(spec: Spec, key: Key) -> None:
    if not any(solver.role == "sampled" for solver in spec.solvers.values()):
        raise Misfit(key, "trajectories need a ddtwa solver. Add one to the sweep.")
    points = expand(spec).points
    if any(point.experiment.model.levels for point in points):
        raise Misfit(key, "trajectories are drawn for spins ½. For atoms with levels, plot population.")
    if len(points) > MAX_TRACED_POINTS:
        raise Misfit(
            key, f"trajectories are drawn for up to {MAX_TRACED_POINTS} points. Use a smaller sweep."
        )


def _kind(experiment: Experiment) -> tuple[object, ...]:
    """Returns all that decides which variables a point reports, so that one point of a kind is built.

    That is its sites, its levels, `observe`, its modes, and which sections its model has, such as a cavity.
    """
    sections = {
        key: type(value) for key, value in vars(experiment.model).items() if isinstance(value, Section)
    }
    modes = tuple((name, getattr(mode, "vectors", None)) for name, mode in experiment.model.modes.items())
    return experiment.model.spins, experiment.model.levels, repr(experiment.observe), modes, *sections.items()


def outline_of(spec: Spec, sweep: Sweep | None = None, *, quick: bool = False) -> Outline:
    """Returns the outline that the dataset of `spec` will have."""
    sweep = sweep or expand(spec)
    outer = {"solver": list(spec.solvers), **sweep.dims}
    inner: dict[str, Any] = {"time": output_times(spec.times)}
    kinds = {_kind(point.experiment): point for point in sweep.points}
    sizes = np.reshape([spin_count(p.experiment) for p in sweep.points], list(map(len, sweep.dims.values())))
    variables: dict[str, tuple[str, ...]] = {}
    lacking = []
    for point in kinds.values():
        problem = build(point.experiment)
        lacking.append(problem.lacking)
        for dim, values in problem.coordinates.items():
            inner[dim] = joined_labels(inner.get(dim, values), values)
        for name, variable in problem.variables.items():
            variables[name] = max(variables.get(name, ()), (*outer, *variable.dimensions), key=len)
    check_formulas(spec, lacking)
    return Outline(
        outer | {dim: values.tolist() for dim, values in inner.items()},
        {name: variables[name] for name in (*VARIABLES, *spec.observe.formulas) if name in variables},
        sweep.keys,
        {label: solver.method for label, solver in spec.solvers.items()},
        quick,
        ranked_dimensions(sizes, sweep.dims),
        tuple(spec.observe.formulas),
    )
