"""The command line. Results go to standard output, and everything else to standard error."""

import argparse
import io
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mppdp
from mppdp.io.text import refuse_unwritable, write_bytes
from mppdp.problem.display import printable
from mppdp.problem.errors import InputError
from mppdp.solving import METHODS

DONE, INFEASIBLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
PICTURE_TYPES = (".png", ".svg", ".pdf")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page cannot spell every id
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        code: int = options.command(options)
        sys.stdout.flush()
        return code
    except InputError as error:
        for line in str(error).split("\n"):
            _tell(f"mppdp: error: {line}")
        return BAD_INPUT
    except KeyboardInterrupt:
        _tell("mppdp: interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mppdp",
        description="Plan the day of a fleet whose platforms swap passenger and freight modules.",
        epilog="Exit codes: 0 done, 1 an infeasible plan, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mppdp {mppdp.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    solve = _command(commands, "solve", "find a plan for an instance")
    solve.set_defaults(command=_solve)
    add = solve.add_argument
    add("file", nargs="?", type=Path, help="an instance; without one, a bundled example")
    add("--method", choices=list(METHODS), default="alns", help="how to solve (default: alns)")
    add("--preset", choices=["default", "paper"], default="default", help="which search")
    add("--seed", type=int, default=0, metavar="N", help="for the random choices (default: 0)")
    add("--iterations", type=int, metavar="N", help="run exactly this many")
    add("--time-limit", type=float, metavar="SECONDS", help="run this long at most")
    add("--initial", type=Path, metavar="FILE", help="a solution to start from")
    add("--set", action="append", metavar="NAME=VALUE", help="change a setting of the search")
    add("--runs", type=int, metavar="N", help="search with N seeds, and keep the best plan")
    add("--workers", type=int, metavar="N", help="share the runs among N cores (default: 1)")
    add("--solver", metavar="NAME", help="for exact and milp: auto, gurobi, highs, cbc or cplex")
    add("--gap", type=float, metavar="SHARE", help="prove the plan within this (default: 0.004)")
    add("--no-alns-start", action="store_true", help="let exact find its own first plan")
    add("--export", type=Path, metavar="FILE", help="save the model as .lp or .mps")
    add("--out", type=Path, metavar="FILE", help="save the plan as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw the routes: .png, .svg or .pdf")

    check = _command(commands, "check", "price a plan, or name each rule that it breaks")
    check.set_defaults(command=_check)
    check.add_argument("instance", type=Path, help="the instance")
    check.add_argument("solution", type=Path, help="the plan: JSON, or a benchmark's routes")
    return parser


def _command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later release adds a flag.
    command: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False
    )
    return command


def _solve(options: argparse.Namespace) -> int:
    _refuse_bad_outputs(options)
    if options.file is None:
        _tell("No file was given, so this is the bundled example.")
    instance = mppdp.example() if options.file is None else _read_instance(options.file)
    result = mppdp.solve(
        instance,
        method=options.method,
        preset=options.preset,
        seed=options.seed,
        iterations=options.iterations,
        time_limit=options.time_limit,
        initial=options.initial and _read_solution(options.initial, instance),
        settings=options.set and dict(map(_setting, options.set)),
        runs=options.runs,
        workers=options.workers,
        solver=options.solver,
        gap=options.gap,
        alns_start=False if options.no_alns_start else None,
        export=options.export,
    )
    if result.stopped_by == "interrupt":
        _tell("Interrupted: this is the best plan so far.")
    elif result.bound is not None and result.stopped_by != "proof":
        _tell(f"Out of {result.stopped_by.removesuffix('_limit')}: this is the best plan so far.")
    building = f", of which {result.build_time:.2f} s to build the model" if result.solver else ""
    _tell(f"Ran for {result.runtime:.2f} s{building}.")
    try:
        if options.out:
            mppdp.write(result.solution, options.out)
        if options.plot:
            _draw(result, options.plot)
    finally:
        print(result)
    return DONE


def _check(options: argparse.Namespace) -> int:
    instance = _read_instance(options.instance)
    solution = _read_solution(options.solution, instance)
    report = mppdp.check(instance, solution)
    print(report)
    stated = report.objective if solution.objective is None else solution.objective
    if report.feasible and not math.isclose(stated, report.objective, abs_tol=0.0051):
        _tell(f"mppdp: warning: {options.solution} gives its objective as {stated}")
    return DONE if report.feasible else INFEASIBLE


def _read_instance(path: Path) -> mppdp.Instance:
    instance = mppdp.read(path)
    if not isinstance(instance, mppdp.Instance):
        raise InputError(f"{path}: is a solution, where an instance is expected")
    return instance


def _read_solution(path: Path, instance: mppdp.Instance) -> mppdp.Solution:
    solution = mppdp.read(path, instance)
    if not isinstance(solution, mppdp.Solution):
        raise InputError(f"{path}: is an instance, where a solution is expected")
    return solution


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--set {text}: must be a name and a number, as in decay=0.8") from None


def _refuse_bad_outputs(options: argparse.Namespace) -> None:
    if options.plot and options.plot.suffix.lower() not in PICTURE_TYPES:
        raise InputError(f"--plot {options.plot}: must end in one of {', '.join(PICTURE_TYPES)}")
    taken = {os.path.realpath(options.file): "the instance"} if options.file else {}
    for flag, path in {
        "--out": options.out,
        "--plot": options.plot,
        "--export": options.export,
    }.items():
        if path is not None:
            refuse_unwritable(path)
            if (owner := taken.setdefault(os.path.realpath(path), flag)) != flag:
                raise InputError(f"{flag} {path}: would overwrite {owner}")


def _draw(result: mppdp.Result, path: Path) -> None:
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")  # needs no screen
    picture, figure = io.BytesIO(), mppdp.views.plot_routes(result)
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130)
    plt.close(figure)
    write_bytes(path, picture.getvalue())


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr)
