"""How the engine is asked to integrate."""

from dataclasses import dataclass
from typing import Literal

Precision = Literal["single", "double"]
CouplingPath = Literal["all-to-all", "dense", "stencil", "fft"]


@dataclass(frozen=True)
class Settings:
    dt: float | None = None
    """The longest step allowed, or None to choose it from the model."""
    step_scale: float = 1.0
    seed: int = 0
    sampling: Literal["discrete", "gaussian"] = "discrete"
    decay_noise: Literal["reset", "standard", "improved", "qle", "jump"] = "reset"
    precision: Precision = "single"
    mean_field: bool = False
    lattice_path: CouplingPath | None = None
    """Overrides the cheapest path for lattice couplings, so that the paths can be compared."""

    @property
    def dtype(self) -> str:
        return "float64" if self.mean_field or self.precision == "double" else "float32"
