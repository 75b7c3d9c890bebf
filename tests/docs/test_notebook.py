"""The notebook runs in Jupyter's kernel, and its fit finds the value that its data were made with."""

import nbformat
from doc_blocks import ROOT
from nbclient import NotebookClient

NOTEBOOK = ROOT / "docs/fitting.ipynb"


def pictures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return sum("image/png" in output.get("data", {}) for output in outputs)


def test_the_fit_finds_the_coupling(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    stored = pictures(notebook)
    assert '"stderr"' not in NOTEBOOK.read_text(encoding="utf-8"), "the stored output holds a warning"
    check = "assert abs(strength - 0.42) < 3 * uncertainty < 0.03 and best.Sx_err.max() < error / 3"
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}}).execute()
    assert pictures(notebook) == stored == 2
