"""Packs what the kernel for atoms with `levels` needs beside a `Program`."""

from typing import Any

import numpy as np

from ddtwa.engine.kernel import level_records, records
from ddtwa.engine.kernel.level_records import ALONE, LevelTables
from ddtwa.engine.kernel.records import ABSENT
from ddtwa.engine.pack import level_matrices
from ddtwa.engine.pack.coupling_tables import CouplingTables
from ddtwa.engine.pack.site_tables import SiteTables
from ddtwa.engine.pack.stage_table import Fields, StageTable
from ddtwa.engine.plan.contributions import CouplingField
from ddtwa.engine.plan.level_split import needs_matrices
from ddtwa.engine.plan.level_stages import JumpNoise, Lindblad, Turning
from ddtwa.engine.plan.stages import Stage
from ddtwa.engine.settings import Settings
from ddtwa.model.axes import hermitian_parts
from ddtwa.problem import Problem


def measured(problem: Problem) -> list[np.ndarray]:
    """Returns the operators that are recorded: the problem's, and then any X and Y of a spectrum."""
    of = problem.needs.correlated
    return [*problem.operators, *(hermitian_parts(of.operator) if of and of.operator is not None else ())]


class LevelStageTable(StageTable):
    """Packs the stages of atoms with levels, and collects their generators, functionals and noise."""

    def __init__(
        self, tables: SiteTables, couplings: CouplingTables, problem: Problem, settings: Settings
    ) -> None:
        super().__init__(tables, couplings, problem.model)
        self._problem, self._dtype = problem, settings.dtype
        self._is_matrix = needs_matrices(problem.model, settings)
        self._generators: list[np.ndarray] = []
        self._operators = measured(problem)
        self._measured = len(self._operators)
        self._stages: list[tuple[int, int, int]] = []
        self._parts: list[np.ndarray | None] = []
        self._noisy: list[tuple[tuple[float, int], int, np.ndarray]] = []
        assert problem.model.atoms is not None
        self._initial = _initial_state(problem.model.atoms.initial, tables)

    def mode_parts(self) -> np.ndarray:
        none = np.zeros(len(self._model.modes), complex)
        return np.reshape(
            [none if each is None else each for each in self._parts], (len(self._parts), len(none))
        ).astype(complex)

    def _stage(self, stage: Stage) -> Fields:
        match stage:
            case Turning(operator, rotation):
                along = (
                    self._measure(operator)
                    if rotation.only(CouplingField) or stage.couples_to_modes
                    else ABSENT
                )
                across = (
                    ABSENT
                    if stage.across is None
                    else self._measure(*_with_derivatives(stage.across, operator))
                )
                number = self._number(self._turn(operator), along, across, stage.mode_parts)
                return self._rotation(rotation) | {"axis": number, "schedule": self._schedule(stage.schedule)}
            case Lindblad(hamiltonian, jumps, rate, schedule):
                self._generators.append(level_matrices.master_equation(hamiltonian, list(jumps)))
                return {
                    "kind": records.DAMPING,
                    "axis": self._number(len(self._generators) - 1, ABSENT, ABSENT, None),
                    "relaxation_rate": self._tables.parameter(rate),
                    "schedule": self._schedule(schedule),
                }
            case JumpNoise(noisy):
                for jump in noisy:
                    self._noisy.append(
                        (self._tables.parameter(jump.rate), self._schedule(jump.schedule), jump.operator)
                    )
                return {"kind": records.JUMP_NOISE}
        return super()._stage(stage)

    def _number(self, generator: int, along: int, across: int, mode_parts: np.ndarray | None) -> int:
        """Adds a LEVEL_STAGE, and returns its number."""
        self._stages.append((generator, along, across))
        self._parts.append(mode_parts)
        return len(self._stages) - 1

    def _turn(self, *operators: np.ndarray) -> int:
        """Adds the generators of turns about `operators`, and returns the number of the first."""
        self._generators += [level_matrices.turn(each, is_matrix=self._is_matrix) for each in operators]
        return len(self._generators) - len(operators)

    def _measure(self, *operators: np.ndarray) -> int:
        """Adds the functionals of `operators`, and returns the number of the first."""
        self._operators += operators
        return len(self._operators) - len(operators)

    def level_tables(self, pulses: np.ndarray) -> LevelTables:
        """Returns the tables, once the stages have been packed. `pulses` are those of the program."""
        levels = self._model.levels
        spin = self._turn(*2 * levels.spin_matrices[1:]) if len(pulses) else ABSENT
        kicks = self._turn(*self._operators[len(self._problem.operators) : self._measured])
        terms = [level_matrices.functional(each, is_matrix=self._is_matrix) for each in self._operators]
        return LevelTables(
            levels.count,
            self._is_matrix,
            np.array(self._stages, level_records.LEVEL_STAGE),
            *_sparse(self._generators, self._dtype),
            np.cumsum([0, *(len(values) for _, values in terms)]).astype(np.uint64),
            np.concatenate([sources for sources, _ in terms]).astype(np.int64),
            np.concatenate([values for _, values in terms]).astype(self._dtype),
            self._measured,
            *_noise(self._noisy, self._dtype),
            self._initial,
            _euler_angles(pulses["rotation"]),
            spin,
            kicks,
        )


