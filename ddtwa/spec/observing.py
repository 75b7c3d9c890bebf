"""From the `observe` of a spec to what solvers are asked for."""

import math

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_DIRECTIONS, MAX_RESOLVED_VALUES
from ddtwa.model import AXES, Lattice, Model, Observe, Problem, Spectrum, Tomography, Waves
from ddtwa.model.radiation import Directions
from ddtwa.spec.experiment import Experiment
from ddtwa.spec.geometry import Geometry
from ddtwa.spec.grids import Grid, spaced
from ddtwa.spec.light import normalised
from ddtwa.spec.radiating import in_space
from ddtwa.spec.values import unit_vector


def observe(experiment: Experiment, geometry: Geometry, model: Model, times: np.ndarray) -> Observe:
    asked, lattice = experiment.observe, model.lattice
    if asked.displacements and not (lattice and lattice.grid == lattice.shape):
        message = (
            "displacements need a lattice with one site in a cell; write spins: {lattice: […]}, "
            "or observe pairs"
        )
        raise experiment.origin.error(("observe", "displacements"), message)
    groups = {}
    for name, sites in asked.groups.items():
        with experiment.origin.blaming("observe", "groups", name):
            groups[name] = np.broadcast_to(geometry.marked(sites), model.size)
    tomography = asked.tomography
    result = Observe(
        sites=asked.sites,
        pairs=_components(asked.pairs),
        displacements=_components(asked.displacements),
        spectrum=_spectrum(experiment, model, times),
        paths=asked.paths,
        shots=asked.shots,
        groups=groups,
        staggering=lattice.sublattice_signs() if lattice and asked.structure_factor else None,
        structure=_components(asked.structure_factor),
        waves=_waves(experiment, geometry) if asked.structure_factor else None,
        tomography=Tomography(unit_vector(tomography.axis), _numbers(tomography.angles))
        if tomography
        else None,
        directions=_directions(experiment, geometry),
        average_from=_first_averaged(experiment),
    )
    _check_size(experiment, Problem(model, times, result))
    return result


