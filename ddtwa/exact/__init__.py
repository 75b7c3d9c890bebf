"""Exact solvers: a closed form, and the master equation in the Dicke basis or the full Hilbert space."""
