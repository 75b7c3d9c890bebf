"""Files are whole or absent, and say what is wrong with them."""

import os
import resource
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.store.netcdf import FORMAT_VERSION, open_result, write_result
from ddtwa.store.shards import Shard, read_shard, write_shard

ARRAYS = {
    "sums": (("block", "time"), np.arange(40.0).reshape(5, 8) * (1 - 2j)),
    "counts": (("block",), np.arange(5)),
}
SHARD = Shard("ab.0-9.nc", ARRAYS, {"n": 3}, {"numba": "1"}, {"where": "ξ²?"})


def dataset(size=3, version=FORMAT_VERSION):
    return xr.Dataset({"Sz": ("time", np.arange(float(size)))}, attrs={"format_version": version})


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.nc"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_process_killed_mid_write_leaves_no_file_under_the_final_name(tmp_path):
    script = (
        "import os, signal; from ddtwa.atomic import replacing\n"
        "with replacing('a.npz') as path: path.write_text('half'); os.kill(os.getpid(), signal.SIGKILL)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert [path.suffix for path in tmp_path.iterdir()] == [".tmp"]


def test_writing_through_a_link_keeps_the_link(tmp_path):
    (tmp_path / "link.nc").symlink_to("real.nc")
    write_result(dataset(), tmp_path / "link.nc")
    assert (tmp_path / "link.nc").is_symlink()
    assert open_result(tmp_path / "real.nc").identical(dataset())


@pytest.mark.parametrize(
    "write",
    [
        "from ddtwa.store.netcdf import *; write_result(xr.Dataset({'a': ('t', [0.5] * 10**5)}), 'out')",
        "from ddtwa.store.shards import *\nwrite_shard(Shard('', {'a': ('t', np.ones(10**5))}), Path('out'))",
    ],
    ids=["result", "shard"],
)
def test_a_full_disk_is_an_error_and_keeps_the_old_file(tmp_path, write):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    (tmp_path / "out").write_text("old")
    command = [sys.executable, "-B", "-c", write]
    done = subprocess.run(command, cwd=tmp_path, preexec_fn=no_room, capture_output=True, text=True)
    assert done.returncode == 1
    assert "\nOSError: " in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
def test_results_are_written_and_read_where_files_cannot_be_locked(tmp_path):
    source = "#include <errno.h>\nint flock(int file, int operation) { errno = ENOLCK; return -1; }"
    shim = tmp_path / "no_locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", shim], input=source, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(shim)}
    environment.pop("HDF5_USE_FILE_LOCKING", None)
    script = (
        "from ddtwa.store.netcdf import *\n"
        "write_result(xr.Dataset({'a': 7}, attrs={'format_version': 1}), 'a.nc')\n"
        "print(open_result('a.nc').a.item())"
    )

    def run(**more):
        command = [sys.executable, "-c", script]
        return subprocess.run(command, cwd=tmp_path, env=environment | more, capture_output=True, text=True)

    assert run().stdout == "7\n"
    assert run(HDF5_USE_FILE_LOCKING="TRUE").returncode, "the stand-in file system should refuse locks"


def test_a_newer_format_is_refused_by_name(tmp_path):
    write_result(dataset(version=FORMAT_VERSION + 1), tmp_path / "new.nc")
    with pytest.raises(InputError, match=rf"new\.nc has format_version {FORMAT_VERSION + 1}.*Upgrade"):
        open_result(tmp_path / "new.nc")


def test_what_is_not_a_result_is_refused_by_name(tmp_path):
    write_result(dataset(version="one"), tmp_path / "other.nc")
    write_result(dataset(10_000), tmp_path / "cut.nc")
    os.truncate(tmp_path / "cut.nc", 20_000)
    (tmp_path / "text.nc").write_text("time,Sz\n")
    for name, cause in {
        "other.nc": "not a ddtwa result",
        "cut.nc": "cannot be read",
        "text.nc": "cannot be read",
        "absent.nc": "no such file",
    }.items():
        with pytest.raises(InputError, match=f"{name}.* {cause}"):
            open_result(tmp_path / name)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("shard") / SHARD.name
    write_shard(SHARD, path)
    return path


def is_intact(shard):
    return (
        all(getattr(shard, name) == getattr(SHARD, name) for name in ("name", "details", "versions", "job"))
        and shard.arrays.keys() == SHARD.arrays.keys()
        and all(
            shard.arrays[name][0] == dims and np.array_equal(shard.arrays[name][1], array)
            for name, (dims, array) in SHARD.arrays.items()
        )
    )


def test_a_shard_reads_back_whole(stored):
    assert is_intact(read_shard(stored))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.data())
def test_a_cut_or_a_flipped_bit_never_changes_a_shard_silently(stored, data):
    content = bytearray(stored.read_bytes())
    position = data.draw(st.integers(0, len(content) - 1))
    if data.draw(st.booleans()):
        del content[position:]
    else:
        content[position] ^= 1 << data.draw(st.integers(0, 7))
    damaged = stored.with_name("damaged.nc")
    damaged.write_bytes(content)
    try:
        assert is_intact(read_shard(damaged))
    except InputError as error:
        assert "damaged.nc is damaged" in str(error)


def test_a_shard_saved_again_with_other_numbers_is_damaged(stored, tmp_path):
    edited = xr.load_dataset(stored)
    edited["counts"][0] = 10
    edited.to_netcdf(tmp_path / "edited.nc")
    with pytest.raises(InputError, match="checksum"):
        read_shard(tmp_path / "edited.nc")


@pytest.mark.parametrize("units", ["us since pulse", "seconds since 2020-01-01", "seconds"])
def test_times_open_as_numbers_whatever_their_unit(tmp_path, units):
    time = ("time", [0.0, 0.5], {"units": units})
    dataset = xr.Dataset({"Sz": ("time", [1.0, 2.0])}, {"time": time}, {"format_version": FORMAT_VERSION})
    dataset.to_netcdf(tmp_path / "released.nc")
    xr.testing.assert_identical(open_result(tmp_path / "released.nc"), dataset)
