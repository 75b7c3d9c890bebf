"""Averages over realisations: their moments, their errors and their shards."""

import numpy as np
import pytest
from physics import SIGMAS
from scipy import stats
from workflow_project import Project, assert_same_numbers, snapshot

import ddtwa
from ddtwa.solvers.quantum import ExactSolver
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")

HOLES = {
    "model": {
        "spins": {"lattice": [2, 3], "filling": 0.7},
        "realizations": 5,
        "initial": "+x",
        "field": {"z": {"low": -1, "high": 2}},
        "couplings": {"zz": {"strength": 0.4, "exponent": 2}},
    },
    "times": [0, 0.7],
    "observe": {"sites": True, "pairs": ["yy"], "displacements": ["yy"], "groups": {"row": [0, 1, 2]}},
    "solvers": {"exact": {}},
}


def test_moments_are_pooled_before_anything_is_formed_from_them():
    result = ddtwa.run(HOLES).sel(solver="exact").isel(time=1)
    experiment = expand(ddtwa.load_spec(HOLES)).points[0].experiment
    each = [ExactSolver().run(build(experiment, index)) for index in range(5)]

    def across(name):
        return np.array([found[name].value[1] for found in each])

    spin = np.array([across(f"S{k}") for k in "xyz"])
    within = [
        [across(f"var_S{a}" if a == b else f"cov_S{min(a, b)}_S{max(a, b)}").mean() for a in "xyz"]
        for b in "xyz"
    ]
    covariance, mean = np.array(within) + np.cov(spin, bias=True), spin.mean(axis=1)
    plane = np.linalg.svd(mean[None])[2][1:]
    assert result.xi2 == pytest.approx(
        4 * np.linalg.eigvalsh(plane @ covariance @ plane.T)[0] / (mean @ mean)
    )
    assert abs(result.xi2 - across("xi2").mean()) > 1e-3
    assert result.Sx_err == pytest.approx(stats.sem(spin[0]))
    assert result.group_var_Sy[0] == pytest.approx(across("group_var_Sy").mean() + across("group_Sy").var())

    # A site counts only where it holds a spin.
    sites = across("site_y")
    products = across("pair_yy") + sites[:, :, None] * sites[:, None, :]
    means = np.nanmean(sites, axis=0)
    np.testing.assert_allclose(result.site_y, means)
    np.testing.assert_allclose(
        result.pair_yy, np.nanmean(products, axis=0) - np.outer(means, means), atol=1e-12
    )
    first, second = [0, 1, 2], [3, 4, 5]
    weights = np.isfinite(sites).mean(axis=0)
    baseline = np.average(means[first] * means[second], weights=weights[first] * weights[second])
    assert result.correlation_yy.sel(dx=1, dy=0) == pytest.approx(
        np.nanmean(products[:, first, second]) - baseline
    )


def test_a_site_that_only_one_realisation_fills_has_no_error_bar():
    model = {
        "spins": {"lattice": [8], "filling": 0.25},
        "realizations": 3,
        "initial": {"theta": 1},
        "decay": 0.3,
    }
    result = ddtwa.run({"model": model, "times": [1], "observe": {"sites": True}, "solvers": {"exact": {}}})
    assert (result.site_x.notnull() & result.site_x_err.isnull()).any() and not (
        result.site_x_err > 1e-12
    ).any()


def test_every_solver_gets_the_same_draws():
    solvers = {"ddtwa": {"trajectories": 4000}, "exact": {}}
    result = ddtwa.run(HOLES | {"solvers": solvers}).isel(time=1)
    sampling_noise = 1 / np.sqrt(5 * 4000)
    assert abs(result.Sy.diff("solver")) < SIGMAS * sampling_noise < result.Sy_err.min() / 2


def noisy_drive(realizations, seed=0, **solvers):
    """Ten spins whose Rabi frequency changes from shot to shot."""
    return {
        "parameters": {"Omega": {"mean": 1, "std": 0.3, "seed": seed}},
        "model": {"spins": 10, "realizations": realizations, "field": {"x": "Omega"}},
        "times": [2],
        "solvers": solvers,
    }


