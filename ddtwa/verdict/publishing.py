"""Refreshes the pictures in the documentation, and its tables between marker comments."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.store.atomic import replacing
from ddtwa.verdict.tables import NOT_JUDGED, Row, markdown, markdown_text, read_csv

STATUSES = ("reproduced", "partly", "not reproduced")


def publish(job: dict[str, Any]) -> None:
    """The job names the `project` folder, the two tables, and each figure's `picture` and `caption`."""
    project = Path(job["project"])
    verdict, bias = read_csv(Path(job["verdict"])), read_csv(Path(job["step_bias"]))
    if any(row["status"] == NOT_JUDGED for row in verdict + bias):
        raise InputError("these tables come from the quick preset. The documentation shows the full run.")
    sections = {
        project / "README.md": {"verdict": headline(verdict)},
        project / "docs" / "gallery.md": {
            "verdict": headline(verdict),
            "gallery": gallery(job["figures"], verdict),
            "step_bias": markdown(bias),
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
    return f"Fig. {name[3:]}" if re.fullmatch(r"fig\d+", name) else name.replace("_", " ").capitalize()


def headline(verdict: list[Row]) -> str:
    counts = Counter(row["status"] for row in verdict)
    figures = list(dict.fromkeys(row["figure"] for row in verdict))
    rows = [
        {"claims": status}
        | {
            heading(figure): str(sum((row["figure"], row["status"]) == (figure, status) for row in verdict))
            for figure in figures
        }
        for status in STATUSES
    ]
    return (
        f"Of {len(verdict)} claims, {counts['reproduced']} are reproduced, {counts['partly']} partly "
        f"and {counts['not reproduced']} not.\n\n{markdown(rows)}"
    )


def gallery(figures: dict[str, dict[str, str]], verdict: list[Row]) -> str:
    parts = []
    for name in sorted(figures, key=lambda name: not heading(name).startswith("Fig. ")):
        parts += [f"## {heading(name)}", f"![{heading(name)}](images/{name}.png)"]
        parts.append(markdown_text(figures[name]["caption"]))
        columns = ("claim", "status", "measured", "criterion")
        if rows := [{column: row[column] for column in columns} for row in verdict if row["figure"] == name]:
            parts.append(markdown(rows))
    return "\n\n".join(parts)


def refreshed(path: Path, parts: dict[str, str]) -> str:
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
