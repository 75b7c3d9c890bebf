"""Any jump operator, and rates that change in time, beside QuTiP on one atom or on a few."""

import numpy as np
import pytest
import qutip
from physics import agrees, assert_law, by_ddtwa, by_mean_field, pose

import ddtwa
from ddtwa.errors import InputError

TIMES = [0, 0.4, 1, 2]
PAULI = (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz())
START = {"theta": 1.0, "phi": 0.5}
DRIVE = {"x": 0.9, "z": -0.4}
PRECISE = {"atol": 1e-10, "rtol": 1e-9, "max_step": 0.02}
RAISING_ALONG_X = (PAULI[1] + 1j * PAULI[2]) / 2
TILTED = 0.6 * PAULI[0] - 0.48 * PAULI[1] + 0.64 * PAULI[2]
TURN = (-0.4j * TILTED).expm()


def random_operator(seed):
    rng = np.random.default_rng(seed)
    return qutip.Qobj(rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))) / 2


OPERATORS = {
    "along x": PAULI[0],
    "tilted": TILTED,
    "raising along x": RAISING_ALONG_X,
    "tilted lowering": TURN * qutip.sigmam() * TURN.dag(),
    "squeezed": qutip.sigmam() + 0.5j * qutip.sigmap(),
    "a projector": qutip.projection(2, 0, 0) + 0.5j,
    "random": random_operator(1),
    "another random": random_operator(2),
}


def one_atom(jumps):
    """Returns the Bloch vector at TIMES, shaped (time, 3)."""
    state, hamiltonian = (
        qutip.spin_coherent(0.5, **START),
        (DRIVE["x"] * PAULI[0] + DRIVE["z"] * PAULI[2]) / 2,
    )
    return np.transpose(qutip.mesolve(hamiltonian, state, TIMES, jumps, e_ops=PAULI, options=PRECISE).expect)


def assert_free(result, bloch, spins):
    """All nine moments are those of independent spins, and the means rule out half and twice the rates."""
    for k, a in enumerate("xyz"):
        assert agrees(result[f"S{a}"], spins / 2 * bloch(1.0)[:, k], slack=5e-4 * spins), a
        for m, b in list(enumerate("xyz"))[k:]:
            expected = spins / 4 * ((k == m) - bloch(1.0)[:, k] * bloch(1.0)[:, m])
            assert agrees(result[f"var_S{a}" if k == m else f"cov_S{a}_S{b}"], expected), (a, b)
    for wrong in (0.5, 2.0):
        assert not all(
            agrees(result[f"S{a}"], spins / 2 * bloch(wrong)[:, k], 5e-4 * spins) for k, a in enumerate("xyz")
        )


@pytest.mark.parametrize("spins", [6, {"total": 600}])
@pytest.mark.parametrize("name", OPERATORS)
def test_free_spins_follow_any_jump_in_all_moments(name, spins):
    operator = OPERATORS[name]
    problem = pose(
        TIMES, spins=spins, initial=START, field=DRIVE, jumps=[{"operator": operator, "rate": 0.7}]
    )
    result = by_ddtwa(problem, 20000, decay_noise="einstein", precision="double")
    known = {factor: one_atom([np.sqrt(0.7 * factor) * operator]) for factor in (0.5, 1.0, 2.0)}
    assert_free(result, known.get, problem.model.spins)


@pytest.mark.parametrize("name", OPERATORS)
def test_mean_field_follows_any_jump_of_free_spins(name):
    jumps = [{"operator": OPERATORS[name], "rate": "0.7*t"}, {"operator": "sigma_minus", "rate": 0.2}]
    result = by_mean_field(pose(TIMES, spins=2, initial=START, field=DRIVE, jumps=jumps))
    expected = one_atom(
        [qutip.QobjEvo([OPERATORS[name], lambda t: np.sqrt(0.7 * t)]), np.sqrt(0.2) * qutip.sigmam()]
    )
    np.testing.assert_allclose(np.transpose([result[f"S{a}"] for a in "xyz"]), expected, atol=2e-5)


