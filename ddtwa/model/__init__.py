"""A physical problem as plain arrays: what every solver takes, free of YAML and files."""

from ddtwa.model.couplings import AllToAll, Coupling, DenseMatrix, Lattice, LatticePowerLaw, Strengths
from ddtwa.model.open_system import Model
from ddtwa.model.problem import Observe, Problem, Spectrum
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import AXES, Cavity, ColoredNoise, Field, PerSpin, Pulse, Term, per_spin

__all__ = [
    "AXES",
    "AllToAll",
    "Cavity",
    "ColoredNoise",
    "Coupling",
    "DenseMatrix",
    "Field",
    "Lattice",
    "LatticePowerLaw",
    "Model",
    "Observe",
    "PerSpin",
    "Problem",
    "Pulse",
    "Schedule",
    "Spectrum",
    "Strengths",
    "Term",
    "per_spin",
]
