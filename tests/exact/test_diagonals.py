import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from ddtwa.exact.diagonals import DiagonalPieces


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(60, 200), st.sets(st.integers(-30, 30), min_size=1, max_size=6))
def test_the_product_is_that_of_the_matrix(size, offsets):
    rng = np.random.default_rng(size)
    diagonals = [rng.normal(size=size - abs(offset)) for offset in offsets]
    matrix, vector = sparse.diags_array(diagonals, offsets=list(offsets), format="csr"), rng.normal(size=size)
    matrix += sparse.random_array((size, size), density=0.1 / size, format="csr", rng=size)
    pieces = DiagonalPieces.if_faster(matrix)
    assert isinstance(pieces, DiagonalPieces)
    np.testing.assert_allclose(pieces @ vector, matrix @ vector, atol=1e-13)
    before, now = rng.normal(size=size), vector
    recurrence = pieces.recurrence(before, now, -1.0, 0.5, 3.0)
    for _ in range(3):
        following = next(recurrence)
        before, now = now, 0.5 * (matrix @ now + 3 * now) - before
        np.testing.assert_allclose(following, now, atol=1e-11)


def test_pieces_that_recur_are_stored_once():
    matrix = sparse.diags_array(
        [np.tile(np.arange(1.0, 17), 50), 3.0], offsets=[0, 1], shape=(800, 800)
    ).tocsr()
    pieces, vector = DiagonalPieces.if_faster(matrix), np.random.default_rng(0).normal(size=800)
    assert len(pieces._arrays[2]) == 3, "the diagonal, the one above it, and that one's last piece"
    np.testing.assert_allclose(pieces @ vector, matrix @ vector, atol=1e-13)


def test_a_scattered_matrix_stays_as_it_is():
    matrix = sparse.random_array((500, 500), density=0.01, format="csr", rng=0)
    assert DiagonalPieces.if_faster(matrix) is matrix
