"""Moments of trajectories that can be merged in any order.

Trajectory n belongs to block n mod BLOCKS, so the blocks, and with them the jackknife errors, are the same
however a run is cut into shards and threads. Their size does not depend on the number of trajectories.
"""

from dataclasses import dataclass

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.displacements import mean_product
from ddtwa.statistics.expectations import DISPLACEMENT, Arrays
from ddtwa.statistics.samples import FIRST_COMPONENT, SECOND_COMPONENT, Samples

BLOCKS = 64
SITE_BLOCKS = 16
"""Site-resolved moments are large, so they are kept in fewer blocks."""
_DIMENSIONS = {
    "spin": ("block", "time", "axis"),
    "same_site": ("block", "time", "xx_yy_zz_xy_yz_zx"),
    "sites": ("site_block", "time", "axis", "site"),
    "pairs": ("site_block", "time", "site", "other_site"),
    "displacements": ("site_block", "time", *DISPLACEMENT),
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

    @property
    def trajectories(self) -> int:
        return int(self.counts.sum())

    @classmethod
    def of(cls, samples: Samples, problem: Problem) -> "Moments":
        first, blocks = samples.first, (samples.first + np.arange(len(samples.spin))) % BLOCKS
        counts = np.bincount(blocks, minlength=BLOCKS)
        sums = {name: _block_sums(values, first, BLOCKS) for name, values in _collective(samples).items()}
        sums |= _site_sums(samples, problem)
        means = {name: total / np.maximum(weights_for(total, counts), 1) for name, total in sums.items()}
        centred = [samples.spin[..., k] - means["spin"][..., k][blocks] for k in range(3)]
        entries = zip(FIRST_COMPONENT, SECOND_COMPONENT, strict=True)
        spread = [_block_sums(centred[k] * centred[m], first, BLOCKS) for k, m in entries]
        return cls(counts, means, np.stack(spread, axis=-1))

    def merge(self, other: "Moments") -> "Moments":
        """The moments of both sets of trajectories together, by the update of Chan, Golub and LeVeque."""
        counts, means = self.counts + other.counts, {}
        for name, mine in self.means.items():
            share = weights_for(mine, other.counts) / np.maximum(weights_for(mine, counts), 1)
            means[name] = mine + share * (other.means[name] - mine)
        between = weights_for(self.spread, self.counts * (other.counts / np.maximum(counts, 1)))
        gap = outer(other.means["spin"] - self.means["spin"])
        paths = other.paths if self.paths is None else self.paths
        return Moments(counts, means, self.spread + other.spread + between * gap, paths)

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {
            "counts": (("block",), self.counts),
            "spread": (_DIMENSIONS["same_site"], self.spread),
        }
        for name, mean in self.means.items():
            dimensions = _DIMENSIONS.get(name.rstrip("_012"), ("block", "time"))
            arrays[f"mean_{name}"] = dimensions[: mean.ndim], mean
        if self.paths is not None:
            arrays["paths"] = ("trajectory", "time", "axis"), self.paths
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Moments":
        means = {name.removeprefix("mean_"): arrays[name][1] for name in arrays if name.startswith("mean_")}
        paths = arrays["paths"][1] if "paths" in arrays else None
        return cls(arrays["counts"][1], means, arrays["spread"][1], paths)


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
    sums = values[:whole].reshape(-1, blocks, *values.shape[1:]).sum(axis=0)
    sums[: len(values) - whole] += values[whole:]
    return np.roll(sums, first % blocks, axis=0)


def _collective(samples: Samples) -> dict[str, np.ndarray]:
    quantities = {"spin": samples.spin, "same_site": samples.same_site}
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
        by_block = [sites[(block - first) % SITE_BLOCKS :: SITE_BLOCKS, :, k] for block in range(SITE_BLOCKS)]
        sums[f"pairs_{k}"] = np.array(
            [some.transpose(1, 2, 0) @ some.transpose(1, 0, 2) for some in by_block]
        )
    for k in problem.observe.displacements:
        assert lattice is not None
        sums[f"displacements_{k}"] = _block_sums(mean_product(sites[:, :, k], lattice), first, SITE_BLOCKS)
    return sums
