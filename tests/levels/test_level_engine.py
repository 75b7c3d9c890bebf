"""The kernel for atoms with levels, beside exact results, reference values and the kernel for spins ½."""

import numpy as np
import pytest
from physics import agrees, by_ddtwa, by_mean_field, exactly, pose

import ddtwa
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError

TIMES = [0, 0.5, 1.5]
MOMENTS = ("population", "var_population", "operator_mean", "operator_var")


def sampled(problem, trajectories, **settings):
    precision = "double" if problem.model.classes else "single"
    return by_ddtwa(problem, trajectories, **{"decay_noise": "einstein", "precision": precision} | settings)


def random_matrix(rng, count, *, hermitian=False, share=1.0):
    matrix = (rng.normal(size=(count, count, 2)) @ [1, 1j]) * (rng.random((count, count)) < share)
    matrix[0, -1] += 1
    matrix /= np.linalg.norm(matrix, 2)
    return matrix + matrix.conj().T if hermitian else matrix


def free_atoms(seed, count, factor=1.0):
    """Returns the keys of a model and of its output. `factor` multiplies all rates."""
    rng = np.random.default_rng(seed)
    model = {
        "levels": list(range(count)),
        "initial": dict(enumerate(rng.normal(size=(count, 2)) @ [1, 1j])),
        "local": [
            {"operator": random_matrix(rng, count, hermitian=True)},
            {"operator": random_matrix(rng, count, hermitian=True, share=0.3), "strength": "cos(2*t)"},
        ],
        "jumps": [
            {"operator": random_matrix(rng, count), "rate": 0.6 * factor},
            {"operator": random_matrix(rng, count, share=0.2), "rate": f"{factor}*t"},
            {"operator": f"sigma(0, {count - 1})", "rate": 0.5 * factor},
            {"operator": 1j * random_matrix(rng, count, hermitian=True), "rate": 0.2 * factor},
        ],
    }
    return model, {"operators": {"any": random_matrix(rng, count, hermitian=True)}}


@pytest.mark.parametrize("spins", [3, {"total": 10**12}, 600], ids=["single", "class", "across lanes"])
@pytest.mark.parametrize(("seed", "count"), [(1, 2), (2, 3), (3, 4), (4, 5)])
def test_free_atoms_match_exact_in_all_means_and_variances(seed, count, spins):
    def of_one_atom(factor):
        model, observe = free_atoms(seed, count, factor)
        return exactly(pose(TIMES, observe, spins=1, **model))

    model, observe = free_atoms(seed, count)
    problem = pose(TIMES, observe, spins=spins, **model)
    result, size = sampled(problem, 64 if spins == 600 else 8000), problem.model.spins
    for name, expected in of_one_atom(1.0).items():
        if name in MOMENTS[:: 2 if spins == 600 else 1]:  # 64 trajectories give no variance worth testing.
            # The mean of a large class has error bars far below the bias of any step.
            assert agrees(result[name], size * expected, slack=0 if "var" in name else 1e-3 * size), name
    for wrong in (0.5, 2.0):
        assert not agrees(result["population"], size * of_one_atom(wrong)["population"], slack=1e-3 * size)


@pytest.mark.parametrize("has_jumps", [False, True])
def test_mean_field_is_exact_for_unequal_free_atoms_by_site_and_group(has_jumps):
    model, observe = free_atoms(5, 3)
    model["local"][0]["strength"], model["initial"] = [0.5, 1, -1], [0, {1: 1, 2: "1j"}, 2]
    model["jumps"][0]["rate"] = [0.1, 0.6, 0]
    observe |= {"sites": True, "groups": {"ends": [0, 2]}}
    problem = pose(TIMES, observe, spins=3, **model | ({} if has_jumps else {"jumps": []}))
    found, expected = by_mean_field(problem), exactly(problem)
    for name in expected:
        np.testing.assert_allclose(found[name], expected[name], atol=3e-5, err_msg=name)


def transition(a, b):
    return f"sigma({a}, {b}) + sigma({b}, {a})"


LADDER = {
    "local": [
        {"operator": transition(0, 1), "strength": 0.5},
        {"operator": transition(1, 2), "strength": 0.75},
        {"operator": "sigma(2, 2)", "strength": -1},
    ],
    "interactions": [{"operator": "sigma(2, 2)", "strength": 0.4}],
    "jumps": [{"operator": "sigma(0, 1)"}, {"operator": "sigma(1, 2)", "rate": 0.05}],
}
LASER = {
    "local": [{"operator": transition(0, 2)}],
    "jumps": [
        {"operator": "sigma(1, 2)", "rate": 2},
        {"operator": "sigma(0, 1)", "rate": 0.1},
        {"operator": "sigma(0, 1)", "rate": 0.3, "collective": True},
    ],
}


