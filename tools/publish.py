"""Refreshes the pictures in the documentation, and its tables between marker comments.

Usage: snakemake --cores all docs
"""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.spec.schema.claims import Claim
from ddtwa.store.netcdf import open_result
from ddtwa.verdict.atlas import GOOD_MEAN
from ddtwa.verdict.tables import NOT_JUDGED, Row, headline, markdown, markdown_text, read_csv
from ddtwa.verdict.verdicts import deciding_number

STATUSES = ("reproduced", "partly", "not reproduced")
_MEANS = ("mean_gap", "site_gap")
_SECOND_MOMENTS = ("variance_gap", "xi2_gap", "photon_gap")
_BY_MODEL = {
    "mean spin": "mean_gap",
    "one site": "site_gap",
    "variance": "variance_gap",
    "best ξ²": "xi2_gap",
    "photons": "photon_gap",
}


def publish(job: dict[str, Any]) -> None:
    """Rewrites the marked tables of the README and the docs, and copies the figures to docs/images/.

    The job is that of the verdict, with the `project` folder, the paths of the tables and the `figures`.
    """
    project = Path(job["project"])
    verdict, bias, atlas = (read_csv(Path(job[table])) for table in ("verdict", "step_bias", "accuracy"))
    if any(row["status"] == NOT_JUDGED for row in verdict + bias + atlas):
        raise InputError("these tables come from the quick preset. The documentation shows the full run.")
    datasets = {name: open_result(path) for name, path in job["datasets"].items()}
    claims = [
        row | deciding_number(Claim.model_validate(claim), datasets)
        for row, claim in zip(verdict, job["entries"].values(), strict=True)
    ]
    sections = {
        project / "README.md": {"verdict": headline(verdict)},
        project / "docs" / "gallery.md": {
            "verdict": f"{headline(verdict)}\n\n{by_figure(verdict)}",
            "gallery": gallery(job["figures"], claims),
            "step_bias": markdown(bias),
        },
        project / "docs" / "accuracy.md": atlas_tables(atlas),
    }
    # Every page is prepared before any is written, so that a missing marker changes nothing.
    texts = {path: refreshed(path, parts) for path, parts in sections.items()}
    for name, figure in job["figures"].items():
        with replacing(project / "docs" / "images" / f"{name}.png") as temporary:
            temporary.write_bytes(Path(figure["picture"]).read_bytes())
    for path, text in texts.items():
        with replacing(path) as temporary:
            temporary.write_text(text, encoding="utf-8")


def heading(name: str) -> str:
    """Returns the heading for a figure, such as "Fig. 2" for fig2."""
    return f"Fig. {name[3:]}" if re.fullmatch(r"fig\d+", name) else name.replace("_", " ").capitalize()


def by_figure(verdict: list[Row]) -> str:
    """Returns a table that counts each figure's claims by their status."""
    figures = list(dict.fromkeys(row["figure"] for row in verdict))
    rows = [
        {"claims": status}
        | {
            heading(figure): str(sum((row["figure"], row["status"]) == (figure, status) for row in verdict))
            for figure in figures
        }
        for status in STATUSES
    ]
    return markdown(rows)


def atlas_tables(atlas: list[Row]) -> dict[str, str]:
    """Returns the tables of the atlas, with one number to a cell, by the names of their markers."""
    default = [row for row in atlas if row["solver"] == "ddtwa"]
    single = [row for row in atlas if row["cluster_size"] == "1" and row["solver"] != "ddtwa"]
    sized = default + [row for row in atlas if row["cluster_size"] != "1"]
    by_size = {"mean": _MEANS, "default": _SECOND_MOMENTS, "same-site": ("same_site_gap",)}
    return {
        "atlas": markdown([_by_model(row) for row in default]),
        "noises": _side_by_side(
            single, lambda row: row["solver"], {"mean": _MEANS, "second": _SECOND_MOMENTS}
        ),
        "clusters": _side_by_side(sized, lambda row: row["cluster_size"], by_size),
    }


def _by_model(row: Row) -> Row:
    gaps = {title: _cell(row, (column,)) for title, column in _BY_MODEL.items()}
    return {"model": row["model"], "N": row["spins"], "trust": row["status"]} | gaps


def _side_by_side(rows: list[Row], setting: Callable[[Row], str], kinds: dict[str, tuple[str, ...]]) -> str:
    """Returns a table with a column for each kind of gap and setting, of the models that try several."""
    models: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        models[row["model"]][setting(row)] = row
    return markdown(
        [
            {"model": model}
            | {f"{kind}, {name}": _cell(row, kinds[kind]) for kind in kinds for name, row in tried.items()}
            for model, tried in models.items()
            if len(tried) > 1
        ]
    )


def _cell(row: Row, columns: tuple[str, ...]) -> str:
    """Returns the largest gap in these columns. One that says nothing, as nothing moves, is not shown."""
    known = [column for column in columns if row[column]]
    if not known:
        return ""
    gap = max(float(row[column]) for column in known)
    if gap <= GOOD_MEAN and set(known) <= set(row["constant"].split()):
        return "constant"
    return f"{gap:.{0 if gap >= 0.0995 else 1}%}"


def gallery(figures: dict[str, dict[str, str]], verdict: list[Row]) -> str:
    """Returns a section for each figure, with its picture, caption, claims and the reasons for misses."""
    parts = []
    for name in sorted(figures, key=lambda name: not heading(name).startswith("Fig. ")):
        parts += [f"## {heading(name)}", f"![{heading(name)}](images/{name}.png)"]
        parts.append(markdown_text(figures[name]["caption"]))
        columns = ("claim", "status", "deciding number", "bound")
        if claims := [row for row in verdict if row["figure"] == name]:
            parts.append(markdown([{column: row[column] for column in columns} for row in claims]))
        reasons = (row for row in claims if row["reason"])
        parts += [f"> **{markdown_text(row['claim'])}**<br>{markdown_text(row['reason'])}" for row in reasons]
    return "\n\n".join(parts)


def refreshed(path: Path, parts: dict[str, str]) -> str:
    """Returns the text of a page with each of `parts` put between the markers of its name."""
    if not path.is_file():
        raise InputError(f"{path} is missing. The docs target runs in a clone of the project.")
    text = path.read_text(encoding="utf-8")
    for name, content in parts.items():
        start, end = f"<!-- {name}:start -->", f"<!-- {name}:end -->"
        before, _, rest = text.partition(start)
        _, found, after = rest.partition(end)
        if not found:
            raise InputError(f"{path} has no place for the {name} table. Add the lines {start} and {end}.")
        text = f"{before}{start}\n{content}\n{end}{after}"
    return text
