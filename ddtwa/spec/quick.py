"""The quick preset: the same spec with few trajectories and few points."""

from typing import Any

from ddtwa.spec.schema import Spec
from ddtwa.spec.sweep import varied_values
from ddtwa.spec.tree import contains, plain

QUICK_TRAJECTORIES = 256


def shrink(spec: Spec, stated: dict[str, Any]) -> Spec:
    """Cut the trajectories and the varied values that the overrides in `stated` do not set."""
    solvers = dict(spec.solvers)
    for label, solver in solvers.items():
        if solver.samples and not contains(stated, ("solvers", label, "trajectories")):
            trajectories = min(solver.samples, QUICK_TRAJECTORIES)
            solvers[label] = solver.model_copy(update={"trajectories": trajectories})
    vary = dict(spec.vary)
    for key in vary:
        values = varied_values(key, vary[key])
        if len(values) > 3 and not contains(stated, ("vary", key)):
            vary[key] = tuple(plain([values[0], values[len(values) // 2], values[-1]]))
    return spec.model_copy(update={"solvers": solvers, "vary": vary})
