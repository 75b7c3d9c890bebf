"""A cut keeps what each spin feels."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import by_mean_field, pose

from ddtwa.accuracy.bonds import Bonds
from ddtwa.accuracy.cutting import cut
from ddtwa.accuracy.regions import Survey
from ddtwa.problem import Problem


def typical_cut(model, size):
    survey = Survey(Bonds(model), duration=100)
    return cut(model, survey.kept(survey.regions[0], size))


def test_a_piece_of_a_chain_becomes_a_ring():
    bond = {"zz": {"strength": 0.7, "exponent": 1, "cutoff": 1}}
    model = pose([1], spins={"lattice": [10**6]}, couplings=bond).model
    matrix = typical_cut(model, 8).couplings[0].strengths.dense()
    np.testing.assert_allclose(
        np.linalg.eigvalsh(matrix), np.sort(1.4 * np.cos(np.arange(8) * np.pi / 4)), atol=1e-12
    )


@pytest.mark.parametrize("spacing", [[1, 5, 5], [5, 5, 1]])
def test_the_cut_of_weakly_coupled_chains_is_one_ring(spacing):
    spins = {"lattice": [40] * 3, "spacing": spacing}
    model = pose([1], spins=spins, couplings={"zz": {"max_distance": 1}}).model
    found = np.linalg.eigvalsh(typical_cut(model, 12).couplings[0].strengths.dense())
    np.testing.assert_allclose(found, np.sort(2 * np.cos(np.arange(12) * np.pi / 6)), atol=1e-12)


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
    small = typical_cut(model, min(size, model.sites)).couplings[0].strengths
    assert small.mean == pytest.approx(model.couplings[0].strengths.mean)
    np.testing.assert_array_equal(small.dense(), small.dense().T)
    assert small.dense().max() >= 1 and not small.dense().diagonal().any()


def test_a_collective_model_keeps_its_mean_field_dynamics():
    problem = pose(
        [1, 3],
        spins=10**5,
        field={"x": 1},
        couplings={"zz": {"divide_by_n": True}},
        cavity={"g": 1, "kappa": 0.5, "initial": 100, "drive": {"times": [0, 2], "values": [0, 50]}},
        collective_decay=5e-6,
    )
    small = typical_cut(problem.model, 64)
    whole, part = by_mean_field(problem), by_mean_field(Problem(small, problem.times))
    for name in ("Sx", "Sy", "Sz", "photons"):
        np.testing.assert_allclose(part[name] / 64, whole[name] / 10**5, atol=0.005)
    noisier = Bonds(small).noise(np.arange(64)) / Bonds(problem.model).noise(np.arange(64))
    assert noisier == pytest.approx(10**5 / 64, rel=0.02)


def test_a_sample_of_unlike_spins_is_fair():
    model = pose([1], spins=1000, initial=["+z", "-z"] * 500, field={"z": {"mean": 3, "std": 1}}).model
    small = typical_cut(model, 12)
    detunings = small.fields_along(2)[0].static
    assert small.initial[:, 2].sum() == 0
    assert (detunings.mean(), detunings.std()) == pytest.approx((3, 1), abs=0.15)


@pytest.mark.parametrize("flipped", [0, 777, 4999])
def test_some_region_keeps_the_one_spin_that_starts_differently(flipped):
    initial = ["-z" if site == flipped else "+z" for site in range(5000)]
    model = pose([1], spins={"lattice": [5000]}, initial=initial, couplings={"xx": {"exponent": 3}}).model
    survey = Survey(Bonds(model), duration=1)
    assert any(flipped in survey.kept(region, 4) for region in survey.regions)


def test_close_pairs_get_a_region_that_weighs_as_much_as_their_spins():
    pairs = [(100.0 * (1 + pair) + 0.5 * side, 0) for pair in range(6) for side in range(2)]
    positions = np.array([*np.ndindex(6, 8), *pairs], float)
    model = pose([1], spins={"positions": positions}, couplings={"xx": {"exponent": 3}}).model
    survey = Survey(Bonds(model), duration=1)
    (region,) = (each for each in survey.regions if each.anchors[0] >= 48)
    kept = survey.kept(region, 12)
    assert len(kept) == 2 and region.is_detached
    assert survey.share(region, kept) == pytest.approx(12 / 60)
