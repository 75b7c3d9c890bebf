"""`ddtwa init`, from a checkout and from a built wheel."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from spec_files import write

from ddtwa.cli import scaffold
from ddtwa.cli.scaffold import copy_workflow
from ddtwa.errors import InputError

ROOT = Path(__file__).parents[2]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_existing_files_are_kept(tmp_path):
    mine = write(tmp_path, "paper: false", "config/config.yaml")
    link = tmp_path / "Snakefile"
    link.symlink_to(tmp_path / "elsewhere")
    written, kept = copy_workflow(tmp_path)
    assert kept == [link, mine]
    assert tmp_path / "config/examples/trapped_ions.csv" in written
    assert mine.read_text() == "paper: false"
    assert not link.exists()
    assert copy_workflow(tmp_path) == ([], kept)
    with pytest.raises(InputError, match="cannot be written"):
        copy_workflow(mine)


@pytest.mark.slow
def test_a_wheel_carries_a_working_project(tmp_path):
    site, folder = tmp_path / "site", tmp_path / "user's folder"
    folder.mkdir()
    environment = os.environ | {"PYTHONPATH": str(site)}

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    # By way of the source distribution, as a release is made.
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl"))
    assert python("-c", "import ddtwa; print(ddtwa.__file__)").startswith(str(site))

    python(site / "bin/ddtwa", "init", ".")
    copy_workflow(tmp_path / "from checkout")
    assert contents(folder) == contents(tmp_path / "from checkout")
    assert "figures/quick/fig5.png" in python("-m", "snakemake", "--dry-run", "--config", "preset=quick")
    job = "from ddtwa.workflow.docs_job import publish\ntry: publish({})\nexcept KeyError as key: print(key)"
    assert python("-c", job) == "'project'\n", "the docs rule finds its tool"
    # An exact solver, because the engine would be compiled again for this copy of the package.
    model = (
        "{spins: {positions: config/examples/trapped_ions.csv}, initial: +x, couplings: {zz: {exponent: 1}}}"
    )
    write(folder, f"model: {model}\ntimes: [1]\nsolvers: {{exact: {{}}}}")
    python(site / "bin/ddtwa", "run", "spec.yaml")
    assert (folder / "spec.nc").is_file()


def test_a_project_of_an_earlier_release_says_how_to_update_and_loses_nothing(tmp_path):
    copy_workflow(tmp_path)
    earlier = (
        "from ddtwa.jobs.graph import JobGraph\n"
        "from ddtwa.jobs.identity import PACKAGE, code_digest, source_digest, source_files\n"
    )
    write(tmp_path, earlier, "workflow/rules/common.smk")
    mine = write(tmp_path, "paper: false\nsweeps: {a: {model: {spins: 1}, times: [1]}}", "config/config.yaml")

    def python(*arguments):
        return subprocess.run(
            [sys.executable, "-m", *arguments], cwd=tmp_path, capture_output=True, text=True
        )

    refused = python("snakemake", "--dry-run")
    assert (
        refused.returncode and "ddtwa init --update" in refused.stderr and "Traceback" not in refused.stderr
    )
    assert "before-update-1" in python("ddtwa", "init", "--update").stdout
    assert (tmp_path / "before-update-1/workflow/rules/common.smk").read_text() == earlier
    assert mine.read_text().startswith("paper: false")
    assert "results/a.nc" in python("snakemake", "--dry-run").stdout


def test_an_update_names_what_the_conda_environment_lacks_and_works_without_it(tmp_path):
    copy_workflow(tmp_path)
    earlier = (ROOT / "environment.yml").read_text().replace("  - simpleeval>=1.0\n", "")
    environment = write(tmp_path, earlier, "environment.yml")
    before = environment.read_text()
    program = "import sys; sys.modules['simpleeval'] = None; from ddtwa.cli import main; main()"
    command = [sys.executable, "-c", program, "init", "--update"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "environment.yml lacks simpleeval>=1.0, which" in done.stderr
    assert "conda env update" in done.stderr
    assert environment.read_text() == before


def test_a_dependency_counts_however_it_is_spelled(tmp_path):
    text = (ROOT / "environment.yml").read_text()
    for ours, theirs in {
        "simpleeval>=1.0": "pip: [SimpleEval == 1.0.3]",
        "matplotlib>=3.9": "conda-forge::matplotlib-base=3.10",
        "snakemake>=9.10,<10": "snakemake-minimal 9.12",
    }.items():
        assert ours in text
        text = text.replace(ours, theirs)
    write(tmp_path, text, "environment.yml")
    assert scaffold.advice_on_environment(tmp_path) is None


@pytest.mark.parametrize("text", ["", "dependencies: [", "dependencies: numpy", "- numpy"])
def test_a_broken_environment_file_is_named(tmp_path, text):
    write(tmp_path, text, "environment.yml")
    assert f"not checked: {tmp_path / 'environment.yml'}" in scaffold.advice_on_environment(tmp_path)
