"""The dissipative discrete truncated Wigner approximation for large open spin ensembles.

`run` takes a spec and returns an `xarray.Dataset`, and `plot` draws it. `open_result` loads a stored result,
and `load_spec` checks a spec without running it. `help(ddtwa.run)` has a whole example.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ddtwa.errors import AccuracyWarning, InputError, SolverError

if TYPE_CHECKING:
    from ddtwa.api import load_spec, plot, run
    from ddtwa.spec.schema.spec import Spec
    from ddtwa.store.netcdf import open_result

__version__ = "0.2.0"
__all__ = ["AccuracyWarning", "InputError", "SolverError", "Spec", "load_spec", "open_result", "plot", "run"]

# Imported on first use, because every solver job of the workflow imports this package.
_HOMES = {
    "Spec": "ddtwa.spec.schema.spec",
    "load_spec": "ddtwa.api",
    "open_result": "ddtwa.store.netcdf",
    "plot": "ddtwa.api",
    "run": "ddtwa.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ddtwa' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
