"""The coupling field of a long-ranged J on a lattice, as a convolution."""

import numpy as np

from ddtwa.engine.layout import Layout
from ddtwa.model import LatticePowerLaw


class FourierCoupling:
    def __init__(self, strengths: LatticePowerLaw, layout: Layout, dtype: str) -> None:
        import scipy.fft  # only here: it would add to the start-up of every other job

        self._fft, self._layout = scipy.fft, layout
        box = layout.fft_shape(strengths)
        if not strengths.lattice.periodic:
            box = tuple(scipy.fft.next_fast_len(length, real=True) for length in box)
        self._box = box
        # Offsets beyond the reach read the zeros that the padding appends.
        octant = np.pad(layout.in_storage_order(strengths.octant), (0, 1))
        offsets = [
            np.minimum(np.arange(n), n - np.arange(n)).clip(max=m - 1)
            for n, m in zip(box, octant.shape, strict=True)
        ]
        self._transform = scipy.fft.rfftn(octant[np.ix_(*offsets)]).real.astype(dtype)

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
