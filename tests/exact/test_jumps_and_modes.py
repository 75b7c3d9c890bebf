"""Any jump operator, several modes, rates that change, and the spectra of spins and modes."""

import time

import numpy as np
import pytest
import qutip as qt
from exact_models import UP, at
from exact_specs import END, SpecReference, random_matrix, random_spec
from physics import exactly, pose

from ddtwa.errors import InputError, SolverError
from ddtwa.exact import costs
from ddtwa.exact.choice import choose
from ddtwa.exact.solve import solve
from ddtwa.model import Model, Schedule
from ddtwa.model.radiation import DecayMatrix, Rates
from ddtwa.solvers.estimates import from_blocks

TIMES, DELAYS = [0, 0.3, 1.0], np.linspace(0, 0.6, 4)
ALGORITHMS = pytest.mark.parametrize("algorithm", ["permutation", "full"])


def spectrum(of, delays=DELAYS):
    frequencies = {"start": -1, "stop": 1, "points": 3}
    return {
        "spectrum": {"of": of, "max_delay": delays[-1], "delays": len(delays), "frequencies": frequencies}
    }


def assert_follows_qutip(model, of, algorithm, *, steady):
    problem, reference = pose(TIMES, of and spectrum(of), **model), SpecReference(model, 3)
    result = solve(problem, steady=steady, algorithm=algorithm, fock_states=3)
    found = from_blocks(problem.blocks_of_state(result), problem)
    states = [qt.steadystate(reference.liouvillian(END))] * 3 if steady else reference.states(TIMES)
    for index, (rho, now) in enumerate(zip(states, [np.inf] * 3 if steady else TIMES, strict=True)):
        for name, value in reference.variables(rho, now).items():
            np.testing.assert_allclose(found[name].value[index], value, rtol=1e-8, atol=1e-8, err_msg=name)
    if of:
        operator = reference.modes[1] if of == "phonon" else reference.summed(of)
        expected = reference.correlations(operator, states[-1], DELAYS)
        np.testing.assert_allclose(
            [result.normal_correlation, result.symmetric_correlation], expected, atol=1e-8
        )


@ALGORITHMS
@pytest.mark.parametrize("of", ["phonon", "spins"])
@pytest.mark.parametrize(("size", "steady"), [(2, True), (2, False), (3, False)])
def test_every_term_at_once(algorithm, size, steady, of):
    model = random_spec(size + len(of), size, alike=algorithm == "permutation")
    of = random_matrix(np.random.default_rng(0)) if of == "spins" else of
    assert_follows_qutip(model, of, algorithm, steady=steady)


@ALGORITHMS
def test_two_modes_without_loss(algorithm):
    model = random_spec(1, 2, alike=algorithm == "permutation", closed=True)
    assert_follows_qutip(model, None, algorithm, steady=False)


@pytest.mark.parametrize(
    ("algorithm", "size"), [("permutation", 1), ("permutation", 4), ("permutation", 5), ("full", 3)]
)
def test_jumps_and_a_spectrum_without_modes(algorithm, size):
    model = random_spec(size, size, alike=algorithm == "permutation", modes=False)
    assert_follows_qutip(model, random_matrix(np.random.default_rng(1)), algorithm, steady=False)


@pytest.mark.parametrize("alike", [True, False])
def test_classes_are_their_spins(alike):
    def solved(g, **spins):
        model = random_spec(3, 3, alike=True) | spins
        model["cavity"]["g"] = 0.5 if alike else g
        return exactly(pose([0.5, 1], spectrum("sigma_x"), **model), fock_states=2)

    single, classes = solved([0.3, 0.7, 0.7]), solved([0.3, 0.7], spins=2, multiplicity=[1, 2])
    for name in ("Sx", "var_Sz", "emission", "photons", "mode_photons", "field_correlation_im"):
        np.testing.assert_allclose(classes[name], single[name], atol=1e-10, err_msg=name)


def test_the_open_dicke_model():
    cavity = {"g": 0.8, "operator": "sigma_x", "kappa": 0.5, "detuning": 1}
    found = exactly(pose([1, 2, 4, 6], spins=12, field={"z": 1}, cavity=cavity))
    # From QuTiP's mesolve.
    np.testing.assert_allclose(found["Sz"], [-5.5802, -4.7917, -3.7879, -3.0595], atol=1e-4)
    np.testing.assert_allclose(found["photons"], [0.3186, 1.0587, 3.7402, 4.5264], atol=1e-4)


@pytest.mark.parametrize("steady", [False, True])
def test_the_mollow_correlation(steady):
    drive, delays, size = 4.0, np.linspace(0, 5, 41), 3
    result = solve(
        pose([50], spectrum("sigma_minus", delays), spins=size, field={"x": drive}, decay=1), steady=steady
    )
    # The Bloch equations of (σ⁻, σ⁺, σᶻ) carry the fluctuations ⟨δσ δσ⁻⟩ along the delay.
    bloch = np.array([[-0.5, 0, 0.5j * drive], [0, -0.5, -0.5j * drive], [1j * drive, -1j * drive, -1]])
    minus, plus, z = np.linalg.solve(bloch, [0, 0, 1])
    rates, vectors = np.linalg.eig(bloch)
    weights = np.linalg.solve(vectors, [-(minus**2), (1 + z) / 2 - plus * minus, -minus * (1 + z)])
    expected = size * np.exp(np.outer(delays, rates)) @ (weights * vectors[1])
    np.testing.assert_allclose(result.normal_correlation, expected, atol=1e-8)


