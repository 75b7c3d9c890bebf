"""The text on axes, titles and legends. Users' text is never taken for a formula."""

import json
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import xarray as xr
from matplotlib.mathtext import MathTextParser

from ddtwa.dimensions import DIMENSIONS, Dimension, describe
from ddtwa.model.channels import CHANNELS
from ddtwa.outputs import VARIABLES
from ddtwa.outputs.base import ESTIMATORS
from ddtwa.query.outline import shown
from ddtwa.query.units import PER_TIME, named_unit, per_time, written_unit
from ddtwa.solvers import SOLVERS
from ddtwa.spec.schema.plot import Wording

_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa mu nu xi rho sigma tau phi chi psi omega"
GREEK = (*_GREEK.split(), "Gamma", "Delta", "Theta", "Lambda", "Xi", "Sigma", "Phi", "Psi", "Omega")
ACRONYMS = {"ddtwa": "DDTWA"}

_MODE = r"(?:cavity|modes\.[^.]+)"
RATES = {
    r"field\.x(\.mean)?": r"\Omega",
    r"field\.([yz])(\.mean)?": r"\Omega_\1",
    r"field\.([xyz])\.std": r"\delta\Omega_\1",
    r"couplings\.nn\.strength": "V",
    r"couplings\.flip_flop\.strength": "J",
    r"couplings\.(..)\.strength": r"J_{\1}",
    rf"{_MODE}\.g": "g",
    rf"{_MODE}\.kappa": r"\kappa",
    rf"{_MODE}\.detuning": r"\Delta",
    rf"{_MODE}\.drive": r"\eta",
    rf"{_MODE}\.frame": r"\mu",
    r"jumps\.\d+\.rate": r"\gamma",
    r"collective_decay\.rate": r"\Gamma^\mathrm{C}",
    **{channel.name: channel.symbol for channel in CHANNELS},
    r"radiation\.rate": r"\Gamma",
    r"laser\.rabi": r"\Omega",
    r"colored_noise\.sigma": r"\sigma",
}
DURATIONS = {r"colored_noise\.tau": r"\tau_c"}
NUMBERS = {
    r"spins(\.total)?": "N",
    "n_spins": "N",
    r"levels\.spin": "S",
    rf"{_MODE}\.thermal_photons": r"\bar{n}",
    r"couplings\.\w+\.exponent": r"\alpha",
}
COUNTED = ("1", "lattice spacings")
"""The units of a position, whose symbol always needs its word."""
LENGTHS = ("spins.spacing", "spins.min_distance", "radiation.wavelength")
IN_SYMBOL = ("x", "y", "z", "g", "kappa", "sigma", "tau", "couplings", "mean", "n", "total")
"""Parts of a key that need no spelling out beside its symbol."""
PHRASES = {
    r"^spins\.": "",
    r"^modes\.": "mode ",
    r"^couplings\.(\w+)": r"\1 coupling",
    r"\btheta\b": "θ",
    r"\bphi\b": "φ",
    r"\.(\d+)(.*)": r"\2 at site \1",
    r"[._]": " ",
}
"""Replacements, in order, that turn a key without a symbol into words."""


def literal(text: str) -> str:
    """Returns `text` escaped, so that Matplotlib takes none of it for a formula."""
    return text.replace("$", r"\$")


def typeset(label: str) -> str:
    """Returns a label for Matplotlib: as it is if it is one valid formula, and otherwise as plain text."""
    if re.fullmatch(r"\$[^$]+\$", label):
        try:
            MathTextParser("path").parse(label)
        except ValueError:
            return literal(label)
        return label
    return literal(label)


def _symbol(table: dict[str, str], key: str) -> str | None:
    for pattern, symbol in table.items():
        if match := re.fullmatch(pattern, key):
            return symbol.replace(r"\1", match[1] or "") if r"\1" in symbol else symbol
    return None


def _parameter(name: str) -> str:
    """Returns a parameter's name for Matplotlib. A letter, or the name of a Greek one, is typeset."""
    if re.fullmatch("[A-Za-z]", name):
        return f"${name}$"
    return rf"$\{name}$" if name in GREEK else literal(name)


def _in_words(key: str) -> str:
    """Returns a key in words, such as `pulse 1 angle`.

    Things in a list count from 1, and sites from 0 as they do in the dataset.
    """
    words = re.sub(
        r"\b(pulse|value|time|jump|interaction)s\.(\d+)", lambda item: f"{item[1]} {int(item[2]) + 1}", key
    )
    words = re.sub(r"^local\.(\d+)", lambda item: f"local term {int(item[1]) + 1}", words)
    words = re.sub(r"\blattice\.([012])", lambda side: f"sites along {'xyz'[int(side[1])]}", words)
    for pattern, phrase in PHRASES.items():
        words = re.sub(pattern, phrase, words)
    return words


