"""Stands in for the programs that the docs call, so that each command runs at a small size and offline.

Usage: python doc_commands.py PROGRAM ARGUMENT...
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KEPT_FIGURE = "fig3"


def module(name, *arguments, **options):
    return subprocess.run([sys.executable, "-m", name, *map(str, arguments)], **options).returncode


def ddtwa(arguments):
    is_large = arguments[0] == "run" and "--preset" not in arguments
    return module("ddtwa", *arguments, *["--preset", "quick"] * is_large)


def snakemake(arguments):
    """A cluster run, or a target that needs more of the paper, is planned in full. All else runs, quickly."""
    if any(re.search(rf"slurm|^docs|(?!{KEPT_FIGURE})fig\d", argument) for argument in arguments):
        return module("snakemake", *arguments, "--snakefile", ROOT / "Snakefile", "--dry-run", "--quiet")
    for path in Path("config/paper").glob("*.yaml"):
        if path.stem != KEPT_FIGURE:
            path.unlink()
    arguments = [re.sub(r"^(figures|results)/(?!quick/)", r"\1/quick/", argument) for argument in arguments]
    at = arguments.index("--config") if "--config" in arguments else len(arguments)
    status = module("snakemake", *arguments[:at], "--config", "preset=quick", *arguments[at + 1 :])
    # Later snippets look for the outputs where the full preset puts them.
    for path in (*Path("results/quick").glob("*.*"), *Path("figures/quick").glob("*.*")):
        shutil.copy(path, path.parents[2])
    return status


def pytest(arguments):
    """The suite cannot run inside itself, so one file of it stands in."""
    return module("pytest", *arguments, "-p", "no:cacheprovider", "tests/spec/test_build.py", cwd=ROOT)


def pip(arguments):
    """Installs the checkout alone, into a folder that is thrown away."""
    with tempfile.TemporaryDirectory() as target:
        offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
        return module("pip", *arguments, *offline, "--target", target, cwd=ROOT)


PROGRAMS = {program.__name__: program for program in (ddtwa, snakemake, pytest, pip)}

if __name__ == "__main__":
    sys.exit(PROGRAMS[sys.argv[1]](sys.argv[2:]))
