"""Atoms that radiate together, against the Green's tensor, QuTiP and the limits of one atom and one point."""

import numpy as np
import pytest
import qutip as qt
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import agrees, assert_law, by_ddtwa, by_mean_field, exactly, pose
from scipy.integrate import solve_ivp

import ddtwa
from ddtwa.model.radiation import Rates, free_space
from ddtwa.statistics.jackknife import Estimate

MEANS = ("Sx", "Sy", "Sz")


def array(spacing, times, observe=None, **rest):
    model = {"spins": {"lattice": [2, 3], "spacing": spacing}, "initial": "+z", "radiation": {}}
    return pose(times, observe, **model | rest)


def by_greens_tensor(points, wavelength, dipole):
    """J − iΓ/2 = −(3π/k) d*·G·d between two atoms, over the rate of one."""
    k, d = 2 * np.pi / wavelength, np.array(dipole) / np.linalg.norm(dipole)
    both = -0.5j * np.eye(len(points))
    for m, n in zip(*np.nonzero(1 - np.eye(len(points))), strict=True):
        r = np.linalg.norm(apart := points[m] - points[n])
        x, outer = k * r, np.outer(apart, apart) / r**2
        tensor = (x**2 + 1j * x - 1) * np.eye(3) + (3 - 3j * x - x**2) * outer
        both[m, n] = -3 * np.pi / k * d.conj() @ (np.exp(1j * x) / (4 * np.pi * k**2 * r**3) * tensor) @ d
    return -2 * both.imag, both.real


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 1000), st.sampled_from([0.002, 0.1, 3]))
def test_the_rates_are_those_of_the_greens_tensor_and_positive(seed, extent):
    rng = np.random.default_rng(seed)
    points, dipole = rng.uniform(0, extent, (5, 3)), rng.normal(size=3) + 1j * rng.normal(size=3)
    rates, exchange = free_space(2 * np.pi * points, dipole / np.linalg.norm(dipole))
    expected = by_greens_tensor(points, 1, dipole)
    np.testing.assert_allclose(rates, expected[0], atol=1e-14 * np.abs(exchange).max() + 1e-10)
    np.testing.assert_allclose(exchange, expected[1], rtol=1e-9)
    assert np.linalg.eigvalsh(rates)[0] > -1e-10


def test_the_exact_solver_gives_the_reference_values():
    """From QuTiP."""
    problem = array(0.2, [0.2, 0.5, 1, 2, 4])
    assert problem.model.decay_matrix.rates.matrix[0, 1] == pytest.approx(0.70987, abs=1e-5)
    assert 2 * problem.model.couplings[0].strengths.matrix[0, 1] == pytest.approx(0.38406, abs=1e-5)
    exact = exactly(problem)
    np.testing.assert_allclose(exact["Sz"], [1.7784, 0.1422, -1.5070, -2.4571, -2.7166], atol=1e-4)
    np.testing.assert_allclose(exact["emission"], [6.0439, 4.6865, 2.0934, 0.3450, 0.0514], atol=1e-4)


POINTS, DIPOLE = np.array([[0, 0, 0], [0.5, 0.1, 0], [0.2, 0.6, 0.4], [0.9, 0.5, -0.2]]), [1, 0.7j, 0.3]
WAVEGUIDE = 0.4 * np.cos(np.subtract.outer(*[np.array([0, 1, 2.5, 4])] * 2)) + np.diag([0, 0.1, 0, 0.2])
LASERS = [
    {"rabi": 2, "direction": [1, 2, 2], "phase": 0.4},
    {"rabi": "sin(3*t)", "direction": "-y", "wavelength": 0.9, "profile": [1, 0, 2, 1]},
]
CLOUD = {
    "spins": {"positions": POINTS},
    "initial": {"theta": 0.7, "phi": 1},
    "radiation": {"rate": 0.8, "wavelength": 1.7, "dipole": DIPOLE},
    "collective_decay": WAVEGUIDE,
    "laser": LASERS,
    "field": {"z": 0.5},
    "decay": 0.1,
}
ANGLES = {"directions": {"theta": [0.4, 2], "phi": [0, 1, 4]}}


