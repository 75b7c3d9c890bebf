"""Dynamics and steady states in a basis of the spins, with as many Fock states as each mode needs."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ddtwa.exact import costs, fock, structure
from ddtwa.exact.atoms.bases import AtomBasis, basis_of_atoms
from ddtwa.exact.atoms.identical import identical_atoms, squares
from ddtwa.exact.atoms.states import SymmetricDensities
from ddtwa.exact.bases import Basis, DickeBasis, Operator, ProductBasis
from ddtwa.exact.linear import reachable, restrict
from ddtwa.exact.propagation import Propagator
from ddtwa.exact.sites import identical_sites
from ddtwa.exact.states import StateVectors
from ddtwa.exact.stationary import steady_estimates
from ddtwa.exact.system import Measurement, System
from ddtwa.model import Model
from ddtwa.model.timeline import Interval, intervals, settling_time
from ddtwa.outputs.base import Correlated
from ddtwa.outputs.expectations import Expectations
from ddtwa.problem import Problem

_RADIANS_BETWEEN_CHECKS = 30


class _Run:
    """Evolves a state, and enlarges the Fock space of a mode whenever its last Fock state fills."""

    def __init__(self, problem: Problem, algorithm: str, fock_states: int | None) -> None:
        self.problem, self.algorithm = problem, algorithm
        self.automatic = fock_states is None
        model = problem.model
        counts = (fock_states,) * len(model.modes) if fock_states else fock.first(model)
        self.system = System(problem, _basis(model, algorithm), counts)
        self.time = self.tail = 0.0
        self.state = self.system.initial_state()
        while not self._accept(self.state):
            self.state = self.system.initial_state()

    def _accept(self, state: np.ndarray) -> bool:
        """Takes `state` as the current one, and returns True.

        If the truncation has spoilt it, this keeps the earlier state in a larger Fock space, and returns
        False.
        """
        if self.system.fock:
            distributions = self.system.photon_distributions(state)
            tail = max(each[-1] for each in distributions)
            if self.automatic and tail > fock.AUTOMATIC_TAIL:
                smaller, counts = self.system, fock.enlarged(self.problem, self.algorithm, distributions)
                self.system = System(self.problem, smaller.basis, counts)
                self.state = self.system.adopt(self.state, smaller)
                return False
            self.tail = max(self.tail, tail)
        self.state = state
        return True

    def advance(self, stops: list[float]) -> Iterator[float]:
        """Evolves the state, and yields at each of `stops`. No breakpoint may lie before the last."""
        if stops[0] == self.time:
            yield self.time
        while self.time < stops[-1]:
            grid = np.array([stop for stop in stops if stop > self.time])
            if self.system.fock:
                # A burst of photons may come and go between two output times.
                spacing = _RADIANS_BETWEEN_CHECKS / max(self.system.rate(self.time, stops[-1]), 1e-300)
                grid = _subdivided(self.time, grid, min(spacing, _part_of_a_loop(self.problem.model)))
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
        self._relax()
        if isinstance(self.system.states, SymmetricDensities):
            # A mixed state is a short vector here, so the tolerance must be met again at the length 1.
            self.state = self.state / np.linalg.norm(self.state)
            self._relax()
            self.state = self.state / self.system.states.populations(self.state).sum()

    def _relax(self) -> None:
        """Iterates to the steady state, within an error that does not scale with the state's length."""
        model = self.problem.model
        damping, is_banded = structure.final_damping(model), costs.is_banded(model, self.algorithm)
        while True:
            system = self.system
            for estimate in steady_estimates(system.generator_at(self.time), self.state, damping, is_banded):
                # Even when the truncation spoils this state, it is the best start for the next one.
                self.state = estimate / system.states.populations(estimate).sum()
                if not self._accept(self.state):
                    break
            else:
                return

    def _fluctuation(self, of: Correlated) -> Operator:
        """Returns A − ⟨A⟩ in the current state."""
        states, operator = self.system.states, self.system.correlated(of)
        assert not isinstance(states, StateVectors)
        mean = (states.functional(operator) @ self.state)[0]
        return operator - mean * sparse.eye_array(operator.shape[0])

    def _make_room_for_delays(self, of: Correlated, longest: float, *, steady: bool) -> None:
        """Enlarges the Fock spaces for all that the regression theorem evolves, and keeps the state."""
        origin, state, time = self.system, self.state, self.time
        if of.operator is not None or not structure.has_plain_cavity(self.problem.model):
            # A may put the modes on a wider orbit. The states after A and A† bound Aρ and ρA.
            states, change = origin.states, self._fluctuation(of)
            assert not isinstance(states, StateVectors)
            kicked = states.after_jump(change, state) + states.after_jump(change.conj().T, state)
            if (weight := states.populations(kicked).sum()) > 1e-12:
                self.state = (state + kicked / weight) / 2
        elif steady:
            return
        list(self.advance([time + longest]))
        self.state, self.time = self.system.adopt(state, origin), time

    def correlations(self, of: Correlated, delays: np.ndarray, *, steady: bool) -> dict[str, np.ndarray]:
        """Returns the normal and symmetric correlations of A at `delays`, by the regression theorem.

        A† is evolved in the Heisenberg picture, so that one evolution serves both orderings.
        """
        if self.system.fock:
            self._make_room_for_delays(of, delays[-1], steady=steady)
        system, state, change = self.system, self.state, self._fluctuation(of)
        states = system.states
        assert not isinstance(states, StateVectors)
        # cρ and ρc, each from the Hermitian matrices bρ + ρb† for b = c, ic or c†, ic†.
        before, after = (
            (states.anticommutator(b) @ state + sign * 1j * (states.anticommutator(1j * b) @ state)) / 2
            for b, sign in ((change, -1), (change.conj().T, 1))
        )
        generator = system.generator_at(self.time + delays[-1])
        kept = reachable(generator, np.abs(before) + np.abs(after))
        propagate = Propagator(restrict(generator, kept).T.tocsr())
        creation = states.functional(system.correlated(of).conj().T).toarray()[0, kept]
        sources = np.array([before[kept], (before + after)[kept] / 2])
        parts = zip(
            propagate(creation.real.copy(), delays), propagate(creation.imag.copy(), delays), strict=True
        )
        normal, symmetric = np.array([sources @ (real + 1j * imaginary) for real, imaginary in parts]).T
        return {"normal_correlation": normal, "symmetric_correlation": symmetric}


