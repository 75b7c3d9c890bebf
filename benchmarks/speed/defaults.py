"""What the defaults cost: our two processes for decay, and the automatic step where spins differ widely."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.shared import problems
from benchmarks.shared.problems import pose, runner
from benchmarks.shared.timing import Table, best_times, figure, one_core
from ddtwa.accuracy.gaps import MEANS, VARIANCES

HEADER = ("Work", "Baseline", "Time", "Baseline's", "Time over baseline's", "Largest gap, in standard errors")
_HALF_WIDTH, _KAPPA, _AMPLITUDE = 0.25, 0.05, 10


def table() -> Table:
    with tempfile.TemporaryDirectory() as folder, one_core():
        return Table(HEADER, [*_noises(), _lorentzian(Path(folder)), _dipolar(Path(folder))])


def _row(work: str, baseline: str, ours: float, theirs: float, gap: str = "") -> tuple[str, ...]:
    return work, baseline, f"{figure(ours)} s", f"{figure(theirs)} s", f"{ours / theirs:.2f}×", gap


def _noises() -> Iterator[tuple[str, ...]]:
    for work, problem, trajectories in (
        ("Fig. 5 model", problems.fig5(), 2000),
        ("Fig. 5 model with pump and decay", problems.fig5(pump=0.1), 2000),
        ("Fig. 7 model at 47³ with decay", problems.fig7(duration=10, decay=0.2), 2),
    ):
        runs = (
            runner(problem, trajectories, decay_noise=noise) for noise in ("einstein", "reset", "standard")
        )
        einstein, resets, standard = best_times(*runs)
        yield _row(f"Einstein noise: {work}", "The standard noise", einstein, standard)
        yield _row(f"Resets: {work}", "The standard noise", resets, standard)


def _lorentzian(folder: Path) -> tuple[str, ...]:
    size, times, runs = 10**5, [1, 2, 3, 4], []
    cavity = {"g": 1, "kappa": _KAPPA, "initial": _AMPLITUDE}
    for law in (stats.cauchy, stats.norm):
        path = folder / f"{law.name}.npy"
        np.save(path, _HALF_WIDTH * law.ppf((np.arange(size) + 0.5) / size))
        runs.append(runner(pose(times, spins=size, field={"z": {"file": str(path)}}, cavity=cavity), 1000))
    # In linear response the ensemble is one mode that decays at the half width.
    values, vectors = np.linalg.eig([[-_KAPPA, -1j], [-1j, -_HALF_WIDTH]])
    response = (vectors[0] * np.linalg.inv(vectors)[:, 0]) @ np.exp(np.outer(values, times))
    photons = runs[0]()["photons"]
    gap = (np.abs(photons.value - np.abs(_AMPLITUDE * response) ** 2) / photons.error).max()
    work = "10⁵ Lorentzian detunings in a cavity, 1,000 trajectories"
    return _row(work, "Gaussian detunings", *best_times(*runs), f"{gap:.1f} (`photons`, to linear response)")


def _dipolar(folder: Path) -> tuple[str, ...]:
    path = folder / "positions.npy"
    np.save(path, np.random.default_rng(0).uniform(0, 200 ** (1 / 3), (200, 3)))
    strengths = {"xx": 0.25, "yy": 0.25, "zz": -0.5}
    couplings = {axes: {"strength": value, "exponent": 3} for axes, value in strengths.items()}
    times = {"start": 0.2, "stop": 2, "points": 10}
    problem = pose(times, spins={"positions": str(path)}, initial="+x", couplings=couplings)
    runs = runner(problem, 100), runner(problem, 100, dt=2e-3)
    ours, fixed = (run() for run in runs)
    gaps = {
        name: (np.abs(ours[name].value - fixed[name].value) / ours[name].error).max()
        for name in (*MEANS, *VARIANCES)
    }
    worst = max(gaps, key=gaps.__getitem__)
    gap = f"{gaps[worst]:.1f} (`{worst}`, to the baseline)"
    return _row("200 random dipolar XXZ spins, 100 trajectories", "`dt: 2e-3`", *best_times(*runs), gap)
