"""Which sites hold spins, drawn from each site's own chance. Every draw has the same number of spins."""

import numpy as np


def occupied(chances: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Returns a mask of as many sites as the chances add up to, each picked with its own chance.

    This is randomised systematic sampling: the chances are laid end to end in a random order, and a comb with
    teeth one apart is dropped on them.
    """
    chances = _with_a_whole_sum(chances)
    mask, order = chances == 1, random.permutation(np.flatnonzero(is_open(chances)))
    if len(order):
        ends = np.cumsum(chances[order])
        teeth = np.floor(ends / ends[-1] * round(ends[-1]) + random.random())
        mask[order] = np.diff(teeth, prepend=0) > 0
    return np.asarray(mask)


def is_open(chances: np.ndarray) -> np.ndarray:
    """Returns a mask of the sites that are neither always full nor always empty."""
    return (chances > 0) & (chances < 1)


def _with_a_whole_sum(chances: np.ndarray) -> np.ndarray:
    """Scales down the chances of spins, or else those of holes, until they add up to their rounded sum.

    Chances of 0 and 1 stay as they are.
    """
    mask, scaled = is_open(chances), chances.copy()
    own, wanted = chances[mask], round(float(chances.sum())) - np.count_nonzero(chances == 1)
    if wanted < own.sum():
        scaled[mask] = own * (wanted / own.sum())
    elif wanted > own.sum():
        scaled[mask] = 1 - (1 - own) * ((len(own) - wanted) / (1 - own).sum())
    return scaled
