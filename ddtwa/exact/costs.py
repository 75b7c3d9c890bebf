"""The size of an exact calculation and its rough cost on one core, found without building anything."""

import math
from typing import TypeAlias

import numpy as np

from ddtwa.exact import structure
from ddtwa.exact.atoms import sizes
from ddtwa.exact.supported_terms import operator_of, schedule_of
from ddtwa.model import Mode, Model, Pulse
from ddtwa.model.atoms import LevelJump
from ddtwa.model.channels import Channel
from ddtwa.model.pauli import Ellipse
from ddtwa.model.timeline import settling_time
from ddtwa.problem import Problem

Fock: TypeAlias = tuple[int, ...]
"""The number of Fock states of each mode."""

MAX_ENTRIES = 20_000_000
"""The limit on the non-zero entries of the sparse generator."""

DENSE_SIZE = 150
"""Up to this many unknowns, a dense exponential covers any time in one step."""

BASE_SECONDS = 0.3
"""The time that any solve takes for its imports."""
_BASE_MEMORY_MB = 120.0


def fock_states_for(photons: float, thermal: float, spare: float = 8) -> int:
    """Returns enough Fock states for a displaced thermal field, so that the last holds less than 1e-7."""
    tail = 16 / math.log1p(1 / thermal) if thermal else 0.0
    return math.ceil(min(photons + 5.5 * math.sqrt(photons * (1 + 2 * thermal)) + max(tail, spare), 1e9))


def unknowns(problem: Problem, algorithm: str, fock: Fock, spins: int) -> float:
    """Returns the length of the state's vector, if the problem had this many `spins`."""
    of_modes = min(math.prod(map(float, fock)), 1e60)  # the cap keeps the square finite
    if problem.model.atoms:
        return sizes.unknowns(problem, algorithm, of_modes, spins)
    if algorithm == "permutation" and structure.mixes_total_spins(problem.model):
        return math.comb(spins + 3, 3) * of_modes**2
    dimension = of_modes * (spins + 1.0 if algorithm == "permutation" else 2.0 ** min(spins, 200))
    return dimension if structure.stays_pure(problem) else dimension**2


def _flips_and_shifts(mode: Mode) -> tuple[int, int]:
    """Returns how many real numbers of the mode's operator flip a spin, and how many kinds do not."""
    parts = (mode.operator.real, mode.operator.imag)
    flips = sum(int(part[0, 1] != 0) + int(part[1, 0] != 0) for part in parts)
    return flips, sum(bool(part.diagonal().any()) for part in parts)


def _jump_entries(channel: Channel, algorithm: str, spins: int) -> float:
    """Returns about how many entries the channel adds to a row of the generator, off its diagonal."""
    operator = operator_of(channel)
    flips, keeps = int(operator[0, 1] != 0) + int(operator[1, 0] != 0), int(operator[0, 0] != 0)
    steps = flips + keeps
    if algorithm == "full" and channel.is_collective:
        flipped = spins * flips / 2
        count = flipped * ((4 - flips) * flipped + 4 * keeps)
    elif algorithm == "full":
        count = spins * (flips**2 / 4 + 2 * flips * keeps)
    else:
        # Lρ L† has each pair of steps in m, for each step in j. L†L adds their differences.
        count = (1 if channel.is_collective else 3) * steps**2 - keeps
        count += 4 * (steps - 1 if channel.is_collective else flips * keeps)
    # Complex entries tie the real parts of ρ to the imaginary ones.
    return count * (2 if (operator.real * operator.imag).any() else 1)


def entries(problem: Problem, algorithm: str, fock: Fock, spins: int) -> float:
    """Returns about how many non-zero entries the generators have, if the problem had this many `spins`.

    Only as many modes count as `fock` has entries.
    """
    model = problem.model
    if model.atoms:
        per_row = sizes.entries_per_row(problem, algorithm, len(fock), spins)
        return per_row * unknowns(problem, algorithm, fock, spins)
    modes, channels = model.modes[: len(fock)], model.all(Channel)
    of_modes = [_flips_and_shifts(mode) for mode in modes]
    flips = sum(peak > 0 for peak in model.field_peaks[:2]) + sum(count for count, _ in of_modes)
    axes = {coupling.axes for coupling in model.couplings}
    flips += len(axes & {(0, 2), (1, 2)})
    double_flips = (1 if axes & {(0, 0), (1, 1)} else 0) + (1 if (0, 1) in axes else 0)
    if model.all(Pulse):
        flips = max(flips, 1)
    if algorithm == "permutation":
        hamiltonian = 2.0 * (flips + double_flips)
    else:
        hamiltonian = spins * flips + spins * (spins - 1) / 2 * double_flips
    hamiltonian += 2 * sum(count for _, count in of_modes) + 2 * sum(mode.largest_drive > 0 for mode in modes)
    if structure.stays_pure(problem):
        # Complex entries, and the operators of spins and modes beside the generator.
        per_row = 2 * hamiltonian + 2 + (4 * spins if algorithm == "full" else 10) + 2 * len(modes[1:])
    else:
        jumps = sum(_jump_entries(channel, algorithm, spins) for channel in channels)
        jumps += sum(mode.kappa > 0 for mode in modes[1:])
        # Each schedule has a generator, with a diagonal of its own.
        varying = {*map(schedule_of, channels)}
        varying |= {each for mode in modes for each in (mode.kappa_schedule, mode.detuning_schedule)}
        per_row = 2 * hamiltonian + jumps + 2 + len(varying - {None})
    return per_row * unknowns(problem, algorithm, fock, spins)


