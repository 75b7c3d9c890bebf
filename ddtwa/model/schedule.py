"""Piecewise constant or linear functions of time."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Schedule:
    """`values` at increasing `times`, joined by lines or held until the next time; constant outside."""

    times: np.ndarray
    values: np.ndarray
    linear: bool = True

    def at(self, time: float | np.ndarray) -> np.ndarray:
        """The value at `time`. At a jump, the value just after it."""
        if self.linear:
            return np.asarray(np.interp(time, self.times, self.values))
        return np.asarray(self.values[np.maximum(np.searchsorted(self.times, time, side="right") - 1, 0)])

    def ends(self, start: float | np.ndarray, stop: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values at both ends of an interval that has none of `times` inside it."""
        if self.linear:
            return self.at(start), self.at(stop)
        held = self.at((start + stop) / 2)
        return held, held

    @property
    def peak(self) -> float:
        return float(np.abs(self.values).max())
