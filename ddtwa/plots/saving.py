"""Writes figures to disk."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.plots.style import journal

UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
"""Metadata that leaves the date out, so that the same data gives the same file."""


def save_figure(figure: Figure, paths: Iterable[str | Path], keyword: str = "ddtwa") -> None:
    """Writes `figure` to each of `paths`, in the format of its suffix and with `keyword` in its metadata.

    A file appears only when it is complete.
    """
    targets = [(Path(path), Path(path).suffix[1:].lower()) for path in paths]
    for path, suffix in targets:
        if suffix not in figure.canvas.get_supported_filetypes():
            raise InputError(f"{path}: this is not the name of a picture. End it in .png, .pdf or .svg.")
    for path, suffix in targets:
        metadata = {"Keywords": [keyword] if suffix == "svg" else keyword, **UNDATED.get(suffix, {})}
        options: dict[str, Any] = {"metadata": metadata} if suffix in ("png", "pdf", "svg") else {}
        with journal(), replacing(path) as temporary:
            figure.savefig(temporary, format=suffix, **options)
