"""Modes with any operator, many of them, and couplings that change in time."""

import numpy as np
import pytest
import qutip
from physics import agrees, assert_law, by_ddtwa, by_mean_field, exactly, plan_warnings, pose
from scipy.integrate import solve_ivp

from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings

PAULI = np.array([each.full() for each in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz())])


@pytest.mark.parametrize("spins", [12, {"total": 12}])
def test_the_dicke_model_is_within_two_percent(spins):
    """The reference values are from QuTiP."""
    cavity = {"g": 0.8, "operator": "sigma_x", "detuning": 1, "kappa": 0.5}
    problem = pose([1, 2, 4, 6], spins=spins, field={"z": 1}, cavity=cavity)
    result = by_ddtwa(problem, 40000, precision="double")
    assert np.abs(result["Sz"].value - [-5.5802, -4.7917, -3.7879, -3.0595]).max() < 0.02 * 6
    assert np.abs(result["photons"].value - [0.3186, 1.0587, 3.7402, 4.5264]).max() < 0.03 * 4.5264


def forced(g, detunings, thermal, times):
    """Returns each ⟨σˣ_i⟩ and each mode's photons under H = Σ G_mi σᶻ_i (a + a†) + Δ a†a, from +x."""
    turned = np.outer(times, detunings)
    loops = np.abs(1 - np.exp(1j * turned)) ** 2 / detunings**2
    phases = np.einsum("tm,mi,mj->tij", (turned - np.sin(turned)) / detunings**2, g, g)
    cosines = np.where(np.eye(g.shape[1]), 1.0, np.cos(4 * phases)).prod(axis=2)
    return np.exp(-2 * (loops * (2 * thermal + 1)) @ g**2) * cosines, thermal + loops * (g**2).sum(axis=1)


@pytest.mark.parametrize(("sites", "count"), [(5, 1), (6, 6), (40, 128), (600, 2)])
def test_a_spin_dependent_force_follows_its_closed_form(sites, count):
    """The sizes cover one table, the matrix products, and the layout of large systems."""
    rng, times = np.random.default_rng(count), np.array([0.5, 1.5, 3, 5])
    vectors = rng.normal(size=(sites, count)) / np.sqrt(count * (1 + sites / 100))
    detunings, thermal = rng.choice([-1, 1], count) * rng.uniform(1, 2, count), rng.uniform(0, 0.5, count)
    modes = {
        "phonon": {
            "vectors": vectors,
            "g": 0.15,
            "operator": "sigma_z",
            "detuning": detunings,
            "thermal_photons": thermal,
        }
    }
    problem = pose(times, spins=sites, initial="+x", modes=modes)
    layout = plan(problem, Settings()).layout
    assert (layout.multiplies_modes(problem.model), layout.across_spins) == (6 <= sites < 600, sites == 600)
    result = by_ddtwa(problem, 4000, step_scale=0.5)

    def law(factor):
        return forced(0.15 * factor * vectors.T, detunings, thermal, times)

    assert_law(result["Sx"], lambda factor: law(factor)[0].sum(axis=1) / 2)
    assert agrees(result["mode_photons"], law(1.0)[1], sigmas=5)


@pytest.mark.parametrize("echo", [False, True])
def test_ions_feel_their_neighbours_through_all_modes_and_not_themselves(echo):
    """With the whole set of modes, an ion's own field would be 3 to 30 times its bonds."""
    vectors = (
        np.array([[1, 1, 1, 1], [1.35, 0.43, -0.43, -1.35], [1, -1, -1, 1], [0.43, -1.35, 1.35, -0.43]]).T / 2
    )
    detunings, times = np.array([2.0, 3, 4, 5]), 2 * np.pi * np.arange(1, 5)
    modes = {"phonon": {"vectors": vectors, "g": 0.3, "operator": "sigma_z", "detuning": detunings}}
    # After whole loops of all modes, an echo leaves the Ising couplings as they are.
    pulses = [{"time": 2 * np.pi, "axis": "x", "angle": "pi"}] if echo else []
    result = by_ddtwa(pose(times, spins=4, initial="+x", modes=modes, pulses=pulses), 8000, step_scale=0.5)
    assert_law(
        result["Sx"], lambda factor: forced(0.3 * factor * vectors.T, detunings, 0, times)[0].sum(axis=1) / 2
    )


