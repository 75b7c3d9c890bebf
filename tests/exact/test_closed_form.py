"""The closed form against the other solvers, QuTiP and analytic laws."""

import numpy as np
import pytest
from exact_models import ALONG_X, EVERYTHING, at, ising, spins, with_terms
from exact_qutip import Reference, assert_same, directions, random_schedule, random_strengths
from hypothesis import given, settings
from hypothesis import strategies as st

from ddtwa.exact.solve import solve
from ddtwa.model import AllToAll, ColoredNoise, Coupling, Field, Pulse, per_spin
from ddtwa.model.channels import Decay, Dephasing, Pump

X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
TIMES = (0, 0.01, 0.5, 1.2, 2)


def random_ising(seed, size, *, alike, coupled=True, echo=True):
    rng = np.random.default_rng(seed)
    count = 1 if alike else size
    first, last = (tuple(axis) for axis in directions(rng, 2))
    pulses = (
        Pulse(0, first, 1.0),
        Pulse(0.3, (0.6, 0.8, 0), np.pi),
        Pulse(0.5, Z, 0.7),
        Pulse(1.2, Y, np.pi / 2),
        Pulse(1.2, Y, np.pi / 2),
        Pulse(1.6, X, -np.pi),
        Pulse(2, last, 2.0),
    )
    coupling = Coupling((2, 2), random_strengths(rng, size, alike), random_schedule(rng, False))
    return spins(
        size,
        directions(rng, count),
        field=(0, 0, Field(*(per_spin(rng.normal(size=count)) for _ in "sp"), random_schedule(rng, True))),
        couplings=(coupling,) if coupled else (),
        collective_dephasing=0.1,
        pulses=pulses if echo else (),
        **{name: rng.uniform(0, 0.5, count) for name in ("dephasing", "decay", "pump")},
    )


def closed_form(model, *times, **options):
    return solve(at(model, *times, **options), steady=False, algorithm="closed_form")


@pytest.mark.parametrize("alike", [False, True])
def test_follows_qutip(alike):
    model = random_ising(0, 4, alike=alike)
    reference = Reference(model)
    assert_same(closed_form(model, *TIMES, observe=EVERYTHING), reference.measure(reference.states(TIMES)))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 4), st.booleans(), st.booleans(), st.booleans(), st.booleans())
def test_all_solvers_agree(seed, size, alike, coupled, echo, resolved):
    model = random_ising(seed, size, alike=alike, coupled=coupled, echo=echo)
    problem = at(model, *TIMES, observe=EVERYTHING if resolved else ())
    expected = solve(problem, steady=False, algorithm="closed_form")
    for algorithm in ("full", "permutation") if alike else ("full",):
        assert_same(solve(problem, steady=False, algorithm=algorithm), expected, 1e-10)


def test_steady_state_agrees_with_the_full_solver():
    flips = Decay(per_spin([0, 1, 2])), Pump(per_spin([0, 3, 0]))
    model = with_terms(random_ising(1, 3, alike=False, echo=False), (Decay, Pump), *flips)
    problem = at(model, 0, 1, observe=EVERYTHING)
    assert_same(*(solve(problem, steady=True, algorithm=name) for name in ("closed_form", "full")))


@pytest.mark.parametrize(("decay", "pump"), [(0, 0), (1, 1), (1, 1 + 1e-12), (1e-200, 0)])
def test_where_the_root_vanishes(decay, pump):
    """The root is zero for a shift of 0 without flips, and for a shift equal to equal decay and pump."""
    problem = at(ising(4, 0, strength=2, initial=ALONG_X, decay=decay, pump=pump), *TIMES)
    assert_same(*(solve(problem, steady=False, algorithm=name) for name in ("closed_form", "full")), 1e-10)


def test_very_long_times_do_not_overflow():
    model = with_terms(
        random_ising(2, 5, alike=False, echo=False), ColoredNoise, ColoredNoise(1, 2, collective=True)
    )
    with np.errstate(over="raise", invalid="raise"):
        late = closed_form(model, 1e4, 1e12)
    assert_same(late, solve(at(model, 0, 1), steady=True))


def test_one_axis_twisting_of_many_spins():
    size, times = 10_000, np.array([1.0, 5.0, 20.0])
    result = closed_form(ising(size, 0, initial=ALONG_X), *times)
    angle = 2 * times / size  # Kitagawa and Ueda's μ/2
    np.testing.assert_allclose(result.spin[:, 0], size / 2 * np.cos(angle) ** (size - 1), rtol=1e-10)
    variance = size / 4 * (1 + (size - 1) / 2 * (1 - np.cos(2 * angle) ** (size - 2)))
    np.testing.assert_allclose(result.covariance[:, 1, 1], variance, rtol=1e-7)


def test_pairs_in_several_batches_agree_with_identical_spins():
    alike = ising(110, 0, initial=ALONG_X, decay=0.1)
    nearly = with_terms(alike, Dephasing, Dephasing(per_spin(np.arange(110) * 1e-18)))
    assert_same(*(closed_form(model, 2, observe=EVERYTHING) for model in (nearly, alike)))


@pytest.mark.parametrize("tau", [1e-3, 0.7, 1e4, np.inf])
def test_ramsey_under_colored_noise(tau):
    times = np.array([0, 0.3, 1, 3])
    result = closed_form(spins(7, ALONG_X, colored_noise=ColoredNoise(0.8, tau)), *times)
    exponent = times**2 / 2 if tau == np.inf else tau**2 * (times / tau + np.expm1(-times / tau))
    np.testing.assert_allclose(result.spin[:, 0], 3.5 * np.exp(-0.64 * exponent), rtol=1e-9)


@pytest.mark.parametrize("tau", [0.2, 5.0, np.inf])
def test_echo_under_colored_noise_and_disorder(tau):
    pulses = (Pulse(0, Y, -np.pi / 2), Pulse(1.5, X, np.pi), Pulse(3, Y, -np.pi / 2))
    disorder = np.random.default_rng(0).normal(size=50_000)
    model = spins(50_000, field=(0, 0, disorder), colored_noise=ColoredNoise(0.8, tau), pulses=pulses)
    exponent = 0 if tau == np.inf else tau**2 * (3 / tau - 3 + 4 * np.exp(-1.5 / tau) - np.exp(-3 / tau))
    np.testing.assert_allclose(
        closed_form(model, 1, 3).spin[-1, 2], 25_000 * np.exp(-0.64 * exponent), rtol=1e-9
    )


@pytest.mark.parametrize("collective", [False, True])
def test_static_noise_is_an_average_over_fields(collective):
    couplings = (Coupling((2, 2), AllToAll(2, 0.4)),)
    model = spins(2, directions(np.random.default_rng(3), 2), couplings=couplings, decay=0.2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    weights /= weights.sum()
    grid = np.array([(k, k) for k in range(9)] if collective else list(np.ndindex(9, 9)))
    spin, second = np.zeros(3), np.zeros((3, 3))
    for chosen in grid:
        fixed = with_terms(model, Field, Field(per_spin(0.5 * nodes[chosen])))
        run = solve(at(fixed, 1), steady=False, algorithm="full")
        weight = weights[chosen[0]] if collective else weights[chosen].prod()
        spin += weight * run.spin[0]
        second += weight * (run.covariance[0] + np.outer(run.spin, run.spin))
    result = closed_form(with_terms(model, ColoredNoise, ColoredNoise(0.5, np.inf, collective)), 1)
    np.testing.assert_allclose(result.spin[0], spin, atol=1e-9)
    np.testing.assert_allclose(result.covariance[0], second - np.outer(spin, spin), atol=1e-9)
