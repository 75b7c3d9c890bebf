"""A solver and a variable that the package does not know: free spins that decay, and their excitation."""

from typing import Literal

import numpy as np

from ddtwa.model.channels import Decay
from ddtwa.outputs.base import Output, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.solvers.protocol import Cost, Solver


class Excited(Output):
    name = "the excitation"
    variables = (
        Variable(
            "excited",
            "fraction of excited spins",
            "$n_e$",
            formula=lambda v, model: 0.5 + v["Sz"] / model.spins,
        ),
    )

    @classmethod
    def implied_by(cls, model):
        return cls()


class ToySolver(Solver):
    method: Literal["toy"] = "toy"
    speed: float = 1.0

    source, terms = "toy_solver", (Decay,)

    def estimate(self, problem):
        return Cost("one exponential", seconds=0.0, memory_mb=1.0)


def compute(problem, options, *_):
    model, spin = problem.model, np.zeros((len(problem.times), 3))
    survival = np.exp(-options["speed"] * model.rate(Decay)[0] * problem.times)
    spin[:, 2] = model.spins / 2 * ((1 + model.initial[0, 2]) * survival - 1)
    return problem.blocks_of_state(Expectations(spin, np.zeros((len(spin), 3, 3)))).to_arrays(), {}
