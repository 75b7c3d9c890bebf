"""NumPy arrays in place of files, and how the new output is drawn, exported and explained."""

import numpy as np
import pandas as pd
import pytest
from workflow_project import assert_same_numbers

import ddtwa
from ddtwa.cli.files import write_output
from ddtwa.cli.summary import summarise
from ddtwa.store.netcdf import write_result

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")


@pytest.mark.parametrize("size", [4, 400])
def test_arrays_act_like_their_files_and_the_result_runs_again(size, tmp_path):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(size, size)) / size
    arrays = [
        rng.uniform(0, size, (size, 3)),
        matrix + matrix.T,
        rng.uniform(-0.5, 0.5, (size, 3)),
        rng.normal(size=size),
    ]
    originals = [array.copy() for array in arrays]

    def run(positions, couplings, vectors, fields):
        model = {"spins": {"positions": positions}, "initial": vectors, "field": {"x": {"file": fields}}}
        model["couplings"] = {"zz": {"file": couplings}, "xx": {"exponent": 1}}
        return ddtwa.run({"model": model, "times": [0.3], "solvers": {"ddtwa": {"trajectories": 32}}})

    paths = [tmp_path / f"{index}.npy" for index in range(4)]
    for path, array in zip(paths, arrays, strict=True):
        np.save(path, array)
    result = run(*arrays)
    assert_same_numbers(result, run(paths[0], paths[1], {"file": paths[2]}, paths[3]))
    assert all(map(np.array_equal, arrays, originals))
    assert abs(result.Sx - run(arrays[0], 2 * arrays[1], *arrays[2:]).Sx) > 1e-4
    write_result(result, tmp_path / "stored.nc")
    assert ddtwa.run(tmp_path / "stored.nc").identical(result)


def test_arrays_can_be_swept_and_hold_arithmetic():
    model = {
        "spins": {"positions": [[0, 0], ["d", 0]]},
        "initial": [1, 0, 0],
        "couplings": {"zz": {"exponent": 3}},
    }
    spec = {"parameters": {"d": 2}, "model": model, "times": [1], "solvers": {"exact": {}}}
    assert ddtwa.run(spec).Sx == pytest.approx(np.cos(2 / 8))
    result = ddtwa.run(spec | {"vary": {"spins.positions": [np.array([0, 1]), np.array([0, 3])]}})
    assert result.spins_positions.values.tolist() == ["array 1", "array 2"]
    np.testing.assert_allclose(result.Sx.squeeze(), np.cos([2, 2 / 27]))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"spins": {"positions": np.arange(10.0).reshape(2, 5)}}, "has 5 columns"),
        ({"spins": {"positions": np.zeros((2, 2))}}, "same position"),
        ({"spins": {"positions": np.array([0, np.nan])}}, "not finite"),
        ({"spins": {"positions": [[0, 1], [1]]}}, "differ in length"),
        ({"couplings": {"zz": {"file": np.array([[0, 1], [2, 0]])}}}, "not symmetric"),
        ({"couplings": {"zz": {"file": 1j * np.ones((2, 2))}}}, "save real numbers"),
        ({"initial": np.ones((2, 3))}, "has the length 1.7321"),
        ({"initial": np.ones((3, 2)) / 2}, "3 rows of 2"),
    ],
)
def test_a_faulty_array_is_refused(model, cause):
    with pytest.raises(ddtwa.InputError, match=cause):
        ddtwa.run({"model": {"spins": 2} | model, "times": [1]})


@pytest.fixture(scope="module")
def measured():
    model = {"spins": {"lattice": ["L", "L"]}, "initial": "+x", "couplings": {"flip_flop": {"exponent": 3}}}
    observe = {"shots": 500, "groups": {"edge": [0, 1], "$rest$": {"first": 2}}, "structure_factor": ["zz"]}
    return ddtwa.run(
        {
            "parameters": {"L": 2},
            "model": model,
            "times": {"stop": 0.5, "points": 4},
            "observe": observe | {"tomography": {"axis": "x", "angles": [0, 1, 2]}},
            "vary": {"L": [2, 3, 4]},
            "cases": {"full": {}, "holes": {"spins": {"filling": 0.75}}},
            "units": {"time": "µs"},
            "solvers": {"ddtwa": {"trajectories": 500}},
        }
    )


def test_each_curve_is_drawn_at_its_own_number_of_spins(measured):
    (axes,) = ddtwa.plot(measured, {"x": "n_spins", "y": "xi2", "reduce": "min", "log": ["x", "y"]}).axes
    places = {tuple(line.get_xdata()) for line in axes.lines}
    assert places == {(4, 9, 16), (3, 7, 12)} and axes.get_xscale() == "log"
    assert ddtwa.plot(measured, {"x": "time", "y": "Sx"}).axes[0].get_xlabel() == "time $t$ (µs)"
    assert measured.time.units == "µs" and measured.emission.units == "1/µs"


def test_a_histogram_counts_the_shots(measured):
    (axes,) = ddtwa.plot(measured, {"y": "shot_Sz", "select": {"L": 4, "case": "full", "time": 0}}).axes
    density, edges, _ = axes.patches[0].get_data()
    values, counts = np.unique(measured.shot_Sz.sel(L=4, case="full", time=0).round(3), return_counts=True)
    np.testing.assert_allclose(density[density > 0], counts / 500)
    np.testing.assert_allclose(edges[:-1][density > 0] + 0.5, values)


def test_the_default_plot_and_the_export_hold_the_new_output(measured, tmp_path):
    labels = {axes.get_xlabel() for axes in ddtwa.plot(measured, {"select": {"L": 3, "case": "holes"}}).axes}
    assert {"$q_x a$", r"angle $\psi$ (rad)", r"$S_z$$\,/\,\hbar$"} <= labels
    write_output(measured, tmp_path / "out.csv", set())
    assert len(pd.read_csv(tmp_path / "out.csv")) == 2 * 3 * 4
    assert set(pd.read_csv(tmp_path / "out.groups.csv").group) == {"edge", "$rest$"}
    assert len(pd.read_csv(tmp_path / "out.shots.csv")) == 2 * 3 * 4 * 500


def test_check_writes_the_hamiltonian_out():
    couplings = {"xy": {"strength": "2*J", "exponent": 3}, "flip_flop": [{"dipole_axis": "z"}]}
    model = {"spins": {"lattice": [3]}, "couplings": couplings, "field": {"x": "J*sin(t)"}, "decay": 0.1}
    text = summarise(ddtwa.load_spec({"parameters": {"J": 2}, "model": model, "times": [1]}))
    for expected in (
        "(σˣ_i σʸ_j + σʸ_i σˣ_j)",
        "4 / r^3; for the XY model use flip_flop",
        "(2.0)*sin(t)",
        "σ⁺_i σ⁻_j",
    ):
        assert expected in text
