"""The cross-check looks at what the user looks at, and says what it did not look at."""

import json
import warnings

import numpy as np
import pytest

import ddtwa
from ddtwa.outputs import OUTPUTS
from ddtwa.outputs.base import Output
from ddtwa.outputs.sites import SiteMeans

NEAREST = {"exponent": 1, "cutoff": 1}
HEISENBERG = dict.fromkeys(("xx", "yy", "zz"), NEAREST)
SITES, ORDER = {"sites": True}, {"structure_factor": ["zz"]}
TWO_SPINS = {"spins": {"lattice": [2]}, "initial": ["+z", "-z"], "couplings": HEISENBERG}


def neel(*shape):
    return {
        "spins": {"lattice": list(shape)},
        "initial": ["+-"[sum(at) % 2] + "z" for at in np.ndindex(shape)],
    }


def ladder():
    rungs, legs = np.kron(np.eye(7), [[0, 1], [1, 0]]), np.kron(np.eye(7, k=1) + np.eye(7, k=-1), np.eye(2))
    return neel(7, 2) | {"couplings": {pair: {"file": rungs + 0.1 * legs} for pair in HEISENBERG}}


def lattice_with_distant_pairs():
    pairs = [(30.0 * (1 + pair) + 0.7 * side, 0) for pair in range(3) for side in range(2)]
    positions = np.array([*np.ndindex(4, 3), *pairs], float)
    return {"spins": {"positions": positions}, "initial": "+x", "couplings": {"flip_flop": {"exponent": 3}}}


def checked(model, stop, observe=None, plotted=None, points=11, **more):
    spec = {"model": model, "times": {"stop": stop, "points": points}, "cross_check": True}
    spec |= {"solvers": {"ddtwa": {"trajectories": 64}}, "observe": observe or {}}
    spec |= {"plot": {"y": plotted}} if plotted else {}
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        return ddtwa.run(spec | more, threads=1)


def findings(result):
    return json.loads(result.attrs["cross_check_gaps"])


def gap_warning(result):
    (line,) = (line for line in result.attrs["warnings"].splitlines() if "[large-gap]" in line)
    return line


FLIPPED = {"spins": {"lattice": [41]}, "initial": ["+z"] * 20 + ["-z"] + ["+z"] * 20, "couplings": HEISENBERG}
WALL = {"spins": {"lattice": [400]}, "initial": ["+z"] * 130 + ["-z"] * 270, "couplings": HEISENBERG}
FLIP_FLOP_CHAIN = neel(40) | {"couplings": {"flip_flop": NEAREST}}
ISING_PLANE = {"spins": {"lattice": [12, 12]}, "initial": "+x", "couplings": {"zz": {"exponent": 1.5}}}
WRONG = {
    "two spins": (TWO_SPINS, 0.942, SITES, "site_z"),
    "ladder": (ladder(), 2.4, ORDER, "staggered_Sz"),
    "3×4": (neel(3, 4) | {"couplings": HEISENBERG}, 1.8, ORDER, "staggered_var_Sz"),
    "flipped spin": (FLIPPED, 0.6, SITES, "site_z"),
    "domain wall": (WALL, 1.0, SITES, "site_z"),
    "flip-flop chain": (FLIP_FLOP_CHAIN, 2.3, ORDER, "staggered_Sz"),
    "Ising plane": (ISING_PLANE, 0.2, {"displacements": ["xx"]}, "correlation_xx"),
    "distant pairs": (lattice_with_distant_pairs(), 1.0, {}, "Sx"),
}


@pytest.mark.parametrize(("model", "stop", "observe", "plotted"), WRONG.values(), ids=WRONG)
def test_a_wrong_output_leads_the_warning_and_the_summary(model, stop, observe, plotted):
    result = checked(model, stop, observe, plotted)
    for text in (gap_warning(result), result.attrs["cross_check"]):
        assert text.split(" is off by")[0].endswith(f" {plotted}")


def test_an_observed_output_counts_without_a_plot_and_its_gap_is_the_true_one():
    result = checked(TWO_SPINS, 0.942, SITES, solvers={"ddtwa": {"trajectories": 20000}})
    true = abs(result.site_z.isel(solver=0, site=0) - np.cos(4 * result.time)).max().item()
    assert findings(result)[0]["gaps"]["site_z"] == pytest.approx(true, abs=0.05)
    assert true > 0.7 and "site_z is off by" in gap_warning(result)


def test_a_conserved_variable_vouches_for_nothing():
    summary = checked(TWO_SPINS, 0.942).attrs["cross_check"]
    assert "says nothing of the dynamics" in summary and "%" not in summary
    assert "Constant, and so no evidence: Sx, Sy, Sz" in summary


def test_a_run_that_ends_at_the_safe_time_of_a_warning_is_right():
    long = checked(FLIP_FLOP_CHAIN, 3, ORDER, points=51)
    assert findings(long)[0]["onset"] < 2.3
    safe = float(gap_warning(long).split("rely only on times up to ")[1].split(",")[0])
    short = checked(FLIP_FLOP_CHAIN, safe, ORDER, solvers={"ddtwa": {"trajectories": 4000}})
    # A chain of flip-flops is one of free fermions.
    values, vectors = np.linalg.eigh(np.eye(40, k=1) + np.eye(40, k=-1))
    moved, signs = np.abs(vectors * np.exp(-1j * values * safe) @ vectors.T) ** 2, (-1) ** np.arange(40)
    assert short.staggered_Sz[0, -1] == pytest.approx(signs @ moved @ signs / 2, abs=0.06 * 20)
    assert safe > 0 and not short.attrs["warnings"]


