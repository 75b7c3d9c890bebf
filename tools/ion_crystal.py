"""Writes the data files of the example `ion_phonons`: the transverse modes of a chain of ions.

Usage: python tools/ion_crystal.py
"""

from pathlib import Path

import numpy as np
from scipy.optimize import root

EXAMPLES = Path(__file__).resolve().parents[1] / "config" / "examples"
IONS = 50
AXIAL, TRANSVERSE, BEAT_NOTE = 2 * np.pi * np.array([180.0, 4800.0, 4810.0])
"""In radians per millisecond."""


def normal_modes() -> tuple[np.ndarray, np.ndarray]:
    """Returns the frequencies, from the centre of mass down, and a column of amplitudes for each mode."""

    def gaps(places: np.ndarray) -> np.ndarray:
        return places[:, None] - places + np.diag(np.full(IONS, np.inf))

    def forces(places: np.ndarray) -> np.ndarray:
        return (np.sign(gaps(places)) / gaps(places) ** 2).sum(axis=1) - places

    springs = np.abs(gaps(root(forces, np.linspace(-7, 7, IONS), tol=1e-13).x)) ** -3.0
    softening, vectors = np.linalg.eigh(np.diag(springs.sum(axis=1)) - springs)
    first_moved = vectors[(np.abs(vectors) > 1e-3).argmax(axis=0), np.arange(IONS)]
    return np.sqrt(TRANSVERSE**2 - AXIAL**2 * softening), vectors * np.sign(first_moved)


def main() -> None:
    frequencies, vectors = normal_modes()
    ising = -2 * (vectors / (frequencies - BEAT_NOTE)) @ vectors.T
    tables = {
        "frequencies": (frequencies, "%.3f", "The frequency of each mode, in rad/ms."),
        "vectors": (vectors.round(5) + 0.0, "%g", "A row for each ion, and a column for each mode."),
        "ising": (1e3 * ising * (1 - np.eye(IONS)), "%.4f", "J_ij = -2 sum_m b_im b_jm / detuning_m, in us."),
    }
    for name, (values, digits, header) in tables.items():
        np.savetxt(EXAMPLES / f"ion_phonons_{name}.csv", values, digits, ",", header=header)


if __name__ == "__main__":
    main()
