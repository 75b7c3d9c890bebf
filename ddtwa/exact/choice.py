"""Chooses the exact algorithm for a problem. It imports no SciPy, so that planning stays quick."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ddtwa.errors import InputError
from ddtwa.exact import costs, fock, structure
from ddtwa.exact.classes import as_spins
from ddtwa.exact.supported_terms import CLOSED_FORM, MASTER_EQUATION
from ddtwa.model import Pulse
from ddtwa.model.channels import Decay, Dephasing, Pump
from ddtwa.model.timeline import intervals
from ddtwa.problem import Problem

ALGORITHMS = ("closed_form", "permutation", "full")
"""The exact algorithms, from the cheapest to the most general."""
MAX_CLOSED_FORM_SPINS = 1000
"""The closed form's limit for coupled spins that differ, where the work grows as N³."""
MAX_IDENTICAL_SPINS = 30_000
"""Its limit for identical coupled spins, where rounding in a squeezed variance grows as N³."""
MAX_SECONDS = 86_400.0
"""The limit on the estimated time of one solve."""
MAX_MEMORY_MB = 4000.0


@dataclass(frozen=True)
class Choice:
    """An algorithm, with its estimated time and memory."""

    algorithm: str
    seconds: float
    memory_mb: float


class _Unsuitable(Exception):
    """An algorithm cannot solve the problem. The message continues a sentence that starts with its name."""


def arguments(options: dict[str, Any]) -> dict[str, Any]:
    """Returns the keyword arguments of `choose` and `solve`, from the options of a solver."""
    return {
        "steady": options["method"] == "steady_state",
        "algorithm": options["algorithm"],
        "fock_states": None if options["fock_states"] == "auto" else options["fock_states"],
    }


def choose(
    problem: Problem, *, steady: bool, algorithm: str = "auto", fock_states: int | None = None
) -> Choice:
    """Returns the algorithm that is asked for, or the first of ALGORITHMS that applies and fits.

    Raises InputError with the reason against each one if there is none.
    """
    if algorithm not in ("auto", *ALGORITHMS):
        raise InputError(f"Unknown exact algorithm {algorithm!r}. Use auto, {', '.join(ALGORITHMS)}.")
    if fock_states is not None and fock_states < 2:
        raise InputError(f"fock_states = {fock_states} leaves no room for a photon. Use 2 or more, or auto.")
    if steady and any(schedule.is_endless for schedule in problem.model.schedules):
        raise InputError(
            "A waveform that is a formula of t never ends, so there is no steady state. "
            "Give it as {times, values}, or use the solver `exact`."
        )
    if steady and not structure.final_damping(problem.model) and not problem.model.colored_noise:
        if structure.is_ever_damped(problem.model):
            raise InputError(
                "Every rate ends at zero, and a model without dissipation never reaches a steady state. "
                "Let a rate end above zero, or use the solver `exact`."
            )
        raise InputError(
            "A model without dissipation never reaches a steady state. "
            "Add decay, dephasing or cavity loss, or use the solver `exact`."
        )
    problem, reasons = as_spins(problem), []
    for name in ALGORITHMS if algorithm == "auto" else (algorithm,):
        try:
            if name == "closed_form":
                return _within_limits(_closed_form(problem, steady), steady)
            return _within_limits(_master_equation(problem, steady, name, fock_states), steady)
        except _Unsuitable as reason:
            reasons.append(f"{name} {reason}")
    opening = (
        "No exact solver applies" if algorithm == "auto" else "The chosen exact algorithm does not apply"
    )
    remedy = "use the solver `ddtwa`" if algorithm == "auto" else "try algorithm: auto"
    raise InputError(
        f"{opening} to these {problem.model.spins:,} spins: {'; '.join(reasons)}. "
        f"Change the model, or {remedy}."
    )


def _within_limits(choice: Choice, steady: bool) -> Choice:
    """Returns `choice`. Raises _Unsuitable if it would take too much time or memory."""
    if choice.seconds > MAX_SECONDS:
        remedy = "stronger damping" if steady else "a shorter time"
        raise _Unsuitable(
            f"would take about {choice.seconds / 3600:.3g} hours, past the limit of "
            f"{MAX_SECONDS / 3600:.0f} (use fewer spins or {remedy})"
        )
    if choice.memory_mb > MAX_MEMORY_MB:
        raise _Unsuitable(
            f"would need about {choice.memory_mb / 1000:,.0f} GB, past the limit of "
            f"{MAX_MEMORY_MB / 1000:.0f} (use fewer spins or times, or observe no pairs or displacements)"
        )
    return choice


