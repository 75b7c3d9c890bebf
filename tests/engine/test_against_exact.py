"""DDTWA against exact values. The slack in each test is the method's own error, which no run removes."""

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ, SIGMAS, agrees, by_ddtwa, exactly, pose, reference_rows


def assert_only_the_true_rate(matches):
    """`matches(factor)` compares a run at that multiple of a rate with the exact values at the rate."""
    assert [bool(matches(factor)) for factor in (0.5, 1, 2)] == [False, True, False]


@pytest.mark.parametrize("alpha", [0, 1, 3])
@pytest.mark.parametrize("rate", [0.0025, 0.025])
def test_squeezing_under_dephasing(alpha, rate):
    exact = reference_rows("power_law", alpha=alpha, dephasing=rate)
    # Past the optimum the method underestimates ξ² by up to 18%.
    rows, slack = [1, 2, 4], np.array([0.02, 0.02, 0.18])

    def matches(factor):
        problem = pose(
            {"stop": 2, "points": 5, "unit": "mean_coupling"},
            spins={"lattice": [4, 4, 4]},
            initial="+x",
            couplings={"zz": {"strength": 1, "exponent": alpha, "divide_by_n": True}},
            dephasing=factor * rate,
        )
        result = by_ddtwa(problem, 20000)
        xi2, spin = result["xi2_classical"], result["Sx"]
        squeezes = np.abs(xi2.value[rows] - exact["xi2"]) < slack * exact["xi2"] + SIGMAS * xi2.error[rows]
        return squeezes.all() and (np.abs(spin.value[rows] - exact["Sx"]) < SIGMAS * spin.error[rows]).all()

    assert_only_the_true_rate(matches)


@pytest.mark.parametrize("drive", [0.5, 1, 2])
def test_driven_ising_dynamics(drive):
    exact = reference_rows("ising", N=40, drive=drive)
    model = {"spins": 40, "initial": "-z", "field": {"x": drive}, "couplings": ALL_TO_ALL_ZZ}

    def matches(factor):
        result = by_ddtwa(pose(exact["t"].tolist(), dephasing=factor * 0.2, **model), 10000)
        return all(agrees(result[name], exact[name], slack=0.02 * 20) for name in ("Sx", "Sy", "Sz"))

    assert_only_the_true_rate(matches)


@pytest.mark.parametrize(("drive", "slack"), [(0.5, 0.1), (1, 2), (1.1, 2), (2, 0.1)])
def test_driven_ising_with_the_papers_decay_noise(drive, slack):
    exact = reference_rows("ising", drive=drive, decay=0.2, t=80)
    problem = pose([80], spins=64, initial="-z", field={"x": drive}, couplings=ALL_TO_ALL_ZZ, decay=0.2)
    result = by_ddtwa(problem, 2000, decay_noise="standard")
    assert all(agrees(result[name], exact[name], slack) for name in ("Sx", "Sy", "Sz"))


@pytest.mark.parametrize("noise", ["reset", "standard"])
@pytest.mark.parametrize(("drive", "slack"), [(0.5, 0.1), (1, 2), (2, 0.1)])
def test_driven_ising_with_decay_tells_the_rate_from_half_and_twice(noise, drive, slack):
    """At weak drive the late state hardly depends on the rate, so the way there is compared too."""
    model = {"spins": 64, "initial": "-z", "field": {"x": drive}, "couplings": ALL_TO_ALL_ZZ}
    exact = exactly(pose([2, 4, 8], decay=0.2, **model))

    def matches(factor):
        result = by_ddtwa(pose([2, 4, 8], decay=factor * 0.2, **model), 2000, decay_noise=noise)
        return all(agrees(result[name], exact[name], max(slack / 4, 0.1)) for name in ("Sx", "Sy", "Sz"))

    assert_only_the_true_rate(matches)


def test_resets_and_the_same_site_estimator_each_mend_the_variances_of_the_papers_noise():
    exact = reference_rows("ising", drive=0.5, decay=0.2, t=80)["var_Sx"]
    problem = pose([80], spins=64, initial="-z", field={"x": 0.5}, couplings=ALL_TO_ALL_ZZ, decay=0.2)
    standard = by_ddtwa(problem, 2000, decay_noise="standard")
    assert standard["var_Sx"].value < 0.6 * exact
    assert agrees(standard["var_Sx_same_site"], exact, slack=0.8)
    assert agrees(by_ddtwa(problem, 2000)["var_Sx"], exact, slack=0.8)


def test_variances_under_collective_decay():
    model = {"spins": 40, "initial": "+z", "field": {"x": 0.5}}
    exact = exactly(pose([0.5, 1, 2, 4], collective_decay=0.1, **model))

    def matches(rate):
        result = by_ddtwa(pose([0.5, 1, 2, 4], collective_decay=rate, **model), 20000)
        return [
            agrees(result[f"var_S{k}"], exact[f"var_S{k}"], 0.03 * exact[f"var_S{k}"].max()) for k in "xyz"
        ]

    assert all(matches(0.1))
    assert not any(matches(0.05) + matches(0.2))


