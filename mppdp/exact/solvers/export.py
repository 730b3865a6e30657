"""Saving a model for another solver to read."""

import os
import tempfile
from pathlib import Path

from mppdp.exact.solvers.base import Model
from mppdp.io.text import refuse_unwritable, write_bytes
from mppdp.problem.errors import InputError


def model_path(path: str | os.PathLike[str]) -> Path:
    """The path, if a model can be written there."""
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model's file must end in .lp or .mps")
    refuse_unwritable(Path(path))
    return Path(path)


def export_model(model: Model, path: Path) -> None:
    """Write the file whole or not at all, which the solvers' own writers do not promise."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        model.write(draft)
        write_bytes(path, draft.read_bytes())
