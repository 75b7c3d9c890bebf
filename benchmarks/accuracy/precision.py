"""float32 against float64, on the same random numbers."""

import numpy as np

from benchmarks.shared import problems
from benchmarks.shared.problems import PUBLISHED, runner
from benchmarks.shared.timing import Table
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings

_DT = 0.07
_SPIN = ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz")


def table() -> Table:
    weak = problems.fig5(10000, drive=0.5, decay=1e-6)
    inverted = problems.pose(
        [10000], spins=64, initial="+z", couplings={"zz": {"strength": 1, "divide_by_n": True}}, decay=1e-6
    )
    cases = [
        ("Fig. 5 at Ω = J, Jt = 80 (the paper's longest)", problems.fig5(), 2000, (*_SPIN, "spin_length")),
        ("The same to Jt = 4,000", problems.fig5(4000), 2000, (*_SPIN, "spin_length")),
        ("Fig. 7 with couplings, 47³ spins", problems.fig7(), 16, ("Sz", "photons")),
        ("The same with 100³ spins", problems.fig7((100, 100, 100)), 8, ("Sz", "photons")),
        ("Γ = 10⁻⁶ J, driven at Ω = J/2, Jt = 10,000", weak, 1000, (*_SPIN, "spin_length")),
        ("Γ = 10⁻⁶ J, inverted and undriven, Jt = 10,000", inverted, 1000, ("Sz", "spin_length")),
    ]
    rows = []
    for name, problem, trajectories, variables in cases:
        single, double = (
            runner(problem, trajectories, 2, precision=each, dt=_DT, **PUBLISHED)()
            for each in ("single", "double")
        )
        gaps = {
            v: float(np.abs((single[v].value - double[v].value) / double[v].error).max()) for v in variables
        }
        worst = max(gaps, key=gaps.__getitem__)
        steps = plan(problem, Settings(dt=_DT)).steps
        rows.append((name, f"{steps:,}", f"{trajectories:,}", f"{gaps[worst]:.2g} (`{worst}`)"))
    return Table(("Run", "Steps", "Trajectories", "Largest gap, in standard errors"), rows)
