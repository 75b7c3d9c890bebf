"""One thread's kernel state, and the trajectories that it yields."""

import math

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.fourier import scratch_rows
from ddtwa.engine.kernel.integrator import integrate
from ddtwa.engine.kernel.records import Program, State
from ddtwa.engine.kernel.rng import STREAM_ROWS
from ddtwa.engine.kernel.stencil import scratch_size
from ddtwa.engine.pack.program import recorded_weights
from ddtwa.engine.plan.planner import RESPONSE_KICKS, Plan
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.engine.plan.time_grid import record_times
from ddtwa.errors import SolverError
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
        self._first_excess = records.RECORD_SIZE + 3 * len(recorded_weights(problem))
        self._record_size = self._first_excess + (3 * len(clusters.weights)) ** 2
        self._snapshot_rows = layout.capacity
        if plan.clusters and problem.needs.pairs:
            self._snapshot_rows += len(plan.clusters.pairs) * len(clusters.sizes)
        dtype = program.tables.dtype.name
        self._state = State(
            spins=aligned_zeros((records.GUIDE + 3 * plan.has_guides, layout.capacity, LANES), dtype),
            strings=aligned_zeros((clusters.firsts[-1], LANES), dtype),
            alpha=aligned_zeros((2, LANES), "float64"),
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
        alpha = _amplitude(recorded) if self._problem.model.cavity else None
        weighted = recorded[:, :outputs, records.RECORD_SIZE : self._first_excess].reshape(
            len(recorded), outputs, -1, 3
        )
        groups, spin = needs.groups, recorded[:, :outputs, records.SUMS : records.SUMS + 3]
        same_site = recorded[:, :outputs, records.SAME_SITE : records.SAME_SITE + 6]
        if self._problem.model.classes:
            # The noise of a class is built so that the products on one spin have their exact values.
            spin, same_site = weighted[:, :, -1], np.zeros_like(same_site)
            same_site[..., :3] = self._problem.model.spins
        return Samples(
            spin=spin,
            same_site=same_site,
            amplitude=None if alpha is None else alpha[:, :outputs],
            sites=sites,
            later_amplitude=alpha[:, outputs - 1 :] if alpha is not None and needs.delays else None,
            response=self._response(start, stop) if needs.delays else None,
            groups=weighted[:, :, :groups] if groups else None,
            decaying=None if self._problem.uneven_decay is None else weighted[:, :, groups, 2],
            strings=self._strings(recorded[:, :outputs], snapshots, start),
        )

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

    def _response(self, start: int, stop: int) -> np.ndarray:
        """∂α(t₀ + τ)/∂α(t₀), from twins that share a trajectory's noise but are displaced at t₀."""
        origin, slopes = len(self._problem.times) - 1, []
        for kick in RESPONSE_KICKS:
            segments = self._program.segments.copy()
            segments["kick"][segments["record"] == origin] = kick
            recorded, _ = self._integrate(self._program._replace(segments=segments), start, stop, 0)
            slopes.append(_amplitude(recorded)[:, origin:] / kick)
        response = np.mean(slopes, axis=0)
        response[:, 0] = 1  # the record at t₀ is taken before the kick
        return np.asarray(response)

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


def _amplitude(recorded: np.ndarray) -> np.ndarray:
    return recorded[..., records.AMPLITUDE] + 1j * recorded[..., records.AMPLITUDE + 1]
