"""The cross-check and the warnings on atoms with levels."""

import json
import warnings

import numpy as np
import pytest

import ddtwa
from ddtwa.accuracy.bonds import Bonds
from ddtwa.accuracy.classical_limit import NEGLIGIBLE, distance_from_the_limit
from ddtwa.accuracy.cutting import cut
from ddtwa.accuracy.levels import rungs, transition_frequency
from ddtwa.accuracy.regions import Survey
from ddtwa.problem import Problem
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.quantum import ExactSolver
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand

PROBE = {"operator": "sigma(g, e) + sigma(e, g)", "strength": 0.5}
CONTROL = {"operator": "sigma(e, r) + sigma(r, e)", "strength": 0.75}
LADDER = {"levels": ["g", "e", "r"], "local": [PROBE, CONTROL]}
DECAY = {"jumps": [{"operator": "sigma(g, e)", "rate": 1}]}
SPIN_ONE = {"levels": {"spin": 1}, "initial": "+x"}
CHAIN = {"spins": {"lattice": [40]}}
EXCHANGE = {"interactions": [{"exchange": "s_minus", "exponent": 6}]}
CAVITY = {"cavity": {"operator": "sigma(g, e)", "g": 1, "kappa": 1}}


def rydberg(strength, **keys):
    return {"interactions": [{"operator": "sigma(r, r)", "strength": strength} | keys]}


def problem_of(model, stop=1):
    return build(expand(ddtwa.load_spec({"model": model, "times": {"stop": stop}})).points[0].experiment)


def checked(model, stop, **spec):
    plain = {"model": model, "times": {"stop": stop, "points": 11}, "cross_check": True}
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        return ddtwa.run(plain | {"solvers": {"ddtwa": {"trajectories": 64}}} | spec, threads=1).attrs


@pytest.mark.parametrize(
    ("model", "stop", "is_wrong"),
    [
        pytest.param(LADDER | CHAIN | rydberg(8, exponent=6), 6, True, id="blockaded chain"),
        pytest.param(LADDER | CHAIN | rydberg(0.05, exponent=6), 6, False, id="weak chain"),
        pytest.param(SPIN_ONE | CHAIN | EXCHANGE | {"initial": [1, -1] * 20}, 3, True, id="Néel spins 1"),
        pytest.param(
            SPIN_ONE | {"spins": 1000, "interactions": [{"operator": "s_z", "divide_by_n": True}]},
            2,
            False,
            id="twisted spins 1",
        ),
        pytest.param(LADDER | DECAY | rydberg(8) | {"spins": {"total": 3}}, 6, True, id="class of three"),
        pytest.param(
            LADDER | DECAY | rydberg(2, divide_by_n=True) | {"spins": {"total": 10**6}},
            4,
            False,
            id="class of a million",
        ),
    ],
)
def test_a_wrong_model_warns_and_a_right_one_does_not(model, stop, is_wrong):
    found = checked(model, stop)
    assert "[large-gap]" in found["warnings"] if is_wrong else not found["warnings"]
    assert "population" in found["cross_check"] and "luster" not in found["warnings"]


@pytest.mark.parametrize("times", [{"stop": 6, "points": 7}, [6]], ids=["from the start", "one time"])
@pytest.mark.parametrize(("strength", "is_wrong"), [(8, True), (0, False)])
def test_the_exact_solver_of_the_sweep_serves(strength, is_wrong, times):
    solvers = {"ddtwa": {"trajectories": 2000}, "exact": {}}
    found = checked(LADDER | DECAY | rydberg(strength) | {"spins": 3}, 6, solvers=solvers, times=times)
    (finding,) = json.loads(found["cross_check_gaps"])
    assert ("population" in finding["large"]) == is_wrong and not finding["constant"]


def test_every_output_is_compared_on_a_cut_or_listed_as_not_compared():
    observe = {
        "sites": True,
        "groups": {"left": {"last": 19}},
        "operators": {"square": "s_x^2"},
        "formulas": {"share": "population(0)/n_spins"},
    }
    found = checked(SPIN_ONE | CHAIN | EXCHANGE, 0.3, observe=observe, plot={"y": "share"})
    (finding,) = json.loads(found["cross_check_gaps"])
    names = {"population", "var_population", "xi2", "site_Sx", "site_population", "group_var_population"}
    assert names | {"operator_var", "site_operator_mean", "group_operator_mean"} <= set(finding["gaps"])
    assert finding["not_compared"] == ["share"]


