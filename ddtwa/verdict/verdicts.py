"""The verdict: one row for each claim."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ddtwa.spec.schema.claims import PLACEHOLDER, Check, Claim, Reason
from ddtwa.verdict.measures import measure
from ddtwa.verdict.tables import NOT_JUDGED, Row

MOST_LISTED = 4
"""More numbers than these are given as a range."""
CAUSES = {
    "method": "The paper's method",
    "range": "A range that we chose",
    "reconstruction": "Our reconstruction",
    "unknown": "Cause unknown",
}


def judge(claims: Mapping[str, Claim], datasets: Mapping[str, xr.Dataset]) -> list[Row]:
    return [_row(name, claim, datasets) for name, claim in claims.items()]


def deciding_number(claim: Claim, datasets: Mapping[str, xr.Dataset]) -> Row:
    """Returns the claim's number that lies furthest out of its bounds, or else nearest, with those bounds."""
    numbers = [
        (check, value)
        for check in claim.checks
        for value in measure(check, datasets[check.sweep]).values.flat
    ]

    def excess(number: tuple[Check, float]) -> float:
        check, value = number
        if not np.isfinite(value):
            return np.inf
        bounds = ((-1, check.at_least), (1, check.at_most))
        return max(sign * (value - bound) / (abs(bound) or 1) for sign, bound in bounds if bound is not None)

    check, value = max(numbers, key=excess)
    text = _number(value, check)
    # Rounding must not make a miss look like a pass.
    if check.at_most is not None and value > check.at_most and text == _number(check.at_most, check):
        text = f"just over {text}"
    if check.at_least is not None and value < check.at_least and text == _number(check.at_least, check):
        text = f"just under {text}"
    return {"deciding number": text, "bound": _criterion(check)}


def _row(name: str, claim: Claim, datasets: Mapping[str, xr.Dataset]) -> Row:
    measured, criteria, passed = [], [], []
    for number, check in enumerate(claim.checks):
        dataset, key = datasets[check.sweep], ("claims", name, "checks", str(number))
        values = measure(check, dataset, key).values.ravel()
        within = _within(values, check)
        passed += within.tolist()
        text = _summary(values, check)
        if check.beyond_errors:
            plain = measure(check.model_copy(update={"beyond_errors": 0}), dataset, key).values.ravel()
            text = f"{_summary(plain, check)} (beyond errors: {text})"
        measured.append(
            text + (f", {within.sum()} of {within.size} in bounds" if within.size > MOST_LISTED else "")
        )
        criteria.append(_criterion(check))
    status = "reproduced" if all(passed) else "partly" if any(passed) else "not reproduced"
    if any(datasets[sweep].attrs.get("preset") == "quick" for sweep in claim.sweeps):
        status = NOT_JUDGED
    is_missed = status not in ("reproduced", NOT_JUDGED)
    return {
        "figure": claim.figure,
        "claim": claim.claim,
        "measured": _numbered(measured),
        "criterion": _numbered(criteria),
        "status": status,
        "reason": _reason(name, claim.reason, datasets) if claim.reason and is_missed else "",
    }


def _reason(name: str, reason: Reason, datasets: Mapping[str, xr.Dataset]) -> str:
    """Returns the cause and the sentence with its numbers, unless those numbers contradict it."""
    numbers = []
    for index, check in enumerate(reason.evidence):
        key = ("claims", name, "reason", "evidence", str(index))
        values = measure(check, datasets[check.sweep], key).values.ravel()
        numbers.append(_span(values, check))
        if not _within(values, check).all():
            fault = f"the stated reason needs {_criterion(check)}, but that is {numbers[-1]}."
            return f"{CAUSES['unknown']}: {fault}"
    return f"{CAUSES[reason.cause]}: " + PLACEHOLDER.sub(
        lambda cited: numbers[int(cited[1]) - 1], reason.text
    )


def _within(values: np.ndarray, check: Check) -> np.ndarray:
    low = -np.inf if check.at_least is None else check.at_least
    high = np.inf if check.at_most is None else check.at_most
    return np.isfinite(values) & (values >= low) & (values <= high)


def _numbered(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else "; ".join(f"({n}) {part}" for n, part in enumerate(parts, 1))


def _number(value: float, check: Check) -> str:
    if not np.isfinite(value):
        return "undefined"
    if check.scale and check.divided_by is None and check.measure != "peak_position":
        return f"{100 * value:.1f}".removesuffix(".0") + "%"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _summary(values: np.ndarray, check: Check) -> str:
    if len(values) <= MOST_LISTED:
        return ", ".join(_number(value, check) for value in values)
    return _span(values, check)


def _span(values: np.ndarray, check: Check) -> str:
    low, high = _number(values.min(), check), _number(values.max(), check)
    return low if low == high else f"{low} to {high}"


def _criterion(check: Check) -> str:
    low, high = (
        None if bound is None else _number(bound, check) for bound in (check.at_least, check.at_most)
    )
    bounds = f"{low} to {high}" if low and high else f"≥ {low}" if low else f"≤ {high}"
    scale = {"spin": " of N/2", "peak": " of the peak"}.get(check.scale or "", "") if "%" in bounds else ""
    errors = f" beyond {check.beyond_errors:g} s.e." if check.beyond_errors else ""
    return f"{check.name}: {bounds}{scale}{errors}"
