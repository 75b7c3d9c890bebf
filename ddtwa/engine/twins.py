"""Finds the commutator in a two-time correlation, as the response of twins to small kicks.

A twin shares its trajectory's noise, and is kicked at the last output time t₀.
"""

import math
from collections.abc import Iterator

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.level_records import KICKS_ATOMS
from ddtwa.engine.kernel.records import Program
from ddtwa.model import Pulse
from ddtwa.model.axes import hermitian_parts, spread
from ddtwa.model.pauli import pauli_parts
from ddtwa.problem import Problem

_DISPLACEMENTS = (0.1, -0.1, 0.1j, -0.1j)
_LARGEST_ANGLE, _FEW_SPINS = 0.05, 30
"""Beyond that many spins the angle shrinks as 1/√N, so that a kick stays the size of a fluctuation."""


def twins(problem: Problem, program: Program) -> Iterator[tuple[Program, complex]]:
    """Yields the program of each twin with a weight. [A(t₀), A†(t)] is the weighted sum of their A*(t)."""
    of = problem.needs.correlated
    assert of is not None
    at_origin = program.segments["record"] == len(problem.times) - 1
    if of.operator is None:
        for shift in _DISPLACEMENTS:
            segments = program.segments.copy()
            segments["kick"][at_origin], segments["kicked_mode"] = shift, of.mode
            yield program._replace(segments=segments), 1 / (len(_DISPLACEMENTS) * shift.conjugate())
        return
    # With A = X − iY, a twin that is turned by exp(−iθX) finds ∂⟨B⟩/∂θ = i⟨[X, B]⟩.
    size = _LARGEST_ANGLE * min(1.0, math.sqrt(_FEW_SPINS / problem.model.spins))
    if problem.model.atoms:
        # The kernel turns by exp(−i kick X/2), and a Pauli matrix has the spread 2.
        for part, direction, factor in zip(hermitian_parts(of.operator), (1, 1j), (-1j, -1.0), strict=True):
            for angle in np.array([2 * size, -2 * size]) / spread(part) if spread(part) else ():
                segments = program.segments.copy()
                segments["kick"][at_origin], segments["kicked_mode"] = direction * angle, KICKS_ATOMS
                yield program._replace(segments=segments), factor / angle
        return
    _, vector = pauli_parts(of.operator)
    segments = program.segments.copy()
    segments["pulses"][at_origin] += 1  # No pulse comes later, so theirs end the list.
    for part, factor in ((vector.real, -1j), (-vector.imag, -1.0)):
        length = float(np.linalg.norm(part))
        for angle in (size, -size) if length else ():
            kick = np.array(
                [(Pulse(0.0, tuple(part / length), angle).rotation, records.ABSENT)], records.PULSE
            )
            kicked = program._replace(segments=segments, pulses=np.concatenate([program.pulses, kick]))
            yield kicked, factor * length / angle
