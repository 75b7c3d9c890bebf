"""Tables as CSV, as a web page and as Markdown."""

import csv
import html
from collections import Counter
from pathlib import Path

from ddtwa.atomic import replacing
from ddtwa.store.spreadsheets import as_text

Row = dict[str, str]

NOT_JUDGED = "not judged (quick preset)"

PAGE = """<!doctype html>
<meta charset="utf-8">
<meta name="keywords" content="{stamp}">
<title>{title}</title>
<style>
  body {{ font: 14px/1.4 sans-serif; margin: 1.5em; }}
  table {{ border-collapse: collapse; }}
  th, td {{ border-bottom: 1px solid #ccc; padding: 0.4em 0.6em; text-align: left; vertical-align: top; }}
  td.status {{ font-weight: bold; }}
</style>
<h1>{title}</h1>
<table>
{rows}
</table>
"""


def headline(verdict: list[Row]) -> str:
    counts = Counter(row["status"] for row in verdict)
    if counts[NOT_JUDGED]:
        return f"The quick preset judges none of the {len(verdict)} claims."
    return (
        f"Of {len(verdict)} claims, {counts['reproduced']} are reproduced, {counts['partly']} partly "
        f"and {counts['not reproduced']} not."
    )


def write_csv(rows: list[Row], path: Path) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            # What is measured is our own list of numbers, which may start with a minus sign.
            writer.writerow({key: cell if key == "measured" else as_text(cell) for key, cell in row.items()})


def read_csv(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_page(rows: list[Row], title: str, path: Path, stamp: str) -> None:
    def line(tag: str, row: Row) -> str:
        def cell(column: str) -> str:
            opening = f'{tag} class="status"' if (tag, column) == ("td", "status") else tag
            return f"<{opening}>{html.escape(row[column]).replace('; (', '<br>(')}</{tag}>"

        return f"<tr>{''.join(map(cell, row))}</tr>"

    lines = [line("th", {column: column for column in rows[0]}), *(line("td", row) for row in rows)]
    with replacing(path) as temporary:
        temporary.write_text(
            PAGE.format(stamp=stamp, title=html.escape(title), rows="\n".join(lines)), encoding="utf-8"
        )


def markdown_text(text: str) -> str:
    return html.escape(text, quote=False).translate({ord(mark): f"\\{mark}" for mark in "\\|*$`["})


def markdown(rows: list[Row]) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(markdown_text(cell).replace("; (", "<br>(") for cell in cells) + " |"

    header = [
        column if column == "dt" else column[0].upper() + column[1:].replace("_", " ") for column in rows[0]
    ]
    return "\n".join([line(header), "|---" * len(header) + "|", *(line(list(row.values())) for row in rows)])
