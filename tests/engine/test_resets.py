"""Decay and pump by resets, beyond the laws that every decay noise obeys."""

import numpy as np
import pytest
from physics import agrees, assert_law, by_ddtwa, exactly, pose
from scipy import stats

from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import trace


@pytest.mark.parametrize(("decay", "pump"), [(0.5, 0), (0, 0.5), (0.3, 0.2)])
def test_one_step_has_the_distribution_of_the_two_clocks(decay, pump):
    problem = pose([1], spins=64, initial={"theta": 1, "phi": 1}, decay=decay, pump=pump)
    x, y, z = trace(problem, Settings(dt=1), 2000)[:, 0].transpose(1, 0, 2).reshape(3, -1)
    at_pole, fresh = np.abs(z) == 1, np.abs(x) == 1
    assert not (fresh & ~at_pole).any()
    assert (np.abs(y[fresh]) == 1).all()
    whole, only_z = 1 - np.exp(-0.25), np.exp(-0.25) - np.exp(-0.5)
    counts, chances = [(~at_pole).sum()], [np.exp(-0.5)]
    for pole, share in ((-1, 2 * decay), (1, 2 * pump)):
        if share:
            counts += [((z == pole) & (x == a) & (y == b)).sum() for a in (-1, 1) for b in (-1, 1)]
            counts += [((z == pole) & ~fresh).sum()]
            chances += [share * whole / 4] * 4 + [share * only_z]
    assert stats.chisquare(counts, len(z) * np.array(chances)).pvalue > 1e-4


@pytest.mark.parametrize("summation", ["dense", "stencil"])
def test_the_mean_spin_of_an_ising_array_is_exact_through_its_revivals(summation):
    def array(k):
        model = {"spins": {"lattice": [4, 4]}, "initial": "+x", "couplings": {"zz": {"exponent": 6}}}
        return pose({"stop": 3.2, "points": 17}, decay=0.2 * k, pump=0.05 * k, **model)

    result = by_ddtwa(array(1), 10000, lattice_summation=summation)
    for name in ("Sx", "Sz"):
        assert_law(result[name], lambda k, name=name: exactly(array(k))[name])
    assert agrees(result["spin_length"], 3)