def drive(time):
    """Each atom's ½ Ω exp(iφ)."""
    first = 2 * np.exp(1j * (2 * np.pi / 1.7 * POINTS @ [1, 2, 2] / 3 + 0.4))
    return (first + np.sin(3 * time) * np.array([1, 0, 2, 1]) * np.exp(-2j * np.pi / 0.9 * POINTS[:, 1])) / 2


def test_the_exact_solver_follows_qutip_with_lasers_a_circular_dipole_and_a_waveguide():
    times, (free, exchange) = [0.4, 1.1], (0.8 * each for each in by_greens_tensor(POINTS, 1.7, DIPOLE))
    rates, atoms = free + WAVEGUIDE + 0.1 * np.eye(4), range(4)
    down = [qt.expand_operator(qt.sigmam(), [2] * 4, n) for n in atoms]
    pairs = [(m, n) for m in atoms for n in atoms]
    static = sum((exchange + 0.5 * np.eye(4))[m, n] * down[m].dag() * down[n] for m, n in pairs)
    pumping = qt.QobjEvo([[down[n].dag(), lambda t, n=n: drive(t)[n]] for n in atoms])
    generator = qt.liouvillian(static + pumping + pumping.dag())
    generator += sum(rates[m, n] * qt.lindblad_dissipator(down[n], down[m]) for m, n in pairs)
    start = qt.tensor([qt.spin_coherent(0.5, 0.7, 1)] * 4).proj()
    states = qt.mesolve(generator, start, [0, *times], options={"rtol": 1e-9, "atol": 1e-11}).states[1:]
    coherences = np.array([[[qt.expect(a.dag() * b, rho) for b in down] for a in down] for rho in states])

    ours = exactly(pose(times, ANGLES | {"sites": True}, **CLOUD))
    lowered = np.array([qt.expect(down, rho) for rho in states])
    np.testing.assert_allclose((ours["site_x"] - 1j * ours["site_y"]) / 2, lowered, atol=1e-4)
    np.testing.assert_allclose(ours["emission"], np.tensordot(coherences, rates).real, atol=1e-4)
    towards = np.array([np.sin(2) * np.cos(4), np.sin(2) * np.sin(4), np.cos(2)])
    phases = np.exp(2j * np.pi / 1.7 * POINTS @ towards)
    pattern = 0.8 * 3 / (8 * np.pi) * (1 - abs(towards @ DIPOLE) ** 2 / np.vdot(DIPOLE, DIPOLE).real)
    expected = pattern * (phases @ coherences @ phases.conj()).real
    np.testing.assert_allclose(ours["directed_emission"][:, 1, 2], expected, atol=1e-5)


def test_mean_field_follows_the_coupled_bloch_equations():
    free, exchange = (0.8 * each for each in by_greens_tensor(POINTS, 1.7, DIPOLE))
    rates = free + WAVEGUIDE + 0.1 * np.eye(4)
    own = rates.diagonal()

    def motion(time, state):
        lowered, z = state[:4], state[4:].real
        field = drive(time) + (exchange - 0.5j * (rates - np.diag(own))) @ lowered
        return np.r_[
            1j * z * field - (0.5j + own / 2) * lowered, 4 * (field * lowered.conj()).imag - own * (1 + z)
        ]

    start = np.repeat([np.sin(0.7) * np.exp(-1j) / 2, np.cos(0.7)], 4)
    lowered, z = solve_ivp(motion, (0, 1.5), start, rtol=1e-9, atol=1e-11).y[:, -1].reshape(2, 4)
    ours = by_mean_field(pose([1.5], {"sites": True}, **CLOUD))
    np.testing.assert_allclose((ours["site_x"] - 1j * ours["site_y"])[0] / 2, lowered, atol=2e-4)
    between = lowered.conj() @ (rates - np.diag(own)) @ lowered
    np.testing.assert_allclose(ours["emission"], (own @ (1 + z) / 2 + between).real, atol=2e-4)


@pytest.mark.parametrize("spacing", [0.2, 0.3, 0.5, 0.8])
def test_trajectories_are_within_4_percent_until_one_lifetime(spacing):
    times = [0.25, 0.5, 0.75, 1]
    ours = by_ddtwa(array(spacing, times), 40_000)
    gaps = [
        np.abs(ours["Sz"].value - exactly(array(spacing, times, radiation={"rate": k}))["Sz"])
        for k in (0.5, 1, 2)
    ]
    assert [gap.max() < 0.04 * 3 for gap in gaps] == [False, True, False]


