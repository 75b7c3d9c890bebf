"""The quick preset: the same spec with few trajectories and few points."""

from typing import Any

from ddtwa.spec.load.sweep import varied_values
from ddtwa.spec.schema.spec import Spec
from ddtwa.spec.tree import contains, plain

QUICK_TRAJECTORIES = 256
QUICK_REALIZATIONS = 4


def shrink(spec: Spec, stated: dict[str, Any]) -> Spec:
    """Returns `spec` with fewer trajectories, realisations, shots and varied values.

    `stated` holds the spec's own `quick` overrides. What they set is left alone.
    """
    written = spec.written["model"].get("realizations")
    if isinstance(written, int) and not contains(stated, ("model", "realizations")):
        spec = spec.overridden({"model": {"realizations": min(written, QUICK_REALIZATIONS)}})
    for label, case in spec.cases.items():
        if isinstance(count := case.get("realizations"), int) and not contains(stated, ("cases", label)):
            spec = spec.overridden({"cases": {label: {"realizations": min(count, QUICK_REALIZATIONS)}}})
    solvers = dict(spec.solvers)
    for label, solver in solvers.items():
        if solver.samples and not contains(stated, ("solvers", label, "trajectories")):
            trajectories = min(solver.samples, QUICK_TRAJECTORIES)
            solvers[label] = solver.model_copy(update={"trajectories": trajectories})
    fewest = min(
        (solver.samples for solver in solvers.values() if solver.samples), default=QUICK_TRAJECTORIES
    )
    if spec.observe.shots > fewest and not contains(stated, ("observe", "shots")):
        spec = spec.overridden({"observe": {"shots": fewest}})
    vary = dict(spec.vary)
    for key in vary:
        values = varied_values(key, vary[key])
        if len(values) > 3 and not contains(stated, ("vary", key)):
            vary[key] = tuple(plain([values[0], values[len(values) // 2], values[-1]]))
    return spec.model_copy(update={"solvers": solvers, "vary": vary})
