"""`mppdp course` and `mppdp compile`: what a lecturer does before the class."""

import argparse
from pathlib import Path
from typing import Any

from mppdp.cli.common import DONE, command, tell
from mppdp.problem.display import counted
from mppdp.solving import prepare_all


def add_to(commands: Any) -> None:
    """Add the commands and their flags."""
    purpose = "write the notebooks and their data into a folder"
    course = command(commands, "course", _course, purpose)
    course.add_argument("folder", type=Path, help="files that are there are never replaced")
    add = course.add_mutually_exclusive_group().add_argument
    add("--solutions", action="store_true", help="with answers and outputs")
    add("--nbgrader", action="store_true", help="as a course that nbgrader hands out and marks")
    purpose = "compile all the inner loops now, for every user of this installation"
    command(commands, "compile", _compile, purpose)


def _compile(_: argparse.Namespace) -> int:
    prepare_all()
    tell("The inner loops are ready.")
    return DONE


def _course(options: argparse.Namespace) -> int:
    from mppdp.course.material import course_files, write_new
    from mppdp.course.nbgrader import nbgrader_files

    folder = options.folder
    files = nbgrader_files(folder) if options.nbgrader else course_files(options.solutions)
    written, kept = write_new(folder, files)
    for path in kept:
        tell(f"Kept {path}, which differs from ours. Move it away to get a fresh one.")
    tell(f"Wrote {counted(len(written), 'file')}.")
    if options.nbgrader:
        tell(f"Keep {folder} from the students. In it, run: nbgrader generate_assignment '*'")
        return DONE
    tell(f"To begin: jupyter lab {folder}")
    if not options.solutions:
        tell("The same command with --solutions adds a copy of each notebook with its answers.")
    return DONE
