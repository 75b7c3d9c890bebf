"""The default wave vectors hold every corner of a hexagonal Brillouin zone."""

import numpy as np
import pytest
from physics import pose

import ddtwa


def corners(radius, first_angle):
    angles = first_angle + np.arange(6) * np.pi / 3
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("cells", [6, 9])
@pytest.mark.parametrize(
    ("shape", "ordering"),
    [
        ("triangular", corners(4 * np.pi / 3, 0)),
        ("kagome", corners(4 * np.pi / 3, 0)),
        ("kagome", corners(2 * np.pi / np.sqrt(3), np.pi / 6)),
        ("honeycomb", corners(4 * np.pi / 3 / np.sqrt(3), 0)),
        ("honeycomb", corners(4 * np.pi / 3, np.pi / 6)),
    ],
)
def test_each_corner_shows_the_peak_of_an_ordered_state(shape, ordering, cells):
    spins = {"lattice": [cells, cells], "shape": shape}
    lattice = pose([0], spins=spins).model.lattice
    positions = lattice.indices() @ lattice.steps
    signs = np.where(np.cos(positions @ ordering[0] + 0.1) > 0, 1, -1)
    model = {"spins": spins, "initial": ["+z" if sign > 0 else "-z" for sign in signs]}
    spec = {"model": model, "times": [0], "observe": {"structure_factor": ["zz"]}, "solvers": {"exact": {}}}
    found = ddtwa.run(spec).structure_factor_zz.squeeze()
    at_corners = [found.sel(qx=x, qy=y, method="nearest", tolerance=1e-9).item() for x, y in ordering]
    expected = np.abs(np.exp(1j * ordering @ positions.T) @ signs) ** 2 / len(signs)
    np.testing.assert_allclose(at_corners, expected, atol=1e-9)
    if (shape, cells) == ("triangular", 6):
        np.testing.assert_allclose(at_corners, 16)
