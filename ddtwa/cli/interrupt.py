"""Ctrl-C that takes effect at once, even inside a compilation or a long linear solve."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from ddtwa.cli import report

Result = TypeVar("Result")


def interruptible(work: Callable[[], Result]) -> Result:
    """Returns the result of `work`, and exits at once on Ctrl-C. `work` must therefore write no output.

    It runs in another thread, because Python handles signals only when the main one is idle.
    """
    with ThreadPoolExecutor(max_workers=1) as pool:
        try:
            future = pool.submit(work)
            while not wait([future], timeout=0.1).done:
                pass
        except KeyboardInterrupt:
            report("Interrupted. No output was written.")
            # An ordinary exit would wait for the working thread.
            os._exit(130)
    return future.result()
