"""`mppdp solve`, `mppdp check` and `mppdp compare`: making, checking and comparing plans."""

import argparse
import math
from pathlib import Path
from typing import Any

import mppdp
from mppdp.analysis.explaining import reasons
from mppdp.analysis.exporting import refuse_unmappable
from mppdp.cli import common
from mppdp.cli.common import DONE, INFEASIBLE, command, read_solution, tell
from mppdp.cli.instance_flags import (
    add_instance_flags,
    instance_from,
    with_flags_noted,
    with_limits,
    with_noted_limits,
)
from mppdp.problem.display import as_text
from mppdp.problem.errors import InputError
from mppdp.problem.instance import remarks_on
from mppdp.solving import METHODS

EXPORTS = {"timetable": (".csv", ".xlsx"), "geojson": (".geojson",), "report": (".html",)}
MAX_REASONS = 20
SEARCH_OPTIONS = ("seed", "iterations", "time_limit", "runs", "workers")
SOLVE_OPTIONS = (*SEARCH_OPTIONS, "method", "preset", "solver", "gap", "export")


def add_to(commands: Any) -> None:
    """Add the commands and their flags."""
    _add_solve(commands)
    _add_check(commands)
    _add_compare(commands)


def _add_solve(commands: Any) -> None:
    solve = command(commands, "solve", _solve, "find a plan for an instance")
    add = solve.add_argument
    add("file", nargs="?", type=Path, help="an instance or a table; without one, an example")
    add("--method", choices=list(METHODS), default="alns", help="how to solve (default: alns)")
    add("--preset", default="default", metavar="NAME", help="default, paper, or a .toml file")
    add("--seed", type=int, default=0, metavar="N", help="for the random choices (default: 0)")
    add("--iterations", type=int, metavar="N", help="run exactly this many")
    add("--time-limit", type=float, metavar="SECONDS", help="run this long at most")
    add("--initial", type=Path, metavar="FILE", help="a solution to start from")
    add("--set", action="append", metavar="NAME=VALUE", help="change a setting of the search")
    add("--runs", type=int, metavar="N", help="search with N seeds, and keep the best plan")
    add("--workers", type=int, metavar="N", help="use N cores (default: 1)")
    add("--solver", metavar="NAME", help="for exact and milp: auto, gurobi, highs, cbc or cplex")
    share = "prove the plan within this share of its whole cost"
    add("--gap", type=float, metavar="SHARE", help=share)
    add("--no-alns-start", action="store_true", help="let exact find its own first plan")
    add("--export", type=Path, metavar="FILE", help="save the model as .lp or .mps")
    add("--out", type=Path, metavar="FILE", help="save the plan: JSON, or a benchmark's .sol")
    add("--save-instance", type=Path, metavar="FILE", help="save the instance as read, as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw the routes: .png, .svg or .pdf")
    add("--timetable", type=Path, metavar="FILE", help="save each platform's day: .csv or .xlsx")
    add("--geojson", type=Path, metavar="FILE", help="save the routes for a map: .geojson")
    add("--report", type=Path, metavar="FILE", help="save everything as one page: .html")
    add_instance_flags(solve)


def _solve(options: argparse.Namespace) -> int:
    any_ending = dict.fromkeys(("out", "export", "save_instance"), ())
    common.refuse_bad_outputs(options, plot=common.PICTURE_TYPES, **any_ending, **EXPORTS)
    instance = _instance(options)
    if options.save_instance:
        mppdp.write(instance, options.save_instance)
    if options.geojson:
        refuse_unmappable(instance)
    result = mppdp.solve(
        instance,
        **{name: getattr(options, name) for name in SOLVE_OPTIONS},
        initial=options.initial and read_solution(options.initial, instance),
        settings=options.set and dict(map(_setting, options.set)),
        alns_start=False if options.no_alns_start else None,
    )
    if result.stopped_by == "interrupt":
        tell("Interrupted: this is the best plan so far.")
    elif result.bound is not None and result.stopped_by != "proof":
        tell(f"Out of {result.stopped_by.removesuffix('_limit')}: this is the best plan so far.")
    building = f", of which {result.build_time:.2f} s to build the model" if result.solver else ""
    tell(f"Ran for {result.runtime:.2f} s{building}.")
    try:
        if options.out:
            mppdp.write(with_flags_noted(result.solution, options), options.out, instance)
        if options.plot:
            common.save_figure(lambda: mppdp.views.plot_routes(result), options.plot)
        for path in filter(None, (getattr(options, name) for name in EXPORTS)):
            mppdp.export(result, path)
    finally:
        _show(result)
    return DONE


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--set {text}: must be a name and a number, as in decay=0.8") from None


