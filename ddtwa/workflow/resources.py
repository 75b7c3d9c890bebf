"""What a job asks of a scheduler, from the planner's estimate of its size."""

import math
from dataclasses import dataclass

from ddtwa.solvers.protocol import Cost

THREADS_OF_A_JOB = 4
"""More parallelism comes from more shards, which a queue places more easily than wide jobs."""
SECONDS_FOR_A_THREAD = 2.0
THREADS_MEMORY_MB = 600
"""No thread is added that would take the solver's arrays past this."""
PROCESS_MB = 600
"""Python with Numba while it compiles, and the Snakemake process that starts it on a cluster node."""
SHORT_SECONDS = 10.0
"""Jobs below this share a submission on a cluster."""


@dataclass(frozen=True)
class Resources:
    """The threads, memory and time of one solver job."""

    seconds: float
    """CPU time, estimated."""
    threads: int
    arrays_mb: float

    @property
    def is_short(self) -> bool:
        return self.seconds < SHORT_SECONDS

    def memory_mb(self, attempt: int) -> int:
        """Returns the memory to ask for, which doubles with each attempt."""
        return math.ceil(PROCESS_MB + 1.5 * self.arrays_mb) * 2 ** (attempt - 1)

    def minutes(self, attempt: int) -> int:
        """Returns the time to ask for, which triples with each attempt.

        It is enough for a single core, four times slower than the estimate, that first has to compile.
        """
        return math.ceil(1 + 4 * self.seconds / 60) * 3 ** (attempt - 1)


def resources_for(cost: Cost, samples: range) -> Resources:
    """Returns the resources of the job that computes these samples of a task, which may have none."""
    if not samples:
        return Resources(cost.fixed_seconds + cost.seconds, 1, cost.memory_mb)
    seconds = cost.seconds * len(samples)
    useful = min(
        THREADS_OF_A_JOB if cost.kernels else 1,
        seconds / SECONDS_FOR_A_THREAD,
        math.ceil(len(samples) / cost.batch),
        THREADS_MEMORY_MB / max(cost.memory_mb, 1),
    )
    threads = max(int(useful), 1)
    return Resources(cost.fixed_seconds + seconds, threads, threads * cost.memory_mb)
