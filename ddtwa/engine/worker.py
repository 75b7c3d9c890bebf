"""One thread's kernel state, and the trajectories that it yields."""

import math

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP
from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.fourier import scratch_rows
from ddtwa.engine.kernel.integrator import integrate
from ddtwa.engine.kernel.records import Program, State
from ddtwa.engine.kernel.rng import STREAM_ROWS
from ddtwa.engine.kernel.stencil import scratch_size
from ddtwa.engine.pack.program import recorded_weights
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.engine.plan.time_grid import record_times
from ddtwa.engine.twins import twins
from ddtwa.errors import SolverError
from ddtwa.model.pauli import pauli_parts
from ddtwa.outputs.samples import Samples, Strings
from ddtwa.problem import Problem
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_zeros


class Stopped(Exception):
    """The worker was told to stop before it had finished."""


class Worker:
    def __init__(self, problem: Problem, plan: Plan, program: Program) -> None:
        layout, clusters = plan.layout, program.clusters
        self._problem, self._layout, self._program, self._clusters = problem, layout, program, plan.clusters
        self._times, self.chunk = record_times(problem), plan.chunk
        self._first_weighted = records.AMPLITUDES + 2 * len(program.modes)
        self._first_excess = self._first_weighted + 3 * len(recorded_weights(problem))
        self._record_size = self._first_excess + (3 * len(clusters.weights)) ** 2
        self._snapshot_rows = layout.capacity
        if plan.clusters and problem.needs.pairs:
            self._snapshot_rows += len(plan.clusters.pairs) * len(clusters.sizes)
        dtype = program.tables.dtype.name
        self._state = State(
            spins=aligned_zeros((records.GUIDE + 3 * plan.has_guides, layout.capacity, LANES), dtype),
            strings=aligned_zeros((clusters.firsts[-1], LANES), dtype),
            alpha=aligned_zeros((2 * len(program.modes), LANES), "float64"),
            flows=np.array([(-1.0, 0, 0, 0)] * len(program.modes), records.FLOW),
            by_mode=aligned_zeros((ROW_GROUP * len(program.to_modes), LANES), dtype),
            own_amplitudes=np.zeros((len(program.own_squares), 3), complex),
            own_fields=aligned_zeros(program.own_squares.shape[1:], dtype),
            streams=aligned_zeros((STREAM_ROWS, LANES), "uint32"),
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

    def run(self, start: int, stop: int) -> Samples:
        """The trajectories start … stop − 1."""
        needs, outputs = self._problem.needs, len(self._problem.times)
        recorded, snapshots = self._integrate(
            self._program, start, stop, outputs if self._problem.needs_each_spin else 0
        )
        sites = None
        if self._problem.needs_each_spin:
            sites = self._unpacked(self._layout, snapshots[..., : self._layout.capacity, :], start, stop)
        shown, groups, decays = recorded[:, :outputs], needs.groups, len(self._problem.uneven_decays)
        weighted = shown[..., self._first_weighted : self._first_excess].reshape(len(shown), outputs, -1, 3)
        same_site = shown[..., records.SAME_SITE : records.SAME_SITE + 6]
        if self._problem.model.classes:
            # The noise of a class is built so that the products on one spin have their exact values.
            same_site = np.zeros_like(same_site)
            same_site[..., :3] = self._problem.model.spins
        return Samples(
            times=self._problem.times,
            spin=self._spin(shown),
            same_site=same_site,
            amplitude=self._amplitudes(shown) if self._problem.model.modes else None,
            sites=sites,
            later=self._correlated(recorded) if needs.delays else None,
            commutator=self._commutator(start, stop) if needs.delays else None,
            groups=weighted[:, :, :groups] if groups else None,
            decaying=weighted[:, :, groups : groups + decays, 2] if decays else None,
            strings=self._strings(shown, snapshots, start),
        )

    def _spin(self, recorded: np.ndarray) -> np.ndarray:
        """Returns the collective spin. That of classes is the last of the weighted sums."""
        first = self._first_excess - 3 if self._problem.model.classes else records.SUMS
        return recorded[..., first : first + 3]

    def _amplitudes(self, recorded: np.ndarray) -> np.ndarray:
        parts = recorded[..., records.AMPLITUDES : self._first_weighted]
        return parts[..., ::2] + 1j * parts[..., 1::2]

    def _correlated(self, recorded: np.ndarray) -> np.ndarray:
        """Returns the A of a two-time correlation at each delay, without its multiple of 1."""
        of = self._problem.needs.correlated
        assert of is not None
        later = recorded[:, len(self._problem.times) - 1 :]
        if of.operator is None:
            real = records.AMPLITUDES + 2 * of.mode
            return later[..., real] + 1j * later[..., real + 1]
        return np.asarray((self._spin(later) * (2 * pauli_parts(of.operator)[1])).sum(axis=-1))

    def _commutator(self, start: int, stop: int) -> np.ndarray:
        """Returns [A(t₀), A†(t₀ + τ)] of each trajectory."""
        total = np.zeros((stop - start, len(self._problem.needs.delays)), complex)
        for program, weight in twins(self._problem, self._program):
            total += weight * self._correlated(self._integrate(program, start, stop, 0)[0]).conj()
        return total

    def _strings(self, recorded: np.ndarray, snapshots: np.ndarray, start: int) -> Strings | None:
        if not (clusters := self._clusters):
            return None
        sums, exist = len(self._program.clusters.weights), clusters.has_pair
        of_sums = recorded[..., self._first_excess :].reshape(*recorded.shape[:2], sums, 3, sums, 3)
        of_pairs = None
        if self._problem.needs.pairs:
            own = self._layout.of_clusters(clusters)
            rows = snapshots[..., self._layout.capacity :, :].reshape(
                *snapshots.shape[:3], len(exist), own.rows, LANES
            )
            of_pairs = self._unpacked(own, rows, start, start + len(recorded))[..., exist]
        return Strings(of_sums, clusters.pairs[exist], of_pairs, is_whole=len(clusters.members) == 1)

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
        snapshots = np.empty(
            (batches, snapshot_times, 3, self._snapshot_rows, LANES), self._state.spins.dtype
        )
        integrate(self._state, program, first_batch, recorded, snapshots)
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