def _instance(options: argparse.Namespace) -> mppdp.Instance:
    if options.file is not None:
        return instance_from(options.file, options)
    flags = (*common.TABLES, "column", "kind", "time_zone", "unit", "rounding", "roads", "traffic")
    if given := [name for name in flags if getattr(options, name)]:
        raise InputError(f"{common.flag_for(given[0])}: needs a file of requests to go with")
    tell("No file was given, so this is the bundled example.")
    return with_limits(mppdp.example(), options)


def _show(result: mppdp.Result) -> None:
    print(result)
    if why := [(reason.id, reason.explanation) for reason in reasons(result.report)]:
        rest = [("...", "--report has them all")] * (len(why) > MAX_REASONS)
        print(as_text("unserved", [*why[:MAX_REASONS], *rest]))


def _add_check(commands: Any) -> None:
    check = command(commands, "check", _check, "price a plan, or name each rule that it breaks")
    check.add_argument("instance", type=Path, help="the instance")
    check.add_argument("solution", type=Path, help="the plan: JSON, or a benchmark's routes")
    add_instance_flags(check)


def _check(options: argparse.Namespace) -> int:
    instance = instance_from(options.instance, options)
    solution = read_solution(options.solution, instance)
    report = mppdp.check(with_noted_limits(instance, solution, options), solution)
    print(report)
    stated = report.objective if solution.objective is None else solution.objective
    if report.feasible and not math.isclose(stated, report.objective, abs_tol=0.0051):
        hint = "; was it made with other settings, --roads or --traffic?"
        if "(rounding " in dict(remarks_on(instance)).get("distances", ""):
            hint = "; another --rounding may give that"
        tell(f"mppdp: warning: {options.solution} gives its objective as {round(stated, 4)}{hint}")
    return DONE if report.feasible else INFEASIBLE


def _add_compare(commands: Any) -> None:
    purpose = "set a conventional fleet against a multi-purpose one"
    compare = command(commands, "compare", _compare, purpose)
    add = compare.add_argument
    add("file", type=Path, help="an instance, a workbook or a table of requests")
    add("--seed", type=int, default=0, metavar="N", help="of the first run (default: 0)")
    add("--iterations", type=int, metavar="N", help="for each run (default: 50,000)")
    add("--time-limit", type=float, metavar="SECONDS", help="for each run")
    add("--runs", type=int, default=3, metavar="N", help="for each fleet (default: 3)")
    add("--workers", type=int, metavar="N", help="share the runs among N cores (default: 1)")
    add("--plot", type=Path, metavar="FILE", help="draw both plans: .png, .svg or .pdf")
    add_instance_flags(compare)


def _compare(options: argparse.Namespace) -> int:
    common.refuse_bad_outputs(options, plot=common.PICTURE_TYPES)
    instance = instance_from(options.file, options)
    if not instance.service_depots:
        raise InputError(f"{options.file}: has no service depot, so both fleets would be the same")
    limits = {name: getattr(options, name) for name in SEARCH_OPTIONS}
    comparison = mppdp.compare(instance, **limits)
    print(comparison)
    for name, run in vars(comparison).items():
        costs = run.runs["objective"]
        spread = f"{len(costs)} run(s) found {costs.min():,.2f} to {costs.max():,.2f}"
        tell(f"{name.replace('_', '-')}: {spread}")
    if options.plot:
        common.save_figure(comparison.figure, options.plot)
    return DONE
