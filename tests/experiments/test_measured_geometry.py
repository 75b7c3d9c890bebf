"""A map of the filling, measured clouds as realisations, and a spacing for each axis."""

import json

import numpy as np
import pytest
from physics import SIGMAS
from spec_files import model_of, problems, refusal, spec_of, write

import ddtwa
from ddtwa.cli.summary import summarise
from ddtwa.engine.mean_field import mean_field
from ddtwa.engine.plan.partition import form_clusters
from ddtwa.engine.settings import Settings
from ddtwa.spec.build.experiment import geometry_of
from ddtwa.spec.load.data_files import data_files

MAP = np.array([[1, 0.9, 0.1], [0, 0.25, 0.75]])
ISING = {"initial": "+x", "couplings": {"zz": {"exponent": 3}}}
PAIRS = np.array([[[0, 0], [distance, 0]] for distance in (1, 1.25, 2)])


def occupations(filling, draws):
    spec = ddtwa.load_spec(spec_of({"spins": {"lattice": [2, 3], "filling": filling}}))
    return np.array([np.isin(range(6), geometry_of(spec, k).lattice.site_numbers) for k in range(draws)])


def test_each_site_keeps_its_chance_and_each_realisation_its_number_of_spins():
    found, chances = occupations(MAP, 4000), MAP.ravel()
    assert set(found.sum(axis=1)) == {3}
    assert (np.abs(found.mean(axis=0) - chances) <= SIGMAS * np.sqrt(chances * (1 - chances) / 4000)).all()
    # In a fixed order, sites 1 and 2 would share one tooth of the comb and never be full together.
    assert (found[:, 1] & found[:, 2]).any()


@pytest.mark.parametrize(("chance", "spins"), [(0.55, 3), (0.45, 3), (0.9, 5), (0.1, 1)])
def test_chances_are_scaled_to_a_whole_number_of_spins(chance, spins):
    found = occupations([1, 0, *[chance] * 4], 1000)
    assert set(found.sum(axis=1)) == {spins}
    assert found[:, 0].all() and not found[:, 1].any()
    assert np.abs(found[:, 2:].mean(axis=0) - (spins - 1) / 4).max() <= SIGMAS * 0.5 / np.sqrt(1000)


def test_a_map_in_every_form(tmp_path):
    np.savetxt(tmp_path / "grid.csv", MAP, delimiter=",")
    rows = "".join(f"{k};{chance}\n" for k, chance in enumerate(MAP.ravel())).replace(".", ",")
    listed = {"file": write(tmp_path, f"site;p\n{rows}", "list.csv")}
    for form in (MAP.ravel(), {"file": tmp_path / "grid.csv"}, listed, listed | {"column": "p"}):
        np.testing.assert_array_equal(occupations(form, 20), occupations(MAP, 20))
    spec = ddtwa.load_spec(
        spec_of({"spins": {"lattice": [2, 3], "filling": {"file": tmp_path / "grid.csv"}}})
    )
    assert "2 rows in lines 1 to 2, columns 1, 2, 3" in summarise(spec)


def test_a_mask_is_the_lattice_with_those_sites():
    times, mask = {"stop": 1, "points": 2, "unit": "mean_coupling"}, MAP > 0.5
    masked, listed = (
        ddtwa.run(spec_of(ISING | {"spins": spins, "realizations": 2}, times=times, solvers={"exact": {}}))
        for spins in ({"lattice": [2, 3], "filling": mask}, {"positions": np.argwhere(mask)})
    )
    np.testing.assert_allclose(masked.Sx, listed.Sx, atol=1e-12)


def test_a_map_weights_the_signal_of_each_pair():
    """The first spin has one partner, at the distance 1 or 2."""
    model = ISING | {"spins": {"lattice": [3], "filling": [1, 0.8, 0.2]}, "realizations": 200}
    result = ddtwa.run(spec_of(model, times=[1], solvers={"exact": {}}))
    assert abs(result.Sx - (0.8 * np.cos(2) + 0.2 * np.cos(2 / 8))) < SIGMAS * result.Sx_err < 0.25


@pytest.mark.parametrize(
    ("filling", "expected"),
    [
        (MAP.T, "3 rows of 2 for 6 sites"),
        ([0.5, 0.9], "To sweep the filling, put the list under vary"),
        (100 * MAP, "row 1: 100 is not a chance"),
        (MAP / 10, "leaves no spin"),
    ],
)
def test_a_faulty_map(filling, expected):
    message = refusal(spec_of({"spins": {"lattice": [2, 3], "filling": filling}}))
    assert message.startswith("model.spins.filling: ") and expected in message


def test_measured_clouds_are_averaged(tmp_path):
    np.savez(tmp_path / "all.npz", *PAIRS)
    for index, cloud in enumerate(PAIRS):
        np.savez(tmp_path / f"{index}.npz", x=cloud[:, 0], y=cloud[:, 1])
    for spins in (
        {"clouds": PAIRS.tolist()},
        {"clouds": ["0.npz", "1.npz", "2.npz"], "array": ["x", "y"]},
        {"clouds": [{"positions": "all.npz", "array": f"arr_{k}"} for k in range(3)]},
    ):
        spec = spec_of(ISING | {"spins": spins, "realizations": 3}, times=[1], solvers={"exact": {}})
        result, each = ddtwa.run(write(tmp_path, json.dumps(spec))), np.cos(2 / PAIRS[:, 1, 0] ** 3)
        assert result.Sx.item() == pytest.approx(each.mean())
        assert result.Sx_err.item() == pytest.approx(each.std(ddof=1) / np.sqrt(3))


