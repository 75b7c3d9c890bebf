"""Which Python `./run` makes its environment with. The interpreters are stand-ins that install nothing."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
AS_ANOTHER_VERSION = """
import runpy, sys
sys.version_info, sys.executable, sys.argv = (3, int(sys.argv[1]), 0), sys.argv[2], ["run", "true"]
runpy.run_path("run", run_name="__main__")
"""


def launch(folder, minor, others):
    """What `./run` prints when started by Python 3.`minor`, with these `others` on PATH."""
    for name in ("run", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    for each in (minor, *others):
        python = folder / f"python3.{each}"
        python.write_text(f'#!/bin/sh\n[ "$1" = -c ] && exit 0\necho "tried 3.{each}"; exit 1\n')
        python.chmod(0o755)
    command = [sys.executable, "-c", AS_ANOTHER_VERSION, str(minor), folder / f"python3.{minor}"]
    done = subprocess.run(command, cwd=folder, env={"PATH": str(folder)}, capture_output=True, text=True)
    assert done.returncode == 1
    return done.stderr


@pytest.mark.parametrize(
    ("minor", "others", "chosen"), [(14, [13], 13), (9, [12, 14], 12), (13, [11], 13), (9, [14], 14)]
)
def test_a_python_that_the_lock_has_wheels_for_is_preferred(tmp_path, minor, others, chosen):
    assert f"tried 3.{chosen}" in launch(tmp_path, minor, others)


@pytest.mark.parametrize(("minor", "cause"), [(14, "too new"), (9, "too old")])
def test_a_failure_with_another_python_names_those_that_work(tmp_path, minor, cause):
    message = launch(tmp_path, minor, [])
    assert cause in message and "python3.11, python3.12, python3.13" in message
