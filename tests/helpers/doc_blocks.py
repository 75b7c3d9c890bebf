"""The pages of the manual, and the blocks of code on them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
BLOCK = re.compile(r"^(<!-- not run: .+ -->\n+)?( *)```(\w*)\n((?:.*\n)*?)\2```$", re.MULTILINE)


def blocks(text):
    """Returns the language and the code of each block that is meant to run."""
    return [
        (language, re.sub(f"(?m)^{indent}", "", code))
        for skipped, indent, language, code in BLOCK.findall(text)
        if not skipped and language not in ("text", "bibtex", "math")
    ]


def indented_blocks(text):
    """Returns the code of each block that is marked by its indent and not by a fence."""
    return [textwrap.dedent(code) for code in re.findall(r"\n\n((?: {4}.*\n)+)", BLOCK.sub("", text))]


def file_name(code):
    """Returns the name in a first line such as `# ions.yaml`, or None."""
    named = re.match(r"# (\S+\.yaml)\n", code)
    return named and named[1]