def test_a_spectrum_is_compared():
    spectrum = {
        "of": "sigma(g, e)",
        "max_delay": 6,
        "delays": 21,
        "frequencies": {"start": 0, "stop": 1, "points": 2},
    }
    found = checked(LADDER | DECAY | {"spins": 2}, 3, observe={"spectrum": spectrum})
    assert "spectrum" in json.loads(found["cross_check_gaps"])[0]["gaps"]


def test_a_formula_is_unchecked_if_a_level_holds_fewer_atoms_than_the_check_resolves():
    weak = {"levels": ["g", "e", "r"], "local": [PROBE | {"strength": 0.03}, CONTROL]} | CHAIN
    spec = {"observe": {"formulas": {"signal": "1000*population(e)"}}, "plot": {"y": "signal"}}
    found = checked(weak | rydberg(1, exponent=6), 4, **spec)["warnings"]
    assert "signal could not be compared" in found and "[unchecked]" in found
    assert not checked(weak, 4, **spec)["warnings"]  # Free atoms are exact.


def test_a_cut_that_ends_before_the_interacting_level_fills_vouches_for_nothing():
    found = checked(LADDER | DECAY | rydberg(2) | {"spins": 100}, 6, solvers={"ddtwa": {"trajectories": 8}})
    assert "most of the run was not compared" in found["warnings"]


def test_a_negative_population_warns():
    superatom = (
        LADDER | rydberg(8) | {"spins": 16, "local": [PROBE | {"operator": "sigma(g, r) + sigma(r, g)"}]}
    )
    found = checked(
        superatom,
        8,
        times={"stop": 8, "points": 41},
        cross_check=False,
        solvers={"ddtwa": {"trajectories": 2000}},
    )
    assert "population reaches -" in found["warnings"] and "[unphysical]" in found["warnings"]


@pytest.mark.parametrize(
    "term",
    [
        rydberg(0.1),
        CAVITY,
        {"jumps": [{"operator": "sigma(g, e)", "rate": 0.1, "collective": True}]},
        {"interactions": [{"exchange": "sigma(g, e)", "strength": 0.1}]},
    ],
    ids=["interaction", "cavity", "collective jump", "exchange"],
)
def test_no_term_is_overlooked_in_vouching_for_a_model(term):
    free = LADDER | DECAY | {"spins": 20}
    assert distance_from_the_limit(problem_of(free, 10), DdtwaSolver()) == 0
    assert distance_from_the_limit(problem_of(free | term, 10), DdtwaSolver()) > NEGLIGIBLE


def test_a_cut_goes_to_an_atom_that_starts_in_another_level():
    model = problem_of(SPIN_ONE | CHAIN | EXCHANGE | {"initial": [1] * 9 + [0] + [1] * 30}).model
    assert any(9 in region.patch[:2] for region in Survey(Bonds(model), 1).regions)


def test_a_cut_of_strong_interactions_does_not_detune_the_atoms():
    weak = {"levels": ["g", "r"], "local": [{"operator": "sigma_x", "strength": 0.1}]}
    model = problem_of(weak | {"spins": {"lattice": [5, 5]}} | rydberg(100, exponent=6)).model
    found = ExactSolver().run(Problem(cut(model, np.array([12, 13, 17])), np.array([1.0])))
    assert found["population"].value[0, 1] == pytest.approx(np.sin(0.1 * np.sqrt(3)) ** 2, rel=0.03)


def test_the_rungs_of_a_spin_and_the_frequency_of_a_transition():
    assert (
        rungs(problem_of({"spins": 4, "levels": {"spin": 3}, "interactions": [{"operator": "s_z"}]}).model)
        == 6
    )
    shifted = {"spins": 4, "levels": ["g", "e", "r"], "local": [{"operator": "sigma(e, e)", "strength": 3}]}
    model = problem_of(shifted | CAVITY | rydberg(1)).model
    assert rungs(model) == 2 and transition_frequency(model, model.modes[0]) == pytest.approx(3)
