"""What the commands share."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mppdp
from mppdp.io.text import refuse_unwritable, write_bytes
from mppdp.problem.display import printable
from mppdp.problem.errors import InputError

DONE, INFEASIBLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
PICTURE_TYPES = (".png", ".svg", ".pdf")
TABLES = {
    "depots": "the depots and service depots",
    "settings": "fleet, speed and prices",
    "places": "coordinates of named places",
    "distances": "km between named places",
    "times": "minutes between named places",
}


def command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    """A new command's parser."""
    # An abbreviation that works today would break when a later release adds a flag.
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
    )
    return parser


def add_table_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that go with a table of requests."""
    group = parser.add_argument_group("where the instance is a table of requests")
    for name, content in TABLES.items():
        group.add_argument(f"--{name}", type=Path, metavar="FILE", help=f"a table of {content}")
    group.add_argument("--encoding", metavar="NAME", help="of the CSV files, such as cp1250")


def instance_from(path: Path, options: argparse.Namespace) -> mppdp.Instance:
    """A file that must be an instance, or its requests with the other tables beside them."""
    tables = {name: getattr(options, name) for name in (*TABLES, "encoding")}
    if any(tables.values()) or path.suffix.lower() in (".csv", ".tsv"):
        if path.suffix.lower() == ".json":
            raise InputError(f"{path}: is a whole instance, and takes no tables beside it")
        return mppdp.read_tables(path, **tables)
    instance = mppdp.read(path)
    if not isinstance(instance, mppdp.Instance):
        raise InputError(f"{path}: is a solution, where an instance is expected")
    return instance


def read_solution(path: Path, instance: mppdp.Instance) -> mppdp.Solution:
    """A file that must be a solution."""
    solution = mppdp.read(path, instance)
    if not isinstance(solution, mppdp.Solution):
        raise InputError(f"{path}: is an instance, where a solution is expected")
    return solution


def refuse_bad_outputs(options: argparse.Namespace, **endings: Sequence[str]) -> None:
    """Before a long search: can each of these flags' files be written, without harm to an input?"""
    inputs = {"file": "the instance", **{name: f"the table of {name}" for name in TABLES}}
    given = ((getattr(options, name), owner) for name, owner in inputs.items())
    taken = {os.path.realpath(path): owner for path, owner in given if path}
    for name, allowed in endings.items():
        if (path := getattr(options, name)) is not None:
            if allowed and path.suffix.lower() not in allowed:
                raise InputError(f"--{name} {path}: must end in {' or '.join(allowed)}")
            refuse_unwritable(path)
            if (owner := taken.setdefault(os.path.realpath(path), f"--{name}")) != f"--{name}":
                raise InputError(f"--{name} {path}: would overwrite {owner}")


def save_figure(draw: Callable[[], Any], path: Path) -> None:
    """Draw a figure into a file."""
    from mppdp.views.style import as_picture

    write_bytes(path, as_picture(draw(), 130, path.suffix[1:].lower()))


def tell(message: str) -> None:
    """Print to standard error."""
    print(printable(message), file=sys.stderr)
