"""What a solver returns. It can only be made from a plan that the checker has passed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, stdev
from typing import TYPE_CHECKING, Any, Protocol

from mppdp._version import __version__
from mppdp.problem.display import Described, Facts, counted, table
from mppdp.problem.errors import InputError, shown
from mppdp.problem.instance import Instance
from mppdp.problem.report import TIMETABLE_COLUMNS, Report, facts_of, rides_in, timetable_rows
from mppdp.problem.rides import long_rides
from mppdp.problem.solution import Solution, made_for

if TYPE_CHECKING:
    import pandas as pd

RUN_COLUMNS = (
    "seed", "objective", "platforms", "swaps", "unserved", "iterations", "best_iteration", "runtime"
)  # fmt: skip


class Recording(Protocol):
    """A search's record of its iterations."""

    def table(self) -> pd.DataFrame:
        """A row for each iteration."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Described):
    """A checked plan, and how it was found."""

    report: Report
    method: str
    runtime: float
    """Seconds spent solving. Compiling the kernels does not count."""
    stopped_by: str
    """"proof", "convergence", "iterations", "time_limit", "callback", "interrupt" or "memory"."""
    status: str = "feasible"
    """"optimal" only where `bound` proves it."""
    bound: float | None = None
    """No plan costs less. None where the method gives no bound."""
    fleet_bound: int | None = None
    """From "exact": no smaller fleet serves as many requests for less, beyond the gap."""
    iterations: int = 0
    best_iteration: int = 0
    """The iteration that found the plan; 0 for the first plan."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """What it takes to repeat the run, such as the preset and the seed."""
    solver: str | None = None
    """For an exact method: which solver ran, and why."""
    variables: int | None = None
    """The size of the model; of the largest linear program, for method "exact"."""
    constraints: int | None = None
    build_time: float | None = None
    solve_time: float | None = None
    _recording: Recording | None = None
    _runs: tuple[tuple[Any, ...], ...] = ()

    def __post_init__(self) -> None:
        if not self.report.feasible:
            raise RuntimeError(f"a bug in method {self.method!r} made this plan:\n{self.report}")

    @property
    def instance(self) -> Instance:
        """The instance that was solved."""
        return self.report.instance

    @property
    def objective(self) -> float:
        """The plan's cost by Eq. 1, as the checker prices it."""
        return self.report.objective

    @property
    def gap(self) -> float | None:
        """The share of the objective that the bound leaves unproven."""
        return None if self.bound is None else (self.objective - self.bound) / (self.objective or 1)

    @cached_property
    def solution(self) -> Solution:
        """The plan, with what a reader of its file will want to know."""
        report = self.report
        rows = timetable_rows(report.schedules)
        details = {
            "instance": self.instance.name,
            "version": __version__,
            "method": self.method,
            "options": dict(self.options),
            "iterations": self.iterations,
            "status": self.status,
            "bound": self.bound,
            "cost_terms": report.cost_terms,
            "unserved": list(report.unserved),
            "timetable": [dict(zip(TIMETABLE_COLUMNS, row, strict=True)) for row in rows],
        }
        return made_for(self.instance, Solution(report.solution.routes, self.objective, details))

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each iteration of a search; empty for other methods."""
        return table([], []) if self._recording is None else self._recording.table()

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each seed that was run."""
        return table(self._runs or [run_row(self)], RUN_COLUMNS).set_index("seed")

    def _describe(self) -> tuple[str, Facts]:
        within = f" within {_percent(self.gap)}" if self.status == "optimal" and self.gap else ""
        status = f"{self.status}{within}, objective {self.objective:.4f}"
        title = f"{self.instance.name or 'plan'}: {status}"
        options = {k: f"{v:.3g}" if k == "gap" else v for k, v in self.options.items()}
        how = [self.method, *(f"{k} {v}" for k, v in options.items() if k != "settings")]
        if self.iterations:
            how.append(f"{counted(self.iterations, 'iteration')}, best at {self.best_iteration:,}")
        facts = [*facts_of(self.report), ("found by", ", ".join(how))]
        if len(costs := [row[1] for row in self._runs]) > 1:
            spread = f"mean {fmean(costs):.4f}, deviation {stdev(costs):.4f}"
            facts.append((f"{len(costs)} runs", f"{spread}, worst {max(costs):.4f}"))
        if self.solver:
            size = f"{self.variables:,} variables, {self.constraints:,} constraints"
            facts += [("solver", self.solver), ("model", size)]
            facts.append(("bound", f"{self.bound:.4f}, {self._what_is_unproven()}"))
        if self.fleet_bound is not None and self.status != "optimal":
            facts.append(("fleet bound", self._fewest_platforms()))
        cheapest = min(own.first_trip for own in self.instance.specifications)
        if self.instance.requests and not self.report.platforms and self.objective <= cheapest:
            cause = "one platform with its module costs as much as all penalties, or more"
            facts.append(("empty plan", f"{cause}, so nothing pays until cost_unserved is raised"))
        return title, [*facts, *long_rides(rides_in(self.report))]

    def _fewest_platforms(self) -> str:
        fewest = counted(self.fleet_bound or 0, "platform")
        if self.fleet_bound == self.report.platforms:
            return f"{fewest}, so no smaller fleet serves as many requests for less"
        return f"{fewest}; a cheaper plan that serves as many requests has at least so many"

    def _what_is_unproven(self) -> str:
        if not self.gap:
            return "so no plan costs less"
        terms = self.report.cost_terms
        left = self.gap * self.objective
        running = terms["per_km"] + terms["per_hour"]
        share = running and f", or {_percent(left / running)} of the cost of distance and time"
        return f"a gap of {left:.2f}: {_percent(self.gap)} of the objective{share or ''}"


def _percent(share: float) -> str:
    """Two digits or more, so that a small gap never shows as none."""
    return f"{share:.{max(1 - math.floor(math.log10(100 * share)), 0)}%}"


def report_of(plan: Result | Report) -> Report:
    """The checked plan in what a user hands over."""
    if isinstance(plan, Result):
        return plan.report
    if not isinstance(plan, Report):
        wanted = "a result of mppdp.solve, or mppdp.check(instance, solution)"
        raise InputError(f"plan: must be {wanted}, not {shown(plan)}")
    return plan


def run_row(result: Result) -> tuple[Any, ...]:
    """The figures of one run, as in RUN_COLUMNS."""
    plan = result.report
    fleet = plan.platforms, plan.swaps, len(plan.unserved)
    effort = result.iterations, result.best_iteration, result.runtime
    return result.options.get("seed"), result.objective, *fleet, *effort
