"""Spec files as people type and save them."""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spec_files import problems, refusal, write

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.limits import MAX_SPEC_BYTES
from ddtwa.model.channels import Decay, Pump
from ddtwa.spec.load.yaml_reader import parse_yaml

CLEAN = "# Γ in units of J\nmodel:\n  spins: 4\n  decay: 1e-3\ntimes: [0, 1.0e3]\ncases: {bruité: {}}\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace("  ", "\xa0\xa0"),
        b"# caf\xe9 in a legacy code page\n" + CLEAN.encode(),
        "---\n" + CLEAN,
        json.dumps({"model": {"spins": 4, "decay": 0.001}, "times": [0, 1000], "cases": {"bruité": {}}}),
    ],
)
def test_saved_forms_read_as_the_clean_file(tmp_path, content):
    spec = load_spec(write(tmp_path, content))
    assert (spec.model.decay, spec.times.grid, list(spec.cases)) == (0.001, (0, 1000), ["bruité"])


def test_labels_stay_as_typed(tmp_path):
    labels = ["no", "true", "1.10", "2024-01-02", "null", "a_b $x <b>"]
    cases = "".join(f"  {label}:\n" for label in labels)
    assert list(load_spec(write(tmp_path, "model: {spins: 1}\ntimes: [1]\ncases:\n" + cases)).cases) == labels


def test_lists_without_spaces(tmp_path):
    assert load_spec(write(tmp_path, "model: {spins: 1}\ntimes: [0,1,2, 3]")).times.grid == (0, 1, 2, 3)


