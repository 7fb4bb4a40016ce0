"""The example notebooks run from top to bottom, and are stored without outputs."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parent.parent / "examples"
VERDICTS = {
    "find-a-route": "route between the sites holds up.",
    "compare-two-states": "The run is too short.",
}


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda file: file.stem)
def test_notebook(file, tmp_path):
    notebook = nbformat.read(file, as_version=4)
    assert "from mdakit_nmi." not in file.read_text(encoding="utf-8")  # only public names
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=1200, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    texts = [data.get("text/plain", "") for data in outputs]
    assert any(VERDICTS[file.stem] in " ".join(text.split()) for text in texts)
    assert any(text.startswith("NGLWidget") for text in texts)
    assert any("<table" in data.get("text/html", "") for data in outputs)
    assert list(tmp_path.glob("*.html"))
