"""Einstein noise is exact for free spins and for many, and `auto` takes it there."""

import json

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ, agrees, by_ddtwa, exactly, pose

import ddtwa
from ddtwa.cli.summary import summarise
from ddtwa.engine.plan.partners import partners
from ddtwa.solvers.classical import DdtwaSolver

MOMENTS = ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "cov_Sx_Sy", "cov_Sx_Sz", "cov_Sy_Sz")
NEAREST = {"exponent": 1, "cutoff": 1}
TWISTING = {"initial": "+x", "couplings": ALL_TO_ALL_ZZ, "decay": 0.3}


def free_spins(seed):
    """Three unlike spins, or classes, under a shaped drive, pulses and every channel on single spins."""
    random = np.random.default_rng(seed)

    def each(low, high):
        return random.uniform(low, high, 3).tolist()

    def direction():
        return {"theta": random.uniform(0, np.pi), "phi": random.uniform(0, 6)}

    drive = {"times": [0, 1, 3], "values": each(-2, 2), "profile": each(0.5, 1)}
    pulses = [
        {"time": 0.7, "axis": direction(), "angle": 2},
        {"time": 1.6, "axis": "x", "angle": 1, "sites": [1]},
    ]
    model = {"spins": 3, "initial": [direction() for _ in range(3)], "polarization": each(0.3, 1)}
    model |= {"field": {"x": drive, "y": random.uniform(-1, 1), "z": each(-2, 2)}, "pulses": pulses}
    model |= {"decay": each(0.3, 1.5), "pump": each(0, 0.5), "dephasing": each(0, 0.3)}
    return model | ({"multiplicity": [1, 2, 3]} if seed % 2 else {"collective_dephasing": 0.1})


@pytest.mark.parametrize("seed", range(6))
def test_free_spins_have_every_first_and_second_moment_of_the_master_equation(seed):
    model = free_spins(seed)
    problem = pose([0.5, 1.5, 3], **model)
    ours, exact = by_ddtwa(problem, 100_000, decay_noise="einstein", seed=seed), exactly(problem)
    assert [name for name in (*MOMENTS, "emission") if not agrees(ours[name], exact[name])] == []
    for factor in (0.5, 2):
        other = exactly(
            pose([0.5, 1.5, 3], **model | {"decay": (factor * np.array(model["decay"])).tolist()})
        )
        assert not agrees(ours["Sz"], other["Sz"])


@pytest.mark.parametrize("spins", [20, 600], ids=["across trajectories", "across spins"])
def test_the_variance_that_resets_miss_is_right(spins):
    problem = pose([10], spins=spins, field={"x": 0.5}, decay=1)
    expected = spins * exactly(pose([10], spins=1, field={"x": 0.5}, decay=1))["var_Sy"]
    assert expected == pytest.approx(0.555 * spins / 4, rel=0.002)
    assert agrees(by_ddtwa(problem, 8000, decay_noise="einstein")["var_Sy"], expected)
    assert not agrees(by_ddtwa(problem, 8000, decay_noise="reset")["var_Sy"], expected)


def test_a_weak_rate_is_not_lost_in_single_precision():
    problem = pose([200], spins=16, initial="+z", field={"x": 1e-9}, decay=1e-4)
    ours, exact = by_ddtwa(problem, 4000, decay_noise="einstein", dt=0.01), exactly(problem)
    assert agrees(ours["Sz"], exact["Sz"]) and agrees(ours["var_Sz"], exact["var_Sz"])
    assert not agrees(ours["var_Sz"], 2 * exact["var_Sz"])


def test_the_guide_follows_large_angles_and_mixed_couplings():
    detuned = pose([2], spins=4, initial="+x", field={"z": [40, -31, 55, 17]}, decay=1)
    mixed = pose(
        [2], spins=40, couplings={"xz": {"strength": 0.5, "divide_by_n": True}}, field={"x": 1}, decay=1
    )
    for problem, slack in ((detuned, 0.0), (mixed, 0.15)):
        ours, exact = by_ddtwa(problem, 60_000, decay_noise="einstein"), exactly(problem)
        assert [name for name in MOMENTS[3:] if not agrees(ours[name], exact[name], slack)] == []


@pytest.mark.parametrize(
    ("spins", "reference"), [(2000, 2000), ({"total": 2000}, 2000), ({"total": 1e15}, 30_000)], ids=str
)
def test_twisting_with_decay_squeezes_within_two_percent_by_default(spins, reference):
    """From 30,000 spins on, ξ² changes by less than 0.1%."""
    exact = exactly(pose([2], spins=reference, **TWISTING))["xi2"].item()
    spec = {
        "model": TWISTING | {"spins": spins},
        "times": [2],
        "solvers": {"ddtwa": {"trajectories": 120_000}},
    }
    result = ddtwa.run(spec, threads=1)
    assert result.xi2.item() == pytest.approx(exact, rel=0.02)
    assert 4 * result.xi2_err.item() < 0.02 * exact


def test_the_default_keeps_the_revivals_of_strongly_coupled_neighbours():
    model = {
        "spins": {"lattice": [4, 4]},
        "initial": "+x",
        "couplings": {"zz": {"exponent": 6}},
        "decay": 0.2,
    }
    noises = {"ddtwa": {"trajectories": 20_000}, "einstein": {"method": "ddtwa", "decay_noise": "einstein"}}
    result = ddtwa.run(
        {"model": model, "times": {"stop": 3.2, "points": 33}, "solvers": noises | {"exact": {}}}
    )
    gaps = abs(result.Sx - result.Sx.sel(solver="exact")).max("time") / 8
    assert gaps.sel(solver="ddtwa") < 0.01 and gaps.sel(solver="einstein") > 0.1


