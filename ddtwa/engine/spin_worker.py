"""One thread's state of the kernel for spins ½, and the trajectories that it yields."""

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.integrator import integrate
from ddtwa.engine.kernel.records import Program
from ddtwa.engine.pack.program import Packed, recorded_weights
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.worker import Worker
from ddtwa.model.pauli import pauli_parts
from ddtwa.outputs.samples import Samples, Strings
from ddtwa.problem import Problem
from ddtwa.simd import LANES


class SpinWorker(Worker):
    def __init__(self, problem: Problem, plan: Plan, packed: Packed) -> None:
        super().__init__(problem, plan, packed)
        self._clusters, tables = plan.clusters, self._program.clusters
        self._first_amplitude = records.AMPLITUDES
        self._first_weighted = records.AMPLITUDES + 2 * len(problem.model.modes)
        self._first_excess = self._first_weighted + 3 * len(recorded_weights(problem))
        self._record_size = self._first_excess + (3 * len(tables.weights)) ** 2
        pair_rows = (
            len(plan.clusters.pairs) * len(tables.sizes) if plan.clusters and problem.needs.pairs else 0
        )
        self._snapshot_shape = (3, plan.layout.capacity + pair_rows)

    def run(self, start: int, stop: int) -> Samples:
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

    def _summed_operator(self, recorded: np.ndarray, operator: np.ndarray) -> np.ndarray:
        return np.asarray((self._spin(recorded) * (2 * pauli_parts(operator)[1])).sum(axis=-1))

    def _call_kernel(
        self, program: Program, first_batch: int, recorded: np.ndarray, snapshots: np.ndarray
    ) -> None:
        integrate(self._state, program, first_batch, recorded, snapshots)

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
