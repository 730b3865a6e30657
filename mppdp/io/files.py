"""`read`, `write` and `example`: files in and out, with the format told by content."""

import os
import re
from pathlib import Path
from typing import Any

from mppdp.io import vrp
from mppdp.io.benchmarks import HEAD, ROUTE_LINE, parse_li_lim, parse_routes, parse_sartori_buriol
from mppdp.io.dial_a_ride import parse_dial_a_ride
from mppdp.io.json_reader import parse_json
from mppdp.io.json_writer import instance_json, solution_json
from mppdp.io.tables.heads import fit
from mppdp.io.tables.reader import is_folder_of_tables, read_tables
from mppdp.io.tables.workbook import is_workbook
from mppdp.io.text import named_in_errors, read_text, write_bytes
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Solution
from mppdp.problem.units import Units

EXAMPLES = Path(__file__).parents[1] / "examples"
PICKUP_AND_DELIVERY = {
    "li-lim": parse_li_lim,
    "sartori-buriol": parse_sartori_buriol,
    "dial-a-ride": parse_dial_a_ride,
}
CORDEAUS_TYPES = {
    **dict.fromkeys("04", "VRP"),
    **dict.fromkeys("15", "periodic VRP"),
    **dict.fromkeys("37", "site-dependent VRP"),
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
        return _parse(read_text(Path(path)), Path(path).stem, instance, units, rounding)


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


def _parse(
    text: str, name: str, instance: Instance | None, units: Units | None, rounding: str | None
) -> Instance | Solution:
    form = _format(text.lstrip()[:HEAD])
    if rounding is not None and form not in ("solomon", "tsplib"):
        raise InputError("rounding: is only for CVRPLIB, Solomon and TSPLIB instances")
    if units and form != "json":
        raise InputError("units: a published benchmark has none")
    if form == "json":
        return parse_json(text, units)
    if form in ("solomon", "tsplib"):
        return (vrp.parse_solomons if form == "solomon" else vrp.parse_tsplib)(text, name, rounding)
    if form in PICKUP_AND_DELIVERY:
        return PICKUP_AND_DELIVERY[form](text, name)
    if instance is None:
        raise InputError("is a benchmark solution, which can only be read with its instance")
    return (vrp.parse_deliveries if vrp.is_delivery_only(instance) else parse_routes)(
        text, instance
    )


def _format(text: str) -> str:
    def has_line(start: str) -> bool:
        return bool(re.search(rf"^[^\S\n]*({start})", text, re.IGNORECASE | re.MULTILINE))

    if not (start := text[:200]):
        raise InputError("is empty")
    if start[0] in "{[":
        return "json"
    if ROUTE_LINE.search(text) or has_line("TOUR_SECTION"):  # whatever its header says
        return "routes"
    if re.match(r"[-+.\d]+[ \t]+[-+.\d]+(\s|$)", start):
        _refuse_cordeaus(head := start.splitlines()[0].split())
        return "dial-a-ride" if len(head) == 5 else "li-lim"
    if has_line(r"NODES[^\S\n]*$|SIZE[^\S\n]*:"):
        return "sartori-buriol"
    if has_line(r"DIMENSION[^\S\n]*:|\w+_SECTION"):
        return "tsplib"
    if has_line(r"VEHICLE\s+NUMBER\s+CAPACITY"):
        return "solomon"
    if any(fit("requests", {}, re.split("[,;\t]", line)) > 2 for line in text[:9999].splitlines()):
        raise InputError("is a table, which needs its depots: add --depots, or use read_tables")
    benchmarks = "Li & Lim, Sartori & Buriol, Cordeau, CVRPLIB, Solomon or TSPLIB"
    formats = f"mppdp's JSON, or an instance or solution of {benchmarks}"
    raise InputError(f"is not {formats}; it begins {shown(start.splitlines()[0])}")


def _refuse_cordeaus(head: list[str]) -> None:
    """Cordeau's VRP files begin with numbers, as Li & Lim's do, but with four."""
    if len(head) == 4 and head[0] in ("2", "6"):
        raise InputError(vrp.multi_depot())
    if len(head) == 4 and head[0] in CORDEAUS_TYPES:
        raise InputError(
            f"is a {CORDEAUS_TYPES[head[0]]} in Cordeau's format, which mppdp does not read"
        )
