"""Finds what a run will do and cost, without loading Numba."""

import math
from dataclasses import dataclass

import numpy as np

from ddtwa.engine.plan.level_split import needs_matrices, split_levels
from ddtwa.engine.plan.modes import uneven_modes
from ddtwa.engine.plan.palindrome import TimedSubstep, palindrome
from ddtwa.engine.plan.partition import Clusters, form_clusters
from ddtwa.engine.plan.spin_layout import Layout, choose_layout
from ddtwa.engine.plan.split import split
from ddtwa.engine.plan.stages import Stage, Substep
from ddtwa.engine.plan.step_rule import StepRule
from ddtwa.engine.plan.time_grid import record_times, step_counts
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.limits import MAX_LEVEL_ENTRIES, MAX_STEPS, MAX_STRINGS
from ddtwa.model import LatticeCoupling, Model
from ddtwa.model.axes import hermitian_parts, spread
from ddtwa.problem import Problem
from ddtwa.simd import LANES

_CACHED_ROWS, _MOST_ABREAST = 80, 8
_RECORD_VALUES = 8
_SAMPLING_NANOSECONDS = 2.0
_OVERHEAD_SITES = 8
"""A step costs as if a model had this many more sites."""
_LEAST_CHUNK_BYTES, _AMPLE_CHUNK_BYTES = 4_000_000, 24_000_000
_LONGEST_CHUNK = 1024
"""Batches."""
_MEAN_FIELD_REFINEMENT = 16
"""Mean field has no statistical error for a step bias to hide in, and needs only one trajectory."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The stages, steps and layout of a run, with estimates of its time and memory."""

    dt: float
    """The longest step that is taken."""
    steps: int
    runs: int
    """How many times the kernel runs each trajectory."""
    summation: str
    """How the couplings are summed, in the words that `ddtwa check` prints."""
    chunk: int
    """How many trajectories are run at a time, so that memory does not grow with their number."""
    abreast: int
    """How many batches of them take each stage in turn."""
    seconds_per_trajectory: float
    memory_mb: float
    """The memory of each thread, beyond that of the interpreter."""
    automatic_dt: float
    step_rule: StepRule
    layout: Layout
    clusters: Clusters | None
    cycle: list[TimedSubstep]
    """The substeps of one step, in order."""
    segment_steps: np.ndarray
    """How many steps lead up to each of `step_rule.ends`."""
    has_guides: bool
    """Whether each site has the second vector that Einstein noise needs."""


def plan(problem: Problem, settings: Settings) -> Plan:
    """Returns the plan of a run. Raises InputError if the run would pass a limit."""
    layout = choose_layout(problem.model, settings)
    substeps = (split_levels if problem.model.atoms else split)(problem.model, settings)
    _check_level_entries(problem.model, settings, layout)
    stages = [stage for substep in substeps for stage in substep]
    clusters = _clusters(problem, settings, layout)
    rule = StepRule(problem, stages)
    automatic, ends = rule.automatic(), rule.ends
    refinement = _MEAN_FIELD_REFINEMENT if settings.mean_field else 1
    wanted = (settings.dt or automatic / refinement) * settings.step_scale
    # A finer scale must also shorten the steps that the output times have already cut short.
    finer = min(settings.step_scale, 1.0)
    counts = np.ceil(step_counts(ends, wanted / finer) / finer * (1 - 1e-12))
    if not counts.sum() <= MAX_STEPS:
        raise InputError(
            f"reaching t = {ends[-1]:g} in steps of {wanted:.3g} takes {counts.sum():.3g} steps, and the "
            f"limit is {MAX_STEPS:,}. A run up to t = {MAX_STEPS * wanted:.3g} would fit; "
            "a rotating frame removes a large common frequency."
        )
    dt = float((np.diff(ends, prepend=0.0) / np.maximum(counts, 1)).max())
    cycle = palindrome(substeps)
    summations = {layout.summation(each, settings) for stage in stages for each in stage.matrices}
    each_step = sum(_stage_cost(stage, layout, settings) for timed in cycle for stage in timed.stages)
    exchanges = sum(stage.couples_to_modes for timed in cycle for stage in timed.stages)
    each_step += exchanges * layout.mode_cost(problem.model) if exchanges else 0.0
    each_record = _record_cost(problem)
    if clusters:
        each_step += sum(_cluster_cost(timed.stages, clusters, layout) for timed in cycle)
        each_record += 0.5 * clusters.largest * (1 + problem.needs.groups) ** 2
    per_spin = _SAMPLING_NANOSECONDS + counts.sum() * each_step + len(ends) * each_record
    runs = 1 + _twin_count(problem)
    nanoseconds = (
        runs
        * per_spin
        * (problem.model.sites + (1 if problem.model.atoms else _OVERHEAD_SITES))
        * np.dtype(settings.dtype).itemsize
        / 4
    )
    abreast = _abreast(problem.model, settings, layout)
    chunk, chunk_bytes = _chunk(problem, layout, clusters, abreast)
    seconds, merging = float(nanoseconds) * 1e-9, 1e-9 * problem.blocks_bytes / chunk
    return Plan(
        dt=dt,
        steps=int(counts.sum()),
        runs=runs,
        chunk=chunk,
        abreast=abreast,
        summation=", ".join(sorted(summations)) or "uncoupled",
        seconds_per_trajectory=seconds * layout.batch if settings.mean_field else seconds + merging,
        memory_mb=(_memory_bytes(problem, settings, layout, substeps, clusters) + 2 * chunk_bytes) / 1e6,
        automatic_dt=automatic,
        step_rule=rule,
        layout=layout,
        clusters=clusters,
        cycle=cycle,
        segment_steps=counts.astype(np.int64),
        has_guides=any(stage.needs_guides for stage in stages),
    )


