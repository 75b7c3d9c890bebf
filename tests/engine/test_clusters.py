"""Clusters of spins against the exact solver."""

from dataclasses import replace

import numpy as np
import pytest
from physics import agrees, by_ddtwa, exactly, plan_warnings, pose

import ddtwa
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import trace
from ddtwa.model.channels import Channel
from ddtwa.solvers.classical import DdtwaSolver

MEANS = ("Sx", "Sy", "Sz")
VAN_DER_WAALS = {"flip_flop": {"strength": 0.5, "exponent": 6}, "zz": {"strength": -0.175, "exponent": 6}}
BLOCKADE = {"spins": 2, "couplings": {"zz": {"strength": 12.5}}, "field": {"x": 1, "z": 25}}


def random_model(seed, size):
    """Every term that a cluster treats exactly, each different from spin to spin."""
    rng = np.random.default_rng(seed)

    def each(low, high):
        return rng.uniform(low, high, size).tolist()

    def matrix():
        return {"file": np.triu(rng.uniform(-0.6, 0.6, (size, size)), 1)}

    ramp = {"times": [0.1, 0.5], "values": [0.3, 1.5]}
    return {
        "spins": {"lattice": [size]},
        "initial": [{"theta": a, "phi": b} for a, b in zip(each(0, 3), each(0, 6), strict=True)],
        "polarization": each(0.8, 1),
        "field": {"x": ramp | {"profile": each(-1, 1)}, "y": "cos(3*t)", "z": each(-1, 1)},
        "couplings": {
            **{axes: matrix() for axes in ("xx", "xy", "yz", "xz")},
            "yy": {"strength": ramp, "exponent": 2},
            "zz": {"strength": 0.3},
            "nn": {"strength": ramp, "exponent": 6},
        },
        "pulses": [
            {"time": 0.3, "axis": {"theta": 1, "phi": 2}, "angle": 2},
            {"time": 0.6, "axis": "y", "angle": 1, "sites": [0, size - 1]},
        ],
        "dephasing": each(0.1, 0.5),
        "collective_dephasing": 0.25,
        "decay": each(0, 0.4),
        "pump": each(0, 0.2),
    }


@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 3), (2, 4), (3, 4)])
def test_one_cluster_of_all_spins_is_exact_in_every_variable(seed, size):
    observe = {"sites": True, "pairs": ["xx", "zz"], "displacements": ["yy"], "structure_factor": ["zz"]}
    observe |= {"groups": {"ends": [0, size - 1], "first": [0]}}
    problem = pose([0.4, 0.9], observe, **random_model(seed, size))
    ours, exact = by_ddtwa(problem, 20_000, cluster_size=size), exactly(problem)
    compared = [name for name in ours if not name.endswith("_classical") and name[:3] not in ("xi2", "spi")]
    assert {"site_x", "pair_zz", "correlation_yy", "group_cov_Sx_Sz", "emission", "var_Sy"} < set(compared)
    # Where a mean is zero, 1 − mean² scatters by 1 / trajectories, which its standard error does not show.
    assert [name for name in compared if not agrees(ours[name], exact[name], slack=4 / 20_000)] == []

    def is_alike(other):
        return all(agrees(ours[f"site_{k}"], other[f"site_{k}"]) for k in "xyz")

    strong = [channel for channel in problem.model.all(Channel) if channel.rate.max() >= 0.1]
    assert strong
    for channel in strong:
        terms = tuple(
            replace(term, rate=2 * term.rate) if term is channel else term for term in problem.model.terms
        )
        doubled = replace(problem, model=replace(problem.model, terms=terms))
        assert not is_alike(exactly(doubled)), channel.name
    assert not is_alike({name: each.value for name, each in by_ddtwa(problem, 20_000).items()})


