"""The cross-check warns where the method fails, and only there."""

import json
import subprocess
import sys
import warnings

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ
from workflow_project import assert_same_numbers

import ddtwa

PAIR = {"spins": 2, "couplings": {"zz": {"strength": 12.5}}, "field": {"x": 1, "z": 25}}
CHAIN = {
    "spins": {"lattice": [300]},
    "couplings": {"zz": {"strength": 2, "exponent": 6}},
    "field": {"x": 1, "z": 8},
}
DIPOLAR = {k: {"strength": -0.25, "exponent": 3} for k in ("xx", "yy")}


def checked(model, stop=3, threads=1, **spec):
    spec = {"model": model, "times": {"stop": stop, "points": 16}, "cross_check": True} | spec
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        return ddtwa.run({"solvers": {"ddtwa": {"trajectories": 64}}} | spec, threads=threads)


def findings(result):
    return json.loads(result.attrs["cross_check_gaps"])


def test_a_blockade_is_warned_about_with_the_variable_the_gap_and_a_remedy():
    with pytest.warns(ddtwa.AccuracyWarning, match=r"Sz is off by 7\d% of N/2.*add the solver exact"):
        result = ddtwa.run({"model": PAIR, "times": [2.2214], "cross_check": True})
    (finding,) = findings(result)
    assert finding["spins"] == 2
    assert finding["gaps"]["Sz"] == pytest.approx(0.71, abs=0.03)


def test_a_large_blockade_is_found_on_a_cut_and_worded_as_an_indication():
    result = checked(CHAIN)
    assert 6 <= findings(result)[0]["spins"] < 20
    assert "cut of" in result.attrs["warnings"] and "indication, not a bound" in result.attrs["warnings"]
    assert result.attrs["cross_check"] == checked(CHAIN, threads=2).attrs["cross_check"]


@pytest.mark.parametrize(
    ("model", "stop"),
    [
        ({"spins": 10**4, "field": {"x": 1}, "couplings": ALL_TO_ALL_ZZ, "decay": 0.2}, 10),
        ({"spins": 10**4, "initial": "+z", "collective_decay": 1e-4, "pump": 0.3}, 10),
        ({"spins": {"lattice": [16, 16]}, "initial": "+x", "couplings": DIPOLAR}, 3),
    ],
    ids=["driven Ising", "laser", "dipolar XY"],
)
def test_models_that_suit_the_method_draw_no_warning(model, stop):
    result = checked(model, stop)
    assert not result.attrs["warnings"]
    assert "cut of" in result.attrs["cross_check"]


def test_a_gap_in_one_variance_is_told_apart_from_the_rest():
    """Early on, the variance along the initial spin is the method's known weakness."""
    result = checked(
        {"spins": {"lattice": [16, 16]}, "initial": "+x", "couplings": {"zz": {"exponent": 3}}}, 0.2
    )
    assert "var_Sx is off by" in result.attrs["warnings"]
    assert "No other gap is large" in result.attrs["warnings"]


def test_an_exact_solver_of_the_sweep_is_used_at_every_point():
    solvers = {"ddtwa": {"trajectories": 2000}, "exact": {}}
    result = checked(PAIR, solvers=solvers, vary={"couplings.zz.strength": [0.01, 0.02, 0.03, 0.04, 12.5]})
    gaps = abs(result.Sz.sel(solver="ddtwa") - result.Sz.sel(solver="exact")).max("time")
    assert [finding["gaps"]["Sz"] for finding in findings(result)] == pytest.approx(gaps.values, rel=0.01)
    (line,) = (line for line in result.attrs["warnings"].splitlines() if "cross-check" in line)
    assert line.startswith("solver ddtwa at couplings.zz.strength=12.5: ")


def test_a_resonance_among_the_points_of_a_sweep_is_found():
    result = checked(
        PAIR | {"field": {"x": 1}}, vary={"field.z": [-200, -150, -100, -60, 25, 60, 100, 150, 200, 250, 300]}
    )
    assert len(findings(result)) >= 3
    assert "at field.z=25" in result.attrs["warnings"]


def test_it_says_when_no_check_was_possible():
    result = checked({"spins": 20, "field": {"x": 1}, "colored_noise": {"sigma": 1, "tau": 1}})
    assert "no check was possible" in result.attrs["cross_check"]
    assert "no exact solver takes colored_noise" in result.attrs["warnings"]


def test_auto_is_on_for_the_command_and_off_in_python_and_changes_no_number(tmp_path):
    spec = {"model": PAIR, "times": [2.2214]}
    (tmp_path / "pair.yaml").write_text(json.dumps(spec))
    command = [sys.executable, "-m", "ddtwa", "run", "pair.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "warning: solver ddtwa: cross-check" in done.stderr
    assert "Cross-check of solver ddtwa" in done.stderr
    unchecked = ddtwa.run(spec)
    assert not findings(unchecked) and not unchecked.attrs["warnings"]
    assert_same_numbers(unchecked, ddtwa.open_result(tmp_path / "pair.nc"))


@pytest.mark.parametrize("value", [1, "yes", "off"])
def test_anything_but_auto_true_or_false_is_refused(value):
    with pytest.raises(ddtwa.InputError, match=r"cross_check.*write auto, true or false"):
        ddtwa.load_spec({"model": PAIR, "times": [1], "cross_check": value})


def test_a_lattice_with_a_matrix_and_a_single_trajectory_are_checked(tmp_path):
    np.save(tmp_path / "bonds.npy", np.eye(576, k=1))
    couplings = {"xx": {"exponent": 3}, "zz": {"file": str(tmp_path / "bonds.npy")}}
    assert findings(checked({"spins": {"lattice": [24, 24]}, "couplings": couplings}, 0.1))[0]["gaps"]
    single = checked(PAIR, solvers={"ddtwa": {"trajectories": 1}, "exact": {}})
    assert "nan" not in single.attrs["cross_check"] + single.attrs["cross_check_gaps"].lower()


def test_a_check_that_breaks_down_says_so_and_keeps_the_result(monkeypatch):
    def breaking(*_):
        raise MemoryError("no room")

    monkeypatch.setattr("ddtwa.accuracy.cross_check.compare", breaking)
    result = checked(PAIR)
    assert "no check was possible" in result.attrs["warnings"] and result.Sz.notnull().all()
