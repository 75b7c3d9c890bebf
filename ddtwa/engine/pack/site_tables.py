"""Collects the values that differ between sites."""

import numpy as np

from ddtwa.engine.kernel.records import ABSENT
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.model import PerSpin, per_spin
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_zeros


class SiteTables:
    """The tables of a program, each with one value for each site, in the kernel's rows and lanes."""

    def __init__(self, layout: Layout, dtype: str) -> None:
        self._layout, self._dtype = layout, dtype
        self._tables: list[np.ndarray] = []

    def __len__(self) -> int:
        return len(self._tables)

    def add(self, values: PerSpin) -> int:
        """Adds a table of `values`, and returns its number."""
        self._tables.append(self._layout.pack(values).astype(self._dtype))
        return len(self._tables) - 1

    def parameter(self, values: PerSpin) -> tuple[float, int]:
        """Returns `values` as a PARAMETER. They get a table only if they differ between sites."""
        values = per_spin(values)
        return (float(values[0]), ABSENT) if len(values) == 1 else (1.0, self.add(values))

    def joined(self) -> np.ndarray:
        """Returns all tables as one aligned array, shaped (table, row, lane)."""
        joined = aligned_zeros((len(self._tables), self._layout.capacity, LANES), self._dtype)
        for target, table in zip(joined, self._tables, strict=True):
            target[...] = table
        return joined
