"""A physical model as plain arrays: what every solver takes, free of YAML and files."""

from ddtwa.model.classes import Classes
from ddtwa.model.couplings import AllToAll, Coupling, DenseMatrix, Strengths
from ddtwa.model.lattice import Lattice
from ddtwa.model.modes import Cavity, Mode
from ddtwa.model.open_system import Model
from ddtwa.model.power_law import LatticeCoupling, PowerLaw
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import AXES, ColoredNoise, Field, PerSpin, Polarization, Pulse, Term, per_spin

__all__ = [
    "AXES",
    "AllToAll",
    "Cavity",
    "Classes",
    "ColoredNoise",
    "Coupling",
    "DenseMatrix",
    "Field",
    "Lattice",
    "LatticeCoupling",
    "Mode",
    "Model",
    "PerSpin",
    "Polarization",
    "PowerLaw",
    "Pulse",
    "Schedule",
    "Strengths",
    "Term",
    "per_spin",
]
