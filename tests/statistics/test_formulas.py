"""The values and errors of `observe.formulas`."""

import json

import numpy as np
import pytest

import ddtwa
from ddtwa.solvers import estimates

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.errors.AccuracyWarning")

TWISTING = {"spins": 8, "initial": "+x", "couplings": {"zz": {"divide_by_n": True}}, "dephasing": 0.1}
GROUPS = {"groups": {"left": [0, 1, 2, 3], "right half": [4, 5, 6, 7]}}
CONTRAST = "2*sqrt(Sx^2 + Sy^2)/n_spins"


def run(formulas, model=TWISTING, observe=None, **keys):
    spec = {"model": model, "times": [0, 0.5, 1, 2], "observe": (observe or {}) | {"formulas": formulas}}
    return ddtwa.run(spec | {"solvers": {"ddtwa": {"trajectories": 300}}} | keys, threads=1)


def assert_same(first, second, atol=1e-9):
    assert set(first.dims) == set(second.dims)
    np.testing.assert_allclose(first, second.transpose(*first.dims), rtol=1e-6, atol=atol)


def test_a_linear_formula_has_the_error_of_its_single_trajectories():
    # With 64 trajectories each block is one of them, so the jackknife is the textbook error.
    solvers = {"ddtwa": {"trajectories": 64}}
    result = run({"f": "Sx - 2*Sy + 3"}, observe={"shots": 64}, solvers=solvers)
    single = result.shot_Sx - 2 * result.shot_Sy + 3
    assert_same(result.f, single.mean("shot"))
    assert_same(result.f_err, single.std("shot", ddof=1) / 8)
    assert result.f_err.max() > 0.1


@pytest.mark.parametrize("more", [{}, {"realizations": 20, "field": {"z": {"std": 1}}}])
@pytest.mark.parametrize("average_from", [None, 0.5])
def test_a_variable_as_a_formula_is_that_variable(more, average_from, monkeypatch):
    monkeypatch.setattr(estimates, "_VALUES_AT_ONCE", 1)
    names = ["Sy", "var_Sy", "xi2", "g2", "mode_g2", "site_x", "pair_yy", "group_cov_Sy_Sz"]
    light = {"cavity": {"g": 1, "initial": 2}, "modes": {"a": {"g": 0.1, "initial": 3}, "dark": {"g": 0}}}
    observe = GROUPS | {"sites": True, "pairs": ["yy"], "average_from": average_from}
    result = run({f"my_{name}": name for name in names}, TWISTING | light | more, observe)
    for name in names:
        assert_same(result[f"my_{name}"], result[name])
        assert_same(result[f"my_{name}_err"], result[f"{name}_err"])
    assert result.my_mode_g2.sel(mode="dark").isnull().all()


@pytest.mark.parametrize("more", [{}, {"realizations": 70, "field": {"z": {"std": 1}}}])
def test_sites_and_collective_moments_leave_out_the_same_samples(more):
    total = " + ".join(f"site_y({site})" for site in range(8))
    formulas = {"half": "Sy/2", "nothing": f"{total} - 4*half", "same": "var_Sy + 0*site_z(0)"}
    result = run(formulas, TWISTING | more, {"sites": True})
    assert abs(result.nothing).max() < 1e-5 and result.nothing_err.max() < 1e-5
    assert_same(result.same, result.var_Sy)
    assert_same(result.half_err, result.Sy_err / 2)


def test_errors_cover_the_spread_between_seeds():
    formulas = {"contrast": CONTRAST, "dB": "10*log10(xi2)", "mixed": "site_x(0)*var_Sy/Sx"}
    solvers = {f"s{seed}": {"method": "ddtwa", "seed": seed, "trajectories": 512} for seed in range(120)}
    result = run(formulas, observe={"sites": True}, solvers=solvers, times=[0.7])
    for name in formulas:
        value, error = result[name].values.ravel(), result[f"{name}_err"].values.ravel()
        # The spread of 120 values is known to 6.5%, and a share of 95% to 2%.
        assert np.sqrt(np.mean(error**2)) / value.std(ddof=1) == pytest.approx(1, abs=0.2), name
        assert np.mean(abs(value - value.mean()) < 2 * error) > 0.88, name


