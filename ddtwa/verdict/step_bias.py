"""The error that the time step adds, from runs at the full and at half the step."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ddtwa.query.outline import Outline, shown
from ddtwa.query.reduction import Series, reduce_time, take
from ddtwa.spec.schema.plot import StepCheck
from ddtwa.verdict.claim_checks import HALF, step_runs
from ddtwa.verdict.tables import NOT_JUDGED, Row

RICHARDSON = 4 / 3
"""The bias divided by the gap between the runs. A second-order bias b is b/4 at half the step."""


def step_bias(checks: Mapping[str, StepCheck], datasets: Mapping[str, xr.Dataset]) -> list[Row]:
    """Returns the table of step biases, with a row for each figure, solver, point and variable.

    Over several times, each number is a root mean square.
    """
    rows = []
    for figure, check in checks.items():
        rerun, original = datasets[check.sweep], datasets[figure]
        for run in step_runs(check, Outline.of_dataset(rerun), Outline.of_dataset(original), figure):
            point = ", ".join(f"{dim} = {shown(value)}" for dim, value in run.items() if dim != "solver")
            halved = run | {"solver": f"{run['solver']}{HALF}"}
            for name in check.of:
                full, half, drawn = (
                    _series(dataset, name, where, check)
                    for dataset, where in ((rerun, run), (rerun, halved), (original, run))
                )
                bias = RICHARDSON * _rms(full.value - half.value)
                uncertainty = RICHARDSON * _rms((full.error**2 + half.error**2) ** 0.5)
                error = _rms(drawn.error)
                quick = original.attrs.get("preset") == "quick"
                rows.append(
                    {
                        "figure": figure,
                        "solver": str(run["solver"]),
                        "point": point,
                        "variable": name,
                        "dt": f"{float(rerun['dt'].sel(run)):.3g}",
                        "bias": _rounded(bias),
                        "bias_error": _rounded(uncertainty),
                        "figure_error": _rounded(error),
                        "status": NOT_JUDGED if quick else _status(bias, uncertainty, error),
                    }
                )
    return rows


def _series(dataset: xr.Dataset, name: str, where: Mapping[str, object], check: StepCheck) -> Series:
    return reduce_time(
        take(dataset, name, Outline.of_dataset(dataset).select(where, ("step_check",))), check.reduce
    )


def _rms(values: xr.DataArray) -> float:
    return float(np.sqrt((values**2).mean()))


def _rounded(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _status(bias: float, uncertainty: float, error: float) -> str:
    """Returns whether the bias is below or above the figure's `error`, or is unresolved.

    It counts as below only if its own `uncertainty` is below that error too.
    """
    if bias < error and uncertainty < error:
        return "below"
    return "above" if bias - 2 * uncertainty > error else "unresolved"
