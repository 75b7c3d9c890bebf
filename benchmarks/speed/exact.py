"""The exact solvers beside QuTiP. Each callable builds and solves its problem, and returns ⟨S⟩ and var S.

QuTiP's PIQS Liouvillian acts on a matrix that is mostly empty, so every baseline first cuts it to its blocks.
From there the fastest route is used: `expm_multiply` for dynamics (ahead of QuTiP's vern7 and adams),
and BiCGSTAB for the Dicke steady state (ahead of GCROT, LGMRES, incomplete LU and long evolution).
PIQS holds its rates in single precision, so the two sides agree to about 1e-5, and to 2e-4 at the transition.
"""

from collections.abc import Callable

import numpy as np
import qutip as qt
from qutip import piqs
from scipy import sparse
from scipy.sparse.linalg import bicgstab, expm_multiply, spsolve
from threadpoolctl import threadpool_limits

from benchmarks.shared.timing import RATIO_HEADER, Table, best_times, one_core, ratio_row
from ddtwa.exact.solve import solve
from ddtwa.model import AllToAll, Cavity, Coupling, Field, Model, per_spin
from ddtwa.model.channels import Decay, Dephasing
from ddtwa.problem import Problem

DOWN = np.array([[0.0, 0.0, -1.0]])
# Fig. 5 at its transition, in units of J.
ISING_DRIVE, DECAY, DURATION = 1.0, 0.2, 80.0
# Fig. 6, in units of g.
DICKE_DRIVE, KAPPA, DEPHASING = 2.0, 0.5, 0.1

Work = Callable[[], np.ndarray]


def _ours(model: Model, *, steady: bool, fock_states: int | None = None) -> np.ndarray:
    result = solve(Problem(model, np.array([DURATION])), steady=steady, fock_states=fock_states)
    return np.concatenate([result.spin[0], result.covariance[0].diagonal()])


def _ising(size: int) -> Model:
    drive, coupling = Field(per_spin(ISING_DRIVE), axis=0), Coupling((2, 2), AllToAll(size, 1 / size))
    return Model(size, DOWN, (drive, coupling, Decay(per_spin(DECAY))))


def _dicke(size: int) -> Model:
    drive = Field(per_spin(DICKE_DRIVE), axis=0)
    return Model(size, DOWN, (drive, Cavity(per_spin(1.0), KAPPA), Dephasing(per_spin(DEPHASING))))


class _Blocks:
    """A PIQS problem, with a mode of `fock_states` levels, cut to the elements that can be non-zero."""

    def __init__(self, liouvillian: qt.Qobj, size: int, fock_states: int = 1) -> None:
        mode = np.eye(fock_states)
        kept = np.flatnonzero(np.kron(piqs.block_matrix(size).toarray(), np.ones_like(mode)))
        self.matrix = liouvillian.to("csr").data_as("csr_matrix", copy=False)[kept][:, kept]
        self.initial = np.kron(piqs.ground(size).full(), np.diag(mode[0])).ravel()[kept]
        spin = piqs.jspin(size)
        operators = [qt.qeye_like(spin[0]), *spin, *(component**2 for component in spin)]
        self.trace, *self.moments = (np.kron(operator.full(), mode).ravel()[kept] for operator in operators)

    def normalised(self) -> sparse.csr_matrix:
        """Returns L + |initial⟩⟨trace|, which takes the steady state to `initial`."""
        return self.matrix + sparse.csr_matrix(self.initial[:, None]) @ sparse.csr_matrix(self.trace)

    def measure(self, state: np.ndarray) -> np.ndarray:
        means, squares = (np.array(self.moments) @ state / (self.trace @ state)).real.reshape(2, 3)
        return np.concatenate([means, squares - means**2])


def _piqs_ising(size: int) -> _Blocks:
    x, _, z = piqs.jspin(size)
    ensemble = piqs.Dicke(size, hamiltonian=ISING_DRIVE * x + 2 / size * z**2, emission=DECAY)
    return _Blocks(ensemble.liouvillian(), size)


def _qutip_ising_steady_state(size: int) -> np.ndarray:
    blocks = _piqs_ising(size)
    return blocks.measure(spsolve(blocks.normalised().tocsc(), blocks.initial))


def _qutip_ising_dynamics(size: int) -> np.ndarray:
    blocks = _piqs_ising(size)
    return blocks.measure(expm_multiply(DURATION * blocks.matrix, blocks.initial))


def _qutip_dicke_steady_state(size: int, fock_states: int) -> np.ndarray:
    x, a = piqs.jspin(size, "x"), qt.destroy(fock_states)
    emission = qt.tensor(piqs.jspin(size, "-"), a.dag()) / np.sqrt(size)
    hamiltonian = DICKE_DRIVE * qt.tensor(x, qt.qeye_like(a)) + emission + emission.dag()
    dephasing = piqs.Dicke(size, dephasing=2 * DEPHASING).liouvillian()
    liouvillian = qt.liouvillian(hamiltonian, [np.sqrt(2 * KAPPA) * qt.tensor(qt.qeye_like(x), a)])
    blocks = _Blocks(
        liouvillian + qt.super_tensor(dephasing, qt.to_super(qt.qeye_like(a))), size, fock_states
    )
    return blocks.measure(bicgstab(blocks.normalised(), blocks.initial, rtol=1e-8)[0])


def cases(
    ising_size: int = 64, dicke_size: int = 10, fock_states: int = 22
) -> list[tuple[str, str, Work, Work]]:
    """Returns the name of each task and of its baseline, our function and the baseline's.

    The first baseline takes minutes.
    """
    return [
        (
            f"Exact N = {ising_size} steady state",
            "QuTiP PIQS Liouvillian, cut to its blocks, sparse LU",
            lambda: _ours(_ising(ising_size), steady=True),
            lambda: _qutip_ising_steady_state(ising_size),
        ),
        (
            f"Exact N = {ising_size} dynamics",
            "QuTiP PIQS Liouvillian, cut to its blocks, `expm_multiply`",
            lambda: _ours(_ising(ising_size), steady=False),
            lambda: _qutip_ising_dynamics(ising_size),
        ),
        (
            f"Exact N = {dicke_size} Dicke steady state, {fock_states} Fock states",
            "QuTiP PIQS Liouvillian, cut to its blocks, BiCGSTAB",
            lambda: _ours(_dicke(dicke_size), steady=True, fock_states=fock_states),
            lambda: _qutip_dicke_steady_state(dicke_size, fock_states),
        ),
    ]


def table() -> Table:
    rows = []
    for work, baseline, *contenders in cases():
        answers: list[list[np.ndarray]] = [[], []]
        recording = [
            lambda f=f, kept=kept: kept.append(f()) for f, kept in zip(contenders, answers, strict=True)
        ]
        with one_core(), threadpool_limits(1):
            times = best_times(*recording)
        gap = np.abs(answers[0][0] - answers[1][0]).max()
        rows.append((*ratio_row(work, baseline, *times), f"{gap:.0e}"))
    return Table((*RATIO_HEADER, "Largest gap"), rows)
