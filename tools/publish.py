"""Refreshes the pictures in the documentation, and its tables between marker comments.

Usage: snakemake --cores all docs
"""

import re
from pathlib import Path
from typing import Any

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.spec.schema.claims import Claim
from ddtwa.store.netcdf import open_result
from ddtwa.verdict.tables import NOT_JUDGED, Row, headline, markdown, markdown_text, read_csv
from ddtwa.verdict.verdicts import deciding_number

STATUSES = ("reproduced", "partly", "not reproduced")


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
        project / "docs" / "accuracy.md": {
            "atlas": by_model(atlas),
            "noises": by_noise(atlas),
            "clusters": by_cluster_size(atlas),
        },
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


def by_model(atlas: list[Row]) -> str:
    """Returns a table of the default solver's gaps for each model of the atlas."""
    columns = {
        "mean spin": "mean_gap",
        "variance": "variance_gap",
        "best ξ²": "xi2_gap",
        "photons": "photon_gap",
    }
    rows = [row for row in atlas if row["solver"] == "ddtwa"]
    return markdown(
        [
            {"model": row["model"], "N": row["spins"], "trust": row["status"]}
            | {title: _percent(row[column]) for title, column in columns.items()}
            for row in rows
        ]
    )


def by_noise(atlas: list[Row]) -> str:
    """Returns a table of the gaps for each kind of decay noise, for the models that try several."""
    models: dict[str, Row] = {}
    for row in (row for row in atlas if row["cluster_size"] == "1"):
        second = max(row["variance_gap"], row["xi2_gap"], row["photon_gap"], key=lambda gap: float(gap or 0))
        noise = "reset" if row["solver"] == "ddtwa" else row["solver"]
        cell = f"{_percent(row['mean_gap'])}, {_percent(second)}"
        models.setdefault(row["model"], {"model": row["model"]})[noise] = cell
    return markdown([row for row in models.values() if len(row) > 2])


def by_cluster_size(atlas: list[Row]) -> str:
    """Returns a table of the gaps for each size of cluster, for the models that try several."""
    models: dict[str, dict[str, Row]] = {}
    for row in atlas:
        if row["solver"] == "ddtwa" or row["cluster_size"] != "1":
            models.setdefault(row["model"], {})[row["cluster_size"]] = row

    def cell(row: Row) -> str:
        products = max(row["variance_gap"], row["xi2_gap"], key=lambda gap: float(gap or 0))
        return ", ".join(map(_percent, (row["mean_gap"], products, row["same_site_gap"])))

    return markdown(
        [
            {"model": model} | {f"size {size}": cell(row) for size, row in sizes.items()}
            for model, sizes in models.items()
            if len(sizes) > 1
        ]
    )


def _percent(gap: str) -> str:
    return f"{float(gap):.{0 if float(gap) >= 0.0995 else 1}%}" if gap else ""


def gallery(figures: dict[str, dict[str, str]], verdict: list[Row]) -> str:
    """Returns a section for each figure, with its picture, caption and claims."""
    parts = []
    for name in sorted(figures, key=lambda name: not heading(name).startswith("Fig. ")):
        parts += [f"## {heading(name)}", f"![{heading(name)}](images/{name}.png)"]
        parts.append(markdown_text(figures[name]["caption"]))
        columns = ("claim", "status", "deciding number", "bound")
        if rows := [{column: row[column] for column in columns} for row in verdict if row["figure"] == name]:
            parts.append(markdown(rows))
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
