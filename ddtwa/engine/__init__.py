"""Stochastic trajectories of classical spins. Only `simulate` and what it imports load Numba."""
