"""Turns a planned problem into the arrays that the kernel runs."""

import itertools
import math
from typing import Any

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.records import ABSENT, Program
from ddtwa.engine.pack.cluster_tables import cluster_tables
from ddtwa.engine.pack.coupling_tables import CouplingTables
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.plan.split import Stage
from ddtwa.engine.plan.time_grid import record_times
from ddtwa.engine.settings import Settings
from ddtwa.model import AllToAll, PerSpin, Pulse, Schedule, per_spin
from ddtwa.model.timeline import intervals
from ddtwa.problem import Problem
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_zeros


def recorded_weights(problem: Problem) -> list[np.ndarray]:
    """The weights w of the sums ½ Σ_i w_i s_i that a record ends in."""
    return [*problem.group_weights, *([] if problem.uneven_decay is None else [problem.uneven_decay])]


def assemble(problem: Problem, settings: Settings, plan: Plan) -> Program:
    return _Assembler(problem, settings, plan).assemble()


class _Assembler:
    def __init__(self, problem: Problem, settings: Settings, plan: Plan) -> None:
        self.problem, self.settings, self.plan, self.layout = problem, settings, plan, plan.layout
        self.schedules = problem.model.schedules
        self.tables: list[np.ndarray] = []
        self.couplings = CouplingTables(plan.layout, settings)
        self.bonded = list(dict.fromkeys(stage.strengths for stage, _, _ in plan.cycle if stage.strengths))

    def assemble(self) -> Program:
        layout, dtype = self.layout, self.settings.dtype
        stages = np.zeros(len(self.plan.cycle), records.STAGE)
        known = {
            stage: self._stage(stage) for stage in dict.fromkeys(stage for stage, _, _ in self.plan.cycle)
        }
        for record, (stage, start, duration) in zip(stages, self.plan.cycle, strict=True):
            _fill(record, **known[stage], start=start, duration=duration)
        system = np.zeros(1, records.SYSTEM)
        _fill(system[0], **self._system())
        occupied = layout.pack(np.ones(1))
        ragged_rows = np.flatnonzero(~occupied[: layout.rows].all(axis=1))
        if len(ragged_rows):
            system["occupied"] = len(self.tables)
            self.tables.append(occupied)
        segments, pulses = self._segments()
        system["first_weights"] = len(self.tables)
        self.tables += map(layout.pack, recorded_weights(self.problem))
        tables = aligned_zeros((len(self.tables), layout.capacity, LANES), dtype)
        for target, table in zip(tables, self.tables, strict=True):
            target[...] = table
        return Program(
            system,
            stages,
            segments,
            self._schedule_ends(),
            pulses,
            tables,
            ragged_rows,
            self.couplings.matrices(self.plan.clusters),
            *self.couplings.stencils(),
            *self.couplings.fouriers(),
            cluster_tables(self.plan.clusters, layout, self.bonded, self.problem.group_weights),
        )

    def _parameter(self, values: PerSpin) -> tuple[float, int]:
        values = per_spin(values)
        if len(values) == 1:
            return float(values[0]), ABSENT
        self.tables.append(self.layout.pack(values).astype(self.settings.dtype))
        return 1.0, len(self.tables) - 1

    def _schedule(self, schedule: Schedule | complex | None) -> int:
        return self.schedules.index(schedule) if isinstance(schedule, Schedule) else ABSENT

    def _stage(self, stage: Stage) -> dict[str, object]:
        fields = {name: getattr(stage, name) for name in records.STAGE_NUMBERS}
        fields |= {name: self._parameter(getattr(stage, name)) for name in records.STAGE_PARAMETERS}
        if noise := stage.colored_noise:
            fields |= {
                "noise_sigma": noise.sigma,
                "noise_tau": noise.tau,
                "noise_is_collective": noise.collective,
            }
        if decay := stage.decay:
            fields |= {
                "decay": self.couplings.add(decay.rates),
                "decay_root": self.couplings.add(decay.root() if decay.root else None),
                "decay_of_self": decay.rates.value * decay.excludes_self
                if isinstance(decay.rates, AllToAll)
                else 0.0,
            }
        return fields | {
            "bonds": self.bonded.index(stage.strengths) if stage.strengths else ABSENT,
            "coupling": self.couplings.add(stage.strengths),
            "coupling_schedule": self._schedule(stage.coupling.schedule if stage.coupling else None),
            "field": self._parameter(stage.drive.static),
            "field_profile": self._parameter(stage.drive.profile),
            "field_schedule": self._schedule(stage.drive.schedule),
        }

    def _system(self) -> dict[str, object]:
        model, settings = self.problem.model, self.settings
        x, y, z = model.initial.T
        azimuth = np.arctan2(y, x)
        fields: dict[str, object] = {
            "seed": settings.seed,
            "rows": self.layout.rows,
            "across_spins": self.layout.across_spins,
            "samples": not settings.mean_field,
            "gaussian": settings.sampling == "gaussian",
            "cos_theta": self._parameter(z),
            "sin_theta": self._parameter(np.hypot(x, y)),
            "cos_phi": self._parameter(np.cos(azimuth).round(15)),
            "sin_phi": self._parameter(np.sin(azimuth).round(15)),
            "polarization": self._parameter(model.polarization),
        }
        if noise := model.colored_noise:
            fields |= {"noise_sigma": noise.sigma, "noise_is_collective": noise.collective}
        if cavity := model.cavity:
            fields |= {
                "has_cavity": True,
                "alpha": cavity.initial,
                "field_spread": 0.0 if settings.mean_field else math.sqrt(0.25 + cavity.thermal_photons / 2),
                "cavity_rate": complex(cavity.kappa, cavity.detuning),
                "drive": 1.0 if isinstance(cavity.drive, Schedule) else cavity.drive,
                "drive_schedule": self._schedule(cavity.drive),
            }
        return fields

    def _segments(self) -> tuple[np.ndarray, np.ndarray]:
        timeline = intervals(self.problem.model, record_times(self.problem))
        segments = np.zeros(len(timeline), records.SEGMENT)
        segments["steps"] = self.plan.segment_steps
        segments["dt"] = np.diff(self.plan.rule.ends, prepend=0.0) / np.maximum(self.plan.segment_steps, 1)
        is_output = [interval.is_output for interval in timeline]
        segments["record"] = np.where(is_output, np.cumsum(is_output) - 1, ABSENT)
        tables: dict[int, int] = {}
        pulses = [self._pulses(interval.pulses, tables) for interval in timeline]
        segments["pulses"] = list(map(len, pulses))
        segments["first_pulse"] = np.cumsum(segments["pulses"]) - segments["pulses"]
        return segments, np.array(list(itertools.chain(*pulses)), records.PULSE)

    def _pulses(self, pulses: list[Pulse], tables: dict[int, int]) -> list[tuple[np.ndarray, int]]:
        """Those in a row on the same spins become one. The repeats of a pulse share one of the `tables`."""
        merged: list[tuple[np.ndarray, int]] = []
        for pulse in pulses:
            if not pulse.is_global and id(pulse.targets) not in tables:
                tables[id(pulse.targets)] = len(self.tables)
                self.tables.append(self.layout.pack(pulse.targets))
            table = tables.get(id(pulse.targets), ABSENT)
            earlier = merged.pop()[0] if merged and merged[-1][1] == table else np.eye(3)
            merged.append((pulse.rotation @ earlier, table))
        return merged

    def _schedule_ends(self) -> np.ndarray:
        stops = self.plan.rule.ends
        values = np.zeros((len(stops), len(self.schedules), 2), complex)
        for index, schedule in enumerate(self.schedules):
            values[:, index] = np.transpose(schedule.ends(np.concatenate([[0.0], stops[:-1]]), stops))
        return values


def _fill(record: np.void, **fields: Any) -> None:
    for name, value in fields.items():
        record[name] = value
