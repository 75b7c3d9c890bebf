"""Decides what a run does and costs: its stages, its step and where its spins lie. It loads no Numba."""
