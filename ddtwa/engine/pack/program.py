"""Turns a planned problem into the arrays that the kernel runs."""

import itertools
from typing import NamedTuple

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.level_records import LevelTables
from ddtwa.engine.kernel.records import ABSENT, Program
from ddtwa.engine.pack.cluster_tables import cluster_tables
from ddtwa.engine.pack.coupling_tables import CouplingTables
from ddtwa.engine.pack.level_tables import LevelStageTable
from ddtwa.engine.pack.mode_tables import mode_matrices, mode_structs, own_squares
from ddtwa.engine.pack.short_paths import mark_short_paths
from ddtwa.engine.pack.site_tables import SiteTables
from ddtwa.engine.pack.stage_table import Fields, StageTable, fill
from ddtwa.engine.plan.modes import uneven_modes
from ddtwa.engine.plan.own_fields import mean_fields, takes_off_own_fields
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.plan.time_grid import record_times
from ddtwa.engine.settings import Settings
from ddtwa.model import Model, Pulse, Schedule
from ddtwa.model.timeline import intervals
from ddtwa.problem import Problem


def recorded_weights(problem: Problem) -> list[np.ndarray]:
    """Returns the weights w of the sums ½ Σ_i w_i s_i that a record ends in.

    They are those of the groups, then any uneven decay rates, and then the numbers of spins in classes.
    Atoms with levels have those numbers first, and then the groups.
    """
    if problem.model.atoms:
        return [each * problem.model.multiplicity for each in (np.ones(1), *problem.group_weights)]
    weights = [*problem.group_weights, *problem.uneven_decays]
    if problem.model.classes:
        return [each * problem.model.multiplicity for each in (*weights, np.ones(1))]
    return weights


class Packed(NamedTuple):
    program: Program
    levels: LevelTables | None
    """What atoms with levels need beside it."""


def assemble(problem: Problem, settings: Settings, plan: Plan) -> Packed:
    """Returns all that the kernel needs to run `problem` as planned."""
    model, layout = problem.model, plan.layout
    tables, couplings = SiteTables(layout, settings.dtype), CouplingTables(layout, settings)
    levels = LevelStageTable(tables, couplings, problem, settings) if model.atoms else None
    stage_table = levels or StageTable(tables, couplings, model)
    stages = stage_table.pack(plan.cycle)
    mark_short_paths(stages, model, settings, plan)
    system = np.zeros(1, records.SYSTEM)
    fill(system[0], {"rows": layout.rows, "across_spins": layout.across_spins})
    fill(system[0], _initial_state(model, settings, tables))
    modes = np.zeros(0, records.MODE)
    if model.modes:
        modes = mode_structs(model, settings, layout, tables)
        evenness = {
            "has_even_modes": ABSENT in modes["emission"]["table"],
            "has_uneven_modes": uneven_modes(model) > 0,
        }
        fill(system[0], evenness | {"forgetting": model.mean(model.flips)})
    ragged_rows = np.flatnonzero(~layout.pack(np.ones(1))[: layout.rows].all(axis=1))
    if len(ragged_rows):
        system["occupied"] = tables.add(np.ones(1))
    segments, pulses = _segments(problem, plan, tables)
    # The kernel takes all tables from this one on for weights, so they must be added last.
    system["first_weights"] = len(tables)
    for weights in recorded_weights(problem):
        tables.add(weights)
    program = Program(
        system,
        stages,
        segments,
        _schedule_ends(model.schedules, plan.step_rule.ends),
        pulses,
        tables.joined(),
        ragged_rows,
        couplings.matrices(plan.clusters),
        *couplings.stencils(),
        *couplings.fouriers(),
        cluster_tables(plan.clusters, layout, stage_table.bonded, problem.group_weights),
        modes,
        stage_table.mode_parts(),
        *mode_matrices(model, layout, settings.dtype),
        own_squares(model, settings, layout),
        mean_fields(model) if takes_off_own_fields(model, settings) else np.zeros((1, 3)),
    )
    return Packed(program, levels.level_tables(pulses) if levels else None)


def _initial_state(model: Model, settings: Settings, tables: SiteTables) -> Fields:
    """Returns the fields of SYSTEM that say how a trajectory starts."""
    x, y, z = model.initial.T
    azimuth = np.arctan2(y, x)
    fields: Fields = {
        "seed": settings.seed,
        "samples": not settings.mean_field,
        "gaussian": settings.sampling == "gaussian" or model.classes is not None,
        "fluctuation": tables.parameter(model.multiplicity**-0.5),
        "cos_theta": tables.parameter(z),
        "sin_theta": tables.parameter(np.hypot(x, y)),
        "cos_phi": tables.parameter(np.cos(azimuth).round(15)),
        "sin_phi": tables.parameter(np.sin(azimuth).round(15)),
        "polarization": tables.parameter(model.polarization),
    }
    if noise := model.colored_noise:
        fields |= {"noise_sigma": noise.sigma, "noise_is_collective": noise.collective}
    return fields


def _segments(problem: Problem, plan: Plan, tables: SiteTables) -> tuple[np.ndarray, np.ndarray]:
    """Returns a SEGMENT for each interval of the run, and the PULSE structs that they point to."""
    timeline = intervals(problem.model, record_times(problem))
    segments = np.zeros(len(timeline), records.SEGMENT)
    segments["steps"] = plan.segment_steps
    segments["dt"] = np.diff(plan.step_rule.ends, prepend=0.0) / np.maximum(plan.segment_steps, 1)
    is_output = [interval.is_output for interval in timeline]
    segments["record"] = np.where(is_output, np.cumsum(is_output) - 1, ABSENT)
    known_targets: dict[int, int] = {}
    pulses = [_merged_pulses(interval.pulses, tables, known_targets) for interval in timeline]
    segments["pulses"] = list(map(len, pulses))
    segments["first_pulse"] = np.cumsum(segments["pulses"]) - segments["pulses"]
    return segments, np.array(list(itertools.chain(*pulses)), records.PULSE)


def _merged_pulses(
    pulses: list[Pulse], tables: SiteTables, known_targets: dict[int, int]
) -> list[tuple[np.ndarray, int]]:
    """Returns (rotation, table of targets) for `pulses`, merging consecutive ones on the same spins.

    `known_targets` maps the id of an array of targets to its table, which the repeats of a pulse then share.
    """
    merged: list[tuple[np.ndarray, int]] = []
    for pulse in pulses:
        if not pulse.is_global and id(pulse.targets) not in known_targets:
            known_targets[id(pulse.targets)] = tables.add(pulse.targets)
        table = known_targets.get(id(pulse.targets), ABSENT)
        earlier = merged.pop()[0] if merged and merged[-1][1] == table else np.eye(3)
        merged.append((pulse.rotation @ earlier, table))
    return merged


def _schedule_ends(schedules: list[Schedule], stops: np.ndarray) -> np.ndarray:
    """Returns the values at both ends of the segments that end at `stops`, as (segment, schedule, 2)."""
    values = np.zeros((len(stops), len(schedules), 2), complex)
    for index, schedule in enumerate(schedules):
        values[:, index] = np.transpose(schedule.ends(np.concatenate([[0.0], stops[:-1]]), stops))
    return values
