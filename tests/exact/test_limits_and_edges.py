"""Edge cases, steady states that are hard or not unique, the Fock truncation, and the choice of solver."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from exact_models import ALONG_X, EVERYTHING, UP, at, dicke, ising, observables, spins
from exact_qutip import Reference, assert_same, directions, random_model
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from ddtwa.errors import InputError, SolverError
from ddtwa.exact import costs
from ddtwa.exact.choice import ALGORITHMS, choose
from ddtwa.exact.solve import solve
from ddtwa.model import (
    Cavity,
    ColoredNoise,
    Coupling,
    Field,
    Lattice,
    LatticeCoupling,
    PowerLaw,
    Pulse,
    Schedule,
    per_spin,
)
from ddtwa.outputs.spectrum import Spectrum
from ddtwa.solvers.quantum import ExactSolver

EACH_ALGORITHM = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.fixture(params=["factorised", "iterated"])
def each_steady_route(request, monkeypatch):
    seconds = 0.0 if request.param == "factorised" else np.inf
    monkeypatch.setattr(costs, "factorisation_seconds", lambda *_, **__: seconds)


def power_law(shape, exponent, **options):
    return (Coupling((2, 2), LatticeCoupling(Lattice(shape), (PowerLaw(1.0, exponent, **options),))),)


def empty_cavity(**options):
    return spins(1, cavity=Cavity(per_spin(0), **options))


@EACH_ALGORITHM
def test_one_spin_at_uneven_times(algorithm):
    times = np.array([0, 0.01, 0.5, 3])
    result = solve(
        at(ising(1, 0, initial=ALONG_X, dephasing=0.3, decay=0.2), *times), steady=False, algorithm=algorithm
    )
    np.testing.assert_allclose(2 * result.spin[:, 0], np.exp(-0.4 * times), rtol=1e-12)


@EACH_ALGORITHM
@pytest.mark.parametrize("direction", [(0, 1, 0), (0, 0, 1), (1e-9, 0, -1), (0.48, -0.6, 0.64)])
def test_time_zero_is_a_coherent_state(algorithm, direction):
    result = solve(
        at(ising(5, 0, initial=np.array([direction], float), decay=1), 0), steady=False, algorithm=algorithm
    )
    np.testing.assert_allclose(result.spin, 2.5 * np.array([direction]), atol=1e-14)
    assert 5 * observables(result)["xi2_per_spin"] == pytest.approx([1])


@EACH_ALGORITHM
def test_decay_against_pump(algorithm):
    size = 5 if algorithm == "full" else 10
    result = solve(at(spins(size, decay=1, pump=2), 0, 1), steady=True, algorithm=algorithm)
    np.testing.assert_allclose(result.spin, [[0, 0, size / 6]] * 2, atol=1e-8)


@EACH_ALGORITHM
def test_a_pulse_precedes_the_output_it_misses_by_rounding(algorithm):
    pulses = (Pulse(0.1 + 0.2, (1, 0, 0), np.pi), Pulse(7, (0, 1, 0), 1.0))
    result = solve(at(spins(2, pulses=pulses), 0.2, 0.3, 0.4), steady=False, algorithm=algorithm)
    np.testing.assert_allclose(result.spin[:, 2], [-1, 1, 1])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(2, 6), st.booleans())
def test_the_two_bases_agree(seed, size, closed):
    problem = at(random_model(seed, size, alike=True, closed=closed), 0.3, 1, observe=EVERYTHING)
    assert_same(*(solve(problem, steady=False, algorithm=name) for name in ("permutation", "full")), 1e-10)


def test_fourteen_closed_spins_follow_the_closed_form():
    model = spins(14, directions(np.random.default_rng(0), 14), couplings=power_law((14,), 1.5))
    problem = at(model, 0.5, 2, observe=EVERYTHING)
    assert_same(*(solve(problem, steady=False, algorithm=name) for name in ("full", "closed_form")), 1e-10)


def test_eight_open_spins_follow_the_closed_form():
    model = spins(8, ALONG_X, couplings=power_law((2, 4), 3), decay=np.linspace(0, 1, 8), dephasing=0.1)
    problem = at(model, 0.5, 2, observe=EVERYTHING)
    assert_same(*(solve(problem, steady=False, algorithm=name) for name in ("full", "closed_form")), 1e-10)


@pytest.mark.parametrize(
    "model",
    [
        ising(14, 1, collective_decay=0.5),
        ising(14, 3, collective_dephasing=1e-6),
        ising(9, 0.1, decay=20),
        spins(14, ALONG_X, field=(0, 0, 5), collective_decay=0.05),
        spins(9, ALONG_X, field=(0, 0, 1), dephasing=1),
    ],
)
def test_a_fine_grid_and_one_long_step_agree_with_dense_exponentials(model, monkeypatch):
    times = np.linspace(0, 40, 61)
    fine, coarse = (solve(at(model, *t), steady=False, algorithm="permutation") for t in (times, [40]))
    monkeypatch.setattr("ddtwa.exact.propagation.DENSE_SIZE", 1000)
    expected = solve(at(model, *times), steady=False, algorithm="permutation")
    assert_same(fine, expected)
    np.testing.assert_allclose(coarse.covariance[0], expected.covariance[-1], atol=1e-8)


@pytest.mark.usefixtures("each_steady_route")
class TestSteadyStates:
    def test_the_dicke_model_keeps_its_total_spin(self):
        problem = at(dicke(3, 0.4), 0)
        full, symmetric = (
            solve(problem, steady=True, algorithm=name, fock_states=9) for name in ("full", "auto")
        )
        assert_same(full, symmetric, 1e-7)
        assert np.trace(full.covariance[0]) + full.spin[0] @ full.spin[0] == pytest.approx(1.5 * 2.5)

    def test_dark_states_keep_their_share(self):
        model = spins(4, directions(np.random.default_rng(1), 4), field=(0.7, 0, 0), collective_decay=0.5)
        reference = Reference(model)
        late = expm(200 * reference.liouvillian(0).full()) @ reference.initial.full().ravel("F")
        rho = type(reference.initial)(late.reshape(16, 16).T, dims=reference.initial.dims)
        assert_same(solve(at(model, 0, observe=EVERYTHING), steady=True), reference.measure([rho]), 1e-7)

    def test_it_depends_on_the_pulses_before_it(self):
        model = ising(12, 0, dephasing=0.3, pulses=(Pulse(4, (1, 0, 0), 1.0),))
        assert solve(at(model, 0), steady=True).spin[0] == pytest.approx([0, 0, -6 * np.cos(1)], abs=1e-7)

    def test_a_state_that_is_already_steady(self):
        assert solve(at(dicke(4, 0, decay=0.1), 0), steady=True).spin[0] == pytest.approx([0, 0, -2])

    def test_a_slow_channel_beside_a_fast_one(self):
        model = spins(12, ALONG_X, dephasing=1, decay=1e-5, pump=3e-5)
        result = solve(at(model, 0), steady=True, algorithm="permutation")
        assert result.spin[0] == pytest.approx([0, 0, 3], abs=1e-6)


def test_steady_state_under_very_weak_decay():
    result = solve(at(spins(16, field=(1, 0, 1), decay=1e-6), 0), steady=True)
    np.testing.assert_allclose(result.spin[0], -8 * np.array([2, 0, 2]) / 3, atol=2e-5)


@pytest.mark.parametrize("steady", [False, True])
def test_an_empty_driven_cavity_is_analytic(steady):
    kappa, detuning, drive, start = 0.5, 1.0, 2 + 1j, -1j
    delays, rate = np.linspace(0, 4, 9), kappa + 1j * detuning
    model = empty_cavity(kappa=kappa, detuning=detuning, drive=drive, initial=start)
    result = solve(at(model, 2, observe=(Spectrum(delays, delays),)), steady=steady)
    limit = -1j * drive / rate
    alpha = limit if steady else limit + (start - limit) * np.exp(-2 * rate)
    np.testing.assert_allclose(result.amplitude[:, 0], alpha, atol=1e-5)
    np.testing.assert_allclose(result.photon_pairs[:, 0], abs(alpha) ** 4, rtol=1e-5)
    np.testing.assert_allclose(result.normal_correlation, 0, atol=1e-5)
    np.testing.assert_allclose(
        result.symmetric_correlation, np.exp(-rate.conjugate() * delays) / 2, atol=1e-5
    )


@pytest.mark.parametrize(
    ("model", "steady"),
    [
        (dicke(10, 2), False),
        (dicke(4, 2), True),
        (dicke(10, 0, initial=UP), False),  # the burst is over long before the output time
        (empty_cavity(kappa=5, initial=3), False),
    ],
)
def test_too_few_fock_states_draw_a_warning(model, steady):
    (doubt,) = ExactSolver(fock_states=5).doubts(solve(at(model, 30), steady=steady, fock_states=5).details)
    assert "fock_states = 5 is too few" in doubt.message


def test_automatic_fock_states_catch_a_burst_between_outputs():
    problem = at(dicke(16, 0, initial=UP, kappa=0.2), 12)
    automatic, complete = (solve(problem, steady=False, fock_states=count) for count in (None, 18))
    assert not ExactSolver().doubts(automatic.details) + ExactSolver().doubts(complete.details)
    assert automatic.details["fock_states"] > 12
    assert_same(automatic, complete, 1e-5)


def test_a_cavity_that_outgrows_the_limit_fails_by_name(monkeypatch):
    monkeypatch.setattr(costs, "MAX_ENTRIES", 30_000)
    with pytest.raises(SolverError, match=r"needs more than \d+ Fock states"):
        solve(at(dicke(2, 1, kappa=0.01, pump=1), 100), steady=False)


RAMP = Schedule(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
TILT = (Pulse(0.5, (1, 0, 0), 1.0),)


@pytest.mark.parametrize(
    ("model", "algorithm"),
    [
        (spins(300, couplings=power_law((300,), 1), decay=0.1), "closed_form"),
        (
            spins(10**6, colored_noise=ColoredNoise(1, 1), pulses=(Pulse(0.5, (1, 0, 0), 3.14159),)),
            "closed_form",
        ),
        (ising(64, 1, decay=0.2), "permutation"),
        (ising(5000, 1), "permutation"),
        (ising(9, 0, pulses=TILT), "permutation"),
        (spins(9, couplings=(replace(power_law((9,), 0)[0], schedule=RAMP),)), "permutation"),
        (spins(9, field=(1, 0, 0), couplings=power_law((3, 3), 0)), "permutation"),
        (spins(8, field=(1, 0, 0), couplings=power_law((8,), 3, cutoff=0.5), decay=0.1), "full"),
        (spins(3, field=(Field(profile=per_spin([1, 2, 3]), schedule=RAMP), 0, 0)), "full"),
    ],
)
def test_the_cheapest_algorithm_is_chosen(model, algorithm):
    choice = choose(at(model, 0, 1), steady=False)
    assert choice.algorithm == algorithm
    assert 0 < choice.seconds < 100
    assert 100 < choice.memory_mb < 2000


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (ising(4, 1, colored_noise=ColoredNoise(1, 1)), {}, "no field along x or y.*no colored_noise"),
        (ising(10**6, 1, decay=1), {}, r"permutation fits at most \d{3} such spins; full fits at most \d+ "),
        (spins(64, field=(1, 0, 0), couplings=power_law((64,), 3)), {}, "they differ in couplings"),
        (spins(47**3, couplings=power_law((47,) * 3, 3)), {}, "closed_form fits at most 1000"),
        (dicke(10, 1), {"fock_states": 10**6}, r"at most \d+ Fock states.*would take 1000000"),
        (dicke(10, 1), {"fock_states": 1}, "no room for a photon"),
        (ising(4, 1), {"steady": True}, "without dissipation"),
        (ising(64, 1e9, decay=1), {}, "would take about"),
        (ising(4, 1), {"algorithm": "closed_form"}, "try algorithm: auto"),
        (ising(4, 1), {"algorithm": "piqs"}, "Unknown exact algorithm"),
    ],
)
def test_refusals_name_the_cause(model, options, message):
    with pytest.raises(InputError, match=message):
        solve(at(model, 0, 1), **{"steady": False, **options})


def test_planning_and_the_closed_form_need_no_scipy():
    code = "import sys, ddtwa.exact.choice, ddtwa.exact.solve; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
