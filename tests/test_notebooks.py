"""The notebooks run, and the outputs that they keep are those of today's code.

``python tests/test_notebooks.py`` refreshes the kept outputs.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def executed(path):
    notebook = nbformat.read(path, 4)
    # With no folder of kernels to search, the kernel is this interpreter and not the user's.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, kernel, record_timing=False, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:
        if os.name == "posix":
            # Sockets in a private folder cannot clash with the ports of a parallel test.
            kernel.transport, kernel.ip = "ipc", f"{folder}/kernel"
        client.execute(cleanup_kc=True)
    notebook.metadata = nbformat.from_dict(METADATA)
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def numbers(cell):
    """The numbers in a cell's text. Their order and layout may change with SymPy's version."""
    texts = (
        output.get("text") or output.data["text/plain"]
        for output in cell.outputs
        if "image/png" not in output.get("data", {})
    )
    return set(re.findall(r"\d+(?:\.\d+)?", " ".join(texts)))


@pytest.mark.slow
@each_notebook
def test_a_notebook_runs_and_gives_the_numbers_that_it_keeps(path):
    """A cell with the tag ``varies`` has a time budget, so its digits depend on the machine."""
    kept, fresh = code_cells(nbformat.read(path, 4)), code_cells(executed(path))
    for old, new in zip(kept, fresh, strict=True):
        assert [output.text for output in new.outputs if output.get("name") == "stderr"] == []
        assert len(old.outputs) == len(new.outputs), new.source
        if "varies" not in old.metadata.get("tags", []):
            assert numbers(old) == numbers(new), new.source


@each_notebook
def test_a_notebook_is_small_and_holds_nothing_of_the_machine_that_ran_it(path):
    notebook, text = nbformat.read(path, 4), path.read_text("utf-8")
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert notebook.metadata == METADATA
    assert all(cell.metadata.keys() <= {"tags"} for cell in notebook.cells)
    assert not re.search(r"site-packages|ipykernel_| at 0x", text)
    assert len(text) < 200_000
    prose = "".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert [t for t in re.findall(r"\]\(([^)#]+)", prose) if not (path.parent / t).exists()] == []


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or NOTEBOOKS):
        nbformat.write(executed(path), path)
