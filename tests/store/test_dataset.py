"""The layout of a result, and a stored one that every release must open."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from workflow_project import assert_same_numbers, small_spec

from ddtwa import load_spec
from ddtwa.errors import AccuracyWarning, InputError
from ddtwa.runner.in_process import run_spec
from ddtwa.spec.tree import merge
from ddtwa.store.netcdf import open_result, write_result

STORED = Path(__file__).with_name("format_1.nc")


def run(spec, **options):
    return run_spec(load_spec(spec), threads=1, **options)


def test_a_result_stored_in_format_1_opens_whole():
    result = open_result(STORED)
    assert dict(result.sizes) == {"solver": 2, "case": 2, "spins": 2, "time": 3, "site": 3}
    assert result.site_z.dims == ("solver", "case", "spins", "time", "site")
    assert result.method.values.tolist() == ["ddtwa", "exact"]
    assert result.case.values.tolist() == ["free", "in $cavity$"]
    assert result.spins.attrs["key"] == "spins"
    assert all({"long_name", "units"} <= set(variable.attrs) for variable in result.data_vars.values())
    assert result.photons.sel(case="free").isnull().all()
    np.testing.assert_allclose(result.photons.sel(solver="exact", case="in $cavity$", time=0), 0.5, atol=1e-5)
    decayed = 2 * np.exp(-0.2 * result.time) - 1
    assert abs(result.site_z.sel(solver="exact", case="free") - decayed).max() < 1e-6
    assert json.loads(result.attrs["seeds"]) == {"ddtwa": 5}
    assert load_spec(result.attrs["spec"]).cases["in $cavity$"]["cavity"]["g"] == 1


def test_the_stored_spec_still_gives_the_stored_layout_and_exact_numbers():
    stored = open_result(STORED)
    fresh = run(stored.attrs["spec"])
    assert set(stored.attrs) - {"migrated_from"} <= set(fresh.attrs)
    for name, variable in stored.data_vars.items():
        assert fresh[name].dims == variable.dims
        exact = {"solver": "exact"}
        np.testing.assert_allclose(fresh[name].sel(exact), variable.sel(exact), atol=1e-4, rtol=1e-4)


def test_each_cell_of_a_sweep_is_that_point_run_alone_and_padded_with_nan():
    cavity = {"cavity": {"g": 0.5, "kappa": 1}}
    solvers = {"ddtwa": {"trajectories": 64}, "exact": {}}
    base = small_spec(solvers=solvers, observe={"sites": True, "pairs": ["zz"]}, times=[0, 0.5])
    result = run(base | {"cases": {"free": {}, "cavity": cavity}, "vary": {"spins": [3, 2], "decay": [0.1]}})
    assert result.pair_zz.dims == ("solver", "case", "spins", "decay", "time", "site", "other_site")
    assert result.spins.dtype.kind == "i" and result.decay.dtype.kind == "f"
    assert (
        result.photons.sel(case="free").isnull().all() and result.photons_err.sel(case="free").isnull().all()
    )

    cell = result.sel(case="cavity", spins=2, decay=0.1, drop=True)
    assert cell.site_z.sel(site=2).isnull().all() and cell.pair_zz.sel(other_site=2).isnull().all()
    alone = run(merge(base, {"model": cavity | {"spins": 2, "decay": 0.1}}))
    assert_same_numbers(cell.sel(site=[0, 1], other_site=[0, 1]), alone.drop_vars("n_spins"))
    assert result.n_spins.values.tolist() == [3, 2] and alone.n_spins == 2
    assert alone.trajectories.values.tolist() == [64, 0]
    assert alone.dt.notnull().values.tolist() == [True, False]
    assert (alone.Sz_err.sel(solver="exact") == 0).all()


def test_lattices_of_different_shapes_share_their_displacement_axes():
    base = small_spec(solvers={"exact": {}}, observe={"displacements": ["zz"]})
    chain = merge(base, {"model": {"spins": {"lattice": [3]}}})
    both = run(chain | {"vary": {"spins.lattice": [[3], [2, 2]]}}).correlation_zz
    assert both.dx.values.tolist() == [-2, -1, 0, 1, 2] and both.dy.values.tolist() == [-1, 0, 1]
    np.testing.assert_allclose(both[:, 0].sel(dy=0), run(chain).correlation_zz)
    assert both[:, 0].sel(dy=1).isnull().all() and both[:, 1].sel(dx=2).isnull().all()
    assert both[:, 1].sel(dx=[-1, 0, 1]).notnull().all()


def test_null_boolean_complex_and_infinite_options_are_saved_and_read_back_whole(tmp_path):
    (tmp_path / "g.txt").write_text("0.1\n0.2\n0.3\n0.4\n")
    model = {
        "cavity": {"g": {"file": str(tmp_path / "g.txt")}, "kappa": 1, "initial": "1+2j"},
        "colored_noise": {"sigma": 0.1, "tau": float("inf"), "collective": True},
    }
    spec = load_spec(merge(small_spec(cases={"with": {}, "without": {"cavity": None}}), {"model": model}))
    result = run_spec(spec, threads=1, preset="quick")
    write_result(result, tmp_path / "a.nc")
    stored = open_result(tmp_path / "a.nc")
    assert stored.identical(result)
    assert load_spec(stored.attrs["spec"]) == spec
    assert stored.attrs["preset"] == "quick"
    digest = hashlib.sha256((tmp_path / "g.txt").read_bytes()).hexdigest()
    assert json.loads(stored.attrs["data_files"]) == {str(tmp_path / "g.txt"): digest}
    assert json.loads(stored.attrs["steps"]) == {"ddtwa": stored.dt.values[0].tolist()}


def test_times_in_units_of_the_mean_coupling_come_with_that_unit():
    times = {"stop": 1, "points": 2, "unit": "mean_coupling"}
    result = run(small_spec(solvers={"exact": {}}, times=times, vary={"couplings.zz.strength": [1, 2]}))
    assert result.time.values.tolist() == [0, 1]
    np.testing.assert_allclose(result.time_unit, [[4 / 3, 2 / 3]])


def test_doubts_are_raised_and_stored_once_for_each_solver_and_kind():
    solvers = {"coarse": {"method": "ddtwa", "trajectories": 64, "dt": 2}, "fine": {"method": "ddtwa"}}
    with pytest.warns(AccuracyWarning) as raised:
        result = run(small_spec(solvers=solvers, times=[0, 2], vary={"field.x": [2, 3, 4]}))
    lines = result.attrs["warnings"].splitlines()
    assert [str(warning.message) for warning in raised] == lines
    (line,) = (line for line in lines if "unchecked" in line)
    assert line.startswith("solver coarse at field.x=2 (and at 2 more points): dt = 2")


def test_an_exact_solvers_details_and_doubts_are_stored():
    solvers = {"auto": {"method": "exact"}, "cut": {"method": "exact", "fock_states": 4}}
    with pytest.warns(AccuracyWarning, match="solver cut.*Fock"):
        result = run(
            merge(small_spec(solvers=solvers), {"model": {"initial": "+z", "cavity": {"g": 2, "kappa": 0.1}}})
        )
    (auto,), (cut,) = json.loads(result.attrs["details"]).values()
    assert auto["fock_states"] > cut["fock_states"] == 4
    assert auto["algorithm"] == "permutation"
    assert "solver auto" not in result.attrs["warnings"]


def test_progress_rises_to_one():
    seen = []
    run(small_spec(solvers={"ddtwa": {}, "exact": {}}, vary={"field.x": [1, 2]}), progress=seen.append)
    assert seen == sorted(seen) and 0 < seen[len(seen) // 2] < 1 and seen[-1] == 1


def test_a_sweep_can_acknowledge_one_warning_and_still_hears_the_others():
    solvers = {
        "coarse": {"method": "ddtwa", "trajectories": 64, "dt": 2},
        "cut": {"method": "exact", "fock_states": 3},
    }
    spec = merge(small_spec(solvers=solvers, times=[0, 2]), {"model": {"cavity": {"g": 2, "kappa": 1}}})
    with pytest.warns(AccuracyWarning) as raised:
        result = run(spec | {"acknowledge": "is unchecked"})
    assert "unchecked" in result.attrs["acknowledged"] and "Fock" in result.attrs["warnings"]
    assert not any("unchecked" in str(warning.message) for warning in raised)
    with pytest.raises(InputError, match="empty phrase"):
        load_spec(spec | {"acknowledge": [" "]})
