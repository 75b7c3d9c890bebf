"""The sizes of the blocks that the kernel's loops take at once. Planning needs them for padding and costs."""

ROW_GROUP = 4
"""Sums and matrix products take this many rows at once, so arrays are padded with zero rows to a multiple."""
STENCIL_DEPTH = 5
"""How many offsets along the lanes the stencil accumulates at once."""