def forces(*detunings, g=0.1):
    return {f"m{k}": {"g": g, "operator": "sigma_z", "detuning": each} for k, each in enumerate(detunings)}


def test_four_modes_each_get_the_fock_states_that_they_need():
    detunings, times, size, g = np.array([0.5, 2, 3, -4]), np.array([1.0, 3, 5]), 6, 0.2
    result = solve(
        pose(times.tolist(), spins=size, initial="+x", modes=forces(*detunings, g=g)), steady=False
    )
    # Each mode is displaced in proportion to Σσᶻ/√N, whose mean square is 1.
    expected = (2 * g / detunings * np.sin(np.outer(times, detunings) / 2)) ** 2
    np.testing.assert_allclose(result.photons, expected, atol=1e-5)
    assert result.details["fock_tail"] <= 1e-7


def test_a_loop_that_closes_between_outputs_is_seen():
    problem = pose([2 * np.pi], spins=2, initial="+x", modes=forces(1, 2, g=0.03))
    automatic, generous = (solve(problem, steady=False, fock_states=count) for count in (None, 12))
    np.testing.assert_allclose(automatic.covariance, generous.covariance, atol=1e-7)


def test_fock_states_cover_the_orbit_after_a_spin_flip():
    # The force on the ground state is zero, so only the flipped spin moves the mode.
    cavity = {"g": 0.5, "operator": "1 + sigma_z", "detuning": 1}
    delays = np.linspace(0, 6, 7)
    result = solve(pose([0], spectrum("sigma_plus", delays), spins=1, cavity=cavity), steady=False)
    np.testing.assert_allclose(
        result.normal_correlation, np.exp(1j * delays + np.exp(-1j * delays) - 1), atol=1e-5
    )


def test_an_operator_that_does_not_fluctuate_has_no_spectrum():
    result = solve(pose([1], spectrum("sigma_z"), spins=3, decay=1), steady=False)
    assert result.details["algorithm"] == "permutation"
    np.testing.assert_allclose(result.symmetric_correlation, 0, atol=1e-12)


def test_a_schedule_on_a_matrix_of_rates_rescales_time():
    rates = Rates(np.array([[1, 0.5, 0.1], [0.5, 0.8, 0.3], [0.1, 0.3, 1.2]]))
    ramp = Schedule(np.array([0.0, 2.0]), np.array([0.0, 1.0]))
    varying = solve(at(Model(3, UP, (DecayMatrix.of(rates, ramp),)), 1, 2, 3), steady=False)
    constant = solve(at(Model(3, UP, (DecayMatrix.of(rates),)), 0.25, 1, 2), steady=False)
    np.testing.assert_allclose(varying.coherences, constant.coherences, atol=1e-10)


FADING = {"times": [0, 2], "values": [1, 0]}


def test_a_steady_state_remembers_a_channel_that_was_on_for_a_while():
    problem = pose([0, 1], spins=4, initial="+z", decay=FADING, dephasing=0.3)
    found = from_blocks(problem.blocks_of_state(solve(problem, steady=True)), problem)
    np.testing.assert_allclose(found["Sz"].value, 4 / np.e - 2, atol=1e-8)
    np.testing.assert_array_equal(found["emission"].value, 0)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({"decay": FADING}, {"steady": True}, "Every rate ends at zero"),
        ({"cavity": {"g": 1, "kappa": FADING}}, {"steady": True}, "Every rate ends at zero"),
        ({"decay": FADING}, {"algorithm": "closed_form"}, "allows no jumps or rates that change"),
        ({"jumps": [{"operator": "sigma_x", "collective": True}]}, {"algorithm": "closed_form"}, "no jumps"),
        ({"modes": forces(1)}, {"algorithm": "closed_form"}, "allows no modes"),
        ({"observe": spectrum("sigma_x")}, {"algorithm": "closed_form"}, "gives no spectrum"),
        (
            {"jumps": [{"operator": "sigma_x", "rate": [1, 2]}]},
            {"algorithm": "permutation"},
            "differ in jumps",
        ),
        ({"modes": forces(1, 2)}, {"fock_states": 10**6}, "fits none of the 2 modes"),
    ],
)
def test_refusals_name_the_cause(model, options, message):
    with pytest.raises(InputError, match=message):
        solve(pose([1], spins=2, **model), **{"steady": False, **options})


@pytest.mark.parametrize("count", [20, 128, 1024])
@pytest.mark.parametrize("decay", [0, 1])
def test_many_modes_are_refused_at_once(count, decay):
    problem = pose([1], spins=4, decay=decay, modes=forces(*range(1, count + 1)))
    start = time.process_time()
    with pytest.raises(InputError, match=rf"fits at most \d of the {count:,} modes"):
        choose(problem, steady=False)
    assert time.process_time() - start < 2


def test_a_mode_that_outgrows_the_limit_fails_by_name(monkeypatch):
    monkeypatch.setattr(costs, "MAX_ENTRIES", 200_000)
    modes = {"dark": {"g": 0.001, "detuning": 5}, "bright": {"g": 1, "kappa": 0.001}}
    with pytest.raises(SolverError, match=r"The mode bright needs more than \d+ Fock states"):
        solve(pose([200], spins=1, pump=2, modes=modes), steady=False)
