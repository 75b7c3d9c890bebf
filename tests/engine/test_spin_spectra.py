"""Two-time correlations of the spins and of a named mode, beside QuTiP's regression theorem."""

import numpy as np
import pytest
import qutip
from physics import by_ddtwa, pose

from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import simulate
from ddtwa.errors import InputError

DELAYS = np.linspace(0, 4, 41)


def spectrum_of(of):
    return {
        "spectrum": {
            "of": of,
            "max_delay": DELAYS[-1],
            "delays": len(DELAYS),
            "frequencies": {"start": -4, "stop": 4, "points": 3},
        }
    }


def correlation(result):
    return result["field_correlation_re"].value + 1j * result["field_correlation_im"].value


def regressed(hamiltonian, jumps, start, time, operator):
    """Returns ⟨δA†(time + τ) δA(time)⟩."""
    state = qutip.mesolve(hamiltonian, start, [0, time], jumps).final_state
    change = operator - qutip.expect(operator, state)
    return qutip.mesolve(hamiltonian, change * state, DELAYS, jumps, e_ops=[operator.dag()]).expect[0]


@pytest.mark.parametrize("spins", [8, {"total": 8}, {"total": 1e14}])
def test_the_mollow_triplet_is_within_three_percent(spins):
    problem = pose([8], spectrum_of("sigma_minus"), spins=spins, field={"x": 4}, decay=1)
    precision = "double" if problem.model.classes else "single"
    found = correlation(by_ddtwa(problem, 40000, decay_noise="einstein", precision=precision))
    expected = problem.model.spins * regressed(
        2 * qutip.sigmax(), [qutip.sigmam()], qutip.basis(2, 1), 8, qutip.sigmam()
    )
    assert np.abs(found - expected).max() < 0.03 * abs(expected[0])


@pytest.mark.parametrize("of", [qutip.sigmaz(), qutip.Qobj([[0.3, 1j], [0.5, -1 + 0.4j]])])
def test_any_operator_of_a_weakly_driven_atom_needs_and_gets_its_response(of):
    problem = pose([1], spectrum_of(of), spins={"total": 1000}, field={"x": 0.7, "z": 1}, decay=1)
    result = by_ddtwa(problem, 40000, decay_noise="einstein", precision="double")
    hamiltonian = (0.7 * qutip.sigmax() + qutip.sigmaz()) / 2
    expected = 1000 * regressed(hamiltonian, [qutip.sigmam()], qutip.basis(2, 1), 1, of)
    error = np.hypot(result["field_correlation_re"].error, result["field_correlation_im"].error)
    assert (np.abs(correlation(result) - expected) < 4.5 * error).all()
    assert np.abs(expected.imag).max() > 15 * error.max()


def test_the_tiny_kick_of_many_single_spins_survives_single_precision():
    """An atom in its ground state emits nothing, so the commutator must cancel the vacuum's fluctuations."""
    problem = pose([0], spectrum_of("sigma_minus"), spins=200_000, field={"z": 2}, decay=0.5)
    blocks = simulate(problem, Settings(decay_noise="einstein"), 0, 1)
    expected = 200_000 * np.exp((2j - 0.25) * DELAYS)
    np.testing.assert_allclose(blocks.arrays["commutator"][1][0], expected, rtol=0.01)


def test_driven_collective_decay_is_within_three_percent():
    problem = pose([3], spectrum_of("sigma_minus"), spins=20, field={"x": 2}, collective_decay=0.1)
    lowering = qutip.jmat(10, "-")
    expected = regressed(2 * qutip.jmat(10, "x"), [np.sqrt(0.1) * lowering], qutip.basis(21, 20), 3, lowering)
    assert np.abs(correlation(by_ddtwa(problem, 40000)) - expected).max() < 0.03 * abs(expected[0])


def test_a_named_mode_has_its_own_line():
    modes = {"hot": {"g": 0, "kappa": 0.5, "detuning": 2, "thermal_photons": 3}}
    result = by_ddtwa(pose([1], spectrum_of("hot"), spins=1, cavity={"g": 0, "kappa": 2}, modes=modes), 20000)
    assert np.abs(correlation(result) - 3 * np.exp((2j - 0.5) * DELAYS)).max() < 4.5 * 3.5 / np.sqrt(20000)


@pytest.mark.parametrize(
    ("of", "message"),
    [(None, "write of: sigma_minus"), ("centre", "name a mode, such as center"), ("2", "a number")],
)
def test_a_spectrum_of_nothing_is_refused(of, message):
    with pytest.raises(InputError, match=message):
        pose([1], spectrum_of(of), spins=2, modes={"center": {"g": 1}})


def test_clusters_refuse_the_spectrum_of_an_operator():
    problem = pose([1], spectrum_of("sigma_minus"), spins=2, couplings={"zz": {"strength": 1}})
    with pytest.raises(InputError, match="clusters do not keep the fluctuations"):
        by_ddtwa(problem, 16, cluster_size=2)
