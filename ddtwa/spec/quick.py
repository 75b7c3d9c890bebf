"""The quick preset: the same spec with few trajectories and few points."""

from typing import Any

from ddtwa.spec.schema import Spec
from ddtwa.spec.sweep import varied_values
from ddtwa.spec.tree import assign, contains, lookup, plain

QUICK_TRAJECTORIES = 256
QUICK_REALIZATIONS = 4


def shrink(spec: Spec, stated: dict[str, Any]) -> Spec:
    """Cut the trajectories, realisations, shots and varied values that `stated` does not override."""
    for place, most in (
        (("model", "realizations"), QUICK_REALIZATIONS),
        (("observe", "shots"), QUICK_TRAJECTORIES),
    ):
        if lookup(spec, place) > most and not contains(stated, place):
            spec = spec.overridden(assign({}, place, most))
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
