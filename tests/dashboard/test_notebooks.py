"""The notebooks run from an empty folder, and are saved fit to read without running."""

import json
import re
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", ())]


def pictures(notebook):
    return sum("image/png" in output.get("data", ()) for output in outputs(notebook))


def test_the_manual_lists_every_notebook():
    page = (Path(__file__).parents[2] / "docs" / "dashboard.md").read_text("utf-8")
    assert re.findall(r"\.\./notebooks/([^)]+)", page) == [path.name for path in NOTEBOOKS] != []


@each_notebook
def test_it_is_saved_with_its_pictures_and_no_error_or_local_path(path):
    saved = json.loads(path.read_text("utf-8"))
    assert pictures(saved)
    for output in outputs(saved):
        assert output["output_type"] != "error"
        assert output.get("name") != "stderr"
        text = "".join(output.get("text") or output["data"]["text/plain"])
        assert not re.search(r"(?<![\w/])/\w+/\w|[A-Z]:\\", text)


@pytest.mark.slow
@each_notebook
def test_it_runs_and_draws_as_many_pictures_as_were_saved(path, tmp_path):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    if "imitator" in path.name:
        pytest.importorskip("torch")
    notebook = nbformat.read(path, as_version=4)
    saved = pictures(notebook)
    where = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(notebook, timeout=900, startup_timeout=300, resources=where).execute()
    assert pictures(notebook) == saved
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_view_is_a_widget_in_a_notebook_with_no_warning_and_no_call_home(tmp_path):
    nbclient, nbformat, _ = map(pytest.importorskip, ("nbclient", "nbformat", "solara"))
    source = f"""
import os
os.environ.pop("PYTEST_CURRENT_TEST", None)  # which would keep Solara quiet by itself
os.environ["SOLARA_HOME"] = {str(tmp_path)!r}
import aftershock as af
af.view("calm")
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbclient.NotebookClient(notebook, timeout=300).execute()
    (output,) = notebook.cells[0].outputs
    assert "application/vnd.jupyter.widget-view+json" in output["data"]
    shown = nbformat.writes(notebook)
    assert "Drop a shock now" in shown
    assert "solara.dev/static" not in shown