def fits(problem: Problem, algorithm: str, fock: Fock, spins: int | None = None) -> bool:
    """Returns whether the generators stay within MAX_ENTRIES, for the model's own or this many `spins`."""
    spins = spins or problem.model.spins
    if problem.model.atoms and not sizes.keeps_precision(problem.model, algorithm, spins):
        return False
    return entries(problem, algorithm, fock, spins) <= MAX_ENTRIES


def _fastest_rate(model: Model, fock: Fock) -> float:
    """Returns an estimate of the largest frequency of the generator."""
    rate = model.spins * math.hypot(*model.field_peaks)
    rate += 0.3 * model.spins * sum(term.strengths.row_bound * term.peak for term in model.couplings)
    for term in model.all(Channel):
        # A collective jump that is Hermitian damps four times as fast as S⁻ does.
        if isinstance(term, LevelJump):
            roundness = float(term.hermitian is None)
        else:
            _, major, minor = Ellipse.of(operator_of(term))
            roundness = abs(minor) / major
        per_rate = 0.05 * model.spins * (4 - 3 * roundness) if term.is_collective else 0.3
        rate += model.spins * per_rate * float(term.rate.max())
    for mode, count in zip(model.modes, fock, strict=True):
        g = float(np.abs(mode.g).max()) * (mode.operator_size + abs(np.trace(mode.operator)))
        rate += (1.5 * g * math.sqrt(model.spins) + 4 * mode.largest_drive) * count**0.5
        rate += (abs(mode.detuning) + mode.kappa * (0.5 + 2 * mode.thermal_photons)) * count
    return rate


def product_seconds(stored: float) -> float:
    """Returns the time to multiply a vector by a sparse matrix with `stored` entries."""
    return 8e-6 + 0.7e-9 * stored


def damping_degree(rate: float, damping: float) -> int:
    """Returns the degree of a polynomial that relaxes a state noticeably."""
    return max(120, math.ceil(min(0.4 * rate / damping, 1e15)))


def is_banded(model: Model, algorithm: str) -> bool:
    """Returns whether the unknowns form a grid of up to three dimensions, whose LU factors stay sparse."""
    return algorithm == "permutation" and not model.modes and not model.atoms


def factorisation_seconds(length: float, *, is_banded: bool) -> float:
    """Returns the time of a sparse LU factorisation, or infinity if it would need over about 2 GB."""
    if length > (50_000 if is_banded else 12_000):
        return math.inf
    return 2e-9 * length ** (7 / 3) if is_banded else 1e-10 * length**3


def master_equation_cost(
    problem: Problem, algorithm: str, fock: Fock, *, steady: bool
) -> tuple[float, float]:
    """Returns the estimated seconds and megabytes to solve the master equation."""
    model, delays = problem.model, problem.needs.delays
    rate = _fastest_rate(model, fock)
    length = unknowns(problem, algorithm, fock, model.spins)
    stored = entries(problem, algorithm, fock, model.spins)
    duration = settling_time(model) if steady else float(problem.times[-1])
    ramps = [min(s.times[-1], duration) - max(s.times[0], 0) for s in model.schedules if s.linear]
    stops = len(model.breakpoints) + (0 if steady else len(problem.times))
    products = 6 * rate * max([0, *ramps]) + 5 * stops + 50 * len(model.breakpoints)
    products += 2 * model.spins * len(model.all(Pulse))
    if length > DENSE_SIZE or model.modes:
        products += 1.2 * rate * duration
    if delays:
        products += 3.6 * rate * delays[-1] + 40 * len(delays)
    # Several modes start small, and the generator is built again whenever one of them grows.
    builds = 1 if len(fock) < 2 else 2
    seconds = BASE_SECONDS + 2e-7 * builds * stored + products * product_seconds(stored)
    memory = 80 * stored + _output_bytes(problem)
    if steady:
        iterating = 30 * damping_degree(rate, structure.final_damping(model)) * product_seconds(stored)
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