def test_every_one_of_many_clouds_is_a_data_file(tmp_path):
    paths = [write(tmp_path, f"x\n0\n{k + 1}\n", f"{k}.csv") for k in range(70)]
    spec = ddtwa.load_spec(spec_of({"spins": {"clouds": paths}, "realizations": 70}))
    assert data_files(spec) == paths
    assert f"spins.clouds.69 reads {paths[69]}" in summarise(spec)


@pytest.mark.parametrize(
    ("clouds", "realizations", "expected"),
    [
        (
            [*PAIRS, [[0, 0], [1, 0], [2, 0]]],
            4,
            "cloud 4 (the array of shape (3, 2)) has 3 spins, but cloud 1",
        ),
        ([*PAIRS, [[0], [1]]], 4, "has 1 coordinates, but cloud 1"),
        (PAIRS, 1, "only the first would be used; write realizations: 3"),
        (PAIRS, 4, "4 are too many; write realizations: 3"),
        (PAIRS[0], 2, "give a single cloud as positions"),
        ("a.csv", 1, "model.spins.clouds: write a list"),
    ],
)
def test_faulty_clouds(clouds, realizations, expected):
    assert expected in refusal(spec_of({"spins": {"clouds": clouds}, "realizations": realizations}))


def sites_of(cells, spacing):
    return np.array(list(np.ndindex(*cells))) * spacing


@pytest.mark.parametrize("summation", ["stencil", "fft", "dense"])
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("reach", [None, 1, 2.2])
@pytest.mark.parametrize(
    ("cells", "spacing"), [([9, 4], [0.7, 1.5]), ([9, 4], [1.5, 0.7]), ([3, 6, 4], [2, 1.1, 0.9])]
)
def test_every_summation_sees_each_spacing(cells, spacing, reach, periodic, summation):
    points, box = sites_of(cells, spacing), np.multiply(cells, spacing)
    apart = np.abs(points[:, None] - points)
    distances = np.linalg.norm(np.minimum(apart, box - apart) if periodic else apart, axis=2)
    is_kept = (distances > 0) & (distances <= (reach or np.inf) + 1e-9)
    bonds = np.divide(1, distances**3, out=np.zeros_like(distances), where=is_kept)
    initial = np.random.default_rng(0).uniform(-0.5, 0.5, (len(points), 3))
    lattice = {"lattice": cells, "spacing": spacing, "periodic": periodic}

    def final_spins(spins, coupling, summation=None):
        model = {"spins": spins, "initial": initial, "couplings": {"nn": coupling, "xx": coupling}}
        (problem,) = problems(spec_of(model, times=[0.2], observe={"sites": True}))
        return mean_field(problem, Settings(dt=0.05, lattice_summation=summation)).sites

    ours = final_spins(lattice, {"exponent": 3, "max_distance": reach}, summation)
    np.testing.assert_allclose(ours, final_spins(len(points), {"file": bonds}), atol=1e-11)


def test_light_and_dipoles_see_each_spacing():
    model = {"radiation": {"dipole": "x"}, "laser": {"rabi": 2, "direction": [1, 2, 0]}}
    model["couplings"] = {"zz": {"strength": 0.01, "exponent": 3, "dipole_axis": [1, 1, 0]}}
    asked = {"solvers": {"exact": {}}, "observe": {"directions": {"theta": [1], "phi": [0.5]}}}
    ours, theirs = (
        ddtwa.run(spec_of(model | {"spins": spins}, **asked))
        for spins in (
            {"lattice": [2, 2], "spacing": [0.2, 0.45]},
            {"positions": sites_of([2, 2], [0.2, 0.45])},
        )
    )
    for name in ("Sx", "Sz", "directed_emission"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-9)


def test_wave_vectors_and_displacements_count_in_the_spacing_of_each_axis():
    """Only the bonds along x lie within the cut, and they act alone."""
    spins = {"lattice": [2, 2], "spacing": [1, 3]}
    observe = {"structure_factor": ["zz"], "displacements": ["xx"]}
    asked = {"times": [0.3], "solvers": {"exact": {}}, "observe": observe}
    neel = ddtwa.run(spec_of({"spins": spins, "initial": ["+z", "-z", "-z", "+z"]}, **asked))
    assert neel.structure_factor_zz.sel(qx=np.pi, qy=np.pi).item() == pytest.approx(4)
    bonds = {"spins": spins, "initial": "+x", "couplings": {"zz": {"max_distance": 1}}}
    found = ddtwa.run(spec_of(bonds, **asked)).correlation_xx
    assert found.sel(dx=1, dy=0).item() == pytest.approx(np.sin(0.6) ** 2)
    assert found.sel(dx=0, dy=1).item() == pytest.approx(0, abs=1e-12)


def test_clusters_follow_the_close_axis():
    for spacing, step in (([1, 2], 4), ([2, 1], 1)):
        model = model_of(spins={"lattice": [4, 4], "spacing": spacing}, **ISING)
        assert set(np.diff(form_clusters(model, 2, []).members).ravel()) == {step}


@pytest.mark.parametrize(
    ("spins", "expected"),
    [
        ({"lattice": [3, 3], "spacing": [1, 2, 3]}, "spacing lists 3 distances"),
        ({"lattice": [3, 3], "spacing": [1, 0]}, "model.spins.spacing.1: 0 is not positive"),
        ({"lattice": [3, 3], "spacing": [1, 2], "shape": "kagome"}, "give the sites as positions"),
        ({"lattice": [1, 3], "spacing": [1, 2]}, "the cut removes every pair"),
    ],
)
def test_a_faulty_spacing(spins, expected):
    assert expected in refusal(spec_of({"spins": spins, "couplings": {"zz": {"max_distance": 1}}}))
