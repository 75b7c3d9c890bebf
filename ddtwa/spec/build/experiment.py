"""From one experiment to the plain arrays that solvers take."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from ddtwa.errors import InputError
from ddtwa.model import ColoredNoise, Model, PerSpin, Polarization, Pulse, Schedule, Term, per_spin
from ddtwa.parsing.base import first_fault
from ddtwa.parsing.directions import unit_vector
from ddtwa.parsing.grids import Times
from ddtwa.problem import Problem
from ddtwa.spec.build.atoms import atom_terms
from ddtwa.spec.build.dissipation import dissipation
from ddtwa.spec.build.hamiltonian import fields, interactions, mean_coupling
from ddtwa.spec.build.modes import modes
from ddtwa.spec.build.observe import with_outputs
from ddtwa.spec.build.radiation import decay_matrix, laser_fields
from ddtwa.spec.build.spins import Geometry, place_spins
from ddtwa.spec.build.values import Values
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.parameters import is_drawn, values_of
from ddtwa.spec.schema.pulses import PulseSpec, unrolled
from ddtwa.spec.schema.spins import MeasuredClouds, PositionsSpec
from ddtwa.spec.schema.values import DataFile


def build(experiment: Experiment, realization: int = 0) -> Problem:
    """Returns the problem of one realisation of `experiment`.

    It reads the data files, and raises InputError for whatever does not fit together.
    """
    values = values_for(experiment, realization)
    experiment, geometry = values.experiment, values.geometry
    directions, terms = (
        (np.array([[0.0, 0.0, 1.0]]), atom_terms(values)) if values.spec.levels else _spins(values)
    )
    terms += [*_surroundings(values), *_pulses(values), *filter(None, [values.classes])]
    unit = experiment.times.factor
    if experiment.times.unit == "mean_coupling":
        unit = 1 / mean_coupling(values)
        terms = _stretched(terms, unit)
    model = Model(geometry.sites, directions, tuple(terms), geometry.lattice)
    return with_outputs(values, model, output_times(experiment.times) * unit)


def _spins(values: Values) -> tuple[PerSpin, list[Term]]:
    """Returns the initial directions of spins ½, and their fields, couplings, channels and polarisation."""
    for name, instead in (("local", "field"), ("interactions", "couplings")):
        if getattr(values.spec, name):
            message = f"this needs levels; add levels: {{spin: 1/2}}, or use {instead}, which is faster"
            raise values.origin.error(("model", name), message)
    (couplings, shifts), (channels, pushes) = interactions(values), dissipation(values)
    others = [*shifts, *laser_fields(values), *pushes]
    terms = [*(field for axis in range(3) for field in fields(values, axis, others)), *couplings, *channels]
    directions, lengths = values.initial()
    if (lengths := per_spin(lengths * values.between(0, 1, "polarization"))).min() < 1:
        terms.append(Polarization(lengths))
    return directions, terms


def output_times(times: Times) -> np.ndarray:
    """Returns the output times, counted in the spec's `times.unit`."""
    return np.array(times.grid)


def time_unit(experiment: Experiment) -> float:
    """Returns the model's time that one unit of the output times stands for."""
    if experiment.times.unit != "mean_coupling":
        return experiment.times.factor
    return 1 / mean_coupling(values_for(experiment, 0))


def geometry_of(experiment: Experiment, realization: int = 0) -> Geometry:
    spins = experiment.model.spins
    key: Key = ("spins",)
    if isinstance(spins, PositionsSpec):
        key = ("spins", "positions")
    elif isinstance(spins, MeasuredClouds):
        key = ("spins", "clouds")
        _check_cloud_count(experiment, len(spins.clouds))
    elif isinstance(getattr(spins, "filling", None), DataFile):
        key = ("spins", "filling")
    with experiment.origin.blaming("model", *key):
        return place_spins(spins, realization)