def test_the_revival_of_a_cut_is_no_fault_of_many_spins():
    twisting = {"flip_flop": {"strength": 4, "divide_by_n": True}}
    model = {"spins": 1000, "initial": "+x", "couplings": twisting, "field": {"z": {"std": 0.01}}}
    result = checked(model, 9.75, points=40)
    assert not result.attrs["warnings"] and findings(result)[0]["gaps"]["Sx"] < 0.06
    assert "were not compared, because a few spins revive" in result.attrs["cross_check"]


def test_the_wrong_photon_number_on_a_resonance_is_found():
    model = {"spins": 6, "decay": 0.2, "cavity": {"g": 5, "kappa": 0.1, "drive": 0.15, "detuning": "d"}}
    scan = {"parameters": {"d": 0}, "vary": {"d": np.linspace(-8, 8, 17).tolist()}, "times": [20]}
    scan |= {"plot": {"x": "d", "y": "photons"}, "solvers": {"ddtwa": {"trajectories": 2000}}}
    result = checked(model | {"field": {"z": "d"}}, 20, **scan)
    assert "photons is off by" in gap_warning(result)
    resonances = [each for each in findings(result) if each["point"] in ("d=5", "d=-5")]
    assert resonances[0]["gaps"]["photons"] == pytest.approx(1 - 0.083 / 0.230, abs=0.1)


def test_every_point_of_a_scan_over_rydberg_pairs_that_has_the_wrong_sign_is_reported():
    positions = np.array([(50.0 * pair + side, 0) for pair in range(20) for side in range(2)])
    model = {"spins": {"positions": positions}, "couplings": {"zz": {"strength": 5, "exponent": 6}}}
    scan = {"vary": {"field.z": np.linspace(-5, 25, 13).tolist()}, "times": [2.2]}
    ours = checked(model | {"field": {"x": 1}}, 2.2, **scan)
    pair = {"spins": 2, "couplings": {"zz": {"strength": 5}}, "field": {"x": 1}}
    exact = ddtwa.run({"model": pair, "solvers": {"exact": {}}} | scan)
    is_wrong = (abs(ours.Sz / 20 - exact.Sz.values) > 0.2).values.ravel()
    wrong = {f"field.z={value:g}" for value in ours.field_z.values[is_wrong]}
    assert wrong and wrong <= {each["point"] for each in findings(ours) if "Sz" in each["large"]}


def test_the_estimator_that_is_recommended_was_tried_on_the_variable_that_failed():
    positions = np.array([(50.0 * pair + side, 0) for pair in range(20) for side in range(2)])
    model = {"spins": {"positions": positions}, "initial": "+x", "couplings": {"zz": {"exponent": 6}}}
    solvers = {"ddtwa": {"trajectories": 64, "cluster_size": 2}}
    default = checked(model, 1, plotted="var_Sx", solvers=solvers)
    assert "var_Sx is off by" in gap_warning(default) and "use var_Sx_same_site" in gap_warning(default)
    assert "large-gap" not in checked(model, 1, plotted="var_Sx_same_site", solvers=solvers).attrs["warnings"]


def test_clusters_are_recommended_only_if_they_mend_the_variable_that_failed():
    assert "the gap in site_z fell from" in gap_warning(checked(TWO_SPINS, 0.942, SITES))
    one_spin = {"spins": 1, "initial": "+z", "cavity": {"g": 1, "kappa": 0.05}}
    assert "luster" not in gap_warning(checked(one_spin, 8))


def spectrum_checked(model, trajectories):
    observe = {"spectrum": {"max_delay": 8, "frequencies": {"start": -3, "stop": 3, "points": 31}}}
    return checked(model, 6, observe, "spectrum", points=2, solvers={"ddtwa": {"trajectories": trajectories}})


def test_the_wrong_spectrum_of_a_single_atom_laser_is_found():
    model = {"spins": 1, "cavity": {"g": 1, "kappa": 0.3}, "pump": 0.4}
    assert "spectrum is off by" in gap_warning(spectrum_checked(model, 64))


def test_a_plotted_variable_that_the_check_cannot_resolve_but_the_run_can_draws_a_warning():
    dim = {"spins": 2, "cavity": {"g": 1, "kappa": 0.5}, "decay": 0.4, "pump": 0.02}
    assert "spectrum was too noisy to compare" in spectrum_checked(dim, 40_000).attrs["warnings"]
    assert "too noisy" not in spectrum_checked(dim, 64).attrs["warnings"]


def test_every_output_that_can_be_asked_for_says_how_it_is_cut():
    compared = [
        kind for kind in OUTPUTS if kind.Keys.model_fields and any(each.scale for each in kind.variables)
    ]
    assert len(compared) >= 8 and [kind.name for kind in compared if kind.cut is Output.cut] == []


def test_an_output_that_no_cut_shows_draws_a_warning(monkeypatch):
    monkeypatch.setattr(SiteMeans, "cut", Output.cut)
    result = checked(FLIPPED, 0.6, SITES, "site_z")
    assert "could not be compared" in result.attrs["warnings"] and "[unchecked]" in result.attrs["warnings"]
    assert "Not compared: site_z" in result.attrs["cross_check"]


def test_a_result_shows_that_no_check_ran_and_how_to_ask_for_one():
    result = ddtwa.run({"model": TWO_SPINS, "times": [1]})
    assert "no check ran; ask for one with cross_check: true" in repr(result)
    assert findings(result) == []
