"""From one experiment to the plain arrays that solvers take."""

import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ddtwa.errors import InputError
from ddtwa.limits import MAX_RESOLVED_VALUES
from ddtwa.model import (
    AXES,
    Cavity,
    ColoredNoise,
    Coupling,
    Field,
    Lattice,
    Model,
    Observe,
    PerSpin,
    Problem,
    Pulse,
    Schedule,
    Spectrum,
    Strengths,
    Term,
    per_spin,
)
from ddtwa.model.channels import CHANNELS
from ddtwa.spec.data import Source, read_column, read_matrix, read_positions
from ddtwa.spec.experiment import Experiment
from ddtwa.spec.grids import Times, spaced
from ddtwa.spec.model import CouplingSpec, LatticeSpec, PositionsSpec
from ddtwa.spec.origin import Key
from ddtwa.spec.strengths import constant_factor, strengths
from ddtwa.spec.tree import lookup
from ddtwa.spec.values import Angles, BaseSchedule, DataFile, Disorder, FieldSchedule, ScheduleSpec


def build(experiment: Experiment) -> Problem:
    """Reads the data files, and raises InputError for whatever does not fit together."""
    builder = _Builder(experiment)
    model = builder.model()
    times = output_times(experiment.times) * builder.unit
    return Problem(model, times, _observe(experiment, model, times))


def output_times(times: Times) -> np.ndarray:
    """In the spec's unit."""
    return np.array(times.grid)


def time_unit(experiment: Experiment) -> float:
    """The model's time that one unit of the spec's time stands for: 1, or 1/J̄."""
    return 1.0 if experiment.times.unit == "model" else _Builder(experiment).unit


def spin_count(experiment: Experiment) -> int:
    spins = experiment.model.spins
    if isinstance(spins, PositionsSpec):
        with experiment.origin.blaming("model", "spins", "positions"):
            return len(read_positions(Source.at(spins.positions, spins.array)).values)
    return math.prod(spins.shape) if isinstance(spins, LatticeSpec) else spins


def data_files(experiment: Experiment) -> list[Path]:
    return list(dict.fromkeys(path for _, path, _ in _file_sections(experiment.model)))


def file_accounts(experiments: Iterable[Experiment]) -> list[tuple[str, Path, str]]:
    """The key, the path and what is taken, for each different use of a data file."""
    accounts: dict[tuple[object, ...], tuple[str, Path, str]] = {}
    for experiment in experiments:
        for key, path, section in _file_sections(experiment.model):
            source = Source.at(path, getattr(section, "array", None))
            column = getattr(section, "column", None)
            if (key, source, column) in accounts:
                continue
            if isinstance(section, PositionsSpec):
                reading = read_positions(source)
            elif isinstance(section, DataFile):
                reading = read_column(source, column, spin_count(experiment))
            else:
                reading = read_matrix(source, spin_count(experiment))
            accounts[key, source, column] = (".".join(key), path, reading.account)
    return list(accounts.values())


def _file_sections(section: BaseModel, key: Key = ()) -> Iterator[tuple[Key, Path, BaseModel]]:
    for name, value in vars(section).items():
        if isinstance(value, Path):
            yield key, value, section
        elif isinstance(value, BaseModel):
            yield from _file_sections(value, (*key, name))


def _unit_vector(direction: str | Angles) -> tuple[float, float, float]:
    if isinstance(direction, Angles):
        across = math.sin(direction.theta)
        vector = [
            across * math.cos(direction.phi),
            across * math.sin(direction.phi),
            math.cos(direction.theta),
        ]
    else:
        vector = [(-1.0 if direction[0] == "-" else 1.0) * (axis == direction[-1]) for axis in "xyz"]
    # cos(π/2) is 6e-17 in floating point, but solvers look for exact zeros.
    x, y, z = (component if abs(component) > 1e-15 else 0.0 for component in vector)
    return x, y, z


def _relative_values(strength: ScheduleSpec) -> np.ndarray:
    """What is left of a scheduled strength once J_ij has taken its constant factor."""
    return np.array(strength.values) / (constant_factor(strength) or 1.0)


