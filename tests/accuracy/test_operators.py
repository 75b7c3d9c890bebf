"""The cross-check and the warnings on general jumps, modes, waveforms and spectra of the spins."""

import json
import warnings

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ

import ddtwa
from ddtwa.accuracy.classical_limit import NEGLIGIBLE, changes_unseen, distance_from_the_limit
from ddtwa.accuracy.cutting import cut, keeps_the_modes
from ddtwa.accuracy.doubts import doubts
from ddtwa.accuracy.elimination import without_far_modes
from ddtwa.accuracy.gaps import gaps
from ddtwa.outputs import VARIABLES
from ddtwa.problem import Problem
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.quantum import ExactSolver
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand
from ddtwa.statistics.jackknife import Estimate

FLIPS = [{"operator": "sigma_x", "rate": 0.1}]
SQUEEZED = "sigma_minus + 0.5*sigma_plus"
CHAIN = {"spins": {"lattice": [40]}, "initial": "+x", "couplings": {"zz": {"exponent": 1, "cutoff": 1}}}
DICKE = {"operator": "sigma_x", "g": 0.8, "detuning": 1, "kappa": 1}
RAMP = {"times": [1, 2], "values": [0, 1]}
SPECTRUM = {
    "of": "sigma_minus",
    "max_delay": 6,
    "delays": 21,
    "frequencies": {"start": 0, "stop": 2, "points": 3},
}


def crystal(ions, detunings, g=1.0, **mode):
    """The standing waves of a chain, under a spin-dependent force."""
    vectors = np.cos(np.outer(np.arange(ions) + 0.5, np.arange(len(detunings))) * np.pi / ions)
    vectors /= np.linalg.norm(vectors, axis=0)
    phonon = {"vectors": vectors.tolist(), "detuning": list(map(float, detunings)), "g": g}
    return {"spins": ions, "initial": "+x", "modes": {"phonon": phonon | {"operator": "sigma_z"} | mode}}


def force(spins, **mode):
    return {"spins": spins, "initial": "+x", "modes": {"centre": {"operator": "sigma_z"} | mode}}


def collective(spins, operator):
    return {"spins": spins, "jumps": [{"operator": operator, "rate": 2 / spins, "collective": True}]}


def problem_of(model, stop=1, **spec):
    spec = {"model": model, "times": {"stop": stop, "points": 11}} | spec
    return build(expand(ddtwa.load_spec(spec)).points[0].experiment)


def checked(model, stop, **spec):
    spec = {"model": model, "times": {"stop": stop, "points": 11}, "cross_check": True} | spec
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        return ddtwa.run(spec | {"solvers": {"ddtwa": {"trajectories": 64}}}, threads=1).attrs


@pytest.mark.parametrize(
    ("model", "stop", "is_wrong"),
    [
        pytest.param(
            {"spins": 1000, "initial": "+x", "couplings": ALL_TO_ALL_ZZ, "jumps": FLIPS},
            2,
            False,
            id="flips of many",
        ),
        pytest.param(collective(1, SQUEEZED) | {"initial": "+z"}, 3, True, id="squeezed bath of one"),
        pytest.param(collective(1000, SQUEEZED), 2, False, id="squeezed bath of many"),
        pytest.param(collective(2, "sigma_plus"), 3, True, id="collective pump of two"),
        pytest.param(collective(1000, "sigma_plus"), 2, False, id="collective pump of many"),
        pytest.param(
            {"spins": 1, "field": {"z": 1}, "modes": {"a": DICKE | {"kappa": 0}}}, 8, True, id="Rabi"
        ),
        pytest.param(
            {"spins": 1000, "initial": "+x", "field": {"z": 1}, "modes": {"a": DICKE}}, 2, False, id="Dicke"
        ),
        pytest.param(force(2, g=1, detuning=4) | {"field": {"x": 0.5}}, 12, True, id="force on two"),
        pytest.param(force(1000, g=1, detuning=4) | {"field": {"x": 0.5}}, 3, False, id="force on many"),
        pytest.param(
            {"spins": 1, "initial": "+z", "cavity": {"g": RAMP, "kappa": 0}}, 5, True, id="ramp of one"
        ),
        pytest.param(
            {"spins": 1000, "initial": "+x", "cavity": {"g": RAMP, "kappa": 1}}, 3, False, id="ramp of many"
        ),
    ],
)
def test_each_kind_of_term_warns_where_it_is_wrong_and_only_there(model, stop, is_wrong):
    found = checked(model, stop)["warnings"]
    assert "[large-gap]" in found if is_wrong else not found


def test_flips_leave_the_mean_spin_of_an_ising_chain_right():
    (finding,) = json.loads(checked(CHAIN | {"jumps": FLIPS}, 3)["cross_check_gaps"])
    # That variance is wrong at short range without jumps too.
    assert finding["large"] == ["var_Sx"] and finding["gaps"]["Sx"] < 0.03


def test_a_spectrum_of_the_spins_is_compared():
    spec = {"observe": {"spectrum": SPECTRUM}, "plot": {"y": "field_correlation_re"}}
    pair = {"spins": 2, "field": {"x": 1, "z": 6}, "couplings": {"zz": {"strength": 3}}, "decay": 1}
    assert "field_correlation_re is off by" in checked(pair, 3, **spec)["warnings"]
    free = checked({"spins": 3, "pump": 1, "decay": 1}, 3, **spec)
    assert "field_correlation_re is off by" in free["cross_check"] and not free["warnings"]


