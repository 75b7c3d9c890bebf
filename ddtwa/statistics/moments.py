"""Moments of trajectories that can be merged in any order.

Trajectory n belongs to block n mod BLOCKS, so the blocks, and with them the jackknife errors, are the same
however a run is cut into shards and threads. Their size does not depend on the number of trajectories.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.displacements import mean_product
from ddtwa.statistics.expectations import DISPLACEMENT, WAVE_VECTOR, Arrays
from ddtwa.statistics.samples import FIRST_COMPONENT, SECOND_COMPONENT, Samples
from ddtwa.statistics.strings import resolved_excess
from ddtwa.statistics.waves import intensities

BLOCKS = 64
SITE_BLOCKS = 16
"""Site-resolved moments are large, so they are kept in fewer blocks."""
_DIMENSIONS = {
    "spin": ("block", "time", "axis"),
    "same_site": ("block", "time", "xx_yy_zz_xy_yz_zx"),
    "sites": ("site_block", "time", "axis", "site"),
    "pairs": ("site_block", "time", "site", "other_site"),
    "displacements": ("site_block", "time", *DISPLACEMENT),
    "structure": ("site_block", "time", *WAVE_VECTOR),
    "squares": ("site_block", "time"),
    "directed": ("block", "time", "theta", "phi"),
    "strings": ("block", "time", "sum", "axis", "other_sum", "other_axis"),
    "groups": ("block", "time", "group", "axis"),
    "group_products": ("block", "time", "group", "axis", "other_group", "other_axis"),
    **dict.fromkeys(("later", "two_time", "response"), ("block", "delay")),
}


@dataclass(frozen=True, eq=False)
class Moments:
    counts: np.ndarray
    """The trajectories in each of the BLOCKS."""
    means: dict[str, np.ndarray]
    """Each quantity's mean in each block: the leading axis has BLOCKS or SITE_BLOCKS entries."""
    spread: np.ndarray
    """Σ (S_k − mean)(S_l − mean) for each (block, time, entry). Centred, since N² dwarfs a variance."""
    paths: np.ndarray | None = None
    """The first spin of the first trajectories, shaped (trajectory, time, 3). The first shard has them."""
    shots: np.ndarray | None = None
    """The collective spin of the first trajectories, shaped alike. NaN for those that are not among these."""

    @property
    def trajectories(self) -> int:
        return int(self.counts.sum())

    @classmethod
    def of(cls, samples: Samples, problem: Problem) -> "Moments":
        first, blocks = samples.first, (samples.first + np.arange(len(samples.spin))) % BLOCKS
        counts = np.bincount(blocks, minlength=BLOCKS)
        sums = {name: _block_sums(values, first, BLOCKS) for name, values in _collective(samples).items()}
        sums |= _site_sums(samples, problem)
        if (groups := samples.groups) is not None:
            products = _block_products(groups.reshape(*groups.shape[:2], -1), first, BLOCKS)
            sums["group_products"] = products.reshape(BLOCKS, *groups.shape[1:], *groups.shape[2:])
        shots = None
        if first < problem.observe.shots:
            shots = np.full((problem.observe.shots, *samples.spin.shape[1:]), np.nan)
            shots[first : first + len(samples.spin)] = samples.spin[: len(shots) - first]
        means = {name: total / np.maximum(weights_for(total, counts), 1) for name, total in sums.items()}
        centred = [samples.spin[..., k] - means["spin"][..., k][blocks] for k in range(3)]
        entries = zip(FIRST_COMPONENT, SECOND_COMPONENT, strict=True)
        spread = [_block_sums(centred[k] * centred[m], first, BLOCKS) for k, m in entries]
        return cls(counts, means, np.stack(spread, axis=-1), shots=shots)

    def merge(self, other: "Moments") -> "Moments":
        """The moments of both sets of trajectories together, by the update of Chan, Golub and LeVeque."""
        counts, means = self.counts + other.counts, {}
        for name, mine in self.means.items():
            share = weights_for(mine, other.counts) / np.maximum(weights_for(mine, counts), 1)
            means[name] = mine + share * (other.means[name] - mine)
        between = weights_for(self.spread, self.counts * (other.counts / np.maximum(counts, 1)))
        gap = outer(other.means["spin"] - self.means["spin"])
        paths = other.paths if self.paths is None else self.paths
        held = [each.shots for each in (self, other) if each.shots is not None]
        shots = reduce(np.fmax, held) if held else None
        return Moments(counts, means, self.spread + other.spread + between * gap, paths, shots)

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {
            "counts": (("block",), self.counts),
            "spread": (_DIMENSIONS["same_site"], self.spread),
        }
        for name, mean in self.means.items():
            dimensions = _DIMENSIONS.get(name.rstrip("_012").removeprefix("strings_of_"), ("block", "time"))
            arrays[f"mean_{name}"] = dimensions[: mean.ndim], mean
        if self.paths is not None:
            arrays["paths"] = ("trajectory", "time", "axis"), self.paths
        if self.shots is not None:
            arrays["shots"] = ("shot", "time", "axis"), self.shots
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Moments":
        means = {name.removeprefix("mean_"): arrays[name][1] for name in arrays if name.startswith("mean_")}
        paths, shots = (arrays[name][1] if name in arrays else None for name in ("paths", "shots"))
        return cls(arrays["counts"][1], means, arrays["spread"][1], paths, shots)


