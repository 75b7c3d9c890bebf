"""A task's hash changes exactly when its numbers can."""

import ast
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from workflow_project import small_spec

from ddtwa import load_spec
from ddtwa.runner import identity
from ddtwa.runner.tasks import plan_tasks
from ddtwa.spec.tree import merge


def keys(source):
    return [task.key for task in plan_tasks(load_spec(source))]


def changed(**changes):
    return merge(small_spec(), changes)


def test_spellings_of_a_number_and_a_swept_value_share_a_shard(tmp_path):
    found = set()
    for model, vary in [
        ("spins: 4, field: {x: 1}", "{}"),
        ("spins: 4.0, field: {x: 1.0}", "{}"),
        ("field: {x: 1e0}, spins: 4, decay: 0", "{}"),
        ("spins: 9", "{spins: [4, 5], field.x: [1, 0.5]}"),
    ]:
        (tmp_path / "spec.yaml").write_text(f"model: {{{model}}}\ntimes: [0, 1]\nvary: {vary}")
        found.add(keys(tmp_path / "spec.yaml")[0])
    assert len(found) == 1


def test_labels_counts_and_plots_leave_the_hash_alone():
    solvers = {"renamed": {"method": "ddtwa", "seed": 1, "trajectories": 7, "shard_size": 3}}
    other = small_spec(solvers=solvers, cases={"only": {}}, plot={"x": "time", "y": ["xi2"]})
    assert keys(other) == keys(small_spec())


def test_whatever_affects_the_numbers_changes_the_hash():
    options = [
        {"seed": 2},
        {"dt": 0.01},
        {"step_scale": 0.5},
        {"sampling": "gaussian"},
        {"decay_noise": "improved"},
        {"precision": "double"},
    ]
    others = {
        "mean_field": {},
        "exact": {},
        "steady_state": {},
        "full": {"method": "exact", "algorithm": "full"},
    }
    specs = [
        small_spec(),
        small_spec(solvers=others),
        changed(model={"decay": 0.2000000001}),
        changed(times={"points": 6}),
        changed(observe={"sites": True}),
        *(changed(solvers={"ddtwa": option}) for option in options),
    ]
    found = [key for spec in specs for key in keys(spec)]
    assert len(set(found)) == len(found)


@pytest.mark.parametrize(
    ("model", "content", "edited"),
    [
        (lambda file: {"decay": {"file": file}}, "0.1\n0.2\n0.3\n0.4\n", "0.1\n0.2\n0.3\n0.5\n"),
        (lambda file: {"spins": {"positions": file}}, "0 0\n0 1\n1 0\n1 1\n", "0 0\n0 1\n1 0\n1 2\n"),
    ],
    ids=["rates", "positions"],
)
def test_a_data_file_counts_by_content_and_not_by_path_or_age(tmp_path, model, content, edited):
    first, second = tmp_path / "a.txt", tmp_path / 'é "b".txt'
    first.write_text(content)
    second.write_text(content)
    before = keys(changed(model=model(str(first))))
    assert keys(changed(model=model(str(second)))) == before

    status = first.stat()
    first.write_text(edited)
    os.utime(first, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert keys(changed(model=model(str(first)))) != before


def test_planning_loads_no_solver_and_no_plotting():
    script = (
        "import sys; from ddtwa.workflow.graph import JobGraph; from ddtwa import load_spec\n"
        f"spec = load_spec({small_spec(solvers={'ddtwa': {}, 'exact': {}, 'mean_field': {}})})\n"
        "JobGraph({'mine': spec}, 'nowhere', 'full')\n"
        "print({'numba', 'scipy', 'xarray', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("method", ["ddtwa", "mean_field", "exact"])
def test_a_shards_identity_covers_the_code_that_computing_it_imports(method):
    """What Python really loads to compute it, and no wording or plotting."""
    model = {"spins": 60, "field": {"x": 1}, "couplings": {"zz": {"divide_by_n": True}}, "decay": 0.1}
    (task,) = plan_tasks(load_spec(small_spec(model=model, times=[0.1], solvers={method: {}})))
    script = (
        "import json, sys; from ddtwa.runner.work import Work, compute\n"
        "compute(Work.from_dict(json.load(sys.stdin)), '', range(16), threads=1)\n"
        "print(*(m.__file__ for name, m in sys.modules.items() if name.startswith('ddtwa.')), sep='\\n')"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script], input=json.dumps(task.work.to_dict()), text=True
    )
    loaded, covered = set(map(Path, output.splitlines())), identity.shard_files(task.work.source)
    exempt = {identity.PACKAGE / f"{name.replace('.', '/')}.py" for name in identity.NO_NUMBERS}
    assert loaded - exempt <= covered
    assert "lanes.py" in {file.name for file in loaded}
    for file in covered - loaded:
        assert file.parent.name == "spec", f"{file} is not needed"
    names = {file.relative_to(identity.PACKAGE).as_posix() for file in covered}
    assert not [
        n for n in names if re.match(r"plots|query|verdict|accuracy|solvers|cli|spec/schema/(plot|claims)", n)
    ]


def test_the_package_is_imported_only_in_ways_that_an_identity_can_follow():
    for file in identity.PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.ImportFrom) and node.level), file
            assert not (isinstance(node, ast.Import) and any("ddtwa" in a.name for a in node.names)), file
