"""The matrix of a one-atom operator, written in the symbols of a master equation."""

from collections.abc import Sequence

import numpy as np

_ROUNDING = 1e-12
_SIZE_OF_A_SPIN_HALF = 2


def operator_text(matrix: np.ndarray, site: str = "", levels: Sequence[str] = ()) -> str:
    """Returns `matrix` as a sum of Pauli matrices and 1, or of |a⟩⟨b| if it has named or more `levels`.

    `site` follows each symbol, as in σˣ_i.
    """
    text = ""
    for factor, symbol in _terms(matrix, levels):
        is_negative = (factor.real or factor.imag) < 0 and not (factor.real and factor.imag)
        number = _number(-factor if is_negative else factor)
        term = (f"{number} " if number != "1" else "") + symbol + site if symbol else number
        text += (" − " if is_negative else " + ") + term if text else "−" * is_negative + term
    return text or "0"


def as_factor(text: str) -> str:
    """Returns an operator's text with brackets, unless it can stand in a product without them."""
    return f"({text})" if " + " in text or "−" in text else text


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
