"""MkDocs hooks that turn pages written for GitHub into the site.

They bring in the pages that live outside docs/, show each notebook as a page, and typeset the equations.
"""

import base64
import html
import posixpath
import re
from pathlib import Path

import nbformat
import ziamath
from mkdocs.structure.files import File
from pymdownx.slugs import slugify

OUTSIDE = {"README.md": "index.md", "config/README.md": "config.md"}
"""The pages outside docs/, each with its name in the site."""

_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
"""The path in a link to another file."""
_NOT_PROSE = re.compile(r"(<code.*?</code>|<[^>]*>)", re.DOTALL)
_INDEX = re.compile(r"(?<=\S)(?<![A-Za-z]{3})_(?:\{([^}]+)\}|([a-z]{1,2})(?![A-Za-z_]))")
"""The index in J_ij or Σ_{i<j}, but no part of a name such as var_Sz."""

# Shared glyphs would give several equations of one page the same ids.
ziamath.config.svg2 = False
ziamath.config.precision = 2


def on_config(config):
    """Gives headings the anchors that GitHub gives them, and has `math` blocks typeset."""
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")
    fence = {"name": "math", "class": "equation", "format": _typeset}
    config.mdx_configs["pymdownx.superfences"] = {"custom_fences": [fence]}


def on_files(files, config):
    """Adds the pages from outside docs/, and a page for each notebook."""
    project = Path(config.config_file_path).parent
    for source, name in OUTSIDE.items():
        files.append(File.generated(config, name, content=(project / source).read_text(encoding="utf-8")))
    for notebook in [file for file in files if file.src_uri.endswith(".ipynb")]:
        for name, content in _from_notebook(notebook).items():
            files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown, page, **_):
    """Points each link, which is written for the repository, to the same file in the site."""
    sources = {name: source for source, name in OUTSIDE.items()}
    folder = posixpath.dirname(sources.get(page.file.src_uri, f"docs/{page.file.src_uri}"))

    def in_site(link):
        path = posixpath.normpath(posixpath.join(folder, link[0]))
        return OUTSIDE.get(path) or re.sub(r"\.ipynb$", ".md", posixpath.relpath(path, "docs"))

    return _LINK.sub(in_site, markdown)


def on_page_content(content, **_):
    """Lowers the indices of symbols in prose, and drops the backslash that escapes a bar in a table."""
    content = re.sub(r"<td>.*</td>", lambda cell: cell[0].replace(r"\|", "|"), content)
    parts = _NOT_PROSE.split(content)
    parts[::2] = [_INDEX.sub(lambda index: f"<sub>{index[1] or index[2]}</sub>", text) for text in parts[::2]]
    return "".join(parts)


def _typeset(source, _language, css_class, *_, **__):
    """Returns an equation as inline SVG, which needs no script and no font."""
    picture = ziamath.Latex(source, size=17, color="currentColor").svg()
    return f'<div class="{css_class}" role="img" aria-label="{html.escape(source)}">{picture}</div>'


def _from_notebook(file):
    """Returns the page that shows a notebook with its stored output, and that page's pictures, by name."""
    made, parts = {}, []
    for cell in nbformat.reads(file.content_string, as_version=4).cells:
        parts.append(cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```")
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                picture = f"images/{file.name}-{len(made) + 1}.png"
                made[picture] = base64.b64decode(data["image/png"])
                parts.append(f"![The figure that this code draws]({picture})")
            elif text := (output.get("text") or data["text/plain"]).rstrip():
                parts.append(f"```text\n{text}\n```")
    parts.append(f'<a class="md-button" href="{file.url}" download>Download this notebook</a>')
    return made | {f"{file.name}.md": "\n\n".join(parts)}
