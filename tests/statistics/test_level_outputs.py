"""The outputs of atoms with levels, on product states whose moments are known."""

import numpy as np
import pytest

import ddtwa
from ddtwa.accuracy.doubts import doubts
from ddtwa.spec.build.experiment import build
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Estimate, Means

SOLVERS = {"ddtwa": {"trajectories": 2000}, "mean_field": {}}
X = "sigma(g, e) + sigma(e, g)"
RABI = {"spins": 6, "levels": ["g", "e", "r"], "local": [{"operator": X, "strength": 0.5}]}
TIMES = np.array([0, 0.7, 1.5, 2.4])
UP = np.sin(TIMES / 2) ** 2
SHARES = np.column_stack([1 - UP, UP, 0 * UP])


def run(model, solvers=SOLVERS, times=TIMES, **keys):
    spec = {"model": model, "times": list(times), "solvers": solvers, "cross_check": False}
    return ddtwa.run(spec | keys, threads=1)


def assert_near(result, name, expected, scale=1.0):
    """Within five errors, which must be small enough to tell."""
    value, error = result[name].values, result[f"{name}_err"].values
    assert (np.abs(value - expected) <= 5 * error + 1e-4 * scale).all(), (name, value, expected)
    assert error.max() <= 0.1 * max(np.abs(expected).max(), scale), name


def test_free_atoms_are_binomial_in_all_by_site_and_by_group():
    observe = {
        "operators": {"x": X, "shifted": "2*sigma(e, e) + 1"},
        "sites": True,
        "groups": {"one": [0], "four": [1, 2, 3, 5]},
        "formulas": {"share": "population(e)/n_spins", "local": "site_population(2, e)"},
    }
    result, sizes = run(RABI, observe=observe), np.array([1, 4])[:, None]
    assert result.level.values.tolist() == ["g", "e", "r"]
    assert not {"Sz", "xi2", "emission", "spin_length", "site_z"} & set(result.data_vars)
    of_operators = np.column_stack([0 * UP, 2 * UP + 1]), np.column_stack([1 - 0 * UP, 4 * UP * (1 - UP)])
    for mean, variance, (means, variances) in (
        ("population", "var_population", (SHARES, SHARES * (1 - SHARES))),
        ("operator_mean", "operator_var", of_operators),
    ):
        assert_near(result, mean, 6 * means)
        assert_near(result, variance, 6 * variances)
        assert_near(result, f"site_{mean}", means[:, None])
        assert_near(result, f"group_{mean}", sizes * means[:, None])
        assert_near(result, f"group_{variance}", sizes * variances[:, None])
    assert_near(result, "share", UP)
    assert_near(result, "local", UP)


def test_a_class_of_a_trillion_atoms_keeps_its_variances():
    result = run(RABI | {"spins": {"total": 1e12}}, observe={"operators": {"n": "sigma(e, e) + 100"}})
    assert_near(result, "var_population", 1e12 * SHARES * (1 - SHARES), scale=1e11)
    assert_near(result, "operator_var", 1e12 * (UP * (1 - UP))[:, None], scale=1e11)


def test_realisations_with_holes_average_each_site_over_those_that_fill_it():
    model = RABI | {"spins": {"lattice": [4], "filling": 0.5}, "realizations": 40}
    observe = {"sites": True, "groups": {"first": [0]}, "operators": {"n": "sigma(e, e)"}}
    result = run(model, {"mean_field": {}}, observe=observe)
    assert_near(result, "site_population", SHARES[:, None])
    assert_near(result, "site_operator_mean", UP[:, None, None])
    shares = result.realizations_by_site.values[0, 0] / 40 * SHARES[:, None]
    np.testing.assert_allclose(result.group_var_population[0], shares * (1 - shares), atol=1e-5)


def test_populations_are_averaged_over_time():
    with pytest.warns(ddtwa.AccuracyWarning, match="not steady: population"):
        result = run(RABI, observe={"average_from": 0.7, "formulas": {"up": "population(e)"}}).isel(time=-1)
    assert_near(result, "population", 6 * SHARES[1:].mean(axis=0))
    assert_near(result, "up", 6 * UP[1:].mean())


def test_a_coherent_spin_has_its_shot_noise_and_no_squeezing():
    observe = {
        "sites": True,
        "groups": {"two": [0, 1]},
        "shots": 5,
        "tomography": {"axis": "y", "angles": [0, "pi/2"]},
        "formulas": {"half": "population(1/2)", "low": "population(-3/2)"},
    }
    result = run({"spins": 4, "levels": {"spin": "3/2"}, "initial": "+x"}, times=[0], observe=observe)
    assert result.level.values.tolist() == [1.5, 0.5, -0.5, -1.5]
    expected = {"Sx": 6, "var_Sz": 3, "xi2": 1, "site_Sx": 1.5, "group_Sx": 3, "group_var_Sy": 1.5}
    for name, value in (expected | {"half": 1.5, "low": 0.5, "rotated_var_Sz": np.array([3, 0])}).items():
        assert_near(result, name, value)
    assert result.shot_Sz.sel(solver="ddtwa").notnull().all()
    assert not [name for name in result.data_vars if "same_site" in name or "classical" in name]


