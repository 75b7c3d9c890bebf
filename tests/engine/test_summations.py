"""Each fast summation against the dense one."""

from dataclasses import replace

import numpy as np
import pytest
from exact_models import spins, with_terms
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import SIGMAS, by_ddtwa, pose

from ddtwa.engine.mean_field import mean_field
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import trace
from ddtwa.model import AllToAll, Coupling, DenseMatrix, Lattice, LatticeCoupling, PowerLaw
from ddtwa.outputs.sites import SiteMeans
from ddtwa.problem import Problem


def tangled(size, strengths, lattice=None):
    """Spins in random directions, so that every neighbour's share of the field shows."""
    initial = np.random.default_rng(size).normal(size=(size, 3))
    initial /= np.linalg.norm(initial, axis=1, keepdims=True)
    couplings = tuple(Coupling(axes, strengths) for axes in [(0, 0), (1, 2)])
    model = spins(size, initial, couplings=couplings, decay=np.array([0.3]), lattice=lattice)
    return Problem(model, np.array([0.4]), (SiteMeans(),))


def final_spins(problem, summation=None):
    return mean_field(problem, Settings(dt=0.1, lattice_summation=summation)).sites


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.one_of(
        st.tuples(st.integers(2, 70)),
        st.tuples(st.integers(1, 20), st.integers(2, 20)),
        st.tuples(st.integers(1, 7), st.integers(2, 18), st.integers(1, 7)),
    ),
    st.booleans(),
    st.sampled_from([(3, 0.01), (3, 0.0), (6, 0.5), (1, 0.15)]),
    st.sampled_from(["stencil", "fft"]),
)
def test_lattice_summations_equal_the_dense_one(shape, periodic, law, summation):
    lattice = Lattice(shape, periodic)
    strengths = LatticeCoupling(lattice, (PowerLaw(0.3, *law),))
    problem = tangled(lattice.sites, strengths, lattice)
    assert plan(problem, Settings(lattice_summation=summation)).summation == summation
    dense = tangled(lattice.sites, DenseMatrix(strengths.dense()))
    np.testing.assert_allclose(final_spins(problem, summation), final_spins(dense), atol=1e-11)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.sampled_from(["square", "triangular", "honeycomb", "kagome"]),
    st.one_of(
        st.tuples(st.integers(1, 13), st.integers(2, 19)), st.tuples(st.integers(1, 3), st.integers(30, 130))
    ),
    st.booleans(),
    st.sampled_from([np.inf, 2.5, 21.0]),
    st.sets(st.integers(0, 40), max_size=3),
)
def test_the_transform_takes_any_lattice_tilt_reach_and_holes(kind, shape, periodic, reach, holes):
    """Thin lattices are folded, and a periodic length with a large prime factor is padded."""
    whole = Lattice(shape, periodic, kind)
    lattice = replace(whole, holes=tuple(sorted(hole for hole in holes if hole < whole.sites - 2)))
    law = PowerLaw(0.05, 1, max_distance=reach, dipole_axis=(1 / 3, 2 / 3, 2 / 3))
    strengths = LatticeCoupling(lattice, (law,))
    dense = tangled(lattice.sites, DenseMatrix(strengths.dense()))
    ours = final_spins(tangled(lattice.sites, strengths, lattice), "fft")
    np.testing.assert_allclose(ours, final_spins(dense), atol=1e-11)


@pytest.mark.parametrize("shape", [(1500,), (30, 45), (9, 10, 17)])
def test_the_transform_in_float32_is_good_to_rounding(shape):
    lattice = Lattice(shape)
    problem = tangled(lattice.sites, LatticeCoupling(lattice, (PowerLaw(0.3, 3),)), lattice)
    single, double = (trace(problem, Settings(dt=0.1, precision=each), 1) for each in ("single", "double"))
    assert plan(problem, Settings()).summation == "fft"
    assert 0 < np.abs(single - double).max() < 2e-5


@pytest.mark.parametrize("size", [2, 7, 64, 515, 801])
def test_all_to_all_equals_the_dense_one(size):
    strengths = AllToAll(size, 1 / size)
    dense = tangled(size, DenseMatrix(strengths.dense()))
    np.testing.assert_allclose(final_spins(tangled(size, strengths)), final_spins(dense), atol=1e-11)


@pytest.mark.parametrize("summation", ["stencil", "fft"])
def test_noisy_float32_runs_agree_between_summations(summation):
    couplings = {"zz": {"strength": 0.2, "exponent": 3, "cutoff": 0.01}}
    model = {"spins": {"lattice": [3, 4, 5]}, "initial": "+x", "field": {"x": 0.5}, "decay": 0.3}
    problem = pose([0.5, 1], couplings=couplings, **model)
    fast, dense = (by_ddtwa(problem, 1000, lattice_summation=each) for each in (summation, "dense"))
    stronger = tuple(
        replace(c, strengths=replace(c.strengths, laws=(replace(c.strengths.laws[0], strength=0.4),)))
        for c in problem.model.couplings
    )
    doubled = by_ddtwa(replace(problem, model=with_terms(problem.model, Coupling, *stronger)), 1000)

    def alike(one, other, name):
        gap = np.abs(one[name].value - other[name].value)
        return (gap < SIGMAS * np.hypot(one[name].error, other[name].error)).all()

    assert all(alike(fast, dense, name) for name in ("Sx", "Sy", "Sz", "var_Sy", "spin_length"))
    assert not alike(fast, doubled, "Sx")


def test_the_cut_of_fig_7_leaves_436_neighbours():
    strengths = LatticeCoupling(Lattice((11, 11, 11)), (PowerLaw(1.0, 3, 0.01),))
    assert np.count_nonzero(strengths.dense()[11**3 // 2]) == 436


@pytest.mark.parametrize(
    ("shape", "cutoff", "summation"),
    [([4, 4, 4], 0, "dense"), ([30, 30], 0, "fft"), ([47] * 3, 0.01, "stencil"), ([47] * 3, 0, "fft")],
)
def test_the_cheapest_summation_is_chosen(shape, cutoff, summation):
    couplings = {"xx": {"strength": 0.1, "exponent": 3, "cutoff": cutoff}}
    assert (
        plan(pose([1], spins={"lattice": shape}, initial="+z", couplings=couplings), Settings()).summation
        == summation
    )


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), st.booleans(), st.sampled_from([0.0, 0.05]))
def test_a_lattice_knows_its_sums_without_the_matrix(shape, periodic, cutoff):
    strengths = LatticeCoupling(Lattice(tuple(shape), periodic), (PowerLaw(-0.7, 2, cutoff),))
    dense = DenseMatrix(strengths.dense())
    assert (strengths.mean, strengths.row_bound) == pytest.approx((dense.mean, dense.row_bound))


@pytest.mark.parametrize("axes", [(0, 0), (2, 2), (0, 2)])
def test_two_couplings_on_the_same_axes_add_up(axes):
    lattice = Lattice((3, 4))
    first, second = LatticeCoupling(lattice, (PowerLaw(0.3, 3),)), AllToAll(12, -0.1)
    base = tangled(12, second, lattice)

    def sites(*strengths):
        model = with_terms(base.model, Coupling, *(Coupling(axes, each) for each in strengths))
        return mean_field(replace(base, model=model), Settings()).sites

    np.testing.assert_allclose(
        sites(first, second), sites(DenseMatrix(first.dense() + second.dense())), atol=1e-5
    )
