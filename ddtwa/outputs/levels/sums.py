"""What the outputs of atoms with levels share: the moments of some of `Problem.operators`."""

import numpy as np

from ddtwa.model import Model
from ddtwa.outputs.base import Scale
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import occupation
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

ALL_ATOMS = Scale("N", 1.0, is_per_spin=True, tolerance=0.03)
ONE_ATOM = Scale("1", 1.0, tolerance=ALL_ATOMS.tolerance)
COUNTING_NOISE = Scale("N/16", 1 / 16, is_per_spin=True)
VALUES_OF_A_SUM = 8
"""What the mean and the variance of one sum add to `Output.size`."""


def first_asked(model: Model) -> int:
    """Returns where the populations and the spin end among `Problem.operators`."""
    return model.levels.count + len(model.levels.spin_matrices)


def add_sums(
    blocks: Blocks, name: str, source: Samples | Expectations, weights: slice, operators: slice
) -> None:
    """Stores the means and variances of the sums of some `operators` with some rows of `weights`."""
    assert source.sums is not None
    sums = source.sums[..., weights, operators]
    if isinstance(source, Samples):
        blocks.add_variances(name, sum_dimensions(name), sums.astype(float))
    else:
        assert source.sum_variances is not None
        blocks.put_variances(name, sum_dimensions(name), sums, source.sum_variances[..., weights, operators])


def sum_dimensions(name: str) -> tuple[str, ...]:
    return "block", "time", f"{name}_weights", f"{name}_operator"


def by_site(means: Means, operators: slice) -> np.ndarray:
    """Returns the means of some `operators` on one atom of each site, shaped (…, site, operator)."""
    moments = means.resample(means.blocks.arrays["sites"][1][..., operators, :]).swapaxes(-1, -2)
    return np.asarray(moments / np.expand_dims(occupation(means, "occupied_sites"), -1))
