"""A user's program, written against release 0.2.0. It must keep running as it is, so never edit it."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

import ddtwa

spec = {
    "parameters": {"J": 1},
    "model": {
        "spins": {"lattice": [2, 2]},
        "initial": "+x",
        "field": {"z": {"mean": 0, "std": 0.3, "seed": 4}},
        "couplings": {"zz": {"strength": "J/2", "exponent": 3}},
        "decay": 0.1,
        "realizations": 3,
    },
    "times": {"stop": 1, "points": 3},
    "observe": {"sites": True, "pairs": ["zz"], "displacements": ["xx"], "groups": {"top": [0, 1]}},
    "solvers": {"ddtwa": {"trajectories": 128, "seed": 1}, "exact": {}},
    "vary": {"J": [1, 2]},
    "units": {"time": "us", "J": "MHz"},
    "acknowledge": ["realisations"],
}
loaded = ddtwa.load_spec(spec)
assert loaded.model.realizations == 3 and loaded.observe.sites and loaded.solvers["ddtwa"].seed == 1

result = ddtwa.run(loaded, threads=1)
assert result.attrs["format_version"] >= 2 and result.J.values.tolist() == [1, 2]
assert abs(result.Sx.sel(solver="exact", J=1, time=1).item() - 0.52203) < 1e-5
for name in ("xi2", "xi2_same_site", "var_Sz", "site_z", "pair_zz", "correlation_xx", "group_Sx"):
    assert result[f"{name}_err"].dims == result[name].dims
assert np.allclose(result.Sz.sel(solver="ddtwa"), result.Sz.sel(solver="exact"), atol=0.2)
assert set(json.loads(result.attrs["source_digests"])) == {"engine", "exact"}

result.to_netcdf("result.nc")
assert ddtwa.run("result.nc", threads=1).equals(ddtwa.open_result("result.nc"))
ddtwa.plot(result, {"x": "J", "y": "Sx"}).savefig("a.png")

fast = {"model": {"spins": 1, "field": {"x": 9, "z": 9}}, "times": [1], "solvers": {"ddtwa": {"dt": 1}}}
with warnings.catch_warnings(record=True) as raised:
    warnings.simplefilter("always")
    assert "unchecked" in ddtwa.run(fast).attrs["warnings"]
assert raised[0].category is ddtwa.AccuracyWarning
assert "unchecked" in ddtwa.run(fast | {"acknowledge": ["unchecked"]}).attrs["acknowledged"]

Path("spec.yaml").write_text(json.dumps(spec))
for arguments in ("check spec.yaml", "export result.nc -o b.csv", "init study", "init study --update"):
    subprocess.run([sys.executable, "-m", "ddtwa", *arguments.split()], check=True)
assert all(Path(name).is_file() for name in ("b.csv", "b.sites.csv", "study/Snakefile"))
