"""Orders the substeps of one step as a palindrome (Strang splitting), which makes the step second order."""

from typing import NamedTuple

from ddtwa.engine.plan.stages import Effort, Substep


class TimedSubstep(NamedTuple):
    """A substep with its start and its duration, both in units of the step."""

    stages: Substep
    start: float
    duration: float


def palindrome(substeps: list[Substep]) -> list[TimedSubstep]:
    """Returns the substeps in the order in which one step runs them.

    The two dearest run only once a step: one in the middle, and one on the outside, where its halves from
    neighbouring steps join up.
    """
    if len(substeps) == 1:
        return [TimedSubstep(substeps[0], 0.0, 1.0)]
    outer, middle, *rest = sorted(substeps, key=_effort, reverse=True)
    before = [TimedSubstep(substep, 0.0, 0.5) for substep in rest]
    after = [TimedSubstep(substep, 0.5, 0.5) for substep in reversed(rest)]
    return [TimedSubstep(outer, -0.5, 1.0), *before, TimedSubstep(middle, 0.0, 1.0), *after]


def _effort(substep: Substep) -> Effort:
    return max(stage.effort for stage in substep)
