"""One thread's state of a kernel, and the calls that run it."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP
from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.fourier import scratch_rows
from ddtwa.engine.kernel.records import Program, State
from ddtwa.engine.kernel.rng import STREAM_ROWS
from ddtwa.engine.kernel.stencil import scratch_size
from ddtwa.engine.pack.program import Packed
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.engine.plan.time_grid import record_times
from ddtwa.engine.twins import twins
from ddtwa.errors import SolverError
from ddtwa.outputs.samples import Samples
from ddtwa.problem import Problem
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_zeros


class Stopped(Exception):
    """The worker was told to stop before it had finished."""


class Worker(ABC):
    """The part that both kernels share."""

    _record_size: int
    _first_amplitude: int
    _snapshot_shape: tuple[int, int]
    """How many quantities a snapshot has for each row of sites, and how many rows."""

    def __init__(self, problem: Problem, plan: Plan, packed: Packed) -> None:
        layout, program, clusters = plan.layout, packed.program, packed.program.clusters
        self._problem, self._layout, self._program = problem, layout, program
        self._times, self.chunk = record_times(problem), plan.chunk
        dtype, abreast = program.tables.dtype.name, plan.abreast
        self._state = State(
            spins=aligned_zeros(
                (abreast, records.GUIDE + 3 * plan.has_guides, layout.capacity, LANES), dtype
            ),
            summed=aligned_zeros((abreast, records.GUIDE, ROW_GROUP, LANES), dtype),
            strings=aligned_zeros((abreast, clusters.firsts[-1], LANES), dtype),
            alpha=aligned_zeros((abreast, 2 * len(program.modes), LANES), "float64"),
            flows=np.array([(-1.0, 0, 0, 0)] * len(program.modes), records.FLOW),
            by_mode=aligned_zeros((ROW_GROUP * len(program.to_modes), LANES), dtype),
            own_amplitudes=np.zeros((abreast, len(program.own_squares), 3), complex),
            own_fields=aligned_zeros(program.own_squares.shape[1:], dtype),
            streams=aligned_zeros((abreast, STREAM_ROWS, LANES), "uint32"),
            scratch=aligned_zeros((max(map(scratch_size, program.stencils), default=0),), dtype),
            waves=aligned_zeros((max(map(scratch_rows, program.fouriers), default=0), LANES), dtype),
            signals=aligned_zeros((LANES,), "int64"),
        )

    @property
    def steps_done(self) -> int:
        """Summed over batches. Like `stop`, it may be used from another thread."""
        return int(self._state.signals[records.STEPS_DONE])

    def stop(self) -> None:
        self._state.signals[records.STOP] = 1

    @abstractmethod
    def run(self, start: int, stop: int) -> Samples:
        """Returns the trajectories start … stop − 1."""

    @abstractmethod
    def _call_kernel(
        self, program: Program, first_batch: int, recorded: np.ndarray, snapshots: np.ndarray
    ) -> None:
        """Fills `recorded` and `snapshots`."""

    @abstractmethod
    def _summed_operator(self, recorded: np.ndarray, operator: np.ndarray) -> np.ndarray:
        """Returns the sum of a spectrum's operator over the atoms, up to a constant."""

    def _amplitudes(self, recorded: np.ndarray) -> np.ndarray:
        parts = recorded[..., self._first_amplitude :][..., : 2 * len(self._program.modes)]
        return parts[..., ::2] + 1j * parts[..., 1::2]

    def _correlated(self, recorded: np.ndarray) -> np.ndarray:
        """Returns the A of a two-time correlation at each delay."""
        of = self._problem.needs.correlated
        assert of is not None
        later = recorded[:, len(self._problem.times) - 1 :]
        if of.operator is None:
            real = self._first_amplitude + 2 * of.mode
            return later[..., real] + 1j * later[..., real + 1]
        return self._summed_operator(later, of.operator)

    def _commutator(self, start: int, stop: int) -> np.ndarray:
        """Returns [A(t₀), A†(t₀ + τ)] of each trajectory."""
        total = np.zeros((stop - start, len(self._problem.needs.delays)), complex)
        for program, weight in twins(self._problem, self._program):
            total += weight * self._correlated(self._integrate(program, start, stop, 0)[0]).conj()
        return total

    @staticmethod
    def _unpacked(layout: Layout, batches: np.ndarray, start: int, stop: int) -> np.ndarray:
        return layout.unpack(batches)[start % layout.batch :][: stop - start]

    def _integrate(
        self, program: Program, start: int, stop: int, snapshot_times: int
    ) -> tuple[np.ndarray, np.ndarray]:
        layout = self._layout
        first_batch, skipped = divmod(start, layout.batch)
        batches, wanted = math.ceil(stop / layout.batch) - first_batch, slice(skipped, skipped + stop - start)
        recorded = np.empty((self._record_size, batches * layout.batch, len(self._times)))
        snapshots = np.empty((batches, snapshot_times, *self._snapshot_shape, LANES), self._state.spins.dtype)
        self._call_kernel(program, first_batch, recorded, snapshots)
        if self._state.signals[records.STOP]:
            raise Stopped
        recorded = np.moveaxis(recorded, 0, -1)[wanted]
        if not np.isfinite(recorded).all():
            trajectory, time, _ = np.argwhere(~np.isfinite(recorded))[0]
            raise SolverError(
                f"trajectory {start + trajectory} became non-finite by t = {self._times[time]:g}. "
                "Use a smaller dt, or precision: double if the numbers are very large."
            )
        return recorded, snapshots
