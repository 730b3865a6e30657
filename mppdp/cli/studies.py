"""`mppdp table5`, `mppdp reproduce`, `mppdp tune`, `mppdp redraw` and `mppdp settings`."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mppdp
from mppdp.cli.common import DONE, INTERRUPTED, command, tell
from mppdp.io.text import write_bytes
from mppdp.problem.errors import InputError

SOME_FAILED = 1
NOT_PRINTED = ("scenarios", "best", "points")
TABLE_5 = "table5-paper"
TABLE_5_PRINTED = ("table5", "claims", "milp")


def add_to(commands: Any) -> None:
    """Add the commands and their flags."""
    add = command(commands, "table5", _table5, "print Table 5 from the stored runs").add_argument
    add("--out", type=Path, metavar="DIR", help="save its tables and runs, as CSV, LaTeX and more")
    reproduce = command(commands, "reproduce", _reproduce, "replicate one of the paper's studies")
    add = reproduce.add_argument
    studies = [TABLE_5, "table5", "scenarios", "causes", "sensitivity"]
    add("study", choices=studies, help=f"{TABLE_5} is Table 5, and table5 a harder suite")
    add("--preset", choices=["paper", "default"], help="run only this search")
    add("--no-side-studies", action="store_true", help="scenarios: stop where the paper does")
    add("--solver", metavar="NAME", help="Table 5: highs (the default), gurobi, cbc or cplex")
    add("--time-limit", type=float, metavar="SECONDS", help="Table 5: for each exact run")
    tune = command(commands, "tune", _tune, "tune the paper preset by the paper's grid search")
    for add in (reproduce.add_argument, tune.add_argument):
        where = "where to save and resume (default: in results)"
        add("--out", type=Path, metavar="DIR", help=where)
        add("--quick", action="store_true", help="run a small sample, in a few minutes at most")
        add("--settings", type=Path, metavar="FILE", help="a changed copy of `mppdp settings`")
        add("--workers", type=int, metavar="N", help="how many cores to use (default: all)")
        add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    redraw = command(commands, "redraw", _redraw, "make every table and figure from finished runs")
    add = redraw.add_argument
    add("folders", type=Path, nargs="*", metavar="STUDY", help="default: the bundled studies")
    add("--out", type=Path, metavar="DIR", default=Path("redrawn"), help="default: redrawn")
    purpose = "write the studies' values and origins, to change"
    add = command(commands, "settings", _settings, purpose).add_argument
    add("file", type=Path, help="a new .toml file")
    add("--fitted", action="store_true", help="write the values that were fitted to the paper")


def _table5(options: argparse.Namespace) -> int:
    from mppdp.experiments.study import as_text

    folder = mppdp.course.data(f"results/{TABLE_5}")
    study = mppdp.experiments.read_study(folder)
    if options.out:
        study.write(options.out)
    print(as_text(study, TABLE_5_PRINTED))
    tell(f"The {len(study.runs):,} runs are stored in {folder}.")
    if options.out:
        tell(f"Their tables are now in {options.out}, with a row for each run in runs.csv.")
    else:
        tell("With --out DIR you get more tables and every run, as CSV, LaTeX and Markdown.")
    return DONE


def _reproduce(options: argparse.Namespace) -> int:
    from mppdp.experiments.protocol import changed, load

    flags = {"solver": options.solver, "time_limit": options.time_limit}
    flags["milp_time_limit"] = options.time_limit
    flags = {key: value for key, value in flags.items() if value is not None}
    if not options.study.startswith("table5") and flags:
        raise InputError(f"--solver and --time-limit: only table5 and {TABLE_5} have exact runs")
    if options.study != "scenarios" and options.no_side_studies:
        raise InputError(f"--no-side-studies: {options.study} has none")
    if options.quick and options.time_limit is not None:
        raise InputError("--time-limit: --quick has limits of its own")
    return _study(
        options.study,
        mppdp.experiments.reproduce,
        options,
        study=options.study,
        settings=changed(load(options.settings), table5=flags, table5_paper=flags),
        preset=options.preset,
        side_studies=not options.no_side_studies,
    )


def _tune(options: argparse.Namespace) -> int:
    return _study("tuning", mppdp.experiments.tune, options, settings=options.settings)


def _study(name: str, run: Callable[..., Any], options: argparse.Namespace, **own: Any) -> int:
    from mppdp.experiments.study import as_markdown, as_text

    out = options.out or Path("results", name + "-quick" * options.quick)
    shared = {flag: getattr(options, flag) for flag in ("quick", "workers", "scheduler")}
    try:
        study = run(out=out, **shared, **own)
    except KeyboardInterrupt:
        tell(f"Interrupted. The finished runs are in {out}; the same command resumes.")
        return INTERRUPTED
    if name == TABLE_5:
        print(as_text(study, TABLE_5_PRINTED if "table5" in study.tables else ["default"]))
    else:
        print(as_markdown(study, [name for name in study.tables if name not in NOT_PRINTED]))
    for key, cause in study.failures.items():
        tell(f"mppdp: failed: {key}: {cause}")
    tell(f"{len(study.runs):,} runs and their tables are in {out}.")
    if study.failures:
        tell(f"{len(study.failures):,} failed, and the same command tries them again.")
    elif name == "table5":
        tell(f"This is the harder suite. For the paper's own terms: mppdp reproduce {TABLE_5}")
    elif name == "tuning":
        tell(f"To use the outcome: mppdp solve FILE --preset {out / 'search.toml'}")
    return SOME_FAILED if study.failures else DONE


def _redraw(options: argparse.Namespace) -> int:
    folders = options.folders or sorted(mppdp.course.data("results").iterdir())
    studies = {folder.resolve().name: mppdp.experiments.read_study(folder) for folder in folders}
    if len(studies) < len(folders):
        raise InputError("two of the folders have the same name; redraw them one at a time")
    for name, study in studies.items():
        study.write(options.out / name)
        tell(f"The tables and figures of {len(study.runs):,} runs are in {options.out / name}.")
    return DONE


def _settings(options: argparse.Namespace) -> int:
    from mppdp.experiments.protocol import BUNDLED, FITTED

    if os.path.lexists(options.file):
        raise InputError(f"{options.file}: is already there; choose another name")
    write_bytes(options.file, (FITTED if options.fitted else BUNDLED).read_bytes())
    return DONE
