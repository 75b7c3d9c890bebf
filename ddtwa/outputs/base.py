"""What every output is: its keys, what it needs from a solver, its moments, its cost and its variables."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from ddtwa.model import Model
from ddtwa.model.radiation import Emitters
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.parsing.base import Section
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

ESTIMATORS = {"_classical": "classical", "_same_site": "same-site"}
"""The endings that name an estimator of second moments. Without one, a name means the solver's default."""

Values = Iterator[tuple[str, np.ndarray]]
"""Variables by name, each with the leading axis of `Means`."""


@dataclass(frozen=True, eq=False)
class Scale:
    """What a difference in a variable is measured against: its own peak, but at least `least`."""

    name: str
    least: float | np.ndarray
    is_per_spin: bool = False
    """Whether `least` is to be multiplied by N."""
    tolerance: float = 0.2
    """The share of it above which the cross-check calls a gap large."""
    counts_photons: bool = False
    """Whether vacuum noise weighs on it, which does not shrink when a model is cut down."""

    def of(self, values: np.ndarray, spins: int) -> np.ndarray:
        """Returns the scale for a variable that takes these `values`."""
        # A scale that differs along the last axes, as between groups, also has a peak for each entry there.
        leading = tuple(range(values.ndim - np.ndim(self.least)))
        peak = np.abs(values).max(axis=leading, initial=0.0, where=np.isfinite(values))
        return np.asarray(np.maximum(self.least * (spins if self.is_per_spin else 1), peak))


OWN_PEAK, UNITY = Scale("its peak", 1e-9), Scale("1", 1.0)
FULL_SPIN = Scale("N/2", 1 / 2, is_per_spin=True, tolerance=0.06)
SHOT_NOISE = Scale("N/4", 1 / 4, is_per_spin=True)
PAULI = Scale("1", 1.0, tolerance=FULL_SPIN.tolerance)
"""For the mean of a Pauli matrix, or of a product of two."""


@dataclass(frozen=True)
class Variable:
    """One quantity of a result. It comes from `Output.values`, unless it has a `formula`."""

    name: str
    long_name: str
    symbol: str
    """For axis labels, in Matplotlib's mathtext."""
    units: str = "1"
    dimensions: tuple[str, ...] = ("time",)
    formula: Callable[[Mapping[str, np.ndarray], Model], np.ndarray] | None = None
    """Computes it from its `denominator` and the values along time alone, after any average over time."""
    denominator: tuple[str, ...] = ()
    """It is undefined where all of these variables are zero within their errors."""
    scale: Scale | None = OWN_PEAK
    """None for what is no expectation value, and so is neither compared nor expected to settle."""
    scale_given: Callable[[Mapping[str, np.ndarray]], Scale] | None = None
    """Given all exact values, returns the scale that the cross-check takes in place of `scale`."""
    is_local: bool = False
    """Whether a few wrong spins spoil some entry of it. Otherwise they count by their share of all spins."""
    compared_at: Callable[[Mapping[str, np.ndarray]], np.ndarray] | None = None
    """Given all exact values, marks the times at which a gap in it means something. By default all do."""
    comment: str = ""
    """What a user must know to read it, for the attribute of this name."""

    def by_estimator(self, ending: str) -> "Variable":
        """Returns the variable for the same quantity by one of the ESTIMATORS."""
        return replace(
            self, name=self.name + ending, long_name=f"{self.long_name}, {ESTIMATORS[ending]} estimator"
        )

    def with_estimators(self, *endings: str) -> list["Variable"]:
        return [self, *map(self.by_estimator, endings)]


def complex_parts(
    name: str, long_name: str, symbol: str, dimensions: tuple[str, ...], scale: Scale
) -> list[Variable]:
    """Returns the variables for the real and the imaginary part of a complex quantity."""
    return [
        Variable(
            f"{name}_{short.lower()}",
            f"{part} part of {long_name}",
            rf"$\mathrm{{{short}}}\,{symbol}$",
            dimensions=dimensions,
            scale=scale,
        )
        for short, part in (("Re", "real"), ("Im", "imaginary"))
    ]


