"""Every example runs and is drawn under the quick preset."""

import re
from pathlib import Path

import numpy as np
import pytest
import qutip
from physics import exactly, pose
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.stats import norm

import ddtwa
from ddtwa.runner.tasks import plan_tasks
from ddtwa.spec.load.config import load_config
from ddtwa.spec.load.sweep import varied_values
from ddtwa.spec.tree import merge

CONFIG = Path(__file__).parents[2] / "config"
EXAMPLES = sorted((CONFIG / "examples").glob("*.yaml"))

# DDTWA's own error in the mean spin, as a fraction of N/2. The ramp and the few-spin cavity are hard for it.
METHOD_ERROR = {"rydberg_ramp": 0.2, "cavity_spectrum": 0.1}


@pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path):
    config = load_config([CONFIG / "config.yaml", path], {}, CONFIG / "paper")
    assert list(config.sweeps) == [path.stem]
    assert plan_tasks(config.sweeps[path.stem])
    assert f"`{path.name}`" in (CONFIG.parent / "docs/examples.md").read_text(encoding="utf-8")

    result = ddtwa.run(path, preset="quick", threads=1)
    assert np.isfinite(result["population" if "population" in result else "Sz"]).all()
    assert any(axes.has_data() for axes in ddtwa.plot(result).axes)
    if not {"exact", "steady_state"} & set(result.method.values):
        is_tested = re.search(rf'example\(\s*"{path.stem}"', Path(__file__).read_text(encoding="utf-8"))
        assert is_tested, "an example without an exact solver needs a test of its physics in this file"
    else:
        assert result.sizes["solver"] == 2
        compared = result.isel(time=-1) if "steady_state" in result.solver else result
        half = result.n_spins / 2
        for name in ("Sx", "Sy", "Sz"):
            gap = abs(compared[name].isel(solver=0) - compared[name].isel(solver=1))
            allowed = 5 * compared[f"{name}_err"].isel(solver=0) + METHOD_ERROR.get(path.stem, 0.05) * half
            assert (gap <= allowed).all()


@pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")
@pytest.mark.parametrize(
    ("example", "name", "method_error"),
    [("trapped_ions", "xi2", 0.1), ("squeezing_vs_n", "xi2", 0.1), ("cavity_spectrum", "spectrum", 0.1)],
)
def test_an_example_gets_the_quantity_that_it_is_about(example, name, method_error):
    """At full size, on its last point. Half and twice the exact value are ruled out."""
    spec = ddtwa.load_spec(CONFIG / "examples" / f"{example}.yaml")
    last = {key: varied_values(key, values)[-1:] for key, values in spec.vary.items()}
    result = ddtwa.run(
        spec.model_dump(mode="json", exclude_none=True) | {"vary": last, "plot": None}, threads=1
    )
    if name == "xi2":
        result = result.isel(time=result.xi2.sel(solver="exact", drop=True).argmin("time"))
    sampled, exact = result.sel(solver="ddtwa"), result[name].sel(solver="exact")
    allowed = 4.5 * sampled[f"{name}_err"] + method_error * (exact if name == "xi2" else exact.max())
    assert [bool((abs(sampled[name] - k * exact) <= allowed).all()) for k in (0.5, 1, 2)] == [
        False,
        True,
        False,
    ]


def example(name, **changes):
    spec = ddtwa.load_spec(CONFIG / "examples" / f"{name}.yaml").model_dump(mode="json", exclude_none=True)
    return ddtwa.run(merge(spec, changes | {"plot": None}), threads=1)


def fitting_factors(sampled, error, expected, method_error):
    """Which of half, once and twice the expected values the sampled ones agree with."""
    return [
        k for k in (0.5, 1, 2) if (abs(sampled - k * expected) <= 4.5 * error + method_error * expected).all()
    ]


@pytest.mark.filterwarnings(r"ignore:.*\[few-realizations\]")
def test_the_dipolar_array_squeezes_as_the_exact_one_does_and_better_as_it_grows():
    exact = example("dipolar_squeezing", vary={"L": [3]}, solvers={"exact": {}}, model={"realizations": 4})
    at_best = exact.isel(time=exact.xi2.sel(solver="exact", drop=True).argmin("time"))
    sampled = at_best.sel(solver="ddtwa")
    assert fitting_factors(sampled.xi2, sampled.xi2_err, at_best.xi2.sel(solver="exact"), 0.05) == [1]
    xi2 = example("dipolar_squeezing", vary={"L": [4, 8]}).xi2.squeeze()
    assert (xi2.argmin("time") < xi2.sizes["time"] - 1).all()
    assert (xi2.min("time").diff("L") < -0.1).all() and (xi2.min("time").diff("case") > 0).all()


