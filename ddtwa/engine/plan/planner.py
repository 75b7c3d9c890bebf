"""Finds what a run will do and cost, without loading Numba."""

import math
from dataclasses import dataclass

import numpy as np

from ddtwa.engine.plan.partition import Clusters, form_clusters
from ddtwa.engine.plan.spin_layout import Layout, choose_layout
from ddtwa.engine.plan.split import TimedSubstep, palindrome, split
from ddtwa.engine.plan.stages import Stage, Substep
from ddtwa.engine.plan.step_rule import StepRule
from ddtwa.engine.plan.time_grid import record_times, step_counts
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.limits import MAX_STEPS, MAX_STRINGS
from ddtwa.model import LatticeCoupling, Problem
from ddtwa.simd import LANES
from ddtwa.statistics.moments import moments_bytes

RESPONSE_KICKS = (0.1, -0.1, 0.1j, -0.1j)
"""The displacements of α from which a spectrum's linear response is found. Each costs one more run."""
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


def plan(problem: Problem, settings: Settings) -> Plan:
    """Returns the plan of a run. Raises InputError if the run would pass a limit."""
    layout = choose_layout(problem.model, settings)
    substeps = split(problem.model, settings)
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
    each_record = _record_cost(problem)
    if clusters:
        each_step += sum(_cluster_cost(timed.stages, clusters, layout) for timed in cycle)
        each_record += 0.5 * clusters.largest * (1 + len(problem.group_weights)) ** 2
    per_spin = counts.sum() * each_step + len(ends) * each_record
    runs = 1 + len(RESPONSE_KICKS) if problem.observe.spectrum else 1
    nanoseconds = runs * per_spin * (problem.model.sites + 8) * np.dtype(settings.dtype).itemsize / 4
    return Plan(
        dt=dt,
        steps=int(counts.sum()),
        runs=runs,
        summation=", ".join(sorted(summations)) or "uncoupled",
        seconds_per_trajectory=float(nanoseconds) * 1e-9 * (layout.batch if settings.mean_field else 1),
        memory_mb=_memory_bytes(problem, settings, layout, substeps, clusters) / 1e6,
        automatic_dt=automatic,
        step_rule=rule,
        layout=layout,
        clusters=clusters,
        cycle=cycle,
        segment_steps=counts.astype(np.int64),
    )


def _clusters(problem: Problem, settings: Settings, layout: Layout) -> Clusters | None:
    """Returns the clusters that `settings` ask for, or None for single spins."""
    if not settings.has_clusters:
        return None
    clusters = form_clusters(problem.model, settings.cluster_size, settings.clusters)
    if (strings := clusters.strings * layout.batch) > MAX_STRINGS:
        raise InputError(
            f"these clusters have {strings:,} Pauli strings in a batch of trajectories, and the limit is "
            f"{MAX_STRINGS:,}. Each spin less in a cluster cuts that to about a third."
        )
    return clusters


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
    observe, sites = problem.observe, problem.model.sites
    resolved = (
        0.2 * len(problem.group_weights)
        + (20 if observe.resolves_sites else 0)
        + 100 * len(observe.displacements + observe.structure)
        + 0.2 * sites * len(observe.pairs)
        + (20 + 0.08 * sites if problem.model.decay_matrix else 0)
        + (1.5 * observe.directions.count if observe.directions else 0)
    )
    return 0.3 + 100 / sites + resolved


def _memory_bytes(
    problem: Problem, settings: Settings, layout: Layout, substeps: list[Substep], clusters: Clusters | None
) -> float:
    """Returns a rough estimate of the memory that one thread needs."""
    itemsize, sites = np.dtype(settings.dtype).itemsize, problem.model.sites
    array = layout.capacity * LANES * itemsize
    total = (16.0 + len(problem.group_weights)) * array + 4 * moments_bytes(problem) + 3e7
    if problem.model.decay_matrix:
        directions = problem.observe.directions
        total += 50 * sites**2 + (48 * sites * directions.count if directions else 0)
    if problem.needs_each_spin:
        total += 8 * 3 * len(record_times(problem)) * array
    if clusters:
        tables = (len(substeps) * clusters.largest + len(problem.group_weights) + 2) * clusters.members.size
        total += layout.batch * (itemsize * clusters.strings + 24 * tables) + 4 * moments_bytes(problem)
    if clusters and problem.observe.correlates_sites:
        total += 8 * 3 * len(record_times(problem)) * array * clusters.largest / 2
    for strengths in {each for substep in substeps for stage in substep for each in stage.matrices}:
        summation = layout.summation(strengths, settings)
        if summation == "dense":
            total += sites**2 * (16 + 2 * itemsize)
        elif summation == "fft" and isinstance(strengths, LatticeCoupling):
            total += 90 * math.prod(axis.frequencies for axis in layout.fourier_grid(strengths).axes)
    return total
