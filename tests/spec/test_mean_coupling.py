"""J̄ is the mean of a key's own J_ij, whatever Pauli operators the key stands for."""

import numpy as np
import pytest
from spec_files import spec_of

import ddtwa

TIMES = {"stop": 1, "points": 2, "unit": "mean_coupling"}


def solved(couplings):
    model = {"spins": 2, "initial": ["+z", "-z"], "couplings": couplings}
    return ddtwa.run(spec_of(model, times=TIMES, solvers={"exact": {}}, observe={"sites": True}))


@pytest.mark.parametrize(
    ("couplings", "mean"),
    [
        ({"flip_flop": {"strength": 1}}, 1),
        ({"nn": {"strength": 1}}, 1),
        ({"nn": [{"strength": 3}, {"strength": -1}]}, 2),
        ({"flip_flop": {"strength": {"times": [0, 1], "values": [0, -4]}}}, 4),
        ({"flip_flop": {"strength": 3}, "zz": {"strength": 2}}, 3),
        ({"flip_flop": {"strength": 2}, "xx": {"strength": 2}}, 2),
    ],
)
def test_the_unit_of_two_spins(couplings, mean):
    assert solved(couplings).time_unit.item() == pytest.approx(1 / mean)


def test_an_excitation_hops_at_the_mean_coupling():
    found = solved({"flip_flop": {"strength": 7}}).site_z.sel(site=0, time=1)
    assert found.item() == pytest.approx(np.cos(2))
