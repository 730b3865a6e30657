"""Run notebooks again, and store their outputs without timings or the state of their widgets.

python book/rerun.py notebooks/05-destroy-operators.ipynb ...
"""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from mppdp.io.text import write_bytes

os.environ["TQDM_DISABLE"] = "1"
for path in map(Path, sys.argv[1:]):
    notebook = nbformat.read(path, 4)
    metadata = {key: value for key, value in notebook.metadata.items() if key != "widgets"}
    options = {"record_timing": False, "store_widget_state": False, "coalesce_streams": True}
    NotebookClient(notebook, resources={"metadata": {"path": path.parent}}, **options).execute()
    notebook.metadata = metadata
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if any(tag.startswith("still-") for tag in cell.metadata.get("tags", [])):
            cell.outputs = []  # the book shows a picture in place of a widget
    write_bytes(path, (nbformat.writes(notebook) + "\n").encode())
