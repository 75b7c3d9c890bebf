"""The engine beside Euler–Maruyama, an FFT and itself."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.fft

from benchmarks.shared import euler, problems
from benchmarks.shared.problems import PUBLISHED, runner
from benchmarks.shared.timing import RATIO_HEADER, Table, best_times, one_core, ratio_row
from ddtwa.engine.kernel.stencil import add_stencil_field, scratch_size
from ddtwa.engine.pack.program import assemble
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.simd.arrays import aligned_zeros
from ddtwa.simd.jit import entry_point

FIG5 = {"size": 64, "drive": 1.0, "decay": 0.2}
TRAJECTORIES = 2000
_BASELINE_STEPS = 200


def table() -> Table:
    with one_core():
        rows = [*_per_step(), _coupling_field()]
    return Table(RATIO_HEADER, [*rows, *_two_threads()])


def nanoseconds_per_step(with_jax: bool) -> list[float]:
    """Returns the time per spin and step of the Fig. 5 model: ours, NumPy's and JAX's."""
    problem, short = (
        problems.fig5(),
        {"duration": 1.0, "steps": _BASELINE_STEPS, "trajectories": TRAJECTORIES},
    )
    contenders = [runner(problem, TRAJECTORIES, **PUBLISHED), partial(euler.ising, **FIG5, **short)]
    if with_jax:
        contenders.append(euler.jax_ising(**FIG5, **short))
    steps = [plan(problem, Settings(**PUBLISHED)).steps, _BASELINE_STEPS, _BASELINE_STEPS]
    return [
        1e9 * seconds / (count * 64 * TRAJECTORIES)
        for seconds, count in zip(best_times(*contenders), steps, strict=False)
    ]


def _per_step() -> Iterator[tuple[str, ...]]:
    ours, in_numpy, in_jax = nanoseconds_per_step(with_jax=True)
    work = "Fig. 5 model, per spin and step"
    yield ratio_row(work, "NumPy Euler–Maruyama, float32", ours, in_numpy, "ns")
    yield ratio_row(work, "JAX Euler–Maruyama, jitted, float32", ours, in_jax, "ns")


def _coupling_field() -> tuple[str, ...]:
    problem, settings = problems.fig7(), Settings()
    planned, strengths = plan(problem, settings), problem.model.couplings[0].strengths
    program, layout = assemble(problem, settings, planned).program, planned.layout
    spins = np.random.default_rng(0).uniform(-1, 1, layout.shape).astype(np.float32)
    source, field = aligned_zeros((2, layout.capacity, 16), "float32")
    source[...] = layout.pack(spins.ravel())
    scratch = aligned_zeros((scratch_size(program.stencils[0]),), "float32")
    ours = partial(
        _stencil, field, source, scratch, program.stencils, program.stencil_terms, program.stencil_weights
    )

    box, reach = (scipy.fft.next_fast_len(47 + 4, real=True),) * 3, np.arange(-4, 5)
    kernel = np.zeros(box, np.float32)
    kernel[np.ix_(reach, reach, reach)] = strengths.at(list(np.ix_(reach, reach, reach)))
    transform = scipy.fft.rfftn(kernel).real.copy()

    def convolve() -> np.ndarray:
        return scipy.fft.irfftn(scipy.fft.rfftn(spins, box) * transform, box)[:47, :47, :47]

    ours()
    np.testing.assert_allclose(layout.unpack(field), convolve().ravel(), atol=1e-5)
    repeated = (partial(_repeat, each, 50) for each in (ours, convolve))
    stencil, fft = (1e9 * seconds / (50 * spins.size) for seconds in best_times(*repeated))
    return ratio_row("Fig. 7 coupling field at 47³, per spin", "`scipy.fft`, float32", stencil, fft, "ns")


def _repeat(function, count: int) -> None:
    for _ in range(count):
        function()


@entry_point
def _stencil(field, source, scratch, shapes, terms, weights) -> None:
    add_stencil_field(field, source, scratch, shapes[0], terms, weights, 1.0)


def _two_threads() -> Iterator[tuple[str, ...]]:
    for name, problem, trajectories in (("5", problems.fig5(), 16000), ("7", problems.fig7(), 8)):
        two, one = best_times(*(runner(problem, trajectories, threads, **PUBLISHED) for threads in (2, 1)))
        yield ratio_row(f"Fig. {name} model on two threads", "One thread", two, one)
