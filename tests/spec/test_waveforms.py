"""A formula of t is followed whole, wherever its pulses lie and whatever the output times are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import by_mean_field, exactly, pose
from scipy.special import fresnel

import ddtwa


def random_train(random):
    period, delay = random.uniform(0.3, 2), random.uniform(0, 1)
    width = period * 10 ** random.uniform(-5, -0.5)
    height = random.uniform(0.5, 3) / width

    def area(t):
        def since_a_start(u):
            return np.floor(u / period) * width + np.minimum(u % period, width)

        return height * (since_a_start(t + delay) - since_a_start(delay))

    return f"{height}*step({width} - (t + {delay})%{period})", area


def random_chirp(random):
    height, rate = random.uniform(0.5, 5), 10 ** random.uniform(-1, 1)
    scale = np.sqrt(2 * rate / np.pi)
    return f"{height}*cos({rate}*t^2)", lambda t: height * fresnel(scale * t)[1] / scale


def random_narrow_pulses(random):
    """They lie on a steep ramp, at the zeros of a sine, so no term of the formula shows where."""
    period, width = random.uniform(0.7, 2), 10 ** random.uniform(-8, -4)
    each, slope = random.uniform(0.5, 3), random.uniform(0, 2)
    shape, norm = [("exp(-({})^2)", np.sqrt(np.pi)), ("1/cosh({})", np.pi)][random.integers(2)]
    pulse = shape.format(f"{period / np.pi / width}*sin(pi*(t/{period} - 0.37))")
    return (
        f"{each / width / norm}*{pulse} + {slope}*t",
        lambda t: each * np.floor(t / period + 0.63) + slope * t**2 / 2,
    )


def area_up_to(schedule, time):
    inside = schedule.times <= time
    return np.trapezoid(schedule.values[inside], schedule.times[inside])


@pytest.mark.parametrize("kind", [random_train, random_chirp, random_narrow_pulses])
@settings(derandomize=True, deadline=None, max_examples=12)
@given(seed=st.integers(0, 2**32))
def test_the_area_and_the_final_state_are_those_of_the_formula(kind, seed):
    random = np.random.default_rng(seed)
    formula, area = kind(random)
    times = np.sort(random.uniform(0.5, 8, random.integers(1, 4)))
    problem = pose(times.tolist(), spins=1, initial="+x", field={"z": formula})
    (schedule,) = problem.model.schedules
    np.testing.assert_allclose([area_up_to(schedule, t) for t in times], area(times), atol=1e-4, rtol=1e-4)
    for solved in (exactly(problem), by_mean_field(problem)):
        np.testing.assert_allclose(solved["Sx"] + 1j * solved["Sy"], np.exp(1j * area(times)) / 2, atol=1e-3)


@pytest.mark.parametrize("solver", ["ddtwa", "mean_field", "exact"])
def test_a_train_of_five_pulses_flips_a_spin(solver):
    model = {"spins": 1, "field": {"x": "2*pi*step(0.1 - t%1)"}}
    result = ddtwa.run({"model": model, "times": [5], "solvers": {solver: {}}})
    assert result.Sz.item() == pytest.approx(0.5, abs=1e-4)


def test_a_complex_train_keeps_its_pulses():
    drive = "1e4*exp(1j*t)*step(1e-4 - (t + 0.3)%1)"
    (schedule,) = pose([4], spins=1, cavity={"g": 0, "drive": drive}).model.schedules
    assert area_up_to(schedule, 4) == pytest.approx(np.exp(1j * (np.arange(4) + 0.70005)).sum(), abs=1e-6)


def test_a_pulse_that_is_too_short_to_follow_is_refused_and_an_empty_one_is_not():
    with pytest.raises(ddtwa.InputError, match=r"field\.x: near t = 1\.1 .* too short"):
        pose([3], spins=1, field={"x": "1e13*step(t - 1.1)*step(1.1 + 1e-13 - t)"})
    assert exactly(pose([3], spins=1, field={"x": "9*step(t - 1)*step(1 - t)"}))["Sz"] == pytest.approx(-0.5)