class _Builder:
    def __init__(self, experiment: Experiment) -> None:
        self.spec = experiment.model
        self.origin = experiment.origin
        self.size = spin_count(experiment)
        self.strengths = dict(self._strengths())
        self.unit = 1.0 if experiment.times.unit == "model" else 1 / self._mean_coupling()

    def model(self) -> Model:
        spins = self.spec.spins
        lattice = Lattice(spins.shape, spins.periodic) if isinstance(spins, LatticeSpec) else None
        return Model(self.size, self._initial(), tuple(self._terms()), lattice)

    def _terms(self) -> Iterator[Term]:
        yield from (field for field in map(self._field, AXES) if field.peak or field.schedule)
        yield from map(self._coupling, self.strengths)
        if cavity := self.spec.cavity:
            drive = self._schedule(cavity.drive) if isinstance(cavity.drive, BaseSchedule) else cavity.drive
            yield Cavity(self._per_spin("cavity", "g"), cavity.kappa, cavity.detuning, cavity.initial, drive)
        yield from (channel(rate) for channel in CHANNELS if (rate := self._rate(channel.name)).any())
        if (noise := self.spec.colored_noise) and noise.sigma:
            yield ColoredNoise(noise.sigma, noise.tau, noise.collective)
        for pulse in sorted(self.spec.pulses, key=lambda pulse: pulse.time):
            yield Pulse(pulse.time * self.unit, _unit_vector(pulse.axis), pulse.angle)

    def _strengths(self) -> Iterator[tuple[str, Strengths]]:
        for name, coupling in vars(self.spec.couplings).items():
            if isinstance(coupling, CouplingSpec):
                with self.origin.blaming("model", "couplings", name):
                    built = strengths(coupling, self.spec.spins, self.size)
                if coupling.strength != 0:
                    yield name, built

    def _mean_coupling(self) -> float:
        means = [0.0]
        for name, built in self.strengths.items():
            strength = getattr(self.spec.couplings, name).strength
            peak = np.abs(_relative_values(strength)).max() if isinstance(strength, ScheduleSpec) else 1.0
            means.append(abs(built.mean) * float(peak))
        if max(means) < 1e-30:
            message = "the mean coupling is zero, so it cannot be the unit; add a coupling, or remove unit"
            raise self.origin.error(("times", "unit"), message)
        return max(means)

    def _coupling(self, name: str) -> Coupling:
        strength = getattr(self.spec.couplings, name).strength
        schedule = None
        if isinstance(strength, ScheduleSpec):
            schedule = replace(self._schedule(strength), values=_relative_values(strength))
        return Coupling(("xyz".index(name[0]), "xyz".index(name[1])), self.strengths[name], schedule)

    def _schedule(self, schedule: BaseSchedule) -> Schedule:
        times, values = np.array(schedule.times) * self.unit, np.array(schedule.values)
        jumps, changes = np.diff(times) == 0, np.diff(values) != 0
        # Square pulses are steps however they are written, and more exact solvers take steps than ramps.
        is_square = jumps.any() and jumps[changes].all()
        return Schedule(times, values, schedule.shape == "linear" and not is_square)

    def _field(self, axis: str) -> Field:
        value = getattr(self.spec.field, axis)
        if not isinstance(value, FieldSchedule):
            return Field(self._per_spin("field", axis), axis=AXES.index(axis))
        offset, profile = (self._per_spin("field", axis, part) for part in ("offset", "profile"))
        return Field(offset, profile, self._schedule(value), AXES.index(axis))

    def _initial(self) -> PerSpin:
        initial = self.spec.initial
        if not isinstance(initial, tuple):
            return per_spin([_unit_vector(initial)])
        with self.origin.blaming("model", "initial"):
            return per_spin([_unit_vector(direction) for direction in self._one_each(initial)])

    def _rate(self, name: str) -> PerSpin:
        rates = self._per_spin(name)
        if rates.min() < 0:
            value = getattr(self.spec, name)
            remedy = (
                f"correct it in {value.file}" if isinstance(value, DataFile) else "lower std, or raise mean"
            )
            message = f"the rate of spin {rates.argmin() + 1} is negative ({rates.min():g}); {remedy}"
            raise self.origin.error(("model", name), message)
        return rates

    def _per_spin(self, *key: str) -> PerSpin:
        value = lookup(self.spec, key)
        if isinstance(value, float):
            return per_spin(value)
        if isinstance(value, Disorder):
            seed = zlib.crc32(".".join(key).encode()) if value.seed is None else value.seed
            return per_spin(np.random.default_rng(seed).normal(value.mean, value.std, self.size))
        with self.origin.blaming("model", *key):
            if isinstance(value, DataFile):
                source = Source.at(value.file, value.array)
                return per_spin(read_column(source, value.column, self.size).values.copy())
            return per_spin(self._one_each(value))

    def _one_each(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(values) != self.size:
            raise InputError(
                f"the list has {len(values):,} entries for {self.size:,} spins; give one for each spin, "
                "or a single value without brackets. To sweep it, put the list under vary"
            )
        return values


def _observe(experiment: Experiment, model: Model, times: np.ndarray) -> Observe:
    asked, origin = experiment.observe, experiment.origin
    if asked.displacements and model.lattice is None:
        message = "displacements need a lattice; write spins: {lattice: […]}, or observe pairs"
        raise origin.error(("observe", "displacements"), message)
    pairs, displacements = (
        tuple("xyz".index(k[0]) for k in names) for names in (asked.pairs, asked.displacements)
    )
    first_averaged = None
    if asked.average_from is not None:
        # The slack keeps an output time that misses it by rounding.
        first_averaged = int(np.searchsorted(experiment.times.grid, asked.average_from * (1 - 1e-9)))
        if len(times) - first_averaged < 2:
            message = (
                f"fewer than two output times lie at or after {asked.average_from:g}, so there is nothing to "
                "average; start earlier, or add output times"
            )
            raise origin.error(("observe", "average_from"), message)
    spectrum = _spectrum(experiment, model, times)
    observe = Observe(asked.sites, pairs, displacements, spectrum, asked.paths, first_averaged)
    # The engine records every spin of these trajectories. They get the room of the statistics' 16 copies.
    if asked.paths and len(times) > (fitting := 16 * MAX_RESOLVED_VALUES // (3 * model.size * asked.paths)):
        remedies = [f"at most {fitting:,} output times"] * bool(fitting) + ["fewer spins", "fewer paths"]
        raise origin.error(
            ("observe", "paths"),
            f"{asked.paths} single trajectories of {model.size:,} spins at {len(times):,} times take too "
            f"much memory; use {', or '.join(remedies)}",
        )
    each = Problem(model, times, observe).resolved_values
    if each * len(times) > MAX_RESOLVED_VALUES:
        fitting = MAX_RESOLVED_VALUES // each
        remedies = [f"at most {fitting:,} output times"] * bool(fitting) + ["fewer spins"]
        remedies += ["displacements in place of pairs"] * bool(pairs)
        raise origin.error(
            ("observe",),
            f"{each:,} site-resolved values at {len(times):,} times are past the limit of "
            f"{MAX_RESOLVED_VALUES:,} in all; use {', or '.join(remedies)}",
        )
    return observe


def _spectrum(experiment: Experiment, model: Model, times: np.ndarray) -> Spectrum | None:
    if (spectrum := experiment.observe.spectrum) is None:
        return None
    with experiment.origin.blaming("observe", "spectrum"):
        if model.cavity is None:
            raise InputError("a spectrum needs a cavity; add model.cavity, or remove spectrum")
        if (model.breakpoints > times[-1]).any():
            raise InputError(
                "the spectrum starts at the last output time, but a pulse or schedule goes on after it; "
                "end the output times later"
            )
        delays = np.array(spaced(0.0, spectrum.max_delay, spectrum.delays))
        frequencies = np.array(spectrum.frequencies.values)
        if (highest := np.abs(frequencies).max()) * delays[1] > math.pi:
            raise InputError(
                f"{spectrum.delays} delays cannot resolve the frequency {highest:g}; set delays to at least "
                f"{math.ceil(highest * spectrum.max_delay / math.pi) + 1:,}, or narrow the frequencies"
            )
    return Spectrum(delays, frequencies)
