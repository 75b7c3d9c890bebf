"""An open spin system: an initial state and a list of terms, in the paper's conventions."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ddtwa.model.atoms import Atoms, LevelJump, slowest_relaxation
from ddtwa.model.channels import Channel, CollectiveDecay, Decay, Pump
from ddtwa.model.classes import Classes
from ddtwa.model.couplings import AllToAll, Coupling
from ddtwa.model.jumps import Jump
from ddtwa.model.lattice import Lattice
from ddtwa.model.levels import PAULI, SPIN_HALF, Levels
from ddtwa.model.modes import Cavity, Mode
from ddtwa.model.radiation import DecayMatrix
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import ColoredNoise, Field, PerSpin, Polarization, Pulse, Term, per_spin

Kind = TypeVar("Kind", bound=Term)


@dataclass(frozen=True, eq=False)
class Model:
    """An open system of spins. Terms without effect are left out of `terms`."""

    sites: int
    """The length of the arrays that hold a value for each site. The holes of a lattice do not count."""
    initial: PerSpin
    """Unit Bloch vectors, shaped (1 or sites, 3)."""
    terms: tuple[Term, ...] = ()
    lattice: Lattice | None = None

    @property
    def spins(self) -> int:
        """The physical number of spins N, as in g/√N and in collective rates."""
        return self.classes.spins if self.classes else self.sites

    @cached_property
    def classes(self) -> Classes | None:
        return _only(self.all(Classes))

    @cached_property
    def atoms(self) -> Atoms | None:
        """The term that gives the atoms their `levels`, or None for plain spins ½."""
        return _only(self.all(Atoms))

    @property
    def levels(self) -> Levels:
        return self.atoms.levels if self.atoms else SPIN_HALF

    @property
    def axes(self) -> tuple[np.ndarray, ...]:
        """The operators that fields and couplings refer to by number."""
        return self.atoms.axes if self.atoms else tuple(PAULI)

    @property
    def multiplicity(self) -> PerSpin:
        """The number of spins on each site."""
        return self.classes.multiplicity if self.classes else per_spin(1.0)

    def mean(self, values: PerSpin) -> float:
        """Returns the mean over all spins of a value that is given for each site."""
        is_weighted = len(values) > 1 and len(self.multiplicity) > 1
        return float(np.average(values, weights=self.multiplicity if is_weighted else None))

    def all(self, kind: type[Kind]) -> list[Kind]:
        """Returns the terms of this kind, subclasses included."""
        return [term for term in self.terms if isinstance(term, kind)]

    def rate(self, channel: type[Channel]) -> PerSpin:
        """Returns the summed rate of the channels of this kind, each at its highest. It is 0 without any."""
        return per_spin(sum(term.rate for term in self.all(channel)))

    @cached_property
    def coherence_loss(self) -> PerSpin:
        """The rate at which all channels together damp a spin's ⟨σˣ⟩, when each is at its weakest.

        For atoms with levels it is the slowest rate of a lone atom, under the constant fields that all share.
        """
        if self.atoms:
            even = [each for each in self.all(Field) if len(each.static) == 1]
            hamiltonian = sum(
                (each.static[0] / 2 * self.axes[each.axis] for each in even), 0 * np.eye(self.levels.count)
            )
            jumps = [
                np.sqrt(each.least_rate.min()) * each.operator
                for each in self.all(LevelJump)
                if not each.is_collective
            ]
            return per_spin(slowest_relaxation(hamiltonian, jumps))
        return per_spin(sum(term.coherence_loss * term.least_rate for term in self.all(Channel)))

    @cached_property
    def fastest_damping(self) -> float:
        """A bound on the rate at which all channels together act on any one spin."""
        if jumps := self.all(LevelJump):
            losses = sum(each.rate.max() * each.operator.conj().T @ each.operator for each in jumps)
            return float(np.linalg.norm(losses, 2))
        return float(self.rate(Channel).max())

    @property
    def flips(self) -> PerSpin:
        """The summed rate of the channels on single spins that do more than dephase them."""
        jumps: list[Channel] = [
            each for each in self.all(Jump) if not (each.is_collective or each.ellipse.is_line)
        ]
        jumps += [each for each in self.all(LevelJump) if not each.is_collective and each.hermitian is None]
        return per_spin(self.rate(Decay) + self.rate(Pump) + sum(each.rate for each in jumps))

    def decays(self, *, collective: bool) -> list[tuple[PerSpin, Schedule | None]]:
        """Returns the rate and the schedule of each channel with σ⁻. The constant ones are summed, first."""
        varying = [each for each in self.all(Jump) if each.radiates and each.is_collective == collective]
        constant = self.rate(CollectiveDecay if collective else Decay)
        return [(constant, None), *((each.rate, each.schedule) for each in varying)]

    def unknown_to(self, known: Collection[type[Term]]) -> str | None:
        """Returns the name of a term whose class is not in `known`, or None. A subclass is not known."""
        return next((term.name for term in self.terms if type(term) not in known), None)

    def fields_along(self, axis: int) -> list[Field]:
        """Returns the fields along `axis`, which add up. Without any, it returns one that is zero."""
        return [field for field in self._fields if field.axis == axis] or [Field(axis=axis)]

    @cached_property
    def _fields(self) -> list[Field]:
        return self.all(Field)

    @property
    def field_peaks(self) -> list[float]:
        """A bound on |Ω_i(t)| along each of the `axes`."""
        return [sum(field.peak for field in self.fields_along(axis)) for axis in range(len(self.axes))]

    @cached_property
    def polarization(self) -> PerSpin:
        """The length of each initial Bloch vector."""
        return term.length if (term := _only(self.all(Polarization))) else per_spin(1.0)

    @cached_property
    def couplings(self) -> list[Coupling]:
        """The couplings that are not zero."""
        return [coupling for coupling in self.all(Coupling) if coupling.strengths.row_bound > 0]

    @property
    def has_matrix(self) -> bool:
        """Whether a coupling or collective decay depends on which two sites it ties."""
        is_local = any(not isinstance(each.strengths, AllToAll) for each in self.all(Coupling))
        return is_local or self.decay_matrix is not None

    @cached_property
    def cavity(self) -> Cavity | None:
        return _only(self.all(Cavity))

    @cached_property
    def modes(self) -> list[Mode]:
        """All modes. A cavity is the first."""
        return sorted(self.all(Mode), key=lambda mode: not isinstance(mode, Cavity))

    @cached_property
    def colored_noise(self) -> ColoredNoise | None:
        return _only(self.all(ColoredNoise))

    @cached_property
    def decay_matrix(self) -> DecayMatrix | None:
        return _only(self.all(DecayMatrix))

    @cached_property
    def schedules(self) -> list[Schedule]:
        """The distinct schedules of all terms."""
        values = (value for term in self.terms for value in vars(term).values())
        return list(dict.fromkeys(value for value in values if isinstance(value, Schedule)))

    @property
    def breakpoints(self) -> np.ndarray:
        """The sorted times of all pulses and of all corners of schedules. Empty for a constant model."""
        pulse_times = np.array([pulse.time for pulse in self.all(Pulse)], dtype=float)
        return np.unique(np.concatenate([pulse_times, *(schedule.times for schedule in self.schedules)]))


def _only(terms: list[Kind]) -> Kind | None:
    """Returns the one term in `terms`, or None. Raises ValueError if there are several."""
    if len(terms) > 1:
        raise ValueError(f"a model takes only one such {terms[0].name}")
    return terms[0] if terms else None
