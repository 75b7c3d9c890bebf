"""The one accumulator of statistics, for trajectories and realisations alike.

Sample n belongs to block n mod BLOCKS. So the blocks, and with them the jackknife errors, are the same
however a run is cut into shards and threads, and their size does not depend on the number of samples.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

Dimensions = tuple[str, ...]
Arrays = dict[str, tuple[Dimensions, np.ndarray]]
"""Arrays by name, each with the names of its dimensions."""

BLOCKS = 64
SITE_BLOCKS = 16
"""Site-resolved moments are large, so they are kept in fewer blocks."""
_BLOCKS_ALONG = {"block": BLOCKS, "site_block": SITE_BLOCKS}
COVARIANCE, VARIANCES, RANK = "_covariance", "_variances", "_rank"
"""Endings of the arrays that accompany a mean vector, separate means, and single samples."""
BY_TRAJECTORY = "by_trajectory."
"""The prefix of an ensemble's second set of blocks, whose samples are all of its trajectories."""
_SHORT_VECTOR = 3


@dataclass(eq=False)
class Blocks:
    """The number of samples in each block, and their moments.

    An array whose first dimension is `block` or `site_block` holds a mean for each block. Any other array
    holds single samples. A deterministic state is one sample, in a single block.
    """

    counts: np.ndarray
    arrays: Arrays = field(default_factory=dict)
    first: int = 0
    """The index of the first sample, while moments are being added."""

    @classmethod
    def for_samples(cls, first: int, count: int) -> Self:
        """Returns blocks without moments for `count` consecutive samples."""
        return cls(np.bincount((first + np.arange(count)) % BLOCKS, minlength=BLOCKS), first=first)

    @classmethod
    def for_a_state(cls) -> Self:
        return cls(np.ones(1, np.int64))

    def put(self, name: str, dimensions: Dimensions, value: np.ndarray) -> None:
        """Stores one expectation value of a deterministic state. `value` has no axis for the blocks."""
        self.arrays[name] = dimensions, np.array(value, np.result_type(value, float))[None]

    def put_covariance(
        self, name: str, dimensions: Dimensions, mean: np.ndarray, covariance: np.ndarray
    ) -> None:
        """Stores the mean and the covariance of a vector in a deterministic state."""
        self.put(name, dimensions, mean)
        self.put(name + COVARIANCE, _of_a_matrix(dimensions), covariance)

    def put_variances(
        self, name: str, dimensions: Dimensions, means: np.ndarray, variances: np.ndarray
    ) -> None:
        """Stores the mean and the variance of each entry of an array in a deterministic state."""
        self.put(name, dimensions, means)
        self.put(name + VARIANCES, dimensions, variances)

    def add_mean(
        self,
        name: str,
        dimensions: Dimensions,
        values: np.ndarray,
        then: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> None:
        """Stores the means of `values`, whose first axis runs over the samples.

        `then` is a linear map that is cheaper to apply to the means than to every sample.
        """
        self.arrays[name] = dimensions, then(self.means_of(values, dimensions[0]))

    def add_products(
        self,
        name: str,
        dimensions: Dimensions,
        vectors: np.ndarray,
        then: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> None:
        """Stores the means of v vᵀ, for `vectors` shaped (sample, time, entry)."""
        blocks, length = _BLOCKS_ALONG[dimensions[0]], vectors.shape[-1]
        means = np.zeros((blocks, vectors.shape[1], length, length))
        if length <= _SHORT_VECTOR:
            for k, m in zip(*np.triu_indices(length), strict=True):
                products = vectors[..., k] * vectors[..., m]
                means[..., k, m] = means[..., m, k] = self.means_of(products, dimensions[0])
        else:
            for start in range(min(blocks, len(vectors))):
                some, block = np.ascontiguousarray(vectors[start::blocks]), (self.first + start) % blocks
                np.matmul(some.transpose(1, 2, 0), some.transpose(1, 0, 2) / len(some), out=means[block])
        self.arrays[name] = _of_a_matrix(dimensions), then(means)

    def add_covariance(self, name: str, dimensions: Dimensions, vectors: np.ndarray) -> None:
        """Stores the mean and the covariance of `vectors`, shaped (sample, time, entry).

        Each block is centred on its own mean, because N² can dwarf a variance.
        """
        self.add_mean(name, dimensions, vectors)
        means = self.arrays[name][1]
        centred = np.empty_like(vectors)
        blocks = (self.first + np.arange(len(vectors))) % len(means)
        for k in range(vectors.shape[-1]):
            centred[..., k] = vectors[..., k] - means[..., k][blocks]
        self.add_products(name + COVARIANCE, dimensions, centred)

    def add_variances(self, name: str, dimensions: Dimensions, values: np.ndarray) -> None:
        """Stores the mean and the variance of each entry of `values`, centred as in `add_covariance`."""
        self.add_mean(name, dimensions, values)
        means = self.arrays[name][1]
        centred = means[(self.first + np.arange(len(values))) % len(means)]
        centred -= values
        self.add_mean(name + VARIANCES, dimensions, np.square(centred, out=centred))

    def keep(self, name: str, dimensions: Dimensions, values: np.ndarray, ranks: np.ndarray) -> None:
        """Stores single samples. `ranks` gives their order among those of other shards."""
        self.arrays.pop(name, None)
        self.arrays.pop(name + RANK, None)
        if len(values):
            self.arrays |= {name: (dimensions, values.copy()), name + RANK: (dimensions[:1], ranks)}

    def means_of(self, values: np.ndarray, along: str) -> np.ndarray:
        """Returns the mean of `values` in each block of the dimension `along`, and 0 in an empty block."""
        blocks = _BLOCKS_ALONG[along]
        whole = len(values) - len(values) % blocks
        sums = values[:whole].reshape(whole // blocks, blocks, *values.shape[1:]).sum(axis=0)
        sums[: len(values) - whole] += values[whole:]
        sums = np.roll(sums, self.first % blocks, axis=0)
        sums /= np.maximum(weights_for(sums, self.counts), 1)
        return sums

    def merge(self, other: "Blocks") -> Self:
        """Takes in the samples of `other`, whose arrays are overwritten, and returns itself.

        A moment that only one of the two has counts as 0 in the other.
        """
        total = self.counts + other.counts
        self._make_room_for(other)
        theirs = {name: other._or_zeros(name, mine) for name, mine in self._means().items()}
        shares = {
            name: weights_for(mine, other.counts) / np.maximum(weights_for(mine, total), 1)
            for name, mine in self._means().items()
        }
        _mix(self._means(), theirs, shares)
        self.counts = total
        return self

    def add_sample(self, index: int, sample: "Blocks") -> None:
        """Takes in all that `sample` holds as the one sample with this `index`."""
        pooled = sample.pooled()
        self._make_room_for(pooled)
        self.counts[index % BLOCKS] += 1
        mine, shares = {}, {}
        for name, means in self._means().items():
            block = slice(index % len(means), index % len(means) + 1)
            mine[name], shares[name] = means[block], 1 / weights_for(means, self.counts)[block]
        _mix(mine, {name: pooled._or_zeros(name, means) for name, means in mine.items()}, shares)

    def pooled(self) -> "Blocks":
        """Returns the moments of all samples together, as a single block."""
        arrays, by_block = dict(self.arrays), self._means()
        for name, means in by_block.items():
            shares = weights_for(means, self.counts).ravel() / self.counts.sum()
            pooled = np.tensordot(shares, means, 1)
            if name.endswith(COVARIANCE):
                vectors = by_block[name.removesuffix(COVARIANCE)]
                gaps = vectors - np.tensordot(shares, vectors, 1)
                pooled += (shares * gaps.transpose(1, 2, 0)) @ gaps.transpose(1, 0, 2)
            elif name.endswith(VARIANCES):
                centres = by_block[name.removesuffix(VARIANCES)]
                pooled += np.tensordot(shares, (centres - np.tensordot(shares, centres, 1)) ** 2, 1)
            arrays[name] = arrays[name][0], pooled[None]
        return Blocks(np.ones(1, np.int64), arrays)

    def coarsened(self) -> "Blocks":
        """Returns the same samples with every moment in SITE_BLOCKS blocks."""
        fine = {name: each for name, each in self.arrays.items() if each[0][0] == "block"}
        merged, *others = (
            Blocks(
                self.counts[part], {name: (dims, each[part].copy()) for name, (dims, each) in fine.items()}
            )
            for part in (slice(k, k + SITE_BLOCKS) for k in range(0, len(self.counts), SITE_BLOCKS))
        )
        for other in others:
            merged.merge(other)
        return Blocks(merged.counts, self.arrays | merged.arrays)

    def at_times(self, times: slice) -> "Blocks":
        """Returns a view of the moments at some of the output times."""
        arrays = {
            name: (dims, array[:, times] if dims[1:2] == ("time",) else array)
            for name, (dims, array) in self.arrays.items()
        }
        return Blocks(self.counts, arrays)

    def renumbered(self, first: int) -> "Blocks":
        """Returns the means alone, as if the samples had been counted from `first` and not from 0."""
        means = {
            name: (self.arrays[name][0], np.roll(each, first, axis=0)) for name, each in self._means().items()
        }
        return Blocks(np.roll(self.counts, first), means)

    def to_arrays(self, prefix: str = "") -> Arrays:
        """Returns its arrays for a shard. A `prefix` that ends in a dot lets several share one."""
        arrays: Arrays = {"counts": (("block",), self.counts), **self.arrays}
        return {prefix + name: array for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str = "") -> Self:
        own = {
            name.removeprefix(prefix): arrays[name]
            for name in arrays
            if name[: name.rfind(".") + 1] == prefix
        }
        return cls(own.pop("counts")[1], own)

    def _means(self) -> dict[str, np.ndarray]:
        return {name: array for name, (dims, array) in self.arrays.items() if dims[0] in _BLOCKS_ALONG}

    def _or_zeros(self, name: str, like: np.ndarray) -> np.ndarray:
        return self.arrays[name][1] if name in self.arrays else np.zeros_like(like)

    def _make_room_for(self, other: "Blocks") -> None:
        """Appends the single samples of `other`, and starts at 0 each mean that only `other` has."""
        for name, (dims, theirs) in other.arrays.items():
            if dims[0] not in _BLOCKS_ALONG:
                held = [self.arrays[name][1]] if name in self.arrays else []
                self.arrays[name] = dims, np.concatenate([*held, theirs])
            elif name not in self.arrays:
                self.arrays[name] = dims, np.zeros((_BLOCKS_ALONG[dims[0]], *theirs.shape[1:]), theirs.dtype)


def weights_for(array: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Returns the number of samples in each block of `array`, shaped to multiply it."""
    return np.asarray(counts.reshape(-1, len(array)).sum(axis=0).reshape(-1, *[1] * (array.ndim - 1)))


def outer(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Returns the outer product over the last axis."""
    return np.asarray(first[..., :, None] * second[..., None, :])


def _of_a_matrix(dimensions: Dimensions) -> Dimensions:
    return *dimensions, f"other_{dimensions[-1]}"


def _mix(mine: dict[str, np.ndarray], theirs: dict[str, np.ndarray], shares: dict[str, np.ndarray]) -> None:
    """Moves `mine` towards `theirs` by `shares`, in place, as Chan, Golub and LeVeque (1979) do."""
    for name, covariance in theirs.items():
        if name.endswith(COVARIANCE):
            vector = name.removesuffix(COVARIANCE)
            gap = theirs[vector] - mine[vector]
            covariance += outer((1 - shares[vector]) * gap, gap)
        elif name.endswith(VARIANCES):
            mean = name.removesuffix(VARIANCES)
            covariance += (1 - shares[mean]) * (theirs[mean] - mine[mean]) ** 2
    for name, step in theirs.items():
        step -= mine[name]
        step *= shares[name]
        mine[name] += step