def test_trajectories_follow_a_driven_cloud_in_its_sites_and_directions():
    problem = pose([0.2, 0.5], ANGLES | {"sites": True}, **CLOUD)
    ours, exact = by_ddtwa(problem, 40_000), exactly(problem)
    assert all(agrees(ours[f"site_{k}"], exact[f"site_{k}"], slack=0.06) for k in "xyz")
    for name in ("emission", "directed_emission"):
        fits = [agrees(ours[name], k * exact[name], slack=0.06 * exact[name].max()) for k in (0.5, 1, 2)]
        assert fits == [False, True, False]


def test_far_apart_atoms_decay_as_single_ones_to_the_end():
    times = np.array([0.5, 1, 2, 4, 8, 16])
    ours = by_ddtwa(array(1e4, times.tolist()), 20_000)
    assert agrees(ours["Sz"], 6 * np.exp(-times) - 3, slack=1e-3)
    early = by_ddtwa(array(1e4, times[:4].tolist()), 20_000)
    assert_law(early["emission"], lambda k: 6 * k * np.exp(-k * times[:4]))


def test_a_close_pair_or_an_unequal_rate_does_not_spoil_the_lone_atoms():
    points = np.array([[0, 0], [0.1, 0], [300, 0], [0, 700]])
    ours = by_ddtwa(
        pose([1, 8], {"sites": True}, spins={"positions": points}, initial="+z", radiation={}), 8000
    )
    lone = Estimate(ours["site_z"].value[:, 2:], ours["site_z"].error[:, 2:])
    assert agrees(lone, 2 * np.exp(-np.array([[1], [8]])) - 1, slack=0.005)
    at_rest = by_ddtwa(pose([6], spins=2, collective_decay=[[1, 0], [0, 0.1]]), 100)
    assert at_rest["Sz"].value == pytest.approx(-1, abs=1e-5)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 1000), st.integers(1, 9))
def test_the_shared_rest_of_any_rates_stays_positive_and_has_its_root(seed, rank):
    rng = np.random.default_rng(seed)
    modes = rng.normal(size=(6, rank)) ** 3
    rates = Rates(modes @ modes.T + np.diag(rng.integers(0, 2, 6)))
    rounding = 1e-8 * rates.matrix.max()
    assert rates.individual.min() >= 0 and rates.individual.mean() > rates.least - rounding
    np.testing.assert_allclose(rates.root.matrix @ rates.root.matrix, rates.shared.matrix, atol=rounding)


def test_a_uniform_matrix_is_the_collective_decay_in_every_solver():
    def dicke(rates):
        return pose([0.3, 0.8], spins=5, initial={"theta": 0.5}, field={"x": 1}, collective_decay=rates)

    matrix, number = dicke(np.full((5, 5), 0.4)), dicke(0.4)
    for solve, tolerance in ((exactly, 1e-9), (by_mean_field, 1e-4)):
        for name in (*MEANS, "var_Sx", "emission"):
            np.testing.assert_allclose(solve(matrix)[name], solve(number)[name], atol=tolerance)
    ours, theirs, faster = (by_ddtwa(each, 40_000) for each in (matrix, number, dicke(0.8)))
    for name in (*MEANS, "var_Sx", "var_Sz"):
        assert agrees(ours[name], theirs[name].value, slack=4.5 * theirs[name].error)
    assert not agrees(ours["Sz"], faster["Sz"].value, slack=4.5 * faster["Sz"].error)


@pytest.mark.parametrize("solver", ["ddtwa", "mean_field", "exact"])
def test_the_directions_add_up_to_the_emission_and_a_laser_scatters_forwards(solver):
    cosines, weights = np.polynomial.legendre.leggauss(16)
    angles = {"theta": np.arccos(cosines[::-1]).tolist(), "phi": (np.arange(24) * np.pi / 12).tolist()}
    model = {"spins": {"lattice": [4], "spacing": 0.3}, "radiation": {"dipole": [0, 1, "1j"]}}
    model |= {"laser": {"rabi": 6, "direction": "+x"}}
    result = ddtwa.run(
        {"model": model, "times": [0.25], "observe": {"directions": angles}, "solvers": {solver: {}}}
    )
    light = result.directed_emission.squeeze().values
    assert np.pi / 12 * weights @ light.sum(axis=1) == pytest.approx(result.emission.item(), rel=1e-6)
    assert light[8, 0] > 3 * light[8, 12]
    assert any(axes.has_data() for axes in ddtwa.plot(result).axes)


