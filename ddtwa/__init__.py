"""The dissipative discrete truncated Wigner approximation for large open spin ensembles."""

__version__ = "0.1.0"
