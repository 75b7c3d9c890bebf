"""Operators on one atom, written as arithmetic or given as a matrix."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from ddtwa.limits import MAX_LEVELS, MAX_MAGNITUDE
from ddtwa.parsing.arithmetic import (
    NotArithmetic,
    evaluate,
    is_formula,
    is_parameter,
    names_in,
    split_at_calls,
    with_values,
)
from ddtwa.parsing.numbers import dump_complex, real_or_complex, shown, tidy
from ddtwa.parsing.objects import as_array, is_array

TRANSITION = "sigma"
"""sigma(a, b) is |a⟩⟨b|."""
NAMES = tuple(f"{kind}_{part}" for kind in ("sigma", "s") for part in ("x", "y", "z", "plus", "minus"))
_ADVICE = "write arithmetic such as sigma_x or sigma_minus + 0.5*sigma_plus, or a square matrix"
_HIGHEST_POWER = 64

Written = str | tuple[tuple[complex, ...], ...]


class Atom(Protocol):
    """What the names in an operator refer to."""

    @property
    def count(self) -> int: ...

    @property
    def operators(self) -> Mapping[str, np.ndarray]: ...

    def index(self, label: str) -> int: ...


@dataclass(frozen=True, eq=False)
class _Matrix:
    """An operator in arithmetic. `*` and `^` are matrix products, and a number is that multiple of 1."""

    entries: np.ndarray

    def _lifted(self, other: Any) -> np.ndarray:
        return other.entries if isinstance(other, _Matrix) else other * np.eye(len(self.entries))

    def __array_ufunc__(self, function: np.ufunc, _method: str, *values: Any) -> "_Matrix":
        """Serves NumPy's numbers on the left, and refuses its functions."""
        operations: dict[np.ufunc, Callable[..., np.ndarray]] = {
            np.add: np.add,
            np.subtract: np.subtract,
            np.multiply: np.matmul,
        }
        if function not in operations:
            raise ValueError(f"{function.__name__} takes numbers only; join operators by +, -, * and ^")
        return _Matrix(operations[function](*map(self._lifted, values)))

    def __add__(self, other: Any) -> "_Matrix":
        return _Matrix(self.entries + self._lifted(other))

    def __sub__(self, other: Any) -> "_Matrix":
        return _Matrix(self.entries - self._lifted(other))

    def __mul__(self, other: Any) -> "_Matrix":
        return _Matrix(self.entries @ self._lifted(other))

    def __truediv__(self, other: Any) -> "_Matrix":
        if isinstance(other, _Matrix):
            raise ValueError("one cannot divide by an operator; divide by a number")
        return _Matrix(self.entries / other)

    def __mod__(self, other: Any) -> "_Matrix":
        raise ValueError("% takes numbers only; join operators by +, -, * and ^")

    def __pow__(self, power: Any) -> "_Matrix":
        if power not in range(_HIGHEST_POWER + 1):
            raise ValueError(f"an operator takes only whole powers; use one from 0 to {_HIGHEST_POWER}")
        return _Matrix(np.linalg.matrix_power(self.entries, int(power.real)))

    def __neg__(self) -> "_Matrix":
        return _Matrix(-self.entries)

    def __pos__(self) -> "_Matrix":
        return self


def matrix_of(given: Written, atom: Atom) -> np.ndarray:
    """Returns an operator as a complex matrix. Raises ValueError if it does not suit `atom`."""
    matrix = _evaluated(given, atom) if isinstance(given, str) else np.array(given, complex)
    if len(matrix) != atom.count:
        raise ValueError(
            f"this is a {len(matrix)}×{len(matrix)} matrix, but an atom has {atom.count} levels; "
            "give the operator on one atom"
        )
    if not (np.abs(matrix) <= MAX_MAGNITUDE).all():
        raise ValueError("this operator is undefined or too large; check its numbers")
    if not matrix.any():
        raise ValueError("this operator is zero; correct it, or put the factor that vanishes beside it")
    return matrix


def _evaluated(text: str, atom: Atom) -> np.ndarray:
    def transition(labels: tuple[str, ...]) -> _Matrix:
        if len(labels) != 2:
            raise ValueError(f"{TRANSITION} takes two levels; write {TRANSITION}(a, b) for |a⟩⟨b|")
        entries = np.zeros((atom.count, atom.count), complex)
        entries[tuple(map(atom.index, labels))] = 1
        return _Matrix(entries)

    if foreign := sorted(names_in(text).intersection(NAMES) - atom.operators.keys()):
        known = ", ".join([*atom.operators, f"{TRANSITION}(a, b)"])
        raise ValueError(f"these levels have no {foreign[0]}; use {known}")
    names = {name: _Matrix(matrix) for name, matrix in atom.operators.items()}
    try:
        value = evaluate(text, names=names, labelled={TRANSITION: transition})
    except NotArithmetic:
        raise ValueError(f"{shown(text)} is not an operator; {_ADVICE}") from None
    if not isinstance(value, _Matrix):
        raise ValueError(f"{shown(text)} is a number, not an operator; {_ADVICE}")
    return np.asarray(value.entries, complex)


def written(value: Any) -> Written:
    """Returns an operator as a spec keeps it: text with the parameters filled in, or rows of numbers.

    Its names are looked up later, when the levels are known.
    """
    if isinstance(value, str):
        if shadowed := sorted(filter(is_parameter, names_in(value).intersection(NAMES))):
            raise ValueError(f"{shadowed[0]} is both an operator and a parameter; rename the parameter")
        if any(map(is_formula, split_at_calls(value, [TRANSITION])[::2])):
            raise ValueError("an operator cannot change with t; put the t into its rate, g or strength")
        return with_values(tidy(value), labelled=[TRANSITION])
    rows = as_array(value).tolist() if is_array(value) else value
    is_table = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows)
    if not is_table or {len(row) for row in rows} != {len(rows)}:
        raise ValueError(f"{shown(value)} is not an operator; {_ADVICE}")
    if len(rows) > MAX_LEVELS:
        raise ValueError(
            f"a {len(rows):,}×{len(rows):,} matrix is past the limit of {MAX_LEVELS} levels; "
            "give the operator on one atom"
        )
    return tuple(tuple(complex(real_or_complex(entry)) for entry in row) for row in rows)


def dumped(value: Written) -> Any:
    return value if isinstance(value, str) else [list(map(dump_complex, row)) for row in value]


_ROW = {"type": "array", "items": {"anyOf": [{"type": "number"}, {"type": "string"}]}}
Operator = Annotated[
    Written,
    PlainValidator(written),
    PlainSerializer(dumped),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": _ROW}]}),
]