@pytest.mark.parametrize("solver", [{"exact": {}}, {"ddtwa": {"trajectories": 200, "cluster_size": 3}}])
def test_operators_on_plain_spins_follow_from_the_collective_spin(solver):
    model = {"spins": 3, "initial": "+x", "field": {"y": 0.4}, "couplings": {"zz": {}}}
    observe = {"operators": {"n": "sigma(e, e)", "y": "sigma_y"}, "sites": True, "groups": {"two": [0, 1]}}
    result = run(model, solver, observe=observe)
    up, across = result.sel(operator="n"), result.sel(operator="y")
    for ours, theirs in (
        (up.operator_mean, 1.5 + up.Sz),
        (up.operator_var, up.var_Sz),
        (across.operator_var, 4 * up.var_Sy),
        (up.site_operator_mean, (1 + up.site_z) / 2),
        (up.group_operator_mean, 1 + up.group_Sz),
        (across.group_operator_var, 4 * up.group_var_Sy),
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_a_sweep_may_mix_names_spins_and_plain_spins():
    cases = {"named": {"levels": ["g", "e"]}, "spin": {"levels": {"spin": 1}}, "plain": {}}
    result = run({"spins": 2}, {"mean_field": {}}, times=[0], cases=cases, plot={"y": "population"}).squeeze()
    assert result.level.values.tolist() == ["g", "e", "1", "0", "-1"]
    expected = [[2, 0, *[np.nan] * 3], [np.nan, np.nan, 0, 0, 2], [np.nan] * 5]
    np.testing.assert_allclose(result.population, expected, atol=1e-6)
    np.testing.assert_allclose(result.Sz, [np.nan, -2, -1], atol=1e-6)
    varied = run({"spins": 2}, {"mean_field": {}}, times=[0], vary={"levels.spin": [0.5, 1]}).squeeze()
    np.testing.assert_allclose(varied.population.idxmax("level"), [-0.5, -1])


def test_a_spectrum_of_one_transition_starts_at_its_population():
    model = RABI | {"local": [], "jumps": [{"operator": "sigma(g, e)"}, {"operator": "sigma(e, g)"}]}
    spectrum = {
        "of": "sigma(g, e)",
        "max_delay": 5,
        "delays": 11,
        "frequencies": {"start": 0, "stop": 1, "points": 2},
    }
    result = run(model, {"ddtwa": {"trajectories": 4000}}, times=[6], observe={"spectrum": spectrum})
    assert_near(result, "field_correlation_re", 3 * np.exp(-result.delay.values))


def test_variances_are_the_same_however_samples_are_merged():
    values = 1e12 + np.random.default_rng(0).normal(size=(300, 2, 3, 2)) * 1e3
    parts = []
    for first, stop in ((0, 70), (70, 71), (71, 300)):
        parts.append(Blocks.for_samples(first, stop - first))
        parts[-1].add_variances("x", ("block", "time", "a", "b"), values[first:stop])
    merged = parts[0].merge(parts[1]).merge(parts[2])
    for blocks in (merged, merged.pooled(), merged.coarsened()):
        np.testing.assert_allclose(Means(blocks).variances("x")[0], values.var(axis=0), rtol=1e-5)
    without_first = np.delete(values, slice(0, None, 64), axis=0).var(axis=0)
    np.testing.assert_allclose(Means(merged).variances("x")[1], without_first, rtol=1e-5)


def test_every_output_has_a_cut_and_a_scale_that_fits_its_shape():
    observe = {"operators": {"a": "s_z", "b": "s_x^2"}, "sites": True, "groups": {"far": [4, 5], "a": [0]}}
    spec = {"model": {"spins": 6, "levels": {"spin": 2}}, "times": [0, 1], "observe": observe}
    problem = build(ddtwa.load_spec(spec))
    assert all(output.cut(np.arange(3), problem.model) for output in problem.observe)
    sizes, least = {"time": 2} | {dim: len(labels) for dim, labels in problem.coordinates.items()}, {}
    for name, variable in problem.variables.items():
        zeros = np.zeros([sizes[dim] for dim in variable.dimensions])
        least[name] = (zeros + variable.scale.of(zeros, 6))[0].flat[0]
    expected = {"population": 6, "var_population": 6 / 16, "Sz": 12, "var_Sz": 6, "operator_mean": 24}
    assert least.items() >= (expected | {"site_Sz": 2, "group_population": 2, "group_Sx": 4}).items()


@pytest.mark.parametrize(
    ("name", "fine", "wrong"),
    [
        ("population", [-0.02, 10], [-0.3, 10]),
        ("population", [0, 10.02], [0, 10.3]),
        ("site_population", [-0.02, 1], [-0.3, 1]),
        ("group_population", [-0.02, 3], [-0.3, 3]),
        ("Sz", [-30, 30], [0, 31]),
        ("site_Sz", [-3, 3], [0, 3.3]),
    ],
)
def test_a_value_out_of_its_range_by_more_than_its_errors_is_doubted(name, fine, wrong):
    def subjects(values):
        estimates = {name: Estimate(np.array([values], float), np.full((1, 2), 0.01))}
        return [(each.code, each.subject) for each in doubts(estimates, size=10, trajectories=1000, spin=3)]

    assert subjects(fine) == [] and subjects(wrong) == [("unphysical", name)]
