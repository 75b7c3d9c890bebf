"""Single trajectories that are stored beside the averages."""

import numpy as np
import pandas as pd
import pytest
from made_up_results import spec_with
from physics import pose

from ddtwa.cli.files import write_output
from ddtwa.engine.computing import compute
from ddtwa.errors import InputError
from ddtwa.runner.in_process import run_spec
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.estimates import from_shards

MODEL = {"spins": 3, "field": {"x": [1, 2, 9]}, "couplings": {"zz": {}}, "decay": 0.3}


def solved(observe, shards, threads=1, model=MODEL):
    problem, solver = pose([0, 1, 2], observe, **model), DdtwaSolver()
    arrays = [compute(problem, solver.options, shard, threads, lambda count: None)[0] for shard in shards]
    return from_shards(arrays, problem)


def test_paths_are_the_same_for_any_shards_and_threads_and_change_nothing_else():
    whole, plain = solved({"paths": 20}, [range(100)]), solved({}, [range(100)])
    cut = solved({"paths": 20}, [range(7, 100), range(7)], threads=2)
    for name in ("path_x", "path_y", "path_z"):
        assert whole[name].value.shape == (20, 3)
        assert np.array_equal(whole[name].value, cut[name].value)
        assert not whole[name].error.any()
    for name, estimate in plain.items():
        np.testing.assert_array_equal(whole[name].value, estimate.value)


def test_paths_are_the_trajectories_that_were_averaged():
    result = solved({"paths": 8}, [range(5)], model={"spins": 1, "field": {"x": 1}, "decay": 0.3})
    for a in "xyz":
        paths = result[f"path_{a}"].value
        np.testing.assert_allclose(paths[:5].mean(axis=0), 2 * result[f"S{a}"].value, atol=1e-6)
        assert np.isnan(paths[5:]).all()


def test_deterministic_solvers_have_none_and_csv_gives_them_a_table(tmp_path):
    solvers = {"ddtwa": {"trajectories": 64}, "exact": {}, "mean_field": {}}
    write_output(
        run_spec(spec_with(observe={"paths": 2}, solvers=solvers), threads=1), tmp_path / "a.csv", []
    )
    assert len(pd.read_csv(tmp_path / "a.csv")) == 3 * 5
    counts = pd.read_csv(tmp_path / "a.paths.csv").groupby("solver")["path_z"].count()
    assert counts.to_dict() == {"ddtwa": 2 * 5, "exact": 0, "mean_field": 0}


def test_paths_that_would_fill_the_memory_are_refused():
    with pytest.raises(InputError, match=r"observe\.paths: .*at most 8 output times"):
        pose(list(range(9)), {"paths": 64}, spins=100_000)
