"""The real Snakefile runs what is new, and nothing else."""

import re
import shutil

import pytest
from workflow_project import RESULT, Project, assert_same_numbers, job_counts, small_spec, snapshot

from ddtwa import load_spec
from ddtwa.runner.in_process import run_spec
from ddtwa.spec.tree import merge

SOLVERS = {"ddtwa": {"trajectories": 200, "seed": 1}, "exact": {}}


@pytest.mark.slow
def test_one_more_value_or_twice_the_trajectories_runs_only_the_new_shards(tmp_path):
    project = Project(tmp_path)
    spec = small_spec(solvers=SOLVERS, vary={"field.x": [1]})
    project.configure(spec)
    assert job_counts(project.snakemake(RESULT)) == {"compile": 1, "simulate": 1, "exact": 1, "aggregate": 1}
    first = snapshot(tmp_path / "results" / "shards")

    spec = merge(spec, {"vary": {"field.x": [0.5, 1]}})
    project.configure(spec)
    assert job_counts(project.snakemake(RESULT)) == {"simulate": 1, "exact": 1, "aggregate": 1}

    spec = merge(spec, {"solvers": {"ddtwa": {"trajectories": 400}}})
    project.configure(spec)
    before = set(project.shards())
    assert job_counts(project.snakemake(RESULT)) == {"simulate": 2, "aggregate": 1}
    assert [path.suffixes[0] for path in set(project.shards()) - before] == [".200-400"] * 2
    assert first.items() <= snapshot(tmp_path / "results" / "shards").items()
    assert_same_numbers(project.result(), run_spec(load_spec(spec), threads=1))
    assert project.pending(RESULT) == {}


@pytest.mark.slow
def test_only_a_change_of_content_reruns_what_used_a_data_file(tmp_path):
    project = Project(tmp_path / "first")
    cases = {"measured": {"decay": {"file": "rates.txt"}}, "uniform": {}}
    project.configure(small_spec(cases=cases))
    (project.folder / "rates.txt").write_text("0.1\n0.2\n0.3\n0.4\n")
    project.snakemake(RESULT)

    moved = Project(shutil.move(project.folder, tmp_path / "moved"))
    (moved.folder / "rates.txt").touch()
    renamed = {"renamed": {"method": "ddtwa", "trajectories": 200, "seed": 1}}
    moved.configure(small_spec(cases=cases, solvers=renamed, plot={"x": "time", "y": ["Sx"]}))
    assert moved.pending(RESULT) == {"aggregate": 1}

    moved.configure(small_spec(cases=cases))
    (moved.folder / "rates.txt").write_text("0.1\n0.2\n0.3\n0.5\n")
    assert moved.pending(RESULT) == {"simulate": 1, "aggregate": 1}


def test_labels_stay_text_and_warnings_reach_the_terminal_once_with_directory_elsewhere(tmp_path):
    label = "$(touch run) `touch run`; it's <b>{x}</b> 100%s \\n é"
    solvers = {label: {"method": "ddtwa", "trajectories": 64, "dt": 2}}
    project = Project(tmp_path)
    project.configure(small_spec(times=[0, 4], solvers=solvers, cases={label: {}, "plain": {"decay": 0.1}}))
    output = project.snakemake(RESULT, "--directory", "out put")
    result = Project(tmp_path / "out put").result()
    assert (result.solver.values.tolist(), result.case.values.tolist()) == ([label], [label, "plain"])
    assert not list(tmp_path.rglob("run"))
    (line,) = (line for line in result.attrs["warnings"].splitlines() if "unchecked" in line)
    assert "(and at 1 more point)" in line
    assert output.count(f"warning: {RESULT}: {line}") == 1


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("  mine:\n    model: {spins: 4, dephaseing: 1}\n    times: [1]", "mine.yaml:4: .*dephasing"),
        ("  ../x:\n    model: {spins: 4}\n    times: [1]", "mine.yaml:3: .*cannot be a file name"),
        (
            "  mine:\n    model: {spins: 400, field: {x: {mean: 1, std: 1}}, couplings: {zz: {}}}\n"
            "    times: [1]\n    solvers: {exact: {}}",
            "mine.yaml:6: solvers.exact",
        ),
    ],
    ids=["misspelt key", "bad name", "too large to solve"],
)
def test_a_bad_config_stops_snakemake_before_any_job(tmp_path, config, message):
    (tmp_path / "mine.yaml").write_text(f"paper: false\nsweeps:\n{config}\n")
    output = Project(tmp_path).snakemake(succeeds=False)
    assert re.search(message, output), output
    assert "Traceback" not in output and ".smk" not in output
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_new_formula_only_merges_the_shards_of_modes_and_jumps_again(tmp_path):
    project = Project(tmp_path)
    modes = {"z": {"g": "sin(t)", "operator": [[0, 1], [1, 0]]}, "a": {"g": 1, "vectors": [[0.5]] * 4}}
    model = {"modes": modes, "jumps": [{"operator": "sigma(g, e)", "rate": "t"}]}
    spec = merge(small_spec(), {"model": model})
    project.configure(spec)
    project.snakemake(RESULT)

    formulas = {"total": "mode_photons(z) + mode_photons(a_0)", "each": "total/n_spins"}
    spec = merge(spec, {"observe": {"formulas": formulas}})
    project.configure(spec)
    assert job_counts(project.snakemake(RESULT)) == {"aggregate": 1}
    assert project.result().mode.values.tolist() == ["z", "a_0"]
    assert_same_numbers(project.result(), run_spec(load_spec(spec), threads=1))
