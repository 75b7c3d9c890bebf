"""Calls from several threads leave the process as they found it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np  # noqa: F401, as it loads BLAS
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ddtwa import process
from ddtwa.process import one_blas_thread


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def three_blas_threads():
    """Set as by OPENBLAS_NUM_THREADS: threadpoolctl would reserve the count for a thread that lives on."""
    with ThreadPoolExecutor(1) as pool:
        limits = pool.submit(threadpool_limits, 3).result()
    yield
    with ThreadPoolExecutor(1) as pool:
        pool.submit(limits.restore_original_limits).result()


@pytest.mark.usefixtures("three_blas_threads")
def test_blas_stays_on_one_thread_until_the_last_block_ends():
    first, second = one_blas_thread(), one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(blas_threads).result() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == {3}


def test_blas_is_limited_inside_a_callers_own_limit_and_restored_after_an_error():
    with threadpool_limits(3):
        with pytest.raises(KeyError), one_blas_thread():
            assert blas_threads() == {1}
            raise KeyError
        assert blas_threads() == {3}


def test_a_blas_with_a_count_for_each_thread_is_restored_in_each(monkeypatch):
    class Library(threading.local):
        num_threads = 4

        def set_num_threads(self, count):
            self.num_threads = count

    library, together = Library(), threading.Barrier(2)
    monkeypatch.setattr(process.ThreadpoolController, "__init__", lambda self: None)
    monkeypatch.setattr(process.ThreadpoolController, "lib_controllers", [library], raising=False)

    def counts(own):
        library.set_num_threads(own)
        with one_blas_thread():
            together.wait()
            inside = library.num_threads
        return inside, library.num_threads

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(counts, [2, 3])) == [(1, 2), (1, 3)]
