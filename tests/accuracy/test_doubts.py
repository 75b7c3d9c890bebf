"""Warnings that follow from a result's own numbers."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ

import ddtwa
from ddtwa.accuracy.doubts import doubts
from ddtwa.statistics.jackknife import Estimate


def warnings_of(model, times, solver="ddtwa", **spec):
    options = spec.pop("options", {})
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        result = ddtwa.run({"model": model, "times": times, "solvers": {solver: options}} | spec, threads=1)
    return result.attrs["warnings"]


def test_a_drifting_spin_length_is_doubted_and_the_named_remedy_works():
    model = {"spins": 64, "field": {"x": 0.5}, "couplings": ALL_TO_ALL_ZZ, "decay": 0.5}
    doubt = warnings_of(model, [32], options={"decay_noise": "standard"})
    assert "spin length" in doubt and "decay_noise: auto" in doubt
    assert not warnings_of(model, [32])


@pytest.mark.parametrize("solver", ["ddtwa", "exact", "steady_state"])
def test_a_spectrum_cut_off_too_early_is_doubted(solver):
    def doubt(max_delay):
        spectrum = {"max_delay": max_delay, "delays": 21, "frequencies": {"start": 0, "stop": 1, "points": 2}}
        model = {"spins": 2, "cavity": {"g": 1, "kappa": 1}, "pump": 1, "decay": 1}
        return warnings_of(model, [10], solver, observe={"spectrum": spectrum})

    assert "max_delay" in doubt(0.5)
    assert not doubt(15)


@pytest.mark.parametrize("noise", ["reset", "standard"])
def test_negative_photons_are_doubted(noise):
    model, options = {"spins": 10, "cavity": {"g": 2, "kappa": 1}, "decay": 1}, {"decay_noise": noise}
    assert "photons reaches -0.0" in warnings_of(model, [4], options=options | {"trajectories": 30000})


def test_a_mean_outside_its_range_is_doubted():
    blockade = {"spins": 16, "field": {"x": 1, "z": 60}, "couplings": {"zz": {"strength": 2}}}
    assert "no state has a value below -8" in warnings_of(
        blockade, {"stop": 8}, options={"trajectories": 4000}
    )


def test_a_negative_same_site_variance_is_doubted_by_those_who_plot_it():
    couplings = {k: {"strength": 0.5, "exponent": 3} for k in ("xx", "yy", "zz")}
    model = {"spins": {"lattice": [8]}, "initial": "+x", "couplings": couplings}
    assert not warnings_of(model, [0, 1, 2])
    assert "var_Sx_same_site reaches -0.8" in warnings_of(model, [0, 1, 2], plot={"y": "var_Sx_same_site"})


@pytest.mark.parametrize(
    ("name", "value"), [("g2", -0.5), ("var_Sy", -1), ("site_x", 1.2), ("Sz", 5.3), ("photons", -0.1)]
)
def test_only_an_excess_beyond_the_errors_is_doubted(name, value):
    def doubted(error):
        fine = Estimate(np.array([3.0]), np.zeros(1))
        estimates = {"spin_length": fine, name: Estimate(np.array([value]), np.array([error]))}
        return doubts(estimates, size=10, trajectories=1000)

    assert doubted(0.01)[0].message.startswith(f"{name} reaches")
    assert not doubted(0.4)


@pytest.mark.parametrize("trajectories", [2, 8, 100])
def test_noise_at_the_edge_of_a_range_is_not_doubted(trajectories):
    model = {"spins": 200, "initial": {"theta": 0.05}, "cavity": {"g": 0, "kappa": 5}}
    for seed in range(5):
        options = {"trajectories": trajectories, "seed": seed}
        assert not warnings_of(model, {"stop": 10, "points": 101}, options=options, observe={"sites": True})


def test_spins_that_the_step_does_not_follow_are_named_where_they_matter():
    def doubt(**spec):
        model = {"spins": 100, "field": {"x": [1000] + [1] * 99, "z": [1000] + [1] * 99}}
        return warnings_of(model, {"stop": 1, "points": 3}, **spec)

    assert not doubt(options={"trajectories": 100})
    assert "error bars do not cover" in doubt(options={"trajectories": 20000})
    assert "their sites" in doubt(options={"trajectories": 100}, observe={"sites": True})


@pytest.mark.parametrize("written", ["spin-length", "the mean spin length"])
def test_a_warning_is_acknowledged_by_its_code_or_by_a_phrase(written):
    model = {"spins": 64, "field": {"x": 0.5}, "couplings": ALL_TO_ALL_ZZ, "decay": 0.5}
    assert warnings_of(model, [32], options={"decay_noise": "standard"}).endswith("[spin-length]")
    assert not warnings_of(model, [32], options={"decay_noise": "standard"}, acknowledge=[written])


def test_the_manual_lists_every_code():
    package = Path(ddtwa.__file__).parent
    source = "".join(file.read_text(encoding="utf-8") for file in package.rglob("*.py"))
    codes = set(re.findall(r'Doubt\(\s*"([a-z-]+)"', source))
    manual = (Path(__file__).parents[2] / "docs" / "accuracy.md").read_text(encoding="utf-8")
    assert len(codes) > 10 and not {code for code in codes if f"`{code}`" not in manual}
