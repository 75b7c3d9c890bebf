"""Breaks a panel's title into lines that fit above it."""

import re
from collections.abc import Callable

from matplotlib.text import Text

_GLYPH = r"\\\$|\$[^$]*\$|\S"
"""What must stay whole: an escaped dollar sign, a formula or a character."""


def set_wrapped(title: Text, whole: str, room: float) -> None:
    """Sets the text of a title, in as many lines of at most `room` pixels as it needs."""

    def fits(text: str) -> bool:
        title.set_text(text)
        return bool(title.get_window_extent().width <= room)

    if fits(whole):
        return
    lines: list[str] = []
    for piece in (piece for line in whole.splitlines() for piece in _pieces(line + " ", fits)):
        if lines and fits((lines[-1] + piece).rstrip()):
            lines[-1] += piece
        else:
            lines.append(piece)
    title.set_text("\n".join(line.rstrip() for line in lines))


def _pieces(text: str, fits: Callable[[str], bool]) -> list[str]:
    """Returns the text cut after each comma. A piece that is still too wide is cut into words, or glyphs."""
    clauses = [""]
    for word in re.findall(rf"(?:{_GLYPH})+ *", text):
        clauses[-1] += word
        if word.rstrip().endswith(","):
            clauses.append("")
    pieces: list[str] = []
    for clause in filter(None, clauses):
        words = [clause] if fits(clause.rstrip()) else re.findall(rf"(?:{_GLYPH})+ *", clause)
        for word in words:
            pieces += [word] if fits(word.rstrip()) else re.findall(rf"(?:{_GLYPH}) *", word)
    return pieces
