"""Dynamics and steady states in a basis of the spins, with as many Fock states as the cavity needs."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ddtwa.errors import SolverError
from ddtwa.exact import costs, structure
from ddtwa.exact.bases import DickeBasis, ProductBasis
from ddtwa.exact.linear import reachable, restrict
from ddtwa.exact.propagation import Propagator
from ddtwa.exact.sites import identical_sites
from ddtwa.exact.states import DensityMatrices
from ddtwa.exact.stationary import steady_estimates
from ddtwa.exact.system import Measurement, System
from ddtwa.model.timeline import Interval, intervals, settling_time
from ddtwa.outputs.expectations import Expectations
from ddtwa.problem import Problem

_AUTOMATIC_TAIL = 1e-7
"""The automatic truncation grows until the last Fock state holds less than this."""
_RADIANS_BETWEEN_CHECKS = 30


class _Run:
    """Evolves a state, and enlarges its Fock space whenever the last Fock state fills."""

    def __init__(self, problem: Problem, algorithm: str, fock_states: int | None) -> None:
        self.problem, self.algorithm = problem, algorithm
        self.automatic = fock_states is None
        model = problem.model
        basis = DickeBasis(model) if algorithm == "permutation" else ProductBasis(model)
        self.system = System(
            problem, basis, (fock_states or costs.first_fock_states(model)) if model.cavity else 1
        )
        self.state = self.system.initial_state()
        self.time = self.tail = 0.0
        self._accept(self.state)

    def _accept(self, state: np.ndarray) -> bool:
        """Takes `state` as the current one, and returns True.

        If the truncation has spoilt it, this keeps the earlier state in a larger Fock space, and returns
        False.
        """
        if self.problem.model.cavity:
            distribution = self.system.photon_distribution(state)
            if self.automatic and distribution[-1] > _AUTOMATIC_TAIL:
                self._enlarge(distribution)
                return False
            self.tail = max(self.tail, distribution[-1])
        self.state = state
        return True

    def _enlarge(self, distribution: np.ndarray) -> None:
        """Moves the state into a Fock space large enough for the tail of the photon `distribution`."""
        smaller, present = self.system, len(distribution)
        # Follow the tail down to the threshold. It steepens further out, so this errs on the high side.
        fall = math.log(max(distribution[-4] / distribution[-1], 1.01)) / 3
        missing = math.ceil(math.log(distribution[-1] / _AUTOMATIC_TAIL) / fall)
        wanted = present + min(max(missing + 1, 3, present // 6), present)
        while wanted > present and not costs.fits(self.problem, self.algorithm, wanted):
            wanted -= 1
        if wanted == present:
            raise SolverError(
                f"The cavity needs more than {present} Fock states (the last holds {distribution[-1]:.1e} of "
                "the population), and more would not fit the exact solver. Use fewer spins, a weaker drive "
                "or a larger kappa."
            )
        self.system = System(self.problem, smaller.basis, wanted)
        self.state = self.system.adopt(self.state, smaller)

    def advance(self, stops: list[float]) -> Iterator[float]:
        """Evolves the state, and yields at each of `stops`. No breakpoint may lie before the last."""
        if stops[0] == self.time:
            yield self.time
        while self.time < stops[-1]:
            grid = np.array([stop for stop in stops if stop > self.time])
            if self.problem.model.cavity:
                # A burst of photons may come and go between two output times.
                spacing = _RADIANS_BETWEEN_CHECKS / max(self.system.rate(self.time, stops[-1]), 1e-300)
                grid = _subdivided(self.time, grid, spacing)
            wanted = np.isin(grid, stops)
            for index, state in enumerate(self.system.evolve(self.state, self.time, grid)):
                if not self._accept(state):
                    break
                self.time = float(grid[index])
                if wanted[index]:
                    yield self.time

    def follow(self, times: np.ndarray) -> list[Measurement]:
        """Evolves the state through all schedules and pulses, and returns its measurements at `times`."""
        model, measurements = self.problem.model, []
        stretch: dict[float, Interval] = {}
        for interval in intervals(model, times):
            stretch[interval.stop] = interval
            if interval.is_breakpoint or interval.stop == times[-1]:
                for stop in self.advance(list(stretch)):
                    for pulse in stretch[stop].pulses:
                        self.state = self.system.rotate(self.state, pulse)
                    if stretch[stop].is_output:
                        measurements.append(self.system.measure(self.state))
                stretch = {}
        return measurements

    def settle(self) -> None:
        """Moves to the steady state of the generator that holds from now on."""
        model = self.problem.model
        damping, is_banded = max(structure.damping_rates(model)), costs.is_banded(model, self.algorithm)
        while True:
            system = self.system
            for estimate in steady_estimates(system.generator_at(self.time), self.state, damping, is_banded):
                # Even when the truncation spoils this state, it is the best start for the next one.
                self.state = estimate / system.states.populations(estimate).sum()
                if not self._accept(self.state):
                    break
            else:
                return

    def field_correlations(self, delays: np.ndarray, *, steady: bool) -> dict[str, np.ndarray]:
        """Returns the cavity's normal and symmetric correlations at `delays`, by the regression theorem.

        a† is evolved in the Heisenberg picture, so that one evolution serves both orderings.
        """
        origin, state = self.system, self.state
        if not steady:
            list(self.advance([self.time + delays[-1]]))  # only to find the Fock states that the delays need
        system, state = self.system, self.system.adopt(state, origin)
        states = system.states
        assert isinstance(states, DensityMatrices)
        amplitude = system.measure(state)["mode"][0][0]
        change = system.mode - amplitude * sparse.eye_array(system.mode.shape[0])
        # cρ and ρc, each from the Hermitian matrices bρ + ρb† for b = c, ic or c†, ic†.
        before, after = (
            (states.anticommutator(b) @ state + sign * 1j * (states.anticommutator(1j * b) @ state)) / 2
            for b, sign in ((change, -1), (change.conj().T, 1))
        )
        generator = system.generator_at(self.time)
        kept = reachable(generator, np.abs(before) + np.abs(after))
        propagate = Propagator(restrict(generator, kept).T.tocsr())
        creation = states.functional(system.mode.T).toarray()[0, kept]
        sources = np.array([before[kept], (before + after)[kept] / 2])
        parts = zip(
            propagate(creation.real.copy(), delays), propagate(creation.imag.copy(), delays), strict=True
        )
        normal, symmetric = np.array([sources @ (real + 1j * imaginary) for real, imaginary in parts]).T
        return {"normal_correlation": normal, "symmetric_correlation": symmetric}


def _subdivided(start: float, stops: np.ndarray, spacing: float) -> np.ndarray:
    """Returns `stops` with times added so that no gap exceeds `spacing`, up to 1000 spacings ahead."""
    horizon = min(start + 1000 * spacing, stops[-1])
    gaps = pairwise([start, *stops[stops < horizon], horizon])
    return np.concatenate([np.linspace(a, b, int((b - a) / spacing) + 2)[1:] for a, b in gaps])


def solve(problem: Problem, *, steady: bool, algorithm: str, fock_states: int | None) -> Expectations:
    """Returns the expectation values from the master equation, in the basis that `algorithm` names."""
    model = problem.model
    run = _Run(problem, algorithm, fock_states)
    measurements = run.follow(np.array([settling_time(model)]) if steady else problem.times)
    if steady:
        run.settle()
        measurements = [run.system.measure(run.state)] * len(problem.times)

    fields = _collect(problem, measurements)
    details: dict[str, int | float | str] = {}
    if model.cavity:
        if problem.needs.delays:
            fields |= run.field_correlations(np.array(problem.needs.delays), steady=steady)
        details["fock_states"] = run.system.fock_states
        details["fock_tail"] = float(run.tail)
    return Expectations(**fields, details=details)


def _collect(problem: Problem, measurements: list[Measurement]) -> dict[str, Any]:
    """Returns the fields of Expectations from the moments at each time."""

    def means(name: str | int) -> np.ndarray:
        return np.array([moments[name][0] for moments in measurements])

    def products(name: str | int) -> np.ndarray:
        return np.array([moments[name][1].real for moments in measurements])

    def connected(name: str | int) -> np.ndarray:
        mean = means(name).real
        return products(name) - mean[:, :, None] * mean[:, None, :]

    spin, covariance = means("spin").real, connected("spin")
    fields: dict[str, Any] = {"spin": spin, "covariance": covariance}
    if 0 in measurements[0]:
        fields["sites"] = np.stack([means(k).real for k in range(3)], axis=1)
        fields["pairs"] = {k: connected(k) for k in problem.needs.pairs}
    else:
        fields |= identical_sites(problem, spin, covariance)
    if "groups" in measurements[0]:
        shape = (len(measurements), problem.needs.groups, 3)
        fields["groups"] = means("groups").real.reshape(shape)
        fields["group_covariance"] = connected("groups").reshape(*shape, *shape[1:])
    if "decaying" in measurements[0]:
        fields["decaying"] = means("decaying").real
    if problem.needs.coherences:
        fields["coherences"] = np.array([moments["lowering"][1] for moments in measurements])
    if problem.model.cavity:
        mode = products("mode")
        fields |= {
            "amplitude": means("mode")[:, :1],
            "photons": mode[:, 0, :1],
            "photon_pairs": mode[:, 1, 1:],
        }
    return fields
