"""The automatic step, and the grid of steps between the times at which something happens."""

import math
from dataclasses import replace

import numpy as np

from ddtwa.engine.splitting import Kind, Stage
from ddtwa.model import Cavity, Model, Problem, Schedule, per_spin

_PHASE_PER_STEP = 0.15
"""Radians turned in a step at the fastest frequency that the model can reach."""
_DECAY_PER_STEP = 0.05
_PHASE_ERROR = 0.002
"""Radians by which the splitting may put the spins' oscillation ahead or behind while it lasts."""


def automatic_step(problem: Problem, stages: list[Stage]) -> float:
    """The step at which the bias lies below the statistical error of some thousand trajectories.

    It does not depend on the trajectory count, so that more trajectories can be added to a result.
    """
    model, duration = problem.model, float(record_times(problem)[-1])
    per_time = _fastest_rate(model) / _DECAY_PER_STEP
    if not _is_one_exact_flow(stages):
        frequencies = _frequencies(model, stages, duration)
        fastest = math.hypot(*frequencies, model.cavity.kappa if model.cavity else 0.0)
        drift = _frequency_error(frequencies) * _coherence_time(model, duration)
        per_time = max(per_time, fastest / _PHASE_PER_STEP, math.sqrt(drift / _PHASE_ERROR))
    return 1 / per_time if per_time else math.inf


def outruns_float32(problem: Problem, stages: list[Stage]) -> bool:
    """Whether spins turn so far that the rounding of their frequencies to float32 shows in their phases."""
    model, duration = problem.model, float(record_times(problem)[-1])
    if _is_one_exact_flow(stages) and len(stages[0].drive.static) == 1:
        # A field that all spins share loses its whole turns in float64, and few steps remain.
        stages = [replace(stages[0], drive=replace(stages[0].drive, static=per_spin()))]
    phase = math.hypot(*_frequencies(model, stages, duration)) * _coherence_time(model, duration)
    return bool(phase * np.finfo(np.float32).epsneg > _PHASE_ERROR)


def record_times(problem: Problem) -> np.ndarray:
    """The output times, followed by the delays of a two-time correlation."""
    spectrum = problem.observe.spectrum
    if spectrum is None:
        return problem.times
    return np.concatenate([problem.times, problem.times[-1] + spectrum.delays[1:]])


def segment_ends(problem: Problem) -> np.ndarray:
    """The sorted times at which a step must end. Between two of them every coefficient is linear in time."""
    times, breakpoints = record_times(problem), problem.model.breakpoints
    if not len(breakpoints):
        return times
    return np.union1d(times, snapped(breakpoints[breakpoints >= 0], times).clip(max=times[-1]))


def snapped(events: np.ndarray, times: np.ndarray) -> np.ndarray:
    """`events`, where those within rounding of one of the sorted `times` are moved onto it."""
    candidates = times[np.searchsorted(times, events * (1 - 1e-12)).clip(max=len(times) - 1)]
    return np.where(np.abs(candidates - events) <= 1e-12 * events, candidates, events)


def step_counts(ends: np.ndarray, step: float) -> np.ndarray:
    """How many equal steps of at most `step` lead up to each of `ends`. As floats: they can be huge."""
    lengths = np.diff(ends, prepend=0.0)
    return np.maximum(np.ceil(lengths / step * (1 - 1e-9)), lengths > 0)


def _is_one_exact_flow(stages: list[Stage]) -> bool:
    stage = stages[0]
    coupled_to_relaxing_spins = stage.strengths is not None and stage.rate.any()
    return len(stages) == 1 and not (coupled_to_relaxing_spins or stage.colored_noise or stage.evolves_cavity)


def _frequencies(model: Model, stages: list[Stage], duration: float) -> list[float]:
    frequencies = [_precession_bound(stage) for stage in stages if stage.kind == Kind.PRECESS]
    return frequencies + (_cavity_frequencies(model, model.cavity, duration) if model.cavity else [])


def _frequency_error(frequencies: list[float]) -> float:
    """Splitting rotations at a and b about perpendicular axes shifts the frequency ω by (ab dt)² / 24ω."""
    largest, *others = sorted(frequencies, reverse=True) or [0.0]
    if not largest:
        return 0.0
    mixed = largest * math.hypot(*others)
    return mixed * (mixed / (24 * math.hypot(*frequencies)))


def _coherence_time(model: Model, duration: float) -> float:
    """How long an error in a frequency can add up."""
    damping = float(np.mean(model.dephasing + (model.decay + model.pump) / 2))
    damping += model.collective_dephasing + model.collective_decay / 2
    if (cavity := model.cavity) and cavity.kappa:
        g = math.sqrt(np.mean(cavity.g**2))
        damping += cavity.kappa * (g / math.hypot(cavity.kappa, cavity.detuning, g)) ** 2
    return min(duration, 1 / damping) if damping else duration


def _precession_bound(stage: Stage) -> float:
    bound = stage.drive.peak
    if stage.strengths is not None:
        bound += (
            2 * stage.strengths.row_bound * (stage.coupling_schedule.peak if stage.coupling_schedule else 1)
        )
    if noise := stage.colored_noise:
        # Fast noise is motionally narrowed to white noise of rate σ²τ, and is integrated exactly.
        bound += 2 * noise.sigma * min(1.0, 2 * noise.sigma * noise.tau)
    return bound


def _cavity_frequencies(model: Model, cavity: Cavity, duration: float) -> list[float]:
    """The mode's detuning, its exchange with the spins, and the Rabi frequency that its field causes."""
    size, response = model.size, math.hypot(cavity.kappa, cavity.detuning)
    g = math.sqrt(np.mean(cavity.g**2))
    drive = cavity.drive.peak if isinstance(cavity.drive, Schedule) else abs(cavity.drive)
    build_up = min(duration, 1 / response) if response else duration
    storage = min(duration, 0.5 / cavity.kappa) if cavity.kappa else duration
    photons_per_spin = 4 + float(model.pump.mean()) * storage / 2
    from_spins = math.sqrt(size) * min(g * build_up / 2, math.sqrt(photons_per_spin))
    amplitude = abs(cavity.initial) + drive * build_up + from_spins
    return [abs(cavity.detuning), g, 2 * float(np.abs(cavity.g).max()) * amplitude / math.sqrt(size)]


def _fastest_rate(model: Model) -> float:
    individual = float((model.decay + model.pump + model.dephasing).max())
    return individual + model.collective_dephasing + model.collective_decay
