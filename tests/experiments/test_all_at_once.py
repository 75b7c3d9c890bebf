"""Geometry, couplings, control, imperfect states and measurements together, beside QuTiP."""

import numpy as np
import pytest
from lab_qutip import Lab
from physics import SIGMAS

import ddtwa

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")


def solved(lab, filling=1.0, **solvers):
    """Our result, and QuTiP's for the sites that it filled."""
    result = ddtwa.run(lab.spec(filling) | {"solvers": solvers}, threads=1)
    sites = np.flatnonzero(np.isfinite(result.site_z.values[0, 0]))
    assert len(sites) == result.n_spins == 4 * filling
    return result, lab.solve(sites)


def assert_matches(result, expected, allowed):
    assert expected
    for name, values in expected.items():
        gap = np.abs(result[name].values - values)
        assert (np.isnan(gap) == np.isnan(values)).all(), name
        assert ((gap <= allowed(name)) | np.isnan(values)).all(), (name, np.nanmax(gap))


@pytest.mark.parametrize(
    ("lab", "filling", "algorithm"),
    [
        (Lab(1), 0.75, "full"),
        (Lab(2, "square", cavity=False), 1.0, "full"),
        (Lab(3, "square", cavity=False, diagonal=True), 1.0, "closed_form"),
        (Lab(4, cavity=False, diagonal=True), 0.75, "closed_form"),
        (Lab(5, "square", cavity=False, diagonal=True, scale=0.0), 1.0, "closed_form"),
    ],
)
def test_the_exact_solvers_match(lab, filling, algorithm):
    result, expected = solved(lab, filling, exact={"algorithm": algorithm})
    # QuTiP's nine Fock states limit the cavity's moments.
    assert_matches(result.sel(solver="exact"), expected, lambda name: 1e-3 if name == "g2" else 1e-5)


def test_trajectories_and_mean_field_match_where_the_spins_do_not_interact():
    lab = Lab(6, "square", scale=0.0)
    result, expected = solved(lab, 0.75, ddtwa={"trajectories": 100_000}, mean_field={})
    sampled = result.sel(solver="ddtwa")
    # Of the second moments, only those by the same-site estimator are exact for free spins.
    means = {name: values for name, values in expected.items() if "var" not in name and "cov" not in name}
    means = {name: values for name, values in means.items() if "structure" not in name}
    assert_matches(sampled, means, lambda name: SIGMAS * sampled[f"{name}_err"].values + 1e-3)
    assert_matches(result.sel(solver="mean_field"), means, lambda name: 1e-3)
    second = {
        f"{name}_same_site": values for name, values in expected.items() if f"{name}_same_site" in result
    }
    assert len(second) == 9
    assert_matches(sampled, second, lambda name: SIGMAS * sampled[f"{name}_err"].values + 1e-3)


@pytest.mark.parametrize(("seed", "shape"), [(7, "triangular"), (8, "square")])
def test_trajectories_match_at_weak_coupling_and_rule_out_a_factor_of_two(seed, shape):
    result, expected = solved(Lab(seed, shape, scale=0.3), 0.75, ddtwa={"trajectories": 100_000})
    sampled = result.sel(solver="ddtwa")

    def allowed(name):
        is_second = any(word in name for word in ("var", "cov", "structure", "g2"))
        return SIGMAS * sampled[f"{name}_err"].values + (0.06 if is_second else 0.008)

    assert_matches(sampled, expected, allowed)
    sites = np.flatnonzero(np.isfinite(sampled.site_z.values[0]))
    with pytest.raises(AssertionError):
        assert_matches(sampled, Lab(seed, shape, scale=0.6).solve(sites), allowed)


def test_identical_mixed_spins_are_the_same_in_every_basis():
    model = {"spins": 5, "initial": {"theta": 2, "phi": 1}, "polarization": 0.7, "collective_dephasing": 0.1}
    model["couplings"] = {"nn": {"strength": 0.8}, "zz": [{"strength": 0.1}, {"strength": 0.2}]}
    solvers = {
        name: {"method": "exact", "algorithm": name} for name in ("closed_form", "permutation", "full")
    }
    observe = {"groups": {"one": [0], "most": [0, 2, 3]}}
    result = ddtwa.run({"model": model, "times": [0, 1], "observe": observe, "solvers": solvers})
    for name in result.data_vars.keys() - {"dt"}:
        np.testing.assert_allclose(result[name], result[name][[2, 2, 2]], atol=1e-9, err_msg=name)


@pytest.mark.parametrize("sampling", ["discrete", "gaussian"])
def test_a_mixed_state_has_its_mean_and_its_projection_noise(sampling):
    model = {"spins": 600, "initial": "+x", "polarization": 0.6}
    result = ddtwa.run(
        {"model": model, "times": [0], "solvers": {"ddtwa": {"sampling": sampling, "trajectories": 4000}}}
    )
    for name, expected in {"Sx": 180, "var_Sx": 150 * 0.64, "var_Sz": 150}.items():
        assert abs(result[name] - expected) < SIGMAS * result[f"{name}_err"] < 0.15 * expected


def test_the_emission_accounts_for_every_lost_excitation():
    model = {"spins": 30, "initial": "+z", "decay": 0.3, "collective_decay": 0.1}
    solvers = {"ddtwa": {"trajectories": 8000}, "exact": {}}
    result = ddtwa.run({"model": model, "times": {"stop": 3, "points": 61}, "solvers": solvers})
    np.testing.assert_allclose(result.emission.integrate("time"), 15 - result.Sz[:, -1], rtol=0.005)
    assert abs(result.emission.diff("solver")).max() < 0.05 * result.emission.max()


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"initial": "+x", "polarization": 0}, 0),
        ({"initial": "+z", "polarization": 0.5, "couplings": {"nn": {"exponent": 6}}}, 0.75),
        ({"couplings": {"flip_flop": {"exponent": 3}}}, -1.5),
    ],
)
def test_a_state_that_is_already_steady_stays(model, expected):
    model = model | {"spins": {"lattice": [3]}, "dephasing": 0.2}
    result = ddtwa.run({"model": model, "times": [1], "solvers": {"steady_state": {"algorithm": "full"}}})
    assert result.Sz.item() == pytest.approx(expected, abs=1e-9)
