"""A process that runs one job of a local workflow after another, so that imports and kernels load once.

Each job keeps its own rule, log and output. `handover` starts a resident when all others are busy.
"""

import atexit
import fcntl
import os
import resource
import shutil
import socket
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

from ddtwa.workflow.handover import FOLDER_VARIABLE, TAKEN

_IDLE_SECONDS = 20
_RETIRING_MB = 600
"""A resident that has once held more ends after its job, so that it keeps no memory from the others."""
_LONGEST_COMMAND = 2**16
_RUNNING = "running"
"""The file in the folder that Snakemake holds a lock on."""


def allow_residents() -> None:
    """Lets the jobs that this process starts use residents, by giving them a folder to meet in.

    It does so only on Linux, which residents rely on to end with a job that is killed.
    """
    if sys.platform != "linux":
        return
    try:
        folder = tempfile.mkdtemp(prefix="ddtwa-run-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        fcntl.flock(os.open(Path(folder, _RUNNING), os.O_CREAT | os.O_WRONLY, 0o600), fcntl.LOCK_EX)
    except OSError:
        return
    os.environ[FOLDER_VARIABLE] = folder


def reside(descriptor: int, run: Callable[[list[str]], int]) -> None:
    """Serves the listening socket until it idles, a job fails, the code is edited or the workflow ends."""
    if not end_with_the_workflow():
        return
    sources = list(Path(__file__).parents[1].rglob("*.py"))
    versions = _versions(sources)
    with socket.socket(fileno=descriptor) as listener:
        listener.settimeout(_IDLE_SECONDS)
        while True:
            try:
                connection, _ = listener.accept()
            except TimeoutError:
                return
            with connection:
                # Outputs are stamped with the code on disk, so that must be the code in memory.
                if _versions(sources) != versions:
                    return
                status = _serve(connection, run)
                connection.send(bytes([status]))
            if status or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _RETIRING_MB * 1024:
                return


def end_with_the_workflow() -> bool:
    """Makes this process exit when Snakemake does. Returns False if the run's folder is gone."""
    folder = Path(os.environ[FOLDER_VARIABLE])
    try:
        running = os.open(folder / _RUNNING, os.O_RDONLY)
    except OSError:
        return False

    def wait_and_exit() -> None:
        fcntl.flock(running, fcntl.LOCK_SH)
        shutil.rmtree(folder, ignore_errors=True)  # If Snakemake was killed, it could not.
        os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()
    return True


def _versions(files: list[Path]) -> list[int | None]:
    """Returns the time of each file's last change, or None for a file that is gone."""
    return [path.stat().st_ctime_ns if path.exists() else None for path in files]


def _serve(connection: socket.socket, run: Callable[[list[str]], int]) -> int:
    """Runs the job that arrives on `connection` with the caller's streams, and returns its exit status."""
    message, streams, _, _ = socket.recv_fds(connection, _LONGEST_COMMAND, 3)
    _adopt(streams)
    connection.send(TAKEN)
    # From here on, a killed caller closes the socket, and the SIGIO that follows ends this process.
    flags = fcntl.fcntl(connection, fcntl.F_GETFL)
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, flags | os.O_ASYNC)
    try:
        # Entering forgets which warnings were shown, so that each job's log has its own.
        with warnings.catch_warnings(), open(0, encoding="utf-8", closefd=False) as sys.stdin:
            return run(list(map(os.fsdecode, message.split(b"\0"))))
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        fcntl.fcntl(connection, fcntl.F_SETFL, flags)
        # A pipe into `tee` ends only once nobody holds it.
        _adopt([os.open(os.devnull, os.O_RDWR) for _ in range(3)])


def _adopt(streams: list[int]) -> None:
    """Makes these three descriptors our stdin, stdout and stderr."""
    sys.stdout.flush()
    sys.stderr.flush()
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
