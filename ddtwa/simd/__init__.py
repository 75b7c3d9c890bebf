"""An explicit vector type for Numba, and how kernels are compiled. This file alone loads no Numba."""

LANES = 16
