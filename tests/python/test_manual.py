"""The example notebook and the manual's code, executed."""

import re
import shutil

import nbformat
import pytest
from conftest import ROOT
from nbclient import NotebookClient


def test_the_notebook_runs_without_a_warning():
    notebook = nbformat.read(ROOT / "examples" / "street.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells), "store it cleared"
    NotebookClient(
        notebook, timeout=600, resources={"metadata": {"path": ROOT / "examples"}}
    ).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/png" in data for data in shown) == 2
    assert sum(data.get("text/html", "").startswith("<iframe") for data in shown) == 1
    assert {"text/plain": "True"} in shown


@pytest.mark.filterwarnings("ignore::gridpact.GridpactWarning")
def test_the_manuals_code_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    manual, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"^```python\n(.*?)^```", manual, re.MULTILINE | re.DOTALL):
        exec(block, names)  # noqa: S102
    assert names["result"].summary["saving"] > 0
    assert names["verdict"]["passed"] and len(names["offers"]) > 0
