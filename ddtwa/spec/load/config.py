"""The workflow's config: sweeps, figures and claims, merged from several files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ddtwa.errors import InputError
from ddtwa.limits import MAX_NAME_LENGTH
from ddtwa.parsing.base import Section
from ddtwa.spec import normal_names
from ddtwa.spec.load.document import Document
from ddtwa.spec.load.messages import validate
from ddtwa.spec.load.sources import parse_spec, read_document, sweep_document
from ddtwa.spec.schema.claims import Claim
from ddtwa.spec.schema.plot import Figure
from ddtwa.spec.schema.spec import Preset, Spec
from ddtwa.spec.tree import assign, merge

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]*"
_NAMED = ("sweeps", "figures", "claims")
_WORDS = {"null": None, "~": None, "true": True, "false": False}
_NORMAL_NAMES = BeforeValidator(normal_names.in_view)
_PATHS_TO_DRAW = 32
"""How many trajectories to store for a drawing, so that all four start points are likely to occur."""


class Config(Section):
    """What the workflow makes. Later files override earlier ones key by key, and null removes an entry."""

    preset: Preset = Field("full", description="`quick` runs the same rules at small sizes.")
    paper: bool = Field(
        True, description="Include the paper's sweeps, figures and claims from `config/paper/`."
    )
    sweeps: dict[str, Spec] = Field(
        default_factory=dict, description="A spec, or the path of one, for each `results/NAME.nc`."
    )
    figures: dict[str, Annotated[Figure, _NORMAL_NAMES]] = Field(
        default_factory=dict,
        description="Figures of several panels, each written to `figures/NAME.png` and `.pdf`.",
    )
    claims: dict[str, Annotated[Claim, _NORMAL_NAMES]] = Field(
        default_factory=dict, description="Statements that the verdict checks."
    )


def load_config(files: list[Path], overrides: Mapping[str, Any], paper_dir: Path) -> Config:
    """Returns the config merged from the paper's files, if `paper` is true, `files` and `overrides`."""
    settings, document = load_switches(files, overrides), Document({})
    for path in [*(sorted(paper_dir.glob("*.yaml")) if settings.paper else ()), *map(Path, files)]:
        fragment = _fragment(read_document(path), path.parent)
        _refuse_blends(document, fragment)
        document = document.merged(fragment)
    document = document.merged(_fragment(Document.of(_typed(overrides), "--config"), Path.cwd()))
    named = {section: _entries(document, section) for section in _NAMED}
    sweeps = {name: parse_spec(document.child("sweeps", name), settings.preset) for name in named["sweeps"]}
    resolved = {"preset": settings.preset, "paper": settings.paper, "sweeps": sweeps}
    return _with_paths(validate(Config, document.data | named | resolved, document.origin))


def _with_paths(config: Config) -> Config:
    """Returns the config with `observe.paths` set in each sweep whose single trajectories a figure draws."""
    panels = [panel for figure in config.figures.values() for panel in figure.plots]
    drawn, sweeps = {panel.sweep for panel in panels if panel.kind == "trajectories"}, dict(config.sweeps)
    for name, spec in config.sweeps.items():
        if name in drawn and not spec.observe.paths:
            sweeps[name] = spec.overridden({"observe": {"paths": _PATHS_TO_DRAW}})
    return config.model_copy(update={"sweeps": sweeps})


def load_switches(files: list[Path], overrides: Mapping[str, Any]) -> Config:
    """Returns the config without its sweeps, figures and claims, which are slower to load."""
    switches = Document({})
    for document in [
        *(read_document(Path(path)) for path in files),
        Document.of(_typed(overrides), "--config"),
    ]:
        _check_shape(document)
        data = {key: value for key, value in document.data.items() if key not in _NAMED}
        switches = switches.merged(Document(data, document.places))
    return validate(Config, switches.data, switches.origin)


def _typed(value: Any) -> Any:
    """Converts the words null, true and false, which Snakemake leaves as text inside a value of --config."""
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    return _WORDS.get(value.lower(), value) if isinstance(value, str) else value


def _refuse_blends(earlier: Document, later: Document) -> None:
    """Raises InputError if a whole spec in `later` would be merged with an earlier sweep of its name.

    A spec that runs by itself must mean the same in the workflow.
    """
    for name, entry in later.data.get("sweeps", {}).items():
        if merge(earlier.data.get("sweeps", {}).get(name), entry) == entry:
            continue
        try:
            parse_spec(later.child("sweeps", name), "full")
        except InputError:
            continue
        raise later.origin.error(
            ("sweeps", name),
            f"this is a whole spec, but {earlier.places['sweeps', name]} has a sweep of the same name, and "
            "the two would be merged. Rename yours, or leave the paper's out with paper: false. To change "
            "that sweep instead, give fewer keys here, and set times or model.spins with --config",
        )


def _check_shape(document: Document) -> None:
    if not isinstance(document.data, dict):
        raise document.origin.error((), "a config is a mapping; write sweeps: {NAME: spec}")
    if "model" in document.data:
        message = (
            "this is a single spec; run it with `ddtwa run`, or put it under sweeps: {NAME: spec or path}"
        )
        raise document.origin.error(("model",), message)


def _fragment(document: Document, folder: Path) -> Document:
    """Returns one file's part of the config, with the specs it names read in and its paths made absolute."""
    _check_shape(document)
    # An empty section adds nothing. Merged as null, it would remove what other files put there.
    data = {key: value for key, value in document.data.items() if value is not None or key not in _NAMED}
    places = dict(document.places)
    for section in _NAMED:
        if not isinstance(data.get(section, {}), dict):
            raise document.origin.error((section,), "give each entry a name, as in {NAME: …}")
    for name in data.get("sweeps", {}):
        spec = sweep_document(document, name, folder)
        data = assign(data, ("sweeps", name), spec.data)
        places |= spec.under("sweeps", name).places
    return Document(data, places)


def _entries(document: Document, section: str) -> dict[str, Any]:
    """Returns the entries of a section that are not null. Refuses a name that cannot be a file's."""
    entries = {name: entry for name, entry in document.data.get(section, {}).items() if entry is not None}
    if section == "claims":  # They have no files of their own.
        return entries
    seen: dict[str, str] = {}
    for name in entries:
        if not re.fullmatch(NAME_PATTERN, name) or len(name) > MAX_NAME_LENGTH:
            raise document.origin.error(
                (section, name),
                f"{name!r} cannot be a file name; use up to {MAX_NAME_LENGTH} ASCII letters, digits, "
                "_ and -, starting with a letter or digit",
            )
        if (other := seen.setdefault(name.lower(), name)) != name:
            message = f"this differs from {other} only in case, so some systems see one file; rename it"
            raise document.origin.error((section, name), message)
    return entries
