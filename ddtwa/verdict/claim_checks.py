"""Refuses claims and step checks that do not fit their sweeps, before any solver runs."""

import itertools
from collections.abc import Mapping
from typing import Any

from ddtwa.query.outline import Misfit, Outline
from ddtwa.spec.schema.claims import Claim
from ddtwa.spec.schema.plot import StepCheck

HALF = "_half"


def check_claim(name: str, claim: Claim, outlines: Mapping[str, Outline]) -> None:
    for place, check in claim.measures.items():
        key, outline = ("claims", name, *place), outlines[check.sweep]
        for variable in check.of:
            outline.variable(variable, (*key, "of"))
        for dim in check.over:
            outline.dimension(dim, (*key, "over"))
        for field in ("select", "minus", "divided_by"):
            if isinstance(selection := getattr(check, field), dict):
                outline.select(selection, (*key, field))


def step_runs(check: StepCheck, rerun: Outline, original: Outline, figure: str) -> list[dict[str, Any]]:
    """Returns the coordinates of each full-step run of a step check.

    Raises InputError unless the figure's own sweep has them too.
    """
    key = ("figures", figure, "step_check")
    labels = [label for label in rerun.methods if f"{label}{HALF}" in rerun.methods]
    if not labels:
        raise Misfit(key, f"{check.sweep} needs a solver LABEL and a solver LABEL{HALF} at half the step.")
    if (rerun.keys, "case" in rerun.coordinates) != (original.keys, "case" in original.coordinates):
        raise Misfit(key, f"{check.sweep} must vary the same keys and cases as {figure}, at fewer values.")
    for variable in check.of:
        rerun.variable(variable, (*key, "of"))
    dims = {dim: values for dim, values in rerun.coordinates.items() if dim in ("case", *rerun.keys)}
    dims = {"solver": labels, **dims}
    runs = [dict(zip(dims, values, strict=True)) for values in itertools.product(*dims.values())]
    for run in runs:
        original.select(run, key)
    return runs
