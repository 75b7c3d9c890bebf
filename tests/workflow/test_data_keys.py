"""Measured data mean the same to the workflow as to `ddtwa.run`, and each file enters a job's identity."""

import json

import numpy as np
from scipy.io import savemat
from spec_files import write
from workflow_project import Project, assert_same_numbers

import ddtwa

OHM = "\u2126"


def write_data(folder):
    savemat(folder / "trap.mat", {"x": [0.0, 1, 2], "y": [0, 0.5, 0]})
    write(
        folder, json.dumps({"lab": {"atoms": [{"x": k, "y": k * k} for k in range(3)]}, "n": [3]}), "a.json"
    )
    write(folder, "1,0.5\n0.25,0.25\n", "map.csv")
    write(folder, "x\n0\n1\n", "first.csv")
    write(folder, "x\n0\n1.5\n", "second.csv")
    np.save(folder / "drive.npy", [0.2, 0.3j, 0])


def test_measured_data_go_through_the_workflow(tmp_path):
    drive = {"waveform": {"file": "drive.npy", "spacing": 0.25}}
    lattice = {"lattice": [2, 2], "spacing": [1, 1.5], "filling": {"file": "map.csv"}}
    cases = {
        "columns": {"spins": {"positions": "trap.mat", "array": ["x", "y"]}},
        "records": {"spins": {"positions": "a.json", "array": "lab.atoms"}},
        "map": {"spins": lattice, "realizations": 3},
        "clouds": {"spins": {"clouds": ["first.csv", "second.csv"]}, "realizations": 2},
        "drive": {"spins": 1, "cavity": {"g": 1, "drive": drive}},
    }
    model = {"spins": 2, "initial": "+x", "field": {"z": OHM}, "couplings": {"zz": {"exponent": 3}}}
    cases["drive"]["couplings"] = None
    spec = {"parameters": {OHM: 1}, "model": model, "times": [0, 1], "cases": cases, "vary": {OHM: [0.5]}}
    project = Project(tmp_path)
    project.configure(spec | {"solvers": {"exact": {}}, "cross_check": False})
    write_data(tmp_path)
    project.snakemake("results/mine.nc")
    assert_same_numbers(project.result(), ddtwa.run(tmp_path / "mine.yaml"))

    before = set(project.shards())
    write(tmp_path, "0.5,1\n0.25,0.25\n", "map.csv")
    write(tmp_path, "x\n0\n1.25\n", "second.csv")
    np.save(tmp_path / "drive.npy", [0.2, -0.3j, 0])
    project.snakemake("results/mine.nc")
    assert len(set(project.shards()) - before) == 3
    assert_same_numbers(project.result(), ddtwa.run(tmp_path / "mine.yaml"))
