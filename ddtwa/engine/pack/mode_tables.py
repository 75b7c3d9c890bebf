"""Packs the modes of a model, and their couplings to the spins."""

import math

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.pack.coupling_tables import in_row_groups
from ddtwa.engine.pack.site_tables import SiteTables
from ddtwa.engine.pack.stage_table import fill, schedule_number
from ddtwa.engine.plan.modes import couplings, offset
from ddtwa.engine.plan.own_fields import taken_off, takes_off_own_fields
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.engine.settings import Settings
from ddtwa.model import Model, Schedule
from ddtwa.model.pauli import pauli_parts
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_zeros


def mode_structs(model: Model, settings: Settings, layout: Layout, tables: SiteTables) -> np.ndarray:
    """Returns a MODE for each of the model's modes, and adds their tables."""
    structs, schedules, counts = np.zeros(len(model.modes), records.MODE), model.schedules, model.multiplicity
    by_matrices = layout.multiplies_modes(model)
    for struct, mode, takes_off_own in zip(structs, model.modes, taken_off(model), strict=True):
        g = mode.g / math.sqrt(model.spins)
        felt = (1.0, records.ABSENT) if by_matrices else tables.parameter(g)
        if by_matrices:
            emitted = (float(counts.max()), records.ABSENT)
        else:
            emitted = felt if (counts == 1).all() else tables.parameter(g * counts)
        pushed = offset(mode, model)
        timed = (mode.kappa_schedule, mode.detuning_schedule, mode.drive, mode.g_schedule if pushed else None)
        fields = {
            "coupling": felt,
            "emission": emitted,
            "kappa": mode.kappa,
            "detuning": mode.detuning,
            "drive": 1.0 if isinstance(mode.drive, Schedule) else mode.drive,
            "offset": pushed,
            "initial": mode.initial,
            "spread": 0.0 if settings.mean_field else math.sqrt(0.25 + mode.thermal_photons / 2),
            "flow_varies": any(isinstance(each, Schedule) for each in timed),
            "g_schedule": schedule_number(mode.g_schedule, schedules),
            "kappa_schedule": schedule_number(mode.kappa_schedule, schedules),
            "detuning_schedule": schedule_number(mode.detuning_schedule, schedules),
            "drive_schedule": schedule_number(mode.drive, schedules),
        }
        if takes_off_own:
            fields["own_scale"] = (g**2).max() / np.linalg.norm(pauli_parts(mode.operator)[1]) ** 2
        fill(struct, fields)
    return structs


def mode_matrices(model: Model, layout: Layout, dtype: str) -> tuple[np.ndarray, np.ndarray]:
    """Returns `Program.to_modes` and `to_spins`, which are empty unless the layout multiplies by them."""
    strengths = couplings(model) if layout.multiplies_modes(model) else np.zeros((0, 0))
    shares = model.multiplicity / model.multiplicity.max() if strengths.size else 1.0
    return in_row_groups(strengths * shares, dtype), in_row_groups(strengths.T, dtype)


def own_squares(model: Model, settings: Settings, layout: Layout) -> np.ndarray:
    """Returns `Program.own_squares`. If every mode couples evenly, each has a single row."""
    if not takes_off_own_fields(model, settings):
        return aligned_zeros((0, 0, LANES), settings.dtype)
    squares = couplings(model) ** 2
    squares /= np.maximum(squares.max(axis=1, keepdims=True), np.finfo(float).tiny)
    across = layout if layout.across_spins else Layout(layout.sites, across_spins=True)
    packed = aligned_zeros(
        (len(squares), across.capacity if squares.shape[1] > 1 else 1, LANES), settings.dtype
    )
    for target, row in zip(packed, squares, strict=True):
        target[...] = across.pack(row) if len(row) > 1 else row
    return packed
