"""What a job asks of a scheduler, from the planner's estimate of its size."""

import math
from dataclasses import dataclass

from ddtwa.jobs.tasks import Task

MAX_THREADS = 4
"""More parallelism comes from more shards, which a queue places more easily than wide jobs."""
SECONDS_FOR_A_THREAD = 2.0
THREADS_MEMORY_MB = 600
"""No thread is added that would take the solver's arrays past this."""
PROCESS_MB = 600
"""Python with Numba while it compiles, and the Snakemake process that starts it on a cluster node."""
SHORT_SECONDS = 10.0
"""Jobs below this share a submission on a cluster."""


@dataclass(frozen=True)
class Demand:
    seconds: float
    """CPU time, estimated."""
    threads: int
    arrays_mb: float

    @property
    def is_short(self) -> bool:
        return self.seconds < SHORT_SECONDS

    def memory_mb(self, attempt: int) -> int:
        return math.ceil(PROCESS_MB + 1.5 * self.arrays_mb) * 2 ** (attempt - 1)

    def minutes(self, attempt: int) -> int:
        """Enough for a single core, four times slower than the estimate, that first has to compile."""
        return math.ceil(1 + 4 * self.seconds / 60) * 3 ** (attempt - 1)


def demand(task: Task, trajectories: range) -> Demand:
    if task.method != "ddtwa":
        return Demand(task.seconds, 1, task.memory_mb)
    seconds = task.seconds * len(trajectories) / task.trajectories
    useful = min(
        MAX_THREADS,
        seconds / SECONDS_FOR_A_THREAD,
        math.ceil(len(trajectories) / task.batch),
        THREADS_MEMORY_MB / max(task.memory_mb, 1),
    )
    threads = max(int(useful), 1)
    return Demand(seconds, threads, threads * task.memory_mb)
