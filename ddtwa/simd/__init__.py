"""An explicit vector type for Numba, and how kernels are compiled. This file alone loads no Numba.

All use of Numba's undocumented parts is in this folder:

jit              compiler options that save time, each left out if Numba lacks it
disk_cache       replaces Numba's cache, and falls back to compiling in every run
lanes, shuffles  emit LLVM instructions through `numba.extending`, with the helpers in `numba.core.cgutils`
"""

LANES = 16
