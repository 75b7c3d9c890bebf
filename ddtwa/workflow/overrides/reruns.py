"""Makes Snakemake rerun a job exactly when we say so.

Snakemake goes by file dates and by its records of earlier runs. Our outputs say what they were made from, so
that they stay current when they are copied, and go out of date when a config, data file or module is edited.
"""

import os
import time
from collections import UserString
from functools import cache
from pathlib import Path

_MARKER = Path(".snakemake", "ddtwa", "config-or-code")


def unrecorded(text: str) -> UserString:
    """Returns `text` as a rule's parameter whose change reruns nothing.

    Snakemake records only parameters of plain types. A recorded path would rerun a project that was moved.
    """
    return UserString(text)


def newer_input(outputs: list[Path]) -> list[str]:
    """Returns a list of one file that is newer than `outputs`. As an input, it has them made again."""
    marker = _fresh_marker()
    for path in outputs:
        if path.exists() and path.stat().st_mtime >= marker.stat().st_mtime:
            os.utime(path, (time.time(), marker.stat().st_mtime - 2))
    return [str(marker)]


@cache
def _fresh_marker() -> Path:
    _MARKER.parent.mkdir(parents=True, exist_ok=True)
    # Snakemake overlooks a newer file whose content it has seen before.
    _MARKER.write_text(f"{time.time_ns()}\n")
    return _MARKER
