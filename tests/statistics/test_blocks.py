"""The accumulator gives the moments of the plain sample, however that is cut up."""

from functools import reduce
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means


def blocks_of(vectors, first):
    blocks = Blocks.for_samples(first, len(vectors))
    blocks.add_covariance("vector", ("block", "time", "axis"), vectors)
    blocks.add_mean("squares", ("site_block", "time", "axis"), vectors**2)
    return blocks


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.integers(2, 150), min_size=2, max_size=5), st.integers(1, 5))
def test_shards_of_any_size_merge_into_the_same_blocks(lengths, entries):
    vectors = np.random.default_rng(lengths).normal(3, 1, (sum(lengths), 2, entries))
    parts = [blocks_of(vectors[a:b], a) for a, b in pairwise(np.cumsum([0, *lengths]))]
    merged, whole = reduce(Blocks.merge, parts), blocks_of(vectors, 0)
    assert (merged.counts == whole.counts).all()
    for name, (_, expected) in whole.arrays.items():
        np.testing.assert_allclose(merged.arrays[name][1], expected, atol=1e-12)
    covariance = np.cov(vectors[:, 1].T, bias=True).reshape(entries, entries)
    np.testing.assert_allclose(Means(merged).covariance("vector")[0, 1], covariance, atol=1e-12)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(2, 100), st.integers(1, 70))
def test_realisations_pool_into_the_moments_of_all_their_trajectories(realizations, trajectories):
    random = np.random.default_rng([realizations, trajectories])
    vectors = random.normal(
        random.normal(size=(realizations, 1, 1, 2)), 1, (realizations, trajectories, 1, 2)
    )
    ensemble = Blocks.for_samples(0, 0)
    for index, own in enumerate(vectors):
        ensemble.add_sample(index, blocks_of(own, 0))
    means, together = Means(ensemble), vectors.reshape(-1, 2)
    np.testing.assert_allclose(means.covariance("vector")[0, 0], np.cov(together.T, bias=True), atol=1e-12)
    np.testing.assert_allclose(means["squares"][0, 0], (together**2).mean(axis=0))
