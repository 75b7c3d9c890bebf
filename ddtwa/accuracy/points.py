"""The order in which the points of a sweep deserve a check."""

from collections.abc import Collection, Mapping

import numpy as np

from ddtwa.accuracy.gaps import ALL_MEANS, ALL_VARIANCES, PHOTONS
from ddtwa.statistics.jackknife import Estimates

Index = tuple[int, ...]


def telling_points(
    results: Mapping[Index, tuple[Estimates, int]], plotted: Collection[str], count: int
) -> list[Index]:
    """Returns `count` points, given the estimates and the number of spins at each.

    The first is the one whose spins fluctuate most. Each next one differs most from all before it, in its
    place in the sweep and in its results, so that a resonance comes early however narrow it is.
    """
    indices = list(results)
    places = np.array(indices, float).reshape(len(indices), -1)
    places /= np.maximum(places.max(axis=0, initial=0), 1)
    names = dict.fromkeys((*ALL_MEANS, *ALL_VARIANCES, *PHOTONS, *plotted))
    outcomes = np.transpose([_extent(results, name) for name in names])
    spreads = [_largest_variance(own) / spins for own, spins in results.values()]
    chosen, distance = [int(np.argmax(spreads))], np.full(len(indices), np.inf)
    while len(chosen) < min(count, len(indices)):
        last = chosen[-1]
        apart = np.abs(places - places[last]).sum(axis=1) + 2 * np.abs(outcomes - outcomes[last]).max(axis=1)
        distance = np.minimum(distance, apart)
        chosen.append(int(distance.argmax()))
    return [indices[position] for position in chosen]


def _largest_variance(own: Estimates) -> float:
    """Returns the peak over time of the summed variances of the spin and the populations."""
    variances = np.column_stack([own[name].value for name in ALL_VARIANCES if name in own])
    return float(np.nan_to_num(variances.sum(axis=1)).max())


def _extent(results: Mapping[Index, tuple[Estimates, int]], name: str) -> np.ndarray:
    """Returns a variable's mean at each point, scaled to a range of 1, or less where that is mostly noise."""
    means, errors = np.zeros((2, len(results)))
    for position, (own, spins) in enumerate(results.values()):
        if name in own:
            value, error = own[name].value, own[name].error
            if name == "population":  # Their plain mean is the same at every point.
                value, error = value**2 / spins, 2 * np.abs(value) * error / spins
            means[position], errors[position] = (
                np.nan_to_num(each).mean() / spins for each in (value, error)
            )
    return np.asarray(means / max(np.ptp(means), 20 * errors.max(), 1e-12))
