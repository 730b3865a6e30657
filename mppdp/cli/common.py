"""What the commands share."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mppdp
from mppdp.cli.limits import add_limit_flags, with_limits
from mppdp.cli.roads import add_road_flags, on_roads
from mppdp.io.edge_weights import ROUNDINGS
from mppdp.io.tables.reader import is_folder_of_tables
from mppdp.io.text import refuse_unwritable, write_bytes
from mppdp.problem.display import printable
from mppdp.problem.errors import InputError, refuse
from mppdp.problem.instance import remarks_in_words
from mppdp.problem.units import UNITS

DONE, INFEASIBLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
PICTURE_TYPES = (".png", ".svg", ".pdf")
TABLES = {
    "depots": "the depots and service depots",
    "settings": "fleet, speed and prices",
    "places": "coordinates of named places",
    "distances": "km between named places",
    "times": "minutes between named places",
    "platform_types": "the types of platform in a mixed fleet",
    "module_stock": "the modules at each place",
}


def command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    """A new command's parser."""
    # An abbreviation that works today would break when a later release adds a flag.
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
    )
    return parser


def flag_for(name: str) -> str:
    """The flag that sets an option."""
    return f"--{name.replace('_', '-')}"


def add_table_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that say how to read an instance."""
    group = parser.add_argument_group("where the instance is a table of requests")
    for name, content in TABLES.items():
        group.add_argument(flag_for(name), type=Path, metavar="FILE", help=f"a table of {content}")
    group.add_argument("--encoding", metavar="NAME", help="of the CSV files, such as cp1250")
    add = group.add_argument
    add("--column", action="append", metavar="OURS=YOURS", help="say which column is which")
    add("--kind", metavar="NAME", help="of every request, such as passenger")
    add("--time-zone", metavar="NAME", help="of the plan's clock, such as Europe/Stockholm")
    add = parser.add_argument_group("how to read the numbers").add_argument
    subjects = ", ".join(UNITS)
    add("--unit", action="append", metavar="WHAT=UNIT", help=f"as times=seconds; for {subjects}")
    add(
        "--rounding",
        choices=list(ROUNDINGS),
        help="of a CVRPLIB, Solomon or TSPLIB file's distances",
    )
    add_road_flags(parser)
    add_limit_flags(parser)


def instance_from(path: Path, options: argparse.Namespace) -> mppdp.Instance:
    """A file that must be an instance, or its requests with the other tables beside them."""
    instance = on_roads(_read_instance(path, options), options)
    for sentence in remarks_in_words(instance):
        tell(sentence)
    return with_limits(instance, options)  # last, since a ride's limit follows its direct time


def _read_instance(path: Path, options: argparse.Namespace) -> mppdp.Instance:
    tables = {name: getattr(options, name) for name in (*TABLES, "encoding", "kind", "time_zone")}
    tables["columns"] = _pairs("--column", options.column, "quantity=passengers")
    units = _pairs("--unit", options.unit, "times=seconds")
    if any(tables.values()) or path.suffix.lower() in (".csv", ".tsv"):
        if path.suffix.lower() == ".json":
            raise InputError(f"{path}: is a whole instance, and takes no tables beside it")
        if options.rounding:
            raise InputError("--rounding: is only for CVRPLIB, Solomon and TSPLIB instances")
        return mppdp.read_tables(path, units=units, **tables)
    instance = mppdp.read(path, units=units, rounding=options.rounding)
    if not isinstance(instance, mppdp.Instance):
        raise InputError(f"{path}: is a solution, where an instance is expected")
    return instance


def _pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    refuse(f"{flag} {a}: must be such as {example}" for a, _, b in pairs if not b)
    return {name.strip(): value for name, _, value in pairs}


def read_solution(path: Path, instance: mppdp.Instance) -> mppdp.Solution:
    """A file that must be a solution."""
    solution = mppdp.read(path, instance)
    if not isinstance(solution, mppdp.Solution):
        raise InputError(f"{path}: is an instance, where a solution is expected")
    return solution


def refuse_bad_outputs(options: argparse.Namespace, **endings: Sequence[str]) -> None:
    """Before a long search: can each of these flags' files be written, without harm to an input?"""
    inputs = {"file": "the instance", **{name: f"the table of {name}" for name in TABLES}}
    inputs["roads"] = "the roads"
    given = ((getattr(options, name), owner) for name, owner in inputs.items())
    taken = {os.path.realpath(path): owner for path, owner in given if path}
    if options.file and is_folder_of_tables(options.file):
        taken |= {
            os.path.realpath(options.file / f"{name}.csv"): f"the table of {name}"
            for name in ("requests", *TABLES)
        }
    for name, allowed in endings.items():
        if (path := getattr(options, name)) is not None:
            flag = flag_for(name)
            if allowed and path.suffix.lower() not in allowed:
                raise InputError(f"{flag} {path}: must end in {' or '.join(allowed)}")
            refuse_unwritable(path)
            if (owner := taken.setdefault(os.path.realpath(path), flag)) != flag:
                raise InputError(f"{flag} {path}: would overwrite {owner}")


def save_figure(draw: Callable[[], Any], path: Path) -> None:
    """Draw a figure into a file."""
    from mppdp.views.style import as_picture

    write_bytes(path, as_picture(draw(), 130, path.suffix[1:].lower()))


def tell(message: str) -> None:
    """Print to standard error."""
    print(printable(message), file=sys.stderr)
