"""The automatic step on models whose spins differ widely."""

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ, SIGMAS, agrees, by_ddtwa, by_mean_field, plan_warnings, pose
from scipy import stats

from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings


def step(problem):
    return plan(problem, Settings()).dt


def saved(folder, values):
    path = folder / f"{len(list(folder.iterdir()))}.npy"
    np.save(path, values)
    return str(path)


@pytest.mark.parametrize("lossless", [32, 1])
def test_it_keeps_the_phase_of_the_least_damped_spin(lossless):
    times, decay = np.array([998.0, 999.0, 1000.0]), [0] * lossless + [0.3] * (64 - lossless)
    problem = pose(times.tolist(), {"sites": True}, spins=64, field={"x": 1, "z": 1}, decay=decay)
    assert step(problem) <= 1.01 * step(pose(times.tolist(), spins=64, field={"x": 1, "z": 1}))
    sites = by_ddtwa(problem, 256)["site_z"]
    error = np.sqrt((sites.error[:, :lossless] ** 2).sum(axis=1)) / lossless
    gap = sites.value[:, :lossless].mean(axis=1) + (1 + np.cos(np.sqrt(2) * times)) / 2
    assert (np.abs(gap) < SIGMAS * error).all()


def test_a_cavity_that_hardly_damps_a_driven_spin_does_not_lengthen_it():
    model = {"spins": 10**5, "field": {"x": 10, "z": 10}}
    assert step(pose([200], cavity={"g": 1, "kappa": 1}, **model)) <= step(pose([200], **model))


def test_lorentzian_tails_neither_set_it_nor_spoil_the_result(tmp_path):
    quantiles = (np.arange(10**5) + 0.5) / 10**5
    lorentzian, gaussian = (
        pose(
            [1, 2, 3, 4],
            spins=10**5,
            field={"z": {"file": saved(tmp_path, 0.25 * law.ppf(quantiles))}},
            cavity={"g": 1, "kappa": 0.05, "initial": 10},
        )
        for law in (stats.cauchy, stats.norm)
    )
    assert step(lorentzian) > step(gaussian) / 10
    assert not plan_warnings(lorentzian) + plan_warnings(lorentzian, dt=0.02)
    # In linear response the ensemble is one mode that decays at the half width.
    values, vectors = np.linalg.eig([[-0.05, -1j], [-1j, -0.25]])
    response = (vectors[0] * np.linalg.inv(vectors)[:, 0]) @ np.exp(np.outer(values, lorentzian.times))
    photons = by_ddtwa(lorentzian, 128)["photons"]
    assert agrees(photons, 100 * np.abs(response) ** 2)
    # One trajectory without noise shows the step's own error. The rest of the gap is the spins' saturation.
    smooth = by_mean_field(lorentzian, dt=step(lorentzian))["photons"]
    np.testing.assert_allclose(smooth, 100 * np.abs(response) ** 2, atol=0.1)


@pytest.mark.parametrize("detuning", [3000, 2 * np.pi * 1000, 2 * np.pi * 840])
def test_one_far_detuned_spin_neither_sets_it_nor_is_driven_by_aliasing(detuning):
    def problem(first):
        return pose(
            {"stop": 4, "points": 5}, {"sites": True}, spins=100, field={"x": 1, "z": [first] + [0.5] * 99}
        )

    assert step(problem(detuning)) > step(problem(0.5)) / 4
    assert by_ddtwa(problem(detuning), 1000)["site_z"].value[:, 0].max() < -0.98


@pytest.mark.parametrize("seed", range(3))
def test_one_close_pair_does_not_set_it(tmp_path, seed):
    positions = np.random.default_rng(seed).uniform(0, 200 ** (1 / 3), (200, 3))
    couplings = {
        k: {"strength": value, "exponent": 3} for k, value in {"xx": 0.25, "yy": 0.25, "zz": -0.5}.items()
    }

    def problem():
        spins = {"positions": saved(tmp_path, positions)}
        return pose({"stop": 2, "points": 11}, spins=spins, initial="+x", couplings=couplings)

    usual = step(problem())
    positions[1] = positions[0] + 0.01
    assert step(problem()) > usual / 4 > 1e-4


def test_fast_spins_that_are_many_or_in_a_small_system_are_resolved():
    for size, fast in ((1000, 100), (4, 1)):
        fields = {"x": [30] * fast + [1] * (size - fast), "z": [30] * fast + [1] * (size - fast)}
        problem = pose({"stop": 3, "points": 7}, spins=size, field=fields)
        exact = (
            -(
                fast * np.cos(30 * 2**0.5 * problem.times)
                + (size - fast) * np.cos(2**0.5 * problem.times)
                + size
            )
            / 4
        )
        assert agrees(by_ddtwa(problem, 1000)["Sz"], exact)


def test_a_users_longer_step_is_called_unchecked():
    problem = pose([8], spins=8, initial="-z", field={"x": 1}, couplings=ALL_TO_ALL_ZZ)
    assert not plan_warnings(problem)
    (warning,) = plan_warnings(problem, dt=2)
    assert "dt = 2 is unchecked" in warning and "bias" not in warning
