"""Runs the examples that the docs show, and draws them into docs/images/.

Usage: python tools/draw_examples.py [NAME...]
"""

import re
import sys
from pathlib import Path

import ddtwa
from ddtwa.plots.saving import save_figure

ROOT = Path(__file__).resolve().parents[1]


def main(names: list[str]) -> None:
    page = (ROOT / "docs" / "examples.md").read_text(encoding="utf-8")
    for name in names or re.findall(r"\(images/(\w+)\.png\)", page):
        result = ddtwa.run(ROOT / "config" / "examples" / f"{name}.yaml", progress=sys.stderr.isatty())
        save_figure(ddtwa.plot(result), [ROOT / "docs" / "images" / f"{name}.png"])


if __name__ == "__main__":
    main(sys.argv[1:])
