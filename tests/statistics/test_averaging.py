"""Averages over late times, and their errors."""

import numpy as np
import pytest
from made_up_results import spec_with
from physics import by_ddtwa, by_mean_field, exactly, pose
from scipy import stats

from ddtwa.errors import InputError
from ddtwa.plots.sweep import plot_sweep
from ddtwa.runner.in_process import run_spec
from ddtwa.spec.schema.plot import Plot

DICKE = {"field": {"x": 1}, "cavity": {"g": 1, "kappa": 0.5}, "dephasing": 0.5}


def sampled(problem):
    return {name: each.value for name, each in by_ddtwa(problem, 2000).items()}


@pytest.mark.parametrize("solve", [sampled, exactly, by_mean_field])
def test_moments_are_averaged_and_ratios_are_formed_afterwards(solve):
    times, observe = [0, 1, 2, 3, 4], {"sites": True, "pairs": ["zz"], "displacements": ["xx"]}
    plain, averaged = (
        solve(pose(times, observe | more, spins={"lattice": [2]}, **DICKE))
        for more in ({}, {"average_from": 1.5})
    )
    for name in plain.keys() - {"g2", "xi2", "xi2_classical", "xi2_same_site"}:
        expected = [*plain[name][:3], plain[name][2:4].mean(axis=0), plain[name][2:].mean(axis=0)]
        np.testing.assert_allclose(averaged[name], expected, atol=1e-12, err_msg=name)
    photons, g2 = plain["photons"][2:], plain["g2"][2:]
    assert averaged["g2"][-1] == pytest.approx((g2 * photons**2).mean() / photons.mean() ** 2)


def test_large_outputs_give_the_same_numbers_a_few_times_at_once(monkeypatch):
    observe = {"pairs": ["zz"], "groups": {"first": [0]}, "shots": 3, "average_from": 1}
    problem = pose({"stop": 4, "points": 9}, observe, spins=3, **DICKE)
    whole = by_ddtwa(problem, 200)
    monkeypatch.setattr("ddtwa.solvers.estimates._VALUES_AT_ONCE", 2 * problem.resolved_values)
    for name, each in by_ddtwa(problem, 200).items():
        np.testing.assert_allclose(
            [each.value, each.error], [whole[name].value, whole[name].error], atol=1e-12
        )
    assert whole["pair_zz"].drift.value.shape == (3, 3)


def test_errors_of_an_average_over_correlated_times_cover_the_truth_at_the_nominal_rate():
    problem, seeds = pose({"stop": 6, "points": 13}, {"average_from": 2}, spins=4, **DICKE), 200
    truth = by_ddtwa(problem, 400_000, seed=seeds)
    runs = [by_ddtwa(problem, 1000, seed=seed) for seed in range(seeds)]
    for name in ("Sz", "var_Sz", "xi2", "photons", "g2"):
        pulls = np.array(
            [(run[name].value[-1] - truth[name].value[-1]) / run[name].error[-1] for run in runs]
        )
        for width in (1, 2):
            covered = int((np.abs(pulls) < width).sum())
            assert stats.binomtest(covered, seeds, 2 * stats.t.cdf(width, 63) - 1).pvalue > 1e-3, (
                name,
                width,
            )
    assert truth["g2"].error[-1] < 0.6 * truth["g2"].error[4]


def test_the_start_is_in_the_unit_of_the_output_times_and_leaves_something_to_average():
    times, model = {"stop": 0.7, "points": 8, "unit": "mean_coupling"}, {"spins": 5, "couplings": {"zz": {}}}
    assert pose(times, {"average_from": 0.1 + 0.2}, **model).average_from == 3
    with pytest.raises(InputError, match=r"observe\.average_from: .*nothing to average"):
        pose(times, {"average_from": 0.65}, **model)


def test_a_plot_says_that_it_shows_an_average():
    spec = spec_with(observe={"average_from": 2}, vary={"decay": [1, 2]}, solvers={"exact": {}})
    (axes,) = plot_sweep(run_spec(spec, threads=1), Plot(x="decay", y="Sz")).axes
    assert axes.get_title("left") == "$t$ = 4, averaged from $t$ = 2"
