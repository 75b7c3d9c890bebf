"""What a run will do and cost, found without loading Numba."""

import math
from dataclasses import dataclass

import numpy as np

from ddtwa.engine.plan.partition import Clusters, form_clusters
from ddtwa.engine.plan.spin_layout import Layout, choose_layout
from ddtwa.engine.plan.split import Stage, palindrome, split
from ddtwa.engine.plan.step_rule import StepRule
from ddtwa.engine.plan.time_grid import record_times, step_counts
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.limits import MAX_STEPS, MAX_STRINGS
from ddtwa.model import LatticeCoupling
from ddtwa.problem import Problem
from ddtwa.simd import LANES

RESPONSE_KICKS = (0.1, -0.1, 0.1j, -0.1j)
"""The displacements of α from which a spectrum's linear response is found. Each costs one more run."""
_MEAN_FIELD_REFINEMENT = 16
"""Mean field has no statistical error for a step bias to hide in, and needs only one trajectory."""


@dataclass(frozen=True, eq=False)
class Plan:
    dt: float
    """The longest step that is taken."""
    steps: int
    runs: int
    """Of the kernel for each trajectory."""
    path: str
    seconds_per_trajectory: float
    memory_mb: float
    """For each thread, beyond that of the interpreter."""
    automatic_dt: float
    rule: StepRule
    layout: Layout
    clusters: Clusters | None
    cycle: list[tuple[Stage, float, float]]
    segment_steps: np.ndarray


def plan(problem: Problem, settings: Settings) -> Plan:
    layout = choose_layout(problem.model, settings)
    stages = split(problem.model, settings)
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
    cycle = palindrome(stages)
    paths = {layout.path(each, settings) for stage in stages for each in stage.matrices}
    each_step = sum(_stage_cost(stage, layout, settings) for stage, _, _ in cycle)
    each_record = _record_cost(problem)
    if clusters:
        each_step += sum(_cluster_cost(stage, clusters, layout) for stage, _, _ in cycle)
        each_record += 0.5 * clusters.largest * (1 + problem.needs.groups) ** 2
    per_spin = counts.sum() * each_step + len(ends) * each_record
    runs = 1 + len(RESPONSE_KICKS) if problem.needs.delays else 1
    nanoseconds = runs * per_spin * (problem.model.sites + 8) * np.dtype(settings.dtype).itemsize / 4
    return Plan(
        dt=dt,
        steps=int(counts.sum()),
        runs=runs,
        path=", ".join(sorted(paths)) or "uncoupled",
        seconds_per_trajectory=float(nanoseconds) * 1e-9 * (layout.batch if settings.mean_field else 1),
        memory_mb=_memory_bytes(problem, settings, layout, stages, clusters) / 1e6,
        automatic_dt=automatic,
        rule=rule,
        layout=layout,
        clusters=clusters,
        cycle=cycle,
        segment_steps=counts.astype(np.int64),
    )


def _clusters(problem: Problem, settings: Settings, layout: Layout) -> Clusters | None:
    if not settings.has_clusters:
        return None
    clusters = form_clusters(problem.model, settings.cluster_size, settings.clusters)
    if (strings := clusters.strings * layout.batch) > MAX_STRINGS:
        raise InputError(
            f"these clusters have {strings:,} Pauli strings in a batch of trajectories, and the limit is "
            f"{MAX_STRINGS:,}. Each spin less in a cluster cuts that to about a third."
        )
    return clusters


def _cluster_cost(stage: Stage, clusters: Clusters, layout: Layout) -> float:
    """Rough nanoseconds per spin, beyond `_stage_cost`."""
    sizes = clusters.sizes.astype(float)
    turns = sizes * (1 + (sizes - 1) * (stage.strengths is not None))
    return float((turns * (2 + 0.02 * 4**sizes)).sum()) / layout.sites + 2 * layout.across_spins


def _stage_cost(stage: Stage, layout: Layout, settings: Settings) -> float:
    """Rough nanoseconds per spin."""
    cost = 0.3 if stage.turns_spins_apart else 0.12 if stage.moves_spins else 0.0
    cost += 0.2 * sum(map(bool, (stage.rate.any(), stage.diffusion.any(), stage.colored_noise)))
    cost += sum(layout.cost(each, layout.path(each, settings)) for each in stage.matrices) + 0.2 * bool(
        stage.decay
    )
    return cost + 0.13 * stage.evolves_cavity


def _record_cost(problem: Problem) -> float:
    outputs = sum(output.nanoseconds(problem.model) for output in problem.outputs)
    return 0.3 + 100 / problem.model.sites + 20 * problem.needs.sites + outputs


def _memory_bytes(
    problem: Problem, settings: Settings, layout: Layout, stages: list[Stage], clusters: Clusters | None
) -> float:
    itemsize, sites = np.dtype(settings.dtype).itemsize, problem.model.sites
    array = layout.capacity * LANES * itemsize
    total = (16.0 + problem.needs.groups) * array + 4 * problem.blocks_bytes + 3e7
    total += sum(output.working_bytes(problem.model) for output in problem.outputs)
    if problem.model.decay_matrix:
        total += 50 * sites**2
    if problem.needs_each_spin:
        total += 8 * 3 * len(record_times(problem)) * array
    if clusters:
        tables = (len(stages) * clusters.largest + problem.needs.groups + 2) * clusters.members.size
        total += layout.batch * (itemsize * clusters.strings + 24 * tables) + 4 * problem.blocks_bytes
    if clusters and problem.needs.pairs:
        total += 8 * 3 * len(record_times(problem)) * array * clusters.largest / 2
    for strengths in {each for stage in stages for each in stage.matrices}:
        path = layout.path(strengths, settings)
        if path == "dense":
            total += sites**2 * (16 + 2 * itemsize)
        elif path == "fft" and isinstance(strengths, LatticeCoupling):
            total += 90 * math.prod(axis.frequencies for axis in layout.fourier_grid(strengths).axes)
    return total
