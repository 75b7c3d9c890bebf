"""The atlas, and the cross-check's verdict on models whose true gaps it knows."""

import warnings

import pytest
from workflow_project import ROOT, Project

import ddtwa
from ddtwa.spec.load.config import load_config
from ddtwa.verdict.atlas import atlas

ATLAS = load_config([ROOT / "config/atlas/atlas.yaml"], {}, ROOT).sweeps


def test_the_target_plans_every_model_beside_an_exact_solver(tmp_path):
    models = [case for spec in ATLAS.values() for case in spec.cases]
    assert len(set(models)) == len(models) >= 30
    pending = Project(tmp_path).pending("results/accuracy.csv", "--config", "paper=false")
    assert (pending["exact"], pending["aggregate"], pending["verdict"]) == (len(models), len(ATLAS), 1)


@pytest.mark.parametrize(
    ("sweep", "model", "status"),
    [
        ("blockade", "Rydberg pair, V = 50Ω", "wrong"),
        ("exchange", "XXZ, 1/r⁶, random positions", "wrong"),
        ("open_arrays", "XXZ, 1/r⁶, close pairs, decay", "wrong"),
        ("patterns", "Heisenberg, nearest neighbours, from a Néel state", "wrong"),
        ("exchange", "XY, all-to-all", "good"),
        ("cavity", "Cavity, weak drive", "good"),
        ("laser", "Superradiant laser, weak pump", "good"),
        ("three_levels", "Three-level ladder, blockaded chain", "wrong"),
        ("spin_one", "Spins 1, all-to-all twisting", "good"),
    ],
)
def test_a_wrong_model_draws_a_warning_without_its_exact_solver_and_a_good_one_none(sweep, model, status):
    spec = ATLAS[sweep].model_dump(mode="json", exclude_none=True) | {"acknowledge": []}
    spec["cases"] = {model: spec["cases"][model]}
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        both = ddtwa.run(spec | {"solvers": {"ddtwa": spec["solvers"]["ddtwa"], "exact": {}}}, threads=1)
        alone = ddtwa.run(spec | {"solvers": {"ddtwa": {}}, "cross_check": True}, threads=1)
    (row,) = atlas([both])
    assert (row["model"], row["status"]) == (model, status)
    assert bool(alone.attrs["warnings"]) == (status == "wrong")