@pytest.mark.parametrize(
    ("model", "options", "noise"),
    [
        ({"spins": 3}, {}, "einstein"),
        ({"spins": 21, "couplings": {"zz": {}}}, {}, "einstein"),
        ({"spins": 20, "couplings": {"zz": {}}}, {}, "reset"),
        ({"spins": 100, "couplings": {"zz": {}}}, {"cluster_size": 2}, "reset"),
        ({"spins": {"lattice": [1000]}, "couplings": {"zz": NEAREST}}, {}, "reset"),
        ({"spins": {"lattice": [1000]}, "couplings": {"zz": NEAREST | {"strength": 0.01}}}, {}, "einstein"),
        ({"spins": {"lattice": [1000]}, "couplings": {"zz": [NEAREST, {"strength": 0.1}]}}, {}, "reset"),
        (
            {"spins": {"lattice": [8, 8, 8], "filling": 0.9}, "couplings": {"zz": {"exponent": 3}}},
            {},
            "einstein",
        ),
        ({"spins": {"random": 200, "dimensions": 2}, "couplings": {"zz": {"exponent": 6}}}, {}, "reset"),
        ({"spins": 4, "cavity": {"g": 1}}, {}, "reset"),
        ({"spins": 40, "cavity": {"g": 1}}, {}, "einstein"),
        ({"spins": 40, "cavity": {"g": [1] + [0.01] * 39}}, {}, "reset"),
        ({"spins": 40, "collective_decay": 1}, {}, "einstein"),
        ({"spins": {"total": 4}, "couplings": {"zz": {}}}, {}, "einstein"),
        ({"spins": 3, "decay": 0}, {}, None),
    ],
)
def test_auto_chooses_by_the_partners_of_a_spin(model, options, noise):
    assert DdtwaSolver(**options).plan(pose([1], **{"decay": 1} | model)).decay_noise == noise


def test_every_form_of_a_coupling_counts_the_same_partners():
    lattice = {"lattice": [6, 6], "periodic": True}
    plain = pose([1], spins=lattice, couplings={"zz": {"exponent": 3}}).model
    matrix = plain.couplings[0].strengths.dense()
    assert partners(plain) == pytest.approx(matrix[0].sum() ** 2 / (matrix[0] ** 2).sum())
    assert partners(pose([1], spins=36, couplings={"zz": {"file": matrix}}).model) == pytest.approx(
        partners(plain)
    )


def test_the_check_and_the_result_name_the_choice_and_a_stored_spec_keeps_its_noise():
    spec = {"model": {"spins": 4, "decay": 1}, "times": [1], "vary": {"couplings.zz.strength": [0, 1]}}
    assert "einstein, reset" in summarise(ddtwa.load_spec(spec))
    details = json.loads(ddtwa.run(spec).attrs["details"])["ddtwa"]
    assert [each["decay_noise"] for each in details] == ["einstein", "reset"]
    stored = ddtwa.run(spec | {"solvers": {"ddtwa": {"decay_noise": "reset"}}}).attrs["spec"]
    assert "einstein" not in ddtwa.run(stored).attrs["details"]


@pytest.mark.parametrize("summation", ["dense", "stencil", "fft"])
def test_every_summation_takes_einstein_noise_on_a_lattice_with_holes(summation):
    def lattice(decay):
        couplings = {"zz": {"exponent": 0.5, "strength": 0.02}}
        spins = {"lattice": [7, 9], "filling": 0.9}
        return pose([2], spins=spins, initial="+x", couplings=couplings, decay=decay)

    ours = by_ddtwa(lattice(0.3), 20_000, decay_noise="einstein", lattice_summation=summation)
    for name in ("Sy", "var_Sy", "cov_Sy_Sz"):
        # The method's own error is about 1/N.
        fits = [
            agrees(ours[name], (value := exactly(lattice(k * 0.3))[name]), 0.02 * abs(value))
            for k in (0.5, 1, 2)
        ]
        assert fits == [False, True, False], name


def test_atoms_that_radiate_far_apart_have_the_variances_of_free_ones():
    problem = pose([6], spins={"lattice": [3], "spacing": 200}, radiation={"rate": 1}, field={"x": 0.5})
    ours, exact = by_ddtwa(problem, 60_000, decay_noise="einstein"), exactly(problem)
    assert [name for name in (*MOMENTS, "emission") if not agrees(ours[name], exact[name])] == []
    assert not agrees(by_ddtwa(problem, 60_000, decay_noise="reset")["var_Sy"], exact["var_Sy"])


@pytest.mark.parametrize("spins", [30, {"total": 1e12, "classes": 600}], ids=["single spins", "classes"])
def test_threads_change_no_number(spins):
    model = TWISTING | {"spins": spins, "field": {"x": {"std": 1}}, "realizations": 10}
    spec = {"model": model, "times": [1], "solvers": {"ddtwa": {"trajectories": 40}}}
    one, three = (ddtwa.run(spec, threads=threads) for threads in (1, 3))
    assert "einstein" in one.attrs["details"]
    np.testing.assert_allclose(one.var_Sy, three.var_Sy, rtol=1e-6)
