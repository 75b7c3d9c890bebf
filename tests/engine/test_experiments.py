"""Pulses, ramps, site-resolved output and the cavity's spectrum."""

import numpy as np
import pytest
from physics import agrees, assert_law, by_ddtwa, by_mean_field, exactly, pose

from ddtwa.outputs.displacements import pair_counts

CHAIN = {
    "spins": {"lattice": [7]},
    "initial": "+x",
    "couplings": {"zz": {"strength": 0.5, "exponent": 1.5}, "yy": {"strength": 0.2, "exponent": 3}},
    "field": {"z": {"mean": 0, "std": 0.5, "seed": 1}},
    "decay": 0.1,
}
EVERY_SITE_OUTPUT = {"sites": True, "pairs": ["xx", "yy", "zz"], "displacements": ["yy", "zz"]}


def echo(duration, **model):
    pulses = [{"time": duration / 2, "axis": "x", "angle": "pi"}]
    return pose([duration / 2, duration], spins=40, initial="+x", pulses=pulses, **model)


@pytest.mark.parametrize(
    "disorder",
    [{"colored_noise": {"sigma": 2, "tau": np.inf}}, {"field": {"z": {"mean": 0, "std": 2, "seed": 3}}}],
)
def test_an_echo_refocuses_static_disorder_fully(disorder):
    halfway, end = by_ddtwa(echo(6, **disorder), 200)["Sx"].value
    assert abs(halfway) < 6
    assert end == pytest.approx(20, rel=1e-5)


@pytest.mark.parametrize("duration", [1.5, 3.0])
def test_an_echo_under_ornstein_uhlenbeck_noise(duration):
    sigma, tau = 1.2, 1.5
    x = duration / tau
    exponents = np.array([x / 2 - 1 + np.exp(-x / 2), x - 3 + 4 * np.exp(-x / 2) - np.exp(-x)])
    result = by_ddtwa(echo(duration, colored_noise={"sigma": sigma, "tau": tau}), 8000)
    assert_law(result["Sx"], lambda k: 20 * np.exp(-k * (sigma * tau) ** 2 * exponents))


def test_pulses_act_in_order_and_before_the_output_at_their_time():
    pulses = [{"time": 0.3, "axis": axis, "angle": "pi/2"} for axis in ("x", "z")]
    pulses += [{"time": 5, "axis": "x", "angle": 1}, {"time": 5, "axis": "y", "angle": 1}]
    result = by_mean_field(pose([0.1 * 2, 0.1 * 3, 0.4], spins=2, initial="-z", pulses=pulses))
    np.testing.assert_allclose([result["Sx"], result["Sz"]], [[0, -1, -1], [-1, 0, 0]], atol=1e-12)


@pytest.mark.parametrize(("shape", "area"), [("linear", [0.25, 1.555, 4.0]), ("step", [0.0, 0.6, 3.5])])
def test_a_scheduled_field_turns_spins_by_its_area(shape, area):
    field, times = {"times": [0, 1, 2], "values": [0, 2, 1], "shape": shape}, [0.5, 1.3, 3.5]
    result = by_mean_field(pose(times, spins=2, initial="+x", field={"z": field}))
    np.testing.assert_allclose(result["Sy"], np.sin(area), atol=1e-10)


def test_a_landau_zener_sweep():
    ramp = {"times": [0, 80], "values": [-40, 40]}
    result = by_ddtwa(pose([80], spins=100, initial="-z", field={"x": 0.7, "z": ramp}), 500)
    assert agrees(result["Sz"], 50 * (1 - 2 * np.exp(-np.pi * 0.7**2 / 2)), slack=50 * 2 * 0.7 / 40)


def test_sites_and_correlations_match_the_full_solver_at_short_times():
    problem = pose([0, 0.1, 0.2], EVERY_SITE_OUTPUT, **CHAIN)
    result, exact = by_ddtwa(problem, 100000), exactly(problem)
    # The errors come from 16 blocks and there are hundreds of entries, hence 6σ.
    second = [f"{name}_same_site" for name in ("pair_yy", "pair_zz", "correlation_yy", "correlation_zz")]
    for name in ("site_x", "site_y", "site_z", *second):
        assert agrees(result[name], exact[name], sigmas=6), name
    # Along the initial spin the method misses a term of second order, 4 (J_yy² + J_zz²) t².
    missed = 4 * (0.2**2 + 0.5**2) * problem.times[:, None, None] ** 2
    assert agrees(result["pair_xx_same_site"], exact["pair_xx"], slack=missed, sigmas=6)
    apart = ~np.eye(7, dtype=bool)
    np.testing.assert_array_equal(
        result["pair_yy"].value[:, apart], result["pair_yy_same_site"].value[:, apart]
    )
    uncorrelated = exact["pair_yy"] * np.eye(7)
    assert not agrees(result["pair_yy_same_site"], uncorrelated, sigmas=6)