def test_the_dipolar_ensemble_follows_the_dilute_law_and_xy8_removes_the_detunings():
    result = example("dipolar_ensemble").squeeze()
    dipolar = 8 * np.pi**2 / (9 * np.sqrt(3))
    for case, rate in {"no detunings": dipolar, "detuned": dipolar + 5, "detuned, XY8": dipolar}.items():
        contrast, error = result.Sx.sel(case=case) / 100, result.Sx_err.sel(case=case) / 100
        # 200 spins lack the far ones of an endless ensemble, which leaves about 1% more contrast.
        fits = [
            (abs(contrast - np.exp(-k * rate * result.time)) <= 4.5 * error + 0.01).all()
            for k in (0.8, 1, 1.25)
        ]
        assert fits == [False, True, False]


def test_the_penning_trap_has_the_measured_variances():
    result = example(
        "penning_trap", observe={"tomography": {"angles": ["88*deg", "174.6*deg", "pi"]}}
    ).squeeze()
    sampled, exact = result.rotated_var_Sz / (127 / 4)
    np.testing.assert_allclose(exact, [36.9, 0.66, 1.0], rtol=0.01)
    assert fitting_factors(sampled, result.rotated_var_Sz_err[0] / (127 / 4), exact, 0.02) == [1]
    # The measurements are good to 5%.
    np.testing.assert_allclose(sampled, [37.0, 0.64, 0.94], rtol=2 * 0.05)


def test_the_ramp_ends_in_neel_order_of_which_ddtwa_finds_the_stated_part():
    end = example("rydberg_ramp").isel(time=-1)
    sampled, exact = end.structure_factor_zz.sel(qx=np.pi).values
    assert exact == pytest.approx(7.4, abs=0.05) and sampled == pytest.approx(4.8, abs=0.2)
    assert (end.structure_factor_zz.idxmax("qx") ** 2 == np.pi**2).all()
    np.testing.assert_allclose(
        4 * (end.staggered_var_Sz + end.staggered_Sz**2) / 8, [sampled, exact], rtol=1e-3
    )


def test_the_echo_falls_with_its_delay_as_the_noise_dictates():
    result = example("echo_delay").squeeze()
    x, memory = result.tau / result.colored_noise_tau, (0.4 * np.pi * result.colored_noise_tau) ** 2
    exponent = memory * (2 * x - 3 + 4 * np.exp(-x) - np.exp(-2 * x))
    np.testing.assert_allclose(
        result.Sx.sel(solver="exact"), 25 * np.exp(-exponent).transpose("tau", ...), atol=1e-8
    )
    sampled = result.sel(solver="ddtwa")
    fits = [(abs(sampled.Sx - 25 * np.exp(-k * exponent)) <= 4.5 * sampled.Sx_err).all() for k in (0.5, 1, 2)]
    assert fits == [False, True, False]


@pytest.mark.filterwarnings(r"ignore:.*\[few-realizations\]")
def test_the_relaxation_of_the_random_xxz_spins_converges_with_the_cluster_size():
    """The solvers share their clouds and random numbers, so two clouds show it."""
    mean = example("xxz_clusters", model={"realizations": 2}).Sx / 250
    single, pairs, fours, _ = abs(mean - mean.sel(solver="sixes")).max("time").values
    assert single > 0.05 > 0.025 > pairs > fours


def test_the_array_bursts_when_it_is_dense_and_starts_with_the_exact_slope():
    """dR/dt = Σ_mn Γ_mn² − 2NΓ² at t = 0, from the master equation."""
    changes = {"vary": {"spins.spacing": [0.2, 1.5]}, "times": {"stop": 0.2, "points": 21}}
    dense, dilute = example(
        "superradiant_array", **changes, solvers={"ddtwa": {"trajectories": 400}}
    ).emission[0]
    assert dense.max() > 1.4 * 400 and dilute.argmax("time") == 0
    rates = pose(
        [1], spins={"lattice": [20, 20], "spacing": 0.2}, radiation={"dipole": [1, 1j, 0]}
    ).model.decay_matrix.rates
    slope = (dense[3] - 400) / 0.03
    assert slope == pytest.approx((rates.matrix**2).sum() - 800, rel=0.25)


def linear_photons(spread, times):
    """Returns the photon number if the spins were oscillators, as they are while few are excited."""
    detunings = spread * norm.ppf((np.arange(200) + 0.5) / 200)
    hamiltonian = np.diag([-0.05j, *detunings])
    hamiltonian[0, 1:] = hamiltonian[1:, 0] = 1 / np.sqrt(200)
    energies, modes = np.linalg.eig(hamiltonian)
    return 25 * abs(np.exp(-1j * np.outer(times, energies)) @ (modes[0] * np.linalg.inv(modes)[:, 0])) ** 2


