"""The names and coordinates of a dataset without its numbers, so that a plot is checked before any solve."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ddtwa.dimensions import SHARED, Dimension, describe
from ddtwa.errors import InputError
from ddtwa.parsing.base import did_you_mean
from ddtwa.parsing.numbers import real
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.plot import Range, Value, as_list

if TYPE_CHECKING:
    import xarray as xr

SAME_VALUE = 1e-3
"""The relative distance within which 0.333 selects 1/3."""


class Misfit(InputError):
    """A plot or a check asks for something that its dataset does not have."""

    def __init__(self, key: Key, reason: str) -> None:
        super().__init__(f"{'.'.join(key)}: {reason}", key=key)
        self.reason = reason

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets the error be pickled, as it is when it leaves a user's worker process."""
        return type(self), (self.key, self.reason)


def is_numeric(values: Iterable[Any]) -> bool:
    return not any(isinstance(value, str | bool) for value in values)


def is_geometric(values: list[Any]) -> bool:
    """Returns whether `values` suit a logarithmic axis: they span a wide range and crowd at its low end."""
    if len(values) < 3 or not is_numeric(values) or min(values) <= 0:
        return False
    median = sorted(values)[(len(values) - 1) // 2]
    return max(values) >= 30 * min(values) and median < 0.25 * max(values)


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def unknown(key: Key, kind: str, name: str, known: Iterable[str], holder: str = "this sweep") -> Misfit:
    """Returns the error for a `name` that is not among the `known` ones, with the nearest of those."""
    names = list(known)
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return Misfit(key, f"{holder} has no {kind} {name!r}.{did_you_mean(name, names)} It has: {listed}.")


def joined_labels(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Returns the labels that either point has along one dimension. Names keep the order of the spec."""
    if np.array_equal(first, second):
        return first
    both = [*first.tolist(), *second.tolist()]
    if not is_numeric(both):
        return np.array(list(dict.fromkeys(map(shown, both))))
    # The levels of a spin run downwards.
    is_falling = first[0] > first[-1] and second[0] > second[-1]
    return np.union1d(first, second)[:: -1 if is_falling else 1]


def as_on(axis: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Returns a point's `labels` as they stand on a joined `axis`, where the m of a spin may be text."""
    return labels if is_numeric(axis[:1].tolist()) else np.array(list(map(shown, labels.tolist())))


def ranked_dimensions(values: np.ndarray, dims: Iterable[Any]) -> tuple[str, ...]:
    """Returns the `dims` along which `values` change, from the most distinct slices to the fewest."""
    counts = {str(dim): np.unique(values, axis=axis).shape[axis] for axis, dim in enumerate(dims)}
    return tuple(
        sorted((dim for dim in counts if counts[dim] > 1), key=lambda dim: (dim == "case", -counts[dim]))
    )


@dataclass(frozen=True)
class Outline:
    coordinates: dict[str, list[Any]]
    variables: dict[str, tuple[str, ...]]
    """The dimensions of each variable. Standard errors are not listed."""
    keys: dict[str, str]
    """The dotted model key behind each varied dimension."""
    methods: dict[str, str]
    """The method behind each solver label."""
    quick: bool = False
    """Whether the quick preset has dropped values, so that selections make do with those that are left."""
    spins_vary_along: tuple[str, ...] = ()
    """The dimensions of `n_spins`. The first, along which it takes the most values, gives its axis."""
    formulas: tuple[str, ...] = ()
    """The variables that come from `observe.formulas`."""

    @classmethod
    def of_dataset(cls, dataset: "xr.Dataset") -> "Outline":
        coordinates = {str(dim): dataset[dim].values.tolist() for dim in dataset.dims}
        return cls(
            coordinates,
            {
                str(name): tuple(map(str, variable.dims))
                for name, variable in dataset.data_vars.items()
                if f"{name}_err" in dataset
            },
            {dim: dataset[dim].attrs["key"] for dim in coordinates if "key" in dataset[dim].attrs},
            dict(zip(coordinates["solver"], dataset["method"].values.tolist(), strict=True)),
            dataset.attrs.get("preset") == "quick",
            ranked_dimensions(dataset["n_spins"].values, dataset["n_spins"].dims)
            if "n_spins" in dataset
            else (),
            tuple(
                str(name)
                for name, variable in dataset.data_vars.items()
                if "formula_dimensions" in variable.attrs and f"{name}_err" in dataset
            ),
        )

    def describe(self, dim: str) -> Dimension:
        """Returns the table's entry for a dimension. A varied key has none, even if it is called `delay`."""
        return Dimension(self.keys[dim]) if dim in self.keys else describe(dim)

    def own_dimensions(self, name: str) -> list[str]:
        """Returns the dimensions that a variable has from its output, such as `site`."""
        return [dim for dim in self.variables.get(name, ()) if dim not in SHARED and dim not in self.keys]

    def dimension(self, name: str, key: Key) -> str:
        """Returns the dimension that `name` refers to, written with dots or underscores."""
        dim = name.replace(".", "_")
        if dim not in self.coordinates:
            raise unknown(key, "dimension", name, [self.keys.get(dim, dim) for dim in self.coordinates])
        return dim

    def axis(self, name: str, key: Key) -> str:
        """Returns the dimension for the axis `name`. For `n_spins`, it is the one along which N changes."""
        if name != "n_spins":
            return self.dimension(name, key)
        if not self.spins_vary_along:
            raise Misfit(key, "every point of this sweep has the same n_spins. Vary the spins, or use time.")
        return self.spins_vary_along[0]

    def variable(self, name: str, key: Key) -> str:
        if name not in self.variables:
            raise unknown(key, "variable", name, self.variables)
        return name

    def select(self, selection: Mapping[str, Any], key: Key) -> dict[str, int | list[int]]:
        """Returns the positions along each selected dimension: one for a single value, or else a list."""
        positions: dict[str, int | list[int]] = {}
        for name, wanted in selection.items():
            dim = self.dimension(name, key)
            where = (*key, name)
            if isinstance(wanted, Range):
                positions[dim] = self._between(dim, wanted, where)
                continue
            found = [self._position(dim, value) for value in as_list(wanted)]
            kept = list(dict.fromkeys(position for position in found if position is not None))
            if not found:
                raise Misfit(where, "the list is empty. Name a value, or leave the key out.")
            if not kept or (None in found and not self.quick):
                missing = shown(as_list(wanted)[found.index(None)])
                raise unknown(where, "value", missing, map(shown, self.coordinates[dim]))
            positions[dim] = kept if isinstance(wanted, list) else kept[0]
        return positions

    def _position(self, dim: str, wanted: Value) -> int | None:
        values = self.coordinates[dim]
        if isinstance(wanted, str) and is_numeric(values):
            with contextlib.suppress(ValueError):
                wanted = real(wanted)
        if isinstance(wanted, str | bool) or not is_numeric(values):
            texts = [shown(value) for value in values]
            return texts.index(shown(wanted)) if shown(wanted) in texts else None
        nearest = min(range(len(values)), key=lambda position: abs(values[position] - wanted))
        inside = self.describe(dim).continuous and min(values) <= wanted <= max(values)
        tolerance = 0 if isinstance(values[nearest], int) else SAME_VALUE
        close = math.isclose(values[nearest], wanted, rel_tol=tolerance, abs_tol=1e-15)
        return nearest if close or inside or self.quick else None

    def _between(self, dim: str, bounds: Range, where: Key) -> list[int]:
        values = self.coordinates[dim]
        if not is_numeric(values):
            raise Misfit(where, "its values are not numbers, so list those to keep.")
        # The slack keeps a grid value that misses a bound by rounding.
        low = -math.inf if bounds.start is None else bounds.start - 1e-9 * abs(bounds.start)
        high = math.inf if bounds.stop is None else bounds.stop + 1e-9 * abs(bounds.stop)
        kept = [position for position, value in enumerate(values) if low <= value <= high]
        if not kept and not self.quick:
            raise Misfit(
                where, f"no value lies in this range. They run from {min(values):g} to {max(values):g}."
            )
        return kept or list(range(len(values)))
