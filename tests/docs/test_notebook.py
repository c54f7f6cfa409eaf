"""The notebook, run by a Jupyter kernel in an empty folder, and the commands that it ends with."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from tests.support.cases import rows_of, spfam

ROOT = Path(__file__).parents[2]


def test_the_notebook_runs_to_a_figure_and_its_folder_can_be_rerun(tmp_path):
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", as_version=4)
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}})
    client.execute(env=os.environ | {"PYTHONPATH": str(ROOT), "PLOTLY_RENDERER": "plotly_mimetype"})
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    bars = shown[-1]["application/vnd.plotly.v1+json"]["data"]
    ranking = [row for row in rows_of(tmp_path / "comparison/ranking.csv") if row["size"] == "16"]
    assert {bar["name"]: bar["x"][0] for bar in bars} == {
        row["generator"]: float(row["regret"]) for row in ranking
    }
    assert {bar["name"] for bar in bars} == {"simulation", "Thinned"}
    again = spfam("rerun", tmp_path / "comparison", "--out", tmp_path / "again")
    assert again.code == 0 and "object:Thinned" in again.out, again