def test_labels_parameters_time_and_dimensions():
    formulas = {
        "difference": "group_Sy(left) - left*group_Sy(right_half)",
        "crossed": "group_cov_Sy_Sz(left, right_half)",
        "both": "group_Sx*site_x/site_x(left + 1)",
        "law": "exp(-left*t)",
        "µ": "Sx/law",
        "turned": "rotated_var_Sz(pi/3)*abs(1j)",
    }
    observe = GROUPS | {"sites": True, "tomography": {"axis": "x", "angles": [0, "pi/3"]}}
    keys = {
        "parameters": {"left": 2},
        "solvers": {"exact": {}},
        "times": {"stop": 1, "points": 3, "unit": 0.3},
    }
    result = run(formulas, TWISTING | {"field": {"z": list(range(8))}}, observe, **keys)
    left, right = (result.sel(group=name) for name in GROUPS["groups"])
    assert_same(result.difference, left.group_Sy - 2 * right.group_Sy)
    assert_same(result.crossed, left.group_cov_Sy_Sz.sel(other_group="right half"))
    assert_same(result.both, result.group_Sx * result.site_x / result.site_x.sel(site=3))
    assert_same(result["µ"], result.Sx * np.exp(2 * result.time))
    assert_same(result.turned, result.rotated_var_Sz.isel(angle=1))
    assert all((result[f"{name}_err"] == 0).all() for name in formulas)
    assert result.law.long_name == "exp(-left*t)"


def test_what_is_undefined_stays_so():
    model = {"spins": 2, "initial": ["+z", "-z"]}
    result = run({"hidden": "xi2^0", "infinite": "1/t", "root": "sqrt(t - 1)"}, model)
    assert result.hidden.isnull().all() and result.hidden_err.isnull().all()
    assert result.infinite.isnull().values.tolist() == [[True, False, False, False]]
    assert result.root_err.isnull().values.tolist() == [[True, True, False, False]]


def test_a_spectrum_meets_other_variables_at_the_last_time(monkeypatch):
    monkeypatch.setattr(estimates, "_VALUES_AT_ONCE", 1)
    spectrum = {"of": "sigma_minus", "max_delay": 4, "frequencies": {"start": -1, "stop": 1, "points": 5}}
    formulas = {"shape": "spectrum/emission", "peak": "shape(0)", "relative": "spectrum/spectrum(0.5)"}
    result = run(formulas, {"spins": 2, "field": {"x": 2}, "decay": 1}, {"spectrum": spectrum})
    assert_same(result["shape"], result.spectrum / result.emission.isel(time=-1))
    assert_same(result.peak.isel(time=-1), result["shape"].sel(frequency=0))
    assert result.peak[:, :-1].isnull().all()
    assert result.relative_err.sel(frequency=0.5) == 0 < result.relative_err.sel(frequency=0)


def test_a_point_that_lacks_an_input_is_nan():
    cases = {"bare": {"spins": 4}, "lit": {"cavity": {"g": 1}}}
    formulas = {"each": "photons/n_spins", "twice": "2*each", "last": "site_x(7)"}
    result = run(formulas, observe={"sites": True}, cases=cases)
    assert_same(result.twice, result.photons / 4)
    for name in formulas:
        assert result[name].sel(case="bare").isnull().all() and result[name].sel(case="lit").notnull().all()


def checked(formulas, model, observe=None, **keys):
    result = run(formulas, model, observe, cross_check=True, **keys)
    return result, json.loads(result.attrs["cross_check_gaps"])[0]


@pytest.mark.parametrize("exact", [{}, {"exact": {}}])
def test_the_cross_check_tells_a_wrong_formula_from_right_and_vanishing_ones(exact):
    formulas = {"contrast": CONTRAST, "zero": "Sz/n_spins", "wrong": "4*var_Sx/n_spins"}
    solvers = {"ddtwa": {"trajectories": 4000}} | exact
    _, found = checked(formulas, TWISTING | {"spins": 4}, solvers=solvers, times=[0, 0.5, 1])
    assert formulas.keys() <= found["gaps"].keys()
    assert "wrong" in found["large"] and not {"contrast", "zero"} & set(found["large"])


def test_on_a_cut_the_inputs_of_a_formula_are_judged_and_that_is_said():
    model = {"spins": {"lattice": [40]}, "initial": "+x", "couplings": {"flip_flop": {"exponent": 3}}}
    result, found = checked({"f": "var_Sy_same_site/10"}, model, times=[0, 0.3], plot={"y": ["f"]})
    assert found["cuts"] and "f" in found["not_compared"] and "var_Sy_same_site" in found["gaps"]
    assert "Formulas not compared: f. Their inputs were judged" in result.attrs["cross_check"]
    assert "could not be compared" not in result.attrs["warnings"]
