"""The options that say how the engine integrates."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

Precision = Literal["single", "double"]
DecayNoise = Literal["einstein", "reset", "standard", "improved", "qle", "jump"]
Summation = Literal["all-to-all", "dense", "stencil", "fft"]
"""The ways to sum the coupling field Σ_j J_ij s_j."""


@dataclass(frozen=True)
class Settings:
    dt: float | None = None
    """The longest step allowed, or None to choose it from the model."""
    step_scale: float = 1.0
    seed: int = 0
    sampling: Literal["discrete", "gaussian"] = "discrete"
    decay_noise: DecayNoise = "reset"
    precision: Precision = "single"
    cluster_size: int = 1
    clusters: Sequence[Sequence[int]] = ()
    mean_field: bool = False
    lattice_summation: Summation | None = None
    """Overrides the cheapest summation of lattice couplings, so that the summations can be compared."""

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Settings":
        """Returns the settings that a solver's options ask for. `auto` leaves the default of this class."""
        known = {field.name for field in fields(cls)}
        given = {name: value for name, value in options.items() if name in known and value != "auto"}
        return cls(**given, mean_field=options["method"] == "mean_field")

    @property
    def has_clusters(self) -> bool:
        return self.cluster_size > 1 or bool(self.clusters)

    @property
    def dtype(self) -> str:
        return "float64" if self.mean_field or self.precision == "double" else "float32"
