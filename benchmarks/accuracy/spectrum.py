"""The cavity's spectrum by DDTWA beside QuTiP's regression theorem, at small N."""

from pathlib import Path

import numpy as np

from benchmarks.shared.timing import Table
from ddtwa import run

DELAYS, FREQUENCIES = np.linspace(0, 20, 201), np.linspace(-3, 3, 61)
KAPPA, DETUNING, SETTLED, FOCK_STATES = 0.5, 0.5, 20, 12
CASES = [(4, 0.4, 0.1), (4, 0.4, 0.4), (4, 0.2, 1.0), (10, 0.4, 0.1), (10, 0.4, 0.4), (10, 0.2, 1.0)]
"""(N, decay, pump), with g = 1."""
NOISES = {"reset": ("x", "#0072B2"), "improved": ("+", "#009E73"), "standard": ("o", "#D55E00")}
"""Each with its marker and colour."""


def table(picture: Path | None = None) -> Table:
    results = [(case, _by_qutip(*case), _by_ddtwa(*case)) for case in CASES]
    if picture:
        _draw(results, picture)
    rows = []
    for (size, decay, pump), (photons, exact), result in results:
        gaps = np.abs(result.spectrum - exact).max("frequency") / exact.max()
        ours = [f"{value:.2f}" for value in result.photons.isel(time=-1).values]
        rows.append(
            (
                f"{size}",
                f"{decay}",
                f"{pump}",
                f"{photons:.2f}",
                *ours,
                *(f"{gap:.0%}" for gap in gaps.values),
            )
        )
    first, *others = NOISES
    gap_columns = (f"Largest gap in S(ω), of its peak: {first}", *others)
    return Table(("N", "Γ/g", "w/g", "Photons: QuTiP", *NOISES, *gap_columns), rows)


def _by_ddtwa(size: int, decay: float, pump: float):
    cavity = {"g": 1, "kappa": KAPPA, "detuning": DETUNING}
    frequencies = {"start": FREQUENCIES[0], "stop": FREQUENCIES[-1], "points": len(FREQUENCIES)}
    solver = {"method": "ddtwa", "trajectories": 20_000}
    return run(
        {
            "model": {"spins": size, "initial": "-z", "cavity": cavity, "decay": decay, "pump": pump},
            "times": [SETTLED],
            "observe": {
                "spectrum": {"max_delay": DELAYS[-1], "delays": len(DELAYS), "frequencies": frequencies}
            },
            "solvers": {noise: solver | {"decay_noise": noise} for noise in NOISES},
        }
    )


def _by_qutip(size: int, decay: float, pump: float) -> tuple[float, np.ndarray]:
    import qutip
    from qutip import piqs

    spins = piqs.Dicke(size, emission=decay, pumping=pump).liouvillian()
    lowering, a = piqs.jspin(size, "-"), qutip.destroy(FOCK_STATES)
    exchange = qutip.tensor(a.dag(), lowering) / np.sqrt(size)
    idle_spins, idle_mode = qutip.qeye_like(lowering), qutip.qeye_like(a)
    liouvillian = (
        qutip.super_tensor(
            qutip.liouvillian(DETUNING * a.dag() * a, [np.sqrt(2 * KAPPA) * a]), qutip.to_super(idle_spins)
        )
        + qutip.super_tensor(qutip.to_super(idle_mode), spins)
        + qutip.liouvillian(exchange + exchange.dag())
    ).to("csr")
    start = qutip.tensor(qutip.fock_dm(FOCK_STATES, 0), piqs.dicke(size, size / 2, -size / 2))
    state, a = (
        qutip.mesolve(liouvillian, start, np.linspace(0, SETTLED, 11)).final_state,
        qutip.tensor(a, idle_spins),
    )
    correlation = qutip.correlation_2op_1t(liouvillian, state, DELAYS, [], a.dag(), a)
    spectrum = 2 * np.trapezoid(np.exp(-1j * np.outer(FREQUENCIES, DELAYS)) * correlation, DELAYS).real
    return correlation[0].real, spectrum


def _draw(results: list, path: Path) -> None:
    import matplotlib.pyplot as plt

    picture, grid = plt.subplots(2, 3, figsize=(8, 4.8), sharex=True, layout="constrained")
    for axes, ((size, decay, pump), (_, exact), result) in zip(grid.flat, results, strict=True):
        axes.plot(FREQUENCIES, exact, color="black", linewidth=1, label="QuTiP")
        for noise, (marker, color) in NOISES.items():
            shown = result.sel(solver=noise).isel(frequency=slice(None, None, 2))
            style = {
                "fmt": marker,
                "color": color,
                "markersize": 4,
                "markerfacecolor": "none",
                "elinewidth": 0.7,
            }
            axes.errorbar(
                shown.frequency, shown.spectrum, shown.spectrum_err, label=f"DDTWA, {noise}", **style
            )
        axes.set_title(f"$N = {size}$, $\\Gamma = {decay}\\,g$, $w = {pump}\\,g$", fontsize=10)
    picture.supxlabel(r"$\omega / g$", fontsize=11)
    picture.supylabel(r"$g\,S(\omega)$", fontsize=11)
    picture.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    picture.savefig(path, dpi=130)
