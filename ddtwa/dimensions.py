"""The table of a result's dimensions: how each is labelled, exported and drawn.

Every reader looks a dimension up when it needs it, so an entry that is added at run time counts too.
The dimensions of varied keys are not listed. They carry the attribute `key`, whatever their names.
"""

from dataclasses import dataclass
from typing import Literal

Drawn = Literal["map", "axis", "curves", "histogram"]


@dataclass(frozen=True)
class Dimension:
    """All that the dataset, the CSV files and the plots need to know of one dimension."""

    long_name: str
    units: str = "1"
    """A spec's `units` rename `rate unit`, `length unit` and their inverses, such as `1 / rate unit`."""
    symbol: str = ""
    """Mathtext without dollar signs. Without a symbol, plots use the long name."""
    word: str = ""
    """Stands before the symbol on an axis."""
    table: str | None = None
    """Its variables are exported to NAME.TABLE.csv. By default, TABLE is the name of the dimension."""
    follows: str | None = None
    """The dimension that it always comes with. A variable along both goes to the table of this one."""
    drawn: Drawn = "map"
    """Where a plot puts it unless told otherwise.

    `map`: on an axis, with time on the other if there is room. `axis`: on an axis, at the last time.
    `curves`: a curve for each value, as any dimension of text labels gets. `histogram`: counted in bins.
    """
    continuous: bool = False
    """It samples a continuum, so a selection takes the nearest value."""
    cut_at_zero: bool = False
    """A plot that has it on no axis shows only the value 0."""
    averaged: bool = True
    """Whether `observe.average_from` applies to its variables."""


SHARED = ("solver", "case", "time")
"""These belong to the sweep as a whole. Every other dimension that is not varied belongs to an output."""
OF_THE_RUN = ("dt", "trajectories", "realizations", "time_unit")
"""These variables describe how a solver ran. They have no error, and no dimension of an output."""


def _displacement(axis: str) -> Dimension:
    return Dimension(
        f"displacement along {axis}",
        "lattice spacings",
        symbol=f"d_{axis}",
        word="displacement",
        table="displacements",
        cut_at_zero=True,
    )


def _wave_number(axis: str) -> Dimension:
    return Dimension(
        f"wave number along {axis}",
        "1 / length unit",
        symbol=f"q_{axis}",
        table="structure_factor",
        drawn="axis",
        continuous=True,
    )


DIMENSIONS: dict[str, Dimension] = {
    "solver": Dimension("solver", drawn="curves"),
    "case": Dimension("case", drawn="curves"),
    "time": Dimension("time", "1 / rate unit", "t", "time", drawn="axis", continuous=True),
    "site": Dimension("site", "1", "i", "site", table="sites"),
    "other_site": Dimension("other site", "1", "j", "other site", table="pairs", follows="site"),
    **{f"d{axis}": _displacement(axis) for axis in "xyz"},
    "group": Dimension("group", table="groups", drawn="curves"),
    "other_group": Dimension("other group", table="group_pairs", follows="group", drawn="curves"),
    "mode": Dimension("mode", table="modes", drawn="curves"),
    "level": Dimension("level", table="levels", drawn="curves"),
    "operator": Dimension("operator", table="operators", drawn="curves"),
    **{f"q{axis}": _wave_number(axis) for axis in "xyz"},
    "angle": Dimension(
        "angle of the last pulse", "rad", r"\psi", "angle", table="tomography", drawn="axis", continuous=True
    ),
    "theta": Dimension(
        "polar angle of emission", "rad", r"\theta", "polar angle", table="directions", continuous=True
    ),
    "phi": Dimension(
        "azimuth of emission", "rad", r"\varphi", "azimuth", table="directions", continuous=True
    ),
    "trajectory": Dimension("trajectory", table="paths", drawn="curves", averaged=False),
    "shot": Dimension("shot", table="shots", drawn="histogram", averaged=False),
    "frequency": Dimension(
        "angular frequency",
        "rate unit",
        r"\omega",
        "frequency",
        table="spectrum",
        drawn="axis",
        continuous=True,
    ),
    "delay": Dimension(
        "delay", "1 / rate unit", r"\tau", "delay", table="delays", drawn="axis", continuous=True
    ),
}


def describe(name: str) -> Dimension:
    """Returns the entry of a dimension, or a plain one if the table lacks it."""
    return DIMENSIONS.get(name) or Dimension(name.replace("_", " "))