def moments_bytes(problem: Problem) -> float:
    """About how large the moments of `problem` are, with the room that tracing its paths takes."""
    observe, model = problem.observe, problem.model
    delays = len(observe.spectrum.delays) if observe.spectrum else 0
    each_time = 19 * BLOCKS + problem.resolved_values * SITE_BLOCKS + 2 * observe.paths * model.size
    return 8.0 * (len(problem.times) * each_time + 6 * BLOCKS * delays)


def outer(vectors: np.ndarray) -> np.ndarray:
    """The six independent entries of v vᵀ."""
    return np.asarray(vectors[..., FIRST_COMPONENT] * vectors[..., SECOND_COMPONENT])


def weights_for(array: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`counts` for the blocks of `array`, shaped to multiply it."""
    return np.asarray(counts.reshape(-1, len(array)).sum(axis=0).reshape(-1, *[1] * (array.ndim - 1)))


def _block_sums(values: np.ndarray, first: int, blocks: int) -> np.ndarray:
    whole = len(values) - len(values) % blocks
    sums = values[:whole].reshape(whole // blocks, blocks, *values.shape[1:]).sum(axis=0)
    sums[: len(values) - whole] += values[whole:]
    return np.roll(sums, first % blocks, axis=0)


def _block_products(values: np.ndarray, first: int, blocks: int) -> np.ndarray:
    """Sums of v vᵀ, from (trajectory, time, entry) to (block, time, entry, entry)."""
    by_block = [values[(block - first) % blocks :: blocks] for block in range(blocks)]
    return np.array([some.transpose(1, 2, 0) @ some.transpose(1, 0, 2) for some in by_block])


def _collective(samples: Samples) -> dict[str, np.ndarray]:
    quantities = {"spin": samples.spin, "same_site": samples.same_site, **samples.light}
    if samples.groups is not None:
        quantities["groups"] = samples.groups
    if samples.strings is not None:
        quantities["strings"] = samples.strings.of_sums
        quantities["is_whole"] = np.full(samples.spin.shape[:2], float(samples.strings.is_whole))
    if samples.decaying is not None:
        quantities["decaying"] = samples.decaying
    if samples.amplitude is not None:
        intensity = samples.amplitude.real**2 + samples.amplitude.imag**2
        quantities |= {
            "amplitude": samples.amplitude,
            "intensity": intensity,
            "intensity_squared": intensity**2,
        }
    if samples.later_amplitude is not None and samples.response is not None:
        later = samples.later_amplitude
        quantities |= {"later": later, "two_time": later.conj() * later[:, :1], "response": samples.response}
    return quantities


def _site_sums(samples: Samples, problem: Problem) -> dict[str, np.ndarray]:
    if samples.sites is None:
        return {}
    sites, first, lattice = samples.sites.astype(float), samples.first, problem.model.lattice
    sums = {"sites": _block_sums(sites, first, SITE_BLOCKS)}
    for k in problem.observe.pairs:
        sums[f"pairs_{k}"] = _block_products(sites[:, :, k], first, SITE_BLOCKS)
    for k in problem.observe.structure:
        assert problem.observe.waves is not None
        sums[f"squares_{k}"] = _block_sums((sites[:, :, k] ** 2).mean(axis=-1), first, SITE_BLOCKS)
        by_time = (intensities(each, problem.observe.waves) for each in sites[:, :, k].swapaxes(0, 1))
        sums[f"structure_{k}"] = np.stack([_block_sums(each, first, SITE_BLOCKS) for each in by_time], axis=1)
    for k in problem.observe.displacements:
        assert lattice is not None
        sums[f"displacements_{k}"] = _block_sums(mean_product(sites[:, :, k], lattice), first, SITE_BLOCKS)
    if samples.strings and (excess := samples.strings.of_pairs) is not None:
        by_block = _block_sums(excess.astype(float), first, SITE_BLOCKS)
        for k in range(3):
            added = resolved_excess(by_block[:, :, k], samples.strings.pairs, k, problem)
            sums |= {f"strings_of_{name}_{k}": values for name, values in added.items()}
    return sums
