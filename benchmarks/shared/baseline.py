"""The earlier release that today's speed is measured against, and builds for other CPUs."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
BASELINE = "233971b"
"""The commit of release 0.2.0."""
AVX2_ALONE = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+f16c,+bmi,+bmi2,+sse,+sse2,+sse3,+ssse3,+sse4.1,+sse4.2,+popcnt,"
    "+lzcnt,+64bit,+cx16",
}


@contextlib.contextmanager
def baseline_tree() -> Iterator[Path]:
    """Yields a folder with the files of BASELINE. It needs a clone with its history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=PROJECT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def environment_of(tree: Path, **variables: str) -> dict[str, str]:
    """Returns the environment in which Python imports ddtwa from `tree`."""
    return os.environ | {"PYTHONPATH": str(tree)} | variables
