"""The notebooks and their data. A student's copy is the one source without its answer cells."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mppdp.io.text import write_bytes
from mppdp.problem.errors import InputError

_CLONE = Path(__file__).parents[2]
# A wheel has both folders beside this file; a clone has them at its root.
ROOT = (
    _CLONE
    if (_CLONE / "notebooks" / "01-proof-of-concept.ipynb").exists()
    else Path(__file__).parent
)
GLOSSARY = ROOT / "notebooks" / "glossary.md"

Files = Iterator[tuple[Path, bytes]]


def data(name: str = "") -> Path:
    """The path of a file or folder that comes with the course, such as "cases/medium"."""
    if not (path := ROOT / "data" / name).exists():
        raise InputError(f"the course has no data called {name!r}; see {ROOT / 'data'}")
    return path


def copy_of(notebook: Path, solutions: bool) -> bytes:
    """The lecturer's copy has everything, unfolded. The student's has no answer or output."""
    document = json.loads(notebook.read_text("utf-8"))
    cells = document["cells"]
    cells[:] = [c for c in cells if solutions or "answer" not in c["metadata"].get("tags", [])]
    for cell in cells:
        cell["metadata"].pop("jupyter", None)
        if cell["cell_type"] == "code" and not solutions:
            cell |= {"outputs": [], "execution_count": None}
    return as_file(document)


def as_file(document: dict[str, Any]) -> bytes:
    """A notebook as Jupyter writes it."""
    return json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n"


def notebooks() -> list[Path]:
    """In the order of their numbers."""
    return sorted((ROOT / "notebooks").glob("*.ipynb"))


def course_files(solutions: bool) -> Files:
    """The notebooks, the glossary and the data."""
    for notebook in notebooks():
        yield Path(f"{notebook.stem}{'-solutions' * solutions}.ipynb"), copy_of(notebook, solutions)
    yield Path(GLOSSARY.name), GLOSSARY.read_bytes()
    for path in sorted(data().rglob("*")):
        if path.is_file():
            yield path.relative_to(ROOT), path.read_bytes()


def write_new(folder: Path, files: Files) -> tuple[list[Path], list[Path]]:
    """The files that were written, and those that differ from ours and were left alone."""
    written = []
    kept = []
    for name, content in files:
        path = folder / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if not os.path.lexists(path):
                write_bytes(path, content)
                written.append(path)
            elif not path.is_file() or path.read_bytes() != content:
                kept.append(path)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    return written, kept