def _of_one_among_several(key: str, units: str, symbol: str) -> Dimension:
    """Describes a key of a mode or a jump. The symbol says which, since a legend shows nothing else."""
    section, name, part = key.split(".")
    name = str(int(name) + 1) if section == "jumps" else name
    if not re.fullmatch(r"[A-Za-z0-9_]+", name):
        return Dimension(_in_words(key), units)
    index = name.replace("_", r"\_")
    word = {"g": "coupling", "kappa": "decay rate", "rate": "jump rate"}.get(part, part.replace("_", " "))
    return Dimension(_in_words(key), units, rf"{symbol}_\mathrm{{{index}}}", word)


def _of_key(key: str, *, is_real: bool) -> Dimension:
    """Describes a varied key of the model: by its symbol if it has one, or else in words."""
    for table, units in ((RATES, "rate unit"), (DURATIONS, "1 / rate unit"), (NUMBERS, "1")):
        if symbol := _symbol(table, key):
            if key.startswith(("modes.", "jumps.")):
                return _of_one_among_several(key, units, symbol)
            words = [word for word in re.split("[._]", key) if word not in IN_SYMBOL]
            return Dimension(_in_words(key), units, symbol, " ".join(words))
    if key in LENGTHS or key.endswith(".max_distance"):
        return Dimension(_in_words(key), "length unit")
    is_angle = is_real and key.endswith((".angle", ".theta", ".phi"))
    return Dimension(_in_words(key), "rad" if is_angle else "1")