def test_an_own_field_that_cannot_be_taken_off_warns():
    def warned(operator):
        mode_set = {"vectors": np.eye(3), "g": 0.3, "operator": operator, "detuning": 2}
        return "own-field" in " ".join(plan_warnings(pose([10], spins=3, modes={"phonon": mode_set})))

    assert warned("sigma_x + sigma_z") and not warned("sigma_z") and not warned("sigma_minus")


def test_a_single_mode_warns_too_unless_the_spins_are_many():
    def warned(spins):
        cavity = {"g": 0.3, "operator": "sigma_x + sigma_y", "detuning": 2}
        return "own-field" in " ".join(plan_warnings(pose([20], spins=spins, cavity=cavity)))

    assert warned(2) and not warned(200)


def test_the_delays_of_a_spectrum_count_towards_the_own_field():
    def warned(longest):
        cavity = {"g": 0.3, "operator": "sigma_x + sigma_y", "detuning": 2}
        observe = {"spectrum": {"max_delay": longest, "frequencies": {"start": 0, "stop": 1, "points": 2}}}
        return "own-field" in " ".join(plan_warnings(pose([0.5], observe, spins=2, cavity=cavity)))

    assert warned(20) and not warned(0.5)


PAIR = {"vectors": np.array([[1, 1], [1, -1]]) / np.sqrt(2), "detuning": [2, 3]}


@pytest.mark.parametrize(
    ("operator", "g", "field"),
    [
        ("sigma_z", 0.3, {"x": {"times": [0, 9, 9.5], "values": [0, 100, 0], "shape": "step"}}),
        ("sigma_z", 0.3, {"x": {"times": [0, 5], "values": [20, 0], "shape": "step"}}),
        ("sigma_y", 0.3, {"x": {"times": [0, 5], "values": [20, -20], "shape": "step"}}),
        ("sigma_x", 0.6, {"z": [20, -20]}),
    ],
)
def test_the_own_field_follows_fields_that_differ_in_time_or_between_spins(operator, g, field):
    """With the field averaged over the run and the spins, Sx would be off by most of N/2."""
    modes = {"phonon": PAIR | {"operator": operator, "g": g}}
    problem = pose([2.5, 5, 8, 10], spins=2, initial="+x", modes=modes, field=field)
    assert np.abs(by_ddtwa(problem, 8000)["Sx"].value - exactly(problem)["Sx"]).max() < 0.05


def random_modes(rng, sites, count):
    return [
        {
            "g": {
                "waveform": f"1 + {rng.uniform():.3f}*t",
                "profile": rng.normal(size=sites if m else 1).squeeze(),
            },
            "operator": (rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))) / 2,
            "detuning": f"{rng.normal():.3f} - t/2",
            "kappa": f"{rng.uniform():.3f}*t",
            "drive": complex(*rng.normal(size=2)) / 3,
            "initial": complex(*rng.normal(size=2)),
        }
        for m in range(count)
    ]


