"""A class of identical spins behaves as its spins do."""

import json
import warnings

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ, agrees, by_ddtwa, by_mean_field, exactly, pose
from scipy.linalg import expm

import ddtwa
from ddtwa.cli.summary import summarise
from ddtwa.solvers.classical import DdtwaSolver

MOMENTS = ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "cov_Sx_Sz", "emission")
BONDS = np.array([[0.5, -0.2, 0.3], [-0.2, 0.0, 0.4], [0.3, 0.4, 0.2]])
RATES = np.array([[0.3, 0.2, 0.0], [0.2, 0.3, 0.1], [0.0, 0.1, 0.2]])


def every_term(sites, scale):
    """Returns a model of three kinds of spin, with the kind of each of its `sites`."""

    def each(*values):
        return [values[site] for site in sites]

    pairs = np.ix_(sites, sites)
    turned = [index for index, site in enumerate(sites) if site == 1]
    return {
        "spins": len(sites),
        "initial": each("+x", "+z", {"theta": 2, "phi": 1}),
        "polarization": each(1, 0.8, 0.9),
        "field": {"x": each(1, 0.5, 0), "z": each(0.3, -0.6, 1)},
        "couplings": {
            "flip_flop": [{"file": BONDS[pairs], "strength": scale}, {"strength": 0.4, "divide_by_n": True}],
            "nn": {"file": BONDS[pairs], "strength": scale},
            "xz": {"strength": 0.3, "divide_by_n": True},
        },
        "pulses": [{"time": 0.4, "axis": "y", "angle": 1, "sites": turned}],
        "collective_decay": {"file": scale * RATES[pairs]},
        "decay": each(0.2, 0.5, 0),
        "pump": 0.2,
        "dephasing": each(0.3, 0, 0.1),
        "collective_dephasing": 0.01,
    }


def both_ways(counts, scale, **more):
    """Returns one problem as three classes, and spin by spin."""
    kinds, times = np.repeat([0, 1, 2], counts), [0.5, 1.5]
    return (
        pose(
            times,
            {"sites": True, "groups": {"g": [0, 2]}},
            **every_term([0, 1, 2], scale),
            multiplicity=counts,
            **more,
        ),
        pose(
            times,
            {"sites": True, "groups": {"g": np.flatnonzero(kinds != 1)}},
            **every_term(kinds, scale),
            **more,
        ),
    )


def test_the_exact_solver_and_mean_field_treat_a_class_as_its_spins():
    classes, spins = both_ways([1, 2, 2], 1.0)
    for solve, tolerance in ((exactly, 1e-9), (by_mean_field, 1e-4)):
        ours, theirs = solve(classes), solve(spins)
        for name in (*MOMENTS, "group_Sx", "group_cov_Sx_Sz", "spin_length"):
            np.testing.assert_allclose(ours[name], theirs[name], atol=tolerance, err_msg=name)
        np.testing.assert_allclose(ours["site_y"], theirs["site_y"][:, [0, 1, 3]], atol=tolerance)


def test_identical_classes_need_no_array_of_their_spins():
    model = {"spins": {"total": 1e15, "classes": 4}, "initial": "+z", "decay": 1}
    exact, excited = exactly(pose([1], {"sites": True, "groups": {"g": [0]}}, **model)), np.exp(-1)
    assert exact["group_var_Sz"].item() == pytest.approx(2.5e14 * excited * (1 - excited))
    np.testing.assert_allclose(exact["site_z"], np.full((1, 4), 2 * excited - 1))
    steady = ddtwa.run({"model": model | {"pump": 3}, "times": [1], "solvers": {"steady_state": {}}})
    assert steady.Sz.item() == pytest.approx(2.5e14) and steady.n_spins == 10**15


