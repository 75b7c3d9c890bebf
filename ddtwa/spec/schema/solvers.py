"""The `solvers` of a spec."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from ddtwa.parsing.base import did_you_mean
from ddtwa.parsing.numbers import label_text, shown
from ddtwa.solvers import SOLVERS
from ddtwa.solvers.protocol import Solver


def _name_methods(solvers: Any) -> Any:
    """Returns the solvers with the `method` of each filled in. It defaults to the label."""
    if not isinstance(solvers, Mapping) or not solvers:
        raise ValueError("name at least one solver with its options, such as {ddtwa: {}, exact: {}}")
    named = {}
    for label, given in solvers.items():
        options = {} if given is None else given
        if isinstance(options, Mapping):
            options = {**options, "method": options.get("method") or label}
        named[label_text(label)] = options
    return named


def _of_its_method(options: Any) -> Solver:
    if isinstance(options, Solver):
        return options
    if not isinstance(options, Mapping):
        raise ValueError(f"{shown(options)} is not a mapping; write its options as {{key: value}}, or {{}}")
    if not isinstance(method := options["method"], str) or method not in SOLVERS:
        raise ValueError(
            f"{shown(method)} is not a method.{did_you_mean(method, SOLVERS)} "
            f"Set method to one of {', '.join(SOLVERS)}"
        )
    return SOLVERS[method].model_validate(options)


_AnySolver = Annotated[
    SerializeAsAny[Solver],
    BeforeValidator(_of_its_method, json_schema_input_type=reduce(or_, SOLVERS.values())),
]
Solvers = Annotated[dict[str, _AnySolver], BeforeValidator(_name_methods)]
