"""What `observe.formulas` refuses before any solver runs."""

import pytest
from spec_files import spec_of, write

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.outputs import VARIABLES
from ddtwa.runner.tasks import plan_tasks


def refusal(source):
    with pytest.raises(InputError) as caught:
        plan_tasks(load_spec(source))
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sx", "Did you mean Sx?"),
        ("ln(Sx)", "or one of sin"),
        ("pair_zz", "ask for it with observe.pairs"),
        ("correlation_zz", "observe.displacements"),
        ("structure_factor_zz", "observe.structure_factor"),
        ("staggered_Sz", "observe.structure_factor"),
        ("directed_emission", "observe.directions"),
        ("spectrum", "observe.spectrum"),
        ("photons", "comes with model.cavity"),
        ("mode_photons(a)", "comes with model.modes"),
        ("site_z[3]", "use round ones"),
        ("site_z(4)", "there is no site 4; use one of 0, 1, 2, 3"),
        ("site_z(-1)", "there is no site -1"),
        ("site_z(0.5)", "there is no site 0.5"),
        ("site_z(1/0)", "there is no site"),
        ("site_z()", "write it as site_z(0)"),
        ("group_Sz(lft)", "Did you mean left?"),
        ("group_Sz('left')", "labels without quotes"),
        ("group_cov_Sz_Sz(left)", "group_cov_Sz_Sz(left, left)"),
        ("Sz(0)", "takes no label"),
        ("n_spins(2)", "write * for a product"),
        ("Sx + 1j*Sy", "complex"),
        ("shot_Sz", "no expectation value"),
        ("path_z", "no expectation value"),
        ("Sz_err", "standard error"),
        ("f + 1", "not defined yet"),
        ("g2", "both a parameter and"),
        ("min(Sx)", "two numbers"),
        ("Sx > 0", "not arithmetic"),
        (["Sx"], "not arithmetic"),
        ("", "not arithmetic"),
        ("site_z(0)" + "+1" * 2400, "too deep"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_formula_is_refused_with_its_name(text, expected):
    observe = {"sites": True, "groups": {"left": [0]}, "formulas": {"f": text}}
    message = refusal(spec_of(observe=observe, parameters={"g2": 1}, plot={"y": ["f"]}))
    assert expected in message
    assert message.startswith(("observe.formulas.f: ", "observe.formulas: in f, "))


@pytest.mark.parametrize(
    "name",
    [
        "Sz",
        "photons",
        "time",
        "site",
        "method",
        "n_spins",
        "dt",
        "t",
        "pi",
        "sin",
        "a_err",
        "file",
        "k",
        "decay",
        "a b",
        "a/b",
        "1a",
        "_a",
        "lambda",
        "",
        "a" * 61,
    ],
)
def test_a_name_that_is_taken_or_cannot_be_stored_is_refused(name):
    spec = spec_of(observe={"formulas": {name: "Sx"}}, parameters={"k": 1}, vary={"decay": [0, 1]})
    assert refusal(spec).startswith("observe.formulas")


def test_every_variable_that_may_be_missing_says_where_it_comes_from():
    for name, variable in VARIABLES.items():
        if variable.scale and name.startswith(("site", "pair", "group", "rotated", "field", "amplitude")):
            assert "other models" not in refusal(spec_of(observe={"formulas": {"f": name}}))


def test_a_comma_that_yaml_took_gets_advice(tmp_path):
    path = write(tmp_path, "model: {spins: 2}\ntimes: [1]\nobserve: {formulas: {f: pair_zz(0, 1)}}\n")
    assert "in quotes" in refusal(path)


def test_a_drawn_parameter_and_a_huge_product_are_refused():
    drawn = spec_of({"realizations": 2}, parameters={"a": {"std": 1}}, observe={"formulas": {"f": "a*Sz"}})
    assert "a drawn parameter changes" in refusal(drawn)
    angles = {"axis": "x", "angles": {"start": 0, "stop": 1, "points": 1000}}
    observe = {"sites": True, "tomography": angles, "formulas": {"f": "site_z*rotated_var_Sz"}}
    assert "pick entries" in refusal(spec_of({"spins": 10**4}, observe=observe))
