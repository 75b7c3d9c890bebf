"""The integrator against independent solutions of the same classical equations."""

from dataclasses import replace

import numpy as np
import pytest
from exact_models import spins, with_terms
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import ALL_TO_ALL_ZZ, SIGMAS, agrees, assert_law, by_ddtwa, by_mean_field, plan_warnings, pose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from ddtwa.engine.mean_field import mean_field
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import trace
from ddtwa.errors import InputError, SolverError
from ddtwa.model import Cavity, Coupling, DenseMatrix, Field, Schedule
from ddtwa.model.channels import CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.outputs.sites import SiteMeans
from ddtwa.problem import Problem
from ddtwa.solvers.classical import MeanFieldSolver

AXIS_PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]


def everything_at_once(size=5):
    """Every term of the mean-field equations, different for each spin, and partly ramped."""
    rng = np.random.default_rng(5)

    def matrix():
        upper = np.triu(rng.normal(0, 0.15, (size, size)), 1)
        return DenseMatrix(upper + upper.T)

    def ramp(*values):
        return Schedule(np.array([0.0, 0.5, 2.0]), np.array(values))

    initial = rng.normal(size=(size, 3))
    model = spins(
        size,
        initial / np.linalg.norm(initial, axis=1, keepdims=True),
        field=tuple(Field(rng.normal(size=size), rng.normal(size=size), ramp(0, 1, -k)) for k in range(3)),
        couplings=tuple(Coupling(axes, matrix(), ramp(1, 0.3, sum(axes) / 2)) for axes in AXIS_PAIRS),
        cavity=Cavity(rng.uniform(0.5, 1, size), 0.4, 0.7, 0.3 + 0.2j, ramp(0.5j, 1, -0.5)),
        **{name: rng.uniform(0, 0.3, size) for name in ("dephasing", "decay", "pump")},
        collective_dephasing=0.1,
        collective_decay=0.2,
    )
    return Problem(model, np.array([1.0, 2.0]), (SiteMeans(),))


def by_runge_kutta(problem):
    model, cavity, size = problem.model, problem.model.cavity, problem.model.sites
    g, decay = cavity.g / np.sqrt(size), model.rate(Decay) + model.rate(CollectiveDecay)

    def slope(t, state):
        s, alpha = state[:-2].reshape(3, size), complex(*state[-2:])
        field = np.array([f.static + f.profile * f.schedule.at(t) for f in model.all(Field)])
        for coupling in model.couplings:
            for k, m in {coupling.axes, coupling.axes[::-1]}:
                field[k] += 2 * coupling.schedule.at(t) * coupling.strengths.dense() @ s[m]
        others = (s.sum(axis=1, keepdims=True) - s) / 2
        field[0] += 2 * g * alpha.real - model.rate(CollectiveDecay) * others[1]
        field[1] += -2 * g * alpha.imag + model.rate(CollectiveDecay) * others[0]
        ds = np.cross(field, s, axis=0)
        ds[:2] -= (
            model.rate(Dephasing) + model.rate(CollectiveDephasing) + (decay + model.rate(Pump)) / 2
        ) * s[:2]
        ds[2] -= decay * (s[2] + 1) + model.rate(Pump) * (s[2] - 1)
        dalpha = -(cavity.kappa + 1j * cavity.detuning) * alpha - 1j * cavity.drive.at(t)
        dalpha -= 0.5j * g @ (s[0] - 1j * s[1])
        return [*ds.ravel(), dalpha.real, dalpha.imag]

    start = [*model.initial.T.ravel(), cavity.initial.real, cavity.initial.imag]
    states = solve_ivp(slope, (0, 2), start, "DOP853", problem.times, rtol=1e-11, atol=1e-11).y.T
    return states[:, :-2].reshape(-1, 3, size), states[:, -2] + 1j * states[:, -1]