def classically(modes, counts, decay, times):
    """Returns the spins and the amplitudes from the mean-field equations, integrated by SciPy."""
    sites, root = len(counts), np.sqrt(counts.sum())

    def slope(t, state):
        spins, alphas = state[: 3 * sites].real.reshape(sites, 3), state[3 * sites :]
        fields, changes = np.tile([0.3, 0, 0.5], (sites, 1)), []
        for mode, alpha in zip(modes, alphas, strict=True):
            factor, detuning, kappa = (
                eval(text, {"t": t}) for text in (mode["g"]["waveform"], mode["detuning"], mode["kappa"])
            )
            g = factor * mode["g"]["profile"] / root * np.ones(sites)
            parts = np.einsum("kab,ba", PAULI, mode["operator"]) / 2
            fields += 4 * np.outer(g, (parts.conj() * alpha).real)
            dipole = (counts * g) @ (spins @ parts + np.trace(mode["operator"]) / 2)
            changes.append(-(kappa + 1j * detuning) * alpha - 1j * (mode["drive"] + dipole))
        damping = decay * (spins * [0.5, 0.5, 1] + [0, 0, 1])
        return np.concatenate([(np.cross(fields, spins) - damping).ravel(), changes])

    start = np.concatenate([np.tile([1.0, 0, 0], sites), [mode["initial"] for mode in modes]])
    states = solve_ivp(slope, (0, times[-1]), start, t_eval=times, rtol=1e-10, atol=1e-11).y.T
    return counts @ states[:, : 3 * sites].real.reshape(-1, sites, 3) / 2, states[:, 3 * sites :]


@pytest.mark.parametrize(
    ("sites", "count", "classes"), [(3, 2, False), (5, 4, False), (4, 2, True), (4, 5, True), (520, 3, False)]
)
def test_random_modes_follow_the_classical_equations(sites, count, classes):
    rng, times = np.random.default_rng(sites + count), [0.5, 1, 1.5]
    modes, counts = (
        random_modes(rng, sites, count),
        rng.integers(1, 9, sites) * 1e8 if classes else np.ones(sites),
    )
    for mode in modes if classes else ():
        mode |= {"initial": 3e4 * mode["initial"], "drive": 3e4 * mode["drive"]}
    model = {
        "spins": sites,
        "multiplicity": counts,
        "initial": "+x",
        "field": {"x": 0.3, "z": 0.5},
        "decay": 0.4,
    }
    problem = pose(times, **model, cavity=modes[0], modes={f"m{k}": each for k, each in enumerate(modes[1:])})
    spin, amplitudes = classically(modes, counts, 0.4, times)
    results = [(by_mean_field(problem), 1e-4)]
    if classes:  # So many spins do not fluctuate, so this tests the trajectories' automatic step.
        sampled = by_ddtwa(problem, 16, decay_noise="einstein", precision="double")
        results.append(({name: each.value for name, each in sampled.items()}, 3e-3))
    for result, allowed in results:
        found = np.column_stack(
            [result[f"{p}amplitude_re"] + 1j * result[f"{p}amplitude_im"] for p in ("", "mode_")]
        )
        assert np.abs(found - amplitudes).max() < allowed * np.abs(amplitudes).max()
        assert (
            np.abs(np.transpose([result[f"S{a}"] for a in "xyz"]) - spin).max() < allowed * counts.sum() / 2
        )


def test_a_loss_that_changes_keeps_the_bath_of_each_mode():
    t = np.array([0.5, 1, 2])
    modes = {
        "warm": {"g": 0, "kappa": "t/2", "thermal_photons": 1.5, "initial": 2},
        "cold": {"g": 0, "kappa": 1},
    }
    result = by_ddtwa(pose(t, spins=1, modes=modes), 20000)
    assert_law(result["mode_photons"], lambda f: np.column_stack([1.5 + 4 * np.exp(-f * t**2 / 2), 0 * t]))
    coherent = 4 * np.exp(-(t**2) / 2)
    g2 = result["mode_g2"]
    assert (np.abs(g2.value[:, 0] - (2 - (coherent / (coherent + 1.5)) ** 2)) < 4.5 * g2.error[:, 0]).all()
    assert np.isnan(g2.value[:, 1]).all()


def test_one_of_modes_is_the_cavity_under_other_names():
    mode, model = {"g": [1, 2, 0.5], "kappa": 0.4, "drive": 0.3}, {"spins": 3, "decay": 0.1}
    cavity, named = (
        by_ddtwa(pose([1, 2], **model, **each), 256) for each in ({"cavity": mode}, {"modes": {"a": mode}})
    )
    np.testing.assert_array_equal(named["mode_photons"].value[:, 0], cavity["photons"].value)
    assert "photons" not in named and "mode_photons" not in cavity
