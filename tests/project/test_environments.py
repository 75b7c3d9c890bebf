"""The three lists of dependencies stay in step, and their undocumented parts are used in one place each."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_conda_installs_what_the_package_needs():
    conda = YAML(typ="safe").load(ROOT / "environment.yml")["dependencies"]
    assert set(conda) == {f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]}


def test_the_lock_pins_every_dependency_within_its_bounds_and_holds_no_url():
    lines = [
        line for line in (ROOT / "requirements.lock").read_text().splitlines() if not line.startswith("#")
    ]
    assert not [line for line in lines if "://" in line]
    locked = [Requirement(line) for line in lines]
    extras = PROJECT["optional-dependencies"]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras["dev"] + extras["docs"]):
        pins = [pin for pin in locked if canonicalize_name(pin.name) == canonicalize_name(wanted.name)]
        assert pins, wanted
        for pin in pins:
            (exact,) = pin.specifier
            assert exact.operator == "=="
            assert exact.version in wanted.specifier


def test_no_slurm_plugin_is_allowed_that_rejects_the_profile():
    """`slurm-pass-command-as-script` came with 2.1.0."""
    requirements = map(Requirement, PROJECT["dependencies"])
    (plugin,) = (each for each in requirements if each.name == "snakemake-executor-plugin-slurm")
    assert list(plugin.specifier.filter(["2.0.0", "2.0.3", "2.1.0"])) == ["2.1.0"]


@pytest.mark.parametrize(
    ("pattern", "home"),
    [
        (r"numba\.core|import llvmlite|from llvmlite", "simd"),
        (r"(from|import) snakemake|\"snakemake[._]", "workflow/overrides"),
    ],
)
def test_the_insides_of_numba_and_snakemake_are_used_in_one_folder_each(pattern, home):
    package = ROOT / "ddtwa"
    users = [file for file in package.rglob("*.py") if re.search(pattern, file.read_text(encoding="utf-8"))]
    assert {file.parent for file in users} == {package / home}


@pytest.mark.parametrize("name", ["snakemake", "snakemake-executor-plugin-slurm"])
def test_what_the_workflow_overrides_has_an_upper_bound(name):
    (requirement,) = (each for each in map(Requirement, PROJECT["dependencies"]) if each.name == name)
    assert "<" in {clause.operator for clause in requirement.specifier}
