"""Estimates and their standard errors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import by_ddtwa, by_mean_field, pose
from scipy import stats

from ddtwa.outputs.samples import Samples
from ddtwa.outputs.spin import squeezing
from ddtwa.solvers.estimates import from_blocks


def estimates_of(spin):
    problem = pose([0], spins=1, initial="+z")
    samples = Samples(np.zeros(1), spin=spin[:, None], same_site=np.ones((len(spin), 1, 6)))
    return from_blocks(problem.blocks_of_trajectories(0, samples), problem)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(3, 300), st.sampled_from([0.0, 1e7]))
def test_means_and_variances_are_those_of_the_sample(count, offset):
    spin = np.random.default_rng(count).normal(offset, 2, (count, 3))
    result = estimates_of(spin)
    assert result["Sy"].value[0] == pytest.approx(spin[:, 1].mean(), abs=1e-7)
    assert result["var_Sy_classical"].value[0] == pytest.approx(spin[:, 1].var(ddof=1), rel=1e-7)
    if count <= 64:
        assert result["Sy"].error[0] == pytest.approx(stats.sem(spin[:, 1]), rel=1e-5)


def test_one_trajectory_has_a_mean_but_no_error():
    result = estimates_of(np.ones((1, 3)))
    assert result["Sx"].value[0] == 1
    assert np.isnan([result["Sx"].error, result["var_Sx"].value]).all()


def test_error_bars_cover_the_truth_at_the_nominal_rate():
    model = {
        "spins": 10,
        "initial": "-z",
        "field": {"x": 2},
        "cavity": {"g": 1, "kappa": 0.5},
        "dephasing": 0.1,
    }
    problem, seeds = pose([1.5], {"sites": True}, **model), 400
    truth = by_ddtwa(problem, 1_000_000, seed=seeds)
    runs = [by_ddtwa(problem, 1000, seed=seed) for seed in range(seeds)]
    for name in ("Sz", "var_Sx_same_site", "var_Sz", "xi2", "photons", "g2", "site_y"):
        pulls = np.array([((run[name].value - truth[name].value) / run[name].error).flat[0] for run in runs])
        for width in (1, 2):
            nominal = 2 * stats.t.cdf(width, 15 if name == "site_y" else 63) - 1
            covered = int((np.abs(pulls) < width).sum())
            assert stats.binomtest(covered, seeds, nominal).pvalue > 1e-4, (name, width, covered)


def test_squeezing_is_the_least_variance_across_the_mean_spin():
    rng = np.random.default_rng(0)
    spin, root = rng.normal(size=3), rng.normal(size=(3, 3))
    across = np.linalg.svd(spin[None])[2][1:]
    least = np.linalg.eigvalsh(across @ root @ root.T @ across.T)[0]
    assert squeezing(spin, root @ root.T, 10) == pytest.approx(10 * least / (spin @ spin))


def test_undefined_ratios_are_nan_and_never_infinite():
    problem = pose([0], spins=2, initial=["+x", "-x"], cavity={"g": 1, "kappa": 1})
    sampled, deterministic = by_ddtwa(problem, 1000), by_mean_field(problem)
    for name in ("xi2", "xi2_classical", "xi2_same_site", "g2"):
        assert np.isnan([sampled[name].value, sampled[name].error, deterministic[name]]).all()