def test_one_cluster_is_exact_under_coloured_noise_and_as_good_as_single_spins_in_a_cavity():
    ising = {"spins": {"lattice": [3]}, "initial": "+x", "couplings": {"zz": {"exponent": 1}}}
    noisy = pose([0.5, 1], colored_noise={"sigma": 1, "tau": 0.5}, **ising)
    ours, exact = by_ddtwa(noisy, 20_000, cluster_size=3), exactly(noisy)
    assert all(agrees(ours[name], exact[name]) for name in ("Sx", "var_Sx", "var_Sy", "cov_Sy_Sz"))

    def in_a_cavity(g):
        cavity = {"g": [g, 0.5 * g, g], "kappa": 0.3, "initial": 3, "drive": 0.5}
        return pose([0.7, 1.5], cavity=cavity, decay=0.1, **ising | {"initial": "-z"})

    # The mode stays classical, which costs about g²t²/N in each spin.
    ours, exact, doubled = (
        by_ddtwa(in_a_cavity(0.3), 20_000, cluster_size=3),
        *map(exactly, map(in_a_cavity, (0.3, 0.6))),
    )
    assert all(
        agrees(ours[name], exact[name], slack=0.01) for name in (*MEANS, "amplitude_re", "amplitude_im")
    )
    assert not agrees(ours["Sz"], doubled["Sz"], slack=0.01)


def test_pairs_follow_the_dimers_within_2_percent():
    """The exact values are from QuTiP's mesolve."""
    positions = np.array([0, 0.7, 2.2, 3.1, 4.6, 5.35, 6.9, 7.7])
    model = {"spins": {"positions": positions}, "initial": "+x", "couplings": VAN_DER_WAALS, "decay": 0.1}
    problem, exact = pose([0.3, 0.6, 0.9, 1.5, 3], **model), [1.037, -1.023, -0.223, -0.087, -1.522]
    single, pairs = (by_ddtwa(problem, 20_000, cluster_size=size)["Sx"].value for size in (1, 2))
    assert np.abs(pairs - exact).max() < 0.02 * 4 < 0.3 * 4 < np.abs(single - exact).max()


def test_the_blockaded_pair_is_exact_and_the_cross_check_says_so():
    problem = pose([1, 2.2214], **BLOCKADE)
    ours, exact = by_ddtwa(problem, 100_000, cluster_size=2), exactly(problem)
    assert exact["Sz"][-1] == pytest.approx(0, abs=2e-3)
    assert all(agrees(ours[name], exact[name]) for name in (*MEANS, "var_Sz"))
    with pytest.warns(
        ddtwa.AccuracyWarning, match=r"fell from 7\d% to \d\.\d% with cluster_size: 2\. \[large-gap\]$"
    ):
        ddtwa.run({"model": BLOCKADE, "times": [2.2214], "cross_check": True})


def test_the_cross_check_does_not_recommend_clusters_where_they_do_harm():
    nearest = {"exponent": 1, "cutoff": 1}
    couplings = {"xx": nearest, "yy": nearest, "zz": nearest | {"strength": -0.7}}
    model = {"spins": {"lattice": [10]}, "initial": "+x", "couplings": couplings}
    with pytest.warns(ddtwa.AccuracyWarning, match="cross-check") as raised:
        ddtwa.run({"model": model, "times": {"stop": 1.6, "points": 17}, "cross_check": True})
    assert not any("cluster_size" in str(each.message) for each in raised)


def test_a_size_that_changes_nothing_draws_a_warning():
    kagome = pose([1], spins={"lattice": [2, 2], "shape": "kagome"}, couplings={"zz": {"exponent": 6}})
    assert not plan_warnings(kagome, cluster_size=3)
    assert "clusters of only 3 spins" in plan_warnings(kagome, cluster_size=4)[0]


def test_the_cut_of_a_cross_check_gets_the_clusters_that_most_spins_have():
    solver = DdtwaSolver(clusters=[[0, 1, 2], [3, 4, 5]])
    assert [solver.for_a_cut(pose([1], spins=spins).model).cluster_size for spins in (8, 30)] == [3, 1]


