"""The commands and the Python API, as a user calls them."""

import contextlib
import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from spec_files import spec_of, write

import ddtwa
from ddtwa.cli import main

SPEC = """\
model: {spins: {lattice: [3]}, initial: +x, dephasing: 0.3, decay: {file: rates.csv}}
times: [0, 0.5, 3]
observe: {sites: true}
solvers: {ddtwa: {trajectories: 1e3}, exact: }
cases: {'a, "$b_<c>$" é': {}}
vary: {field.z: [0, 1]}
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    write(tmp_path, SPEC)
    write(tmp_path, "0.2\n0.2\n0.2\n", "rates.csv")
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["ddtwa", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = "".join(capsys.readouterr())
        assert stopped.value.code == status, printed
        return printed

    return call


def test_run_stores_the_analytic_decay_as_netcdf_and_csv(command):
    assert (
        command("run", "spec.yaml", "-o", "new/out.nc", "-o", "out.csv", "--threads", "1").count("Wrote") == 3
    )
    result = xr.load_dataset("new/out.nc")
    resting = result.sel(field_z=0)
    assert (abs(resting.Sx - 1.5 * np.exp(-0.4 * resting.time)) <= 4 * resting.Sx_err + 1e-6).all()
    table = pd.read_csv("out.csv", index_col=["solver", "case", "field_z", "time"])
    pd.testing.assert_series_equal(table.Sx, result.Sx.to_series(), rtol=1e-12, check_index_type=False)
    assert len(pd.read_csv("out.sites.csv")) == 3 * len(table)
    command("export", "new/out.nc", "-o", "again.csv")
    assert Path("again.csv").read_bytes() == Path("out.csv").read_bytes()


def test_a_stored_result_runs_again_to_the_same_numbers(command, tmp_path):
    command("run", "spec.yaml", "--preset", "quick")
    command("run", "spec.nc", "-o", "again.nc")
    first = ddtwa.open_result("spec.nc")
    xr.testing.assert_identical(first, ddtwa.open_result("again.nc"))
    xr.testing.assert_equal(first, ddtwa.run(first.attrs["spec"]))
    xr.testing.assert_equal(first, ddtwa.run("spec.yaml", preset="quick"))
    assert "is also an input" in command("run", "spec.nc", status=2)
    assert "only the quick form" in command("check", "spec.nc", "--preset", "full", status=2)
    write(tmp_path, "1\n2\n3\n", "rates.csv")
    assert re.search("warning: .*rates.csv has changed", command("check", "spec.nc"))


def test_check_shows_points_solvers_and_costs(command, tmp_path):
    printed = command("check", "spec.yaml")
    assert re.search(r"points +2\n.*\n +field.z +0, 1\nspins +3\n", printed)
    assert re.search(
        r"ddtwa +ddtwa +\S+ +einstein +1,000 +0\.\d+.* s +\d+ MB\nexact +exact +closed_form", printed
    )
    write(tmp_path, "sweeps: {one: spec.yaml, two: spec.yaml}", "both.yaml")
    assert command("check", "both.yaml").count("Estimated") == 2
    assert command("run", "both.yaml", "--sweep", "two").startswith("Wrote two.nc\n")
    write(tmp_path, "sweeps: {../x: spec.yaml}", "unsafe.yaml")
    assert "'../x' cannot be a file name" in command("check", "unsafe.yaml", status=2)


def test_plot_draws_the_default_or_what_is_asked(command):
    command("run", "spec.yaml", "--preset", "quick")
    command("plot", "spec.nc")
    assert Path("spec.png").read_bytes().startswith(b"\x89PNG")
    command("plot", "spec.nc", "-o", "a.pdf", "--plot", "{x: site, y: site_x}")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert "Did you mean reduce?" in command("plot", "spec.nc", "--plot", "{reduse: min}", status=2)
    assert "cannot be read as NetCDF" in command("plot", "spec.yaml", status=2)


def test_run_draws_the_plot_of_the_spec_alone_or_beside_the_result(command, tmp_path):
    command("run", "spec.yaml", "-o", "default.png")
    assert not list(tmp_path.glob("*.nc"))
    write(tmp_path, SPEC + "plot: {x: time, y: Sx}\n")
    command("run", "spec.yaml", "-o", "new/a.png", "-o", "out.nc", "-o", "a.PDF", "-o", "a.svg")
    command("plot", "out.nc")
    assert Path("new/a.png").read_bytes() == Path("out.png").read_bytes() != Path("default.png").read_bytes()
    assert Path("a.PDF").read_bytes().startswith(b"%PDF") and b"<svg" in Path("a.svg").read_bytes()


@pytest.mark.parametrize(("more", "stored"), [((), "figure-2.nc"), (("-o", "out.nc"), "out.nc")])
def test_a_failing_plot_loses_no_result_and_replaces_no_other(command, monkeypatch, more, stored):
    def fail(*arguments):
        raise ddtwa.InputError("nothing to draw")

    monkeypatch.setattr("ddtwa.api.plot", fail)
    Path("figure.nc").write_text("earlier")
    printed = command("run", "spec.yaml", "-o", "figure.png", *more, status=2)
    assert "error: nothing to draw" in printed and f"the result is in {stored}" in printed
    assert ddtwa.open_result(stored).Sx.notnull().all()
    assert {path.name for path in Path().glob("*.nc")} == {"figure.nc", stored}
    assert Path("figure.nc").read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["missing.yaml"], "missing.yaml does not exist"),
        (["spec.yaml", "-o", "out.txt"], "use .nc or .csv or .png"),
        (["spec.yaml", "-o", "out.nc", "-o", "rates.csv/figure.png"], "cannot be written"),
        (["spec.yaml", "-o", "rates.csv"], "is also an input"),
        (["spec.yaml", "-o", "rates.csv/out.nc"], "cannot be written"),
        (["spec.yaml", "-o", "folder.nc"], "is not a writable file"),
        (["spec.yaml", "-o", "x" * 300 + ".nc"], "cannot be written"),
        (["spec.yaml", "--threads", "0"], "--threads"),
        (["spec.yaml", "--preset", "fast"], "quick"),
        (["spec.yaml", "--sweep", "a"], "this is a single spec"),
        (["plot.yaml"], "plot.yaml:7: plot.y"),
    ],
)
def test_bad_input_exits_2_before_any_computing(command, tmp_path, monkeypatch, arguments, expected):
    monkeypatch.setattr("ddtwa.api.solve", lambda *_, **__: pytest.fail("it began to compute"))
    (tmp_path / "folder.nc").mkdir()
    write(tmp_path, SPEC + "plot: {y: Szz}", "plot.yaml")
    assert expected in command("run", *arguments, status=2)


def test_a_step_far_too_large_is_reported(command, tmp_path):
    text = "model: {spins: 4, field: {x: 9}, couplings: {zz: {}}}\ntimes: [8]\nsolvers: {ddtwa: {dt: 2}}"
    write(tmp_path, text)
    for name in ("check", "run"):
        assert re.search(r"warning: solver ddtwa.*(dt|step)", command(name, "spec.yaml"))


def test_a_terminal_shows_the_time_left_and_ctrl_c_keeps_the_old_output(tmp_path):
    endless = "model: {spins: 64, decay: 1, field: {x: 1}}\ntimes: [9]\nsolvers: {ddtwa: {trajectories: 1e9}}"
    spec, output = write(tmp_path, endless), write(tmp_path, "earlier result", "out.nc")
    terminal, screen = pty.openpty()
    fcntl.ioctl(screen, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
    process = subprocess.Popen(
        [sys.executable, "-m", "ddtwa", "run", spec, "-o", output, "--threads", "1"],
        stderr=screen,
        # A suite started in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(screen)
    shown = b""
    try:
        while not re.search(rb"\d:\d\d left", shown):
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while chunk := os.read(terminal, 1000):
                shown += chunk
        assert process.wait() == 130
    finally:
        process.kill()
        os.close(terminal)
    assert b"Interrupted" in shown and b"Traceback" not in shown
    assert output.read_text() == "earlier result"
    assert sorted(tmp_path.iterdir()) == [output, spec]


def test_python_takes_a_dict_with_arrays_or_a_typed_spec():
    spec = spec_of({"spins": 10, "decay": np.ones(10), "pump": np.float32(2)}, solvers={"steady_state": None})
    typed = ddtwa.Spec(**spec)
    assert typed == ddtwa.load_spec(spec)
    assert ddtwa.run(typed).Sz.values == pytest.approx(5 / 3)
    with pytest.raises(ddtwa.InputError, match="threads"):
        ddtwa.run(spec, threads=0)
    with pytest.raises(ddtwa.InputError, match="pass the path of a YAML file, a dict or a Spec"):
        ddtwa.run("model:\n  spins: 4\n")


def test_the_public_names():
    assert {"run", "plot", "load_spec", "open_result"} <= set(ddtwa.__all__)
    assert all(getattr(ddtwa, name).__doc__ for name in ddtwa.__all__)
    assert not hasattr(ddtwa, "prepare")