def _twin_count(problem: Problem) -> int:
    """Returns how many kicked twins each trajectory has: two for each Hermitian part of a spectrum's A."""
    if (of := problem.needs.correlated) is None:
        return 0
    return 4 if of.operator is None else sum(2 for part in hermitian_parts(of.operator) if spread(part))


def _level_entries(model: Model, settings: Settings, layout: Layout) -> int:
    """Returns how many numbers hold the atoms with levels in one batch of trajectories."""
    count = model.levels.count if model.atoms else 0
    return (2 * count**2 if needs_matrices(model, settings) else 4 * count) * layout.rows * LANES


def _check_level_entries(model: Model, settings: Settings, layout: Layout) -> None:
    if (entries := _level_entries(model, settings, layout)) > MAX_LEVEL_ENTRIES:
        fitting = model.sites * MAX_LEVEL_ENTRIES // entries
        raise InputError(
            f"these atoms take {entries:,} numbers in a batch of trajectories, and the limit is "
            f"{MAX_LEVEL_ENTRIES:,}. Use classes, or at most {fitting:,} atoms."
        )


def _clusters(problem: Problem, settings: Settings, layout: Layout) -> Clusters | None:
    """Returns the clusters that `settings` ask for, or None for single spins."""
    if not settings.has_clusters:
        return None
    if (of := problem.needs.correlated) is not None and of.operator is not None:
        raise InputError(
            "clusters do not keep the fluctuations that the spectrum of an operator needs. Set "
            "cluster_size: 1 and list no clusters, or use the solver exact."
        )
    clusters = form_clusters(problem.model, settings.cluster_size, settings.clusters)
    if (strings := clusters.strings * layout.batch) > MAX_STRINGS:
        raise InputError(
            f"these clusters have {strings:,} Pauli strings in a batch of trajectories, and the limit is "
            f"{MAX_STRINGS:,}. Each spin less in a cluster cuts that to about a third."
        )
    return clusters