def test_all_terms_together_converge_at_second_order():
    problem = everything_at_once()
    sites, amplitude = by_runge_kutta(problem)

    def error(dt):
        result = mean_field(problem, Settings(dt=dt))
        return max(np.abs(result.sites - sites).max(), np.abs(result.amplitude[:, 0] - amplitude).max())

    errors = np.array([error(dt) for dt in (0.1, 0.05, 0.025, 0.0125)])
    np.testing.assert_allclose(errors[:-1] / errors[1:], 4, rtol=0.05)
    assert error(None) < 2e-5


@pytest.mark.parametrize("noise", ["reset", "standard", "improved", "qle"])
def test_noisy_means_converge_at_second_order(noise):
    """Uncoupled spins obey the Bloch equations exactly, so the whole gap is the step's."""
    problem = pose([2.0], spins=8192, initial="-z", field={"x": 2}, decay=1, dephasing=0.5)
    truth = by_mean_field(problem)["Sy"][0]
    coarse, fine = (by_ddtwa(problem, 32000, dt=dt, decay_noise=noise)["Sy"] for dt in (0.5, 0.25))
    ratio = (coarse.value[0] - truth) / (fine.value[0] - truth)
    uncertainty = ratio * fine.error[0] / abs(fine.value[0] - truth)
    assert abs(ratio - 4) < SIGMAS * uncertainty < 1.9


@pytest.mark.parametrize("noise", ["reset", "standard"])
def test_noisy_variances_of_coupled_spins_converge_at_second_order(noise):
    problem = pose([3.0], spins=8, initial="-z", field={"x": 1.5}, couplings=ALL_TO_ALL_ZZ, decay=0.3)
    runs = [by_ddtwa(problem, 1_500_000, dt=dt, decay_noise=noise)["var_Sz"] for dt in (0.5, 0.25, 0.125)]
    first, second = np.diff([run.value[0] for run in runs])
    uncertainty = abs(first / second) * np.hypot(runs[1].error[0], runs[2].error[0]) / abs(second)
    assert abs(first / second - 4) < SIGMAS * uncertainty < 1.9


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(-300, 300), st.booleans(), st.sampled_from(["single", "double"]))
def test_a_rotation_by_any_angle_is_exact(angle, apart, precision):
    fields = np.array([angle, -angle / 3 if apart else angle])
    problem = pose([0.0, 1.0], spins=2, initial={"theta": 1.0, "phi": 0.7}, field={"y": fields.tolist()})
    before, after = trace(problem, Settings(precision=precision), 4).transpose(1, 3, 0, 2)
    for spin, field in enumerate(fields):
        expected = Rotation.from_rotvec([0, field, 0]).apply(before[spin])
        rounding = 5e-7 if precision == "single" else 1e-13
        np.testing.assert_allclose(after[spin], expected, atol=rounding * (4 + abs(angle)))


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0, np.pi), st.floats(-np.pi, np.pi), st.sampled_from(["discrete", "gaussian"]))
def test_any_product_state_starts_as_a_coherent_state(theta, phi, sampling):
    result = by_ddtwa(pose([0], spins=30, initial={"theta": theta, "phi": phi}), 4000, sampling=sampling)
    direction = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    for axis, component in zip("xyz", direction, strict=True):
        assert agrees(result[f"S{axis}"], 15 * component)
        assert agrees(result[f"var_S{axis}"], 7.5 * (1 - component**2))
    assert agrees(result["xi2"], 1)
    assert agrees(result["spin_length"], 3)


def test_discrete_samples_are_the_four_corners_and_gaussian_ones_are_not():
    problem = pose([0], spins=50, initial="-z")
    corners = trace(problem, Settings(), 16)[:, 0].transpose(0, 2, 1).reshape(-1, 3)
    assert {tuple(corner) for corner in corners} == {(x, y, -1) for x in (-1, 1) for y in (-1, 1)}
    x = trace(problem, Settings(sampling="gaussian"), 2000)[:, 0, 0]
    assert abs(np.mean(x**4) - 3) < SIGMAS * np.sqrt(96 / x.size)


