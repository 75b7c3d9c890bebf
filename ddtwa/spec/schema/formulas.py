"""The key `observe.formulas`, with all that can be checked before a model is built."""

import keyword
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from ddtwa.dimensions import DIMENSIONS, OF_THE_RUN, describe
from ddtwa.limits import MAX_FORMULA_NAME_LENGTH, MAX_FORMULAS
from ddtwa.outputs import VARIABLES
from ddtwa.outputs.formulas import BUILT_IN, with_inputs
from ddtwa.parsing.arithmetic import (
    FUNCTIONS,
    NotArithmetic,
    is_parameter,
    references,
    spelling,
    with_values,
)
from ddtwa.parsing.base import did_you_mean
from ddtwa.parsing.numbers import shown, tidy
from ddtwa.spec.tree import ARRAY_KEYS

_EXAMPLE = "2*sqrt(Sx^2 + Sy^2)/n_spins"


def _formulas(given: Any) -> dict[str, str]:
    """Returns the text of each formula, with the parameters filled in."""
    if not isinstance(given, Mapping):
        raise ValueError(f"give each formula a name, as in {{contrast: {_EXAMPLE}}}")
    if len(given) > MAX_FORMULAS:
        raise ValueError(f"{len(given):,} formulas are past the limit of {MAX_FORMULAS}; use fewer")
    found: dict[str, str] = {}
    names = [spelling(str(name)) for name in given]
    for written, text in given.items():
        name, earlier = unicodedata.normalize("NFC", str(written)), list(map(spelling, found))
        if text is None:
            if "(" in "".join(found.values()) and name.endswith(")"):
                raise ValueError(f"YAML ends a value at the comma before {name}; put that formula in quotes")
            continue
        _check_name(name, earlier)
        try:
            found[name] = _filled(text, earlier, names)
        except ValueError as error:
            raise ValueError(f"in {name}, {error}") from None
    return found


def _check_name(name: str, earlier: list[str]) -> None:
    if not name.isidentifier() or name.startswith("_") or keyword.iskeyword(name):
        raise ValueError(
            f"{shown(name)} cannot name a formula; start with a letter, go on with letters, digits and _, "
            "and use no Python keyword. plot.labels can give it any label"
        )
    if len(name) > MAX_FORMULA_NAME_LENGTH:
        raise ValueError(
            f"{shown(name)} is past the limit of {MAX_FORMULA_NAME_LENGTH} characters; shorten it"
        )
    word = spelling(name)
    clashes = {
        "a variable": word in VARIABLES or word in OF_THE_RUN,
        "a dimension or coordinate of results": word in DIMENSIONS or word == "method",
        "something in arithmetic": word in BUILT_IN or word in FUNCTIONS,
        "the path of a data file": word in ARRAY_KEYS,
        "a parameter": is_parameter(word),
        "another formula": word in earlier,
        "a standard error, by its ending": word.endswith("_err"),
    }
    if clash := next((what for what, applies in clashes.items() if applies), None):
        raise ValueError(f"{name} already names {clash}; give the formula another name")


def _filled(given: Any, earlier: list[str], names: list[str]) -> str:
    """Returns one formula with its parameters filled in. `names` are those of all formulas."""
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise ValueError(f"{shown(given)} is not arithmetic; write it as in {_EXAMPLE}")
    text = " ".join(tidy(str(given)).split())
    if "[" in text:
        raise ValueError("square brackets pick nothing; use round ones, as in site_z(3) or group_Sz(left)")
    if text.count("(") > text.count(")"):
        raise ValueError("a bracket is not closed; close it, or put a formula with a comma in quotes")
    try:
        used = references(text)
    except NotArithmetic:
        raise ValueError(
            f"{shown(text)} is not arithmetic; write it as in {_EXAMPLE}, and labels without quotes"
        ) from None
    for name, labels in used:
        _check_input(name, earlier, names, is_called=labels is not None)
    text = with_values(text, labelled=[name for name, labels in used if labels and not _takes_numbers(name)])
    ones = {use: np.ones(1) for use in references(text) if use[0] not in BUILT_IN}
    if np.iscomplexobj(with_inputs(text, ones, np.ones(1), 1)):
        raise ValueError("the value is complex; take its abs, or write one formula for each part")
    return text


def _takes_numbers(name: str) -> bool:
    """Returns whether all labels of a variable are numbers, for which parameters may stand."""
    return name in VARIABLES and all(describe(dim).drawn != "curves" for dim in VARIABLES[name].dimensions)


def _check_input(name: str, earlier: list[str], names: list[str], *, is_called: bool) -> None:
    if is_parameter(name) and (name in VARIABLES or name in BUILT_IN):
        raise ValueError(f"{name} is both a parameter and a part of the result; rename the parameter")
    if is_parameter(name) or name in BUILT_IN:
        if is_called:
            raise ValueError(f"{name} is not a function; write * for a product")
    elif name in VARIABLES:
        if VARIABLES[name].scale is None and VARIABLES[name].dimensions != ("time",):
            raise ValueError(f"{name} is no expectation value, and has no error; work it out from the result")
    elif name in names and name not in earlier:
        raise ValueError(f"{name} is not defined yet; a formula can use only those above it")
    elif name.removesuffix("_err") in (*VARIABLES, *earlier) and name not in earlier:
        raise ValueError(f"{name} is a standard error; leave it out, as each formula gets its own")
    elif name not in earlier:
        near = did_you_mean(
            name, [*VARIABLES, *earlier, *sorted(BUILT_IN), *(FUNCTIONS if is_called else ())]
        )
        functions = f", or one of {', '.join(FUNCTIONS)}" if is_called else ""
        raise ValueError(
            f"{shown(name)} is unknown.{near} Use a variable of the result, an earlier formula, a parameter, "
            f"n_spins or t{functions}"
        )


FormulaTexts = Annotated[dict[str, str], BeforeValidator(_formulas)]