@pytest.mark.parametrize(
    "model",
    [
        force(20, g=1, detuning=10),
        force(20, g=1, detuning=10, operator="sigma_minus"),
        crystal(20, np.linspace(10, 12, 20)),
        collective(20, "sigma_plus"),
        collective(20, SQUEEZED),
        CHAIN | {"jumps": [{"operator": "sigma_z", "rate": 100, "collective": True}]},
    ],
    ids=["force", "dispersive", "crystal", "pump", "squeezed", "collective noise"],
)
def test_no_term_is_overlooked_in_vouching_for_a_model(model):
    assert distance_from_the_limit(problem_of(model, 100), DdtwaSolver()) > NEGLIGIBLE


def test_resets_at_a_rate_that_changes_are_not_vouched_for():
    problem = problem_of({"spins": 20, "pump": RAMP}, 10)
    assert distance_from_the_limit(problem, DdtwaSolver(decay_noise="reset")) > NEGLIGIBLE


def test_a_force_on_very_many_spins_is_vouched_for_unless_its_spectrum_goes_on_for_long():
    model = force(10**4, g=1, detuning=10)
    assert distance_from_the_limit(problem_of(model, 100), DdtwaSolver()) < NEGLIGIBLE
    spectrum = SPECTRUM | {"max_delay": 1e4, "frequencies": {"start": 0, "stop": 1e-3, "points": 2}}
    long = problem_of(model, 100, observe={"spectrum": spectrum})
    assert distance_from_the_limit(long, DdtwaSolver()) > NEGLIGIBLE


def test_early_times_do_not_vouch_for_a_later_ramp():
    problem = problem_of({"spins": 20, "cavity": {"g": RAMP, "kappa": 0}}, 20)
    assert changes_unseen(problem, DdtwaSolver(), 0.5) and not changes_unseen(problem, DdtwaSolver(), 3)


@pytest.mark.parametrize(
    "g", [1.0, {"times": [0, 3, 3, 4], "values": [0, 1, 0.8, 0.8]}], ids=["constant", "ramp"]
)
def test_effective_couplings_give_the_exact_dynamics_of_far_modes(g):
    problem = problem_of(crystal(3, [15, -20], g) | {"initial": {"theta": 1, "phi": 0}}, 10)
    simpler, replaced = without_far_modes(problem.model, 10)
    assert len(replaced) == 2 and not simpler.modes
    whole, effective = (ExactSolver().run(each) for each in (problem, Problem(simpler, problem.times)))
    assert np.ptp(whole["Sy"].value) > 0.3
    assert effective["Sy"].value == pytest.approx(whole["Sy"].value, abs=0.02)


def test_a_crystal_is_checked_by_its_couplings_and_its_modes_are_called_unchecked():
    model = crystal(30, 20 + 30 * np.arange(30) ** 0.5)
    found = checked(model, 2)
    assert "in place of 30 far-detuned modes" in found["cross_check"] and not found["warnings"]
    assert "mode_photons" in json.loads(found["cross_check_gaps"])[0]["not_compared"]
    assert "mode_photons could not be compared" in checked(model, 2, plot={"y": "mode_photons"})["warnings"]


def test_short_bonds_through_many_modes_are_found():
    model = crystal(20, 1 / (0.03 + 0.015 * np.cos(np.arange(20) * np.pi / 20))) | {"field": {"x": 0.03}}
    found = checked(model, 120)["warnings"]
    assert "[large-gap]" in found and "effective couplings" in found


@pytest.mark.parametrize(
    "model",
    [crystal(12, np.linspace(1, 2, 12)), crystal(12, np.linspace(20, 30, 12), operator="sigma_minus")],
    ids=["near resonance", "no force"],
)
def test_many_modes_that_no_coupling_stands_for_are_unchecked(model):
    found = checked(model, 5)
    assert "12 modes are too many" in found["warnings"] and "[unchecked]" in found["warnings"]


def test_a_cut_keeps_the_coupling_of_a_local_mode_and_does_not_stand_for_one_that_it_misses():
    model = problem_of(force(40, g=[3, 3] + [0] * 38, detuning=1)).model
    inside = cut(model, np.arange(4))
    assert inside.modes[0].g[0] / np.sqrt(4) == pytest.approx(3 / np.sqrt(40))
    assert keeps_the_modes(model, inside) and not keeps_the_modes(model, cut(model, np.arange(10, 14)))


def test_a_cut_must_tell_the_modes_apart():
    model = problem_of(crystal(40, [1, 2])).model
    assert keeps_the_modes(model, cut(model, np.arange(2, 40, 5)))
    assert not keeps_the_modes(model, cut(model, np.arange(8)))


def test_a_bright_mode_hides_neither_the_gap_nor_the_negative_photons_of_a_dim_one():
    exact = {"Sz": np.zeros(2), "mode_photons": np.array([[100, 0.1], [100, 0.1]])}
    ours = {"mode_photons": Estimate(np.array([[100, 0.1], [100, -0.1]]), np.full((2, 2), 1e-3))}
    assert gaps(ours, exact, [VARIABLES["mode_photons"]], 10, initial={})["mode_photons"].is_large
    (doubt,) = doubts(ours, size=10, trajectories=10**4, keeps_spin_length=False)
    assert (doubt.code, doubt.subject) == ("unphysical", "mode_photons")
