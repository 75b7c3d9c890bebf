"""Specs from files, Python data and stored results."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from ddtwa.errors import InputError
from ddtwa.limits import MAX_SPEC_BYTES
from ddtwa.parsing.base import did_you_mean
from ddtwa.parsing.numbers import shown
from ddtwa.spec.load.document import Document, absolute
from ddtwa.spec.load.messages import explain
from ddtwa.spec.load.quick import shrink
from ddtwa.spec.load.sweep import Sweep, expand
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.spec import Preset, Spec
from ddtwa.spec.tree import assign, contains, lookup

SpecSource = str | os.PathLike[str] | Mapping[str, Any] | Spec

_CONFIG_KEYS = ["preset", "paper", "sweeps", "figures", "claims"]


def load_with_preset(
    source: SpecSource, *, sweep: str | None, preset: Preset | None
) -> tuple[Spec, Preset, Sweep]:
    """Returns a spec, its preset and its validated points. The preset is `preset`, a config's, or full."""
    document, folder = _open(source)
    if sweep is None and is_config(document) and isinstance(source, str | os.PathLike):
        sweep = Path(source).stem if Path(source).stem in _sweep_names(document) else None
    stated = document.data.get("preset") if is_config(document) else None
    chosen = preset or stated or "full"
    if chosen not in get_args(Preset):
        raise document.origin.error(("preset",), f"{shown(chosen)} is not a preset; write full or quick")
    spec = parse_spec(_select(document, folder, sweep), chosen)
    return spec, chosen, expand(spec)


def sweep_names(path: Path) -> list[str]:
    """Returns the names of the sweeps in a workflow config, and none for a single spec."""
    document = read_document(path)
    return _sweep_names(document) if is_config(document) else []


def read_document(path: Path) -> Document:
    # The YAML library is imported only when a file is read, which keeps solver jobs quick to start.
    from ddtwa.spec.load.yaml_reader import read_yaml

    return read_yaml(path)


def is_config(document: Document) -> bool:
    return isinstance(document.data, dict) and "sweeps" in document.data and "model" not in document.data


def sweep_document(config: Document, name: str, folder: Path) -> Document:
    """Returns the spec of one sweep of a config, read from its own file if the config gives a path."""
    entry = config.child("sweeps", name)
    if not isinstance(entry.data, str):
        return entry.anchored(folder)
    path = absolute(entry.data, folder)
    with config.origin.blaming("sweeps", name):
        document = read_document(path)
    if is_config(document):
        names = _sweep_names(document)
        if name not in names and len(names) != 1:
            raise config.origin.error(
                ("sweeps", name), f"{path} has no sweep of this name; use one of {names}"
            )
        document = document.child("sweeps", name if name in names else names[0])
    return document.anchored(path.parent)


def parse_spec(document: Document, preset: Preset) -> Spec:
    """Returns the spec in `document` under `preset`. Its quick overrides are checked under either preset."""
    spec = _validate(document)
    small = spec
    if spec.quick:
        rest = {key: value for key, value in document.data.items() if key != "quick"}
        overridden = Document(rest, document.places).merged(document.child("quick"))
        small = _validate(_without_nulled_labels(overridden, spec.quick))
    return shrink(small, spec.quick) if preset == "quick" else spec


def _without_nulled_labels(document: Document, overrides: dict[str, Any]) -> Document:
    """Returns the document without the solvers and cases that `overrides` sets to null.

    In a spec itself, null means a solver or a case with default options.
    """
    data = dict(document.data)
    for section in ("solvers", "cases"):
        if isinstance(overrides.get(section), dict):
            kept = overrides[section]
            data[section] = {
                label: value for label, value in data[section].items() if kept.get(label, 0) is not None
            }
    return Document(data, document.places)