@dataclass(frozen=True)
class Names:
    """Names the variables, dimensions and solvers of a dataset. The user's `wording` comes first."""

    dataset: xr.Dataset
    wording: Wording

    def given(self, *names: str) -> str | None:
        """Returns the user's label for the first of `names` that has one, or None."""
        labels = self.wording.labels
        return next((typeset(labels[name]) for name in names if name in labels), None)

    def solver(self, label: str) -> str:
        spelled = ACRONYMS.get(label, label.replace("_", " ") if label in SOLVERS else label)
        return self.given(label) or literal(spelled)

    def variable(self, name: str) -> str:
        return self.given(name) or (VARIABLES[name].symbol if name in VARIABLES else literal(name))

    def among(self, name: str, names: tuple[str, ...]) -> str:
        """Returns the legend's entry for one of `names`, with its estimator unless the axis names that."""
        return self.variable(name) + ("" if self._estimator(*names) else self._estimator(name))

    def _estimator(self, *names: str) -> str:
        """Returns the words for the estimator that all `names` share, which their symbol does not show."""
        shared = [word for ending, word in ESTIMATORS.items() if all(name.endswith(ending) for name in names)]
        return f", {shared[0]}" if shared and not self.given(*names) else ""

    def variables(self, names: tuple[str, ...]) -> str:
        """Returns the axis label of variables: S_k for several components, with their unit and estimator."""
        return self._with_unit(names) + self._estimator(*names)

    def _with_unit(self, names: tuple[str, ...]) -> str:
        labels = list(dict.fromkeys(self.variable(name) for name in names))
        general = {re.sub(r"(?<=[_^])(\{?)[xyz]\b", r"\1k", label) for label in labels}
        label = general.pop() if len(labels) > 1 and len(general) == 1 else ", ".join(labels)
        units = {self._unit_of(name) for name in names}
        if len(units) > 1 or units == {"1"} or self.given(*names):
            return label
        (unit,) = units
        if unit.startswith("hbar"):
            return rf"{label}$\,/\,\{unit}$"
        return f"{label} ({self._units(unit.replace('1/frequency', '1 / rate unit'))})"

    def _unit_of(self, name: str) -> str:
        """Returns a variable's unit. Earlier releases stored a count per time in the unit of frequency."""
        stored = written_unit(self.dataset[name].attrs, "1")
        if name not in VARIABLES or VARIABLES[name].units != "rate unit":
            return stored
        if self._named_units.keys() & {"time", "frequency"}:
            return named_unit(PER_TIME, self._named_units)
        return str(per_time(self.wording.unit or stored))

    def _units(self, units: str) -> str:
        named = units if self.wording.unit or units == PER_TIME else named_unit(units, self._named_units)
        return literal(named.replace("rate unit", self.wording.unit or "rate unit"))

    @cached_property
    def _named_units(self) -> dict[str, str]:
        return dict(json.loads(self.dataset.attrs.get("spec", "{}")).get("units", {}))

    def describe(self, dim: str) -> Dimension:
        """Returns the table's entry for a dimension, or makes one from the key that it varies."""
        attributes = self.dataset[dim].attrs
        if "key" in attributes or dim == "n_spins":
            return _of_key(attributes.get("key", dim), is_real=self.dataset[dim].dtype.kind == "f")
        if dim == "level" and self.dataset[dim].dtype.kind == "f":
            return replace(DIMENSIONS[dim], symbol="m", word="level")
        if dim in DIMENSIONS:
            return DIMENSIONS[dim]
        return Dimension(attributes.get("long_name", describe(dim).long_name), written_unit(attributes, "1"))

    def _quantity(self, dim: str) -> tuple[str, str]:
        """Returns the symbol of a dimension, and its unit unless the symbol holds it."""
        attributes = self.dataset[dim].attrs
        key, unit = attributes.get("key", dim), self.wording.unit
        letter = unit if unit and re.fullmatch("[A-Za-zΑ-ω]", unit) else None
        if given := self.given(key, dim):
            return given, ""
        if attributes.get("units") == "1 / mean coupling":
            return r"$\bar{J}t$", ""
        if "parameter" in attributes:
            return _parameter(key), literal(written_unit(attributes, ""))
        if "counted_in" in attributes:
            counted_in = " ".join(map(_parameter, re.split(r"(?<!\*) ?\* ?(?!\*)", attributes["counted_in"])))
            is_one_name = attributes["counted_in"].isidentifier()
            return f"$t$ / {counted_in}" if is_one_name else f"$t$ / ({counted_in})", ""
        dimension = self.describe(dim)
        symbol, units = dimension.symbol, dimension.units
        if "spec" not in self.dataset.attrs:  # A single variable has lost the spec, but not its units.
            units = written_unit(attributes, units)
        if symbol and attributes.get("units") == "1 / lattice spacing":
            return f"${symbol} a$", ""
        if symbol and letter and units == "rate unit":
            return f"${symbol}/{letter}$", ""
        if symbol and letter and units == "1 / rate unit":
            return f"${letter} {symbol}$", ""
        name = f"${symbol}$" if symbol else literal(dimension.long_name)
        return name, "" if units == "1" else self._units(units)

    def axis(self, dim: str) -> str:
        """Returns the label of an axis. Where no unit of energy is named, a word explains the symbol."""
        symbol, units = self._quantity(dim)
        attributes, dimension = self.dataset[dim].attrs, self.describe(dim)
        if self.given(attributes.get("key", dim), dim):
            return symbol
        is_position = "key" not in attributes and dim != "n_spins" and dimension.units in COUNTED
        if dimension.word and "parameter" not in attributes and (self.wording.unit is None or is_position):
            symbol = f"{literal(dimension.word)} {symbol}"
        return f"{symbol} ({units})" if units else symbol

    def tick(self, dim: str, value: Any) -> str:
        if dim == "solver":
            return self.solver(value)
        return self.given(shown(value)) or literal(shown(value))

    def setting(self, dim: str, position: int) -> str:
        """Returns the text for one value of a dimension, such as `Ω/J = 2` or the name of a case."""
        value = self.dataset[dim].values.tolist()[position]
        is_a_name = isinstance(value, str) and "key" not in self.dataset[dim].attrs
        return (
            self.tick(dim, value)
            if is_a_name and not self.describe(dim).follows
            else self.equation(dim, value)
        )

    def equation(self, dim: str, value: Any) -> str:
        if isinstance(value, float) and self.describe(dim).table == "levels":
            text = str(Fraction(value)).replace("-", "−")
        elif isinstance(value, float):
            text = f"{value:.4g}".replace("-", "−").replace("inf", "∞")
        elif isinstance(value, int) and value >= 10**5 and len(str(value).rstrip("0")) <= 4:
            digits, power = f"{float(value):.3e}".split("e")
            factor = "" if float(digits) == 1 else rf"{float(digits):g}\times"
            text = f"${factor}10^{{{int(power)}}}$"
        else:
            text = literal(shown(value))
        symbol, units = self._quantity(dim)
        is_named = self._named_units and units and not units.endswith(" unit") and units not in COUNTED
        return f"{symbol} = {text} {units}" if is_named else f"{symbol} = {text}"
