"""Spins with zz couplings and z fields alone, after Foss-Feig et al., Phys. Rev. A 87, 042101.

Each σᶻ_l is then a classical telegraph process s_l(t), and a coherence σ⁺_j collects the phase
∫ Σ_l 2 J_jl s_l dt. Averages over that phase factorise into one function Φ for each other spin.
Pulses that take z to ±z are absorbed into the frame, where they flip fields and swap decay with pump.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ddtwa.exact import structure
from ddtwa.exact.phase_noise import phase_variances
from ddtwa.exact.sites import identical_sites
from ddtwa.model.channels import Decay, Dephasing, Pump
from ddtwa.model.timeline import intervals
from ddtwa.outputs.expectations import Expectations, independent_groups
from ddtwa.problem import Problem

_CHUNK = 2**19
"""How many numbers to hold for one batch of pairs."""


class _Ising:
    """Computes the moments in the frame of the pulses. When all spins are alike, two sites stand for all."""

    def __init__(self, problem: Problem) -> None:
        self.model = model = problem.model
        self.timeline = intervals(model, problem.times)
        self.alike = structure.what_tells_spins_apart(model) is None
        self.count = min(model.spins, 2) if self.alike else model.sites
        self.couplings = model.couplings
        self.outputs = np.array([interval.is_output for interval in self.timeline])
        frames = structure.pulse_frames(self.timeline)
        self.frames = frames[self.outputs]
        self.signs = np.sign(np.concatenate([[1.0], frames[:-1, 2, 2]]))
        initial = model.initial * model.polarization[:, None]
        for pulse in self.timeline[0].pulses:
            initial = np.where(pulse.targets[:, None], initial @ pulse.rotation.T, initial)
        self.initial = self._each(initial)
        self.relaxation = self._each(model.rate(Decay) + model.rate(Pump)) / 2
        self.bias = self._each(model.rate(Decay) - model.rate(Pump))

        starts, stops = np.array([interval[:2] for interval in self.timeline]).T
        individual, collective = phase_variances(model, stops - starts, self.signs)
        self.shared_variance = collective[self.outputs, None]
        times, phase, spans = problem.times[:, None], np.zeros(1), self.signs * (stops - starts)
        for field in model.fields_along(2):
            phase = phase + np.cumsum(spans)[self.outputs, None] * field.static
            if field.schedule:
                areas = spans * field.schedule.at((starts + stops) / 2)
                phase = phase + np.cumsum(areas)[self.outputs, None] * field.profile
        damping = (self.relaxation + model.rate(Dephasing)) * times + individual[self.outputs, None] / 2
        # ⟨σˣ + iσʸ⟩ without couplings and collective noise, shaped (time, spin).
        self.bare = (self.initial[:, 0] + 1j * self.initial[:, 1]) * np.exp(1j * phase - damping)

    def _each(self, values: np.ndarray) -> np.ndarray:
        """Returns `values` with one entry for each site that is computed."""
        return np.broadcast_to(values, (self.count, *values.shape[1:]))

    @cached_property
    def shifts(self) -> np.ndarray:
        """The shift 2 J_jl that spin l gives the frequency of spin j, shaped (j, l)."""
        if not self.couplings:
            return np.broadcast_to(0.0, (self.count, self.count))
        if self.alike:
            strength = sum(
                structure.common_strength(each, self.model.sites) or 0.0 for each in self.couplings
            )
            return 2 * strength * (1 - np.eye(self.count))
        return np.asarray(2 * sum(each.strengths.dense() for each in self.couplings))

    def _telegraph(self, shift: np.ndarray, spin: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields Φ = E[exp(i shift ∫s dt)] and Ψ = E[s exp(i shift ∫s dt)] of each `spin` at each output."""
        rate, bias = self.relaxation[spin], self.bias[spin]
        schedule = self.couplings[0].schedule if self.couplings else None
        phi, psi = np.ones(len(spin), complex), self.initial[spin, 2].astype(complex)
        known = (np.nan, 0.0, 0.0)
        for (start, stop, _, is_output, _), sign in zip(self.timeline, self.signs, strict=True):
            span, scale = stop - start, float(schedule.at((start + stop) / 2)) if schedule else 1.0
            if known[1:] != (sign, scale) or not abs(span - known[0]) <= 1e-13 * span:
                known = (span, sign, scale)
                turn = 1j * scale * shift
                root = np.sqrt(rate**2 + turn * (turn - sign * bias))
                # exp(−rate t) times cosh(root t) and sinh(root t)/root, in a form that cannot overflow.
                slow, gap = np.exp((root - rate) * span), np.expm1(-2 * root * span)
                cosh = slow * (1 + gap / 2)
                sinh = slow * np.divide(-gap, 2 * root, out=np.full_like(gap, span), where=root != 0)
            phi, psi = (
                cosh * phi + sinh * (rate * phi + turn * psi),
                cosh * psi + sinh * ((turn - sign * bias) * phi - rate * psi),
            )
            if is_output:
                yield phi, psi

    @cached_property
    def _kinds(self) -> np.ndarray:
        """For each site, the first site whose telegraph process is the same."""
        traits = np.column_stack([self.initial[:, 2], self.relaxation, self.bias])
        _, first, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        return first[kind.ravel()]

    def _spectators(self, first: np.ndarray, second: np.ndarray, sign: int) -> np.ndarray:
        """Returns Π Φ_l(2 J_jl + sign 2 J_ml) over l ≠ j, m for the pairs (j, m), as (time, pair)."""
        if not self.couplings:
            return np.ones((len(self.frames), len(first)))
        if self.alike:
            steps = self._telegraph((1 + sign) * self.shifts[0, 1:], first)
            return np.array([phi for phi, _ in steps]) ** (self.model.spins - 2)
        shifts = self.shifts[first] + sign * self.shifts[second]
        rows = np.arange(len(first))
        shifts[rows, first] = shifts[rows, second] = 0
        # A lattice has few distinct shifts.
        distinct, where = np.unique(shifts + 1j * self._kinds, return_inverse=True)
        steps = self._telegraph(distinct.real, distinct.imag.astype(int))
        return np.array([phi[where.reshape(shifts.shape)].prod(axis=1) for phi, _ in steps])

    @cached_property
    def means(self) -> np.ndarray:
        """⟨σᵏ_j⟩, shaped (time, 3, spin)."""
        spins = np.arange(self.count)
        plus = self.bare * np.exp(-self.shared_variance / 2)
        if self.alike and self.couplings:
            steps = self._telegraph(self.shifts[0, 1:], spins[:1])
            plus = plus * np.array([phi for phi, _ in steps]) ** (self.model.spins - 1)
        elif self.couplings:
            plus = plus * self._spectators(spins, spins, 0)
        along_z = np.array([psi.real for _, psi in self._telegraph(np.zeros(self.count), spins)])
        return np.stack([plus.real, plus.imag, along_z], axis=1)

    def _with_z(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Returns ⟨(σˣ + iσʸ)_j σᶻ_m⟩ for the pairs (j, m), shaped (time, pair)."""
        psi = np.array([psi for _, psi in self._telegraph(self.shifts[first, second], second)])
        return (
            self.bare[:, first] * np.exp(-self.shared_variance / 2) * psi * self._spectators(first, second, 0)
        )

    def connected(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Returns the connected ⟨σᵏ_j σˡ_m⟩ for the pairs (j, m), shaped (time, pair, 3, 3)."""
        plus, along_z = self.means[:, 0] + 1j * self.means[:, 1], self.means[:, 2]
        same = self.bare[:, first] * self.bare[:, second] * np.exp(-2 * self.shared_variance)
        opposite = self.bare[:, first] * self.bare[:, second].conj()
        forward = self._with_z(first, second) - plus[:, first] * along_z[:, second]
        backward = self._with_z(second, first) - plus[:, second] * along_z[:, first]
        return _cartesian(
            same * self._spectators(first, second, 1) - plus[:, first] * plus[:, second],
            opposite * self._spectators(first, second, -1) - plus[:, first] * plus[:, second].conj(),
            forward,
            backward,
        )

    def connected_sums_of_free_spins(self, weights: np.ndarray) -> np.ndarray:
        """Returns Σ_{j≠m} w_j w′_m `connected` for all rows w and w′ of `weights`.

        It takes O(N), because only collective noise links spins without couplings.
        """
        kept = np.exp(-self.shared_variance[:, :, None])

        def of_distinct(other: np.ndarray) -> np.ndarray:
            own = np.array([(weights * each) @ weights.T for each in self.bare * other])
            return np.asarray((self.bare @ weights.T)[:, :, None] * (other @ weights.T)[:, None, :] - own)

        same = of_distinct(self.bare) * kept * (kept - 1)
        opposite = of_distinct(self.bare.conj()) * (1 - kept)
        return _cartesian(same, opposite, 0 * same, 0 * same)


def _cartesian(
    same: np.ndarray, opposite: np.ndarray, forward: np.ndarray, backward: np.ndarray
) -> np.ndarray:
    """Returns the 3×3 tensor from the correlations ⟨u u⟩, ⟨u u*⟩, ⟨u σᶻ⟩ and ⟨σᶻ u⟩ of u = σˣ + iσʸ."""
    rows = [
        [(opposite + same).real / 2, (same - opposite).imag / 2, forward.real],
        [(same + opposite).imag / 2, (opposite - same).real / 2, forward.imag],
        [backward.real, backward.imag, np.zeros(same.shape)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _independent(means: np.ndarray, spins: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the mean and covariance of S for uncorrelated spins. A column of `means` may stand for many."""
    weight = spins / means.shape[2]
    return weight * means.sum(axis=2) / 2, (spins * np.eye(3) - weight * means @ means.swapaxes(1, 2)) / 4


def _diagonal_pairs(means: np.ndarray, components: tuple[int, ...]) -> dict[int, np.ndarray]:
    """Returns the connected ⟨σᵏ_i σᵏ_j⟩ of uncorrelated spins, which is zero off the diagonal."""
    return {k: (1 - means[:, k, :, None] ** 2) * np.eye(means.shape[2]) for k in components}


def dynamics(problem: Problem) -> Expectations:
    """Returns the expectation values at the problem's times."""
    ising, sites, spins = _Ising(problem), problem.model.sites, problem.model.spins
    frames, components = ising.frames, problem.needs.pairs
    means = frames @ ising.means
    spin, covariance = _independent(means, spins)
    if ising.alike:
        if spins > 1:
            pair = ising.connected(np.array([0]), np.array([1]))[:, 0]
            covariance += spins * (spins - 1) / 4 * frames @ pair @ frames.swapaxes(1, 2)
        return Expectations(spin, covariance, **identical_sites(problem, spin, covariance))

    pairs, weights = _diagonal_pairs(means, components), np.vstack([np.ones(sites), problem.group_weights])
    if ising.couplings or components:
        total = np.zeros((len(frames), len(weights), len(weights), 3, 3))
        firsts, seconds = np.triu_indices(sites, 1)
        batch = max(1, _CHUNK // max(sites if ising.couplings else 1, 4 * len(frames), len(weights) ** 2))
        for start in range(0, len(firsts), batch):
            first, second = firsts[start : start + batch], seconds[start : start + batch]
            tensors = ising.connected(first, second)
            both = weights[:, None, first] * weights[None, :, second]
            total += np.moveaxis(np.tensordot(both, tensors, (2, 1)), 2, 0)
            for k in components:
                values = np.einsum("ta,tpab,tb->tp", frames[:, k], tensors, frames[:, k])
                pairs[k][:, first, second] = pairs[k][:, second, first] = values
        total += total.transpose(0, 2, 1, 4, 3)
    else:
        total = ising.connected_sums_of_free_spins(weights)
    between = np.einsum("tka,tghab,tlb->tgkhl", frames, total, frames) / 4
    fields = _of_single_spins(means, problem)
    if "groups" in fields:
        fields["group_covariance"] += between[:, 1:, :, 1:]
    return Expectations(spin, covariance + between[:, 0, :, 0], pairs=pairs, **fields)


def _of_single_spins(means: np.ndarray, problem: Problem) -> dict[str, Any]:
    """Returns the fields of Expectations that follow from the means of uncorrelated spins."""
    rates = problem.uneven_decays
    return independent_groups(means, problem.group_weights) | {
        "sites": means if problem.needs.sites else None,
        "decaying": means[:, 2] @ np.transpose(rates) / 2 if rates else None,
    }


def steady_state(problem: Problem) -> Expectations:
    """Returns the expectation values for t → ∞.

    Every coherence has died by then, and each σᶻ has relaxed or, without decay and pump, kept its value.
    """
    model, count = problem.model, len(problem.times)
    flips = model.rate(Decay) + model.rate(Pump)
    is_resolved = problem.needs.sites or problem.needs.groups or structure.what_tells_spins_apart(model)
    means = np.zeros((1, 3, model.sites if is_resolved else 1))
    means[0, 2] = np.where(
        flips > 0,
        (model.rate(Pump) - model.rate(Decay)) / np.where(flips > 0, flips, 1),
        model.polarization * model.initial[:, 2],
    )
    spin, covariance = _independent(means, model.spins)
    pairs = _diagonal_pairs(means, problem.needs.pairs)
    return Expectations(
        spin.repeat(count, axis=0),
        covariance.repeat(count, axis=0),
        pairs={k: values.repeat(count, axis=0) for k, values in pairs.items()},
        **_of_single_spins(np.broadcast_to(means, (count, *means.shape[1:])), problem),
    )
