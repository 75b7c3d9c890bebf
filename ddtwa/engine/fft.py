"""The coupling field of a long-ranged J on a lattice, as a convolution."""

import numpy as np

from ddtwa.engine.layout import Layout
from ddtwa.model import LatticeCoupling


class FourierCoupling:
    def __init__(self, strengths: LatticeCoupling, layout: Layout, dtype: str) -> None:
        import scipy.fft  # only here: it would add to the start-up of every other job

        self._fft, self._layout = scipy.fft, layout
        sides = zip(strengths.box, strengths.lattice.wraps, strict=True)
        box = tuple(n if wraps else scipy.fft.next_fast_len(n, real=True) for n, wraps in sides)
        kernel = layout.in_storage_order(strengths.kernel(box))
        # J(−d) = J(d), so its transform is real.
        self._box, self._transform = kernel.shape, scipy.fft.rfftn(kernel).real.astype(dtype)

    def add_field(self, angles: np.ndarray, source: np.ndarray, scale: float) -> None:
        """angles_i += scale Σ_j J_ij source_j. Axis by axis, so that no line of padding is transformed."""
        fft, (nx, ny, nz), (bx, by, bz) = self._fft, self._layout.shape, self._box
        waves = fft.rfft(self._grid(source), bz, axis=2)
        waves = fft.fft(fft.fft(waves, by, axis=1, overwrite_x=True), bx, axis=0, overwrite_x=True)
        waves *= self._transform
        waves = fft.ifft(fft.ifft(waves, axis=0, overwrite_x=True)[:nx], axis=1, overwrite_x=True)[:, :ny]
        self._grid(angles)[...] += scale * fft.irfft(waves, bz, axis=2)[..., :nz]

    def _grid(self, rows: np.ndarray) -> np.ndarray:
        nx, ny, nz = self._layout.shape
        return rows[: self._layout.rows].reshape(nx, ny, -1)[..., :nz]
