"""Builds the terms of a model whose atoms have `levels`."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ddtwa.model import AXES, Coupling, Field, Schedule, Strengths, Term, per_spin
from ddtwa.model.atoms import Atoms, CollectiveLevelJump, LevelJump
from ddtwa.model.axes import Axes, hermitian_parts, spread
from ddtwa.model.channels import CHANNELS
from ddtwa.model.classes import partner_sums
from ddtwa.model.levels import Levels
from ddtwa.parsing.directions import unit_vector
from ddtwa.spec.build.dissipation import jump_rate
from ddtwa.spec.build.hamiltonian import scale_and_schedule, written_fields
from ddtwa.spec.build.strengths import added, strengths
from ddtwa.spec.build.values import Values
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.levels import AtomStates, OneState, is_direction
from ddtwa.spec.schema.model import ModelSpec

_REFUSED = {
    "couplings": "it is written in Pauli matrices; use interactions, as in [{operator: s_z, exponent: 3}]",
    **{kind.name: "it names no levels; use jumps, as in [{operator: s_minus, rate: 1}]" for kind in CHANNELS},
    "radiation": "it is for spins ½; remove it, or remove levels",
    "laser": "it is for spins ½; use local, with a strength for each atom",
    "colored_noise": "it is for spins ½; use jumps if it is fast, or a drawn strength if it is slow",
    "polarization": "the initial state must be pure; use a list with a state for each atom",
}
_ONLY_FOR_SPINS = dict.fromkeys(
    ("field", "pulses"), "only a spin has a direction; use local, or levels: {spin: S}"
)


def atom_terms(values: Values) -> list[Term]:
    """Returns the atoms with their fields, couplings and jumps. Raises InputError for foreign keys."""
    levels, axes = values.levels, Axes()
    for name, reason in (_REFUSED | ({} if levels.spin else _ONLY_FOR_SPINS)).items():
        if getattr(values.spec, name) != ModelSpec.model_fields[name].get_default(call_default_factory=True):
            example = f'"sigma({levels.names[0]}, {levels.names[1]})"' if levels.names else "s_minus"
            advice = reason.replace("s_minus", example)
            advice = (
                advice.replace("s_z", f'"sigma({levels.names[1]}, {levels.names[1]})"')
                if levels.names
                else advice
            )
            raise values.origin.error(
                ("model", name), f"atoms with levels do not take {name}, because {advice}"
            )
    terms = [*_fields(values, axes), *_interactions(values, axes), *_jumps(values)]
    return [Atoms(levels, tuple(axes.operators), *_initial(values)), *terms]


def _hermitian(values: Values, *key: str, advice: str) -> np.ndarray:
    along, across = hermitian_parts(values.operator(*key))
    if across.any():
        raise values.origin.error(("model", *key), f"this operator is not Hermitian; {advice}")
    return along


def _fields(values: Values, axes: Axes) -> Iterator[Field]:
    """Yields the terms of `local`, and those of `field`, which is Ω·s."""
    advice = "add its adjoint, as in sigma(a, b) + sigma(b, a)"
    terms: list[tuple[Key, np.ndarray]] = [
        (("field", name), matrix)
        for name, matrix in zip(AXES, values.levels.spin_matrices, strict=False)
        if getattr(values.spec.field, name) != 0
    ]
    for index in map(str, range(len(values.spec.local))):
        terms.append(
            (("local", index, "strength"), _hermitian(values, "local", index, "operator", advice=advice))
        )
    for key, operator in terms:
        axis, size, _ = axes.add(operator)
        for field in written_fields(values, key):
            if size and field.peak:
                yield Field(
                    per_spin(2 * size * field.static),
                    per_spin(2 * size * field.profile),
                    field.schedule,
                    axis,
                )


def _interactions(values: Values, axes: Axes) -> Iterator[Term]:
    """Yields the couplings along the axes, and the fields that the traces of their operators bring."""
    parts: dict[tuple[int, Schedule | None], list[Strengths]] = defaultdict(list)
    for index, given in enumerate(values.spec.interactions):
        key = ("interactions", str(index))
        if given.exchange is None:
            operators = [
                _hermitian(values, *key, "operator", advice="for A†A + AA† between atoms, write exchange: A")
            ]
        else:  # A_i† A_j + A_j† A_i = 2 (X_i X_j + Y_i Y_j)
            operators = [np.sqrt(2) * part for part in hermitian_parts(values.operator(*key, "exchange"))]
        scale, schedule = scale_and_schedule(values, *key, "strength")
        alongs = [each for each in map(axes.add, operators) if each.size]
        for axis, size, constant in alongs:
            with values.origin.blaming("model", *key):
                # Rounded, so that X and Y share one matrix.
                built = strengths(given, values.geometry, values.classes, scale * float(f"{size**2:.14g}"))
            if scale:
                parts[axis, schedule].append(built)
            if scale and abs(constant) > 1e-12 * abs(size):
                shift = per_spin(2 * constant / size * partner_sums(built, values.multiplicity))
                yield (
                    Field(profile=shift, schedule=schedule, axis=axis)
                    if schedule
                    else Field(shift, axis=axis)
                )
    for (axis, schedule), own in parts.items():
        yield from (Coupling((axis, axis), each, schedule) for each in added(own, values.classes))


def _jumps(values: Values) -> Iterator[LevelJump]:
    for index, given in enumerate(values.spec.jumps):
        operator, (rate, schedule) = (
            values.operator("jumps", str(index), "operator"),
            jump_rate(values, index),
        )
        if rate.any() and any(map(spread, hermitian_parts(operator))):
            norm, kind = np.linalg.norm(operator, 2), CollectiveLevelJump if given.collective else LevelJump
            yield kind(per_spin(norm**2 * rate), operator / norm, schedule)


def _initial(values: Values) -> tuple[np.ndarray, np.ndarray]:
    """Returns `Atoms.kets` and `start`."""
    given = values.spec.initial
    given = given if isinstance(given, AtomStates) else AtomStates(("-z",), is_list=False)
    with values.origin.blaming("model", "initial"):
        states = values.one_each(given.states) if given.is_list else given.states
    numbers = {state: number for number, state in enumerate(dict.fromkeys(states))}
    kets, rows = np.unique([_ket(state, values.levels) for state in numbers], axis=0, return_inverse=True)
    return kets, values.geometry.of_spins(rows.ravel()[[numbers[state] for state in states]])


def _ket(state: OneState, levels: Levels) -> np.ndarray:
    if not isinstance(state, tuple) and is_direction(state, levels):
        return np.asarray(levels.coherent(np.array([unit_vector(state)]))[0])
    ket = np.zeros(levels.count, complex)
    for label, amplitude in state if isinstance(state, tuple) else [(str(state), 1 + 0j)]:
        ket[0 if label == "-z" else levels.index(label)] = amplitude
    ket /= np.abs(ket).max()
    return np.asarray(ket / np.linalg.norm(ket))
