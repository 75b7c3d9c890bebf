"""Statements to be judged against the datasets, each with its measures and their criteria."""

import re
from typing import Literal, Self

from pydantic import Field, FiniteFloat, model_validator

from ddtwa.parsing.base import Section
from ddtwa.spec.schema.plot import Names, Reduction, Selection, Value

Measure = Literal["max", "min", "mean", "peak_position", "oscillation"]


class Check(Section):
    """A measure and its bounds. It yields one number for each variable and each remaining coordinate."""

    name: str = Field(description="What is measured, in words.")
    sweep: str = Field(description="The name of the sweep to measure.")
    of: Names = Field(min_length=1, description="The variables to measure.")
    select: Selection = Field(default_factory=dict, description="The part of the dataset, as in a plot.")
    reduce: Reduction | None = Field(None, description="A reduction over time, done first, as in a plot.")
    minus: dict[str, Value] | FiniteFloat | None = Field(
        None,
        description="A reference to subtract: changes to `select`, such as `{solver: exact}`, or a number. "
        "With `scale: spin` the number counts in N/2.",
    )
    signed: bool = Field(False, description="Keep the sign of the difference from the reference.")
    beyond_errors: FiniteFloat = Field(
        0, ge=0, description="Count only the part of the difference beyond this many standard errors."
    )
    scale: Literal["reference", "peak", "spin"] | None = Field(
        None,
        description="Divide by the reference at each point, by the largest size of the reference along "
        "`over`, or by N/2 (NS for a spin S). The result is shown in percent.",
    )
    over: Names = Field(default_factory=list, description="The dimensions that `measure` reduces.")
    measure: Measure = Field(
        "max",
        description="`max`, `min` or `mean`; `peak_position`, where the maximum lies; or `oscillation`, "
        "the smaller of the largest rise and the largest fall, which is zero for a monotonic curve.",
    )
    divided_by: dict[str, Value] | None = Field(
        None, description="Changes to `select`. The result is divided by the same measure taken there."
    )
    at_least: FiniteFloat | None = Field(None, description="The lower bound of the criterion.")
    at_most: FiniteFloat | None = Field(None, description="The upper bound of the criterion.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("a check needs a criterion: give at_least, at_most or both")
        if self.minus is None and (self.scale in ("reference", "peak") or self.beyond_errors or self.signed):
            raise ValueError("signed, beyond_errors and this scale describe a difference: give minus too")
        if self.measure in ("peak_position", "oscillation") and len(self.over) != 1:
            raise ValueError(f"{self.measure} follows one curve: name exactly one dimension in over")
        return self


PLACEHOLDER = re.compile(r"\{(\d+)\}")


class Reason(Section):
    """Why a claim is missed. It is shown only then, and only while its evidence is in bounds."""

    cause: Literal["method", "range", "reconstruction", "unknown"] = Field(
        description="The paper's method, a range that we chose, our reconstruction of the paper, or unknown."
    )
    text: str = Field(
        description="One sentence. `{1}` stands for the number of the first evidence, and so on."
    )
    evidence: list[Check] = Field(
        min_length=1, description="The measures behind it, with the bounds it needs."
    )

    @model_validator(mode="after")
    def _cites_its_evidence(self) -> Self:
        if {int(number) for number in PLACEHOLDER.findall(self.text)} != set(
            range(1, len(self.evidence) + 1)
        ):
            wanted = ", ".join(f"{{{number + 1}}}" for number in range(len(self.evidence)))
            raise ValueError(f"the text must cite each piece of evidence and no other; write {wanted} in it")
        return self


class Claim(Section):
    """`reproduced` if all numbers of its checks are in bounds, `not reproduced` if none is, or `partly`."""

    figure: str = Field(description="The name of the figure that the claim is about.")
    claim: str = Field(description="The statement, in words.")
    checks: list[Check] = Field(min_length=1, description="The measures that decide it.")
    reason: Reason | None = Field(None, description="Why it is missed, if it is.")

    @property
    def measures(self) -> dict[tuple[str, ...], Check]:
        """Its checks and the evidence of its reason, by their keys in the claim."""
        lists = {
            ("checks",): self.checks,
            ("reason", "evidence"): self.reason.evidence if self.reason else [],
        }
        return {(*key, str(index)): check for key, own in lists.items() for index, check in enumerate(own)}

    @property
    def sweeps(self) -> list[str]:
        return list(dict.fromkeys(check.sweep for check in self.measures.values()))
