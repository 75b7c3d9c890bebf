"""Packs clusters for the kernel. They lie in rows and lanes as single spins do."""

import numpy as np

from ddtwa.engine.kernel.records import ClusterTables
from ddtwa.engine.plan.partition import NOBODY, Clusters
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.model import AllToAll, DenseMatrix, Strengths
from ddtwa.simd import LANES


def cluster_tables(
    clusters: Clusters | None, layout: Layout, couplings: list[Strengths], group_weights: np.ndarray
) -> ClusterTables:
    """Returns the kernel's tables of `clusters`, or empty ones for single spins."""
    if clusters is None:
        no_slots, no_values = np.zeros((0, 0, 0), np.int64), np.zeros((0, 0, 0, 0))
        return ClusterTables(no_slots.ravel(), np.zeros(1, np.int64), no_slots, no_values, no_values)
    own, members = layout.of_clusters(clusters), clusters.members

    def packed(values: np.ndarray) -> np.ndarray:
        """Returns an array of (cluster, entry) as (row, entry, lane)."""
        return np.stack([own.pack(column)[: own.rows] for column in values.T], axis=1)

    def by_member(values: np.ndarray) -> np.ndarray:
        return packed(np.where(members == NOBODY, 0.0, values[members]))

    sizes = packed(clusters.sizes[:, None]).max(axis=(1, 2)).astype(np.int64)
    slots = layout.slots if layout.across_spins else LANES * np.arange(layout.sites)
    bonds = [packed(_bonds(strengths, members).reshape(len(members), -1)) for strengths in couplings]
    return ClusterTables(
        sizes=sizes,
        firsts=np.cumsum([0, *4**sizes]),
        slots=by_member(slots + 1).astype(np.int64) - 1,
        bonds=np.array(bonds).reshape(len(bonds), own.rows, clusters.largest**2, LANES),
        weights=np.array([by_member(weights) for weights in (np.ones(layout.sites), *group_weights)]),
    )


def _bonds(strengths: Strengths, members: np.ndarray) -> np.ndarray:
    """Returns J as (cluster, place, other place), without the factor that `CouplingTables.add` takes out."""
    first, second = members[:, :, None], members[:, None, :]
    if isinstance(strengths, AllToAll):
        values = np.ones(1)
    elif isinstance(strengths, DenseMatrix):
        values = strengths.matrix[first, second]
    else:
        values = strengths.at([k[first] - k[second] for k in strengths.lattice.indices().T])
    return np.where((first != second) & (first != NOBODY) & (second != NOBODY), values, 0.0)
