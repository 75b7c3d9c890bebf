"""Dynamics and steady states in a basis of the spins, with as many Fock states as the cavity needs."""

import math
import warnings
from typing import Any

import numpy as np
from scipy import sparse

from ddtwa.errors import AccuracyWarning, SolverError
from ddtwa.exact import costs, structure
from ddtwa.exact.bases import DickeBasis, ProductBasis
from ddtwa.exact.propagation import Propagator, reachable, restrict
from ddtwa.exact.sites import identical_sites
from ddtwa.exact.states import DensityMatrices
from ddtwa.exact.stationary import stationary_state
from ddtwa.exact.system import System
from ddtwa.exact.timeline import Interval, intervals, settling_time
from ddtwa.model import Problem
from ddtwa.statistics.expectations import Expectations

_AUTOMATIC_TAIL = 1e-7
"""The automatic truncation grows until the last Fock state holds less than this."""
_DOUBTFUL_TAIL = 1e-5
"""A truncation given by the user draws a warning above this."""
_RADIANS_BETWEEN_CHECKS = 80


class _Run:
    """A state on its way, whose Fock space grows when its last state fills."""

    def __init__(self, problem: Problem, algorithm: str, fock_states: int | None) -> None:
        self.problem, self.algorithm = problem, algorithm
        self.automatic = fock_states is None
        model = problem.model
        basis = DickeBasis(model) if algorithm == "permutation" else ProductBasis(model)
        self.system = System(
            problem, basis, (fock_states or costs.first_fock_states(model)) if model.cavity else 1
        )
        self.state = self.system.initial_state()
        self.tail = 0.0
        self._accept(self.state)

    def _accept(self, state: np.ndarray) -> bool:
        """Move on to `state`; or, if the truncation has spoilt it, stay behind in a larger Fock space."""
        if self.problem.model.cavity:
            distribution = self.system.photon_distribution(state)
            if self.automatic and distribution[-1] > _AUTOMATIC_TAIL:
                self._enlarge(distribution)
                return False
            self.tail = max(self.tail, distribution[-1])
        self.state = state
        return True

    def _enlarge(self, distribution: np.ndarray) -> None:
        smaller, present = self.system, len(distribution)
        wanted = present + max(4, present // 4)
        while wanted > present and not costs.fits(self.problem, self.algorithm, wanted):
            wanted -= 1
        if wanted == present:
            raise SolverError(
                f"The cavity needs more than {present} Fock states (the last holds {distribution[-1]:.1e} of the "
                "population), and more would not fit the exact solver. Use fewer spins, a weaker drive or a "
                "larger kappa."
            )
        self.system = System(self.problem, smaller.basis, wanted)
        self.state = self.system.adopt(self.state, smaller)

    def advance(self, interval: Interval) -> None:
        start, stop = interval.start, interval.stop
        while start < stop:
            # A burst of photons may come and go between two output times.
            radians = self.system.rate(start, stop) * (stop - start) if self.problem.model.cavity else 0
            pieces = math.ceil(radians / _RADIANS_BETWEEN_CHECKS)
            end = start + (stop - start) / pieces if pieces > 1 else stop
            if self._accept(self.system.evolve(self.state, start, end)):
                start = end
        for pulse in interval.pulses:
            self.state = self.system.rotate(self.state, pulse)

    def settle(self, time: float) -> None:
        """Go to the steady state of the generator that holds from `time` on."""
        damping = min(structure.damping_rates(self.problem.model))
        while not self._accept(stationary_state(self.system.generator_at(time), self.state, damping)):
            pass

    def field_correlations(self, time: float, delays: np.ndarray, *, steady: bool) -> dict[str, np.ndarray]:
        """The regression theorem, with a† evolved in the Heisenberg picture to serve both orderings."""
        origin, state = self.system, self.state
        if not steady:
            self.advance(Interval(time, time + delays[-1], [], False))  # to find the Fock states it needs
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
        generator = system.generator_at(time)
        kept = reachable(generator, np.abs(before) + np.abs(after))
        propagate = Propagator(restrict(generator, kept).T.tocsr())
        creation = states.functional(system.mode.T).toarray()[0, kept]
        sources = np.array([before[kept], (before + after)[kept] / 2])
        values = []
        for step in np.diff(delays, prepend=0.0):
            creation = propagate(creation.real.copy(), step) + 1j * propagate(creation.imag.copy(), step)
            values.append(sources @ creation)
        normal, symmetric = np.array(values).T
        return {"normal_correlation": normal, "symmetric_correlation": symmetric}


def solve(problem: Problem, *, steady: bool, algorithm: str, fock_states: int | None) -> Expectations:
    model = problem.model
    times = np.array([settling_time(model)]) if steady else problem.times
    run, measurements = _Run(problem, algorithm, fock_states), []
    for interval in intervals(model, times):
        run.advance(interval)
        if interval.is_output and not steady:
            measurements.append(run.system.measure(run.state))
    if steady:
        run.settle(times[-1])
        measurements = [run.system.measure(run.state)] * len(problem.times)

    fields = _collect(problem, measurements)
    details: dict[str, int | float | str] = {}
    if model.cavity:
        if problem.observe.spectrum:
            fields |= run.field_correlations(times[-1], problem.observe.spectrum.delays, steady=steady)
        details["fock_states"] = run.system.fock_states
        if run.tail > _DOUBTFUL_TAIL:
            warnings.warn(
                f"fock_states = {fock_states} is too few: the last Fock state holds up to {run.tail:.1e} of the "
                "population, so the result is wrong by at least that. Raise fock_states, or set it to auto.",
                AccuracyWarning,
                stacklevel=3,
            )
    return Expectations(**fields, details=details)


def _collect(
    problem: Problem, measurements: list[dict[str | int, tuple[np.ndarray, np.ndarray]]]
) -> dict[str, Any]:
    """The fields of Expectations from the moments at each time."""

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
        fields["pairs"] = {k: connected(k) for k in structure.pair_components(problem)}
    else:
        fields |= identical_sites(problem, spin, covariance)
    if problem.model.cavity:
        mode = products("mode")
        fields |= {"amplitude": means("mode")[:, 0], "photons": mode[:, 0, 0], "photon_pairs": mode[:, 1, 1]}
    return fields
