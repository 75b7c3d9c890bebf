"""From one experiment to the plain arrays that solvers take."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ddtwa.errors import InputError
from ddtwa.model import (
    AXES,
    Cavity,
    ColoredNoise,
    Coupling,
    Field,
    Model,
    PerSpin,
    Polarization,
    Problem,
    Pulse,
    Schedule,
    Strengths,
    Term,
    per_spin,
)
from ddtwa.model.channels import CHANNELS
from ddtwa.parsing.base import is_sum
from ddtwa.spec.data import Source, read_bloch_vectors, read_column, read_waveform
from ddtwa.spec.draws import Disorder, Draw, generator
from ddtwa.spec.experiment import Experiment
from ddtwa.spec.geometry import Geometry, geometry
from ddtwa.spec.grids import Times
from ddtwa.spec.messages import validate
from ddtwa.spec.model import PAULI_PARTS
from ddtwa.spec.observing import observe
from ddtwa.spec.origin import Key
from ddtwa.spec.parameters import is_drawn, values_of
from ddtwa.spec.pulses import PulseSpec, unrolled
from ddtwa.spec.spins import PositionsSpec
from ddtwa.spec.strengths import added, strengths
from ddtwa.spec.tree import lookup
from ddtwa.spec.values import (
    BlochVectors,
    DataFile,
    FieldSchedule,
    FieldWaveform,
    Waveform,
    WaveformFile,
    unit_vector,
)
from ddtwa.spec.waveforms import fitted

_UNIT_LENGTH = 1e-4
"""A Bloch vector that misses the length 1 by less than this has only been rounded."""


def build(experiment: Experiment, realization: int = 0) -> Problem:
    """Reads the data files, and raises InputError for whatever does not fit together."""
    experiment = _with_drawn_parameters(experiment, realization)
    builder = _Builder(experiment, realization)
    model = builder.model()
    times = output_times(experiment.times) * builder.unit * experiment.times.factor
    return Problem(model, times, observe(experiment, builder.geometry, model, times))


def output_times(times: Times) -> np.ndarray:
    """In the spec's unit."""
    return np.array(times.grid)


def time_unit(experiment: Experiment) -> float:
    """The model's time that one unit of the output times stands for."""
    if experiment.times.unit != "mean_coupling":
        return experiment.times.factor
    return _Builder(_with_drawn_parameters(experiment, 0), 0).unit


def geometry_of(experiment: Experiment, realization: int = 0) -> Geometry:
    spins = experiment.model.spins
    with experiment.origin.blaming(
        "model", "spins", *(["positions"] if isinstance(spins, PositionsSpec) else [])
    ):
        return geometry(spins, realization)


def spin_count(experiment: Experiment) -> int:
    return geometry_of(experiment).size


def _with_drawn_parameters(experiment: Experiment, realization: int) -> Experiment:
    if not is_drawn(experiment.parameters):
        return experiment
    with experiment.origin.blaming("parameters"):
        try:
            values = values_of(experiment.parameters, realization)
        except ValueError as error:
            raise InputError(str(error)) from None
    drawn = validate(Experiment, experiment.written | {"parameters": values}, experiment.origin)
    drawn._origin = experiment.origin
    follows_draw = (
        drawn.times.unit == "mean_coupling"
        and drawn.model.realizations > 1
        and (
            (drawn.model.couplings, drawn.model.spins) != (experiment.model.couplings, experiment.model.spins)
        )
    )
    if follows_draw or _outline(drawn) != _outline(experiment):
        message = "a drawn parameter changes the sites, the times or what is observed; use it elsewhere only"
        raise experiment.origin.error(("parameters",), message)
    return drawn


def _outline(experiment: Experiment) -> tuple[object, ...]:
    """What all realisations must share, so that their results can be added."""
    spins = geometry_of(experiment)
    grid = spins.lattice.grid if spins.lattice else None
    return spins.size, grid, experiment.times, experiment.observe, experiment.model.realizations