@dataclass(frozen=True, eq=False)
class Correlated:
    """The A of a two-time correlation: the sum of `operator` over the atoms, or else a mode's amplitude."""

    mode: int = 0
    """Its index in `Model.modes`."""
    operator: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Needs:
    """What a solver must record beyond the collective spin and the modes' amplitudes."""

    sites: bool = False
    """The mean of each spin."""
    pairs: tuple[int, ...] = ()
    """The components k for which ⟨σᵏ_i σᵏ_j⟩ is needed. They are numbered x = 0, y = 1, z = 2."""
    coherences: bool = False
    """⟨σ⁺_m σ⁻_n⟩ of all pairs."""
    groups: int = 0
    """The number of weighted sums of spins, which are the rows of `Output.weights`."""
    delays: tuple[float, ...] = ()
    """From the last output time, for a two-time correlation."""
    correlated: Correlated | None = None
    """Whose correlation that is."""
    paths: int = 0
    """The number of trajectories whose first spin is followed."""
    operators: tuple[np.ndarray, ...] = ()
    """For atoms with levels: Hermitian operators whose sums are needed. They end `Problem.operators`."""

    def __or__(self, other: "Needs") -> "Needs":
        return Needs(
            self.sites or other.sites,
            tuple(sorted({*self.pairs, *other.pairs})),
            self.coherences or other.coherences,
            self.groups + other.groups,
            self.delays or other.delays,
            self.correlated or other.correlated,
            max(self.paths, other.paths),
            self.operators + other.operators,
        )

    @property
    def kinds(self) -> frozenset[str]:
        """The names of the fields that ask for something."""
        return frozenset(field.name for field in fields(self) if getattr(self, field.name))


ALL_NEEDS = frozenset(field.name for field in fields(Needs))


@dataclass(frozen=True, eq=False)
class Setup:
    """What an output may ask of its experiment while it is being built."""

    model: Model
    times: np.ndarray
    realizations: int = 1
    points: np.ndarray | None = None
    """The positions of spins that are on no lattice, shaped (spin, axis)."""
    emitters: Emitters | None = None


def thinned(values: np.ndarray, count: int) -> np.ndarray:
    """Returns at most `count` evenly spaced entries of `values`, among them the first and the last."""
    return np.asarray(values[np.linspace(0, len(values) - 1, min(len(values), count)).round().astype(int)])


class Output:
    """One kind of output. A subclass overrides what applies to it, and is listed in OUTPUTS.

    Trajectories and deterministic states give the same moments, under the same names. Those must be linear in
    the state, so that realisations can be averaged, and `values` turns them into variables.
    """

    name: ClassVar[str]
    """What messages call it."""
    variables: ClassVar[tuple[Variable, ...]]
    """All that it can report."""
    smaller: ClassVar[str] = ""
    """Completes "use …" when the output is too large."""
    comes_with: ClassVar[str] = "other models"
    """Completes "it comes with …" if it has no keys, and a formula asks for it in vain."""
    takes_classes: ClassVar[bool] = False
    """Whether it may be asked for where a site holds several spins."""
    takes_levels: ClassVar[bool] = False
    """Whether it applies to all atoms with `levels`."""
    takes_any_spin: ClassVar[bool] = False
    """Whether it applies at least to those whose levels are a spin S."""

    class Keys(Section):
        """Its keys under `observe`."""

    @classmethod
    def suits(cls, model: Model) -> bool:
        """Returns whether it applies to the atoms of `model`. If not, it is neither implied nor asked for."""
        return not model.atoms or cls.takes_levels or (cls.takes_any_spin and bool(model.levels.spin))

    @classmethod
    def asked(cls, keys: Any, setup: Setup) -> Self | None:
        """Returns the output if `keys` ask for it. Raises InputError with the key that is at fault."""
        return None

    @classmethod
    def implied_by(cls, model: Model) -> Self | None:
        """Returns the output if every result for `model` has it."""
        return None

    @property
    def title(self) -> str:
        """What the cross-check calls it."""
        return self.name

    @property
    def needs(self) -> Needs:
        return Needs()

    def weights(self, model: Model) -> list[np.ndarray]:
        """Returns the weights w of each sum ½ Σ_i w_i σ_i that it needs."""
        return []

    def reported(self, model: Model) -> list[Variable]:
        """Returns the variables that were asked for."""
        return list(self.variables)

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        """Returns the labels along each of its dimensions but time."""
        return {}

    def cut(self, kept: np.ndarray, model: Model) -> "Output | None":
        """Returns the output that stands for it on the sites `kept` of `model`, numbered anew.

        None means that a cut cannot show it, and the cross-check then says so. An output that a model implies
        needs no cut.
        """
        return None

    def size(self, model: Model) -> int:
        """Returns how many site-resolved values it keeps at each time. One in all 64 blocks counts as 4."""
        return 0

    def working_bytes(self, model: Model) -> float:
        """Returns the memory that it takes while it adds trajectories, beyond that of its moments."""
        return 0.0

    def nanoseconds(self, model: Model) -> float:
        """Returns the rough cost of `add_trajectories`, for each spin, trajectory and output time."""
        return 0.0

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        """Adds its moments over some trajectories to `blocks`."""

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        """Puts its moments in a deterministic state into `blocks`."""

    def before_pooling(self, blocks: Blocks, realization: int) -> None:
        """Changes the moments of one realisation, if they are not simply to be averaged with the others."""

    def values(self, means: Means, model: Model) -> Values:
        """Yields each reported variable that has no formula, and whatever else the formulas need."""
        yield from ()