@pytest.mark.slow
def test_trajectories_of_classes_agree_with_those_of_their_many_spins():
    classes, spins = both_ways([20, 60, 40], 1 / 40, cavity={"g": 1, "kappa": 0.5})
    ours = by_ddtwa(classes, 100_000, decay_noise="einstein", precision="double")
    theirs = by_ddtwa(spins, 6000, decay_noise="einstein")
    for name in (*MOMENTS, "photons", "group_Sz", "group_var_Sx"):
        # The two differ by how a spin feels itself, which is of the order 1/N.
        slack = 4.5 * ours[name].error + 0.01 * max(
            np.abs(ours[name].value).max(), 30 * name.endswith(("x", "y", "z"))
        )
        assert agrees(theirs[name], ours[name].value, slack), name


@pytest.mark.parametrize("summation", ["dense", "stencil", "fft"])
def test_every_summation_weighs_unequal_classes(summation):
    counts, coupling = np.arange(1, 21) * 1e9, {"zz": {"exponent": 2, "strength": 1e-11}}
    tilted = {"spins": {"lattice": [4, 5]}, "initial": {"theta": 1, "phi": 0}, "couplings": coupling}
    problem = pose([2], {"sites": True}, multiplicity=counts, **tilted)
    shifts = 2 * np.cos(1) * problem.model.couplings[0].strengths.dense() @ counts
    ours = by_ddtwa(problem, 64, precision="double", lattice_summation=summation)
    np.testing.assert_allclose(ours["site_y"].value[0], np.sin(1) * np.sin(2 * shifts), atol=1e-4)


@pytest.mark.parametrize("total", [1e3, 1e17])
def test_fluctuations_survive_rounding_at_any_size(total):
    model = {"initial": {"theta": 1, "phi": 2}, "field": {"x": 1, "z": 3}, "decay": 0.1, "dephasing": 0.05}
    spec = {"times": [0, 20], "solvers": {"ddtwa": {"trajectories": 20_000}}}
    result = ddtwa.run(spec | {"model": model | {"spins": {"total": total}}}, threads=1).squeeze()
    one = exactly(pose([0, 20], spins=1, **model))
    for name in MOMENTS[3:7]:
        assert (abs(result[name] - total * one[name]) < 4.5 * result[f"{name}_err"]).all()
    assert result.Sz_err[-1] == pytest.approx(np.sqrt(total * one["var_Sz"][-1] / 20_000), rel=0.4)


def test_the_spectrum_is_not_drowned_by_a_bright_mean_field():
    cavity = {"g": 0, "kappa": 1, "drive": 1e9, "initial": "-1e9j", "thermal_photons": 2}
    observe = {
        "spectrum": {"max_delay": 2, "delays": 5, "frequencies": {"start": -1, "stop": 1, "points": 3}}
    }
    ours = by_ddtwa(pose([1], observe, spins={"total": 1e17}, cavity=cavity), 20_000, precision="double")
    assert agrees(ours["field_correlation_re"], 2 * np.exp(-np.linspace(0, 2, 5)))
    assert ours["field_correlation_re"].error.max() < 0.05


def test_the_cost_depends_on_the_classes_and_not_on_the_spins():
    def seconds(total, classes):
        model = {"spins": {"total": total, "classes": classes}, "couplings": ALL_TO_ALL_ZZ, "decay": 1}
        return DdtwaSolver().plan(pose([1], **model)).seconds

    assert seconds(1e17, 100) == seconds(1e6, 100) < seconds(1e6, 10_000) / 20


def test_a_lorentzian_line_in_a_cavity_follows_linear_response():
    """The line acts on the cavity as one oscillator that is damped at its half width."""
    model = {"spins": {"total": 1e12, "classes": 2000}, "field": {"z": {"center": 0.4, "hwhm": 0.5}}}
    model["cavity"] = {"g": 2, "kappa": 0.3, "initial": 1e4}
    spec = {"model": model, "times": {"stop": 6, "points": 31}, "solvers": {"ddtwa": {"trajectories": 16}}}
    result = ddtwa.run(spec, threads=1).squeeze()

    def gap(hwhm):
        generator = np.array([[-0.3, -2j], [-2j, -hwhm - 0.4j]])
        expected = np.array([expm(generator * time)[0, 0] for time in result.time.values])
        return np.abs((result.amplitude_re + 1j * result.amplitude_im) / 1e4 - expected).max()

    assert gap(0.5) < 0.005 and min(gap(0.25), gap(1)) > 0.05


