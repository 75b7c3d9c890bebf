"""Errors stay honest where little stands behind them: holes, few realisations, and a window that drifts."""

import warnings

import numpy as np
import pytest
from physics import SIGMAS

import ddtwa

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")


def half_filled(realizations):
    model = {"spins": {"lattice": [6, 6], "filling": 0.5}, "initial": "+x", "realizations": realizations}
    spec = {"model": model, "times": [0], "observe": {"pairs": ["zz"]}, "solvers": {"ddtwa": {}}}
    return ddtwa.run(spec).isel(solver=0, time=0)


def test_no_error_of_a_pair_is_below_that_of_sampling():
    result, distinct = half_filled(5), ~np.eye(36, dtype=bool)
    seen = np.isfinite(result.pair_zz.values) & distinct
    value, error = result.pair_zz.values[seen], result.pair_zz_err.values[seen]
    assert seen.sum() > 800 and np.isfinite(error).all()
    # Errors from 16 blocks have wide tails: one entry in 6,000 lies beyond five.
    assert (np.abs(value) > 5 * error).sum() <= 2
    sampling = 1 / np.sqrt(1000 * result.realizations_by_pair.values[seen])
    assert np.median(error / sampling) > 0.95 and (error > 0.4 * sampling).all()


def test_entries_that_rest_on_few_realisations_are_counted_and_warned_of():
    assert "5 realisations are too few" in half_filled(5).attrs["warnings"]
    result = half_filled(30)
    counts = result.realizations_by_pair.values
    assert counts.diagonal().sum() == 30 * 18 and counts.sum() == 30 * 18**2
    assert (np.isnan(result.pair_zz.values) == (counts == 0)).all()
    assert f"{((counts > 0) & (counts < 10)).sum():,} of the" in result.attrs["warnings"]
    assert "few-realizations" not in half_filled(100).attrs["warnings"]


def test_the_stated_bias_of_squeezing_is_the_measured_one():
    spec = {
        "model": {"spins": 50, "initial": "+x"},
        "times": [0],
        "solvers": {f"run{seed}": {"method": "ddtwa", "seed": seed} for seed in range(16)},
    }
    xi2 = ddtwa.run(spec).xi2
    assert "1.25/sqrt(n)" in xi2.attrs["comment"]
    error = xi2.values.std(ddof=1) / 4
    assert abs(xi2.values.mean() - (1 - 1.25 / np.sqrt(1000))) < SIGMAS * error < 1 - xi2.values.mean()


def laser(stop, average_from):
    model = {"spins": 10, "cavity": {"g": "0.1*sqrt(10)", "kappa": 0.02}, "pump": 9.472773186}
    spec = {
        "model": model,
        "times": {"stop": stop, "points": 31},
        "observe": {"average_from": average_from},
        "solvers": {"ddtwa": {"trajectories": 256}},
    }
    return ddtwa.run(spec)


def test_a_laser_that_still_grows_draws_a_warning():
    assert "not steady: photons changes" in laser(1500, 700).attrs["warnings"]


@pytest.mark.parametrize("solver", ["ddtwa", "exact", "mean_field"])
def test_only_a_window_that_drifts_draws_a_warning(solver):
    spec = {
        "model": {"spins": 20, "field": {"x": 1}, "decay": 1},
        "times": {"stop": 30, "points": 31},
        "solvers": {solver: {}},
    }
    assert "[drift]" in ddtwa.run(spec | {"observe": {"average_from": 0}}).attrs["warnings"]
    assert "[drift]" not in ddtwa.run(spec | {"observe": {"average_from": 15}}).attrs["warnings"]


def test_draws_that_share_a_seed_draw_a_warning():
    def run(first, second):
        field = {"x": {"std": 1} | first, "z": {"std": 1} | second}
        return ddtwa.run({"model": {"spins": 4, "field": field}, "times": [1], "solvers": {"mean_field": {}}})

    with pytest.warns(ddtwa.AccuracyWarning, match=r"field\.x and model\.field\.z have the same seed 1"):
        run({"seed": 1}, {"seed": 1})
    with warnings.catch_warnings(action="error", category=ddtwa.AccuracyWarning):
        run({"seed": 1}, {"seed": 2})
        run({}, {})
