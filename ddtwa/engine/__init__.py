"""Integrates stochastic trajectories of classical spins.

`plan` decides what a run does, `pack` turns that into arrays, and `kernel` runs them. Importing `plan` does
not load Numba.
"""