def _abreast(model: Model, settings: Settings, layout: Layout) -> int:
    """Returns how many batches fit the CPU's first cache together, as far as more of them help."""
    if model.atoms or settings.has_clusters:
        return 1
    return min(max(_CACHED_ROWS * 4 // (layout.rows * np.dtype(settings.dtype).itemsize), 1), _MOST_ABREAST)


def _measured(problem: Problem) -> int:
    """Returns how many operators are recorded of each spin."""
    return len(problem.operators) if problem.model.atoms else 3


def _chunk(problem: Problem, layout: Layout, clusters: Clusters | None, abreast: int) -> tuple[int, float]:
    """Returns the trajectories of a chunk, and the size of their records."""
    sums = 1 + problem.needs.groups
    record = (
        _RECORD_VALUES
        + 4 * max(len(problem.model.modes) - 1, 0)
        + _measured(problem) * sums
        + ((3 * sums) ** 2 if clusters else 0)
    )
    per_batch = 8.0 * layout.batch * len(record_times(problem)) * record
    if problem.needs_each_spin:
        rows = layout.capacity * ((1 + clusters.largest) / 2 if clusters and problem.needs.pairs else 1)
        per_batch += 8 * LANES * len(problem.times) * _measured(problem) * rows
    # Every chunk passes over all blocks several times, so large blocks need large chunks.
    wanted = max(
        _LEAST_CHUNK_BYTES, min(3 * problem.blocks_bytes, _AMPLE_CHUNK_BYTES), problem.blocks_bytes / 4
    )
    batches = min(math.ceil(wanted / per_batch), _LONGEST_CHUNK)
    batches -= batches % min(abreast, batches)
    return batches * layout.batch, batches * per_batch


def _cluster_cost(substep: Substep, clusters: Clusters, layout: Layout) -> float:
    """Returns the rough nanoseconds per site that clusters add to a substep."""
    sizes = clusters.sizes.astype(float)
    # Each spin of a cluster turns once in its field, and with a coupling once more for each partner.
    turns = sizes**2 if any(stage.effort.has_coupling for stage in substep) else sizes
    gathering = 2 if layout.across_spins else 0
    return float((turns * (2 + 0.02 * 4**sizes)).sum()) / layout.sites + gathering


def _stage_cost(stage: Stage, layout: Layout, settings: Settings) -> float:
    """Returns the rough nanoseconds per site of a stage with its matrix products."""
    return stage.nanoseconds + sum(
        layout.cost(each, layout.summation(each, settings)) for each in stage.matrices
    )


def _record_cost(problem: Problem) -> float:
    """Returns the rough nanoseconds per site to record and gather one output time."""
    outputs = sum(output.nanoseconds(problem.model) for output in problem.outputs)
    each = 0.3 + 100 / (problem.model.sites + _OVERHEAD_SITES) + (20 if problem.needs.sites else 0)
    return each * _measured(problem) / 3 + outputs


def _memory_bytes(
    problem: Problem, settings: Settings, layout: Layout, substeps: list[Substep], clusters: Clusters | None
) -> float:
    """Returns a rough estimate of the memory that one thread needs."""
    itemsize, sites = np.dtype(settings.dtype).itemsize, problem.model.sites
    array = layout.capacity * LANES * itemsize
    total = (16.0 + problem.needs.groups) * array + 2.5 * problem.blocks_bytes
    total += itemsize * _level_entries(problem.model, settings, layout)
    total += 16 * sites * problem.needs.groups + 8 * 3 * problem.needs.paths * len(problem.times) * sites
    total += sum(output.working_bytes(problem.model) for output in problem.outputs)
    if uneven_modes(problem.model) > 1:
        total += (32 + 2 * itemsize) * len(problem.model.modes) * sites
    if problem.model.decay_matrix:
        total += 50 * sites**2
    if problem.needs_each_spin:
        total += 8 * _measured(problem) * len(record_times(problem)) * array
    if clusters:
        tables = (len(substeps) * clusters.largest + problem.needs.groups + 2) * clusters.members.size
        total += layout.batch * (itemsize * clusters.strings + 24 * tables) + 4 * problem.blocks_bytes
    if clusters and problem.needs.pairs:
        total += 8 * 3 * len(record_times(problem)) * array * clusters.largest / 2
    for strengths in {each for substep in substeps for stage in substep for each in stage.matrices}:
        summation = layout.summation(strengths, settings)
        if summation == "dense":
            total += sites**2 * (16 + 2 * itemsize)
        elif summation == "fft" and isinstance(strengths, LatticeCoupling):
            total += 90 * math.prod(axis.frequencies for axis in layout.fourier_grid(strengths).axes)
    return total