def test_realisations_get_their_own_clusters_and_add_up_in_any_shards():
    model = {"spins": {"random": 4, "dimensions": 2, "min_distance": 0.6}, "realizations": 6, "initial": "+x"}
    spec = {
        "model": model | {"couplings": VAN_DER_WAALS, "decay": 0.2},
        "times": [0.5, 1],
        "observe": {"pairs": ["xx"], "groups": {"two": [0, 1]}},
        "solvers": {"ddtwa": {"cluster_size": 4, "trajectories": 4000}, "exact": {}},
    }
    one, two = (ddtwa.run(spec, threads=threads) for threads in (1, 2))
    assert one.equals(two)
    for name in ("Sx", "var_Sx", "pair_xx", "group_var_Sy"):
        # Both have the same clouds, so only the 24,000 trajectories make a difference.
        np.testing.assert_allclose(*one[name], atol=4.5 * 1.5 / np.sqrt(24_000), err_msg=name)
    assert abs(one.var_Sx_classical.diff("solver")).max() > 0.2


@pytest.mark.parametrize("summation", ["stencil", "fft"])
@pytest.mark.parametrize(
    "lattice", [{"lattice": [5, 7]}, {"lattice": [3, 4], "periodic": True, "filling": 0.75}]
)
def test_every_summation_takes_the_same_steps(summation, lattice):
    """Without sampling, the layouts' different random numbers do not matter."""
    couplings = {"xx": [{"exponent": 3, "cutoff": 0.05}, {"strength": 0.02}], "yz": {"exponent": 2}}
    pulses = [{"time": 0.2, "axis": "x", "angle": 1, "sites": {"step": 3}}]
    problem = pose([0.5], spins=lattice, initial={"theta": 1, "phi": 1}, couplings=couplings, pulses=pulses)
    settings = Settings(mean_field=True, dt=0.05, cluster_size=4, clusters=[[0, 5, 11]])
    fast, dense = (
        trace(problem, replace(settings, lattice_summation=each), 1) for each in (summation, "dense")
    )
    np.testing.assert_allclose(fast, dense, atol=1e-11)
    assert np.abs(fast - trace(problem, Settings(mean_field=True, dt=0.05), 1)).max() > 0.05


def test_strings_and_resets_on_a_large_lattice_match_the_closed_form():
    """The lanes run across the clusters. The ladder's legs lie at the magic angle, so only rungs couple."""
    rungs = {"zz": {"exponent": 3, "max_distance": 1, "dipole_axis": [2**0.5, 1, 0]}}
    model = {"spins": {"lattice": [2, 151]}, "initial": "+x", "decay": 0.4, "pump": 0.1, "couplings": rungs}
    problem = pose([0.2, 0.5], {"displacements": ["xx"]}, **model)
    assert plan(problem, Settings(cluster_size=2, lattice_summation="fft")).layout.across_spins
    ours, exact = by_ddtwa(problem, 3000, cluster_size=2, lattice_summation="fft"), exactly(problem)
    assert agrees(ours["Sx"], exact["Sx"]) and agrees(ours["Sz"], exact["Sz"])
    assert agrees(ours["var_Sx_same_site"], exact["var_Sx"]) and not agrees(ours["var_Sx"], exact["var_Sx"])
    assert agrees(ours["correlation_xx_same_site"], exact["correlation_xx"], sigmas=6.5)


def test_a_pair_that_turns_by_a_million_radians_in_a_step_conserves_sz():
    model = {"spins": {"positions": np.array([0, 0.04, 9])}, "initial": ["+z", "+z", "+x"]}
    spins = trace(pose([0, 1], couplings=VAN_DER_WAALS, **model), Settings(cluster_size=2, dt=0.01), 16)
    np.testing.assert_allclose(*spins[:, :, 2].sum(axis=-1).T, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ({"collective_decay": 0.1}, {"cluster_size": 2}, "do not take collective_decay"),
        ({"pump": 0.1}, {"cluster_size": 2, "decay_noise": "standard"}, "do not take decay_noise: standard"),
        ({}, {"clusters": [[0, 4]]}, "no site 4"),
        ({}, {"clusters": [[0, 1], [1, 2]]}, "site 1 is listed 2 times"),
        ({}, {"clusters": [[]]}, "1 to 6 sites"),
    ],
)
def test_what_clusters_cannot_take_is_refused_by_name(model, options, words):
    with pytest.raises(ddtwa.InputError, match=words):
        ddtwa.run({"model": {"spins": 4} | model, "times": [1], "solvers": {"ddtwa": options}})
