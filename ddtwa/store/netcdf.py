"""Reading and writing a sweep's dataset as NetCDF."""

from numbers import Integral
from pathlib import Path

import xarray as xr

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.process import LIBRARY_LOCK
from ddtwa.store.migration import from_format_1
from ddtwa.store.reading import load_netcdf

FORMAT_VERSION = 2


def write_result(dataset: xr.Dataset, path: str | Path) -> None:
    """Writes `dataset` to `path`. An existing file is replaced only by a complete one."""
    with LIBRARY_LOCK, replacing(path) as temporary:
        try:
            dataset.to_netcdf(temporary, engine="netcdf4")
        except RuntimeError as error:
            # netCDF4 reports a full disk as a bare "HDF error".
            raise OSError(f"cannot write {path} ({error}). Is the disk full, or over quota?") from error


def open_result(path: str | Path) -> xr.Dataset:
    """Loads a stored result into memory, in the present format whichever release wrote it."""
    with LIBRARY_LOCK:
        return _open_result(path)


def _open_result(path: str | Path) -> xr.Dataset:
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. `ddtwa run` and the workflow write results as .nc files.")
    dataset = load_netcdf(path)
    version = dataset.attrs.get("format_version")
    if not isinstance(version, Integral):
        raise InputError(f"{path} is not a ddtwa result: it has no whole number as its format_version.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this release of ddtwa reads up to {FORMAT_VERSION}. "
            "Upgrade ddtwa to open it."
        )
    return from_format_1(dataset) if version == 1 else dataset
