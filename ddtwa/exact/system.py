"""A model's master equation in a basis of the spins, times a truncated Fock space for each mode."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ddtwa.exact import structure
from ddtwa.exact.atoms.bases import AllStates, AtomBasis, SymmetricMatrices
from ddtwa.exact.atoms.identical import squares
from ddtwa.exact.atoms.states import SymmetricDensities
from ddtwa.exact.bases import Basis, Operator, ProductBasis
from ddtwa.exact.costs import Fock
from ddtwa.exact.linear import norm_bound, reachable, restrict, scatter, without_residues
from ddtwa.exact.propagation import Propagator, ramp
from ddtwa.exact.states import DensityMatrices, MomentReader, StateVectors
from ddtwa.exact.supported_terms import operator_of, schedule_of
from ddtwa.model import Field, Mode, Pulse, Schedule
from ddtwa.model.channels import Channel
from ddtwa.model.levels import PAULI, SIGMA_MINUS, SPIN_HALF
from ddtwa.model.radiation import DecayMatrix
from ddtwa.outputs.base import Correlated
from ddtwa.problem import Problem

Measurement = dict[str | int, tuple[np.ndarray, np.ndarray]]
"""First and second moments: of S ("spin"), a and a² ("mode 0", …), each σᵏ_i (k), and more by name."""

_SPIN = SPIN_HALF.spin_matrices


@dataclass
class _Part:
    """The terms of H and the jump operators that one schedule multiplies."""

    schedule: Schedule | None
    hamiltonian: list[Operator] = field(default_factory=list)
    jumps: list[Operator] = field(default_factory=list)
    dissipators: list[Operator] = field(default_factory=list)
    """The generators of channels that have no jump operators in the basis."""


class System:
    """The generator Σ_k f_k(t) A_k and the observables. `fock` has the Fock states of each mode."""

    def __init__(self, problem: Problem, basis: Basis | AtomBasis, fock: Fock) -> None:
        self.problem, self.basis, self.fock = problem, basis, fock
        self.states = self._kind_of_states()
        self._shape = (len(basis.initial), *fock)
        self.modes = [self._annihilator(index) for index in range(len(fock))]
        self.spin = [self._summed(component) for component in problem.model.levels.spin_matrices]

        parts = self._parts()
        self._schedules = [part.schedule for part in parts if part.schedule]
        self._generators = [self._generator_of(part) for part in parts]
        self._bounds = np.array([norm_bound(generator) for generator in self._generators])

    def _kind_of_states(self) -> StateVectors | DensityMatrices | SymmetricDensities:
        if isinstance(self.basis, SymmetricMatrices):
            return SymmetricDensities(self.basis, math.prod(self.fock))
        blocks = self.basis.blocks * math.prod(self.fock)
        return StateVectors(blocks) if structure.stays_pure(self.problem) else DensityMatrices(blocks)

    def _generator_of(self, part: _Part) -> Operator:
        hamiltonian = sum(part.hamiltonian, self._zero())
        generator = sum(part.dissipators, self.states.generator(hamiltonian, part.jumps))
        # Pauli matrices cancel exactly, as in σˣσˣ + σʸσʸ, but other axes need not.
        return without_residues(generator) if self.problem.model.atoms else generator

    def _zero(self) -> Operator:
        return sparse.csr_array((math.prod(self._shape),) * 2)

    def _annihilator(self, index: int) -> Operator:
        count = self.fock[index]
        lowering = sparse.diags_array(np.sqrt(np.arange(1.0, count)), offsets=1, shape=(count, count))
        before, after = math.prod(self._shape[: index + 1]), math.prod(self.fock[index + 1 :])
        among_modes = sparse.kron(lowering, sparse.eye_array(after), format="csr")
        return sparse.kron(sparse.eye_array(before), among_modes, format="csr")

    def _lift(self, operator: Operator) -> Operator:
        """Returns an operator on the spins as one on the spins and the modes."""
        if not self.fock:
            return operator
        return sparse.kron(operator, sparse.eye_array(math.prod(self.fock)), format="csr")

    def _summed(self, operator: np.ndarray, weights: np.ndarray | None = None) -> Operator:
        """Returns Σ_i weights_i operator_i, on the spins and the modes."""
        return self._lift(self.basis.summed(operator, weights))

    def _parts(self) -> list[_Part]:
        """Returns the constant part of the master equation, and then one for each distinct schedule."""
        parts: dict[object, _Part] = {None: _Part(None)}

        def part(schedule: Schedule | None) -> _Part:
            key = schedule and (tuple(schedule.times), tuple(schedule.values), schedule.linear)
            return parts.setdefault(key, _Part(schedule))

        for operator, schedule in self._hamiltonian():
            part(schedule).hamiltonian.append(operator)
        for operator, schedule in self._jumps():
            part(schedule).jumps.append(operator)
        if isinstance(self.basis, SymmetricMatrices) and isinstance(self.states, SymmetricDensities):
            for channel in self.problem.model.all(Channel):
                if not channel.is_collective:
                    dissipator = self.basis.dissipator(operator_of(channel), channel.rate)
                    part(schedule_of(channel)).dissipators.append(self.states.on_atoms(dissipator))
        return list(parts.values())

    def _hamiltonian(self) -> Iterator[tuple[Operator, Schedule | None]]:
        """Yields the terms of H, each with the schedule that multiplies it, or None if it is constant."""
        model = self.problem.model
        for coupling in model.couplings:
            yield self._lift(self.basis.interaction(coupling)), coupling.schedule
        for term in model.all(Field):
            yield self._summed(model.axes[term.axis] / 2, term.static), None
            if term.schedule:
                yield self._summed(model.axes[term.axis] / 2, term.profile), term.schedule
        for mode, a in zip(model.modes, self.modes, strict=True):
            absorption = self._summed(mode.operator.conj().T, mode.g / math.sqrt(model.spins)) @ a
            yield absorption + absorption.conj().T, mode.g_schedule
            yield mode.detuning * a.T @ a, mode.detuning_schedule
            for quadrature, part in ((a.T + a, np.real), (1j * (a.T - a), np.imag)):
                if not isinstance(mode.drive, Schedule):
                    yield part(mode.drive) * quadrature, None
                elif (values := part(mode.drive.values)).any():
                    yield quadrature, replace(mode.drive, values=values)

    def _jumps(self) -> Iterator[tuple[Operator, Schedule | None]]:
        """Yields the jump operators, each with the schedule that multiplies its dissipator, or None."""
        model = self.problem.model
        for mode, a in zip(model.modes, self.modes, strict=True):
            for photons, jump in ((mode.thermal_photons + 1, a), (mode.thermal_photons, a.T)):
                if rate := 2 * mode.kappa * photons:
                    yield math.sqrt(rate) * jump, mode.kappa_schedule
        for channel in model.all(Channel):
            operator = operator_of(channel)
            if isinstance(channel, DecayMatrix):
                rates, vectors = np.linalg.eigh(channel.rates.matrix)
                bright = (vectors * np.sqrt(np.abs(rates))).T[rates > 1e-14 * rates[-1]]
                jumps = [self._summed(operator, weights) for weights in bright]
            elif channel.is_collective:
                jumps = [self._summed(operator, np.sqrt(channel.rate))]
            elif isinstance(self.basis, SymmetricMatrices):
                continue  # `_parts` adds its dissipator
            else:
                jumps = [self._lift(jump) for jump in self.basis.individual_jumps(operator, channel.rate)]
            yield from ((jump, schedule_of(channel)) for jump in jumps)

    def correlated(self, of: Correlated) -> Operator:
        """Returns the operator A of a two-time correlation."""
        return self.modes[of.mode] if of.operator is None else self._summed(of.operator)

    def initial_state(self) -> np.ndarray:
        if structure.starts_mixed(self.problem.model):
            return self._mixed_state()
        coherent = map(_coherent_state, self.problem.model.modes, self.fock)
        return self.states.from_ket(reduce(np.kron, coherent, self.basis.initial))

    def _mixed_state(self) -> np.ndarray:
        """Returns a mixed initial state: thermal modes, displaced, and spins turned to their directions."""
        model = self.problem.model
        thermal = map(_thermal_populations, model.modes, self.fock)
        if isinstance(self.basis, Basis):
            assert isinstance(self.states, DensityMatrices)
            state = self.states.from_populations(
                reduce(np.kron, thermal, self.basis.populations(model.polarization))
            )
            x, y, z = model.initial.T
            theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
            change = self._summed(_SPIN[0], -theta * np.sin(phi)) + self._summed(
                _SPIN[1], theta * np.cos(phi)
            )
        else:
            state, change = np.zeros(self.states.size), self._zero()
            weights = reduce(np.kron, thermal)
            for photons in np.diag(np.sqrt(weights))[weights > 0]:
                state += self.states.from_ket(np.kron(self.basis.initial, photons))
        for mode, a in zip(model.modes, self.modes, strict=True):
            change = change + 1j * (mode.initial * a.T - mode.initial.conjugate() * a)
        state = self._transformed(state, change)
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
        return [self._summed(component, weights) for component in self.problem.model.levels.spin_matrices]

    def photon_distributions(self, state: np.ndarray) -> list[np.ndarray]:
        """Returns the population of each Fock state of each mode."""
        joint = self.states.populations(state).reshape(self._shape).sum(axis=0)
        return [
            np.moveaxis(joint, axis, 0).reshape(count, -1).sum(axis=1) for axis, count in enumerate(self.fock)
        ]

    def adopt(self, state: np.ndarray, smaller: "System") -> np.ndarray:
        """Returns the state of a system with fewer Fock states as a state of this one."""
        kept = np.zeros(self._shape, bool)
        kept[(slice(None), *map(slice, smaller.fock))] = True
        return scatter(state, self.states.components(kept.ravel()), self.states.size)

    @cached_property
    def _readers(self) -> dict[str | int, MomentReader]:
        problem, basis = self.problem, self.basis
        groups: dict[str | int, list[Operator]] = {"spin": self.spin} if self.spin else {}
        groups |= {f"mode {index}": [a, a @ a] for index, a in enumerate(self.modes)}
        if isinstance(basis, ProductBasis):
            sites = range(problem.model.sites)
            if problem.needs.sites:
                groups |= {k: [self._lift(basis.on_site(PAULI[k], site)) for site in sites] for k in range(3)}
            if len(problem.group_weights):
                groups["groups"] = [each for row in problem.group_weights for each in self._weighted(row)]
            if problem.needs.coherences:
                groups["lowering"] = [self._lift(basis.on_site(SIGMA_MINUS, site)) for site in sites]
        if problem.model.atoms:
            groups |= {name: [operator] for name, operator in self._of_atoms()}
        if problem.uneven_decays:
            groups["decaying"] = [self._summed(_SPIN[2], rates) for rates in problem.uneven_decays]
        return {name: self.states.moment_reader(operators) for name, operators in groups.items()}

    def _of_atoms(self) -> Iterator[tuple[str, Operator]]:
        """Yields what is measured on atoms with levels, as "sum group operator" and "site operator site"."""
        problem, basis = self.problem, self.basis
        if not isinstance(basis, AllStates):
            for index, operator in enumerate([*problem.operators, *squares(problem)]):
                yield f"sum 0 {index}", self._summed(operator)
            return
        for index, operator in enumerate(problem.operators):
            for group, weights in enumerate([None, *problem.group_weights]):
                yield f"sum {group} {index}", self._summed(operator, weights)
            for site in range(problem.model.sites if problem.needs.sites else 0):
                yield f"site {index} {site}", self._lift(basis.on_site(operator, site))

    def measure(self, state: np.ndarray) -> Measurement:
        return {name: read(state) for name, read in self._readers.items()}


def _coherent_state(mode: Mode, count: int) -> np.ndarray:
    """Returns the mode's initial ket in `count` Fock states."""
    alpha, photons = complex(mode.initial), np.arange(count)
    logarithms = xlogy(photons, abs(alpha)) - gammaln(photons + 1) / 2
    phases = np.cumprod(np.full(count, alpha / abs(alpha) if alpha else 1.0))
    ket = np.exp(logarithms - logarithms.max()) * phases
    return np.asarray(ket / np.linalg.norm(ket))


def _thermal_populations(mode: Mode, count: int) -> np.ndarray:
    populations = (mode.thermal_photons / (1 + mode.thermal_photons)) ** np.arange(count)
    return np.asarray(populations / populations.sum())


def _flow(generator: Operator, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    """Yields exp(generator t) state for each of `times`, evolving only the components that it can reach."""
    kept = reachable(generator, state)
    for values in Propagator(restrict(generator, kept))(state[kept], times):
        yield scatter(values, kept, len(state))
