"""Validation whose errors name the file, line, key and remedy."""

import re
from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ddtwa.errors import InputError
from ddtwa.parsing.base import did_you_mean
from ddtwa.parsing.numbers import shown
from ddtwa.solvers import SOLVERS
from ddtwa.solvers.protocol import Solver
from ddtwa.spec.origin import Key, Origin
from ddtwa.spec.tree import contains, lookup

Parsed = TypeVar("Parsed", bound=BaseModel)

_MOST_SHOWN = 5
_WANTED = {
    "tuple": "a list, such as [a, b]",
    "list": "a list, such as [a, b]",
    "dict": "a mapping, such as {key: value}",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "the path of a file",
    "int": "a whole number",
    "float": "a number",
}


def validate(kind: type[Parsed], data: Any, origin: Origin) -> Parsed:
    """Returns `data` as a `kind`. Raises InputError with the place of each fault."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise explain(error, kind, data, origin) from None


def explain(error: ValidationError, kind: type[BaseModel], data: Any, origin: Origin) -> InputError:
    """Returns pydantic's `error` as an InputError, with one line for each of the first few faulty keys."""
    details = error.errors(include_url=False)[:100]
    # A misspelt key is also reported as a missing one, which says nothing new.
    misspelt = {detail["loc"][:-1] for detail in details if detail["type"] == "extra_forbidden"}
    faults: dict[Key, str] = {}
    for detail in details:
        if detail["type"] != "missing" or detail["loc"][:-1] not in misspelt:
            key, sections = _follow(detail, kind, data)
            faults.setdefault(key, _describe(detail, key, sections, kind))
    # Each form of a plain union fails on its own. The one that got furthest is the one that was meant.
    deepest = [key for key in faults if not any(other[: len(key)] == key != other for other in faults)]
    lines = [str(origin.error(key, faults[key])) for key in deepest]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = ["and more"]
    return InputError("\n".join(lines))


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def _sections(annotations: list[Any]) -> list[type[BaseModel]]:
    return [item for item in annotations if hasattr(item, "model_fields")]


def _inside(annotation: Any, part: str) -> Iterator[Any]:
    if part in getattr(annotation, "model_fields", ()):
        yield from _alternatives(annotation.model_fields[part].annotation)
    elif get_origin(annotation) in (dict, list, tuple):
        yield from _alternatives(get_args(annotation)[1 if get_origin(annotation) is dict else 0])


def _follow(detail: ErrorDetails, kind: type[BaseModel], data: Any) -> tuple[Key, list[type[BaseModel]]]:
    """Returns the key of a fault as the user wrote it, and the classes that its value may have.

    Pydantic's names for the members of a union are left out. For an unknown or missing key, the classes are
    those of the mapping around it.
    """
    parts = [str(part) for part in detail["loc"]]
    last = [parts.pop()] if detail["type"] in ("missing", "extra_forbidden") else []
    key: Key = ()
    expected: list[Any] = [kind]
    for part in parts:
        if contains(data, (part,)):
            key, data = (*key, part), lookup(data, (part,))
            expected = [inner for outer in expected for inner in _inside(outer, part)]
            if Solver in expected and isinstance(data, Mapping):
                expected = [SOLVERS.get(str(data.get("method") or part), Solver)]
        else:
            expected = [each for each in _sections(expected) if each.__name__ == part.strip("<>")] or expected
    return (*key, *last), _sections(expected)


def _describe(detail: ErrorDetails, key: Key, sections: list[type[BaseModel]], root: type[BaseModel]) -> str:
    fields = {
        field.alias or name: field for section in sections for name, field in section.model_fields.items()
    }
    value, context = detail["input"], detail.get("ctx", {})
    match detail["type"]:
        case "value_error" | "assertion_error":
            return str(context["error"])
        case "extra_forbidden":
            return _unknown_key(key, value, list(fields), root)
        case "missing":
            meaning = fields[key[-1]].description if key[-1] in fields else None
            return f"this key is missing; add it. {meaning or ''}".strip()
        case "shape":
            return f"{shown(value)} does not fit here; {detail['msg']}"
        case "literal_error":
            choices = re.findall(r"'([^']*)'", context["expected"])
            return (
                f"{shown(value)} is not a choice.{did_you_mean(value, choices)} Write {context['expected']}"
            )
        case "model_type" | "model_attributes_type":
            return (
                f"{shown(value)} is not a mapping; write {{key: value}} with keys among {', '.join(fields)}"
            )
    wanted = _WANTED.get(detail["type"].removesuffix("_type").removesuffix("_parsing"))
    return f"{shown(value)} does not fit here; " + (f"write {wanted}" if wanted else detail["msg"].lower())


def _unknown_key(key: Key, value: Any, known: list[str], root: type[BaseModel]) -> str:
    name = key[-1]
    if value is None and re.fullmatch(r"\d+([eE][-+]?\d+)?", name):
        separator = " and no thousands separator" if len(name) == 3 else ""
        return f"the comma before {name} ends the value; use a decimal point{separator}"
    if value is None and re.search("[:=]", name):
        spaced = re.sub(" *[:=] *", ": ", name, count=1)
        return f"unknown key; write a colon and a space after the name, as in {spaced}"
    if "." in name and name.split(".")[0] in known:
        outer, inner = name.split(".", 1)
        return f"dotted keys work only under vary; nest it, as in {outer}: {{{inner}: …}}"
    hint = did_you_mean(name, known)
    if len(key) > 1 and name in root.model_fields:
        hint = f" It belongs further out, beside {key[0]}; indent it less."
    if len(key) == 1:
        for outer, field in root.model_fields.items():
            if any(name in each.model_fields for each in _sections(list(_alternatives(field.annotation)))):
                return f"unknown key here; indent it under {outer}"
    return f"unknown key.{hint} The keys here are {', '.join(known)}"
