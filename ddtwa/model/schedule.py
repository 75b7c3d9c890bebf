"""Piecewise constant or linear functions of time."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Schedule:
    """`values` at sorted `times`, joined by lines or held until the next time; constant outside.

    A time that is given twice is a jump from its first value to its second.
    """

    times: np.ndarray
    values: np.ndarray
    linear: bool = True
    is_endless: bool = False
    """Whether it stands for a formula, and so holds only up to its last time."""

    def at(self, time: float | np.ndarray) -> np.ndarray:
        """Returns the value at `time`. At a jump, that is the value just after it."""
        return self.ends(time, time)[0]

    def ends(self, start: float | np.ndarray, stop: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the values just inside both ends of an interval that has none of `times` inside it."""
        # The middle picks the piece, because rounding may put an end on the far side of a jump.
        passed = np.searchsorted(self.times, (start + stop) / 2, side="right")
        left, right = np.maximum(passed - 1, 0), np.minimum(passed, len(self.times) - 1)
        held = np.asarray(self.values[left])
        if not self.linear:
            return held, held
        begin, end = self.times[left], self.times[right]
        length, rise = np.where(end > begin, end - begin, 1.0), self.values[right] - held
        first, last = (held + rise * ((np.clip(time, begin, end) - begin) / length) for time in (start, stop))
        return np.asarray(first), np.asarray(last)

    @property
    def peak(self) -> float:
        """The largest modulus of its values."""
        return float(np.abs(self.values).max())

    @property
    def least(self) -> float:
        """The smallest modulus that a real schedule takes."""
        passes_zero = self.linear and self.values.min() < 0 < self.values.max()
        return 0.0 if passes_zero else float(np.abs(self.values).min())


def factor_at(schedule: Schedule | None, times: np.ndarray) -> np.ndarray:
    """Returns the values of a schedule at `times`, and ones without one."""
    return schedule.at(times) if schedule else np.ones(len(times))
