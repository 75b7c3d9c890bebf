"""Keeps users' text in a CSV file from being run by a spreadsheet."""

import re

_SIGNED_NUMBER = re.compile(r"[-+][\d.]+(e[-+]?\d+)?(j|[-+][\d.]+(e[-+]?\d+)?j)?", re.I)
_SIGNED_WORDS = re.compile(r"[-+]+|(?=.*\b[^\W\d])[-+\w .,/]+")
_CELL_REFERENCE = re.compile(r"\b([a-z]{1,3}\d+|r\d*c\d*)\b", re.I)


def as_text(label: str) -> str:
    """Returns `label`, with an apostrophe in front if a spreadsheet would take it for a formula.

    Labels such as `+x` and `-0.5` compute nothing, and stay as they are.
    """
    bare = label.strip()
    if not bare.startswith(("=", "@", "+", "-")) or _SIGNED_NUMBER.fullmatch(bare):
        return label
    return label if _SIGNED_WORDS.fullmatch(bare) and not _CELL_REFERENCE.search(bare) else f"'{label}"