def _components(names: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(AXES.index(name[0]) for name in names)


def _numbers(given: Grid | tuple[float, ...]) -> np.ndarray:
    return np.array(given.values if isinstance(given, Grid) else given)


def _directions(experiment: Experiment, geometry: Geometry) -> Directions | None:
    asked, radiation = experiment.observe.directions, experiment.model.radiation
    if asked is None:
        return None
    theta, phi = _numbers(asked.theta), _numbers(asked.phi)
    with experiment.origin.blaming("observe", "directions"):
        if radiation is None:
            raise InputError(
                "only the light of model.radiation has a direction; add that, or remove directions"
            )
        if (count := len(theta) * len(phi)) > MAX_DIRECTIONS:
            raise InputError(
                f"{count:,} directions are past the limit of {MAX_DIRECTIONS:,}; use fewer angles"
            )
    phases = math.tau / radiation.wavelength * in_space(geometry)
    return Directions(theta, phi, phases, np.array(normalised(radiation.dipole)), radiation.rate)


def _first_averaged(experiment: Experiment) -> int | None:
    start, grid = experiment.observe.average_from, experiment.times.grid
    if start is None:
        return None
    # The slack keeps an output time that misses it by rounding.
    first = int(np.searchsorted(grid, start * (1 - 1e-9)))
    if len(grid) - first < 2:
        message = (
            f"fewer than two output times lie at or after {start:g}, so there is nothing to "
            "average; start earlier, or add output times"
        )
        raise experiment.origin.error(("observe", "average_from"), message)
    return first


def _waves(experiment: Experiment, geometry: Geometry) -> Waves:
    lattice, given = geometry.lattice, experiment.observe.wave_vectors
    positions = lattice.indices() @ lattice.steps if lattice else geometry.points
    with experiment.origin.blaming("observe", "structure_factor"):
        if positions is None:
            raise InputError(
                "a structure factor needs positions; write spins: {lattice: […]} or {positions: PATH}"
            )
        if given is None and lattice is None:
            raise InputError(
                "without a lattice, give wave_vectors, such as {x: {start: 0, stop: pi, points: 21}}"
            )
    if given is None and lattice:
        return Waves(_zone(lattice), positions)
    along = [getattr(given, axis) for axis in AXES]
    if any(numbers is not None for numbers in along[positions.shape[1] :]):
        message = (
            f"the spins extend only along {' and '.join(AXES[: positions.shape[1]])}; remove the other axes"
        )
        raise experiment.origin.error(("observe", "wave_vectors"), message)
    return Waves(tuple(_numbers(numbers or (0.0,)) for numbers in along[: positions.shape[1]]), positions)


def _zone(lattice: Lattice) -> tuple[np.ndarray, ...]:
    """Wave numbers over the Brillouin zone and its corners, as finely as the lattice resolves."""
    if lattice.kind != "square":
        steps = 6 * math.ceil(max(lattice.grid) / 6)
        numbers = math.tau * (np.arange(-steps, steps + 1) / steps)
        # A hexagonal zone has its corners at multiples of π along one axis, and of π/√3 along the other.
        across = numbers / math.sqrt(3)
        return (across, numbers) if lattice.kind == "honeycomb" else (numbers, across)
    # A ring of odd length has no wave number π.
    periods = [n if lattice.periodic or n == 1 else n + n % 2 for n in lattice.shape]
    return tuple(math.tau * (np.arange(-(n // 2), n // 2 + 1) / n) for n in periods)


def _check_size(experiment: Experiment, problem: Problem) -> None:
    asked, size, times = experiment.observe, problem.model.size, len(problem.times)

    def remedies(fitting: int, *others: str) -> str:
        return ", or ".join([f"at most {fitting:,} output times", *others] if fitting else others)

    # The engine records every spin of these trajectories. They get the room of the statistics' 16 copies.
    if asked.paths and times > (fitting := 16 * MAX_RESOLVED_VALUES // (3 * size * asked.paths)):
        raise experiment.origin.error(
            ("observe", "paths"),
            f"{asked.paths} single trajectories of {size:,} spins at {times:,} times take too "
            f"much memory; use {remedies(fitting, 'fewer spins', 'fewer paths')}",
        )
    if (each := problem.resolved_values) * times > MAX_RESOLVED_VALUES:
        uses = {
            "fewer spins": problem.needs_each_spin,
            "fewer directions": asked.directions,
            "displacements in place of pairs": asked.pairs,
            "fewer wave_vectors": asked.structure_factor,
            "fewer groups": asked.groups,
            "fewer shots": asked.shots,
            "fewer angles": asked.tomography,
        }
        raise experiment.origin.error(
            ("observe",),
            f"{each:,} site-resolved values at {times:,} times are past the limit of {MAX_RESOLVED_VALUES:,} "
            f"in all; use {remedies(MAX_RESOLVED_VALUES // each, *filter(uses.get, uses))}",
        )


def _spectrum(experiment: Experiment, model: Model, times: np.ndarray) -> Spectrum | None:
    if (spectrum := experiment.observe.spectrum) is None:
        return None
    with experiment.origin.blaming("observe", "spectrum"):
        if model.cavity is None:
            raise InputError("a spectrum needs a cavity; add model.cavity, or remove spectrum")
        if any(schedule.is_endless for schedule in model.schedules):
            raise InputError("a formula of t goes on after the last output time; give it as {times, values}")
        if (model.breakpoints > times[-1]).any():
            raise InputError(
                "the spectrum starts at the last output time, but a pulse or schedule goes on after it; "
                "end the output times later"
            )
        delays = np.array(spaced(0.0, spectrum.max_delay, spectrum.delays))
        frequencies = np.array(spectrum.frequencies.values)
        if (highest := np.abs(frequencies).max()) * delays[1] > math.pi:
            raise InputError(
                f"{spectrum.delays} delays cannot resolve the frequency {highest:g}; set delays to at least "
                f"{math.ceil(highest * spectrum.max_delay / math.pi) + 1:,}, or narrow the frequencies"
            )
    return Spectrum(delays, frequencies)