@pytest.mark.parametrize("spins", [10, {"total": 10}])
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (LADDER, [[8.5909, 1.2005, 0.2085], [6.8482, 1.6538, 1.4980], [6.1850, 1.2986, 2.5165]]),
        (LASER, [[4.5987, 2.5443, 2.8570], [2.1091, 5.8642, 2.0267], [3.2969, 5.0209, 1.6822]]),
    ],
    ids=["ladder", "laser"],
)
def test_ten_interacting_atoms_are_within_one_and_a_half_percent(model, expected, spins):
    result = sampled(pose([1, 2, 6], spins=spins, levels=[0, 1, 2], **model), 10000)
    assert np.abs(result["population"].value - expected).max() < 0.015 * 10


DIPOLAR = [
    {"operator": f"s_{a}", "strength": k, "exponent": 3} for a, k in zip("xyz", (-0.5, -0.5, 1), strict=True)
]


@pytest.mark.parametrize(("side", "spin", "q", "stop"), [(2, 3, 0.5, 0.6), (3, 1, 0.4, 1.0)])
def test_dipolar_spins_are_within_0_025_in_each_share(side, spin, q, stop):
    model = {"levels": {"spin": spin}, "initial": "+x", "local": [{"operator": "s_z^2", "strength": q}]}
    problem = pose(
        {"stop": stop, "points": 7}, spins={"lattice": [side, side]}, interactions=DIPOLAR, **model
    )
    assert (
        np.abs(sampled(problem, 20000)["population"].value - exactly(problem)["population"]).max()
        < 0.025 * side**2
    )


SHARED = {
    "initial": {"theta": 1.2, "phi": 0.7},
    "field": {"x": 0.8, "z": {"std": 0.3}},
    "pulses": [{"time": 0.7, "axis": {"theta": 1, "phi": 2}, "angle": 2.5, "sites": {"step": 2}}],
    "cavity": {"g": 0.6, "kappa": 0.5, "detuning": 0.3},
    "jumps": [
        {"operator": "sigma_minus", "rate": 0.3},
        {"operator": "sigma_z", "rate": 0.1},
        {"operator": "sigma_plus", "rate": 0.02, "collective": True},
    ],
}


@pytest.mark.parametrize("spins", [{"lattice": [3, 3]}, {"total": 40, "classes": 4}])
def test_two_levels_agree_with_the_kernel_for_spins(spins):
    law = {"exponent": 1} if "lattice" in spins else {"divide_by_n": True}
    as_spins = {"couplings": {"flip_flop": {"strength": 0.3, **law}, "nn": {"strength": "0.8*t", **law}}}
    interactions = [
        {"exchange": "sigma_minus", "strength": 0.3, **law},
        {"operator": "sigma(e, e)", "strength": "0.8*t", **law},
    ]
    problems = [
        pose(TIMES, spins=spins, **SHARED, **each)
        for each in (as_spins, {"levels": {"spin": 0.5}, "interactions": interactions})
    ]
    first, second = (sampled(each, 20000, seed=seed) for seed, each in enumerate(problems))
    plain, general = map(by_mean_field, problems)
    for name in ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "cov_Sx_Sz", "photons", "amplitude_re"):
        allowed = 4.5 * np.hypot(first[name].error, second[name].error) + 1e-5
        assert (np.abs(first[name].value - second[name].value) < allowed).all(), name
        np.testing.assert_allclose(general[name], plain[name], atol=2e-4, err_msg=name)


def test_a_spin_of_twenty_levels_precesses_and_takes_pulses():
    t = np.array([0.5, 1.0, 1.5])
    pulses = [{"time": 1.2, "axis": "y", "angle": "pi"}]
    problem = pose(t, spins=2, levels={"spin": 9.5}, field={"x": 1.3}, pulses=pulses)
    result = sampled(problem, 4000)
    angle = 1.3 * t + np.where(t > 1.2, np.pi - 2 * 1.3 * 1.2, 0)
    assert agrees(result["Sz"], -19 * np.cos(angle)) and agrees(result["Sy"], 19 * np.sin(angle))
    assert agrees(result["var_Sx"], 9.5)


