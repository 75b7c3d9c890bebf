"""Every stated limit refuses what goes past it, before any job and under a cap on memory and time."""

import json
import os
import resource
import subprocess
import sys

import numpy as np
import pytest

from ddtwa import limits
from ddtwa.exact import choice, costs

SCRIPT = """
import json, sys
import ddtwa
from ddtwa.workflow.graph import JobGraph
from ddtwa.spec.load.config import load_config

for name, (spec, options) in json.load(sys.stdin).items():
    try:
        if name in ("MAX_SHARDS", "MAX_NAME_LENGTH"):
            JobGraph(load_config([], {"paper": False, "sweeps": spec}, None).sweeps, "shards", "full")
        else:
            ddtwa.run(spec, **options)
    except Exception as error:
        print(json.dumps([name, type(error).__name__, str(error)]), flush=True)
"""


def spec(times=(1,), **keys):
    model = {"spins": 2} | keys.pop("model", {})
    return {"model": model, "times": times} | keys


def exact(times=(1,), observe=None, **model):
    return spec(times, model={"initial": "+x"} | model, solvers={"exact": {}}, observe=observe)


def grid(points):
    return {"start": 0.1, "stop": 1, "points": points}


ISING = {"zz": {}}
PAST = {
    "MAX_SPINS": (spec(model={"spins": {"lattice": [300, 300, 300]}}), "20,000,000"),
    "MAX_SPINS_IN_CLASSES": (spec(model={"spins": {"total": 2e18}}), "1,000,000,000,000,000,000"),
    "MAX_DENSE_SPINS": (
        spec(model={"spins": {"positions": "many.npy"}, "couplings": {"zz": {"exponent": 3}}}),
        "8,192",
    ),
    "MAX_CLUSTER_SIZE": (spec(solvers={"ddtwa": {"cluster_size": 7}}), "6"),
    "MAX_STRINGS": (spec(model={"spins": 10**6}, solvers={"ddtwa": {"cluster_size": 6}}), "500,000,000"),
    "MAX_RADIATING_SPINS": (spec(model={"spins": {"lattice": [65, 65]}, "radiation": {}}), "4,096"),
    "MAX_DIRECTIONS": (
        spec(
            model={"spins": {"lattice": [2]}, "radiation": {}},
            observe={"directions": {"theta": grid(200), "phi": grid(200)}},
        ),
        "10,000",
    ),
    "MAX_STEPS": (spec([1e9], model={"field": {"x": 1, "z": 1}}), "100,000,000"),
    "MAX_TRAJECTORIES": (spec(solvers={"ddtwa": {"trajectories": 10**9 + 1}}), "1,000,000,000"),
    "MAX_THREADS": (spec(), "1024"),
    "MAX_SWEEP_POINTS": (spec(vary={"decay": grid(2000), "pump": grid(2000)}), "20,000"),
    "MAX_SHARDS": ({"a": spec(solvers={"ddtwa": {"trajectories": 10**9, "shard_size": 1}})}, "200,000"),
    "MAX_TIMES": (spec({"stop": 1, "points": 10**9}), "100,000"),
    "MAX_RESOLVED_VALUES": (spec(model={"spins": 10**5}, observe={"pairs": ["zz"]}), "10,000,000"),
    "MAX_RESULT_VALUES": (
        spec(grid(1000), model={"spins": 3000}, observe={"sites": True}, vary={"decay": grid(200)}),
        "250,000,000",
    ),
    "MAX_PULSES": (
        spec(
            model={"pulses": [{"time": 0, "axis": "x", "angle": 1, "repeat": {"every": 1, "count": 10**9}}]}
        ),
        "100,000",
    ),
    "MAX_REALIZATIONS": (spec(model={"realizations": 10**9}), "1,000,000"),
    "MAX_GROUPS": (spec(observe={"groups": {str(n): [0] for n in range(65)}}), "64"),
    "MAX_TERMS": (spec(model={"field": {"x": ["t"] * 65}}), "64"),
    "MAX_LEVELS": (spec(model={"jumps": [{"operator": np.eye(33).tolist()}]}), "32"),
    "MAX_LEVEL_ENTRIES": (
        spec(model={"spins": 10**6, "levels": {"spin": 9.5}, "jumps": [{"operator": "s_minus"}]}),
        "500,000,000",
    ),
    "MAX_OPERATORS": (spec(observe={"operators": {f"o{n}": "s_z" for n in range(65)}}), "64"),
    "MAX_JUMPS": (spec(model={"jumps": [{"operator": "sigma_x"}] * 1025}), "1,024"),
    "MAX_MODES": (spec(model={"modes": {"a": {"g": 1, "vectors": [[1] * 1025] * 2}}}), "1,024"),
    "MAX_MODE_COUPLINGS": (
        spec(model={"spins": 10**5, "modes": {f"a{n}": {"g": 1 if n else {"std": 1}} for n in range(700)}}),
        "67,108,864",
    ),
    "MAX_FORMULAS": (spec(observe={"formulas": {f"f{n}": "Sz" for n in range(65)}}), "64"),
    "MAX_FORMULA_NAME_LENGTH": (spec(observe={"formulas": {"f" * 61: "Sz"}}), "60"),
    "MAX_FORMULA_LENGTH": (spec(model={"decay": "1+" * 3000 + "1"}), "5,000"),
    "MAX_INLINE_VALUES": (spec(model={"decay": {"file": "float64-base64:5000x5000:"}}), "16,777,216"),
    "MAX_PATHS": (spec(observe={"paths": 65}), "64"),
    "MAX_MAGNITUDE": (spec(model={"decay": 1e31}), "1e+30"),
    "MAX_SPEC_BYTES": ("long.yaml", "1 MiB"),
    "MAX_NESTING": ("deep.yaml", "32"),
    "MAX_SPEC_VALUES": ("aliases.yaml", "1,000,000"),
    "MAX_TABLE_BYTES": (spec(model={"decay": {"file": "long.csv"}}), "256 MiB"),
    "MAX_ARRAY_BYTES": (spec(model={"decay": {"file": "long.npy"}}), "1,024 MiB"),
    "MAX_NAME_LENGTH": ({"a" * 101: spec()}, "100"),
    "MAX_CLOSED_FORM_SPINS": (exact(spins={"lattice": [1001]}, couplings={"zz": {"exponent": 3}}), "1000"),
    "MAX_IDENTICAL_SPINS": (exact(spins=30_001, couplings=ISING, decay=1), "30000"),
    "MAX_ENTRIES": (exact(spins=30, field={"x": {"std": 1}}), "fits at most"),
    "MAX_SECONDS": (exact([1e12], spins=30, field={"x": 1}, decay=1), "hours"),
    "MAX_MEMORY_MB": (
        exact(grid(21), {"displacements": ["zz"]}, spins={"lattice": [100, 100]}, couplings=ISING),
        "GB",
    ),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    np.save(folder / "many.npy", np.arange(100_000.0))
    (folder / "deep.yaml").write_text("model: " + "[" * 10**4 + "]" * 10**4)
    aliases = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}' if n else '1'] * 10)}]" for n in range(12)]
    (folder / "aliases.yaml").write_text("\n".join(aliases))
    for name, size in (
        ("yaml", limits.MAX_SPEC_BYTES),
        ("csv", limits.MAX_TABLE_BYTES),
        ("npy", limits.MAX_ARRAY_BYTES),
    ):
        with (folder / f"long.{name}").open("wb") as file:
            file.write(b"1\n" * 100)
            file.truncate(size + 1)

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    jobs = {
        name: (given, {"threads": 1025 if name == "MAX_THREADS" else 1}) for name, (given, _) in PAST.items()
    }
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        input=json.dumps(jobs),
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )
    return {name: rest for name, *rest in map(json.loads, done.stdout.splitlines())}


def test_every_limit_is_refused_and_named(refusals):
    stated = {name for module in (limits, choice, costs) for name in vars(module) if name.startswith("MAX_")}
    assert set(refusals) == set(PAST) == stated
    for name, (kind, message) in refusals.items():
        assert kind == "InputError" and PAST[name][1] in message, (name, message)
