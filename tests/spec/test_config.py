"""The workflow's config, merged from several files, and its generated schema and reference."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
from spec_files import refusal, spec_of, write

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.spec.load.config import load_config
from ddtwa.spec.load.sources import read_document

ROOT = Path(__file__).parents[2]
SMALL = "{model: {spins: 4, decay: 1}, times: [1]}"


@pytest.fixture
def load(tmp_path):
    write(tmp_path, f"sweeps:\n  fig: {SMALL}\n  other: {SMALL}\n", "paper/fig.yaml")

    def with_own(text, **overrides):
        files = [ROOT / "config/config.yaml", write(tmp_path, text, "own/mine.yaml")]
        return load_config(files, overrides, tmp_path / "paper")

    return with_own


def test_a_config_overrides_and_removes_paper_sweeps(load):
    sweeps = load("sweeps: {fig: {model: {decay: 2e-1}}, other: null}").sweeps
    assert list(sweeps) == ["fig"]
    assert (sweeps["fig"].model.spins, sweeps["fig"].model.decay) == (4, 0.2)
    assert list(load("sweeps:\n").sweeps) == ["fig", "other"]


def test_command_line_overrides_come_last_and_may_be_text(load):
    config = load(
        f"sweeps: {{a: {SMALL}}}", paper="false", preset="quick", sweeps={"a": {"model": {"spins": "1e1"}}}
    )
    assert list(config.sweeps) == ["a"]
    assert (config.sweeps["a"].model.spins, config.sweeps["a"].solvers["ddtwa"].trajectories) == (10, 256)
    with pytest.raises(InputError, match=r"--config: presett: unknown key. Did you mean preset\?"):
        load("", presett="quick")


def test_paths_are_relative_to_the_file_that_names_them(load, tmp_path):
    write(tmp_path, "model: {spins: {positions: p.csv}}\ntimes: [1]", "own/specs/a.yaml")
    spec = load("sweeps: {a: specs/a.yaml}").sweeps["a"]
    assert spec.model.spins.positions == tmp_path / "own/specs/p.csv"
    assert load_spec(tmp_path / "own/mine.yaml") == spec


def test_an_error_points_to_the_file_that_set_the_key(load, tmp_path):
    with pytest.raises(InputError, match=r"mine.yaml:3: model.decay: -1 is negative"):
        load("sweeps:\n  fig:\n    model: {decay: -1}")
    write(tmp_path, "times: [1]\nmodel: {spins: 0}", "own/a.yaml")
    with pytest.raises(InputError, match=r"a.yaml:2: model.spins"):
        load("sweeps: {a: a.yaml}")
    with pytest.raises(InputError, match=r"mine.yaml:1: .*put it under sweeps"):
        load(SMALL)


@pytest.mark.parametrize("name", ["../x", "a; b", "$(id)", "-x", "", "a\n", "é", "x" * 101, "FIG"])
def test_unsafe_names_are_refused_by_name(load, name):
    with pytest.raises(InputError, match=r"cannot be a file name|only in case") as caught:
        load(json.dumps({"sweeps": {name: spec_of()}}))
    assert name in str(caught.value)


def test_choosing_a_sweep(tmp_path):
    config = {"preset": "quick", "sweeps": {"small": spec_of(), "large": spec_of({"spins": 9})}}
    spec = load_spec(config, sweep="large")
    assert (spec.model.spins, spec.solvers["ddtwa"].trajectories) == (9, 256)
    assert load_spec(write(tmp_path, json.dumps(config), "large.yaml")) == spec
    assert "Choose one with --sweep: small, large" in refusal(config)
    assert "Did you mean preset?" in refusal({"presett": "quick", "sweeps": {"a": spec_of()}})


def test_schema_and_reference_are_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/config_reference.py", tmp_path], check=True)
    for name in ("schema.json", "README.md"):
        is_current = (tmp_path / name).read_bytes() == (ROOT / "config" / name).read_bytes()
        assert is_current, f"config/{name} is stale: run python tools/config_reference.py"


def test_schema_accepts_the_shipped_configs_and_finds_mistakes():
    schema = json.loads((ROOT / "config/schema.json").read_bytes())
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    shipped = list((ROOT / "config").rglob("*.yaml"))
    assert {"config", "paper", "examples", "atlas"} <= {path.parent.name for path in shipped}
    for path in shipped:
        validator.validate(read_document(path).data)
    assert validator.is_valid(spec_of(solvers={"exact": None}, cases={"a": {"cavity": None}}))
    for model in ({"dephaseing": 1}, {"decay": -1}, {"initial": "up"}, {"cavity": {"g": {"much": 1}}}):
        assert not validator.is_valid(spec_of(model))
        assert not validator.is_valid({"sweeps": {"a": spec_of(cases={"a": model})}})


def test_a_whole_spec_is_never_blended_with_another_of_its_name(load):
    own = "sweeps:\n  fig: {model: {spins: 2}, times: [1]}"
    with pytest.raises(
        InputError, match=r"mine.yaml:2: sweeps.fig: .*fig.yaml:2 has a sweep of the same name"
    ):
        load(own)
    assert load(f"paper: false\n{own}").sweeps["fig"].model.decay == 0
    assert load(f"sweeps: {{fig: {SMALL.replace('4', '6')}}}").sweeps["fig"].model.spins == 6
    changed = load("sweeps: {fig: {model: {spins: 2}}}", sweeps={"fig": {"times": ["3"]}}).sweeps["fig"]
    assert (changed.model.spins, changed.model.decay, changed.times.grid) == (2, 1, (3,))


def test_null_and_false_on_the_command_line_mean_what_they_do_in_a_file(load):
    sweeps = load(
        "", sweeps={"other": "null", "fig": {"cross_check": "false", "model": {"decay": "~"}}}
    ).sweeps
    assert list(sweeps) == ["fig"]
    assert (sweeps["fig"].cross_check, sweeps["fig"].model.decay) == (False, 0)
