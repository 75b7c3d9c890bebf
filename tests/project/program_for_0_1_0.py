"""A user's program, written against release 0.1.0. It must keep running as it is, so never edit it."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

import ddtwa

Path("positions.csv").write_text("x,y\n0,0\n1,0\n2,0\n")
spec = {
    "model": {
        "spins": {"positions": Path("positions.csv")},
        "initial": "+x",
        "couplings": {"zz": {"exponent": 3}},
        "pulses": [{"time": 0.5, "axis": "x", "angle": "pi"}],
    },
    "times": np.array([0, 0.5]),
    "observe": {"sites": True, "pairs": ["yy"]},
    "solvers": {
        "ddtwa": {"trajectories": 500, "seed": 1, "decay_noise": "improved", "shard_size": 100, "dt": "auto"},
        "mf": {"method": "mean_field", "step_scale": 0.5},
        "exact": {"algorithm": "full", "fock_states": "auto"},
    },
    "vary": {"decay": [0, 0.1]},
    "cases": {"plain": {}},
}
loaded = ddtwa.load_spec(spec, sweep=None, preset="full")
assert isinstance(loaded, ddtwa.Spec)
assert (loaded.solvers["ddtwa"].trajectories, loaded.solvers["exact"].algorithm) == (500, "full")
assert (loaded.model.decay, loaded.model.couplings.zz.exponent, loaded.observe.sites) == (0, 3, True)

result = ddtwa.run(loaded, threads=1, progress=False)
assert abs(result.Sx.sel(solver="exact", decay=0, time=0.5).item() - 0.68205) < 1e-5
for name in ("xi2", "xi2_classical", "var_Sz", "var_Sz_classical", "spin_length", "site_z", "pair_yy"):
    assert result[f"{name}_err"].dims == result[name].dims
assert result.method.values.tolist() == ["ddtwa", "mean_field", "exact"]
assert result.trajectories.max() == 500 and result.dt.sel(solver="exact").isnull().all()
for name in ("spec", "seeds", "steps", "details", "data_files", "source_digests"):
    json.loads(result.attrs[name])
assert all(result.attrs[f"{name}_version"] for name in ("ddtwa", "numba", "numpy", "scipy", "python"))
assert (result.attrs["preset"], result.attrs["warnings"]) == ("full", "")

result.to_netcdf("result.nc")
assert ddtwa.run("result.nc", threads=1).equals(ddtwa.open_result("result.nc"))
ddtwa.plot(result, {"x": "time", "y": [["Sx", "Sy"], "xi2_classical"], "panels": "decay"}).savefig("a.png")

try:
    ddtwa.run({"model": {"spins": 0}, "times": [1]})
except ddtwa.InputError as error:
    assert isinstance(error, ValueError) and issubclass(ddtwa.SolverError, RuntimeError)
else:
    raise AssertionError("no spins were accepted")
with warnings.catch_warnings(record=True) as raised:
    warnings.simplefilter("always")
    ddtwa.run(
        {"model": {"spins": 1, "field": {"x": 9, "z": 9}}, "times": [1], "solvers": {"ddtwa": {"dt": 1}}}
    )
assert raised[0].category is ddtwa.AccuracyWarning

Path("spec.yaml").write_text(result.attrs["spec"])
for arguments in (
    "run spec.yaml --preset quick --threads 1 -o b.nc -o b.csv",
    "plot b.nc -o b.svg",
    "export b.nc -o c.csv",
):
    subprocess.run([sys.executable, "-m", "ddtwa", *arguments.split()], check=True)
assert all(Path(name).is_file() for name in ("b.svg", "b.csv", "c.sites.csv", "c.pairs.csv"))
