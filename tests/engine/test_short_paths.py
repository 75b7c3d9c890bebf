"""A short path finds the same trajectories as the stages that it stands for."""

import numpy as np
import pytest

from ddtwa.engine.kernel import records
from ddtwa.engine.pack import program
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import trace
from tests.helpers.physics import pose

CAVITY = {"g": 1, "kappa": 0.5, "detuning": 0.3}
BROADENED = {"mean": 0.2, "std": 0.7, "seed": 1}
RAMP = {"times": [0, 2], "values": [0.5, 2]}
PULSES = [{"time": 0.7, "axis": "y", "angle": 1.1}]
DEFERRING = {
    "dephased": {"spins": 10, "cavity": CAVITY, "dephasing": 0.3, "field": {"x": 2, "z": 0.4}},
    "driven along y": {"spins": 11, "cavity": CAVITY, "dephasing": 0.3, "field": {"y": 2}},
    "broadened": {"spins": 13, "cavity": CAVITY, "field": {"x": 1, "z": BROADENED}},
    "uneven along x": {"spins": 9, "field": {"x": BROADENED, "y": 1, "z": 0.5}},
    "uneven along y": {"spins": 9, "field": {"x": 1, "y": BROADENED, "z": 0.5}},
    "ramps and pulses": {
        "spins": 12,
        "cavity": CAVITY | {"g": RAMP},
        "dephasing": 0.2,
        "field": {"x": RAMP},
        "pulses": PULSES,
    },
    "large angles": {"spins": 10, "cavity": CAVITY, "dephasing": 0.3, "field": {"x": 90}},
    "wide line": {"spins": 10, "cavity": CAVITY, "dephasing": 5, "field": {"z": BROADENED | {"std": 30}}},
    "classes": {"spins": {"total": 9000, "classes": 9}, "cavity": CAVITY, "field": {"x": 1, "z": BROADENED}},
    "many spins": {"spins": 5003, "cavity": CAVITY, "dephasing": 0.3, "field": {"z": BROADENED}},
}
STAGE_BY_STAGE = {
    "one spin": {"spins": 1, "cavity": CAVITY, "dephasing": 0.3, "field": {"x": 2}},
    "no dephasing": {"spins": 10, "cavity": CAVITY, "field": {"x": 2}},
    "decay": {"spins": 10, "cavity": CAVITY, "decay": 0.3, "field": {"x": 2}},
    "two modes": {"spins": {"total": 150, "classes": 3}, "modes": {"a": CAVITY, "b": CAVITY | {"g": 0.4}}},
    "strong noise": {"spins": 10, "cavity": CAVITY, "dephasing": 5, "field": {"x": 2}},
    "far detuned": {"spins": 10, "cavity": CAVITY, "dephasing": 0.1, "field": {"z": 30}},
    "a ramp along z": {"spins": 10, "cavity": CAVITY, "dephasing": 0.3, "field": {"z": RAMP}},
}


@pytest.mark.parametrize("precision, tolerance", [("double", 1e-11), ("single", 1e-4)])
@pytest.mark.parametrize("name", [*DEFERRING, *STAGE_BY_STAGE])
def test_every_spin_follows_the_same_path(name, precision, tolerance, monkeypatch):
    problem = pose([0, 0.03, 1, 2], initial="+x", **(DEFERRING | STAGE_BY_STAGE)[name])
    settings = Settings(dt=0.04, precision=precision, decay_noise="einstein")
    paths = program.assemble(problem, settings, plan(problem, settings)).program.stages["short_path"]
    assert paths.any() and (records.CATCHING_UP in paths) == (name in DEFERRING)
    short = trace(problem, settings, 20)
    monkeypatch.setattr(program, "mark_short_paths", lambda *arguments: None)
    np.testing.assert_allclose(short, trace(problem, settings, 20), atol=tolerance, rtol=0)
    assert np.abs(short[:, -1] - short[:, 0]).max() > 0.1
