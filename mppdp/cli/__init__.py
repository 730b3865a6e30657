"""The command line. Results go to standard output, and everything else to standard error."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import mppdp
from mppdp.cli import course, solve, studies, template
from mppdp.cli.common import BAD_INPUT, DONE, INTERRUPTED, tell
from mppdp.problem.errors import InputError, InputWarning


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page cannot spell every id
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        with _without_a_screen(), warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"mppdp: warning: {message}")
            code: int = options.command(options)
        sys.stdout.flush()
        return code
    except InputError as error:
        for line in str(error).split("\n"):
            tell(f"mppdp: error: {line}")
        return BAD_INPUT
    except MemoryError:
        tell("mppdp: error: the memory ran out; close other programs, or try a smaller instance")
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("mppdp: interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


@contextmanager
def _without_a_screen() -> Iterator[None]:
    """Figures go to files. A program that calls `main` gets its own choice back."""
    before = os.environ.get("MPLBACKEND")
    os.environ["MPLBACKEND"] = "agg"
    try:
        yield
    finally:
        del os.environ["MPLBACKEND"]
        os.environ.update({} if before is None else {"MPLBACKEND": before})


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mppdp",
        description="Plan the day of a fleet whose platforms swap passenger and freight modules.",
        epilog="Exit codes: 0 done, 1 an infeasible plan or a failed run, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mppdp {mppdp.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (solve, template, studies, course):
        module.add_to(commands)
    return parser
