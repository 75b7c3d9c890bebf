"""The matrix of a one-atom operator, written in the symbols of a master equation."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ddtwa.model.levels import Levels
from ddtwa.parsing.directions import Angles
from ddtwa.parsing.operators import Written, matrix_of
from ddtwa.spec.schema.levels import OneState, is_direction

_ROUNDING = 1e-12
_SIZE_OF_A_SPIN_HALF = 2
_MOST_ENTRIES = 8
"""An operator with more is not written out."""


def operator_text(matrix: np.ndarray, site: str = "", levels: Sequence[str] = ()) -> str:
    """Returns `matrix` as a sum of Pauli matrices and 1, or of |a⟩⟨b| if it has named or more `levels`.

    `site` follows each symbol, as in σˣ_i.
    """
    return _sum(_terms(matrix, levels), site)


def _sum(terms: list[tuple[complex, str]], site: str = "") -> str:
    text = ""
    for factor, symbol in terms:
        is_negative = (factor.real or factor.imag) < 0 and not (factor.real and factor.imag)
        number = _number(-factor if is_negative else factor)
        term = (f"{number} " if number != "1" else "") + symbol + site if symbol else number
        text += (" − " if is_negative else " + ") + term if text else "−" * is_negative + term
    return text or "0"


def written_text(given: Written, levels: Levels, site: str = "") -> str:
    """Returns the text of an operator in a spec. Arithmetic stays as it is where its matrix would be long."""
    matrix = matrix_of(given, levels)
    if levels.spin and levels.count == _SIZE_OF_A_SPIN_HALF:
        return operator_text(matrix, site)
    is_short = np.count_nonzero(matrix) <= _MOST_ENTRIES
    if isinstance(given, str) and (levels.spin or not is_short):
        return f"({given}){site}" if site else given
    if is_short:
        return operator_text(matrix, site, _names(levels))
    return f"(a matrix with {np.count_nonzero(matrix):,} entries){site}"


def state_text(state: OneState, levels: Levels) -> str:
    """Returns the initial state of one atom as a direction, or as a normalised sum of kets."""
    if isinstance(state, Angles):
        return f"along θ = {state.theta:g}, φ = {state.phi:g}"
    if is_direction(state, levels):
        return f"along {state}"
    if isinstance(state, str):
        return f"|{_names(levels)[0 if state == '-z' else levels.index(state)]}⟩"
    largest = max(abs(amplitude) for _, amplitude in state)
    norm = largest * np.linalg.norm([amplitude / largest for _, amplitude in state])
    return _sum(
        [(complex(each / norm), f"|{_names(levels)[levels.index(label)]}⟩") for label, each in state if each]
    )


def _names(levels: Levels) -> Sequence[str]:
    return levels.names or [str(Fraction(m)) for m in levels.labels]


def as_factor(text: str) -> str:
    """Returns an operator's text with brackets, unless it can stand in a product without them."""
    is_bracketed = text.startswith("(") and text.endswith(")_i")
    return f"({text})" if (" + " in text or "−" in text) and not is_bracketed else text


def _terms(matrix: np.ndarray, levels: Sequence[str]) -> list[tuple[complex, str]]:
    """Returns the factor of each symbol that occurs. That of the identity is empty."""
    matrix = np.asarray(matrix, complex)
    if levels or len(matrix) != _SIZE_OF_A_SPIN_HALF:
        names = levels or list(map(str, range(len(matrix))))
        forms = [[(entry, f"|{names[a]}⟩⟨{names[b]}|") for (a, b), entry in np.ndenumerate(matrix)]]
    else:
        (up, raising), (lowering, down) = matrix
        diagonal = [((up - down) / 2, "σᶻ"), ((up + down) / 2, "")]
        forms = [
            [(raising, "σ⁺"), (lowering, "σ⁻"), *diagonal],
            [((raising + lowering) / 2, "σˣ"), (1j * (raising - lowering) / 2, "σʸ"), *diagonal],
        ]
    least = _ROUNDING * np.abs(matrix).max()

    def cleaned(factor: complex) -> complex:
        return complex(*(part if abs(part) > least else 0.0 for part in (factor.real, factor.imag)))

    kept = [[(cleaned(factor), symbol) for factor, symbol in form if cleaned(factor)] for form in forms]
    return min(kept, key=lambda terms: (len(terms), sum(bool(factor.imag) for factor, _ in terms)))


def _number(value: complex) -> str:
    if not value.imag:
        return f"{value.real:g}"
    if not value.real:
        return "i" if f"{value.imag:g}" == "1" else f"{value.imag:g}i"
    return f"({value.real:g}{value.imag:+g}i)"