def _check_cloud_count(experiment: Experiment, clouds: int) -> None:
    realizations = experiment.model.realizations
    if realizations > clouds or realizations == 1 < clouds:
        fault = "only the first would be used" if realizations == 1 else f"{realizations:,} are too many"
        raise experiment.origin.error(
            ("model", "realizations"),
            f"each realisation takes one cloud, and spins.clouds lists {clouds:,}, so {fault}; "
            f"write realizations: {clouds}",
        )


def spin_count(experiment: Experiment) -> int:
    return Values(experiment, geometry_of(experiment), 0).spins


def _with_drawn_parameters(experiment: Experiment, realization: int) -> Experiment:
    """Returns the experiment with each drawn parameter replaced by its value in this realisation."""
    if not is_drawn(experiment.parameters):
        return experiment
    with experiment.origin.blaming("parameters"):
        try:
            values = values_of(experiment.parameters, realization)
        except ValueError as error:
            raise InputError(str(error)) from None
    try:
        drawn = Experiment.model_validate(experiment.written | {"parameters": values})
    except ValidationError as error:
        # `load.messages` would word this better, but its imports would join every shard's identity.
        key, message = first_fault(error)
        cause = message.partition(";")[0]
        raise experiment.origin.error(
            key, f"with the drawn parameters, {cause}; narrow their draws"
        ) from None
    drawn._origin = experiment.origin
    if _outline(drawn) != _outline(experiment):
        message = "a drawn parameter changes the spins, the times or what is observed; use it elsewhere only"
        raise experiment.origin.error(("parameters",), message)
    return drawn


def _outline(experiment: Experiment) -> tuple[object, ...]:
    """Returns all that the realisations of `experiment` must share, so that their results can be added."""
    spins, model = geometry_of(experiment), experiment.model
    shared = (
        spins.sites,
        spin_count(experiment),
        spins.lattice and spins.lattice.grid,
        model.levels,
        experiment.times,
        experiment.observe,
    )
    sets_the_unit = experiment.times.unit == "mean_coupling" and model.realizations > 1
    return *shared, model.realizations, (model.spins, model.couplings) if sets_the_unit else None


def values_for(experiment: Experiment, realization: int) -> Values:
    """Returns the source of the values in one realisation."""
    drawn = _with_drawn_parameters(experiment, realization)
    return Values(drawn, geometry_of(drawn, realization), realization)


def _surroundings(values: Values) -> Iterator[Term]:
    """Yields the terms for what surrounds the spins: the modes, a matrix of decay rates and the noise."""
    yield from modes(values)
    yield from decay_matrix(values)
    if (noise := values.spec.colored_noise) and noise.sigma:
        yield ColoredNoise(noise.sigma, noise.tau, noise.collective)


def _pulses(values: Values) -> Iterator[Pulse]:
    first: dict[Key, Pulse] = {}
    for time, key, pulse in unrolled(values.spec.pulses):
        if key not in first:
            first[key] = Pulse(time, unit_vector(pulse.axis), pulse.angle, _targets(values, pulse, key))
        yield replace(first[key], time=time)


def _targets(values: Values, pulse: PulseSpec, key: Key) -> PerSpin:
    sites, groups = pulse.sites, values.experiment.observe.groups
    with values.origin.blaming("model", *key, "sites"):
        if isinstance(sites, str):
            if sites not in groups:
                raise InputError(
                    f"there is no group {sites!r}; define it under observe.groups, or list the sites"
                )
            sites = groups[sites]
        return per_spin(1.0) if sites is None else values.geometry.marked(sites)


def _stretched(terms: list[Term], unit: float) -> list[Term]:
    """Returns `terms` with the times of pulses and schedules multiplied by `unit`.

    Terms that shared a schedule still do.
    """
    schedules: dict[Schedule, Schedule] = {}

    def changes(term: Term) -> Iterator[tuple[str, Any]]:
        for name, value in vars(term).items():
            if isinstance(value, Schedule):
                yield name, schedules.setdefault(value, replace(value, times=value.times * unit))
        if isinstance(term, Pulse):
            yield "time", term.time * unit

    return [replace(term, **dict(changes(term))) for term in terms]
