"""Jumps in schedules, and scheduled strengths in SI units, against closed forms in every solver."""

import numpy as np
import pytest
from physics import agrees, by_ddtwa, by_mean_field, exactly, pose
from spec_files import model_of, refusal, spec_of, write

import ddtwa
from ddtwa.model import Schedule

# The output at 0.30000000000000004 misses the jump at 0.3 by rounding.
TIMES = np.linspace(0, 1, 11)
SQUARE = {"times": [0, 0.3, 0.3, 0.75, 0.75], "values": [0, 0, 2, 2, 0]}
SAWTOOTH = {"times": [0, 0, 0.3, 0.3, 0.8, 0.8], "values": [9, 0, 3, -1, 1.5, 0.5]}


def square_area(time):
    return 2 * (np.clip(time, 0.3, 0.75) - 0.3)


def sawtooth_area(time):
    second = np.clip(time, 0.3, 0.8) - 0.3
    return 5 * np.minimum(time, 0.3) ** 2 - second + 2.5 * second**2 + 0.5 * np.maximum(time - 0.8, 0)


JUMPS = pytest.mark.parametrize(
    ("schedule", "area"),
    [(SQUARE, square_area), (SQUARE | {"shape": "step"}, square_area), (SAWTOOTH, sawtooth_area)],
    ids=["square", "steps", "sawtooth"],
)


@JUMPS
def test_a_field_jumps_at_a_repeated_time(schedule, area):
    problem = pose(TIMES, spins=2, initial="+x", field={"z": schedule})
    expected = np.sin(area(TIMES))
    assert agrees(by_ddtwa(problem, 256)["Sy"], expected)
    assert by_mean_field(problem)["Sy"] == pytest.approx(expected, abs=1e-6)
    for algorithm in ("closed_form", "permutation", "full"):
        assert exactly(problem, algorithm=algorithm)["Sy"] == pytest.approx(expected, abs=1e-7)


@JUMPS
def test_a_coupling_jumps_at_a_repeated_time(schedule, area):
    # The second spin points up, so the first turns at 2J in every solver.
    problem = pose(TIMES, spins=2, initial=["+x", "+z"], couplings={"zz": {"strength": schedule}})
    expected = np.sin(2 * area(TIMES)) / 2
    assert agrees(by_ddtwa(problem, 256)["Sy"], expected)
    assert by_mean_field(problem)["Sy"] == pytest.approx(expected, abs=1e-6)
    for algorithm in ["full"] if schedule is SAWTOOTH else ["full", "closed_form"]:
        assert exactly(problem, algorithm=algorithm)["Sy"] == pytest.approx(expected, abs=1e-7)


@JUMPS
def test_a_cavity_drive_jumps_at_a_repeated_time(schedule, area):
    drive = schedule | {"values": [value * 1j for value in schedule["values"]]}
    problem = pose(TIMES, spins=1, cavity={"g": 0, "drive": drive})
    for result in (by_mean_field(problem), exactly(problem)):
        assert result["photons"] == pytest.approx(area(TIMES) ** 2, abs=1e-5)


def test_the_steady_state_follows_the_value_after_the_last_jump():
    model = {"spins": 1, "decay": 1, "field": {"x": SAWTOOTH}}
    result = ddtwa.run(spec_of(model, solvers={"steady_state": {}}))
    assert result.Sz.values.ravel() == pytest.approx(-0.5 / (1 + 2 * 0.5**2), abs=1e-7)


def test_a_schedule_without_jumps_is_plain_interpolation():
    random = np.random.default_rng(1)
    times, values = np.sort(random.uniform(1, 2, 9)), random.normal(size=9)
    asked = np.concatenate([times, random.uniform(0, 3, 200)])
    assert Schedule(times, values).at(asked) == pytest.approx(np.interp(asked, times, values), abs=1e-14)


@pytest.mark.parametrize(
    ("times", "expected"),
    [([0, 1 + 1e-9, 1], "1 follows 1.000000001"), ([0, 2, 1], "1 follows 2; sort them")],
)
def test_faulty_corners(times, expected):
    assert expected in refusal(spec_of({"field": {"x": {"times": times, "values": [0, 1, 2]}}}))


@pytest.mark.parametrize(("distance", "peak"), [(5.7e-6, 1.355e-24), (5.7e-10, 1.355e-48)])
def test_metres_with_a_scheduled_strength(tmp_path, distance, peak):
    """1/r⁶ is 3e31, or 3e55 and so past single precision. J is 3.95e7 either way."""
    times = np.linspace(0, 4e-8, 5)
    model = {
        "spins": {"positions": write(tmp_path, f"x\n0\n{distance}\n", "p.csv")},
        "initial": ["+x", "+z"],
        "couplings": {"zz": {"exponent": 6, "strength": {"times": [0, 4e-8], "values": [0, peak]}}},
    }
    problem = pose(times, **model)
    expected = np.sin(peak / distance**6 * times**2 / 4e-8) / 2
    assert agrees(by_ddtwa(problem, 256)["Sy"], expected)
    assert by_mean_field(problem)["Sy"] == pytest.approx(expected, abs=1e-6)
    assert exactly(problem)["Sy"] == pytest.approx(expected, abs=1e-7)
    in_mean_couplings = pose({"values": [1], "unit": "mean_coupling"}, **model)
    assert 1 / in_mean_couplings.times[0] == pytest.approx(3.95e7, rel=1e-3)


def test_a_schedule_of_zeros_couples_nothing_in_any_units(tmp_path):
    spins = {"positions": write(tmp_path, "x\n0\n1e-9\n", "p.csv")}
    zz = {"exponent": 6, "strength": {"times": [0], "values": [0]}}
    assert not model_of(spins=spins, couplings={"zz": zz}).couplings


@pytest.mark.parametrize("strength", [1e20, {"times": [0], "values": [1e20]}])
def test_strength_times_matrix_stays_within_the_limit(tmp_path, strength):
    zz = {"file": write(tmp_path, "0 1e20\n1e20 0\n", "J.txt"), "strength": strength}
    assert "past the limit of 1e+30" in refusal(spec_of({"spins": 2, "couplings": {"zz": zz}}))
