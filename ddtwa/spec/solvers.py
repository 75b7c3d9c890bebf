"""The `solvers` of a spec."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ddtwa.solvers import SOLVERS
from ddtwa.solvers.classical import DdtwaSolver, MeanFieldSolver
from ddtwa.solvers.quantum import ExactSolver, SteadyStateSolver
from ddtwa.spec.numbers import shown

Solver = Annotated[
    DdtwaSolver | MeanFieldSolver | ExactSolver | SteadyStateSolver, Field(discriminator="method")
]


def label_text(label: Any) -> str:
    """The label of a solver or case. NetCDF ends text at a zero character."""
    if "\0" in str(label):
        raise ValueError(f"the label {shown(label)} holds a zero character; remove it")
    return str(label)


def _name_methods(solvers: Any) -> Any:
    """`method` defaults to the label."""
    if not isinstance(solvers, Mapping) or not solvers:
        raise ValueError("name at least one solver with its options, such as {ddtwa: {}, exact: {}}")
    named = {}
    for label, given in solvers.items():
        options = {} if given is None else given
        if isinstance(options, Mapping):
            options = {**options, "method": options.get("method") or label}
        named[label_text(label)] = options
    return named


def unknown_method(method: Any) -> str:
    near = get_close_matches(str(method).lower(), SOLVERS, n=1)
    guess = f" Did you mean {near[0]}?" if near else ""
    return f"{shown(method)} is not a method.{guess} Set method to one of {', '.join(SOLVERS)}"


Solvers = Annotated[dict[str, Solver], BeforeValidator(_name_methods)]