@pytest.mark.parametrize(
    "settings", [{"decay_noise": each} for each in ("reset", "standard", "improved")] + [{"cluster_size": 2}]
)
def test_the_other_noises_and_clusters_decay_towards_any_pole(settings):
    jumps = [{"operator": OPERATORS["tilted lowering"], "rate": "1 - 0.4*t"}]
    result = by_ddtwa(pose(TIMES, spins=4, initial=START, field=DRIVE, jumps=jumps), 20000, **settings)

    def law(factor):
        jump = qutip.QobjEvo([OPERATORS["tilted lowering"], lambda t: np.sqrt(factor * (1 - 0.4 * t))])
        return 2 * one_atom([jump])[:, 2]

    assert_law(result["Sz"], law)


@pytest.mark.parametrize(
    ("key", "jump"),
    [
        ("decay", {"operator": "2*sigma_minus", "rate": 0.075}),
        ("pump", {"operator": "sigma(e, g)", "rate": 0.3}),
        ("dephasing", {"operator": "sigma_z", "rate": 0.15}),
        ("collective_decay", {"operator": [[0, 0], ["1j", 0]], "rate": 0.3, "collective": True}),
        ("collective_dephasing", {"operator": "s_z", "rate": 0.6, "collective": True}),
    ],
)
def test_the_named_channels_are_special_cases_with_the_same_numbers(key, jump):
    model = {"spins": 5, "initial": START, "field": DRIVE}
    named, general = (by_ddtwa(pose(TIMES, **model, **each), 64) for each in ({key: 0.3}, {"jumps": [jump]}))
    for name in ("Sx", "var_Sz", "emission"):
        np.testing.assert_allclose(general[name].value, named[name].value, rtol=1e-5, atol=1e-6)


def collectively(operator, rate, spins):
    """Returns ⟨S⟩ and its variances at TIMES under a collective jump, each shaped (3, time)."""
    spin = qutip.jmat(spins / 2)
    summed = (
        sum((operator * p).tr() * s for p, s in zip(PAULI, spin, strict=True)) + operator.tr() / 2 * spins
    )
    state = qutip.spin_coherent(spins / 2, **START)
    found = qutip.mesolve(
        DRIVE["x"] * spin[0] + DRIVE["z"] * spin[2],
        state,
        TIMES,
        [qutip.QobjEvo([summed, lambda t: np.sqrt(rate(t))])],
        e_ops=[*spin, *(each**2 for each in spin)],
        options=PRECISE,
    ).expect
    return np.array(found[:3]), np.array(found[3:]) - np.array(found[:3]) ** 2


@pytest.mark.parametrize("spins", [60, {"total": 60}])
@pytest.mark.parametrize("operator", [qutip.sigmap(), TILTED / 2, OPERATORS["squeezed"], random_operator(3)])
def test_a_collective_jump_of_many_spins_is_nearly_exact(operator, spins):
    jumps = [{"operator": operator, "rate": "(1 + t)/100", "collective": True}]
    problem = pose(TIMES, spins=spins, initial=START, field=DRIVE, jumps=jumps)
    result = by_ddtwa(problem, 8000, precision="double")
    means, variances = collectively(operator, lambda t: (1 + t) / 100, 60)
    for k, a in enumerate("xyz"):
        assert agrees(result[f"S{a}"], means[k], slack=0.1)
        assert agrees(result[f"var_S{a}"], variances[k], slack=0.03 * variances[k].max())
    for wrong in (0.5, 2):
        _, others = collectively(operator, lambda t, wrong=wrong: wrong * (1 + t) / 100, 60)
        assert not all(
            agrees(result[f"var_S{a}"], others[k], 0.03 * others[k].max()) for k, a in enumerate("xyz")
        )


@pytest.mark.parametrize("operator", [qutip.sigmap(), random_operator(3)])
def test_mean_field_takes_a_collective_jump_of_one_spin_as_its_own(operator):
    jumps = [{"operator": operator, "rate": 0.6, "collective": True}]
    result = by_mean_field(pose(TIMES, spins=1, initial=START, field=DRIVE, jumps=jumps))
    expected = one_atom([np.sqrt(0.6) * operator]) / 2
    np.testing.assert_allclose(np.transpose([result[f"S{a}"] for a in "xyz"]), expected, atol=2e-5)


