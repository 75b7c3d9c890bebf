"""Operators, jumps and modes, from their keys to the model."""

import numpy as np
import pytest
from spec_files import model_of, problems, refusal, spec_of, write

from ddtwa import load_spec
from ddtwa.cli.operator_text import operator_text
from ddtwa.cli.summary import summarise
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.schema.spec import Spec

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
MINUS = np.array([[0, 0], [1, 0]])
VECTORS = np.array([[0.5, 0.5], [0.5, -0.5], [0.5, 0.1], [0.5, -0.7]])


def operator_of(given, **keys):
    spec = load_spec(spec_of({"cavity": {"g": 1, "operator": given}}, **keys))
    found = [
        build(expand(each).points[0].experiment)
        for each in (spec, Spec.model_validate_json(spec.model_dump_json()))
    ]
    np.testing.assert_array_equal(*(each.model.cavity.operator for each in found))
    return found[0].model.cavity.operator


@pytest.mark.parametrize("keys", [{}, {"parameters": {"g": 2, "e": 3}}])
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("sigma_x*sigma_y", 1j * Z),
        ("(1 − sigma_z)/2", np.diag([0, 1])),
        ("2*s_x^3 + exp(1j*pi)*sigma(g, e)", X / 4 - MINUS),
        ("sigma(-1/2, 1/2)", MINUS),
        ([[0, "-1j"], ["1j", 0]], Y),
        (Y, Y),
        (MINUS, MINUS),
    ],
)
def test_the_forms_of_an_operator(given, expected, keys):
    np.testing.assert_allclose(operator_of(given, **keys), expected, atol=1e-15)


@pytest.mark.parametrize("keys", [{}, {"parameters": {"g": 2}}])
def test_an_operator_from_qutip(keys):
    qutip = pytest.importorskip("qutip")
    np.testing.assert_array_equal(operator_of(qutip.sigmam() + qutip.sigmay(), **keys), MINUS + Y)


def test_a_level_may_share_its_name_with_a_parameter():
    np.testing.assert_array_equal(operator_of("g*sigma(g, e)", parameters={"g": 2}), 2 * MINUS)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("sigmax", "Did you mean sigma_x?"),
        ("2", "is a number"),
        (2, "not an operator"),
        ("0*sigma_x", "is zero"),
        ("sigma_x/0", "undefined"),
        ("1/sigma_x", "divide"),
        ("2^sigma_x", "takes numbers only"),
        ("sigma_x^0.5", "whole powers"),
        ("sigma_x^sigma_x", "whole powers"),
        ("exp(sigma_x)", "takes numbers only"),
        ("t*sigma_x", "cannot change with t"),
        ("sigma(g)", "two levels"),
        ("sigma(g, r)", "no level r"),
        ("sigma_x.T", "not an operator"),
        ([[1, 0]], "not an operator"),
        ([], "not an operator"),
        ([[0, "x"], [1, 0]], "'x'"),
        (np.eye(3), "an atom has 2 levels"),
    ],
)
def test_a_faulty_operator_is_refused_at_its_key(given, expected):
    message = refusal(spec_of({"jumps": [{"operator": given}]}))
    assert message.startswith("model.jumps.0.operator") and expected in message


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"decay": "sin(10*t)"}, "model.decay: this rate is negative"),
        ({"jumps": [{"operator": "s_x", "rate": "0.5 - t"}]}, "jumps.0.rate: this rate is negative"),
        ({"cavity": {"g": 1, "kappa": {"times": [0, 1], "values": [1, -1]}}}, "kappa: this rate is negative"),
        ({"jumps": [{"operator": "s_x", "rate": -1}]}, "jumps.0.rate"),
        ({"jumps": [{"operator": "s_x", "rate": [1, 2, 3, 4], "collective": True}]}, "has one rate"),
        ({"jumps": {"operator": "s_x"}}, "model.jumps"),
        ({"modes": {"cavity": {"g": 1}}}, "another name"),
        ({"modes": {"g": 1, "kappa": 1}}, "model.modes.g"),
        ({"modes": {"a": {"g": 1, "vectors": VECTORS.T}}}, "2 rows of 4 for 4 spins"),
        ({"modes": {"a": {"g": 1, "vectors": VECTORS, "detuning": [1, 2, 3]}}}, "3 entries for 2 modes"),
        ({"modes": {"a": {"g": 1, "vectors": VECTORS}, "a_1": {"g": 1}}}, "two modes are named a_1"),
    ],
)
def test_faulty_jumps_and_modes_are_refused(model, expected):
    assert expected in refusal(spec_of(model))


def test_a_rate_may_touch_zero():
    assert model_of(decay="sin(10*t)^2", pump="max(0, t - 0.5)").terms


