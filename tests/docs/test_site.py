"""The site builds, holds what its hooks add, and is refused if a link is broken."""

import re
import shutil
import subprocess
import sys

import pytest
from doc_blocks import PAGES, ROOT

import ddtwa


def build(project, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", str(site)]
    return subprocess.run(command, cwd=project, capture_output=True, text=True)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    done = build(ROOT, site)
    assert done.returncode == 0, done.stderr
    return {path.stem: path.read_text(encoding="utf-8") for path in site.glob("*.html")}


def test_the_site_has_every_equation_and_public_name_and_fetches_nothing(pages):
    equations = sum(text.count("```math\n") for text in PAGES.values())
    typeset = sum(len(re.findall(r'class="equation"[^>]*><svg', page)) for page in pages.values())
    assert typeset == equations > 0
    assert not [name for name in ddtwa.__all__ if f'id="ddtwa.{name}"' not in pages["api"]]
    assert "J<sub>ij</sub>" in pages["models"] and "<code>var_Sz</code>" in pages["format"]
    assert pages["fitting"].count('src="images/fitting-') == 2
    assert not [
        name for name, page in pages.items() if re.search(r'<(script|link|img)[^>]*"(https?:)?//', page)
    ]


def test_a_broken_link_or_anchor_fails_the_build(tmp_path):
    for folder in ("docs", "tools", "config"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    (tmp_path / "ddtwa").symlink_to(ROOT / "ddtwa")
    broken = "\n[One](docs/nowhere.md) and [two](docs/method.md#nothing).\n"
    (tmp_path / "README.md").write_text(PAGES["README.md"] + broken, encoding="utf-8")
    done = build(tmp_path, tmp_path / "site")
    assert done.returncode and len(re.findall("WARNING.*(nowhere.md|#nothing)", done.stderr)) == 2
