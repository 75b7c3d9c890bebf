"""Every example, and every spec in the manual, gives the same result in the workflow and in `ddtwa run`."""

import json
from pathlib import Path

import pytest
from doc_blocks import PAGES, ROOT, blocks, file_name
from typer.testing import CliRunner
from workflow_project import Project, assert_same_numbers

import ddtwa
from ddtwa.cli.commands import app
from ddtwa.spec.load.sources import is_config, read_document, sweep_document, sweep_names
from ddtwa.spec.tree import merge

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")

EXAMPLES = sorted((ROOT / "config/examples").glob("*.yaml"))


def files_of_the_manual(folder):
    """Saves each YAML block as its page tells the reader to, and yields a name for it and its path."""
    for number, (page, text) in enumerate(PAGES.items()):
        project = folder / str(number)
        project.mkdir()
        (project / "config").symlink_to(ROOT / "config")
        for position, (language, code) in enumerate(blocks(text)):
            if language == "yaml":
                path = project / (file_name(code) or f"{position}.yaml")
                path.write_text(code, encoding="utf-8")
                yield f"{page.removesuffix('.md').replace('/', '-')}-{position}", path


def specs_in(path):
    """Returns the specs of a file as they are written, but with absolute paths of data files."""
    document = read_document(path)
    if not is_config(document):
        return [document.anchored(path.parent).data]
    return [sweep_document(document, name, path.parent).data for name in sweep_names(path)]


def small(spec):
    """Returns the spec with fewer trajectories, realisations and random spins than the quick preset has."""
    quick = ddtwa.load_spec(spec, preset="quick")
    sampled = {label: {"trajectories": 32} for label, solver in quick.solvers.items() if solver.samples}
    fewer = {"solvers": sampled} if sampled and "solvers" in spec else {}
    if quick.model.realizations > 1:
        fewer = merge(fewer, {"model": {"realizations": 2}})
    if getattr(quick.model.spins, "random", 0) > 24:
        fewer = merge(fewer, {"model": {"spins": {"random": 24}}})
    return merge(spec, {"quick": fewer, "cross_check": False})


@pytest.mark.slow
def test_the_workflow_and_the_command_agree(tmp_path):
    sources = [*((path.stem, path) for path in EXAMPLES), *files_of_the_manual(tmp_path)]
    specs = {f"{name}-{k}": small(spec) for name, path in sources for k, spec in enumerate(specs_in(path))}
    assert len(EXAMPLES) >= 17 and len(specs) >= len(EXAMPLES) + 20

    project = Project(tmp_path / "project")
    project.configure(**{name: f"{name}.yaml" for name in specs})
    for name, spec in specs.items():
        (project.folder / f"{name}.yaml").write_text(json.dumps(spec))
    targets = {name: Path(f"results/quick/{name}.nc") for name in specs}
    project.snakemake(*map(str, targets.values()), "--config", "preset=quick")

    for name, target in targets.items():
        source, output = project.folder / f"{name}.yaml", tmp_path / f"{name}.nc"
        done = CliRunner().invoke(
            app, ["run", str(source), "--preset=quick", "--threads=1", f"--output={output}"]
        )
        assert done.exit_code == 0, f"{name}: {done.output} {done.exception}"
        direct, by_workflow = ddtwa.open_result(output), ddtwa.open_result(project.folder / target)
        assert direct.attrs["made_from"] == by_workflow.attrs["made_from"], name
        assert direct.attrs["warnings"] == by_workflow.attrs["warnings"], name
        assert_same_numbers(direct, by_workflow)
