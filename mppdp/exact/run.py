"""Running "milp" or "exact": the clock, the interrupt, and the heuristic plan to start from."""

import os
from functools import partial

from mppdp.engine.workers import deferred_interrupt
from mppdp.exact.clock import Clock
from mppdp.exact.paper.model import solve_paper_model
from mppdp.exact.solvers.base import model_path
from mppdp.exact.solvers.choice import with_solver
from mppdp.problem.checker import check
from mppdp.problem.errors import refuse
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

START_ITERATIONS = 200  # for each request
SMALL = 30  # requests; beyond that a search needs far longer to find the best plan


def prove(
    instance: Instance,
    method: str,
    seed: int,
    solver: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    export: str | os.PathLike[str] | None = None,
    initial: Solution | None = None,
    alns_start: bool = True,
) -> Result:
    """Run "milp" or "exact". `mppdp.solve` explains the options."""
    path = None if export is None else model_path(export)
    with_solver(solver, lambda _: None)  # its libraries load, or fail, before the clock starts
    if method == "milp":
        with deferred_interrupt() as interrupt:
            return solve_paper_model(instance, solver, gap, Clock(time_limit, interrupt), path)

    from mppdp.alns.default.search import warm_up  # Numba is slow to import
    from mppdp.exact.branch_and_price import pricing, tree

    tree.refuse_unsuited(instance)
    start = check(instance, initial or Solution())
    refuse(f"the initial solution breaks rule {rule}: {why}" for rule, why in start.violations)
    pricing.warm_up()
    if alns_start:
        warm_up()
    with deferred_interrupt() as interrupt:
        clock = Clock(time_limit, interrupt)
        search_longer = None
        if alns_start:
            first = _searched(
                instance, initial, seed, clock, START_ITERATIONS * len(instance.requests)
            )
            start = min(start, first.report, key=lambda report: report.objective)
            if len(instance.requests) > SMALL:
                search_longer = partial(_searched_longer, first, initial, seed, clock)
        return tree.branch_and_price(start, search_longer, solver, gap, clock, path)


def _searched(
    instance: Instance, initial: Solution | None, seed: int, clock: Clock, iterations: int | None
) -> Result:
    """A search's plan lets branches close sooner, and adds nothing to any bound."""
    from mppdp.alns.run import run_search

    return run_search(
        instance,
        preset="default",
        seed=seed,
        iterations=iterations,
        time_limit=_search_seconds(clock),
        initial=initial,
        stop=clock.interrupt.is_set,
        progress=False,
    )


def _searched_longer(first: Result, initial: Solution | None, seed: int, clock: Clock) -> Report:
    """If the time would run out before the iterations, the search fits its phases to the time."""
    times = (len(first.instance.requests) / SMALL) ** 2
    fits = first.stopped_by == "iterations" and times * first.runtime < _search_seconds(clock)
    iterations = round(times * first.iterations) if fits else None
    return _searched(first.instance, initial, seed, clock, iterations).report


def _search_seconds(clock: Clock) -> float:
    return min(clock.left() / 4, 60)
