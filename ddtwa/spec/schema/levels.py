"""The keys of a model for atoms with any number of levels."""

import keyword
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter

from ddtwa.limits import MAX_LEVELS
from ddtwa.model.levels import Levels
from ddtwa.parsing.arithmetic import spelling
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.directions import Angles, Direction
from ddtwa.parsing.numbers import dump_complex, real, real_or_complex, shown, tidy
from ddtwa.parsing.objects import as_array, is_array
from ddtwa.parsing.operators import Operator
from ddtwa.spec.schema.values import FieldValue

_DIRECTIONS = {sign + axis for sign in ("", "+", "-") for axis in "xyz"}


def _spin(value: Any) -> float:
    if (spin := real(value)) <= 0 or 2 * spin != round(2 * spin):
        raise ValueError(f"{spin:g} is no spin; write 1/2, 1, 3/2 and so on")
    if 2 * spin + 1 > MAX_LEVELS:
        raise ValueError(
            f"a spin {spin:g} is past the limit of {MAX_LEVELS} levels; use at most {MAX_LEVELS - 1}/2"
        )
    return spin


class SpinSpec(Section):
    """Each atom is a spin S. Its levels are labelled by m, and its matrices start with m = S."""

    spin: Annotated[float, BeforeValidator(_spin)] = Field(description="S, such as 1 or 3/2.")


def _level_name(value: Any) -> str:
    name = spelling(str(value))
    is_number = name.isascii() and name.isdecimal() and name == str(int(name))
    is_word = name.isidentifier() and not keyword.iskeyword(name) and name not in ("theta", "phi", "file")
    if isinstance(value, bool) or not (is_number or is_word):
        raise ValueError(
            f"{shown(value)} cannot name a level; use a whole number, or a word such as g, e2 or P3_2"
        )
    return name


def _enough_levels(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) > MAX_LEVELS:
        raise ValueError(f"{len(names):,} levels are past the limit of {MAX_LEVELS}; use fewer")
    if len(set(names)) < max(len(names), 2):
        raise ValueError("list at least two levels, and each only once")
    return names


_Name = Annotated[str, PlainValidator(_level_name, json_schema_input_type=str | int)]
LevelsValue = Annotated[
    Annotated[tuple[_Name, ...], AfterValidator(_enough_levels)] | SpinSpec,
    ByShape("a list of names such as [g, e, r], or {spin: 3}"),
]


def levels_of(given: tuple[str, ...] | SpinSpec) -> Levels:
    return Levels(given.spin) if isinstance(given, SpinSpec) else Levels(names=given)


class LocalSpec(Section):
    """A term on single atoms: Σ_i strength_i O_i."""

    operator: Operator = Field(description="The Hermitian O, such as `sigma(g, e) + sigma(e, g)` or `s_z^2`.")
    strength: FieldValue = Field(1.0, description="Anything that a component of `field` can be.")


Amplitudes = tuple[tuple[str, complex], ...]
OneState = str | Angles | Amplitudes
"""A level, a direction or the amplitudes of levels."""


@dataclass(frozen=True)
class AtomStates:
    """The `initial` of atoms with levels."""

    states: tuple[OneState, ...]
    is_list: bool
    """Whether it has one state for each site, and not one for all."""

    @classmethod
    def of(cls, given: Any, levels: Levels) -> "AtomStates":
        """Checks what a spec gives. Raises ValueError."""
        if isinstance(given, cls):
            given = given.dumped
        given = as_array(given).tolist() if is_array(given) else given
        if not isinstance(given, list | tuple):
            return cls((_one_state(given, levels),), is_list=False)
        is_vector = len(given) == 3 and all(isinstance(each, int | float) for each in given)
        if levels.spin and is_vector and 0 < np.linalg.norm(given) < 1.001:
            raise ValueError(
                "this may be a Bloch vector, or the m of three atoms; write a direction as +x or "
                "{theta, phi}, and each m as {m: 1}, as in [{1: 1}, {0: 1}, {0: 1}]"
            )
        return cls(tuple(_one_state(each, levels) for each in given), is_list=True)

    @property
    def dumped(self) -> Any:
        def plain(state: OneState) -> Any:
            if isinstance(state, tuple):
                return {label: dump_complex(amplitude) for label, amplitude in state}
            return state if isinstance(state, str) else state.model_dump()

        return list(map(plain, self.states)) if self.is_list else plain(self.states[0])

    def as_numbers(self, levels: Levels) -> Any:
        """Returns the states in the shape that they were given, with amplitudes and each m as numbers."""

        def plain(state: OneState) -> Any:
            if isinstance(state, tuple):
                return dict(state)
            is_m = isinstance(state, str) and levels.spin and not is_direction(state, levels)
            return float(levels.labels[levels.index(str(state))]) if is_m else state

        return list(map(plain, self.states)) if self.is_list else plain(self.states[0])


def is_direction(state: OneState, levels: Levels) -> bool:
    return isinstance(state, Angles) or (bool(levels.spin) and state in _DIRECTIONS)


def _one_state(given: Any, levels: Levels) -> OneState:
    has_angles = isinstance(given, Angles) or (isinstance(given, Mapping) and {"theta", "phi"} & given.keys())
    if has_angles or (isinstance(given, str) and tidy(given) in _DIRECTIONS and given not in levels.names):
        if levels.spin:
            return TypeAdapter[OneState](Direction).validate_python(given)
        if given == "-z":  # The default, which is the lowest level.
            return given
        raise ValueError(
            f"only a spin has a direction; write a level, or amplitudes such as {{{levels.names[0]}: 1}}"
        )
    if isinstance(given, Mapping):
        if "file" in given:
            raise ValueError("atoms with levels take no file here; write a list with a state for each atom")
        state = tuple(
            (_label(label, levels), complex(real_or_complex(each))) for label, each in given.items()
        )
        if len({levels.index(label) for label, _ in state}) < len(state):
            raise ValueError("a level is given twice; keep one amplitude")
        if not any(amplitude for _, amplitude in state):
            raise ValueError("all amplitudes are zero; give at least one that is not")
        return state
    return _label(given, levels)


def _label(given: Any, levels: Levels) -> str:
    """Returns the label of a level as text. The m of a spin may be arithmetic."""
    label = spelling(tidy(str(given)))
    try:
        levels.index(label)
    except ValueError as error:
        try:
            levels.index(label := f"{real(given):g}")
        except ValueError:
            raise error from None
    return label