@pytest.mark.parametrize(
    ("key", "name", "law"),
    [
        ("dephasing", "Sx", lambda dose: np.exp(-dose)),
        ("collective_dephasing", "Sx", lambda dose: np.exp(-dose)),
        ("decay", "Sz", lambda dose: np.exp(-dose) - 1),
        ("pump", "Sz", lambda dose: 1 - np.exp(-dose)),
    ],
)
@pytest.mark.parametrize("rate", ["t^2", {"times": [0, 1, 1], "values": [0, 2, 0.25]}])
def test_a_rate_that_changes_acts_by_its_integral(key, name, law, rate):
    t = np.array(TIMES)
    dose = t**3 / 3 if isinstance(rate, str) else np.minimum(t, 1) ** 2 + 0.25 * np.maximum(t - 1, 0)
    result = by_ddtwa(pose(TIMES, spins=2, initial="+x", **{key: rate}), 20000)
    assert_law(result[name], lambda factor: law(factor * dose))


def test_the_emission_follows_rates_that_change():
    rates, t = np.array([0.5, 1.0, 2.0]), np.array(TIMES)
    jumps = [{"operator": "sigma_minus", "rate": {"waveform": "t", "profile": rates}}]
    problem = pose(TIMES, spins=3, initial="+z", decay=[0.1, 0.2, 0.0], jumps=jumps)
    constant = np.array([0.1, 0.2, 0.0])
    rate, dose = constant + np.outer(t, rates), np.outer(t, constant) + np.outer(t**2 / 2, rates)
    expected = (rate * np.exp(-dose)).sum(axis=1)
    np.testing.assert_allclose(by_mean_field(problem)["emission"], expected, atol=1e-5)
    assert_law(by_ddtwa(problem, 20000)["emission"], lambda factor: factor * expected)


@pytest.mark.parametrize(
    "channel",
    [
        lambda rate: {"collective_decay": rate},
        lambda rate: {"collective_decay": {"file": 0.5 + 0.5 * np.eye(4), "rate": rate}},
        lambda rate: {"radiation": {"rate": rate, "wavelength": 4}},
    ],
)
def test_a_collective_rate_that_changes_only_stretches_time(channel):
    """With the rate 2t, the state at t is that of the rate 1 at t², and the emission is 2t times its."""
    t, model = np.array([0.3, 0.6, 0.9]), {"spins": {"lattice": [4]}, "initial": {"theta": 0.7, "phi": 0}}
    changing, constant = pose(t, **model, **channel("2*t")), pose(t**2, **model, **channel(1.0))
    np.testing.assert_allclose(
        by_mean_field(changing)["emission"], 2 * t * by_mean_field(constant)["emission"], rtol=1e-4
    )
    first, second = by_ddtwa(changing, 20000, seed=1), by_ddtwa(constant, 20000, seed=2)
    assert agrees(first["Sz"], second["Sz"].value, slack=2 * second["Sz"].error)
    assert_law(
        first["emission"], lambda factor: factor * 2 * t * by_ddtwa(constant, 200_000)["emission"].value
    )


def test_a_squeezed_jump_takes_einstein_noise_whatever_the_partners():
    model = {"spins": 2, "couplings": {"zz": {}}, "jumps": [{"operator": "sigma_minus + sigma_plus/3"}]}
    spec = {"model": model, "times": [0.1], "cross_check": False}
    assert '"decay_noise": "einstein"' in ddtwa.run(spec | {"solvers": {"ddtwa": {}}}).attrs["details"]
    for options, message in (
        ({"decay_noise": "reset"}, "Use auto"),
        ({"cluster_size": 2}, "clusters of spins"),
    ):
        with pytest.raises(InputError, match=message):
            ddtwa.run(spec | {"solvers": {"ddtwa": options}})
