"""A cut keeps what each spin feels."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import by_mean_field, pose

from ddtwa.accuracy.cutting import Cutter
from ddtwa.problem import Problem


def test_a_piece_of_a_chain_becomes_a_ring():
    bond = {"zz": {"strength": 0.7, "exponent": 1, "cutoff": 1}}
    matrix = (
        Cutter(pose([1], spins={"lattice": [10**6]}, couplings=bond).model)
        .cut(8)
        .couplings[0]
        .strengths.dense()
    )
    np.testing.assert_allclose(
        np.linalg.eigvalsh(matrix), np.sort(1.4 * np.cos(np.arange(8) * np.pi / 4)), atol=1e-12
    )


@settings(derandomize=True, deadline=None, max_examples=20)
@given(
    st.lists(st.integers(3, 40), min_size=1, max_size=3),
    st.sampled_from([1, 3, 6]),
    st.sampled_from([2, 6, 12]),
)
def test_a_patch_of_a_lattice_keeps_the_total_coupling(shape, exponent, size):
    model = pose(
        [1], spins={"lattice": shape, "periodic": True}, couplings={"xx": {"exponent": exponent}}
    ).model
    cut = Cutter(model).cut(min(size, model.sites)).couplings[0].strengths
    assert cut.mean == pytest.approx(model.couplings[0].strengths.mean)
    np.testing.assert_array_equal(cut.dense(), cut.dense().T)
    assert cut.dense().max() >= 1 and not cut.dense().diagonal().any()


def test_a_collective_model_keeps_its_mean_field_dynamics():
    problem = pose(
        [1, 3],
        spins=10**5,
        field={"x": 1},
        couplings={"zz": {"divide_by_n": True}},
        cavity={"g": 1, "kappa": 0.5, "initial": 100, "drive": {"times": [0, 2], "values": [0, 50]}},
        collective_decay=5e-6,
    )
    cutter = Cutter(problem.model)
    whole, cut = by_mean_field(problem), by_mean_field(Problem(cutter.cut(64), problem.times))
    for name in ("Sx", "Sy", "Sz", "photons"):
        np.testing.assert_allclose(cut[name] / 64, whole[name] / 10**5, atol=0.005)
    assert Cutter(cutter.cut(64)).fluctuations() / cutter.fluctuations() == pytest.approx(
        10**5 / 64, rel=0.02
    )


def test_a_sample_of_unlike_spins_is_fair():
    model = pose([1], spins=1000, initial=["+z", "-z"] * 500, field={"z": {"mean": 3, "std": 1}}).model
    cut = Cutter(model).cut(12)
    assert cut.initial[:, 2].sum() == 0
    assert (cut.fields_along(2)[0].static.mean(), cut.fields_along(2)[0].static.std()) == pytest.approx(
        (3, 1), abs=0.15
    )