def _closed_form(problem: Problem, steady: bool) -> Choice:
    """Returns the cost of the closed form. Raises _Unsuitable if it does not apply."""
    model = problem.model
    couplings = model.couplings
    if model.atoms:
        raise _Unsuitable("allows no atoms with levels")
    if unknown := model.unknown_to(CLOSED_FORM):
        raise _Unsuitable(f"allows no {unknown}")
    if problem.needs.delays:
        raise _Unsuitable("gives no spectrum")
    if any(model.field_peaks[:2]):
        raise _Unsuitable("allows no field along x or y")
    if any(coupling.axes != (2, 2) for coupling in couplings):
        raise _Unsuitable("allows only a zz coupling")
    if len({coupling.schedule for coupling in couplings}) > 1:
        raise _Unsuitable("allows a sum of couplings only if they are constant")
    if any(pulse.time and not pulse.is_global for pulse in model.all(Pulse)):
        raise _Unsuitable("allows pulses on chosen sites only at t = 0")
    if steady:
        flips = model.rate(Decay) + model.rate(Pump)
        if not (flips + model.rate(Dephasing)).all() or (model.all(Pulse) and not flips.all()):
            raise _Unsuitable(
                "has a steady state only if each spin has decay, pump or (without pulses) dephasing"
            )
    elif model.all(Pulse) and not structure.keeps_z_axis(intervals(model, problem.times)):
        raise _Unsuitable(
            "allows, between the first and the last time, only π pulses about x or y and rotations about z"
        )
    elif couplings:
        if couplings[0].schedule and couplings[0].schedule.linear:
            raise _Unsuitable("allows a coupling to change only in steps")
        alike = structure.what_tells_spins_apart(model) is None
        if model.spins > (limit := MAX_IDENTICAL_SPINS if alike else MAX_CLOSED_FORM_SPINS):
            raise _Unsuitable(f"fits at most {limit} such spins")
    return Choice("closed_form", *costs.closed_form_cost(problem, steady=steady))


def _master_equation(problem: Problem, steady: bool, name: str, fock_states: int | None) -> Choice:
    """Returns the cost of the master equation in the basis `name`, or raises _Unsuitable."""
    model = problem.model
    if unknown := model.unknown_to(MASTER_EQUATION):
        raise _Unsuitable(f"allows no {unknown}")
    if name == "permutation" and (difference := structure.what_tells_spins_apart(model)):
        raise _Unsuitable(f"needs identical spins, but they differ in {difference}")
    likely = fock.likely(model, math.inf if steady else float(problem.times[-1]))
    # The automatic truncation may stop short of the estimate, so half of it is enough to try.
    least = tuple(max(first, count // 2) for first, count in zip(fock.first(model), likely, strict=True))
    if fock_states:
        least = likely = (fock_states,) * len(model.modes)
    if not costs.fits(problem, name, least):
        raise _Unsuitable(_what_fits(problem, name, least))
    while not costs.fits(problem, name, likely):
        likely = tuple(max(floor, int(0.9 * count)) for floor, count in zip(least, likely, strict=True))
    return Choice(name, *costs.master_equation_cost(problem, name, likely, steady=steady))


def _what_fits(problem: Problem, name: str, least: costs.Fock) -> str:
    """Returns how far a problem that is too large with these Fock states would have to shrink."""

    def most(limit: int, fits: Callable[[int], bool]) -> int:
        return bisect_left(range(1, limit), True, key=lambda count: not fits(count))

    model = problem.model
    spins = most(model.spins, lambda count: costs.fits(problem, name, least, count))
    if not least:
        return f"fits at most {spins} such spins"
    if len(least) == 1:
        mode = "the cavity" if model.cavity else "the mode"
        if spins:
            advice = f"lower fock_states if {mode} holds fewer photons"
            return f"fits at most {spins} such spins beside {least[0]} Fock states ({advice})"
        room = most(least[0], lambda count: costs.fits(problem, name, (count,)))
        return f"fits at most {room} Fock states beside these spins, and {mode} would take {least[0]}"
    each = f"{min(least)} to {max(least)}" if min(least) < max(least) else str(least[0])
    modes = f"{len(least):,} modes with {each} Fock states each"
    if spins:
        return f"fits at most {spins} such spins beside {modes} (use fewer modes, or lower fock_states)"
    if room := most(len(least), lambda count: costs.fits(problem, name, least[:count])):
        return f"fits at most {room} of the {modes} beside these spins (use fewer modes)"
    return f"fits none of the {modes} beside these spins (use fewer modes and fewer spins)"