def test_a_set_of_modes_from_files_is_accounted_for(tmp_path):
    write(tmp_path, "centre,tilt\n" + "".join(f"{a},{b}\n" for a, b in VECTORS), "b.csv")
    write(tmp_path, "10\n9\n", "w.csv")
    text = "{vectors: {file: b.csv}, g: 3, detuning: {file: w.csv}, frame: 11, operator: sigma_z}"
    path = write(tmp_path, f"model:\n  spins: 4\n  modes:\n    ion: {text}\ntimes: [1]\n")
    modes = problems(path)[0].model.modes
    assert [(mode.label, mode.detuning) for mode in modes] == [("ion_0", -1), ("ion_1", -2)]
    np.testing.assert_allclose(modes[1].g / 2, 3 * VECTORS[:, 1])
    summary = summarise(load_spec(path))
    for part in (
        "modes.ion.vectors reads",
        "modes.ion.detuning reads",
        "b_im σᶻ_i (a_m + a_m†)",
        "ion_0 to ion_1",
    ):
        assert part in summary


@pytest.mark.parametrize(
    ("text", "expected"),
    [("1 .5\n2 .5\n3 .5\n4 .5\n", "number the spins"), ("0 1\n" + ".5 .5\n" * 4, "number the modes")],
)
def test_a_numbering_is_not_taken_for_a_mode_or_a_spin(tmp_path, text, expected):
    vectors = {"file": write(tmp_path, text, "b.txt")}
    assert expected in refusal(spec_of({"modes": {"a": {"g": 1, "vectors": vectors}}}))


def test_draws_in_modes_and_jumps_follow_classes_and_realisations():
    draw = {"mean": 1, "std": 0.1}
    terms = {"modes": {"a": {"g": draw}, "b": {"g": draw}}, "jumps": [{"operator": "s_minus", "rate": draw}]}
    experiment = expand(load_spec(spec_of(terms | {"realizations": 2}))).points[0].experiment
    couplings = [tuple(mode.g) for index in (0, 1) for mode in build(experiment, index).model.modes]
    assert len(set(couplings)) == 4
    a, b = model_of(spins={"total": 10**6, "classes": 100}, **terms).modes
    np.testing.assert_allclose(np.sort(a.g), np.sort(b.g))
    assert a.g.mean() == pytest.approx(1) and abs(np.corrcoef(a.g, b.g)[0, 1]) < 0.3


def test_the_new_keys_vary_and_cases_change_them():
    model = {"cavity": {"g": 1}, "modes": {"a": {"g": 1}}, "jumps": [{"operator": "sigma_x"}]}
    vary = {"modes.a.g": [2, 3], "jumps.0.rate": [0.1, "t"], "cavity.operator": ["sigma_z", X]}
    cases = {"one": {}, "two": {"modes": {"b": {"g": 4}}}, "none": {"modes": {"a": None}, "jumps": []}}
    spec = spec_of(model, vary=vary, cases=cases)
    assert expand(load_spec(spec)).dims["cavity_operator"] == ["sigma_z", "[[0, 1], [1, 0]]"]
    last = [problem.model for problem in problems(spec)[7::8]]
    assert [[mode.g[0] for mode in each.modes] for each in last] == [[1, 3], [1, 3, 4], [1]]
    np.testing.assert_array_equal(last[0].cavity.operator, X)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (MINUS, "σ⁻"),
        (-Y, "−σʸ"),
        (X - 2 * Z, "σˣ − 2 σᶻ"),
        (np.diag([1, 0]), "0.5 σᶻ + 0.5"),
        (MINUS.T - 0.3j * MINUS, "σ⁺ − 0.3i σ⁻"),
        ((1 - 2j) * MINUS, "(1-2i) σ⁻"),
        (np.diag([1, 2], 1), "|0⟩⟨1| + 2 |1⟩⟨2|"),
    ],
)
def test_an_operator_is_written_in_its_shortest_form(matrix, expected):
    assert operator_text(matrix) == expected


def test_check_prints_operators_jumps_and_what_changes_in_time():
    model = {
        "spins": {"lattice": [4]},
        "cavity": {"g": "sin(t)", "kappa": "1 + t", "detuning": "2*t", "operator": X},
        "modes": {f"m{n}": {"g": 1, "kappa": {"times": [0, 1], "values": [0, 1]}} for n in range(30)},
        "jumps": [{"operator": MINUS.T, "rate": "t"}, {"operator": "sigma_z", "collective": True}],
        "radiation": {"rate": "3*t"},
    }
    summary = summarise(load_spec(spec_of(model)))
    for part in (
        "σˣ_i (a + a†)",
        "2 × (1 + t)",
        "Δ = 2*t",
        "(σ⁺_i a_m0 + σ⁻_i a_m0†)",
        "26 more",
        "Γ_nn = 3*t",
    ):
        assert part in summary
    assert "Σ_i γ_i D[σ⁺_i], with γ_i = t" in summary and "γ D[Σ_i σᶻ_i], with γ = 1" in summary