@pytest.mark.parametrize("has_jumps", [False, True])
def test_every_summation_of_a_lattice_gives_the_same_mean_field(has_jumps):
    problem = pose(
        [0.3],
        spins={"lattice": [5, 7], "filling": 0.8},
        levels={"spin": 1},
        initial={"theta": 1, "phi": 0},
        interactions=[each | {"max_distance": 2} for each in DIPOLAR],
        jumps=[{"operator": "s_minus", "rate": 0.5}] if has_jumps else [],
    )
    dense, *others = (by_mean_field(problem, lattice_summation=each) for each in ("dense", "stencil", "fft"))
    for other in others:
        np.testing.assert_allclose(other["population"], dense["population"], rtol=1e-9)
        np.testing.assert_allclose(other["Sx"], dense["Sx"], rtol=1e-9)


def test_many_atoms_in_a_cavity_and_their_spectrum_match_exact():
    observe = {
        "spectrum": {
            "of": "sigma(0, 1)",
            "max_delay": 2,
            "delays": 11,
            "frequencies": {"start": 0, "stop": 1, "points": 2},
        }
    }
    model = LASER | {
        "jumps": LASER["jumps"][:2],
        "cavity": {"g": 0.7, "kappa": 1.5, "operator": "sigma(0, 1)"},
    }
    problem = pose([2], observe, spins=4, levels=[0, 1, 2], **model)
    result, expected = sampled(problem, 20000), exactly(problem)
    assert agrees(result["population"], expected["population"], slack=0.015 * 4)
    assert agrees(result["photons"], expected["photons"], slack=0.1 * expected["photons"])
    scale = expected["field_correlation_re"][0]
    for part in ("re", "im"):
        assert agrees(
            result[f"field_correlation_{part}"], expected[f"field_correlation_{part}"], slack=0.03 * scale
        )


@pytest.mark.parametrize(
    "model",
    [
        {
            "spins": {"total": 1e6},
            "levels": [0, 1, 2],
            **LADDER,
            "interactions": [{"operator": "sigma(2, 2)", "strength": 8, "divide_by_n": True}],
        },
        {
            "spins": {"total": 1e9},
            "levels": {"spin": 6},
            "initial": {"theta": 1, "phi": 0},
            "field": {"x": 2, "z": 1},
            "local": [{"operator": "s_z^2", "strength": 0.2}],
        },
        {
            "spins": {"total": 1e9},
            "levels": {"spin": 3},
            "initial": {"theta": 1, "phi": 0},
            "field": {"x": 1},
            "interactions": [
                {"operator": "s_z", "divide_by_n": True},
                {"exchange": "s_minus", "strength": -0.25, "divide_by_n": True},
            ],
        },
        {
            "spins": {"total": 1e9},
            "levels": [0, 1, 2],
            "initial": {0: 1, 1: 1},
            **LASER,
            "jumps": [*LASER["jumps"][:2], LASER["jumps"][2] | {"rate": 2e-8}],
        },
    ],
)
def test_the_automatic_step_leaves_a_bias_below_half_a_percent(model):
    problem = pose({"stop": 4, "points": 5}, **model)
    coarse, fine = (sampled(problem, 16, step_scale=scale)["population"].value for scale in (1, 0.25))
    assert np.abs(coarse - fine).max() < 0.005 * problem.model.spins


def test_weak_damping_of_a_pure_state_stays_right_in_single_precision():
    """The guide is then nearly singular for many steps, while rounding adds up in it."""
    model = {"local": LADDER["local"], "jumps": [{"operator": "sigma(0, 1)", "rate": 1e-3}]}
    problem = pose([400], spins=1, levels=[0, 1, 2], **model)
    assert plan(problem, Settings(decay_noise="einstein")).steps > 5000
    result, expected = sampled(problem, 3000), exactly(problem)
    assert agrees(result["population"], expected["population"]) and agrees(
        result["var_population"], expected["var_population"]
    )


@pytest.mark.parametrize("spins", [5, 600])
def test_results_do_not_depend_on_the_threads(spins):
    spec = {
        "model": {"spins": spins, "levels": [0, 1, 2], **LADDER, "interactions": []},
        "times": [1],
        "solvers": {"ddtwa": {"trajectories": 100}},
    }
    one, two = (ddtwa.run(spec, threads=threads) for threads in (1, 2))
    np.testing.assert_allclose(one.var_population, two.var_population, rtol=1e-11)
    np.testing.assert_allclose(one.population_err, two.population_err, rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"cluster_size": 2}, "clusters are for spins"), ({"decay_noise": "reset"}, "decay_noise: reset")],
)
def test_options_for_spins_are_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        ddtwa.run(
            {
                "model": {"spins": 4, "levels": [0, 1, 2], **LADDER},
                "times": [1],
                "solvers": {"ddtwa": options},
            }
        )