def _with_derivatives(operator: np.ndarray, axis: np.ndarray) -> list[np.ndarray]:
    """Returns an operator, and its first two derivatives in the angle of a turn about `axis`."""
    found = [operator]
    for _ in range(2):
        found.append(0.5j * (axis @ found[-1] - found[-1] @ axis))
    return found


def _sparse(
    generators: list[np.ndarray], dtype: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Returns `LevelTables.generators`, `sources`, `values` and `planes`."""
    structs: list[tuple[int, int, bool, float]] = []
    pairs: list[tuple[Any, ...]] = []
    planes: list[tuple[int, int, float]] = []
    for generator in generators:
        is_single = np.count_nonzero(generator, axis=1).max() <= 1
        if is_single and np.allclose(generator, -generator.T, rtol=1e-12, atol=0):
            own = [(one, other, generator[other, one]) for other, one in np.argwhere(generator > 0)]
            structs.append((len(planes), len(planes) + len(own), True, generator.max()))
            planes += sorted(own, key=lambda plane: plane[2])
            continue
        first, sizes = len(pairs), np.abs(generator)
        for row in generator:
            terms = [(2 * int(column), float(row[column])) for column in np.flatnonzero(row)] or [(0, 0.0)]
            terms += [(0, 0.0)] * (len(terms) % 2)
            for index in range(0, len(terms), 2):
                pairs.append((*terms[index], *terms[index + 1], index + 2 < len(terms), 0.0))
        structs.append((first, len(pairs), False, np.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max())))
    sources, values = np.reshape(pairs, (-1, 2)).T
    return (
        np.array(structs, level_records.GENERATOR),
        sources.astype(np.uint32),
        values.astype(dtype),
        np.array(planes, level_records.PLANE),
    )


def _noise(
    jumps: list[tuple[tuple[float, int], int, np.ndarray]], dtype: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Returns `LevelTables.jumps`, `noise_entries`, `noise_targets` and `noise_values`."""
    structs, entries = [], list[tuple[Any, ...]]()
    targets: list[int] = []
    values: list[np.ndarray] = []
    for rate, schedule, operator in jumps:
        # L M needs the rows of M that L reads, and M L the columns that L writes.
        columns, rows = np.nonzero(np.logical_or.outer(operator.any(axis=1), operator.any(axis=0)))
        first, gains = len(entries), level_matrices.noise_of(operator, rows, columns)
        for index, (row, column, gain) in enumerate(zip(rows, columns, gains, strict=True)):
            drawn = rows[index - 1] + 1 if index and columns[index - 1] == column else 0
            reached = np.flatnonzero(gain.any(axis=1))
            is_alone = np.count_nonzero(columns == column) == 1
            entries.append((row, ALONE if is_alone else drawn, len(targets), len(targets) + len(reached)))
            targets += list(2 * reached)
            values += list(gain[reached])
        structs.append((rate, schedule, first, len(entries)))
    return (
        np.array(structs, level_records.NOISY_JUMP),
        np.array(entries, level_records.NOISE_ENTRY),
        np.array(targets, np.int64),
        np.array(values, dtype).reshape(-1, 2),
    )


def _initial_state(kets: np.ndarray, tables: SiteTables) -> np.ndarray:
    """Returns `LevelTables.initial` for the state of each site, or one for all."""
    moduli, is_fullest = np.abs(kets), np.eye(kets.shape[1])[np.abs(kets).round(12).argmax(axis=1)]
    phases = np.where(moduli > 0, kets / np.where(moduli > 0, moduli, 1.0), 1.0)
    mirrors = (moduli + is_fullest) / np.linalg.norm(moduli + is_fullest, axis=1, keepdims=True)
    rows = (moduli, phases.real, phases.imag, mirrors, 1 - is_fullest)
    return np.array([[tables.parameter(level) for level in row.T] for row in rows], records.PARAMETER)


def _euler_angles(rotations: np.ndarray) -> np.ndarray:
    """Returns the angles about z, y and z, in the order in which they act, that make up each rotation."""
    (xx, xy, xz), (yx, yy, yz), (_, _, zz) = np.moveaxis(rotations, 0, -1)
    total, difference = np.arctan2(yx - xy, xx + yy), np.arctan2(-yx - xy, yy - xx)
    last = (total + difference) / 2
    return np.column_stack([total - last, np.arctan2(xz * np.cos(last) + yz * np.sin(last), zz), last])