@pytest.mark.parametrize("times", [[0, 0.01, 0.5, 3], [1], [0]])
def test_output_falls_on_the_requested_times_whatever_the_step(times):
    result = by_mean_field(pose(times, spins=2, initial="+x", field={"z": 5}), dt=0.03)
    np.testing.assert_allclose(result["Sx"], np.cos(5 * np.array(times)), atol=1e-10)


@pytest.mark.parametrize("noise", ["reset", "standard"])
def test_a_weak_rate_survives_float32(noise):
    """Each of the 10⁵ steps changes a spin by less than float32 resolves."""
    model = {"spins": 64, "couplings": ALL_TO_ALL_ZZ, "initial": "+z", "decay": 1e-6}
    problem = pose([7500.0], **model)
    single, double = (
        by_ddtwa(problem, 256, precision=precision, decay_noise=noise) for precision in ("single", "double")
    )
    assert_law(single["Sz"], lambda k: 32 * (2 * np.exp(-7500e-6 * k) - 1))
    for name in ("Sz", "spin_length"):
        assert agrees(single[name], double[name].value, sigmas=0.2)


def test_spin_length_does_not_drift_in_float32():
    problem = pose([20000.0], spins=8, initial="-z", field={"x": 1}, couplings=ALL_TO_ALL_ZZ, dephasing=1e-6)
    assert agrees(by_ddtwa(problem, 64, dt=0.07)["spin_length"], 3, slack=1e-4)


def test_the_automatic_step_keeps_the_phase_of_a_long_undamped_oscillation():
    times = np.array([50.0, 90.0, 1000.0])
    result = by_ddtwa(pose(times.tolist(), spins=64, initial="-z", field={"x": 1, "z": 1}), 500)
    assert agrees(result["Sz"], -16 * (1 + np.cos(np.sqrt(2) * times)))


def test_the_automatic_step_resolves_the_field_of_a_good_cavity_laser():
    problem = pose([3000], spins=8, initial="-z", pump=1, cavity={"g": 1, "kappa": 2e-4})
    saturated = 8 / (4 * 2e-4) * -np.expm1(-2 * 2e-4 * 3000)
    assert agrees(by_ddtwa(problem, 32)["photons"], saturated, slack=0.01 * saturated)


def test_a_huge_field_keeps_its_phase_in_float32_or_is_warned_about():
    times, field = np.array([20.0, 1000.0]), 2.87e6
    model = {"spins": 64, "initial": "+x", "dephasing": 1e-3}
    shared = pose(times.tolist(), field={"z": field}, **model)
    assert_law(by_ddtwa(shared, 2000)["Sx"], lambda k: 32 * np.cos(field * times) * np.exp(-1e-3 * k * times))
    assert not plan_warnings(shared)
    individual = pose(times.tolist(), field={"z": {"mean": field, "std": 1, "seed": 0}}, **model)
    assert "precision: double" in plan_warnings(individual)[0]
    assert not plan_warnings(individual, precision="double")


def test_half_the_step_is_half_also_when_the_output_times_set_it():
    problem = pose({"stop": 3, "points": 101}, spins=40, field={"x": 1}, couplings=ALL_TO_ALL_ZZ)
    assert plan(problem, Settings(step_scale=0.5)).steps == 2 * plan(problem, Settings()).steps == 200


def test_too_many_steps_are_refused_with_what_would_fit():
    with pytest.raises(InputError, match="would fit"):
        plan(pose([1e6], spins=2, initial="-z", field={"x": 1}), Settings(dt=1e-9))


def test_mean_field_refuses_what_it_cannot_describe():
    with pytest.raises(InputError, match="colored_noise"):
        MeanFieldSolver().plan(pose([1], spins=2, initial="-z", colored_noise={"sigma": 1, "tau": 1}))


def test_a_non_finite_trajectory_is_an_error():
    problem = pose([1], spins=2, initial="+x")
    overflowing = with_terms(problem.model, Field, Field(np.array([1e300, 1.0])))
    with pytest.warns(RuntimeWarning), pytest.raises(SolverError, match="trajectory 0 became non-finite"):
        by_ddtwa(replace(problem, model=overflowing), 16)
