"""The course as nbgrader's sources: an assignment for each notebook, and two tests for an exercise.

The first test has the cases that a student can practise on. The second is hidden, and draws its
cases from a seed of that exercise alone. Feedback shows this seed, but not the secret behind it.
"""

import ast
import hmac
import json
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mppdp.course.material import GLOSSARY, Files, as_file, notebooks
from mppdp.io.text import read_text
from mppdp.problem.errors import InputError, warn

Cell = dict[str, Any]

SEED_FILE = "secret-seed.txt"
GUESSABLE = 10**15
CONFIG = """c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "mppdp"
c.ClearSolutions.code_stub = {"python": "..."}  # so that an unanswered notebook still runs
c.Execute.timeout = 300  # the first search on a computer is compiled
"""
CHECK = re.compile(r'\s*^check_answer\("([\w.]+)", (\w+)\)$', re.MULTILINE)


def nbgrader_files(folder: Path) -> Files:
    """A folder that has a secret keeps it, so that later notebooks are marked like earlier ones."""
    secret = _secret_in(folder / SEED_FILE)
    if any(f"seed={secret})".encode() in p.read_bytes() for p in folder.glob("source/*/*.ipynb")):
        warn(
            f"{folder}: its hidden tests hold the secret itself, which feedback shows; move "
            f"{SEED_FILE} and the folder source away, and run this command again"
        )
    yield Path(SEED_FILE), f"{secret}\n".encode()
    yield Path("nbgrader_config.py"), CONFIG.encode()
    for notebook in notebooks():
        document = json.loads(notebook.read_text("utf-8"))
        document["cells"] = list(_cells(document["cells"], secret))
        yield Path("source", notebook.stem, notebook.name), as_file(document)
        yield Path("source", notebook.stem, GLOSSARY.name), GLOSSARY.read_bytes()


def _secret_in(path: Path) -> int:
    try:
        secret = abs(int(read_text(path))) if path.exists() else secrets.randbits(128)
    except ValueError:
        raise InputError(f"{path}: must hold one whole number") from None
    if secret < GUESSABLE:
        warn(
            f"{path}: a student could find so short a number by trying; delete it to get a new one"
        )
    return secret


def _seed_of(number: str, secret: int) -> int:
    """A keyed hash, so that one exercise's seed tells nothing of the secret or of another's."""
    return int.from_bytes(hmac.digest(str(secret).encode(), number.encode(), "sha256")[:8])


def _cells(cells: list[Cell], secret: int) -> Iterator[Cell]:
    for cell, following in zip(cells, [*cells[1:], {}], strict=True):
        if "answer" in cell["metadata"].get("tags", []):
            continue
        code = "".join(cell["source"])
        if cell["cell_type"] != "code":
            yield cell
        elif check := CHECK.search(code):
            stub = code[: check.start()]
            answer = "".join(following["source"])
            yield from _exercise(check[1], check[2], stub, answer, _seed_of(check[1], secret))
        else:
            yield cell | {"outputs": [], "execution_count": None}


def _exercise(number: str, name: str, stub: str, answer: str, seed: int) -> Iterator[Cell]:
    """The stub with the model answer as its body, and its two tests of one point each."""
    arguments = ", ".join(a.arg for a in _function(stub, name).args.args)
    body = [*_model_answer(answer), f"return model_answer({arguments})"]
    lines = ["### BEGIN SOLUTION", *"\n".join(body).splitlines(), "### END SOLUTION"]
    solution = "\n".join([stub, *(f"    {line}".rstrip() for line in lines)])
    yield _cell(f"answer-{number}", solution, solution=True)
    importing = "from mppdp.course import grade\n\n"
    visible = f'{importing}grade("{number}", {name}, seed=0)\nprint("Exercise {number}: correct.")'
    yield _cell(f"practice-{number}", visible, grade=True, locked=True, points=1)
    hidden = ["# Your answer will also be tried on cases that you have not seen."]
    hidden += ["### BEGIN HIDDEN TESTS", f'{importing}grade("{number}", {name}, seed={seed})']
    hidden += ["### END HIDDEN TESTS"]
    yield _cell(f"hidden-{number}", "\n".join(hidden), grade=True, locked=True, points=1)


def _function(code: str, name: str) -> ast.FunctionDef:
    nodes = ast.parse(code).body
    return next(n for n in nodes if isinstance(n, ast.FunctionDef) and n.name == name)


def _model_answer(code: str) -> Iterator[str]:
    """What an answer cell defines before its first check, without a mistake that nothing uses."""
    code = code[: code.index("\ncheck_answer(")]
    for node in ast.parse(code).body:
        if getattr(node, "name", "") != "common_mistake" or code.count("common_mistake") > 1:
            yield f"{ast.get_source_segment(code, node)}\n"


def _cell(name: str, code: str, **role: object) -> Cell:
    name = name.replace(".", "_")
    marks = {"grade_id": name, "schema_version": 3, "task": False}
    marks |= dict.fromkeys(("grade", "solution", "locked"), False) | role
    cell = {"cell_type": "code", "id": name, "metadata": {"nbgrader": marks}, "source": code}
    return cell | {"outputs": [], "execution_count": None}
