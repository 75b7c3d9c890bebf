"""Settings that belong to the whole process, changed so that threads do not undo each other's work."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from threadpoolctl import LibController, ThreadpoolController

LIBRARY_LOCK = threading.RLock()
"""Held by a public function while it does anything but solve.

HDF5 crashes when two threads use it. xarray, pandas, Pydantic, Numba's compiler and Matplotlib save the
warning filters or rcParams and put them back, so two threads can make each other's settings permanent.
"""

_blas_lock = threading.Lock()
_blas_users = 0
_shared_counts: dict[LibController, int] = {}
"""The thread counts to restore when the last user leaves."""


@contextmanager
def library_lock_released() -> Iterator[None]:
    """Lets other threads take LIBRARY_LOCK, which the caller holds, until the block ends."""
    LIBRARY_LOCK.release()
    try:
        yield
    finally:
        LIBRARY_LOCK.acquire()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits BLAS to one thread. Blocks may nest and overlap, and the last to end restores the count.

    Some builds keep one count for the process, and others one for each thread. Whatever a helper thread
    cannot lower for us is therefore lowered, and later restored, by the caller itself.
    """
    global _blas_users
    own_counts: dict[LibController, int] = {}
    libraries = ThreadpoolController().lib_controllers
    try:
        with _blas_lock:
            _blas_users += 1
            before = _counts_above_one(libraries)
            _set_from_helper_thread(dict.fromkeys(before, 1))
            own_counts = _counts_above_one(libraries)
            _shared_counts.update({each: count for each, count in before.items() if each not in own_counts})
            _set_counts(dict.fromkeys(own_counts, 1))
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            _set_counts(own_counts)
            if not _blas_users:
                _set_from_helper_thread(_shared_counts)
                _shared_counts.clear()


def _counts_above_one(libraries: list[LibController]) -> dict[LibController, int]:
    return {library: count for library in libraries if (count := library.num_threads or 1) > 1}


def _set_counts(counts: dict[LibController, int]) -> None:
    for library, count in counts.items():
        library.set_num_threads(count)


def _set_from_helper_thread(counts: dict[LibController, int]) -> None:
    """Sets thread counts from a thread that ends at once.

    threadpoolctl lets only one living thread set a count that the process shares.
    """
    if counts:
        with ThreadPoolExecutor(1) as helper:
            helper.submit(_set_counts, counts).result()
