"""`solve`: the one way in to every method."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mppdp.io.settings import read_search
from mppdp.io.text import named_in_errors
from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, shown, unknown
from mppdp.problem.instance import Instance, require_instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

if TYPE_CHECKING:
    from mppdp.alns.plan import Operator
    from mppdp.alns.run import Callback
    from mppdp.alns.settings import Settings

# The options that each method has a use for. Any other is refused, not ignored.
METHODS = {
    "alns": {"iterations", "time_limit", "initial", "settings", "destroy", "repair", "callback"}
    | {"runs", "workers"},
    "exact": {"time_limit", "solver", "gap", "export", "initial", "alns_start"},
    "milp": {"time_limit", "solver", "gap", "export"},
    "exhaustive": set(),
}
OPTIONS = set[str]().union(*METHODS.values())


def solve(
    instance: Instance,
    method: str = "alns",
    preset: str | os.PathLike[str] = "default",
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    *,
    initial: Solution | None = None,
    settings: Settings | Mapping[str, float] | None = None,
    destroy: Sequence[Operator] | None = None,
    repair: Sequence[Operator] | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    runs: int | None = None,
    workers: int | None = None,
    solver: str | None = None,
    gap: float | None = None,
    alns_start: bool | None = None,
    export: str | os.PathLike[str] | None = None,
) -> Result:
    """Find a plan, and have the checker pass and price it.

    Args:
        method: "alns" to search; "exact" to prove an optimum, for 20 to 100 requests, or to
            bound it, for up to 300; "milp" for the paper's own model;
            "exhaustive" to try every plan, for up to 8.
        preset: "default" for our search, "paper" for the paper's, or the path of a .toml
            file that the tuning or the tuner saved.
        seed: The same seed and `iterations` give the same plan.
        iterations: Run exactly this many, unless `time_limit` comes first.
        time_limit: Seconds. With neither limit, the search stops by the paper's Eq. 52.
        initial: A feasible solution to start from.
        settings: Changes to the preset's numbers, such as `{"decay": 0.8}`.
        destroy: Operators to use in place of the preset's.
        repair: The same.
        callback: Called with an `alns.Step` after each iteration; returns True to stop.
        progress: Whether to show a bar. By default it shows in a terminal or a notebook.
        runs: Search this many times, with seeds from `seed` up and each with the whole limit.
            The result is the best run, and its `runs` table has them all.
        workers: How many cores to use; the default is one. Several runs are shared among them.
            A single run of the default preset uses them all, on more than 40 requests.
        solver: For "exact" and "milp": "auto" (the default), "gurobi", "highs", "cbc" or "cplex".
        gap: Stop once the plan is proven within this share of its whole cost. Without it, the plan
            is proven within 0.4% of its cost of distance and time.
        alns_start: Whether "exact" starts from a search's plan. By default it does.
        export: A file ending in .lp or .mps, to save the model in.

    An interrupt ends the search, which returns the best plan so far.
    """
    options = {name: value for name, value in locals().items() if name in OPTIONS}
    given = {name: value for name, value in options.items() if value is not None}
    require_instance(instance)
    refuse(_problems(method, seed, given))
    if method == "exhaustive":
        from mppdp.exact.exhaustive import solve_exhaustively

        return solve_exhaustively(instance)
    if method != "alns":
        from mppdp.exact.run import prove

        return prove(instance, method, int(seed), **given)

    from mppdp.alns.ensemble import best_of  # Numba is slow to import, and `check` needs none

    given = {name: options[name] for name in METHODS["alns"] - {"runs", "workers"}}
    if isinstance(preset, os.PathLike) or str(preset).lower().endswith(".toml"):
        preset, given = _from_file(Path(preset), given)
    seeds = range(int(seed), int(seed) + int(runs or 1))
    return best_of(instance, seeds, int(workers or 1), progress, preset=preset, **given)


def _from_file(path: Path, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """A saved search's preset and options. What the caller gives beside it wins."""
    from mppdp.alns.presets import OPERATORS
    from mppdp.alns.run import customised
    from mppdp.alns.settings import adjusted

    preset, saved = read_search(path, OPERATORS)
    with named_in_errors(path):
        chosen = customised(preset, **saved)
    roles = {role: saved[role] for role in ("destroy", "repair") if given[role] is None}
    return preset, given | roles | {"settings": adjusted(chosen.settings, given["settings"])}


def _problems(method: str, seed: int, given: dict[str, object]) -> values.Problems:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method: {unknown('method', method, METHODS)}")
    yield from values.count("seed", seed, high=2**128)
    for name, value in given.items():
        if name not in METHODS[method]:
            yield f"{name}: method {method!r} has no use for this option"
        elif name == "iterations":
            yield from values.count(name, value)
        elif name in ("runs", "workers"):
            yield from values.count(name, value, low=1, high=10**6 if name == "runs" else 1024)
            if name == "workers" and value != 1 and "callback" in given:
                yield "workers: a callback can only watch runs on one core"
        elif name == "time_limit":
            yield from values.number(name, value)
        elif name == "gap":
            yield from values.number(name, value, high=1)
        elif name == "export" and not isinstance(value, str | os.PathLike):
            yield f"export: must be a path, not {shown(value)}"
        elif name == "initial" and not isinstance(value, Solution):
            yield f"initial: must be a Solution, such as result.solution, not {shown(value)}"
        elif name == "callback" and not callable(value):
            yield f"callback: must be a function of one step, not {shown(value)}"


def prepare_all(planning: bool = False) -> None:
    """Compile the inner loops, or load them from the cache. Otherwise each waits until used.

    `planning` is accepted for older set-up scripts, and has no effect.
    """
    from mppdp.alns import run
    from mppdp.exact.branch_and_price import pricing

    run.prepare_all()
    pricing.warm_up()
