"""The stored reference values, at the paper's sizes.

The Ising and Dicke tables come from QuTiP's PIQS, which holds its rates in single precision. A variance
inherits that rounding of the squared mean it is taken from, and a slow mode magnifies it in a steady state.
"""

import numpy as np
import pytest
from exact_models import ALONG_X, at, dicke, ising, observables, reference_runs, spins

from ddtwa.exact.solve import solve
from ddtwa.model import Coupling, Lattice, LatticeCoupling, PowerLaw

POWER_LAW = reference_runs("power_law", "alpha", "decay", "dephasing")
ISING = reference_runs("ising", "N", "coupling", "J", "drive", "decay", "dephasing")
DICKE = reference_runs("dicke", "drive", "dephasing", "collective_dephasing")


def assert_matches(result, size, rows, tolerance):
    values = observables(result)
    values["xi2"] = size * values["xi2_per_spin"]
    assert rows
    for index, row in enumerate(rows):
        assert row.keys() & values.keys(), row
        for name in row.keys() & values.keys():
            allowed = tolerance * max(abs(row[name]), 1)
            if name.startswith("var_"):
                allowed += (2e-6 if row["t"] == np.inf else 1e-7) * row[name[4:]] ** 2
            assert values[name][index] == pytest.approx(row[name], abs=allowed), (name, row)


def test_every_reference_table_has_runs():
    assert POWER_LAW and ISING and DICKE


@pytest.mark.parametrize("key", POWER_LAW, ids=str)
def test_power_law(key):
    (exponent, decay, dephasing), rows = key, POWER_LAW[key]
    strengths = LatticeCoupling(Lattice((4, 4, 4)), (PowerLaw(1 / 64, exponent),))
    model = spins(64, ALONG_X, couplings=(Coupling((2, 2), strengths),), decay=decay, dephasing=dephasing)
    result = solve(at(model, *(row["Jbar_t"] / strengths.mean for row in rows)), steady=False)
    assert result.details["algorithm"] == "closed_form"
    assert_matches(result, 64, rows, 1e-7)


@pytest.mark.parametrize("key", ISING, ids=str)
def test_ising(key):
    size, coupling, strength, drive, decay, dephasing = key
    model = ising(
        int(size), drive, axis="xyz".index(coupling[0]), strength=strength, decay=decay, dephasing=dephasing
    )
    rows = [row for row in ISING[key] if row["t"] < np.inf]
    assert_matches(solve(at(model, *(row["t"] for row in rows)), steady=False), size, rows, 1e-5)
    if limit := ISING[key][len(rows) :]:
        assert_matches(solve(at(model, 0), steady=True), size, limit, 1e-5)


@pytest.mark.parametrize("key", DICKE, ids=str)
def test_dicke(key):
    model, rows = dicke(10, key[0], dephasing=key[1], collective_dephasing=key[2]), DICKE[key]
    assert_matches(solve(at(model, *(row["t"] for row in rows)), steady=False), 10, rows, 1e-4)