def test_drawn_values_lie_on_quantiles_and_cover_their_combinations():
    draws = {
        "field": {"x": {"low": 0, "high": 1}, "z": {"low": 0, "high": 1}},
        "decay": {"low": 0, "high": 1},
    }
    model = pose([1], spins={"total": 1e9, "classes": 1000}, **draws).model
    values = np.array(
        [model.fields_along(0)[0].static, model.fields_along(2)[0].static, 2 * model.coherence_loss]
    )
    np.testing.assert_allclose(np.sort(values), np.tile((np.arange(1000) + 0.5) / 1000, (3, 1)))
    # Independent draws would spread these counts by 5.5.
    assert np.histogramdd(values.T, bins=3)[0].std() < 2.5


@pytest.mark.parametrize("spins", [{"total": 1e9, "classes": 4000}, 4000], ids=["classes", "single spins"])
@pytest.mark.parametrize(
    ("line", "share"), [({"center": 1, "hwhm": 1}, 0.7094), ({"mean": 1, "std": 1}, 0.7152)]
)
def test_a_line_is_cut_off_in_its_tails(spins, line, share):
    detunings = pose([1], spins=spins, field={"z": line | {"within": 2}}).model.fields_along(2)[0].static
    assert 1.98 < np.abs(detunings - 1).max() <= 2
    assert np.mean(np.abs(detunings - 1) < 1) == pytest.approx(share, abs=0.03 if spins == 4000 else 0.001)


def test_a_run_warns_before_its_classes_rephase():
    def contrast(stop, classes, **more):
        model = {
            "spins": {"total": 1e9, "classes": classes},
            "initial": "+x",
            "field": {"z": {"low": -1, "high": 1}},
        }
        with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
            result = ddtwa.run({"model": model | more, "times": [stop], "solvers": {"mean_field": {}}})
        return abs(result.Sx.item()) / 5e8, result.attrs["warnings"]

    echo, warning = contrast(20 * np.pi, 20)
    assert echo > 0.99 and "rephase at t = 31.4" in warning and "at least 4" in warning
    assert contrast(20 * np.pi, 41) == (pytest.approx(0, abs=1e-6), "")
    assert contrast(20 * np.pi, 20, dephasing=0.2) == (pytest.approx(0, abs=1e-5), "")


def test_realisations_of_classes_pool_their_draws():
    model = {"spins": {"total": 1e10}, "initial": "+x", "field": {"z": "d"}, "realizations": 200}
    spec = {"parameters": {"d": {"mean": 0, "std": 1}}, "model": model, "times": [1]}
    result = ddtwa.run(spec | {"solvers": {"ddtwa": {"trajectories": 16}}}, threads=1)
    assert abs(result.Sx.item() - 5e9 * np.exp(-0.5)) < 4 * result.Sx_err.item() < 1e9
    assert result.var_Sy.item() == pytest.approx(25e18 * (1 - np.exp(-2)) / 2, rel=0.25)


