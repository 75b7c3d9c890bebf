"""Every noise process against the analytic law of uncoupled spins."""

import numpy as np
import pytest
from physics import agrees, assert_law, by_ddtwa, by_mean_field, pose
from scipy.integrate import cumulative_simpson

T = np.array([0.0, 0.01, 0.5, 1.0, 3.0])
DECAY_NOISES = ["reset", "standard", "improved", "qle", "jump"]
BOTH_LAYOUTS = pytest.mark.parametrize(("size", "trajectories"), [(20, 4000), (1001, 128)])


def free_spins(size=20, initial="+x", **model):
    return pose(T.tolist(), spins=size, initial=initial, **model)


@BOTH_LAYOUTS
def test_dephasing(size, trajectories):
    result = by_ddtwa(free_spins(size, dephasing=0.3), trajectories)
    assert_law(result["Sx"], lambda k: size / 2 * np.exp(-0.3 * k * T))
    assert agrees(result["spin_length"], 3)


@pytest.mark.parametrize("size", [20, 1001])
def test_collective_dephasing_turns_all_spins_together(size):
    result = by_ddtwa(free_spins(size, collective_dephasing=0.3), 4000)
    assert_law(result["Sx"], lambda k: size / 2 * np.exp(-0.3 * k * T))
    assert_law(result["var_Sy"], lambda k: size / 4 + size * (size - 1) / 8 * (1 - np.exp(-1.2 * k * T)))


@pytest.mark.parametrize("noise", ["reset", "standard", "improved", "qle"])
@BOTH_LAYOUTS
def test_decay_and_pump(noise, size, trajectories):
    result = by_ddtwa(free_spins(size, decay=0.5, pump=0.2), trajectories, decay_noise=noise)
    assert_law(result["Sx"], lambda k: size / 2 * np.exp(-0.35 * k * T))
    assert_law(result["Sz"], lambda k: size / 2 * (-3 / 7) * (1 - np.exp(-0.7 * k * T)))


@pytest.mark.parametrize("noise", DECAY_NOISES)
@pytest.mark.parametrize(("channel", "initial", "sign"), [("decay", "+z", 1), ("pump", "-z", -1)])
def test_population_relaxes(noise, channel, initial, sign):
    result = by_ddtwa(free_spins(initial=initial, **{channel: 0.5}), 4000, decay_noise=noise)
    assert_law(result["Sz"], lambda k: sign * 10 * (2 * np.exp(-0.5 * k * T) - 1))


@pytest.mark.parametrize("noise", DECAY_NOISES)
def test_one_spin_loses_coherence_at_the_sum_of_the_rates(noise):
    result = by_ddtwa(free_spins(1, dephasing=0.3, decay=0.2), 40000, decay_noise=noise)
    assert_law(result["Sx"], lambda k: np.exp(-0.4 * k * T) / 2)


def test_mean_field_damps_at_the_same_rates():
    result = by_mean_field(free_spins(1, dephasing=0.2, collective_dephasing=0.1, decay=0.2))
    np.testing.assert_allclose(2 * result["Sx"], np.exp(-0.4 * T), rtol=1e-9)
    np.testing.assert_allclose(2 * result["Sz"], np.exp(-0.2 * T) - 1, rtol=1e-9)


@pytest.mark.parametrize("noise", ["reset", "standard", "improved", "qle"])
@pytest.mark.parametrize("size", [6, 600])
def test_each_spin_has_its_own_rates(noise, size):
    decay, dephasing = np.linspace(0, 1, size), np.linspace(0.4, 0, size)
    problem = free_spins(size, decay=decay.tolist(), dephasing=dephasing.tolist())
    result = by_ddtwa(problem, 120000 // size, decay_noise=noise)
    assert_law(result["Sx"], lambda k: np.exp(-k * np.outer(T, dephasing + decay / 2)).sum(axis=1) / 2)
    assert_law(result["Sz"], lambda k: np.expm1(-k * np.outer(T, decay)).sum(axis=1) / 2)


@pytest.mark.parametrize("noise", ["standard", "improved", "qle"])
def test_spin_length_follows_the_papers_equation(noise):
    """d⟨s²⟩/dt of Eq. 25 and Appendices A and C, integrated over the run's own ⟨z⟩ and ⟨z²⟩.

    The field is needed: without it ⟨z²⟩ stays 1 and nothing would change.
    """
    times, size = np.linspace(0, 6, 121), 200
    problem = pose(times.tolist(), spins=size, initial="-z", field={"x": 1}, decay=0.4)
    result = by_ddtwa(problem, 20000, decay_noise=noise)
    z, length = 2 * result["Sz"].value / size, result["spin_length"].value
    z2 = 1 - 4 * (result["var_Sz_same_site"].value - result["var_Sz_classical"].value) / size
    slope = {"standard": 1 - z2, "improved": (4 - length - z2) / 2, "qle": -2 * z}[noise]
    assert_law(result["spin_length"], lambda k: 3 + 0.4 * k * cumulative_simpson(slope, x=times, initial=0))


@pytest.mark.parametrize("tau", [0.01, 0.7, np.inf])
@pytest.mark.parametrize("collective", [False, True])
@pytest.mark.parametrize("size", [20, 600])
def test_colored_noise(tau, collective, size):
    sigma = 5.0 if tau < 0.1 else 0.8

    def coherence(k):
        half_phase_variance = T**2 / 2 if np.isinf(tau) else tau**2 * (T / tau + np.expm1(-T / tau))
        return np.exp(-k * sigma**2 * half_phase_variance)

    noise = {"sigma": sigma, "tau": tau, "collective": collective}
    result = by_ddtwa(free_spins(size, colored_noise=noise), 4000)
    assert_law(result["Sx"], lambda k: size / 2 * coherence(k))
    assert agrees(result["var_Sy"], size / 4 + collective * size * (size - 1) / 8 * (1 - coherence(4)))


@pytest.mark.parametrize("size", [1, 600])
def test_an_empty_cavity_relaxes_to_its_driven_coherent_state(size):
    cavity = {"g": 0, "kappa": 0.4, "detuning": 1.5, "initial": "1+2j", "drive": "0.6-1.2j"}
    result = by_ddtwa(free_spins(size, cavity=cavity), 20000 if size == 1 else 4000)

    def amplitude(k):
        steady = -1j * (0.6 - 1.2j) / (0.4 * k + 1.5j)
        return steady + (1 + 2j - steady) * np.exp(-(0.4 * k + 1.5j) * T)

    assert_law(result["amplitude_re"], lambda k: amplitude(k).real)
    assert_law(result["amplitude_im"], lambda k: amplitude(k).imag)
    assert_law(result["photons"], lambda k: np.abs(amplitude(k)) ** 2)
    assert agrees(result["g2"], 1)
