"""`mppdp course`."""

import argparse
from pathlib import Path
from typing import Any

from mppdp.cli.common import DONE, command, tell
from mppdp.problem.display import counted


def add_to(commands: Any) -> None:
    """Add the command and its flags."""
    course = command(commands, "course", "write the notebooks and their data into a folder")
    course.set_defaults(command=_course)
    course.add_argument("folder", type=Path, help="files that are there are never replaced")
    course.add_argument("--solutions", action="store_true", help="with answers and outputs")


def _course(options: argparse.Namespace) -> int:
    from mppdp.course.material import write_course

    written, kept = write_course(options.folder, options.solutions)
    for path in kept:
        tell(f"Kept {path}, which has been changed. Move it away to get a fresh one.")
    tell(f"Wrote {counted(len(written), 'file')}. To begin: jupyter lab {options.folder}")
    if not options.solutions:
        tell("The same command with --solutions adds a copy of each notebook with its answers.")
    return DONE