@pytest.mark.parametrize(
    "term",
    [
        lambda k: {"couplings": {"zz": {"strength": k, "divide_by_n": True}}},
        lambda k: {"cavity": {"g": k, "kappa": 1}},
    ],
    ids=["couplings", "cavity"],
)
def test_pulses_act_on_interacting_spins(term):
    pulses = [
        {"time": 0.5, "axis": "y", "angle": 1},
        {"time": 1.25, "axis": {"theta": 1, "phi": 2}, "angle": 2},
    ]

    def problem(strength, count=2):
        return pose([0.5, 1, 2], spins=20, initial={"theta": 2}, pulses=pulses[:count], **term(strength))

    exact = exactly(problem(1))

    def matches(posed):
        result = by_ddtwa(posed, 10000)
        return all(agrees(result[name], exact[name], slack=0.01 * 10) for name in ("Sx", "Sy", "Sz"))

    assert matches(problem(1))
    assert not any(map(matches, (problem(0.5), problem(2), problem(1, count=1))))


def dicke_model(times, drive, kappa=0.5, initial="-z", **rates):
    return pose(
        times, spins=10, initial=initial, field={"x": drive}, cavity={"g": 1, "kappa": kappa}, **rates
    )


def agreement_in_the_dicke_model(problem, exact):
    result = by_ddtwa(problem, 10000)
    slacks = {"Sy": 0.25, "Sz": 0.25, "photons": 0.04 * exact["photons"], "g2": 0.2}
    return {name: agrees(result[name], exact[name], slack) for name, slack in slacks.items()}


@pytest.mark.parametrize(
    ("drive", "individual", "collective"), [(2, 0, 0), (2, 0.1, 0), (2, 0.5, 0), (1, 0, 0.1)]
)
def test_driven_dicke_model(drive, individual, collective):
    rates = {"dephasing": individual, "collective_dephasing": collective}
    exact = reference_rows("dicke", drive=drive, **rates)
    halved, true, doubled = (
        agreement_in_the_dicke_model(dicke_model(exact["t"].tolist(), drive, kappa, **rates), exact)
        for kappa in (0.25, 0.5, 1)
    )
    assert all(true.values()), true
    assert not halved["photons"] and not doubled["photons"]


@pytest.mark.parametrize(
    ("channel", "rate"), [("dephasing", 0.1), ("dephasing", 0.5), ("collective_dephasing", 0.1)]
)
def test_driven_dicke_model_tells_dephasing_from_half_and_twice(channel, rate):
    """The spins start along x, because from −z half the collective rate hides in the method's own error."""
    times = [2, 4, 6, 10]
    exact = exactly(dicke_model(times, 2, initial="+x", **{channel: rate}))

    def matches(factor):
        problem = dicke_model(times, 2, initial="+x", **{channel: factor * rate})
        return all(agreement_in_the_dicke_model(problem, exact).values())

    assert_only_the_true_rate(matches)


def test_only_length_preserving_noise_finds_the_twisted_steady_state():
    exact = reference_rows("ising", coupling="xx", decay=0.3)["Sz"]
    couplings = {"xx": {"strength": 0.5, "divide_by_n": True}}

    def run(noise, factor=1):
        problem = pose([40], spins=64, initial="-z", couplings=couplings, decay=factor * 0.3)
        return by_ddtwa(problem, 2000, decay_noise=noise)

    assert_only_the_true_rate(lambda factor: agrees(run("standard", factor)["Sz"], exact, slack=1.0))
    qle, jump = run("qle"), run("jump")
    assert qle["Sz"].value > exact + 6
    assert qle["spin_length"].value > 15
    assert agrees(jump["Sz"], -32, slack=0.1)
    assert agrees(jump["spin_length"], 1, slack=0.01)


@pytest.mark.parametrize(("initial", "pump"), [("+z", 0.0), ("-z", 0.5), ("-z", 2.5)])
def test_pump_and_collective_decay_follow_piqs(initial, pump):
    qutip = pytest.importorskip("qutip")
    from qutip import piqs

    size, times = 30, np.linspace(0, 6, 13)
    state = piqs.dicke(size, size / 2, size / 2 if initial == "+z" else -size / 2)
    liouvillian = piqs.Dicke(size, pumping=pump, collective_emission=0.1).liouvillian()
    exact = qutip.mesolve(liouvillian, state, times, e_ops=[piqs.jspin(size, "z")]).expect[0]

    def matches(decay_factor, pump_factor=1):
        rates = {"collective_decay": decay_factor * 0.1, "pump": pump_factor * pump}
        problem = pose(times.tolist(), spins=size, initial=initial, **rates)
        return np.abs(by_ddtwa(problem, 20000)["Sz"].value - exact).max() < 0.03 * size / 2

    assert_only_the_true_rate(matches)
    if pump:
        assert not matches(1, pump_factor=0.5) and not matches(1, pump_factor=2)
