"""Ctrl-C that takes effect at once, even inside a compilation or a long linear solve."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from ddtwa.cli import report

Result = TypeVar("Result")


def interruptible(work: Callable[[], Result]) -> Result:
    """Run `work`, which must write no output. Python handles signals only in an idle main thread."""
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
