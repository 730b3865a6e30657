"""`read` and `write`, and the list of file formats, which are told apart by their content.

To add a format, write a function that parses its text, and give it an entry in `FORMATS`.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from mppdp.io.benchmarks import PREVIEW, pickup_delivery, solutions, vrplib
from mppdp.io.json_format import instance_json, parse_json, solution_json
from mppdp.io.tables.columns import header_score
from mppdp.io.tables.read_tables import is_folder_of_tables, read_tables
from mppdp.io.tables.spreadsheets import is_workbook
from mppdp.io.text import named_in_errors, read_text, write_bytes
from mppdp.problem.errors import InputError, shown, unknown, warn
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Solution, instance_of
from mppdp.problem.units import Units

EXAMPLES = Path(__file__).parents[1] / "examples"


class Format(NamedTuple):
    """A format of text files."""

    recognises: Callable[[str], object]  # from the start of the text
    parse: Callable[..., Instance | Solution]  # the whole text, and the arguments in `takes`
    takes: tuple[str, ...] = ("name",)  # of the file's name, and instance, units and rounding


def _begins(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern).match


def _has_line(pattern: str) -> Callable[[str], object]:
    return re.compile(rf"^[^\S\n]*({pattern})", re.IGNORECASE | re.MULTILINE).search


def _begins_with_numbers(start: str) -> list[str]:
    """The words of the first line, if the first two are numbers."""
    is_numeric = re.match(r"[-+.\d]+[ \t]+[-+.\d]+(\s|$)", start[:200])
    return start[:200].splitlines()[0].split() if is_numeric else []


def _is_cordeaus_vrp(start: str) -> bool:
    """These begin with numbers, as Li & Lim's do, but with four, of which the first is a type."""
    words = _begins_with_numbers(start)
    return len(words) == 4 and words[0] in vrplib.CORDEAUS_TYPES


# The first that recognises a file reads it. A solution's header may say anything, so
# solutions come before the benchmarks.
FORMATS = {
    "JSON": Format(_begins(r"[{\[]"), parse_json, ("units",)),
    "routes": Format(solutions.ROUTE_LINE.search, solutions.parse_solution, ("instance",)),
    "TSPLIB tour": Format(_has_line("TOUR_SECTION"), solutions.parse_solution, ("instance",)),
    "Cordeau's routes": Format(
        solutions.CORDEAUS_START.match, solutions.parse_solution, ("instance",)
    ),
    "Cordeau's VRP": Format(_is_cordeaus_vrp, vrplib.parse_cordeau, ("name", "rounding")),
    "dial-a-ride": Format(
        lambda start: len(_begins_with_numbers(start)) == 5, pickup_delivery.parse_dial_a_ride
    ),
    "Li & Lim": Format(_begins_with_numbers, pickup_delivery.parse_li_lim),
    "Sartori & Buriol": Format(
        _has_line(r"NODES[^\S\n]*$|SIZE[^\S\n]*:"), pickup_delivery.parse_sartori_buriol
    ),
    "VRPLIB and TSPLIB": Format(
        _has_line(r"DIMENSION[^\S\n]*:|\w+_SECTION"), vrplib.parse_vrp, ("name", "rounding")
    ),
    "Solomon": Format(
        _has_line(r"VEHICLE\s+NUMBER\s+CAPACITY"), vrplib.parse_solomon, ("name", "rounding")
    ),
}


def read(
    path: str | os.PathLike[str],
    instance: Instance | None = None,
    *,
    units: Units | None = None,
    rounding: str | None = None,
) -> Any:
    """The `Instance` or `Solution` in a file: JSON, a workbook or folder of tables, or a benchmark.

    Args:
        instance: For a published solution, which lists bare node numbers.
        units: What the numbers are in, if not km and minutes, such as `{"times": "seconds"}`.
        rounding: Of the distances in a CVRPLIB, Solomon or TSPLIB instance: "nearest",
            "one-decimal", "up", "down" or "none". The default is that of the published values.
    """
    if (is_workbook(Path(path)) or is_folder_of_tables(path)) and rounding is None:
        return read_tables(path, units=units)
    with named_in_errors(path):
        text = read_text(Path(path))
        found = _format_of(text)
        if rounding is not None and "rounding" not in found.takes:
            raise InputError("rounding: is only for CVRPLIB, Solomon and TSPLIB instances")
        if units and "units" not in found.takes:
            raise InputError("units: a published benchmark has none")
        name = Path(path).stem
        given = {"name": name, "instance": instance, "units": units, "rounding": rounding}
        return found.parse(text, **{key: given[key] for key in found.takes})


def write(
    content: Instance | Solution, path: str | os.PathLike[str], instance: Instance | None = None
) -> None:
    """Save an instance or a solution as JSON. A failure leaves an existing file as it was.

    A benchmark's solution is saved as lines of node numbers if the path ends in .sol. That takes
    its `instance`, which a result's solution knows already.
    """
    if isinstance(content, Instance):
        text = instance_json(content)
    elif isinstance(content, Solution):
        own = instance or instance_of(content)
        is_sol = Path(path).suffix.lower() == ".sol"
        is_listed = is_sol and own and solutions.has_node_numbers(own)
        if is_sol and own and not is_listed:
            warn(f"{path}: will hold JSON, as a list of nodes needs numbered places and no swaps")
        text = solutions.solution_text(content, own) if is_listed else solution_json(content)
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


def _format_of(text: str) -> Format:
    if not (start := text.lstrip()[:PREVIEW]):
        raise InputError("is empty")
    for candidate in FORMATS.values():
        if candidate.recognises(start):
            return candidate
    rows = (re.split("[,;\t]", line) for line in start[:9999].splitlines())
    if any(header_score("requests", {}, row) > 2 for row in rows):
        raise InputError("is a table, which needs its depots: add --depots, or use read_tables")
    benchmarks = "Li & Lim, Sartori & Buriol, Cordeau, CVRPLIB, Solomon or TSPLIB"
    formats = f"mppdp's JSON, or an instance or solution of {benchmarks}"
    raise InputError(f"is not {formats}; it begins {shown(start[:200].splitlines()[0])}")
