"""Measures the time and the peak memory of a command on Linux.

Linux starts a child's peak memory at that of its parent. The command is therefore started by a small process
of its own, which runs this file and loads nothing but the standard library.
"""

import contextlib
import ctypes
import os
import resource
import subprocess
import sys
import time

_SET_CHILD_SUBREAPER = 36


def measure(
    command: list[str], folder: str, environment: dict[str, str] | None = None
) -> tuple[float, float]:
    """Runs `command` in `folder`, and returns its seconds and the megabytes of its largest process."""
    launcher = [sys.executable, "-I", __file__, *command]
    done = subprocess.run(launcher, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr[-3000:])
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def _launch(command: list[str]) -> int:
    # A resident process outlives the job that started it, and then becomes our child.
    ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    start = time.perf_counter()
    status = subprocess.call(command, stdout=sys.stderr)
    seconds = time.perf_counter() - start
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)
    return status


if __name__ == "__main__":
    sys.exit(_launch(sys.argv[1:]))