@pytest.mark.parametrize(
    "spins", [{"lattice": [7]}, {"lattice": [4, 3], "periodic": True}, {"lattice": [17, 2, 5]}]
)
def test_sites_and_correlations_sum_to_the_collective_moments(spins):
    couplings = {"zz": {"strength": 0.5, "exponent": 6, "cutoff": 0.1}}
    problem = pose([0, 1], EVERY_SITE_OUTPUT, **CHAIN | {"spins": spins, "couplings": couplings})
    sampled = {name: each.value for name, each in by_ddtwa(problem, 100, precision="double").items()}
    for result in (sampled, by_mean_field(problem)):
        for k in "xyz":
            np.testing.assert_allclose(result[f"site_{k}"].sum(axis=1) / 2, result[f"S{k}"], atol=1e-9)
            np.testing.assert_allclose(
                result[f"pair_{k}{k}"].sum(axis=(1, 2)) / 4, result[f"var_S{k}"], atol=1e-9
            )
        for ending in ("", "_same_site"):
            variance = result[f"var_Sy{ending}"]
            weighted = result[f"correlation_yy{ending}"] * pair_counts(problem.model)
            np.testing.assert_allclose(weighted.reshape(2, -1).sum(axis=1) / 4, variance, atol=1e-9)
            np.testing.assert_allclose(result[f"pair_yy{ending}"].sum(axis=(1, 2)) / 4, variance, atol=1e-9)


def test_an_empty_driven_cavity_scatters_only_elastically():
    spectrum = {"max_delay": 25, "delays": 501, "frequencies": {"start": -2, "stop": 3, "points": 11}}
    cavity = {"g": 0, "kappa": 0.5, "detuning": 1, "drive": 2}
    problem = pose([30], {"spectrum": spectrum}, spins=1, initial="-z", cavity=cavity)
    result, omega = by_ddtwa(problem, 10000), problem.coordinates["frequency"]
    assert_law(result["spectrum_symmetric"], lambda k: 0.5 * k / ((omega - 1) ** 2 + (0.5 * k) ** 2))
    assert agrees(result["spectrum"], 0)
    assert_law(result["photons"], lambda k: 4 / (1 + (0.5 * k) ** 2))


@pytest.mark.slow
def test_the_spectrum_of_a_small_coupled_system_follows_qutip():
    qutip = pytest.importorskip("qutip")
    size, fock, pump, decay, detuning = 4, 9, 1.0, 0.3, 0.5
    omega = np.linspace(-2, 2, 9)
    a = qutip.tensor(qutip.destroy(fock), *[qutip.qeye(2)] * size)
    lowering = [qutip.expand_operator(qutip.sigmam(), a.dims[0], 1 + i) for i in range(size)]
    exchange = 0.8 / np.sqrt(size) * sum(lowering) * a.dag()
    jumps = [a, *(np.sqrt(decay) * s for s in lowering), *(np.sqrt(pump) * s.dag() for s in lowering)]
    hamiltonian, delays = exchange + exchange.dag() + detuning * a.dag() * a, np.linspace(0, 16, 161)
    state = qutip.mesolve(hamiltonian, qutip.basis(a.dims[0], [0] + [1] * size), [0, 20], jumps).final_state
    correlation = qutip.correlation_2op_1t(hamiltonian, state, delays, jumps, a.dag(), a)
    exact = 2 * np.trapezoid(np.exp(-1j * np.outer(omega, delays)) * correlation, delays).real

    spectrum = {"max_delay": 16, "delays": 161, "frequencies": {"start": -2, "stop": 2, "points": 9}}
    cavity = {"g": 0.8, "kappa": 0.5, "detuning": detuning}
    problem = pose(
        [20], {"spectrum": spectrum}, spins=size, initial="-z", cavity=cavity, pump=pump, decay=decay
    )
    result = by_ddtwa(problem, 40000)
    assert agrees(result["spectrum"], exact, slack=0.05 * exact.max())
    for factor in (0.8, 1.2):
        assert not agrees(result["spectrum"], factor * exact, slack=0.05 * exact.max())
    assert not agrees(result["spectrum"], exact[::-1], slack=0.05 * exact.max())
    assert not agrees(result["spectrum_symmetric"], exact, slack=0.05 * exact.max())


@pytest.mark.parametrize(
    ("initial", "angles"), [("-z", ["pi"]), ("-z", ["pi/3", "2pi/3"]), ({"theta": "pi/4"}, ["-pi/4"])]
)
def test_rounding_in_a_pulse_seeds_no_instability_in_mean_field(initial, angles):
    pulses = [{"time": 0, "axis": "y", "angle": angle} for angle in angles]
    problem = pose([16], spins=1000, initial=initial, cavity={"g": 3, "kappa": 0.5}, pulses=pulses)
    assert by_mean_field(problem)["Sz"] == pytest.approx(500)
