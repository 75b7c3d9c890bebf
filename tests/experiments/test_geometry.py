"""Lattices, holes and clouds, and every summation on them."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import by_mean_field, pose
from scipy.spatial.distance import pdist

import ddtwa
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.spec.build.experiment import geometry_of

ROOT_3 = 3**0.5
CELLS = {
    "square": ([(1, 0), (0, 1)], [(0, 0)]),
    "triangular": ([(1, 0), (0.5, ROOT_3 / 2)], [(0, 0)]),
    "honeycomb": ([(ROOT_3, 0), (ROOT_3 / 2, 1.5)], [(0, 0), (ROOT_3 / 2, 0.5)]),
    "kagome": ([(2, 0), (1, ROOT_3)], [(0, 0), (1, 0), (0.5, ROOT_3 / 2)]),
}


def by_hand(shape, cells, periodic, spacing, dipole, reach):
    vectors, basis = (spacing * np.array(each) for each in CELLS[shape])
    points = np.array([cell @ vectors + site for cell in np.ndindex(*cells) for site in basis])
    shifts = np.array(list(product(range(-6, 7) if periodic else [0], repeat=2))) * cells @ vectors
    bonds = (points[:, None] - points)[:, :, None] + shifts
    r = np.linalg.norm(bonds, axis=-1)
    is_nearest, r = r < r.min(axis=-1, keepdims=True) + 1e-9, np.where(r > 1e-9, r, np.inf)
    values = (1 - 3 * (bonds @ dipole[:2] / r / np.linalg.norm(dipole)) ** 2) / r**3 * (r <= reach)
    return values.mean(axis=-1, where=is_nearest)


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    shape=st.sampled_from(list(CELLS)),
    cells=st.tuples(st.integers(1, 7), st.integers(2, 7)),
    periodic=st.booleans(),
    filling=st.sampled_from([1, 0.8]),
    dipole=st.sampled_from([(0, 0, 1), (1, 0, 1), (1, 2, 1)]),
    reach=st.sampled_from([1.6, 3.4, 99]),
)
def test_a_lattice_has_the_couplings_of_its_points(shape, cells, periodic, filling, dipole, reach):
    spins = {"lattice": cells, "shape": shape, "periodic": periodic, "spacing": 1.5, "filling": filling}
    model = pose(
        [1], spins=spins, couplings={"zz": {"exponent": 3, "dipole_axis": dipole, "max_distance": reach}}
    ).model
    sites, built = model.lattice.site_numbers, model.terms[0].strengths
    expected = by_hand(shape, cells, periodic, 1.5, np.array(dipole), reach)[np.ix_(sites, sites)]
    np.testing.assert_allclose(built.dense(), expected, atol=1e-12)
    np.testing.assert_allclose(built.row_sums + np.zeros(len(sites)), expected.sum(axis=1), atol=1e-12)
    assert built.mean == pytest.approx(expected.sum() / len(sites), abs=1e-12)
    assert built.row_bound >= 0.9 * np.abs(expected).sum(axis=1).max()


@pytest.mark.parametrize(
    ("shape", "neighbours"), [("square", 4), ("triangular", 6), ("honeycomb", 3), ("kagome", 4)]
)
def test_each_lattice_has_its_number_of_neighbours(shape, neighbours):
    spins = {"lattice": [4, 5], "shape": shape, "spacing": 15, "periodic": True}
    model = pose([1], spins=spins, couplings={"zz": {"max_distance": 15}}).model
    assert (model.couplings[0].strengths.dense().sum(axis=1) == neighbours).all()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("spins", "dipole", "fast_summation"),
    [
        ({"lattice": [5, 19]}, "x", "stencil"),
        ({"lattice": [4, 3, 6]}, [1, 1, 2], "fft"),
        *(
            ({"lattice": [5, 4], "shape": shape}, [1, 2, 0], "fft")
            for shape in ("triangular", "honeycomb", "kagome")
        ),
    ],
)
def test_the_fast_summations_agree_with_the_dense_one(spins, dipole, fast_summation, periodic):
    law = {"strength": 0.2, "exponent": 3, "dipole_axis": dipole}
    problem = pose(
        [0.6],
        {"sites": True, "groups": {"some": [1, 2, 5, 7]}},
        spins=spins | {"filling": 0.8, "periodic": periodic},
        initial={"theta": 1},
        couplings={"flip_flop": [law, {"strength": 0.1, "max_distance": 1}], "nn": {"exponent": 6}},
        pump=0.3,
        pulses=[{"time": 0.2, "axis": "x", "angle": 1, "sites": {"step": 3}}],
    )
    assert fast_summation in plan(problem, Settings(lattice_summation="stencil")).summation
    fast, dense = (
        by_mean_field(problem, lattice_summation=summation, dt=0.02) for summation in ("stencil", "dense")
    )
    for name in ("site_x", "site_z", "Sz", "group_Sy"):
        np.testing.assert_allclose(fast[name], dense[name], atol=1e-10)


def cloud(realization=0, **spins):
    return geometry_of(ddtwa.load_spec({"model": {"spins": spins}, "times": [1]}), realization).points


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_cloud_has_its_density_and_keeps_its_distance(dimensions):
    spins = {
        "random": 500,
        "dimensions": dimensions,
        "density": 4,
        "min_distance": 0.6 / 4 ** (1 / dimensions),
    }
    points, side = cloud(**spins), 125 ** (1 / dimensions)
    assert points.shape == (500, dimensions)
    np.testing.assert_allclose(np.ptp(points, axis=0), side, rtol=0.03)
    assert spins["min_distance"] <= pdist(points).min() < 1.05 * spins["min_distance"]
    assert not np.allclose(points, cloud(1, **spins)) and not np.allclose(points, cloud(seed=1, **spins))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("count", [3, 40, 300])
def test_a_periodic_cloud_keeps_its_distance_across_its_faces(dimensions, count):
    side = count ** (1 / dimensions)
    for seed in range(10):
        points = cloud(random=count, dimensions=dimensions, periodic=True, min_distance=0.5, seed=seed)
        apart = (points[:, None] - points + side / 2) % side - side / 2
        assert np.linalg.norm(apart, axis=-1)[np.triu_indices(count, 1)].min() >= 0.5


def test_the_structure_factor_of_a_neel_state_peaks_at_the_corner_of_the_zone():
    neel = [["+z", "-z"][(i + j) % 2] for i in range(3) for j in range(4)]
    model = {"spins": {"lattice": [3, 4], "spacing": 7}, "initial": neel}
    solvers = {"ddtwa": {"trajectories": 32}, "mean_field": {}, "exact": {}}
    result = ddtwa.run(
        {"model": model, "times": [0], "observe": {"structure_factor": ["zz"]}, "solvers": solvers}
    )
    np.testing.assert_allclose(
        result.structure_factor_zz.sel(qx=np.pi, qy=[np.pi, 0]), [[[12, 0]]] * 3, atol=1e-5
    )
    np.testing.assert_allclose(result.staggered_Sz, 6)


def test_a_cloud_scatters_like_the_sum_of_its_phases():
    observe = {"structure_factor": ["zz"], "wave_vectors": {"x": [2, -1], "z": [0.5]}}
    spec = {"model": {"spins": {"random": 40}}, "times": [0], "observe": observe, "solvers": {"ddtwa": {}}}
    phases = np.exp(1j * cloud(random=40) @ np.array([[2, 0, 0.5], [-1, 0, 0.5]]).T)
    np.testing.assert_allclose(
        ddtwa.run(spec).structure_factor_zz.sel(qx=[2, -1]).values.ravel(), abs(phases.sum(axis=0)) ** 2 / 40
    )


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"spins": {"lattice": [4], "shape": "kagome"}}, "has two axes"),
        ({"spins": {"lattice": [2], "filling": 0.1}}, "leaves no spin"),
        ({"spins": {"lattice": [10], "filling": 90}}, "not a fraction"),
        ({"spins": {"random": 100, "min_distance": 1}}, r"0\.831 apart at most"),
        (
            {"spins": {"lattice": [10], "filling": 0.9}, "decay": [1] * 9},
            "10 sites; give one for each site, holes",
        ),
        ({"spins": 4, "couplings": {"nn": {"max_distance": 2}}}, "needs distances"),
        (
            {"spins": {"lattice": [4], "spacing": 5}, "couplings": {"nn": {"max_distance": 2}}},
            "removes every pair",
        ),
        ({"spins": {"lattice": [4]}, "couplings": {"zz": {"dipole_axis": [0, 0, 0]}}}, "not all zero"),
    ],
)
def test_a_faulty_geometry_is_refused(model, cause):
    with pytest.raises(ddtwa.InputError, match=cause):
        pose([1], **model)
