"""The values of a model's keys in one realisation: read from files, drawn, or fitted in time."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_SPINS_IN_CLASSES
from ddtwa.model import Classes, PerSpin, Schedule, per_spin
from ddtwa.model.levels import SPIN_HALF, Levels
from ddtwa.parsing.arithmetic import evaluate
from ddtwa.parsing.directions import unit_vector
from ddtwa.parsing.operators import matrix_of
from ddtwa.readers.data import Source, read_bloch_vectors, read_column, read_waveform
from ddtwa.spec.build.classes import even_classes, on_quantiles
from ddtwa.spec.build.spins import Geometry
from ddtwa.spec.build.waveforms import fitted
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.draws import Disorder, Draw, generator
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.levels import levels_of
from ddtwa.spec.schema.spins import ClassesSpec
from ddtwa.spec.schema.values import BlochVectors, DataFile, ScheduleSpec, Waveform, WaveformFile
from ddtwa.spec.tree import lookup

_UNIT_LENGTH = 1e-4
"""A Bloch vector that misses the length 1 by less than this has only been rounded."""


class Values:
    """Turns the values of a model's keys into arrays and schedules, for one realisation.

    The keys that its methods take start inside `model`, as in ("cavity", "g").
    """

    def __init__(self, experiment: Experiment, geometry: Geometry, realization: int) -> None:
        self.experiment, self.spec, self.origin = experiment, experiment.model, experiment.origin
        self.geometry, self.realization = geometry, realization
        self._shapes: dict[tuple[Schedule, bool], Schedule] = {}

    @cached_property
    def classes(self) -> Classes | None:
        """The numbers of spins on the sites, unless each holds one."""
        spins, geometry = self.spec.spins, self.geometry
        counts = self.per_spin("multiplicity")
        with self.origin.blaming("model", "multiplicity"):
            if (counts == 1).all():
                return even_classes(spins.total, spins.classes) if isinstance(spins, ClassesSpec) else None
            if isinstance(spins, ClassesSpec):
                raise InputError(
                    "spins.total already counts the spins; write spins: with the number of classes"
                )
            if len(faulty := counts[(counts < 1) | (counts != counts.round())]):
                raise InputError(f"{faulty[0]:.12g} is no number of spins; give whole numbers from 1 on")
            total = sum(map(int, counts)) * (geometry.sites // len(counts))
            if total > MAX_SPINS_IN_CLASSES:
                raise InputError(
                    f"{total:.3g} spins are past the limit of {MAX_SPINS_IN_CLASSES:.0e}; use fewer"
                )
            if len(counts) > 1 and self.spec.realizations > 1 and geometry.may_differ and geometry.lattice:
                raise InputError("with other holes, each realisation would have another N; give one number")
        return Classes(counts, total)

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.spec.levels) if self.spec.levels else SPIN_HALF

    @property
    def spins(self) -> int:
        """The physical number of spins N."""
        return self.classes.spins if self.classes else self.geometry.sites

    @property
    def multiplicity(self) -> PerSpin:
        return self.classes.multiplicity if self.classes else per_spin(1.0)

    def per_spin(self, *key: str) -> PerSpin:
        """Returns the value of `key` on each site, or one for all."""
        return self.geometry.of_spins(self._by_site(*key))

    def between(self, lowest: float, highest: float, *key: str) -> PerSpin:
        """Returns the value of `key` on each site. Raises InputError if one is out of the range."""
        values, given = self._by_site(*key), lookup(self.spec, key)
        is_low = values.min() < lowest
        if not is_low and values.max() <= highest:
            return self.geometry.of_spins(values)
        remedy = "narrow the distribution, or move it"
        if isinstance(given, DataFile):
            remedy = f"correct it in {given.file}"
        elif isinstance(given, Disorder) and is_low:
            remedy = "lower std, or raise mean"
        worst, fault = (values.argmin(), "negative") if is_low else (values.argmax(), f"above {highest:g}")
        what = key[0] if key[0] == "polarization" else "rate"
        message = f"the {what} of spin {worst + 1} is {fault} ({values[worst]:g}); {remedy}"
        raise self.origin.error(("model", *key), message)

    def initial(self) -> tuple[PerSpin, PerSpin]:
        """Returns the direction and the length of the initial Bloch vector on each site."""
        initial = self.spec.initial
        with self.origin.blaming("model", "initial"):
            if not isinstance(initial, BlochVectors):
                named = self.one_each(initial) if isinstance(initial, tuple) else [initial]
                return self.geometry.of_spins(np.array(list(map(unit_vector, named)))), per_spin(1.0)
            vectors = read_bloch_vectors(
                Source.at(initial.file, initial.array), self.geometry.sites_and_holes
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

    def schedule(self, *key: str) -> Schedule:
        """Returns the formula, the table or the list of corners at `key` as a schedule."""
        given = lookup(self.spec, key)
        waveform = given.waveform if isinstance(given, Waveform) else given
        with self.origin.blaming("model", *key):
            if isinstance(waveform, str):
                outputs = self.experiment.times
                return fitted(waveform, tuple(time * outputs.factor for time in outputs.grid))
            if isinstance(waveform, WaveformFile):
                source = Source.at(waveform.file, waveform.array)
                corners = read_waveform(source, waveform.column, waveform.spacing).values
                times, values = corners[:, 0].real, corners[:, 1]
            else:
                times, values = np.array(waveform.times), np.array(waveform.values)
        jumps, changes = np.diff(times) == 0, np.diff(values) != 0
        # Square pulses are steps however they are written, and more exact solvers take steps than ramps.
        is_square = jumps.any() and jumps[changes].all()
        return Schedule(times, values, waveform.shape == "linear" and not is_square)

    def real_schedule(self, *key: str) -> Schedule:
        schedule = self.schedule(*key)
        if np.iscomplexobj(schedule.values):
            given = lookup(self.spec, key)
            if isinstance(getattr(given, "waveform", None), WaveformFile):
                message = (
                    "this waveform is complex, which only a mode's drive can be; give each part its own key"
                )
            else:
                message = "this formula is complex; write it with cos and sin"
            raise self.origin.error(("model", *key), message)
        return schedule

    def peak_and_shape(self, *key: str, is_rate: bool = False) -> tuple[PerSpin, Schedule | None]:
        """Returns the value of `key` on each site at its peak, and a schedule that peaks at 1, or None."""
        given = lookup(self.spec, key)
        lowest = 0.0 if is_rate else -math.inf
        if not isinstance(given, str | ScheduleSpec | Waveform):
            return self.between(lowest, math.inf, *key), None
        schedule = self.real_schedule(*key)
        if is_rate:
            self._check_sign(schedule, key)
        profile = (
            self.between(lowest, math.inf, *key, "profile") if hasattr(given, "profile") else per_spin(1.0)
        )
        if not schedule.peak:
            return per_spin(), None
        if (schedule, is_rate) not in self._shapes:
            # Terms with one formula then share a schedule, which solvers need to follow only once.
            shape = np.maximum(schedule.values, lowest) / schedule.peak
            self._shapes[schedule, is_rate] = replace(schedule, values=shape)
        return per_spin(schedule.peak * profile), self._shapes[schedule, is_rate]

    def _check_sign(self, schedule: Schedule, key: Key) -> None:
        """Refuses a rate that turns negative. The straight pieces of a formula may dip a little below it."""
        values = schedule.values
        if schedule.is_endless:
            given = lookup(self.spec, key)
            pieces = schedule.times.reshape(-1, min(len(values), 2))
            inside = (pieces + 1e-3 * (pieces[:, ::-1] - pieces)).ravel()
            values = np.real(evaluate(getattr(given, "waveform", given), inside)) + np.zeros(len(inside))
        if values.min() < -1e-12 * schedule.peak:
            time = schedule.times[values.argmin()]
            message = f"this rate is negative ({values.min():.3g}) at t = {time:.4g}; keep it at 0 or more"
            raise self.origin.error(("model", *key), message)

    def operator(self, *key: str) -> np.ndarray:
        """Returns the one-atom operator at `key` as a matrix."""
        try:
            return matrix_of(lookup(self.spec, key), self.levels)
        except ValueError as error:
            raise self.origin.error(("model", *key), str(error)) from None

    def _by_site(self, *key: str) -> np.ndarray:
        value, count = lookup(self.spec, key), self.geometry.sites_and_holes
        if isinstance(value, float):
            return np.array([value])
        if isinstance(value, Draw) and isinstance(self.spec.spins, ClassesSpec):
            if count == 1 and np.ptp(value.quantiles(np.array([0.25, 0.75]))):
                message = "one class has one value, so it cannot follow a line; add classes: 1000 to spins"
                raise self.origin.error(("model", *key), message)
            return on_quantiles(self.spec, key, count, self.realization)
        if isinstance(value, Draw):
            return value.draw(generator(value.seed, ".".join(key), self.realization), count)
        with self.origin.blaming("model", *key):
            if isinstance(value, DataFile):
                return read_column(Source.at(value.file, value.array), value.column, count).values.copy()
            return np.array(self.one_each(value))

    def one_each(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        """Returns a list after checking that it has one entry for each site."""
        count = self.geometry.sites_and_holes
        if len(values) != count:
            what, each = (
                ("spins", "spin") if count == self.geometry.sites else ("sites", "site, holes included")
            )
            if isinstance(self.spec.spins, ClassesSpec):
                what, each = "classes", "class"
            raise InputError(
                f"the list has {len(values):,} entries for {count:,} {what}; give one for each {each}, "
                "or a single value without brackets. To sweep it, put the list under vary"
            )
        return values