class _Builder:
    def __init__(self, experiment: Experiment, realization: int) -> None:
        self.experiment, self.spec, self.origin = experiment, experiment.model, experiment.origin
        self.realization, self.geometry = realization, geometry_of(experiment, realization)
        self.couplings, self.shifts = self._interactions()
        self.unit = 1.0
        """Of the times of pulses and schedules."""
        if experiment.times.unit == "mean_coupling":
            self.unit = 1 / self._mean_coupling()

    def model(self) -> Model:
        directions, lengths = self._initial()
        lengths = per_spin(lengths * self._between(0, 1, "polarization"))
        terms = [*self._terms(), *([Polarization(lengths)] if lengths.min() < 1 else [])]
        if self.unit != 1:
            terms = self._in_model_time(terms)
        return Model(self.geometry.size, directions, tuple(terms), self.geometry.lattice)

    def _terms(self) -> Iterator[Term]:
        for axis in range(3):
            yield from self._fields(axis)
        yield from self.couplings
        if cavity := self.spec.cavity:
            drive = cavity.drive if isinstance(cavity.drive, complex) else self._schedule("cavity", "drive")
            g = self._per_spin("cavity", "g")
            yield Cavity(g, cavity.kappa, cavity.detuning, cavity.initial, drive, cavity.thermal_photons)
        yield from (kind(rate) for kind in CHANNELS if (rate := self._between(0, math.inf, kind.name)).any())
        if (noise := self.spec.colored_noise) and noise.sigma:
            yield ColoredNoise(noise.sigma, noise.tau, noise.collective)
        pulses: dict[Key, Pulse] = {}
        for time, key, pulse in unrolled(self.spec.pulses):
            if key not in pulses:
                pulses[key] = Pulse(time, unit_vector(pulse.axis), pulse.angle, self._targets(pulse, key))
            yield replace(pulses[key], time=time)

    def _in_model_time(self, terms: list[Term]) -> list[Term]:
        stretched: dict[Schedule, Schedule] = {}

        def changes(term: Term) -> Iterator[tuple[str, Any]]:
            for name, value in vars(term).items():
                if isinstance(value, Schedule):
                    yield name, stretched.setdefault(value, replace(value, times=value.times * self.unit))
            if isinstance(term, Pulse):
                yield "time", term.time * self.unit

        return [replace(term, **dict(changes(term))) for term in terms]

    def _targets(self, pulse: PulseSpec, key: Key) -> PerSpin:
        sites, groups = pulse.sites, self.experiment.observe.groups
        with self.origin.blaming("model", *key, "sites"):
            if isinstance(sites, str):
                if sites not in groups:
                    raise InputError(
                        f"there is no group {sites!r}; define it under observe.groups, or list the sites"
                    )
                sites = groups[sites]
            return per_spin(1.0) if sites is None else self.geometry.marked(sites)

    def _interactions(self) -> tuple[list[Coupling], list[Field]]:
        """The couplings between Pauli operators, and the fields that come with those between n_i."""
        parts: dict[tuple[tuple[int, int], Schedule | None], list[Strengths]] = defaultdict(list)
        shifts = []
        for key, coupling in self.spec.couplings.terms():
            scale, schedule = self._strength(*key, "strength")
            for axes, factor in PAULI_PARTS[key[1]]:
                with self.origin.blaming("model", *key):
                    built = strengths(coupling, self.geometry, factor * scale)
                if coupling.strength != 0:
                    parts[axes, schedule].append(built)
            if key[1] == "nn":
                # n_i n_j = (σᶻ_i σᶻ_j + σᶻ_i + σᶻ_j + 1) / 4
                sums = 2 * built.row_sums
                shifts.append(Field(profile=sums, schedule=schedule) if schedule else Field(sums))
        couplings = [
            Coupling(axes, each, schedule) for (axes, schedule), own in parts.items() for each in added(own)
        ]
        return couplings, shifts

    def _strength(self, *key: str) -> tuple[float, Schedule | None]:
        """The factor that goes into J_ij, and the schedule that is left.

        In SI units 1/r⁶ alone can overflow single precision. A power of two moves between the two without
        rounding either.
        """
        if isinstance(strength := lookup(self.spec, key), float):
            return strength, None
        schedule = self._real_schedule(*key)
        factor = 2.0 ** math.floor(math.log2(schedule.peak)) if schedule.peak else 0.0
        return factor, replace(schedule, values=schedule.values / (factor or 1.0))

    def _mean_coupling(self) -> float:
        means: dict[tuple[int, int], float] = defaultdict(float)
        for coupling in self.couplings:
            means[coupling.axes] += coupling.strengths.mean * coupling.peak
        largest, spins = max(map(abs, means.values()), default=0.0), self.geometry
        # Dipolar couplings can cancel, and leave only rounding.
        if largest < max([1e-30, *(1e-9 * each.strengths.row_bound * each.peak for each in self.couplings)]):
            message = "the mean coupling is zero, so it cannot be the unit; add a coupling, or remove unit"
            raise self.origin.error(("times", "unit"), message)
        if any(each.schedule and each.schedule.is_endless for each in self.couplings):
            message = "a strength that is a formula of t has no largest value; give the unit as a number"
            raise self.origin.error(("times", "unit"), message)
        may_differ = spins.is_random or spins.size < spins.site_count
        if self.spec.realizations > 1 and may_differ:
            message = (
                "the mean coupling can differ between realisations; give the unit as a number or arithmetic"
            )
            raise self.origin.error(("times", "unit"), message)
        return largest

    def _schedule(self, *key: str) -> Schedule:
        given = lookup(self.spec, key)
        waveform = given.waveform if isinstance(given, Waveform) else given
        with self.origin.blaming("model", *key):
            if isinstance(waveform, str):
                outputs = self.experiment.times
                return fitted(waveform, tuple(time * outputs.factor for time in outputs.grid))
            if isinstance(waveform, WaveformFile):
                times, values = read_waveform(
                    Source.at(waveform.file, waveform.array), waveform.column
                ).values.T
            else:
                times, values = np.array(waveform.times), np.array(waveform.values)
        jumps, changes = np.diff(times) == 0, np.diff(values) != 0
        # Square pulses are steps however they are written, and more exact solvers take steps than ramps.
        is_square = jumps.any() and jumps[changes].all()
        return Schedule(times, values, waveform.shape == "linear" and not is_square)

    def _real_schedule(self, *key: str) -> Schedule:
        schedule = self._schedule(*key)
        if np.iscomplexobj(schedule.values):
            raise self.origin.error(("model", *key), "this formula is complex; write it with cos and sin")
        return schedule

    def _fields(self, axis: int) -> list[Field]:
        """One for each waveform. The first also holds all that is constant."""
        key, value = ("field", AXES[axis]), getattr(self.spec.field, AXES[axis])
        keys: list[Key] = [key]
        if isinstance(value, tuple) and is_sum(value):
            is_bare = all(isinstance(term, float | str) for term in value)
            numbers = sum(isinstance(term, float) for term in value)
            if is_bare and (len(value) == self.geometry.site_count > 1 or numbers > 1):
                raise self.origin.error(
                    ("model", *key),
                    "this list may be a sum, or hold one entry for each spin; write a sum as one "
                    "formula, and a "
                    "waveform on some spins as {waveform: FORMULA, profile: [1, 0, …]}",
                )
            keys = [(*key, str(index)) for index in range(len(value))]
        terms = [*(self._field(*key) for key in keys), *(self.shifts if axis == 2 else ())]
        first, *others = [term for term in terms if term.schedule] or [Field()]
        static = per_spin(sum(term.static for term in terms))
        fields = [replace(first, static=static), *(replace(term, static=per_spin()) for term in others)]
        return [replace(field, axis=axis) for field in fields if field.peak or field.schedule]

    def _field(self, *key: str) -> Field:
        value = lookup(self.spec, key)
        if isinstance(value, FieldSchedule | FieldWaveform):
            return Field(
                self._per_spin(*key, "offset"), self._per_spin(*key, "profile"), self._real_schedule(*key)
            )
        return (
            Field(schedule=self._real_schedule(*key))
            if isinstance(value, str)
            else Field(self._per_spin(*key))
        )

    def _initial(self) -> tuple[PerSpin, PerSpin]:
        """The direction and the length of each Bloch vector."""
        initial = self.spec.initial
        with self.origin.blaming("model", "initial"):
            if not isinstance(initial, BlochVectors):
                named = self._one_each(initial) if isinstance(initial, tuple) else [initial]
                return self.geometry.of_spins(np.array(list(map(unit_vector, named)))), per_spin(1.0)
            vectors = read_bloch_vectors(
                Source.at(initial.file, initial.array), self.geometry.site_count
            ).values
            lengths = np.linalg.norm(vectors, axis=1)
            if lengths.max() > 1 + _UNIT_LENGTH:
                raise InputError(
                    f"the Bloch vector in row {lengths.argmax() + 1} has the length {lengths.max():.5g}; "
                    "shorten it to 1 or less"
                )
        directions = np.where(lengths[:, None] > 0, vectors / np.maximum(lengths[:, None], 1e-300), [0, 0, 1])
        lengths = np.where(lengths > 1 - _UNIT_LENGTH, 1.0, lengths)
        return self.geometry.of_spins(directions), self.geometry.of_spins(lengths)

    def _between(self, lowest: float, highest: float, name: str) -> PerSpin:
        values = self._by_site(name)
        if values.min() < lowest or values.max() > highest:
            given, worst = (
                getattr(self.spec, name),
                values.argmin() if values.min() < lowest else values.argmax(),
            )
            remedy = (
                f"correct it in {given.file}"
                if isinstance(given, DataFile)
                else "narrow the distribution, or move it"
            )
            remedy = (
                "lower std, or raise mean"
                if isinstance(given, Disorder) and values.min() < lowest
                else remedy
            )
            what, fault = "rate" if highest > 1 else name, "negative" if values.min() < lowest else "above 1"
            message = f"the {what} of spin {worst + 1} is {fault} ({values[worst]:g}); {remedy}"
            raise self.origin.error(("model", name), message)
        return self.geometry.of_spins(values)

    def _per_spin(self, *key: str) -> PerSpin:
        return self.geometry.of_spins(self._by_site(*key))

    def _by_site(self, *key: str) -> np.ndarray:
        value, count = lookup(self.spec, key), self.geometry.site_count
        if isinstance(value, float):
            return np.array([value])
        if isinstance(value, Draw):
            return value.draw(generator(value.seed, ".".join(key), self.realization), count)
        with self.origin.blaming("model", *key):
            if isinstance(value, DataFile):
                return read_column(Source.at(value.file, value.array), value.column, count).values.copy()
            return np.array(self._one_each(value))

    def _one_each(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        count = self.geometry.site_count
        if len(values) != count:
            each = "spin" if count == self.geometry.size else "site, holes included"
            raise InputError(
                f"the list has {len(values):,} entries for {count:,} {each[:4]}s; give one for each {each}, "
                "or a single value without brackets. To sweep it, put the list under vary"
            )
        return values
