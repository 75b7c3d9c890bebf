"""The `solvers` of a spec."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from ddtwa.limits import MAX_TRAJECTORIES
from ddtwa.spec.base import Section
from ddtwa.spec.numbers import Positive, Seed, auto_or, positive, shown, whole

METHODS = ("ddtwa", "mean_field", "exact", "steady_state")


def _or_auto(kind: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"type": kind, "exclusiveMinimum": 0}, {"const": "auto"}]})


AutoStep = Annotated[float | Literal["auto"], auto_or(positive), _or_auto("number")]
AutoCount = Annotated[int | Literal["auto"], auto_or(whole(1, MAX_TRAJECTORIES).func), _or_auto("integer")]


class DdtwaSolver(Section):
    """Stochastic trajectories: the dissipative discrete truncated Wigner approximation."""

    method: Literal["ddtwa"] = Field("ddtwa", description="Needed when the label is not a method's name.")
    trajectories: Annotated[int, whole(1, MAX_TRAJECTORIES)] = Field(
        1000, description="Errors fall as one over its square root."
    )
    seed: Seed = Field(0, description="With a trajectory's index, fixes its random numbers.")
    dt: AutoStep = Field("auto", description="The largest time step.")
    step_scale: Positive = Field(1.0, description="Multiplies the step; 0.5 checks convergence.")
    sampling: Literal["discrete", "gaussian"] = Field("discrete", description="How initial spins are drawn.")
    decay_noise: Literal["reset", "standard", "improved", "qle", "jump"] = Field(
        "reset",
        description="The process for `decay` and `pump`. `reset` is this project's, `standard` and "
        "`improved` are the paper's, and `qle` and `jump` are the rivals that it compares with.",
    )
    precision: Literal["single", "double"] = Field("single", description="Of trajectories; sums are double.")
    shard_size: AutoCount = Field("auto", description="Trajectories in one job of the workflow.")


class MeanFieldSolver(Section):
    """One trajectory without fluctuations."""

    method: Literal["mean_field"] = Field(
        "mean_field", description="Needed when the label is not a method's name."
    )
    dt: AutoStep = Field("auto", description="The largest time step.")
    step_scale: Positive = Field(1.0, description="Multiplies the step.")


class ExactSolver(Section):
    """The master equation itself: its dynamics, or its state at t → ∞."""

    method: Literal["exact", "steady_state"] = Field(
        "exact", description="Needed when the label is not a method's name."
    )
    algorithm: Literal["auto", "closed_form", "permutation", "full"] = Field(
        "auto", description="`auto` picks the cheapest that applies."
    )
    fock_states: AutoCount = Field("auto", description="Where the cavity's Hilbert space is cut.")


Solver = Annotated[DdtwaSolver | MeanFieldSolver | ExactSolver, Field(discriminator="method")]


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
    near = get_close_matches(str(method).lower(), METHODS, n=1)
    guess = f" Did you mean {near[0]}?" if near else ""
    return f"{shown(method)} is not a method.{guess} Set method to one of {', '.join(METHODS)}"


Solvers = Annotated[dict[str, Solver], BeforeValidator(_name_methods)]