def _basis(model: Model, algorithm: str) -> Basis | AtomBasis:
    if model.atoms:
        return basis_of_atoms(model, algorithm)
    return DickeBasis(model) if algorithm == "permutation" else ProductBasis(model)


def _part_of_a_loop(model: Model) -> float:
    """Returns a time within which no mode can swing out and come back to the vacuum unseen."""
    if structure.has_plain_cavity(model):
        return math.inf  # its many Fock states keep the checks close enough
    fastest = max(abs(mode.detuning) + np.abs(mode.g).max() * mode.operator_size for mode in model.modes)
    return 1.5 / max(float(fastest) + math.hypot(*model.field_peaks), 1e-300)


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

    fields = _collect(problem, algorithm, measurements)
    details: dict[str, int | float | str] = {}
    if problem.needs.delays:
        of = problem.needs.correlated or Correlated()
        fields |= run.correlations(of, np.array(problem.needs.delays), steady=steady)
    if model.modes:
        details["fock_states"] = max(run.system.fock)
        details["fock_tail"] = float(run.tail)
    return Expectations(**fields, details=details)


def _collect(problem: Problem, algorithm: str, measurements: list[Measurement]) -> dict[str, Any]:
    """Returns the fields of Expectations from the moments at each time."""

    def means(name: str | int) -> np.ndarray:
        return np.array([moments[name][0] for moments in measurements])

    def products(name: str | int) -> np.ndarray:
        return np.array([moments[name][1].real for moments in measurements])

    def connected(name: str | int) -> np.ndarray:
        mean = means(name).real
        return products(name) - mean[:, :, None] * mean[:, None, :]

    if "spin" in measurements[0]:
        spin, covariance = means("spin").real, connected("spin")
    else:
        spin, covariance = np.zeros((len(measurements), 0)), np.zeros((len(measurements), 0, 0))
    fields: dict[str, Any] = {"spin": spin, "covariance": covariance}
    if problem.model.atoms:
        fields |= _of_atoms(problem, algorithm, measurements)
    elif 0 in measurements[0]:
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
    if modes := [f"mode {index}" for index in range(len(problem.model.modes))]:
        fields |= {
            "amplitude": np.column_stack([means(mode)[:, 0] for mode in modes]),
            "photons": np.column_stack([products(mode)[:, 0, 0] for mode in modes]),
            "photon_pairs": np.column_stack([products(mode)[:, 1, 1] for mode in modes]),
        }
    return fields


def _of_atoms(problem: Problem, algorithm: str, measurements: list[Measurement]) -> dict[str, Any]:
    """Returns `sums`, `sum_variances` and `sites` of atoms with levels."""

    def table(kind: str, *shape: int) -> tuple[np.ndarray, np.ndarray]:
        """Returns the means and the variances of the operators of this kind, as (time, *shape)."""
        names = [f"{kind} {row} {column}" for row, column in np.ndindex(shape)]
        mean, square = (
            np.reshape(
                [[each[name][order].item().real for name in names] for each in measurements], (-1, *shape)
            )
            for order in (0, 1)
        )
        return mean, square - mean**2

    count = len(problem.operators)
    if algorithm == "permutation":
        sums, variances = table("sum", 1, count + len(squares(problem)))
        return identical_atoms(problem, sums[:, 0], variances[:, 0])
    sums, variances = table("sum", 1 + len(problem.group_weights), count)
    sites = table("site", count, problem.model.sites)[0] if problem.needs.sites else None
    return {"sums": sums, "sum_variances": variances, "sites": sites}