@pytest.mark.parametrize(
    ("model", "rest", "message"),
    [
        ({"spins": 10**12}, {}, r"write spins: \{total: 1e\+12\}"),
        ({"spins": {"total": 1e19}}, {}, "past the limit"),
        ({"spins": {"total": 3, "classes": 4}}, {}, "cannot fill 4 classes"),
        ({"multiplicity": 2}, {}, "already counts the spins"),
        ({"spins": 2, "multiplicity": [1, 2.5]}, {}, "2.5 is no number of spins"),
        ({"spins": 200, "multiplicity": 1e16}, {}, "past the limit"),
        ({"field": {"z": {"std": 1}}}, {}, "field.z.*add classes"),
        ({"colored_noise": {"sigma": 1, "tau": 1}}, {}, "classes.*colored_noise"),
        ({"spins": {"lattice": [2]}, "multiplicity": 9, "radiation": {"rate": 1}}, {}, "classes.*radiation"),
        ({}, {"observe": {"pairs": ["zz"]}}, "classes of spins have no pairs"),
        ({}, {"observe": {"paths": 2}}, "classes of spins have no paths"),
        ({"decay": 1}, {"solvers": {"ddtwa": {"decay_noise": "reset"}}}, "do not take decay_noise: reset"),
        ({}, {"solvers": {"ddtwa": {"cluster_size": 2}}}, "do not take classes"),
        ({"field": {"x": 1}}, {"solvers": {"exact": {}}}, "No exact solver applies to these 1,000,000,000"),
        (
            {"spins": {"total": 1e9, "classes": 2}, "field": {"z": [0, 1]}},
            {"solvers": {"exact": {}}},
            "their classes differ",
        ),
    ],
)
def test_what_classes_do_not_take_is_refused_by_name(model, rest, message):
    with pytest.raises(ddtwa.InputError, match=message):
        ddtwa.run({"model": {"spins": {"total": 1e9}} | model, "times": [1]} | rest)


def test_single_precision_for_a_large_class_draws_a_warning():
    problem = pose([1], spins={"total": 1e12}, field={"x": 1})
    assert DdtwaSolver().plan(problem).kernels == "double" and not DdtwaSolver().plan(problem).warnings
    assert [doubt.code for doubt in DdtwaSolver(precision="single").plan(problem).warnings] == ["precision"]


def test_the_check_points_out_classes_only_for_many_identical_spins():
    def advice(**model):
        spec = {"model": {"spins": 200_000, "pump": 1, "collective_decay": 1e-4} | model, "times": [10]}
        return "spins: {total: 200000}" in summarise(ddtwa.load_spec(spec))

    assert advice() and not advice(field={"z": {"std": 1}}) and not advice(spins={"total": 200_000})


def test_the_cross_check_takes_a_class_as_its_spins():
    def checked(**model):
        with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
            return ddtwa.run(
                {"model": model, "times": {"stop": 3, "points": 7}, "cross_check": True}, threads=1
            )

    blockade = checked(spins={"total": 4}, couplings={"zz": {"strength": 5}}, field={"x": 1, "z": 30})
    assert "beside the exact result, S" in blockade.attrs["warnings"]
    many = checked(spins={"total": 1e15}, couplings=ALL_TO_ALL_ZZ, field={"x": 1}, decay=0.5)
    assert "of the 1,000,000,000,000,000 spins" in many.attrs["cross_check"] and not many.attrs["warnings"]
    unlike = checked(**every_term([0, 1, 2], 1e-9), multiplicity=[1e9, 2e9, 1e9])
    assert json.loads(unlike.attrs["cross_check_gaps"])[0]["cuts"] and not unlike.attrs["warnings"]


@pytest.mark.parametrize(
    "strong",
    [{"cavity": {"g": [3e4, 0.1], "kappa": 0.1}}, {"couplings": {"flip_flop": {"file": [[3, 0], [0, 0]]}}}],
    ids=["cavity", "bond"],
)
def test_a_large_class_does_not_vouch_for_two_strongly_coupled_spins_beside_it(strong):
    model = {"spins": 2, "multiplicity": [2, 1e9], "initial": ["+x", "-z"]} | strong
    with pytest.warns(ddtwa.AccuracyWarning, match="a class of only a few. Nothing vouches"):
        ddtwa.run({"model": model, "times": [3], "observe": {"sites": True}, "cross_check": True}, threads=1)
