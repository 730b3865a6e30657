"""`mppdp template`."""

import argparse
import os
from pathlib import Path
from typing import Any

from mppdp.cli.common import DONE, command, tell
from mppdp.io.tables.write_tables import TEMPLATE, save_tables
from mppdp.problem.errors import InputError, refuse


def add_to(commands: Any) -> None:
    """Add the command and its argument."""
    template = command(commands, "template", _template, "write tables to fill in")
    template.add_argument("path", type=Path, help="a new .xlsx file, or a folder for CSV files")


def _template(options: argparse.Namespace) -> int:
    path = options.path
    if path.suffix.lower() in (".csv", ".xls", ".ods"):
        raise InputError(f"{path}: give a name that ends in .xlsx, or a folder for the CSV files")
    is_book = path.suffix.lower() == ".xlsx"
    files = [path] if is_book else [path / f"{name}.csv" for name in TEMPLATE]
    refuse(
        f"{file}: is already there, and is left alone" for file in files if os.path.lexists(file)
    )
    save_tables(TEMPLATE, path)
    tell(f"Put your own rows in place of the examples, and then: mppdp solve {path}")
    return DONE
