"""Chooses the automatic step.

The step depends on the model alone, so that more trajectories can be added to a result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ddtwa.engine.plan.contributions import StaticField
from ddtwa.engine.plan.frequencies import Motion, motion
from ddtwa.engine.plan.stages import Rotation, Stage
from ddtwa.engine.plan.time_grid import record_times, step_counts
from ddtwa.model.timeline import stops
from ddtwa.problem import Problem

_PHASE_PER_STEP = 0.15
"""Radians turned in a step at the highest frequency that a spin can reach."""
_DECAY_PER_STEP = 0.05
"""The largest product of the step and a spin's summed rates."""
_PHASE_ERROR = 0.002
"""Radians by which the splitting may put a spin's oscillation ahead or behind while it lasts."""
_WORTH_RESOLVING = 8.0
"""The step serves every spin unless that takes this many times the steps of the median one."""
_RUNGS = 8
"""How many steps are tried within each factor of two."""
_MOST_STEP_LENGTHS = 16
"""How many of the longest segments enter the estimate of the outliers' error."""


@dataclass(frozen=True)
class Outliers:
    """The error from the few spins that are too fast for a step, as when far detuned or very close."""

    shift: float
    """An estimate of what they may do to the mean spin, as a fraction of N/2."""
    worst: float
    """An estimate of the error in ⟨σ⟩ of the spin that is hit hardest."""
    resolving_step: float
    """The step that would follow every spin."""


class StepRule:
    """Finds the step that a problem needs, and the error that a longer one leaves."""

    def __init__(self, problem: Problem, stages: list[Stage]) -> None:
        model, self._problem, self._stages = problem.model, problem, stages
        self.ends = stops(model, record_times(problem))
        self._duration = float(self.ends[-1])
        self._motion = spins = motion(model, stages, self._duration)
        per_time = np.full(len(spins.shares), model.fastest_damping / _DECAY_PER_STEP)
        if not _is_one_exact_flow(stages):
            loss = max((mode.kappa for mode in model.modes), default=0.0)
            turning = np.hypot(spins.total, loss) / _PHASE_PER_STEP
            drifting = np.sqrt(spins.frequency_error * spins.coherence_time / _PHASE_ERROR)
            per_time = np.maximum.reduce([per_time, turning, drifting])
        with np.errstate(divide="ignore"):
            self._needed = 1 / per_time
            """The step that each kind of spin asks for."""

    def automatic(self) -> float:
        """Returns a step whose bias lies below the statistical error of some thousand trajectories."""
        shortest, order = float(self._needed.min()), np.argsort(self._needed)
        median = self._needed[order[np.searchsorted(self._motion.shares[order].cumsum(), 0.5 - 1e-9)]]
        step = min(float(median), float(np.diff(self.ends, prepend=0.0).max()))
        if step <= _WORTH_RESOLVING * shortest:
            return shortest
        # Error bars fall as 1/√N, so a larger system has less room for the outliers' error.
        tolerance = min(max(0.15 / math.sqrt(self._problem.model.spins), 0.001), 0.01)
        while step > shortest:
            # A step that is only a little shorter may take a spin off a false resonance.
            candidates = step * 2.0 ** -np.linspace(0, 1, _RUNGS, endpoint=False)
            shifts = [self._shift(candidate) for candidate in candidates]
            for candidate, shift in zip(candidates, shifts, strict=True):
                if shift <= min(tolerance, 2 * min(shifts)):
                    return max(float(candidate), shortest)
            step /= 2
        return shortest

    def _shift(self, step: float) -> float:
        """Returns the error in the mean spin that the outliers of `step` cause."""
        outliers = self.outliers(step_counts(self.ends, step))
        return outliers.shift if outliers else 0.0

    def outliers(self, counts: np.ndarray) -> Outliers | None:
        """Returns the outliers of a run with `counts` steps in its segments, or None if it has none."""
        spins, lengths = self._motion, np.diff(self.ends, prepend=0.0)
        steps = lengths / np.maximum(counts, 1)
        too_fast = self._needed < steps.max() * (1 - 1e-6)
        if not too_fast.any():
            return None
        longest = np.argsort(-lengths, kind="stable")[: min(np.count_nonzero(lengths), _MOST_STEP_LENGTHS)]
        errors = _errors(spins, steps[longest, None], self._problem.model.fastest_damping)
        bend, phase = (
            np.where(too_fast, np.average(error, axis=0, weights=lengths[longest]), 0.0) for error in errors
        )
        # Errors of phase add up only among spins that oscillate in step with each other.
        _, in_step = np.unique(np.floor(spins.total * spins.coherence_time), return_inverse=True)
        dephased = float(np.linalg.norm(np.bincount(in_step, spins.shares * phase)))
        return Outliers(
            # A spin that has gone wrong altogether is off by about a half.
            shift=0.5 * math.hypot(spins.shares @ bend, dephased),
            worst=0.5 * float(np.hypot(bend, phase).max()),
            resolving_step=float(self._needed.min()),
        )

    def outruns_float32(self) -> bool:
        """Returns whether spins turn so far that rounding their frequencies to float32 shows."""
        spins = self._motion
        if _is_one_exact_flow(self._stages) and not self._problem.model.atoms:
            # A field that all spins share loses its whole turns in float64, and few steps remain.
            rest = [_without_uniform_field(stage) for stage in self._stages]
            spins = motion(self._problem.model, rest, self._duration)
        errors = np.minimum(spins.total * spins.coherence_time * np.finfo(np.float32).epsneg, 1)
        error = errors.max() if self._problem.needs.sites else spins.shares @ errors
        return bool(error > _PHASE_ERROR)


def _errors(spins: Motion, dt: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns how far a step bends the orbit of each kind of spin and shifts its phase, both up to 1."""
    angle, across, time = spins.largest * dt, np.hypot(spins.others, rate), spins.coherence_time
    # Past half a turn in a step, a spin acts as one at a lower frequency, and as resonant near whole turns.
    aliased = np.maximum(np.abs((angle + np.pi) % math.tau - np.pi) - spins.unsteady * dt, 0)
    mixing = across / np.maximum(2 * np.sin(aliased / 2) / dt, 1e-100)
    bend = np.where(angle < np.pi, angle * across * dt / 6, mixing)
    phase = np.where(angle < np.pi, spins.frequency_error * dt**2, mixing * across / 2) * time
    return np.minimum(bend, 1), np.minimum(phase, 1)


def _is_one_exact_flow(stages: list[Stage]) -> bool:
    """Returns whether nothing is split, so that the step need not resolve any frequency."""
    return len(stages) <= 1 and all(stage.is_exact_alone for stage in stages)


def _without_uniform_field(stage: Stage) -> Stage:
    """Returns `stage` without its static field, if that is the same for all spins."""
    if isinstance(stage, Rotation) and (field := stage.only(StaticField)) and not field.turns_spins_apart:
        return replace(stage, contributions=tuple(each for each in stage.contributions if each is not field))
    return stage
