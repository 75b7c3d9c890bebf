"""Writes the names of parameters in the Unicode form that NetCDF can store, wherever they stand in a spec.

That form is NFC. It turns the ohm sign into the Greek letter, and leaves the micro sign alone. Labels, titles
and paths are users' text, and stay as they are.
"""

import unicodedata
from collections.abc import Mapping
from typing import Any

_NAME_DIMENSIONS = ("x", "y", "panels", "over")
_KEYED_BY_DIMENSIONS = ("select", "minus", "divided_by")
_HOLD_VIEWS = ("plots", "inset", "checks")


def in_spec(spec: Any) -> Any:
    """Returns a spec, or its quick overrides, with normal names. Raises ValueError if two become one."""
    if not isinstance(spec, Mapping):
        return spec
    normal = dict(spec)
    for key, value in spec.items():
        if key in ("parameters", "vary", "units"):
            normal[key] = _keys(value, key)
        elif key == "cases" and isinstance(value, Mapping):
            normal[key] = {label: in_spec(_keys(case, f"cases.{label}")) for label, case in value.items()}
        elif key == "quick":
            normal[key] = in_spec(value)
        elif key == "plot":
            normal[key] = in_view(value)
    return normal


def in_view(view: Any) -> Any:
    """Returns a plot, a figure or a claim with the normal names of the dimensions that it refers to."""
    if isinstance(view, list | tuple):
        return list(map(in_view, view))
    if not isinstance(view, Mapping):
        return view
    normal = dict(view)
    for key, value in view.items():
        if key in _NAME_DIMENSIONS:
            normal[key] = _names(value)
        elif key in _KEYED_BY_DIMENSIONS:
            normal[key] = _keys(value, key)
        elif key in _HOLD_VIEWS:
            normal[key] = in_view(value)
        elif key == "labels" and isinstance(value, Mapping):
            # A key may name a dimension or quote the label of a case, so both forms are kept.
            normal[key] = {_names(name): label for name, label in value.items()} | dict(value)
    return normal


def _names(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_names, value))
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def _keys(value: Any, where: str) -> Any:
    if not isinstance(value, Mapping):
        return value
    normal = {_names(name): item for name, item in value.items()}
    if len(normal) < len(value):
        raise ValueError(f"under {where}, two names differ only in the form of a letter; write both alike")
    return normal
