"""The base class of every section of a spec, and unions that are told apart by the shape of the value."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationError, model_validator
from pydantic_core import CoreSchema, core_schema

from ddtwa.parsing.arithmetic import is_formula


class Section(BaseModel):
    """A frozen mapping that refuses unknown keys. A null value stands for the key's default."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or all(value is not None for value in data.values()):
            return data
        return {key: value for key, value in data.items() if value is not None or key not in cls.model_fields}


TERMS = "<terms>"
"""Marks the list of terms in a union that also has a list of numbers."""


def is_sum(items: Iterable[Any]) -> bool:
    """Returns whether a list holds terms to add, and not just one number for each site."""
    return any(
        isinstance(item, Mapping | BaseModel) or is_formula(item) for item in items if type(item) is not float
    )


class ByShape:
    """Marks a union of a scalar, a list and sections, so that errors speak only of the form meant.

    `forms` completes the sentence "write …" for a value that has none of the shapes.
    """

    def __init__(self, forms: str) -> None:
        self.forms = forms

    def __get_pydantic_core_schema__(self, union: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        members = {_tag(member): member for member in get_args(union)}
        keys = {tag: set(member.model_fields) for tag, member in members.items() if _is_section(member)}

        def shape(value: Any) -> str | None:
            if isinstance(value, float | int | str):
                return "<scalar>"
            if isinstance(value, BaseModel):
                return _tag(type(value))
            if isinstance(value, Mapping):
                return _best_match(value, keys)
            # As a list, a DataFrame would be the names of its columns.
            is_array = getattr(value, "shape", None) and not hasattr(type(value), "columns")
            if not (isinstance(value, list | tuple) or is_array):
                return "<scalar>"
            return TERMS if TERMS in members and is_sum(value) else "<list>"

        return core_schema.tagged_union_schema(
            {tag: handler.generate_schema(member) for tag, member in members.items()},
            discriminator=shape,
            custom_error_type="shape",
            custom_error_message=f"write {self.forms}",
        )


def _is_section(member: Any) -> bool:
    return get_origin(member) is None and isinstance(member, type) and issubclass(member, BaseModel)


def _tag(member: Any) -> str:
    if _is_section(member):
        return f"<{member.__name__}>"
    if TERMS in getattr(member, "__metadata__", ()):
        return TERMS
    bare = getattr(member, "__origin__", member)
    return "<list>" if tuple in (bare, get_origin(bare)) else "<scalar>"


def _best_match(value: Mapping[Any, Any], keys: dict[str, set[str]]) -> str | None:
    """Returns the tag of the section that shares the most keys with `value`, or else the most near misses."""
    shared = {tag: len(known.intersection(value)) for tag, known in keys.items()}
    if len(keys) > 1 and not any(shared.values()):
        shared = {
            tag: sum(bool(get_close_matches(str(key), known)) for key in value) for tag, known in keys.items()
        }
        if not any(shared.values()):
            return None
    return max(shared, key=shared.__getitem__, default=None)


def first_fault(error: ValidationError) -> tuple[tuple[str, ...], str]:
    """Returns the key and the message of the first fault in `error`, without the tags of `ByShape`."""
    fault = error.errors()[0]
    key = tuple(str(part) for part in fault["loc"] if not str(part).startswith("<"))
    return key, fault["msg"].removeprefix("Value error, ")


def did_you_mean(word: Any, choices: Iterable[str]) -> str:
    """Returns a sentence that suggests the choice nearest to `word`, or "" if none is near."""
    lowered = {choice.lower(): choice for choice in choices}
    text = str(word).strip().lower()
    near = [text[::-1]] if text[::-1] in lowered else get_close_matches(text, lowered, n=1)
    return f" Did you mean {lowered[near[0]]}?" if near else ""
