"""Which spins form a cluster."""

import numpy as np
import pytest
from exact_models import spins
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import pose

from ddtwa.engine.plan.partition import form_clusters
from ddtwa.model import Coupling, DenseMatrix


def formed(model, size, listed=()):
    return sorted(
        [spin for spin in row if spin >= 0] for row in form_clusters(model, size, listed).members.tolist()
    )


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(7, 60), st.integers(2, 6), st.floats(0, 0.9))
def test_the_rounds_give_what_one_bond_after_another_does(count, size, missing):
    rng = np.random.default_rng(count)
    upper = np.triu(rng.normal(size=(count, count)) ** 5 * (rng.random((count, count)) > missing), 1)
    upper[0, 1] = 0.1
    clusters = [{spin} for spin in range(count)]
    for i, j in sorted(zip(*np.nonzero(upper), strict=True), key=lambda pair: -abs(upper[pair])):
        if len(joined := clusters[i] | clusters[j]) <= size:
            for spin in joined:
                clusters[spin] = joined
    model = spins(count, couplings=[Coupling((0, 1), DenseMatrix(upper + upper.T))])
    assert formed(model, size) == sorted(map(list, {tuple(sorted(each)) for each in clusters}))


@pytest.mark.parametrize(
    ("lattice", "law", "size", "first", "count"),
    [
        ({"lattice": [7]}, {}, 3, [0, 1, 2], 3),
        ({"lattice": [7]}, {}, 4, [0, 1, 2, 3], 2),
        ({"lattice": [4, 4], "shape": "kagome"}, {}, 4, [0, 1, 2], 16),
        ({"lattice": [4, 6]}, {}, 4, [0, 1, 6, 7], 6),
        ({"lattice": [3, 4]}, {}, 2, [0, 1], 6),
        ({"lattice": [4, 3]}, {}, 2, [0, 3], 6),
        ({"lattice": [4, 4]}, {"dipole_axis": "x"}, 2, [0, 4], 8),
        ({"lattice": [4, 4]}, {"dipole_axis": "y"}, 2, [0, 1], 8),
        ({"lattice": [3, 3], "shape": "honeycomb"}, {}, 2, [0, 1], 9),
        ({"lattice": [3, 3], "shape": "kagome"}, {}, 3, [0, 1, 2], 9),
        ({"lattice": [4, 4], "shape": "triangular"}, {}, 4, [0, 1, 4, 5], 4),
    ],
)
def test_a_lattice_is_cut_into_the_blocks_that_hold_most(lattice, law, size, first, count):
    clusters = formed(pose([1], spins=lattice, couplings={"zz": {"exponent": 3} | law}).model, size)
    assert (clusters[0], len(clusters)) == (first, count)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.sampled_from(["square", "triangular", "honeycomb", "kagome"]),
    st.tuples(st.integers(1, 6), st.integers(2, 6)),
    st.sampled_from([1, 0.7]),
    st.booleans(),
    st.integers(1, 6),
)
def test_every_spin_is_in_one_cluster_of_at_most_the_size(shape, cells, filling, periodic, size):
    lattice = {"lattice": list(cells), "shape": shape, "filling": filling, "periodic": periodic}
    model = pose([1], spins=lattice, couplings={"xx": {"exponent": 3}}).model
    clusters = formed(model, size)
    assert sorted(spin for each in clusters for spin in each) == list(range(model.sites))
    assert max(map(len, clusters)) <= size


def test_listed_clusters_name_sites_and_the_rest_follow_the_size():
    model = pose([1], spins={"lattice": [8], "filling": 0.875}, couplings={"zz": {"exponent": 3}}).model
    sites = model.lattice.site_numbers.tolist()
    listed = [[sites[0], *model.lattice.holes, sites[6]]]
    assert formed(model, 1, listed) == [[0, 6], [1], [2], [3], [4], [5]]
    assert formed(model, 5, listed) == [[0, 6], [1, 2, 3, 4, 5]]
