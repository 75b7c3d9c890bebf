"""Every fenced block of the manual runs, in order, in a fresh project and under the quick preset.

- `bash` runs with the stand-ins of doc_commands.py on the path. `cd` carries over to later blocks.
- `python` runs in one namespace for the page.
- `yaml` that starts with `# NAME.yaml` is saved under that name and validated. Any other must be a whole spec
  or config, and is run and drawn.
- `text`, `bibtex` and `math` are not code. A block under the line `<!-- not run: REASON -->` is left out.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import doc_commands
import pytest
from doc_blocks import BLOCK, PAGES, blocks, file_name, indented_blocks

import ddtwa
from ddtwa.cli.scaffold import copy_workflow
from ddtwa.store.netcdf import write_result

EARLIER_RESULTS = {"docs/format.md": "fig3"}
"""These pages read the result of a sweep of the paper, which the reader has run before."""


def executable(path, command):
    path.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    path.chmod(0o755)


class Reader:
    """Follows one page as its reader would."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.monkeypatch, self.namespace = folder, monkeypatch, {}
        programs, project = folder / "bin", folder / "project"
        programs.mkdir()
        for name in doc_commands.PROGRAMS:
            executable(programs / name, shlex.join([sys.executable, doc_commands.__file__, name]))
        copy_workflow(project)
        executable(project / "run", "")
        monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{Path(sys.executable).parent}", prepend=os.pathsep)
        monkeypatch.setattr(ddtwa, "run", partial(ddtwa.run, preset="quick", threads=1))
        monkeypatch.chdir(project)

    def bash(self, code):
        last_folder = self.folder / "last_folder"
        # With `set -e` alone, a failure on the left of && would pass.
        script = code.replace(" && ", "\n") + f"pwd > {shlex.quote(str(last_folder))}"
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}"
        self.monkeypatch.chdir(last_folder.read_text().rstrip("\n"))

    def python(self, code):
        exec(code, self.namespace)

    def yaml(self, code):
        named = file_name(code)
        path = Path(named or "snippet.yaml")
        path.write_text(code, encoding="utf-8")
        if named:
            ddtwa.load_spec(path)
        else:
            assert ddtwa.plot(ddtwa.run(path)).axes


@pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if blocks(text)])
def test_every_snippet_runs(page, tmp_path, monkeypatch):
    reader = Reader(tmp_path, monkeypatch)
    if sweep := EARLIER_RESULTS.get(page):
        write_result(ddtwa.run(f"config/paper/{sweep}.yaml"), f"results/{sweep}.nc")
    for language, code in blocks(PAGES[page]):
        assert language in ("bash", "python", "yaml"), f"mark this block bash, python, yaml or text:\n{code}"
        getattr(reader, language)(code)


def test_no_block_of_any_page_is_overlooked():
    assert len(PAGES) >= 20 and blocks(PAGES["README.md"])
    for page, text in PAGES.items():
        assert 2 * len(BLOCK.findall(text)) == len(re.findall(r"(?m)^ *(```|~~~)", text)), page


def test_every_indented_block_runs_too(tmp_path, monkeypatch):
    """It has no language, so its first word decides."""
    assert indented_blocks("Run:\n\n    one\n    two\n\nDone.\n") == ["one\ntwo\n"]
    reader = Reader(tmp_path, monkeypatch)
    shutil.copy("config/examples/spin_echo.yaml", "mine.yaml")
    for code in (code for text in PAGES.values() for code in indented_blocks(text)):
        if code.startswith("snakemake "):
            reader.bash(code)
        else:
            # A diagram is no code, and the tests of Slurm use that script.
            assert "─→" in code or code.startswith("tools/with-slurm "), f"fence this block:\n{code}"


def test_a_failing_command_fails_its_page(tmp_path, monkeypatch):
    with pytest.raises(AssertionError, match="does not exist"):
        Reader(tmp_path, monkeypatch).bash("./run ddtwa check missing.yaml && echo fine\n")