@pytest.mark.slow
def test_errors_cover_the_truth_at_the_nominal_rate():
    """With fewer realisations, a variance is covered less often: docs/models.md has the rates."""
    cosine, square = np.cos(2) * np.exp(-0.18), (1 + np.cos(4) * np.exp(-0.72)) / 2
    truth = {"Sz": -5 * cosine, "var_Sz": 2.5 * (1 - square) + 25 * (square - cosine**2)}
    runs, scores = 60, []
    for seed in range(runs):
        result = ddtwa.run(noisy_drive(100, seed, ddtwa={"trajectories": 8, "seed": seed}), threads=1)
        scores.append(
            [(abs(result[name] - value) / result[f"{name}_err"]).item() for name, value in truth.items()]
        )
    for errors in (1, 2):
        nominal = 2 * stats.t.cdf(errors, 63) - 1
        covered = (np.array(scores) < errors).mean(axis=0)
        assert (abs(covered - nominal) < 3.5 * np.sqrt(nominal * (1 - nominal) / runs)).all(), covered


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        ({"center": 1, "hwhm": 0.5}, lambda t: np.cos(t) * np.exp(-0.5 * t)),
        ({"low": 1, "high": 3}, lambda t: np.cos(2 * t) * np.sinc(t / np.pi)),
        ({"mean": 1, "std": 0.5}, lambda t: np.cos(t) * np.exp(-((0.5 * t) ** 2) / 2)),
    ],
)
def test_each_distribution_gives_its_free_decay(draw, law):
    model = {"spins": 2000, "realizations": 32, "initial": "+x", "field": {"z": draw}}
    result = ddtwa.run({"model": model, "times": [0.5, 1, 2.5], "solvers": {"mean_field": {}}})
    assert (abs(result.Sx - 1000 * law(result.time)) < SIGMAS * result.Sx_err).all()
    assert result.Sx_err.max() < 5


def test_shots_come_from_all_realisations_in_turn():
    spec = noisy_drive(50, ddtwa={"trajectories": 40}) | {"observe": {"shots": 2000}}
    every = ddtwa.run(spec).squeeze()
    assert every.shot_Sz.mean() == pytest.approx(every.Sz.item())
    assert every.shot_Sz.var() == pytest.approx(every.var_Sz.item())
    few = ddtwa.run(spec | {"observe": {"shots": 120}}).squeeze()
    np.testing.assert_array_equal(few.shot_Sz, every.shot_Sz[:120])
    # Rows are trajectories and columns realisations, which differ by more than their noise.
    assert stats.f_oneway(*every.shot_Sz.values.reshape(40, 50).T).pvalue < 1e-20


@pytest.mark.slow
def test_more_realisations_compute_only_the_new_ones_and_give_the_same_numbers(tmp_path):
    solvers = {"ddtwa": {"trajectories": 40, "shard_size": 80}, "exact": {}}
    spec = HOLES | {
        "solvers": solvers,
        "observe": HOLES["observe"] | {"shots": 30, "paths": 2},
        "cross_check": False,
    }
    project = Project(tmp_path)
    project.configure(spec | {"model": spec["model"] | {"realizations": 3}})
    project.snakemake("results/mine.nc")
    before = {
        path: stamp
        for path, stamp in snapshot(tmp_path / "results" / "shards").items()
        if path.suffix == ".nc"
    }
    project.configure(spec)
    project.snakemake("results/mine.nc")
    assert before.items() <= snapshot(tmp_path / "results" / "shards").items()
    assert [path.name.split(".")[1] for path in project.shards() if path not in before] == ["3-5", "3-5"]
    for threads in (1, 3):
        assert_same_numbers(project.result(), ddtwa.run(spec, threads=threads))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"times": {"stop": "Omega"}}, "a drawn parameter changes"),
        ({"model": {"spins": "round(100*Omega)", "realizations": 3}}, "a drawn parameter changes"),
        (HOLES | {"times": {"stop": 1, "unit": "mean_coupling"}}, "can differ between realisations"),
        (
            {"model": {"spins": 2, "decay": "Omega - 1", "realizations": 8}},
            "model.decay: with the drawn .* negative",
        ),
        ({"observe": {"shots": 4000}}, "4,000 shots need as many trajectories"),
    ],
)
def test_what_cannot_be_pooled_is_refused(changes, cause):
    with pytest.raises(ddtwa.InputError, match=cause):
        ddtwa.run(noisy_drive(3, ddtwa={}) | changes)