def test_a_run_warns_once_it_gets_to_the_subradiant_tail_and_not_before():
    def run(stop, spacing=0.2, **model):
        model = {"spins": {"lattice": [2, 3], "spacing": spacing}, "initial": "+z", "radiation": {}} | model
        return ddtwa.run(
            {
                "model": model,
                "times": {"stop": stop, "points": 2 * stop + 1},
                "solvers": {"ddtwa": {"trajectories": 10_000}},
            }
        )

    assert not run(1).attrs["warnings"] and not run(12, spacing=1000).attrs["warnings"]
    with pytest.warns(ddtwa.AccuracyWarning, match="at t = 1.5 the spins are subradiant"):
        run(4)
    with pytest.warns(ddtwa.AccuracyWarning, match="barely excited"):
        run(6, initial="-z", laser={"rabi": 1, "direction": "z"})


def test_clouds_are_drawn_anew_and_give_the_same_numbers_on_any_threads():
    model = {"spins": {"random": 5, "dimensions": 3, "density": 20, "min_distance": 0.2}, "realizations": 4}
    spec = {"model": model | {"initial": "+z", "radiation": {}}, "times": [0.3], "observe": ANGLES}
    spec["solvers"] = {"ddtwa": {"trajectories": 4000}, "exact": {}}
    one, two = (ddtwa.run(spec, threads=threads) for threads in (1, 2))
    assert one.equals(two) and (one.emission_err > 0).all()
    np.testing.assert_allclose(*one.directed_emission, rtol=0.05)


@pytest.mark.parametrize(
    ("model", "rest", "words"),
    [
        (
            {"collective_decay": [[1, 2], [2, 1]]},
            {},
            "not positive semidefinite: a mode would decay at the rate -1",
        ),
        ({"collective_decay": [[0, 1], [1, 0]]}, {}, "the diagonal holds each spin's own rate"),
        ({"collective_decay": [[1, 0.5], [0.2, 1]]}, {}, "not symmetric"),
        ({"collective_decay": [1, 1]}, {}, "use decay"),
        ({"collective_decay": np.eye(3)}, {}, "2 spins need 2×2"),
        ({"spins": 2, "radiation": {}}, {}, "radiation: this needs positions"),
        ({"spins": {"lattice": [3], "periodic": True}, "radiation": {}}, {}, "no periodic images"),
        ({"radiation": {"dipole": [0, 0, 0]}}, {}, "not all zero"),
        ({"laser": {"rabi": 1, "direction": "x"}}, {}, "needs a wavelength"),
        ({}, {"observe": ANGLES}, "only the light of model.radiation"),
        ({"radiation": {}}, {"solvers": {"ddtwa": {"cluster_size": 2}}}, "do not take radiation"),
        ({"radiation": {}}, {"solvers": {"exact": {"algorithm": "permutation"}}}, "differ in radiation"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(model, rest, words):
    with pytest.raises(ddtwa.InputError, match=words):
        ddtwa.run({"model": {"spins": {"lattice": [2]}} | model, "times": [1]} | rest)


def test_a_matrix_from_a_rounded_file_covers_the_holes_too(tmp_path):
    rates = np.cos(0.7 * np.subtract.outer(np.arange(5), np.arange(5)))
    np.savetxt(tmp_path / "rates.csv", rates, fmt="%.6f", delimiter=",")
    model = pose(
        [1], spins={"lattice": [5], "filling": 0.8}, collective_decay={"file": tmp_path / "rates.csv"}
    ).model
    kept = np.ix_(model.lattice.site_numbers, model.lattice.site_numbers)
    np.testing.assert_allclose(model.decay_matrix.rates.matrix, rates[kept], atol=1e-6)
    root = model.decay_matrix.rates.root.matrix
    np.testing.assert_allclose(root @ root, rates[kept], atol=1e-5)
