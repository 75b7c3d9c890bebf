"""A solver and a variable that the package does not know: free spins that decay, and their excitation."""

from typing import Literal

import numpy as np

from ddtwa.model.channels import Decay
from ddtwa.solvers.protocol import Cost, Solver
from ddtwa.statistics.expectations import Expectations
from ddtwa.statistics.variables import Variable

EXCITED = Variable(
    "excited",
    "fraction of excited spins",
    "$n_e$",
    lambda e, problem: 0.5 + e.spin[..., 2] / problem.model.size,
)


class ToySolver(Solver):
    method: Literal["toy"] = "toy"
    speed: float = 1.0

    source, terms = "toy_solver", (Decay,)

    def estimate(self, problem):
        return Cost("one exponential", seconds=0.0, memory_mb=1.0)


def compute(problem, options, *_):
    model, spin = problem.model, np.zeros((len(problem.times), 3))
    survival = np.exp(-options["speed"] * model.rate(Decay)[0] * problem.times)
    spin[:, 2] = model.size / 2 * ((1 + model.initial[0, 2]) * survival - 1)
    return Expectations(spin, np.zeros((len(spin), 3, 3))).to_arrays(), {}
