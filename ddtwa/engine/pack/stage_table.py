"""Writes the stages of a step as the STAGE structs that the kernel reads.

A kind of stage or of contribution that has no case here raises an error, so none can be left out.
"""

from typing import Any

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.records import ABSENT
from ddtwa.engine.pack.coupling_tables import CouplingTables
from ddtwa.engine.pack.site_tables import SiteTables
from ddtwa.engine.plan.contributions import (
    CollectiveDecayField,
    CollectiveWhiteNoise,
    ColoredField,
    Contribution,
    CouplingField,
    EinsteinNoise,
    ModeExchange,
    Resets,
    ScheduledField,
    StandardDecay,
    StaticField,
    WhiteNoise,
)
from ddtwa.engine.plan.palindrome import TimedSubstep
from ddtwa.engine.plan.stages import (
    Adapted,
    ClusterResets,
    Damping,
    Flips,
    ImprovedDecay,
    JumpDecay,
    ModeFlow,
    Rotation,
    SqueezedDecay,
    Stage,
)
from ddtwa.model import AllToAll, Model, PerSpin, Schedule, Strengths, per_spin
from ddtwa.model.pauli import pauli_parts

Fields = dict[str, Any]
"""The values of some fields of a struct, by name."""


class StageTable:
    """Packs stages, and adds the tables and matrices that they need to `tables` and `couplings`."""

    def __init__(self, tables: SiteTables, couplings: CouplingTables, model: Model) -> None:
        self._tables, self._couplings, self._model = tables, couplings, model
        self.bonded: list[Strengths] = []
        """The couplings between spins, in the order in which the field `bonds` counts them."""

    def pack(self, cycle: list[TimedSubstep]) -> np.ndarray:
        """Returns one STAGE for each time that a stage runs in a step."""
        timed = [(stage, start, duration) for stages, start, duration in cycle for stage in stages]
        fields = {stage: self._stage(stage) for stage in dict.fromkeys(stage for stage, _, _ in timed)}
        structs = np.zeros(len(timed), records.STAGE)
        for struct, (stage, start, duration) in zip(structs, timed, strict=True):
            fill(struct, records.IDLE_STAGE | fields[stage] | {"start": start, "duration": duration})
        return structs

    def mode_parts(self) -> np.ndarray:
        """Returns `Program.mode_parts`, once the stages have been packed."""
        parts = [pauli_parts(mode.operator)[1] for mode in self._model.modes]
        return np.reshape(parts, (-1, 3)).T.astype(complex, order="C")

    def _stage(self, stage: Stage) -> Fields:
        parameter = self._tables.parameter
        match stage:
            case Rotation():
                return self._rotation(stage)
            case Adapted(inner, frame, schedule):
                axes, angles = np.pad(np.reshape(frame, (-1, 2)), [(0, 3 - len(frame)), (0, 0)]).T
                turns = {"turns": len(frame), "turn_axes": axes, "turn_angles": angles}
                return self._stage(inner) | turns | {"schedule": self._schedule(schedule)}
            case ModeFlow():
                return {"kind": records.MODE_FLOW}
            case SqueezedDecay(rate, major, minor, has_noise):
                return {
                    "kind": records.SQUEEZED_DECAY if has_noise else records.DAMPING,
                    "relaxation_rate": parameter(rate),
                    "transverse_rate": parameter(rate / 2),
                    "squeezing": min(major**2 - minor**2, 0.5),
                    "drift": parameter(-4 * major * minor * rate),
                }
            case Flips(axis, rate):
                return {"kind": records.FLIPS, "axis": axis, "relaxation_rate": parameter(rate)}
            case ImprovedDecay(rate, pole):
                return {"kind": records.IMPROVED_DECAY, "relaxation_rate": parameter(rate), "pole": pole}
            case JumpDecay(rate, pole):
                return {"kind": records.JUMP_DECAY, "relaxation_rate": parameter(rate), "pole": pole}
            case ClusterResets(resets):
                return {"kind": records.CLUSTER_RESETS, **self._contribution(resets)}
            case Damping(rate, drift, transverse_rate):
                return {
                    "kind": records.DAMPING,
                    "relaxation_rate": parameter(rate),
                    "drift": parameter(drift),
                    "transverse_rate": parameter(transverse_rate),
                }
        raise TypeError(f"the kernel has no stage for {type(stage).__name__}")

    def _rotation(self, rotation: Rotation) -> Fields:
        fields: Fields = {
            "kind": records.ROTATION,
            "axis": rotation.axis,
            "turns_spins_apart": rotation.turns_spins_apart,
        }
        for contribution in rotation.contributions:
            own = self._contribution(contribution)
            if taken := own.keys() & fields.keys():
                raise ValueError(f"two contributions to one rotation both set {', '.join(sorted(taken))}")
            fields |= own
        return fields

    def _contribution(self, contribution: Contribution) -> Fields:
        parameter = self._tables.parameter
        match contribution:
            case StaticField(values):
                return {"field": parameter(values)}
            case ScheduledField(profile, schedule):
                return {"field_profile": parameter(profile), "field_schedule": self._schedule(schedule)}
            case CouplingField(coupling, multiplicity, excludes_self, sign):
                if coupling.strengths not in self.bonded:
                    self.bonded.append(coupling.strengths)
                return {
                    "coupling": self._matrix(coupling.strengths, multiplicity),
                    "coupling_of_self": _own_share(coupling.strengths) if excludes_self else 0.0,
                    "coupling_sign": sign,
                    "coupling_schedule": self._schedule(coupling.schedule),
                    "bonds": self.bonded.index(coupling.strengths),
                }
            case ModeExchange():
                return {"couples_to_modes": True}
            case CollectiveDecayField(rates, multiplicity, excludes_self, root):
                return {
                    "collective_decay": self._matrix(rates, multiplicity),
                    "collective_decay_root": self._matrix(root() if root else None, per_spin(1.0)),
                    "collective_decay_of_self": _own_share(rates) if excludes_self else 0.0,
                }
            case WhiteNoise(diffusion):
                return {"diffusion": parameter(diffusion)}
            case CollectiveWhiteNoise(shared_diffusion):
                return {"collective_diffusion": shared_diffusion}
            case ColoredField(noise):
                return {
                    "noise_sigma": noise.sigma,
                    "noise_tau": noise.tau,
                    "noise_is_collective": noise.collective,
                }
            case StandardDecay(rate):
                process = records.BY_STANDARD_NOISE
                return {"decay_process": process, "relaxation_rate": parameter(rate), "pole": -1.0}
            case Resets(rate, pump):
                process = records.BY_RESETS
                return {
                    "decay_process": process,
                    "relaxation_rate": parameter(rate),
                    "pump_rate": parameter(pump),
                }
            case EinsteinNoise(decay, pump, dephasing):
                return {
                    "decay_process": records.BY_EINSTEIN_NOISE,
                    "relaxation_rate": parameter(decay + pump),
                    "drift": parameter(pump - decay),
                    "transverse_rate": parameter((decay + pump) / 2 + dephasing),
                }
        raise TypeError(f"the kernel's rotation has no place for {type(contribution).__name__}")

    def _matrix(self, strengths: Strengths | None, multiplicity: PerSpin) -> tuple[int, int, float, int]:
        """Returns the MATRIX that sums `strengths` over all spins, of which each site has `multiplicity`."""
        summation, index, factor = self._couplings.add(strengths)
        # A table holds only the ratios, which fit any precision.
        largest = float(multiplicity.max())
        return summation, index, largest * factor, self._tables.parameter(multiplicity / largest)[1]

    def _schedule(self, schedule: Schedule | None) -> int:
        return schedule_number(schedule, self._model.schedules)


def schedule_number(schedule: Schedule | complex | None, schedules: list[Schedule]) -> int:
    """Returns the number of a schedule in `Program.schedules`, or ABSENT for a constant."""
    return schedules.index(schedule) if isinstance(schedule, Schedule) else ABSENT


def _own_share(strengths: Strengths) -> float:
    """Returns the factor with which a spin itself enters the kernel's sum over `strengths`."""
    return strengths.value if isinstance(strengths, AllToAll) else 0.0


def fill(struct: np.void, fields: Fields) -> None:
    """Sets `fields` in one element of a structured array."""
    for name, value in fields.items():
        struct[name] = value
