"""The size of an exact calculation and its rough cost on one core, found without building anything."""

import math
from collections import Counter

import numpy as np

from ddtwa.exact import structure
from ddtwa.exact.supported_terms import JUMPS
from ddtwa.model import Model, Pulse, Schedule
from ddtwa.model.channels import Channel
from ddtwa.model.timeline import settling_time
from ddtwa.problem import Problem

MAX_ENTRIES = 20_000_000
"""The limit on the non-zero entries of the sparse generator."""

DENSE_SIZE = 150
"""Up to this many unknowns, a dense exponential covers any time in one step."""

BASE_SECONDS = 0.3
"""The time that any solve takes for its imports."""
_BASE_MEMORY_MB = 120.0


def fock_states_for(photons: float, thermal: float) -> int:
    """Returns enough Fock states for a displaced thermal field, so that the last holds less than 1e-7."""
    tail = 16 / math.log1p(1 / thermal) if thermal else 0.0
    return math.ceil(min(photons + 5.5 * math.sqrt(photons * (1 + 2 * thermal)) + max(tail, 8), 1e9))


def first_fock_states(model: Model) -> int:
    """Returns the number of Fock states at which the automatic truncation starts."""
    return (
        fock_states_for(abs(model.cavity.initial) ** 2, model.cavity.thermal_photons) if model.cavity else 1
    )


def likely_fock_states(model: Model, duration: float) -> int:
    """Returns the number of Fock states at which the automatic truncation probably ends."""
    cavity = model.cavity
    if cavity is None:
        return 1
    response = 1 / max(math.hypot(cavity.kappa, cavity.detuning / 2), 1 / max(duration, 1e-12), 1e-12)
    emitted = float(np.abs(cavity.g).max()) * math.sqrt(model.spins) / 2 * response
    amplitude = abs(cavity.initial) + _drive(model) * response + min(emitted, math.sqrt(model.spins)) * 0.8
    return fock_states_for(min(amplitude, 1e9) ** 2, cavity.thermal_photons)


def _drive(model: Model) -> float:
    """Returns the largest modulus of the cavity's drive, or 0 without a cavity."""
    drive = model.cavity.drive if model.cavity else 0.0
    return drive.peak if isinstance(drive, Schedule) else abs(drive)


def unknowns(problem: Problem, algorithm: str, fock_states: int, spins: int) -> float:
    """Returns the length of the state's vector, if the problem had this many `spins`."""
    if algorithm == "permutation" and structure.mixes_total_spins(problem.model):
        return math.comb(spins + 3, 3) * float(fock_states) ** 2
    dimension = fock_states * (spins + 1.0 if algorithm == "permutation" else 2.0 ** min(spins, 200))
    return dimension if structure.stays_pure(problem) else dimension**2


def entries(problem: Problem, algorithm: str, fock_states: int, spins: int) -> float:
    """Returns about how many non-zero entries the generators have, if the problem had this many `spins`."""
    model = problem.model
    flips = sum(peak > 0 for peak in model.field_peaks[:2]) + (1 if model.cavity else 0)
    axes = {coupling.axes for coupling in model.couplings}
    flips += len(axes & {(0, 2), (1, 2)})
    double_flips = (1 if axes & {(0, 0), (1, 1)} else 0) + (1 if (0, 1) in axes else 0)
    # How many channels there are, by whether they are collective and whether they flip a spin.
    channels = Counter((term.is_collective, JUMPS[type(term)][0] != 0) for term in model.all(Channel))
    if model.all(Pulse):
        flips = max(flips, 1)
    if algorithm == "permutation":
        hamiltonian = 2.0 * (flips + double_flips)
        jumps = 3.0 * channels[False, True] + 2 * channels[False, False] + channels[True, True]
    else:
        hamiltonian = spins * flips + spins * (spins - 1) / 2 * double_flips
        jumps = spins / 4 * channels[False, True] + 0.75 * spins**2 * channels[True, True]
    if _drive(model):
        hamiltonian += 2
    if structure.stays_pure(problem):
        # Complex entries, and the spin operators beside the generator.
        per_row = 2 * hamiltonian + 2 + (4 * spins if algorithm == "full" else 10)
    else:
        per_row = 2 * hamiltonian + jumps + 2
    return per_row * unknowns(problem, algorithm, fock_states, spins)


def fits(problem: Problem, algorithm: str, fock_states: int, spins: int | None = None) -> bool:
    """Returns whether the generators stay within MAX_ENTRIES, for the model's own or this many `spins`."""
    return entries(problem, algorithm, fock_states, spins or problem.model.spins) <= MAX_ENTRIES


