"""`mppdp template` and `mppdp compare`."""

import argparse
import os
from pathlib import Path
from typing import Any

import mppdp
from mppdp.cli import common
from mppdp.cli.common import DONE, command, tell
from mppdp.problem.errors import InputError, refuse


def add_to(commands: Any) -> None:
    """Add the commands and their flags."""
    compare = command(commands, "compare", "set a conventional fleet against a multi-purpose one")
    compare.set_defaults(command=_compare)
    add = compare.add_argument
    add("file", type=Path, help="an instance, a workbook or a table of requests")
    add("--seed", type=int, default=0, metavar="N", help="of the first run (default: 0)")
    add("--iterations", type=int, metavar="N", help="for each run (default: 50,000)")
    add("--time-limit", type=float, metavar="SECONDS", help="for each run")
    add("--runs", type=int, default=3, metavar="N", help="for each fleet (default: 3)")
    add("--workers", type=int, metavar="N", help="share the runs among N cores (default: 1)")
    add("--plot", type=Path, metavar="FILE", help="draw both plans: .png, .svg or .pdf")
    common.add_table_flags(compare)
    template = command(commands, "template", "write tables to fill in")
    template.set_defaults(command=_template)
    template.add_argument("path", type=Path, help="a new .xlsx file, or a folder for CSV files")


def _compare(options: argparse.Namespace) -> int:
    common.refuse_bad_outputs(options, plot=common.PICTURE_TYPES)
    instance = common.instance_from(options.file, options)
    if not instance.service_depots:
        raise InputError(f"{options.file}: has no service depot, so both fleets would be the same")
    limits = ("seed", "iterations", "time_limit", "runs", "workers")
    comparison = mppdp.compare(instance, **{name: getattr(options, name) for name in limits})
    print(comparison)
    for name, run in vars(comparison).items():
        costs = run.runs["objective"]
        spread = f"{len(costs)} run(s) found {costs.min():,.2f} to {costs.max():,.2f}"
        tell(f"{name.replace('_', '-')}: {spread}")
    if options.plot:
        common.save_figure(comparison.figure, options.plot)
    return DONE


def _template(options: argparse.Namespace) -> int:
    from mppdp.io.tables.writer import TEMPLATE, write_sheets

    path = options.path
    if path.suffix.lower() in (".csv", ".xls", ".ods"):
        raise InputError(f"{path}: give a name that ends in .xlsx, or a folder for the CSV files")
    is_book = path.suffix.lower() == ".xlsx"
    files = [path] if is_book else [path / f"{name}.csv" for name in TEMPLATE]
    refuse(
        f"{file}: is already there, and is left alone" for file in files if os.path.lexists(file)
    )
    write_sheets(TEMPLATE, path)
    tell(f"Put your own rows in place of the examples, and then: mppdp solve {path}")
    return DONE