def test_the_broadened_ensemble_damps_the_rabi_oscillations_as_linear_theory_does():
    result = example("broadened_ensemble", solvers={"ddtwa": {"trajectories": 128}}).squeeze()
    assert result.field_z_std.values.tolist() == [0.2, 0.5, 1]
    for spread in result.field_z_std.values:
        point = result.sel(field_z_std=spread)
        # Up to 25 of the 1000 spins are excited, so the theory is good to 2.5% of the 25 photons.
        allowed = 4.5 * point.photons_err + 0.025 * 25
        gaps = [abs(point.photons - linear_photons(k * spread, result.time.values)) for k in (0.5, 1, 2)]
        assert [bool((gap <= allowed).all()) for gap in gaps] == [False, True, False]


def test_correlations_spread_as_in_the_exact_chain_and_further_at_a_longer_range():
    short = {"model": {"spins": {"lattice": [8]}}, "times": {"stop": 1.5, "points": 2}}
    end = example("correlation_spreading", **short, solvers={"exact": {}}).isel(time=-1).sel(dx=[1, 2, 3])
    sampled, exact = end.sel(solver="ddtwa"), end.correlation_yy.sel(solver="exact")
    assert fitting_factors(sampled.correlation_yy, sampled.correlation_yy_err, exact, 0.05) == [1]

    far = example("correlation_spreading", times={"stop": 3, "points": 4}).squeeze().sel(dx=20)
    steep, shallow = far.correlation_yy.transpose("case", "time").values
    error = float(far.correlation_yy_err.max())
    assert abs(steep[1]) < 4.5 * error and shallow[-1] > steep[-1] + 20 * error


def test_the_million_spins_start_a_burst_at_the_rate_of_linear_theory_and_their_couplings_cut_it_short():
    """On 10³ of the spins. Without couplings, the inverted spins and the cavity are an amplifier."""
    changes = {"model": {"spins": {"lattice": [10, 10, 10]}}, "vary": {"couplings.xx.strength": [0, 0.025]}}
    result = example("million_spins", **changes, solvers={"ddtwa": {"trajectories": 128}}).squeeze()
    free, coupled = (result.isel(couplings_xx_strength=position) for position in (0, 1))
    # The amplitude grows as exp(λt) with λ² + κλ = g², until the inversion is depleted.
    early = free.photons.sel(time=[2, 4], method="nearest").values
    assert np.log(early[1] / early[0]) / 4 == pytest.approx((np.sqrt(5) - 1) / 2, rel=0.15)
    # Every excitation leaves through the mirror, at the rate 2κ.
    assert cumulative_trapezoid(2 * free.photons, free.time)[-1] == pytest.approx(1000, rel=0.02)
    assert free.Sz[-1] == pytest.approx(-500, abs=1)
    assert coupled.Sz.min() > -400


def test_the_ion_positions_are_in_equilibrium():
    x = np.loadtxt(CONFIG / "examples/trapped_ions.csv", skiprows=3)
    distance = x[:, None] - x + np.diag(np.full(len(x), np.inf))
    repulsion = (np.sign(distance) / distance**2).sum(axis=1)
    # A harmonic trap balances it with a force proportional to x.
    np.testing.assert_allclose(repulsion / x, (repulsion / x).mean(), rtol=1e-3)
    assert np.diff(x).min() == pytest.approx(1)


def test_only_strong_coupling_turns_an_echo_into_a_train():
    photons = example("cavity_echoes").photons.isel(solver=0)
    first, between, second = (photons.sel(time=time, method="nearest") for time in (20.4, 26.5, 30.6))
    assert (first > 100 * between).all()
    assert second[0] < 1e-4 * first[0] and second[1] > 0.03 * first[1]
    # A weak echo's dipole is sin²(θ/2) N/2, less its dephasing, and the cavity filters its Gaussian shape.
    delays = np.linspace(0, 6, 601)
    field = np.trapezoid(np.exp(-2 * delays - (0.4 - delays) ** 2 / 2), delays)
    assert first[0].item() == pytest.approx(1e12 * (0.1 * 0.75 / 2 * np.exp(-0.2) * field) ** 2, rel=0.05)


def test_the_delay_of_a_burst_grows_as_the_logarithm_of_n():
    result = example("delayed_burst").squeeze()
    delays = ((1 + result.site_z) / 2).integrate("time")
    np.testing.assert_allclose(np.diff(delays), np.log(1000) / (np.sqrt(8) - 2), rtol=0.01)


def test_a_laser_follows_mean_field_between_its_thresholds_and_is_dark_outside():
    result = example("laser_thresholds", vary={"pump": [0.4, 10, 60, 150]}).isel(solver=0, time=-1)
    pump, light = result.pump, result.var_Sx + result.var_Sy
    expected = 5e9 * (pump - 1 - (pump + 1) ** 2 / 100)
    np.testing.assert_allclose(light[1:3], expected[1:3], rtol=0.01)
    assert (light[[0, 3]] < 1e7).all()


