"""What a model conserves, its default variables conserve, on seeded random models."""

import numpy as np
import pytest
from exact_models import spins
from physics import agrees, by_ddtwa, pose

from ddtwa.model import Coupling, DenseMatrix, Field
from ddtwa.outputs.pairs import Pairs
from ddtwa.outputs.sites import SiteMeans
from ddtwa.problem import Problem

SIZE = 9
TIMES = np.array([0.0, 0.5, 1.0, 3.0])
SEEDS = pytest.mark.parametrize("seed", range(4))


def random_problem(seed, anisotropy, fields=""):
    """Couplings of either sign with one pattern for all axes, and spins scattered about one direction."""
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.normal(0.1, 0.25, (SIZE, SIZE)), 1)
    initial = rng.normal(size=3) + rng.normal(0, 0.3, (SIZE, 3))
    model = spins(
        SIZE,
        initial / np.linalg.norm(initial, axis=1, keepdims=True),
        field=tuple(Field(rng.normal(size=SIZE)) if k in fields else Field() for k in "xyz"),
        couplings=tuple(
            Coupling((k, k), DenseMatrix(a * (upper + upper.T))) for k, a in enumerate(anisotropy)
        ),
    )
    return Problem(model, TIMES, (SiteMeans(), Pairs((0, 1, 2))))


def is_constant(estimate):
    """Every trajectory conserves it, so it moves by far less than the error bar."""
    return agrees(estimate, estimate.value[0], sigmas=1)


@SEEDS
def test_xxz_conserves_sz_and_its_variance(seed):
    result = by_ddtwa(random_problem(seed, (1, 1, seed - 1.5), fields="z"), 20000)
    assert is_constant(result["Sz"]) and is_constant(result["var_Sz"])
    np.testing.assert_allclose(
        result["pair_zz"].value.sum(axis=(1, 2)) / 4, result["var_Sz"].value, rtol=1e-4
    )
    assert not is_constant(result["var_Sx"])
    assert not is_constant(result["var_Sz_same_site"])


@SEEDS
def test_heisenberg_conserves_the_total_spin(seed):
    result = by_ddtwa(random_problem(seed, (1, 1, 1)), 20000)
    assert all(is_constant(result[name]) for name in ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "xi2"))
    assert not is_constant(result["site_x"])


@SEEDS
def test_any_closed_model_conserves_its_energy(seed):
    problem = random_problem(seed, (1, -0.4, 0.7), fields="xyz")
    result, model = by_ddtwa(problem, 20000), problem.model
    in_fields = in_bonds = variance = 0
    for k, field, coupling in zip("xyz", model.all(Field), model.couplings, strict=True):
        sites, pairs, matrix = result[f"site_{k}"], result[f"pair_{k}{k}"], coupling.strengths.dense()
        products = pairs.value + sites.value[:, :, None] * sites.value[:, None, :]
        in_fields = in_fields + sites.value @ field.static / 2
        in_bonds = in_bonds + (products * matrix).sum(axis=(1, 2)) / 2
        variance += sites.error**2 @ field.static**2 / 4 + (pairs.error**2 * matrix**2).sum(axis=(1, 2)) / 2
    energy, error = in_fields + in_bonds, np.sqrt(variance)
    assert (np.abs(energy - energy[0]) <= error).all()
    assert np.ptp(in_bonds) > 10 * error.max()


def test_a_lossless_cavity_conserves_the_excitations():
    model = {"spins": SIZE, "initial": {"theta": 1}, "field": {"z": {"std": 1, "seed": 2}}}
    result = by_ddtwa(
        pose(TIMES.tolist(), cavity={"g": {"mean": 1, "std": 0.3}, "initial": 1}, **model), 20000
    )
    total = result["Sz"].value + result["photons"].value
    assert (np.abs(total - total[0]) <= result["Sz"].error).all()
    assert not is_constant(result["Sz"])
