"""The examples of the config reference load, and its links work on GitHub and in MkDocs."""

import re
import runpy
import shutil
import unicodedata
from pathlib import Path

import pytest
from pydantic import BaseModel

from ddtwa.spec.load.sources import sweep_names
from ddtwa.workflow.project import RULES_VERSION, Project

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "config/README.md").read_text(encoding="utf-8")
TOOL = runpy.run_path(str(ROOT / "tools/config_reference.py"))
SECTIONS = [section for part in TOOL["read_parts"](TOOL["class_schemas"]()).values() for section in part]
WITH_EXAMPLES = [section for section in SECTIONS if section.example]
DATA_FILES = {
    "atoms.csv": "0,0\n1,0\n0.5,0.9\n",
    "shot1.csv": "0,0\n1,0\n0.5,0.9\n",
    "shot2.csv": "0,0\n1.1,0\n0.4,1\n",
    "bloch.csv": "0.9,0,0\n0,0.9,0\n0,0,0.9\n",
    "vectors.csv": "0.577,0.707\n0.577,0\n0.577,-0.707\n",
    "rates.csv": "1,0.5,0\n0.5,1,0.5\n0,0.5,1\n",
    "qubits.csv": "detuning,T1\n0.1,20\n-0.2,25\n0.3,22\n",
    "ramp.csv": "time,rabi\n0,0\n1,2\n2,0\n",
}


def class_names(value):
    """Returns the names of the classes of all the sections that were given inside `value`."""
    if isinstance(value, BaseModel):
        given = [getattr(value, key) for key in value.model_fields_set]
        return {type(value).__name__} | class_names(given)
    if isinstance(value, dict):
        return class_names(list(value.values()))
    if isinstance(value, list | tuple):
        return {name for entry in value for name in class_names(entry)}
    return set()


@pytest.mark.parametrize("section", WITH_EXAMPLES, ids=lambda section: section.name)
def test_an_example_loads_and_uses_its_section(section, tmp_path, monkeypatch):
    """The workflow plans it too, which reads its data files and checks its solvers, plots and claims."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "config/examples", "config/examples")
    files = DATA_FILES | {
        "example.yaml": section.example,
        "wrapped.yaml": "sweeps: {example: example.yaml}",
        "config/config.yaml": "paper: false",
    }
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    config = tmp_path / ("example.yaml" if sweep_names(Path("example.yaml")) else "wrapped.yaml")
    project = Project(tmp_path, [config], {}, rules=RULES_VERSION, on_node=False)
    assert all(map(project.shards_of, project.config.sweeps))
    assert not section.class_name or section.class_name in class_names(project.config)


def test_each_section_has_an_example_or_is_part_of_one_that_has():
    assert PAGE.count("```yaml") == len(WITH_EXAMPLES) + 1 > 50, "the first is run with the other pages"
    covered = tuple(each.heading.removesuffix("`") + "." for each in WITH_EXAMPLES)
    for section in SECTIONS:
        assert section.example or section.heading.startswith(covered), section.heading


def test_a_class_without_a_listed_section_is_headed_by_its_path():
    classes = TOOL["class_schemas"]()
    classes["CavitySpec"]["properties"]["mirror"] = {"anyOf": [{"$ref": "#/$defs/MirrorSpec"}]}
    classes["MirrorSpec"] = {"properties": {}}
    headings = [section.heading for section in TOOL["read_parts"](classes)["The model"]]
    assert headings[headings.index("`model.cavity`") + 1] == "`model.cavity.mirror`"


def github_slug(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def mkdocs_slug(heading):
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", plain).strip().lower())


@pytest.mark.parametrize("slug", [github_slug, mkdocs_slug])
def test_every_link_within_the_page_finds_one_heading(slug):
    anchors = [slug(heading) for heading in re.findall(r"(?m)^##+ (.*)", PAGE)]
    assert len(set(anchors)) == len(anchors)
    assert set(re.findall(r"\]\(#(.*?)\)", PAGE)) == set(anchors) - {"contents"}
