"""The automatic step, and the grid of steps between the times at which something happens."""

import math

import numpy as np

from ddtwa.engine.splitting import Kind, Stage
from ddtwa.model import Cavity, Model, Problem, Schedule

_PHASE_PER_STEP = 0.15
"""Radians turned in a step at the fastest frequency that the model can reach."""
_DECAY_PER_STEP = 0.05


def automatic_step(problem: Problem, stages: list[Stage]) -> float:
    """The step at which the bias lies below the statistical error of some thousand trajectories.

    It does not depend on the trajectory count, so that more trajectories can be added to a result.
    """
    model = problem.model
    duration = float(record_times(problem)[-1])
    frequency = 0.0 if _is_one_exact_flow(stages) else _fastest_frequency(model, stages, duration)
    per_step = max(frequency / _PHASE_PER_STEP, _fastest_rate(model) / _DECAY_PER_STEP)
    return 1 / per_step if per_step else math.inf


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


def _fastest_frequency(model: Model, stages: list[Stage], duration: float) -> float:
    frequencies = [_precession_bound(stage) for stage in stages if stage.kind == Kind.PRECESS]
    if model.cavity:
        frequencies += _cavity_frequencies(model.cavity, model.size, duration)
    return math.hypot(*frequencies)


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


def _cavity_frequencies(cavity: Cavity, size: int, duration: float) -> list[float]:
    """The mode's own response, its exchange with the spins, and the Rabi frequency that its field causes."""
    response = math.hypot(cavity.kappa, cavity.detuning)
    g = math.sqrt(np.mean(cavity.g**2))
    drive = cavity.drive.peak if isinstance(cavity.drive, Schedule) else abs(cavity.drive)
    build_up = min(duration, 1 / response) if response else duration
    from_spins = math.sqrt(size) * min(g * build_up / 2, 2.0)
    amplitude = abs(cavity.initial) + drive * build_up + from_spins
    return [response, g, 2 * float(np.abs(cavity.g).max()) * amplitude / math.sqrt(size)]


def _fastest_rate(model: Model) -> float:
    individual = float((model.decay + model.pump + model.dephasing).max())
    return individual + model.collective_dephasing + model.collective_decay