def test_the_dicke_model_has_its_critical_fluctuations_and_then_its_mean_field():
    g, critical = np.array([0.45, 0.53, 0.63, 0.8]), np.sqrt(1.25) / 2
    end = example("dicke_transition", vary={"cavity.g": g.tolist()}).squeeze().isel(time=-1)
    # Below the transition, the photons are those of two coupled oscillators.
    expected = np.where(
        g < critical, g**2 / 2 / (1 - (g / critical) ** 2), 1e4 * g**2 / 1.25 * (1 - (critical / g) ** 4)
    )
    assert fitting_factors(end.photons, end.photons_err, expected, 0.01) == [1]


def test_the_ions_follow_the_exact_ising_model_once_the_centre_of_mass_has_closed_its_loop():
    shorter = {"times": {"stop": 0.1, "points": 3}, "solvers": {"ddtwa": {"trajectories": 2000}}}
    ions = example("ion_phonons", **shorter).sel(case="50 phonon modes").squeeze()
    ising = {
        "zz": {"file": CONFIG / "examples/ion_phonons_ising.csv", "strength": (2 * np.pi * 2.5) ** 2 / 1000}
    }
    exact = exactly(pose([0.05, 0.1], spins=50, initial="+x", couplings=ising))["xi2"]
    halfway, closed = ions.isel(time=1), ions.isel(time=2)
    assert fitting_factors(closed.xi2, closed.xi2_err, exact[1], 0.02) == [1]
    assert halfway.xi2 > exact[0] + 5 * halfway.xi2_err


def test_the_laser_has_the_linewidth_of_a_diffusing_phase():
    w = np.array([10.0, 40.0])
    changes = {"vary": {"pump": w.tolist()}, "solvers": {"ddtwa": {"trajectories": 1000}}}
    end = example("laser_linewidth", **changes).squeeze()
    expected = 1e-3 * (w + 1) * (w + 101) / (200 * (w - 1) - 2 * (w + 1) ** 2)
    assert fitting_factors(end.linewidth, end.linewidth_err, expected, 0.0) == [1]


def test_the_dipolar_spins_spread_over_their_levels_as_in_a_small_exact_lattice():
    small = {"model": {"spins": {"lattice": [2, 1, 2]}}, "times": {"stop": 0.3, "points": 4}}
    result = example("dipolar_spin_3", **small, solvers={"ddtwa": {"trajectories": 10000}, "exact": {}})
    sampled, exact = (result.population.sel(solver=each) / 4 for each in ("ddtwa", "exact"))
    assert abs(sampled - exact).max() < 0.025 < 0.1 < abs(exact[-1] - exact[0]).max()


def test_the_lambda_system_is_transparent_and_the_rydberg_ladder_is_not():
    changes = {"model": {"spins": {"lattice": [2, 1]}}, "vary": {"delta": [0, 0.5]}}
    result = example("transparency", **changes, solvers={"ddtwa": {"trajectories": 2000}, "exact": {}}).isel(
        time=-1
    )
    free, ladder = result.sel(case="Λ system"), result.sel(case="Rydberg ladder", delta=0)
    sampled, exact = free.sel(solver="ddtwa"), free.absorption.sel(solver="exact")
    assert fitting_factors(sampled.absorption, sampled.absorption_err + 1e-4, exact, 0.0) == [1]
    assert exact.sel(delta=0) < 1e-3
    sampled, exact = ladder.sel(solver="ddtwa"), ladder.absorption.sel(solver="exact")
    assert fitting_factors(sampled.absorption, sampled.absorption_err, exact, 0.1) == [1]


def test_the_three_level_laser_has_the_photons_of_a_self_consistent_atom():
    def jump(a, b):
        return qutip.projection(3, a, b)

    def gain(field):
        """The field that one atom's dipole sustains, less the one that it feels. Both are α/√N."""
        hamiltonian = jump(0, 2) + jump(2, 0) + 1.5 * field * (jump(0, 1) + jump(1, 0))
        state = qutip.steadystate(hamiltonian, [2 * jump(1, 2), np.sqrt(0.2) * jump(0, 1)])
        return (-1.5j * qutip.expect(jump(0, 1), state)).real - field

    end = example("three_level_laser", vary={"Omega": [2, 5]}, solvers={"ddtwa": {"trajectories": 128}})
    lasing, dark = (end.squeeze().isel(time=-1, Omega=index) for index in (0, 1))
    assert fitting_factors(lasing.photons, lasing.photons_err, 1e6 * brentq(gain, 0.01, 1) ** 2, 0.005) == [1]
    assert abs(lasing.g2 - 1) < 1e-3 and abs(dark.g2 - 2) < 4.5 * dark.g2_err < 0.5
