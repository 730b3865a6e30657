"""What the commands share."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mppdp
from mppdp.io.tables.read_tables import is_folder_of_tables
from mppdp.io.text import refuse_unwritable, write_bytes
from mppdp.problem.display import printable
from mppdp.problem.errors import InputError

DONE = 0
INFEASIBLE = 1
BAD_INPUT = 2
INTERRUPTED = 130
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


def command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], int], purpose: str
) -> argparse.ArgumentParser:
    """A new command's parser. `run` takes its options, and returns the exit code."""
    # An abbreviation that works today would break when a later release adds a flag.
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
    )
    parser.set_defaults(command=run)
    return parser


def flag_for(name: str) -> str:
    """The flag that sets an option."""
    return f"--{name.replace('_', '-')}"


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
