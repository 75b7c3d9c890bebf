"""Parameters, arithmetic, waveforms and trains of pulses."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import agrees, by_ddtwa, by_mean_field, exactly, pose
from scipy.special import erf

import ddtwa
from ddtwa.model import Pulse
from ddtwa.runner.tasks import plan_tasks
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.tree import merge


def spec(field, parameters=None, **rest):
    model = {"spins": 3, "initial": "+x", "field": {"z": field}}
    return {"parameters": parameters or {}, "model": model, "times": [1], "solvers": {"exact": {}}} | rest


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*pi*J", np.pi),
        ("-2^2", -4),
        ("2**-J", 2**-0.5),
        ("1e-3*sqrt(K)", 2e-3),
        ("max(J, K) − 1", 3),
        ("-3pi/4", -0.75 * np.pi),
        ("2*Pi", 14),
        ("μ", 3),
        ("7 % K", 3),
    ],
)
def test_arithmetic(text, value):
    parameters = {"K": "8*J", "J": 0.5, "Pi": 7, "µ": 3}
    assert ddtwa.load_spec(spec(text, parameters)).model.field.z == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9**9", "not finite"),
        ("1/0", "not finite"),
        ("sqrt(-1)", "not finite"),
        ("1" + "0" * 400 + "*2", "too large"),
        ("1+" * 2000 + "1", "too deep|not a number"),
        ("1+" * 9000 + "1", "5,000 characters"),
        ("__import__('os').getcwd()", "not a number"),
        ("J.real", "not a number"),
        ("[J][0]", "not a number"),
        ("'a'*9**9", "not a number"),
        ("1 << 10**9", "not a number"),
        ("1; 2", "not a number"),
        ("2 MHz", "without a unit"),
        ("2j", "not a number"),
        ("2J*t", r"write 2\*J"),
        ("j", "define it under parameters, or use one of J"),
        ("J(2)", "J is not a function"),
        ("sin(J, J)", "takes one number"),
        ("2*cos(3t)*t", "with every"),
    ],
    ids=lambda value: value[:20],
)
def test_text_that_is_not_arithmetic_is_refused(text, cause):
    with pytest.raises(ddtwa.InputError, match=rf"model\.field\.z.*({cause})"):
        ddtwa.load_spec(spec(text, {"J": 0.5}))


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    st.lists(
        st.sampled_from(
            [
                *[
                    "t",
                    "J",
                    "2",
                    "1e300",
                    "0",
                    "1j",
                    "pi",
                    "(",
                    ")",
                    "*",
                    "**",
                    "/",
                    "-",
                    "%",
                    ",",
                    ".",
                    "sin(",
                    "max(",
                    "step(",
                    "floor(",
                ]
            ]
        ),
        max_size=9,
    )
)
def test_any_text_is_a_value_or_a_clear_error(words):
    try:
        tasks = plan_tasks(ddtwa.load_spec(spec("".join(words), {"J": -0.5})))
    except ddtwa.InputError as error:
        assert "model.field.z" in str(error)
    else:
        assert len(tasks) == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"parameters": {"a": "b", "b": "2*a"}}, "is a circle"),
        ({"parameters": {"a": 1, "t": 2}}, "'t' cannot name a parameter"),
        ({"parameters": {"a": 1, "b": 2}, "vary": {"b": [1, 2]}}, "nothing uses this parameter"),
        ({"times": {"stop": "a"}, "vary": {"a": [1, 2]}}, "put the parameter into its unit"),
        ({"parameters": {"a": "decay", "decay": 1}, "vary": {"decay": [1, 2]}}, "both a parameter and a key"),
        ({"parameters": {"a": "time", "time": 1}, "vary": {"time": [1, 2]}}, "has its own time"),
        ({"cases": {"one": {"parameters": {"A": 2}}}}, "define them all"),
        ({"cases": {"one": {"a": 2}}, "vary": {"a": [1, 2]}}, "also varied"),
        ({"cases": {"one": {"polarization": "t"}}}, "cannot change with t"),
        ({"vary": {"decay": {"start": 0, "stop": "a", "points": 2}}}, "work only in model"),
        ({"units": {"tiem": "s"}}, "Did you mean time"),
    ],
)
def test_a_faulty_use_of_parameters_is_refused(changes, cause):
    with pytest.raises(ddtwa.InputError, match=cause):
        ddtwa.run(spec("a", {"a": 1}) | changes)


def test_one_parameter_moves_several_keys_and_the_result_runs_again():
    linked = spec(
        "2*w",
        {"w": "1/delay", "delay": 1, "n": 2},
        vary={"delay": [1, "2*pi"]},
        cases={"few": {}, "more": {"n": 5}},
    )
    linked["model"] |= {"spins": "2*n", "dephasing": "w"}
    result = ddtwa.run(linked | {"times": {"values": [0.5, 1], "unit": "delay"}})
    np.testing.assert_allclose(result.delay, [1, 2 * np.pi])
    assert result.n_spins.to_series().to_dict() == {"few": 4, "more": 10}
    np.testing.assert_allclose(
        result.Sx - result.n_spins / 2 * np.cos(2 * result.time) * np.exp(-result.time), 0, atol=1e-12
    )
    np.testing.assert_allclose(result.time_unit - result.delay, 0)
    assert json.loads(result.attrs["spec"])["model"]["dephasing"] == "w"
    assert ddtwa.run(result.attrs["spec"]).identical(result)
    assert ddtwa.plot(result, {"x": "delay", "y": "Sx"}).axes[0].get_xlabel() == "delay"


def test_a_shard_depends_on_the_numbers_and_not_on_how_they_were_written():
    keys = [
        plan_tasks(ddtwa.load_spec(each))[0].key
        for each in (spec(1.5), spec("3*a", {"a": 0.5, "b": 7}), spec(1.6))
    ]
    assert keys[0] == keys[1] != keys[2]


def test_the_quick_preset_keeps_arithmetic():
    given = spec("a", {"a": 1}, vary={"a": [1, 2]})
    given["model"]["realizations"] = 100
    models = [point.experiment.model for point in expand(ddtwa.load_spec(given, preset="quick")).points]
    assert [(model.field.z, model.realizations) for model in models] == [(1, 4), (2, 4)]
    given |= {"cases": {"many": {"realizations": 50}}, "observe": {"shots": 500}, "solvers": {"ddtwa": {}}}
    result = ddtwa.run(given | {"quick": {"solvers": {"ddtwa": {"trajectories": 50}}}}, preset="quick")
    assert (result.realizations == 4).all() and result.sizes["shot"] == 50


@pytest.mark.parametrize(
    ("formula", "area"),
    [
        ("25*cos(25*t)", lambda t: np.sin(25 * t)),
        ("100*t + 0.2*cos(90*t)", lambda t: 50 * t**2 + np.sin(90 * t) / 450),
        ("2*step(t - 1/3)", lambda t: 2 * (t - 1 / 3)),
        ("800*exp(-((t - 0.77)/1e-3)^2)", lambda t: 0.4 * np.pi**0.5 * (1 + erf((t - 0.77) / 1e-3))),
        ("sqrt(t)", lambda t: t**1.5 / 1.5),
        ("3 + 0*t", lambda t: 3 * t),
    ],
)
def test_a_formula_turns_a_spin_by_its_area(formula, area):
    problem = pose([0.4, 1.3, 3], spins=1, initial="+x", field={"z": formula})
    for solver in (exactly, by_mean_field):
        np.testing.assert_allclose(solver(problem)["Sy"], np.sin(area(problem.times)) / 2, atol=1e-6)


def test_a_carrier_drives_a_resonance_outside_the_rotating_frame():
    problem = pose([1, np.pi], spins=1, field={"x": "2*cos(60*t)", "z": 60})
    exact = exactly(problem)["Sz"]
    np.testing.assert_allclose(exact, -np.cos(problem.times) / 2, atol=0.01)
    np.testing.assert_allclose(by_mean_field(problem)["Sz"], exact, atol=1e-4)
    assert agrees(by_ddtwa(problem, 20_000)["Sz"], exact)


def test_a_waveform_comes_from_a_table(tmp_path):
    (tmp_path / "ramp.csv").write_text("t (us),monitor,Rabi\n0,9,0\n1,9,2\n2,9,2\n")
    for shape, area in (("linear", 5), ("step", 4)):
        waveform = {"file": tmp_path / "ramp.csv", "column": "Rabi", "shape": shape}
        found = exactly(pose([3], spins=2, initial="+x", field={"z": {"waveform": waveform}}))
        assert found["Sy"] == pytest.approx(np.sin(area))


def test_a_block_unrolls_into_its_pulses_in_order():
    block = [{"time": 0.1, "axis": "x", "angle": 1}, {"time": 0.1, "axis": "y", "angle": 2}]
    pulses = [
        {"time": 0.1, "pulses": block, "repeat": {"every": 0.1, "count": 3}},
        {"time": 0.3, "axis": "z", "angle": 3},
    ]
    found = [(pulse.time, pulse.angle) for pulse in pose([1], spins=1, pulses=pulses).model.all(Pulse)]
    np.testing.assert_allclose(found, [(0.2, 1), (0.2, 2), (0.3, 1), (0.3, 2), (0.3, 3), (0.4, 1), (0.4, 2)])


@settings(derandomize=True, max_examples=200, deadline=None)
@given(tau=st.floats(0.01, 10), count=st.integers(2, 40))
def test_rounding_never_reorders_pulses(tau, count):
    train = {"time": tau, "axis": "x", "angle": 1, "repeat": {"every": tau, "count": count}}
    pulses = pose([1], spins=1, pulses=[train, {"time": count * tau, "axis": "y", "angle": 2}]).model.all(
        Pulse
    )
    assert pulses[-1].angle == 2 and pulses[-1].time == pulses[-2].time


@pytest.mark.parametrize("width", [1.1e-5, 2e-6, 2e-8])
@pytest.mark.parametrize("centre", [0.4, 0.123456, 0.9])
def test_a_very_short_pulse_in_a_formula_is_found(centre, width):
    square = f"pi/{width}*step(t - {centre})*step({centre} + {width} - t)"
    bell = f"sqrt(pi)/{width}*exp(-((t - {centre})/{width})^2)"
    for pulse in (square, bell):
        found = exactly(pose([1], spins=1, initial="+x", field={"z": f"{pulse} + sin(t)"}))
        assert found["Sy"] == pytest.approx(-np.sin(1 - np.cos(1)) / 2, abs=1e-3)


def test_a_tall_pulse_does_not_blur_the_rest_of_its_formula():
    kick = "pi/1e-6*step(t - 0.5)*step(0.500001 - t)"
    together, apart = (
        exactly(pose([1], spins=1, field={"x": drive, "z": 25}))["Sy"]
        for drive in (f"{kick} + 3*cos(25*t)", [kick, "3*cos(25*t)"])
    )
    assert together == pytest.approx(apart, abs=1e-4)


def test_parameters_in_a_bloch_vector_are_never_taken_for_directions():
    given = spec(0, {"a": 0.6, "b": 0.8, "x": 1})
    assert ddtwa.run(merge(given, {"model": {"initial": ["a", "b", 0]}})).Sy == pytest.approx(1.2)
    with pytest.raises(ddtwa.InputError, match="may be a direction or a parameter"):
        ddtwa.run(merge(given, {"model": {"initial": ["x", "y", "z"]}}))


@pytest.mark.parametrize(
    ("coupling", "cause"),
    [({"exponent": 3, "dipole_axis": "z"}, "is zero"), ({"strength": "t"}, "no largest value")],
)
def test_a_mean_coupling_that_means_nothing_is_no_unit(coupling, cause):
    with pytest.raises(ddtwa.InputError, match=cause):
        pose({"stop": 1, "unit": "mean_coupling"}, spins={"lattice": [3, 3, 3]}, couplings={"zz": coupling})


PULSE = {"time": 0, "axis": "x", "angle": 1}
MANY = {"every": 1, "count": 1000}


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"field": {"x": "cos(1e7*t)"}}, "100,000 straight pieces"),
        ({"field": {"x": "sqrt(0.5 - t)"}}, "undefined or too large at t = 0.5"),
        ({"field": {"x": "1/(t - 0.33)"}}, "diverges at t = 0.33"),
        ({"field": {"x": "exp(1j*t)"}}, "is complex"),
        ({"field": {"x": ["cos(t)", 0]}}, "may be a sum, or hold one entry for each spin"),
        ({"field": {"x": ["cos(t)", 0, 0]}}, "may be a sum, or hold one entry for each spin"),
        ({"field": {"x": {"waveform": {"file": [[0, 1, 2], [1, 1, 1]]}}}}, "put the times first"),
        ({"field": {"x": {"waveform": {"file": [[1, 1], [0, 1]]}}}}, "must not decrease"),
        ({"pulses": [PULSE | {"sites": [2]}]}, "pulses.0.sites: there is no site 2"),
        ({"pulses": [PULSE | {"sites": "left"}]}, "there is no group 'left'"),
        (
            {"pulses": [{"repeat": MANY, "pulses": [PULSE | {"repeat": MANY}]}]},
            "1,000,000 pulses, past the limit",
        ),
    ],
)
def test_faulty_control_is_refused(model, cause):
    with pytest.raises(ddtwa.InputError, match=cause):
        pose([1], spins=2, **model)


def test_a_formula_has_no_steady_state():
    driven = {"model": {"spins": 2, "field": {"x": "cos(t)"}, "decay": 1}, "times": [1]}
    with pytest.raises(ddtwa.InputError, match="never ends"):
        ddtwa.run(driven | {"solvers": {"steady_state": {}}})