def _open(source: SpecSource) -> tuple[Document, Path]:
    if isinstance(source, Spec):
        return Document(source.model_dump(mode="json", exclude_none=True), source.origin.places), Path.cwd()
    if isinstance(source, Mapping):
        return Document.of(source), Path.cwd()
    if isinstance(source, str) and source.startswith('{"'):
        try:
            return Document.of(json.loads(source), "the stored spec"), Path.cwd()
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"the stored spec is not valid JSON ({error}); run the original spec") from None
    if (
        not isinstance(source, str | os.PathLike)
        or len(os.fspath(source)) > MAX_SPEC_BYTES
        or "\n" in str(source)
    ):
        raise InputError(f"{shown(source)} is not a spec; pass the path of a YAML file, a dict or a Spec")
    return read_document(Path(source)), Path(source).parent


def _sweep_names(config: Document) -> list[str]:
    sweeps = config.data["sweeps"]
    return [name for name, entry in sweeps.items() if entry is not None] if isinstance(sweeps, dict) else []


def _select(document: Document, folder: Path, sweep: str | None) -> Document:
    if not document.data or not isinstance(document.data, dict):
        message = "this is empty or is not a spec; write at least model: {spins: 10} and times: {stop: 1}"
        raise document.origin.error((), message)
    if not is_config(document):
        if sweep is not None:
            raise document.origin.error(
                (), f"this is a single spec with no sweep {sweep!r}; leave the name out"
            )
        return document.anchored(folder)
    if unknown := document.data.keys() - _CONFIG_KEYS:
        key, keys = min(unknown), ", ".join(_CONFIG_KEYS)
        raise document.origin.error(
            (key,), f"unknown key.{did_you_mean(key, _CONFIG_KEYS)} The keys here are {keys}"
        )
    names = _sweep_names(document)
    if not names:
        raise document.origin.error(("sweeps",), "there is no sweep to run; add one, as in {NAME: spec}")
    if sweep is None and len(names) == 1:
        sweep = names[0]
    if sweep is None or sweep not in names:
        fault = (
            "there are several." if sweep is None else f"there is no {sweep!r}.{did_you_mean(sweep, names)}"
        )
        raise document.origin.error(("sweeps",), f"{fault} Choose one with --sweep: {', '.join(names)}")
    return sweep_document(document, sweep, folder)


def _validate(document: Document) -> Spec:
    data, places = document.data, dict(document.places)
    tried: list[tuple[Key, Key]] = []
    while True:
        try:
            spec = Spec.model_validate(data)
        except ValidationError as error:
            # The model may leave a required key to `vary` or to its cases. Their first value then stands in.
            missing = [detail["loc"] for detail in error.errors() if detail["type"] == "missing"]
            keys = [tuple(str(part) for part in loc if not str(part).startswith("<")) for loc in missing]
            supplied = [pair for key in keys for pair in _stand_ins(data, key) if pair not in tried]
            if not supplied:
                raise explain(error, Spec, data, Document(data, places).origin) from None
            tried += supplied
            for key, source in supplied:
                data = assign(data, key, lookup(data, source))
                places |= Document(data, places).child(*source).under(*key).places
        else:
            spec._origin = Document(data, places).origin
            return spec


def _stand_ins(data: Any, key: Key) -> list[tuple[Key, Key]]:
    """Finds a value for the missing `key` in `vary` or in the first case.

    Returns a list of at most one pair: the key to fill in, at or below `key`, and the key that has its value.
    """
    if key[0] != "model" or len(key) == 1:
        return []
    sections = {name: section for name, section in data.items() if isinstance(section, dict)}
    vary, cases = sections.get("vary", {}), sections.get("cases", {})
    varied = {name: ("model", *name.removeprefix("model.").split(".")) for name in vary}
    pairs: list[tuple[Key, Key]] = [
        (target, ("vary", name, first))
        for name, target in varied.items()
        for first in ("0", "start")
        if target == key or (target[:-1] == key and not target[-1].isdecimal())
    ]
    if cases and all(contains(case, key[1:]) for case in cases.values()):
        pairs.insert(0, (key, ("cases", next(iter(cases)), *key[1:])))
    return [pair for pair in pairs if contains(data, pair[1]) and lookup(data, pair[1]) is not None][:1]
