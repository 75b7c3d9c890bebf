"""The cache of compiled kernels, with tiny kernels. Each run is a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

KERNEL = """
@entry_point
def kernel_{index}(values):
    values[0] *= FACTOR
"""
SCRIPT = """
import json, sys
import numpy as np
{before}
from ddtwa.simd.jit import entry_point
FACTOR = {factor}
{kernels}
{after}
results, loaded = [], 0
for kernel in [value for name, value in sorted(globals().items()) if name.startswith("kernel_")]:
    for dtype in sys.argv[1:]:
        values = np.array([7], dtype)
        kernel(values)
        results.append(values.item())
    loaded += sum(kernel.stats.cache_hits.values())
print(json.dumps([results, loaded, "numba.np.linalg" in sys.modules]))
"""


class Kernels:
    def __init__(self, folder):
        self.script, self.cache, self.checkout = folder / "script.py", folder / "cache", ROOT
        self.write()

    def write(self, count=1, factor=3, before="", after=""):
        kernels = "".join(KERNEL.format(index=index) for index in range(count))
        self.script.write_text(SCRIPT.format(kernels=kernels, factor=factor, before=before, after=after))

    def run(self, dtypes=("float64",), **variables):
        """The kernels' results, and how many of the kernels came from the cache."""
        variables |= {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONPATH": str(self.checkout)}
        command = [sys.executable, self.script, *dtypes]
        done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        results, loaded, self.loaded_the_compiler = json.loads(done.stdout)
        self.messages = done.stderr
        return results, loaded

    def files(self, pattern="*"):
        return sorted(path for path in self.cache.rglob(pattern) if path.is_file())


@pytest.fixture
def kernels(tmp_path):
    return Kernels(tmp_path)


def flip_a_bit_of_the_machine_code(content):
    at = content.index(b"\x7fELF" if sys.platform == "linux" else b"kernel_") + 100
    return content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :]


def test_damaged_files_are_compiled_again_and_a_warm_start_skips_the_compiler(kernels):
    damages = [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
        flip_a_bit_of_the_machine_code,
        lambda content: kernels.files("*kernel_5*.nbc")[0].read_bytes(),
    ]
    kernels.write(count=6)
    assert kernels.run() == ([21] * 6, 0)
    for index, damage in enumerate(damages):
        (path,) = kernels.files(f"*kernel_{index}*.nbc")
        path.write_bytes(damage(path.read_bytes()))
    assert kernels.run() == ([21] * 6, 1)
    assert not kernels.messages
    assert kernels.run() == ([21] * 6, 6)
    assert not kernels.loaded_the_compiler


def test_jobs_that_compile_at_once_for_other_types_or_processors_write_no_common_file(kernels):
    written = []
    for dtype, variables in ("float32", {}), ("float64", {}), ("float64", {"NUMBA_CPU_NAME": "generic"}):
        # Each starts from an empty cache, as when none of the others has finished.
        assert kernels.run([dtype], **variables) == ([21], 0)
        written += [(path, path.read_bytes()) for path in kernels.files()]
        for path in kernels.files():
            path.unlink()
    assert len(dict(written)) == len(written) >= 3
    for path, content in written:
        path.write_bytes(content)
    assert kernels.run(["float32", "float64"]) == ([21, 21], 2)


def test_an_edit_outside_the_engine_is_noticed_whatever_the_date(kernels):
    assert kernels.run() == ([21], 0)
    before = kernels.script.stat()
    kernels.write(factor=4)
    os.utime(kernels.script, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert kernels.run() == ([28], 0)


def test_nothing_is_stored_by_a_process_under_which_the_engine_was_edited(kernels, tmp_path):
    kernels.checkout = tmp_path / "checkout"
    shutil.copytree(ROOT / "ddtwa", kernels.checkout / "ddtwa")
    edited = kernels.checkout / "ddtwa" / "simd" / "lanes.py"
    assert edited.is_file()
    kernels.write(after=f"print('# edited', file=open({str(edited)!r}, 'a'), flush=True)")
    assert kernels.run() == ([21], 0)
    assert not kernels.files()


needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to another user")


def give_away(path):
    os.chown(path, os.getuid() + 1, -1, follow_symlinks=False)


def replace_by_anothers_link(folder):
    folder.symlink_to(folder.rename(folder.with_name("target")))
    give_away(folder)


@pytest.mark.parametrize(
    ("tamper", "reason"),
    [
        (lambda folder: folder.chmod(0o757), "other users can write"),
        (lambda folder: folder.chmod(0o775), "other users can write"),
        pytest.param(give_away, "belongs to another user", marks=needs_root),
        pytest.param(replace_by_anothers_link, "belongs to another user", marks=needs_root),
    ],
)
def test_kernels_are_not_loaded_from_a_folder_that_others_control(kernels, tmp_path, tamper, reason):
    home = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "own")}
    assert kernels.run(**home) == ([21], 0)
    (folder,) = kernels.cache.iterdir()
    tamper(folder)
    assert kernels.run(**home) == ([21], 0)
    assert reason in kernels.messages and str(folder) in kernels.messages
    assert kernels.run(**home) == ([21], 1), "the user's own cache takes over"


@needs_root
def test_another_users_kernel_is_compiled_again(kernels):
    assert kernels.run() == ([21], 0)
    give_away(*kernels.files())
    assert kernels.run() == ([21], 0)


def test_a_generous_umask_does_not_cost_the_cache(kernels):
    kernels.write(before="import os; os.umask(0)")
    assert kernels.run() == ([21], 0)
    assert kernels.run() == ([21], 1)
    assert not kernels.messages


def test_a_full_disk_costs_only_the_cache(kernels):
    kernels.write(after="import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))")
    assert kernels.run(PYTHONDONTWRITEBYTECODE="1") == ([21], 0)
    assert "NUMBA_CACHE_DIR" in kernels.messages
    assert not kernels.files()


RENAME_THE_CACHE = """
import numba
def njit(*arguments, njit=numba.njit, **options):
    kernel = njit(*arguments, **options)
    hidden.append((kernel, vars(kernel).pop("_cache")))
    return kernel
hidden, numba.njit, original = [], njit, numba.njit
"""


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (RENAME_THE_CACHE, "numba.njit = original\nfor kernel, cache in hidden: kernel._cache = cache"),
        ("import numba; del numba.core.compiler.CompileResult._reduce", ""),
    ],
    ids=["no cache", "no serialising"],
)
def test_without_a_private_hook_kernels_are_compiled_with_a_warning(kernels, before, after):
    kernels.write(before=before, after=after)
    assert kernels.run() == ([21], 0)
    assert "each run compiles them" in kernels.messages


def test_without_the_undocumented_options_kernels_are_still_cached(kernels):
    options = "import numba; options = numba.core.cpu.CPUTargetOptions.__bases__[0]"
    kernels.write(before=f"{options}; del options._nrt, options.no_cfunc_wrapper")
    assert kernels.run() == ([21], 0)
    assert kernels.run() == ([21], 1)
