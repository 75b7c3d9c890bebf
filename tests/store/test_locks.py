"""A healthy result that cannot be locked is never called damaged."""

import fcntl
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from ddtwa.store.netcdf import FORMAT_VERSION, write_result

# With netCDF4 imported first, HDF5 takes locks whatever ddtwa asks of it.
OPEN_EACH = """
import netCDF4, sys
from ddtwa.errors import InputError
from ddtwa.store.netcdf import open_result
for name in sys.argv[1:]:
    try:
        print(open_result(name).Sz.sum().item())
    except InputError as error:
        print(error)
"""


@pytest.fixture
def open_each(tmp_path):
    dataset = xr.Dataset({"Sz": ("time", np.ones(5000))}, attrs={"format_version": FORMAT_VERSION})
    for name in ("a.nc", "b.nc"):
        write_result(dataset, tmp_path / name)
    (tmp_path / "cut.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:-100])
    (tmp_path / "empty.nc").touch()

    def run(*names, **variables):
        environment = os.environ | variables
        environment.pop("HDF5_USE_FILE_LOCKING", None)
        command = [sys.executable, "-c", OPEN_EACH, *names]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).splitlines()

    return run


def test_a_writers_lock_is_named_and_a_readers_lock_does_no_harm(tmp_path, open_each):
    with (tmp_path / "a.nc").open() as writer, (tmp_path / "b.nc").open() as reader:
        fcntl.flock(writer, fcntl.LOCK_EX)
        fcntl.flock(reader, fcntl.LOCK_SH)
        written, read, cut = open_each("a.nc", "b.nc", "cut.nc")
    assert "a.nc is locked" in written and "delete" not in written
    assert read == "5000.0"
    assert "delete it" in cut


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
def test_a_result_opens_where_hdf5_wants_a_lock_and_the_file_system_has_none(tmp_path, open_each):
    source = "#include <errno.h>\nint flock(int file, int operation) { errno = ENOLCK; return -1; }"
    shim = tmp_path / "no_locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", shim], input=source, text=True, check=True)
    healthy, cut, empty = open_each("a.nc", "cut.nc", "empty.nc", LD_PRELOAD=str(shim))
    assert healthy == "5000.0"
    assert "delete it" in cut and "delete it" in empty
