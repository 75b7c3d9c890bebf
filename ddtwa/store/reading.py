"""Loading a NetCDF file, and telling a locked one from a damaged one, which HDF5 reports alike."""

import fcntl
from pathlib import Path
from typing import BinaryIO

import xarray as xr

from ddtwa.errors import InputError

_UNREADABLE = (OSError, RuntimeError, ValueError)


def load_netcdf(path: str | Path) -> xr.Dataset:
    """Returns the whole file in memory, or raises an InputError that says why it cannot be read."""
    try:
        return _load(path)
    except _UNREADABLE:
        # HDF5 takes locks despite our setting if netCDF4 was imported before ddtwa.
        return _load_minding_locks(path)


def _load_minding_locks(path: str | Path) -> xr.Dataset:
    """Loads a file after a first attempt failed, and tells a lock, no locks at all and damage apart."""
    try:
        with Path(path).open("rb") as file:
            # HDF5 asks for no lock on a copy in memory.
            content = None if _lock_for_reading(file, path) else file.read()
            try:
                return _load(path, content)
            except _UNREADABLE as error:
                reason = getattr(error, "strerror", None) or error
                raise InputError(
                    f"{path} cannot be read as NetCDF ({reason}). "
                    "If it is a damaged result, delete it and run again."
                ) from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _lock_for_reading(file: BinaryIO, path: str | Path) -> bool:
    """Takes the lock that HDF5 takes, until `file` is closed. Returns False if there are no locks here."""
    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"{path} is locked by a program that has it open for writing. Close it there, and try again."
        ) from None
    except OSError:
        return False
    return True


def _load(path: str | Path, content: bytes | None = None) -> xr.Dataset:
    """Loads the file at `path`, or the copy of it in `content`."""
    # Absolute, because netCDF4 takes some relative names for addresses.
    name = Path(path).absolute()
    # Times are plain numbers, even if their unit reads like "us since pulse" or "seconds".
    if content is None:
        return xr.load_dataset(name, engine="netcdf4", decode_times=False, decode_timedelta=False)
    import netCDF4  # Not at the top: HDF5 must start after ddtwa has turned its locks off.

    store = xr.backends.NetCDF4DataStore(netCDF4.Dataset(name, memory=content))
    return xr.load_dataset(store, decode_times=False, decode_timedelta=False)