def test_anchors_and_merges(tmp_path):
    text = "model: &m {spins: 2, decay: 1, pump: 3}\ntimes: [1]\ncases: {a: {<<: *m, decay: 2}}"
    (problem,) = problems(write(tmp_path, text))
    assert (problem.model.rate(Decay), problem.model.rate(Pump)) == (2, 3)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("dephaseing: 1", "model.dephaseing: unknown key. Did you mean dephasing?"),
        ("spins: 5", "model.spins: this key is repeated from line 3"),
        ("decay: 0,2", "model.decay: '0,2' is not a number; use a decimal point: 0.2"),
        ("field: {x: 0,2}", "model.field.2: the comma before 2 ends the value; use a decimal point"),
        ("field: {x:1}", "write a colon and a space after the name, as in x: 1"),
        ("field.x: 1", "nest it, as in field: {x: "),
        ("field: 1", "model.field: 1 is not a mapping; write {key: value} with keys among x, y, z"),
        ("field: {z: {meen: 0, std: 1}}", "model.field.z.meen: unknown key. Did you mean mean?"),
        ("field: {z: {a: 1}}", "write a number, a list with one for each spin"),
        ("field: {z: [1, 2]}", "model.field.z: the list has 2 entries for 4 spins"),
        ("field: {z: {times: [0, 1], values: [1]}}", "2 times but 1 values"),
        ("decay: -1", "model.decay: -1 is negative; write 0 or more"),
        ("decay: [1, 1, -1, 1]", "model.decay.2: -1 is negative"),
        ("decay: {mean: 0, std: 1}", "lower std, or raise mean"),
        ("decay: .nan", "is not finite"),
        ("decay: true", "true is not a number"),
        ("decay: 5 MHz", "without a unit"),
        ("decay: 1e300", "past the limit of 1e+30"),
        ("initial: up", "'up' is not a direction; write +x"),
        ("cavity: {kappa: 1}", "model.cavity.g: this key is missing; add it"),
        ("cavity: {g: 1, initial: 1+2jj}", "write it like 1+2j"),
        ("couplings: {zx: {}}", "Did you mean xz?"),
        ("couplings: {zz: {exponent: 3}}", "has no geometry; write spins: {lattice: [4]}"),
        ("couplings: {zz: {file: gone.csv}}", "gone.csv does not exist"),
        ("pulses: [{time: 1, axis: x, angle: pi/0}]", "model.pulses.0.angle: 'pi/0' is not finite"),
        ("solvers: {exact: {}}", "It belongs further out"),
        ("decay: !!python/object/apply:os.getcwd []", "is not supported; write a plain value"),
        ("\tdecay: 1", "indent with spaces, not tabs"),
        ("decay: \x07", "control character"),
        ("decay: *nothing", "undefined alias"),
    ],
)
def test_fault_in_the_model_names_file_line_and_remedy(tmp_path, line, expected):
    path = write(tmp_path, f"times: [1]\nmodel:\n  spins: 4\n  {line}\n")
    message = refusal(path)
    assert message.startswith(f"{path}:4: ")
    assert expected in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("text", "line", "expected"),
    [
        ("decay: 1", 3, "indent it under model"),
        ("solvers:\n  exakt: {}", 4, "solvers.exakt: 'exakt' is not a method. Did you mean exact?"),
        ("solvers:\n  exact:\n    seed: 1", 5, "The keys here are method, algorithm, fock_states"),
        ("solvers:\n  ddtwa:\n    trajectories: 2.5", 5, "2.5 is not a whole number"),
        ("solvers:\n  ddtwa:\n    dt: 0", 5, "write a number above 0, or write auto"),
        ("solvers:\n  ddtwa:\n    sampling: gauss", 5, "Did you mean gaussian?"),
        ("solvers: [ddtwa]", 3, "such as {ddtwa: {}, exact: {}}"),
        ("vary:\n  decay:\n  - 1\n  - -1", 6, "vary.decay (at decay=-1): -1 is negative"),
        ("vary:\n  decay: [0,5, 1,25]", 4, "0,5 may be one number or two; use a decimal point"),
        ('cases: {"a\\0b": {}}', 3, "holds a zero character"),
        ("vary:\n  dekay: [1]", 4, "Did you mean decay?"),
        ("vary:\n  feild.x: [1]", 4, "Did you mean field?"),
        ("vary:\n  decay: 1", 4, "write a list of values, or {start, stop, points}"),
        ("vary:\n  pulses.0.time: [1]", 4, "a list of 0 has no entry 0"),
        (
            "cases:\n  a: {}\n  b:\n    pumb: 1",
            6,
            "cases.b.pumb (at case=b): unknown key. Did you mean pump?",
        ),
        ("cases:\n  b:\n    decay: [1]", 5, "cases.b.decay (at case=b): the list has 1 entries"),
        ("quick:\n  model:\n    spins: 0", 5, "0 is too small"),
        ("plot:\n  reduse: min", 4, "Did you mean reduce?"),
        ("observe: {displacements: [zz]}", 3, "displacements need a lattice"),
        ("observe: {sites: [1", 3, "close the bracket or quote opened on line 3"),
        ("cases: {caf\udce9: {}}", 3, "save the file as UTF-8"),
    ],
)
def test_fault_in_another_section(tmp_path, text, line, expected):
    path = write(tmp_path, f"times: [1]\nmodel: {{spins: 4}}\n{text}".encode(errors="surrogateescape"))
    message = refusal(path)
    assert message.startswith(f"{path}:{line}: ")
    assert expected in message


ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(20))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "this is empty"),
        ("- 1", "is not a spec"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not a text file"),
        ("#" * (MAX_SPEC_BYTES + 1), "past the limit of 1 MiB; move long lists into data files"),
        ("model: " + "[" * 40 + "]" * 40, "nested more than 32 deep"),
        ("model: " + "[" * 100_000, "nested more than 32 deep"),
        ("model: &a [*a]", "contains itself"),
        (ALIAS_BOMB, "aliases expand to more than 1,000,000 values"),
        ("model: {}\n---\nmodel: {}", "remove the --- line"),
    ],
    ids=range(9),
)
def test_file_that_is_no_spec_or_past_a_limit(tmp_path, content, expected):
    assert expected in refusal(write(tmp_path, content))


def test_a_pipe_or_folder_is_refused_without_being_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "not a regular file" in refusal(tmp_path / "pipe")
    assert "not a regular file" in refusal(tmp_path)


TOKENS = [*"[]{}:,-?&*!|>'\"#%\n\t ", "a", "1", "<<", ": ", "\n  ", "!!int ", "0x", "\\U", "---", "1e", "_"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join))
def test_any_text_is_plain_data_or_a_located_error(text):
    try:
        json.dumps(parse_yaml(text, "file").data)
    except InputError as error:
        assert str(error).startswith("file:")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("solvers: {ddtwa: {trajectories: 10,000}}", "trajectories: 10,000 has a thousands separator"),
        ("solvers: {ddtwa: {trajectories: 1,000,000, seed: 1}}", "thousands separator; write 1000000"),
        ("solvers:\n  ddtwa:\n    trajectories: 10,000", "thousands separator; write 10000"),
        ("cases: {a: {decay: 1,250}}", "write 1250, or 1.250 if the comma marks decimals"),
        ("vary: {decay: [10,000]}", "10,000 may be one number or two; use no thousands separator"),
        ("vary: {decay: [0,05]}", "0,05 may be one number or two; use a decimal point"),
    ],
)
def test_a_thousands_separator_is_named(tmp_path, lines, expected):
    assert expected in refusal(write(tmp_path, f"model: {{spins: 1}}\ntimes: [1]\n{lines}\n"))