def _fastest_rate(model: Model, fock_states: int) -> float:
    """Returns an estimate of the largest frequency of the generator."""
    rate = model.spins * math.hypot(*model.field_peaks)
    rate += 0.3 * model.spins * sum(term.strengths.row_bound * term.peak for term in model.couplings)
    for term in model.all(Channel):
        per_rate = 0.05 * model.spins * JUMPS[type(term)][1] ** 2 if term.is_collective else 0.3
        rate += model.spins * per_rate * float(term.rate.max())
    if cavity := model.cavity:
        rate += (
            1.5 * float(np.abs(cavity.g).max()) * math.sqrt(model.spins) + 4 * _drive(model)
        ) * fock_states**0.5
        rate += (abs(cavity.detuning) + cavity.kappa * (0.5 + 2 * cavity.thermal_photons)) * fock_states
    return rate


def product_seconds(stored: float) -> float:
    """Returns the time to multiply a vector by a sparse matrix with `stored` entries."""
    return 8e-6 + 0.7e-9 * stored


def damping_degree(rate: float, damping: float) -> int:
    """Returns the degree of a polynomial that relaxes a state noticeably."""
    return max(120, math.ceil(min(0.4 * rate / damping, 1e15)))


def is_banded(model: Model, algorithm: str) -> bool:
    """Returns whether the unknowns form a grid of up to three dimensions, whose LU factors stay sparse."""
    return algorithm == "permutation" and model.cavity is None


def factorisation_seconds(length: float, *, is_banded: bool) -> float:
    """Returns the time of a sparse LU factorisation, or infinity if it would need over about 2 GB."""
    if length > (50_000 if is_banded else 12_000):
        return math.inf
    return 2e-9 * length ** (7 / 3) if is_banded else 1e-10 * length**3


def master_equation_cost(
    problem: Problem, algorithm: str, fock_states: int, *, steady: bool
) -> tuple[float, float]:
    """Returns the estimated seconds and megabytes to solve the master equation."""
    model, delays = problem.model, problem.needs.delays
    rate = _fastest_rate(model, fock_states)
    length = unknowns(problem, algorithm, fock_states, model.spins)
    stored = entries(problem, algorithm, fock_states, model.spins)
    duration = settling_time(model) if steady else float(problem.times[-1])
    ramps = [min(s.times[-1], duration) - max(s.times[0], 0) for s in model.schedules if s.linear]
    stops = len(model.breakpoints) + (0 if steady else len(problem.times))
    products = 6 * rate * max([0, *ramps]) + 5 * stops + 50 * len(model.breakpoints)
    products += 2 * model.spins * len(model.all(Pulse))
    if length > DENSE_SIZE or model.cavity:
        products += 1.2 * rate * duration
    if delays:
        products += 3.6 * rate * delays[-1] + 40 * len(delays)
    seconds = BASE_SECONDS + 2e-7 * stored + products * product_seconds(stored)
    memory = 80 * stored + _output_bytes(problem)
    if steady:
        iterating = 30 * damping_degree(rate, max(structure.damping_rates(model))) * product_seconds(stored)
        factorising = factorisation_seconds(length, is_banded=is_banded(model, algorithm))
        seconds += min(iterating, factorising)
        memory += 1200 * length if iterating < factorising else min(12 * length**2, 2e9)
    return seconds, _BASE_MEMORY_MB + memory / 1e6


def closed_form_cost(problem: Problem, *, steady: bool) -> tuple[float, float]:
    """Returns the estimated seconds and megabytes to evaluate the closed form."""
    model = problem.model
    sites = 2 if structure.what_tells_spins_apart(model) is None else model.sites
    stops = 1 if steady else len(problem.times) + len(model.breakpoints)
    seconds, memory = stops * (2e-4 + 1e-7 * sites), 150.0 * stops * sites + _output_bytes(problem)
    coupled = bool(model.couplings)
    if not steady and (coupled or problem.needs.pairs):
        products = sites**3 * (4e-7 + 5e-8 * stops) if coupled else 0.0
        seconds += 2e-7 * stops * sites**2 + products
        memory += 40 * sites**2 + 1e8
    return BASE_SECONDS + seconds, _BASE_MEMORY_MB + memory / 1e6


def _output_bytes(problem: Problem) -> float:
    """Returns the memory for the output. Displacements and structure factors need that of all pairs."""
    pairs = len(problem.needs.pairs) * problem.model.sites**2
    return 24.0 * len(problem.times) * (problem.resolved_values + pairs)
