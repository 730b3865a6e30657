"""`read`, `write` and `example`: files in and out, with the format told by content."""

import os
import re
from pathlib import Path
from typing import Any

from mppdp.io.benchmarks import ROUTE_LINE, parse_li_lim, parse_routes, parse_sartori_buriol
from mppdp.io.json_reader import parse_json
from mppdp.io.json_writer import instance_json, solution_json
from mppdp.io.tables.reader import FITS, read_tables
from mppdp.io.tables.workbook import is_workbook
from mppdp.io.text import read_text, write_bytes
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Solution

EXAMPLES = Path(__file__).parents[1] / "examples"


def read(path: str | os.PathLike[str], instance: Instance | None = None) -> Any:
    """The `Instance` or `Solution` in a file: JSON, a workbook, Li & Lim, or Sartori & Buriol.

    A published solution lists bare node numbers, so reading one takes its `instance`.
    """
    if is_workbook(Path(path)):
        return read_tables(path)
    try:
        return _parse(read_text(Path(path)), Path(path).stem, instance)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def write(content: Instance | Solution, path: str | os.PathLike[str]) -> None:
    """Save an instance or a solution as JSON. A failure leaves an existing file as it was."""
    if isinstance(content, Instance):
        text = instance_json(content)
    elif isinstance(content, Solution):
        text = solution_json(content)
    else:
        wanted = "an Instance or a Solution, such as result.solution"
        raise InputError(f"write takes {wanted}, and then a path; it was given {shown(content)}")
    write_bytes(Path(path), text.encode(errors="backslashreplace"))


def example(name: str = "town") -> Instance:
    """A bundled instance: "town" (16 synthetic requests) or "proof-of-concept" (Fig. 2)."""
    files = {path.stem: path for path in sorted(EXAMPLES.glob("*.json"))}
    if name not in files:
        raise InputError(unknown("example", name, files))
    instance: Instance = read(files[name])
    return instance


def _parse(text: str, name: str, instance: Instance | None) -> Instance | Solution:
    start = text.lstrip()[:200]
    if not start:
        raise InputError("is empty")
    if start[0] in "{[":
        return parse_json(text)
    if re.match(r"[-+.\d]+[ \t]+[-+.\d]+(\s|$)", start):
        return parse_li_lim(text, name)
    if re.search(r"^[^\S\n]*(NODES[^\S\n]*$|SIZE[^\S\n]*:)", text, re.IGNORECASE | re.MULTILINE):
        return parse_sartori_buriol(text, name)
    if ROUTE_LINE.search(text):
        if instance is None:
            raise InputError("is a benchmark solution, which can only be read with its instance")
        return parse_routes(text, instance)
    if any(FITS["requests"](re.split("[,;\t]", line)) > 2 for line in text[:9999].splitlines()):
        raise InputError("is a table, which needs its depots: add --depots, or use read_tables")
    formats = "mppdp's JSON, a Li & Lim or Sartori & Buriol instance, or a list of their routes"
    raise InputError(f"is not {formats}; it begins {shown(start.splitlines()[0])}")
