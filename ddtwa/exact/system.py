"""A model's master equation in a basis of the spins, times a truncated Fock space."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ddtwa.exact import structure
from ddtwa.exact.bases import Basis, Operator, ProductBasis
from ddtwa.exact.linear import norm_bound, reachable, restrict, scatter
from ddtwa.exact.propagation import Propagator, ramp
from ddtwa.exact.states import DensityMatrices, MomentReader, StateVectors
from ddtwa.exact.supported_terms import JUMPS
from ddtwa.model import Field, Pulse, Schedule
from ddtwa.model.channels import Channel
from ddtwa.model.radiation import DecayMatrix
from ddtwa.problem import Problem

Measurement = dict[str | int, tuple[np.ndarray, np.ndarray]]
"""First and second moments: of S ("spin"), a and a² ("mode"), each σᵏ_i (k), and more by name."""


class System:
    """The generator Σ_k f_k(t) A_k and the observables. Without a cavity, `fock_states` is 1."""

    def __init__(self, problem: Problem, basis: Basis, fock_states: int) -> None:
        self.problem, self.basis, self.fock_states = problem, basis, fock_states
        blocks = basis.blocks * fock_states
        self.states = StateVectors(blocks) if structure.stays_pure(problem) else DensityMatrices(blocks)
        lowering = sparse.diags_array(
            np.sqrt(np.arange(1.0, fock_states)), offsets=1, shape=(fock_states,) * 2
        )
        self.mode = sparse.kron(sparse.eye_array(len(basis.initial)), lowering, format="csr")
        self.spin = [self._lift(component) for component in basis.total]

        terms = self._hamiltonian()
        constant = sum((operator for operator, schedule in terms if schedule is None), 0 * self.spin[2])
        self._schedules = [schedule for _, schedule in terms if schedule]
        self._generators = [self.states.generator(constant, self._jumps())]
        self._generators += [self.states.generator(operator) for operator, schedule in terms if schedule]
        self._bounds = np.array([norm_bound(generator) for generator in self._generators])

    def _lift(self, operator: Operator) -> Operator:
        """Returns an operator on the spins as one on the spins and the cavity."""
        if self.fock_states == 1:
            return operator
        return sparse.kron(operator, sparse.eye_array(self.fock_states), format="csr")

    def _hamiltonian(self) -> list[tuple[Operator, Schedule | None]]:
        """Returns the terms of H, each with the schedule that multiplies it, or None if it is constant."""
        model, basis = self.problem.model, self.basis
        terms = [(basis.interaction(coupling), coupling.schedule) for coupling in model.couplings]
        for field in model.all(Field):
            terms.append((basis.weighted(field.axis, field.static), None))
            if field.schedule:
                terms.append((basis.weighted(field.axis, field.profile), field.schedule))
        terms = [(self._lift(operator), schedule) for operator, schedule in terms]
        if cavity := model.cavity:
            a, g = self.mode, cavity.g / np.sqrt(model.spins)
            absorption = self._lowering(g).T.tocsr() @ a
            terms.append((absorption + absorption.conj().T + cavity.detuning * a.T @ a, None))
            drive = cavity.drive
            for quadrature, part in ((a.T + a, np.real), (1j * (a.T - a), np.imag)):
                if isinstance(drive, Schedule):
                    terms.append((quadrature, Schedule(drive.times, part(drive.values), drive.linear)))
                else:
                    terms.append((part(drive) * quadrature, None))
        return terms

    def _jumps(self) -> list[Operator]:
        model, (x, y, z) = self.problem.model, self.spin
        jumps = []
        if cavity := model.cavity:
            exchanges = ((cavity.thermal_photons + 1, self.mode), (cavity.thermal_photons, self.mode.T))
            jumps = [
                np.sqrt(2 * cavity.kappa * n) * operator for n, operator in exchanges if cavity.kappa * n
            ]
        for channel in model.all(Channel):
            step, factor = JUMPS[type(channel)]
            if isinstance(channel, DecayMatrix):
                rates, modes = np.linalg.eigh(channel.rates.matrix)
                bright = (modes * np.sqrt(np.abs(rates))).T[rates > 1e-14 * rates[-1]]
                jumps += map(self._lowering, bright)
            elif channel.is_collective:
                jumps.append(np.sqrt(factor * channel.rate[0]) * (x + step * 1j * y if step else z))
            else:
                jumps += map(self._lift, self.basis.individual_jumps(step, factor * channel.rate))
        return jumps

    def initial_state(self) -> np.ndarray:
        if structure.starts_mixed(self.problem.model):
            return self._mixed_state()
        cavity, photons = self.problem.model.cavity, np.arange(self.fock_states)
        alpha = complex(cavity.initial) if cavity else 0j
        logarithms = xlogy(photons, abs(alpha)) - gammaln(photons + 1) / 2
        phases = np.cumprod(np.full(self.fock_states, alpha / abs(alpha) if alpha else 1.0))
        coherent = np.exp(logarithms - logarithms.max()) * phases
        return self.states.from_ket(np.kron(self.basis.initial, coherent / np.linalg.norm(coherent)))

    def _mixed_state(self) -> np.ndarray:
        """Returns a mixed initial state: a diagonal one, turned to each spin's direction and displaced."""
        model, cavity = self.problem.model, self.problem.model.cavity
        thermal, alpha = (cavity.thermal_photons, complex(cavity.initial)) if cavity else (0.0, 0j)
        photons = (thermal / (1 + thermal)) ** np.arange(self.fock_states)
        assert isinstance(self.states, DensityMatrices)
        state = self.states.from_populations(
            np.kron(self.basis.populations(model.polarization), photons / photons.sum())
        )
        x, y, z = model.initial.T
        theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        turn = self.basis.weighted(0, -theta * np.sin(phi)) + self.basis.weighted(1, theta * np.cos(phi))
        displacement = 1j * (alpha * self.mode.T - alpha.conjugate() * self.mode)
        state = self._transformed(state, self._lift(turn) + displacement)
        # A half turn leaves rounding errors, which would hide the state's symmetries.
        return np.where(np.abs(state) > 1e-14, state, 0.0)

    def _transformed(self, state: np.ndarray, hamiltonian: Operator) -> np.ndarray:
        """Returns `state` after the unitary exp(−i hamiltonian)."""
        return next(_flow(self.states.generator(hamiltonian), state, np.ones(1)))

    def _weights(self, start: float, stop: float) -> np.ndarray:
        """Returns the f_k at both ends of an interval, shaped (2, k)."""
        return np.array([(1.0, 1.0), *(schedule.ends(start, stop) for schedule in self._schedules)], float).T

    def rate(self, start: float, stop: float) -> float:
        """Returns a bound on the fastest rate during an interval."""
        return float(np.abs(self._weights(start, stop)).max(axis=0) @ self._bounds)

    def _generator(self, weights: np.ndarray) -> Operator:
        varying = zip(weights[1:], self._generators[1:], strict=True)
        return sum((weight * generator for weight, generator in varying if weight), self._generators[0])

    def generator_at(self, time: float) -> Operator:
        return self._generator(self._weights(time, time)[0])

    def evolve(self, state: np.ndarray, start: float, stops: np.ndarray) -> Iterator[np.ndarray]:
        """Yields the state at each of `stops`. No breakpoint may lie between `start` and the last."""
        first, last = self._weights(start, stops[-1])
        if (first != last).any():
            for begin, end in pairwise([start, *stops]):
                first, last = self._weights(begin, end)
                state = ramp(self._generators, first, last, state, end - begin, self.rate(begin, end))
                yield state
        else:
            yield from _flow(self._generator(first), state, stops - start)

    def rotate(self, state: np.ndarray, pulse: Pulse) -> np.ndarray:
        """Returns `state` after `pulse`."""
        angle = (pulse.angle + np.pi) % (2 * np.pi) - np.pi
        spin = self.spin if pulse.is_global else self._weighted(pulse.targets)
        return self._transformed(
            state, sum(angle * k * part for k, part in zip(pulse.axis, spin, strict=True))
        )

    def _weighted(self, weights: np.ndarray) -> list[Operator]:
        return [self._lift(self.basis.weighted(axis, weights)) for axis in range(3)]

    def _lowering(self, weights: np.ndarray) -> Operator:
        """Returns the operator Σ_i weights_i σ⁻_i."""
        return self._lift(self.basis.weighted(0, weights) - 1j * self.basis.weighted(1, weights))

    def photon_distribution(self, state: np.ndarray) -> np.ndarray:
        return self.states.populations(state).reshape(-1, self.fock_states).sum(axis=0)

    def adopt(self, state: np.ndarray, smaller: "System") -> np.ndarray:
        """Returns the state of a system with fewer Fock states as a state of this one."""
        kept = np.arange(self.mode.shape[0]) % self.fock_states < smaller.fock_states
        return scatter(state, self.states.components(kept), self.states.size)

    @cached_property
    def _readers(self) -> dict[str | int, MomentReader]:
        groups: dict[str | int, list[Operator]] = {"spin": self.spin}
        if self.problem.model.cavity:
            groups["mode"] = [self.mode, self.mode @ self.mode]
        if self.problem.needs.sites and isinstance(self.basis, ProductBasis):
            groups |= {k: [self._lift(2 * site[k]) for site in self.basis.sites] for k in range(3)}
        if len(weights := self.problem.group_weights) and isinstance(self.basis, ProductBasis):
            groups["groups"] = [operator for row in weights for operator in self._weighted(row)]
        if decays := self.problem.uneven_decays:
            groups["decaying"] = [self._lift(self.basis.weighted(2, rates)) for rates in decays]
        if self.problem.needs.coherences:
            groups["lowering"] = list(map(self._lowering, np.eye(self.problem.model.sites)))
        return {name: self.states.moment_reader(operators) for name, operators in groups.items()}

    def measure(self, state: np.ndarray) -> Measurement:
        return {name: read(state) for name, read in self._readers.items()}


def _flow(generator: Operator, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    """Yields exp(generator t) state for each of `times`, evolving only the components that it can reach."""
    kept = reachable(generator, state)
    for values in Propagator(restrict(generator, kept))(state[kept], times):
        yield scatter(values, kept, len(state))
