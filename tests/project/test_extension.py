"""A new solver, variable, output or term needs its own declaration and no other change."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import toy_solver
from physics import pose
from toy_solver import Excited, ToySolver

import ddtwa
from ddtwa.exact.choice import ALGORITHMS
from ddtwa.model import per_spin
from ddtwa.model.channels import Decay
from ddtwa.outputs import OUTPUTS, VARIABLES
from ddtwa.solvers import SOLVERS

SPEC = {
    "model": {"spins": 10, "initial": "+z"},
    "times": [0, 1, 2],
    "solvers": {"toy": {"speed": 2}, "ddtwa": {}, "exact": {}},
    "vary": {"decay": [0.2, 0.5]},
    "plot": {"x": "time", "y": "excited"},
}


def test_a_toy_solver_and_a_toy_variable_go_through_a_sweep_and_a_plot(monkeypatch):
    with pytest.raises(ddtwa.InputError, match="'toy' is not a method"):
        ddtwa.run(SPEC)
    monkeypatch.setitem(SOLVERS, "toy", ToySolver)
    monkeypatch.setitem(VARIABLES, "excited", Excited.variables[0])
    monkeypatch.setattr("ddtwa.problem.OUTPUTS", [*OUTPUTS, Excited])
    result = ddtwa.run(SPEC, threads=1)
    law = np.exp(-result.decay * result.time)
    np.testing.assert_allclose(result.excited.sel(solver="toy"), law**2)
    np.testing.assert_allclose(result.excited.sel(solver="exact"), law)
    sampled = result.sel(solver="ddtwa")
    assert (abs(sampled.excited - law) <= 4.5 * sampled.excited_err).all()
    np.testing.assert_allclose(sampled.excited_err, sampled.Sz_err / 10, atol=1e-12)

    (axes,) = ddtwa.plot(result).axes
    assert axes.get_ylabel() == "$n_e$"
    assert any(
        np.allclose(line.get_ydata(), (law**2)[0]) for line in axes.lines if len(line.get_ydata()) == 3
    )
    assert ddtwa.run(result.attrs["spec"], threads=1).identical(result)
    with pytest.raises(ddtwa.InputError, match=r"solvers\.toy\.sped: unknown key\. Did you mean speed"):
        ddtwa.run(SPEC | {"solvers": {"toy": {"sped": 2}}})


def test_a_solver_refuses_an_output_that_it_cannot_report():
    assert ToySolver().plan(pose([1], {"paths": 1, "tomography": {"axis": "x", "angles": [1]}}, spins=2))
    for key, value in {"sites": True, "pairs": ["zz"], "groups": {"first": [0]}}.items():
        with pytest.raises(ddtwa.InputError, match=f"toy cannot report {key}"):
            ToySolver().plan(pose([1], {key: value}, spins=2))


class Leak(Decay):
    name = "leak"


@pytest.mark.parametrize(
    "solver",
    [
        *(kind() for kind in (*SOLVERS.values(), ToySolver)),
        *(SOLVERS["exact"](algorithm=a) for a in ALGORITHMS),
    ],
    ids=lambda solver: f"{solver.method}-{solver.options.get('algorithm', '')}",
)
def test_every_solver_refuses_a_term_that_it_does_not_know(solver):
    problem = pose([1], spins=2, decay=1)
    assert solver.plan(problem).seconds >= 0
    model = replace(problem.model, terms=(*problem.model.terms, Leak(per_spin(0.1))))
    with pytest.raises(ddtwa.InputError, match="does not take leak"):
        solver.plan(replace(problem, model=model))


_WITH_TOY_OUTPUT = """
import toy_output
import ddtwa
from ddtwa.cli.commands import app

app(["run", "spec.yaml", "-o", "out.nc", "-o", "out.csv"], standalone_mode=False)
print(*(axes.get_xlabel() for axes in ddtwa.plot("out.nc").axes), sep="\\n")
"""


def test_an_output_in_one_file_reaches_the_dataset_the_csv_and_the_default_plot(tmp_path):
    """It runs in a process of its own, since the keys of `observe` are fixed by the first spec."""
    spec = {
        "parameters": {"detuning": {"mean": 1, "std": 0.3}},
        "model": {"spins": 10, "initial": "+x", "field": {"z": "detuning"}, "realizations": 12},
        "times": {"stop": 2, "points": 5},
        "observe": {"compass": 5},
        "solvers": {"ddtwa": {"trajectories": 100}, "exact": {}},
    }
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    paths = [Path(toy_solver.__file__).parent, Path(ddtwa.__file__).parents[1]]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    command = [sys.executable, "-c", _WITH_TOY_OUTPUT]
    labels = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    result = ddtwa.open_result(tmp_path / "out.nc")
    assert result.spin_along.dims == ("solver", "time", "bearing") and result.bearing.attrs["units"] == "rad"
    for name, bearing in (("Sx", 0), ("Sy", 2)):
        np.testing.assert_allclose(result.spin_along[..., bearing], result[name], atol=1e-9)
        np.testing.assert_allclose(result.spin_along_err[..., bearing], result[f"{name}_err"], atol=1e-9)
    assert result.spin_along_err.sel(solver="exact")[-1].min() > 0.05
    table = pd.read_csv(tmp_path / "out.bearing.csv")
    np.testing.assert_allclose(table["spin_along"], result.spin_along.values.ravel(), atol=1e-9)
    assert "$b$" in labels
    assert "spin_along" in json.loads(result.attrs["cross_check_gaps"])[0]["gaps"]
