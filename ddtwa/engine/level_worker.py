"""One thread's state of the kernel for atoms with `levels`, and the trajectories that it yields."""

import numpy as np

from ddtwa.engine.kernel.level_integrator import integrate_levels
from ddtwa.engine.kernel.level_records import Atoms
from ddtwa.engine.kernel.records import Program
from ddtwa.engine.pack.program import Packed
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.worker import Worker
from ddtwa.outputs.samples import Samples
from ddtwa.problem import Problem
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_zeros


class LevelWorker(Worker):
    def __init__(self, problem: Problem, plan: Plan, packed: Packed) -> None:
        super().__init__(problem, plan, packed)
        assert packed.levels is not None
        self._tables, count, dtype = packed.levels, packed.levels.levels, self._state.spins.dtype.name
        length = 2 * count**2 if self._tables.is_matrix else 4 * count
        self._atoms = Atoms(
            aligned_zeros((plan.layout.rows, length, LANES), dtype), aligned_zeros((2, length, LANES), dtype)
        )
        self._first_amplitude, self._first_sum = 0, 2 * len(problem.model.modes)
        self._record_size = self._first_sum + (1 + problem.needs.groups) * self._tables.measured
        self._snapshot_shape = (len(problem.operators), plan.layout.capacity)

    def run(self, start: int, stop: int) -> Samples:
        problem, levels, outputs = self._problem, self._problem.model.levels, len(self._problem.times)
        recorded, snapshots = self._integrate(
            self._program, start, stop, outputs if problem.needs.sites else 0
        )
        sums = self._sums(recorded)[:, :outputs, :, : len(problem.operators)]
        return Samples(
            times=problem.times,
            spin=sums[:, :, 0, levels.count : levels.count + len(levels.spin_matrices)],
            sums=sums,
            amplitude=self._amplitudes(recorded[:, :outputs]) if problem.model.modes else None,
            sites=self._unpacked(self._layout, snapshots, start, stop) if problem.needs.sites else None,
            later=self._correlated(recorded) if problem.needs.delays else None,
            commutator=self._commutator(start, stop) if problem.needs.delays else None,
        )

    def _sums(self, recorded: np.ndarray) -> np.ndarray:
        """Returns the sums of the measured operators, shaped (trajectory, time, weights, operator)."""
        return recorded[..., self._first_sum :].reshape(*recorded.shape[:2], -1, self._tables.measured)

    def _summed_operator(self, recorded: np.ndarray, operator: np.ndarray) -> np.ndarray:
        x, y = np.moveaxis(self._sums(recorded)[:, :, 0, -2:], -1, 0)
        return np.asarray(x - 1j * y)

    def _call_kernel(
        self, program: Program, first_batch: int, recorded: np.ndarray, snapshots: np.ndarray
    ) -> None:
        integrate_levels(self._state, program, self._atoms, self._tables, first_batch, recorded, snapshots)
