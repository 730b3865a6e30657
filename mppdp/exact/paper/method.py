"""`method="milp"`, and the same model with repairs left out."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from mppdp.engine.workers import deferred_interrupt
from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.paper.graph import Graph
from mppdp.exact.paper.model import PaperModel, refuse_unsuited, routes_of
from mppdp.exact.proof import concluded, rounding
from mppdp.exact.solvers.choice import Choice, with_solver
from mppdp.exact.solvers.export import export_model
from mppdp.problem import values
from mppdp.problem.checker import check
from mppdp.problem.display import Described, Facts
from mppdp.problem.errors import InputError, refuse, unknown
from mppdp.problem.instance import Instance, require_instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

REPAIRS = MappingProxyType(
    {
        "eq30-sum": "Eq. 30 sums over j, so that a platform can leave its depot.",
        "eq31-one-route": "Eq. 31 allows a platform one departure, over all depots.",
        "eq29-empty-swap": "The load is zero on each arc into a service depot or a destination.",
        "eq28-big-m": "Eq. 28 takes its big M from the capacity, not from the time constant ζ.",
        "module-stock": "The trips of each kind are counted against the stock μ.",
        "eq21-zero-time": "Where an arc takes no time, positions rule out cycles.",
        "eq22-detour": "Eq. 22 asks only that the drop-off follows the pickup.",
    }
)


def solve_paper_model(
    instance: Instance, solver: str, gap: float | None, clock: Clock, export: Path | None
) -> Result:
    """Build the repaired model and solve it. Until it has a plan, the plan is to serve nothing."""
    refuse_unsuited(instance)
    g = Graph(instance, values.TOLERANCE)

    def work(choice: Choice) -> Result:
        model, best, bound = choice.model(), check(instance, Solution()), None
        build_time = None
        try:
            g.connect(clock.check)
            choice.try_out(len(g.arcs) * (len(g.K) + 1))
            paper = PaperModel(model, g, REPAIRS, clock)
            build_time = clock.elapsed()
            if export:
                export_model(model, export)
            # A solver's gap is a share of the whole objective, so by default none is left.
            stopped_by, best, bound = _optimize(paper, clock, gap or 0, best)
        except Stopped as stop:
            stopped_by = stop.args[0]
            if export and build_time is None:
                raise InputError(f"{export}: not written, as building was cut short") from None
        facts = (model.variables, model.constraints), build_time or clock.elapsed()
        return concluded("milp", best, bound, gap, stopped_by, choice, clock, *facts)

    return with_solver(solver, work)


def _optimize(
    paper: PaperModel, clock: Clock, gap: float, best: Report
) -> tuple[str, Report, float | None]:
    """Solve; and again, more strictly, if the solver's tolerances let a wrong plan through."""
    if not paper.v.x:  # no request, platform or arc: there is nothing to decide
        return "proof", best, best.objective
    while True:
        outcome = paper.model.optimize(clock, gap)
        if outcome.ending == "infeasible":
            raise InputError("the solver found no plan, though one exists; try another solver")
        driven = paper.driven() if outcome.has_solution else []
        report = check(best.instance, routes_of(paper.g, driven))
        best = min(report, best, key=lambda r: r.objective)
        if outcome.ending != "proof":
            return outcome.ending, best, outcome.bound
        is_underpriced = report.objective > paper.model.objective_value() + rounding(best.objective)
        if not report.feasible:
            paper.forbid(driven)
        elif paper.model.is_strict or not is_underpriced:
            return outcome.ending, best, outcome.bound
        paper.model.is_strict = True


@dataclass(frozen=True, repr=False)
class Attempt(Described):
    """What a model with repairs left out takes to be the best plan, and what the checker says."""

    without: tuple[str, ...]
    objective: float | None
    """The model's own value. None if it has no solution at all."""
    report: Report | None

    def _describe(self) -> tuple[str, Facts]:
        title = f"the paper's model without {', '.join(self.without) or 'anything left out'}"
        if self.report is None:
            return title, [("the solver", "finds no plan at all")]
        verdict = f"passes the plan, at {self.report.objective:.4f}"
        facts = [("the solver", f"finds a plan of cost {self.objective:.4f}")]
        facts.append(("the checker", verdict if self.report.feasible else "rejects it"))
        return title, [*facts, *self.report.violations]


def solve_unrepaired(
    instance: Instance,
    without: str | Iterable[str],
    *,
    solver: str = "auto",
    time_limit: float = 60,
) -> Attempt:
    """Solve the paper's model to optimality with some of `REPAIRS` left out, to see it go wrong."""
    require_instance(instance)
    names = (
        tuple(without)
        if isinstance(without, Iterable) and not isinstance(without, str)
        else (without,)
    )
    refuse(f"without: {unknown('repair', n, REPAIRS)}" for n in names if n not in list(REPAIRS))
    refuse(values.number("time_limit", time_limit))
    refuse_unsuited(instance)
    g = Graph(instance)

    def work(choice: Choice) -> Attempt:
        g.connect(clock.check)
        paper = PaperModel(choice.model(), g, REPAIRS.keys() - names, clock)
        outcome = paper.model.optimize(clock)
        if outcome.ending == "infeasible":
            return Attempt(names, None, None)
        if outcome.ending != "proof":
            raise Stopped(outcome.ending)
        value = round(paper.model.objective_value(), 6) + 0.0  # never -0.0
        return Attempt(names, value, check(instance, routes_of(g, paper.driven())))

    with deferred_interrupt() as interrupt:
        clock = Clock(time_limit, interrupt)
        try:
            return with_solver(solver, work)
        except Stopped:
            if interrupt.is_set():
                raise KeyboardInterrupt from None
            raise InputError(f"not solved in {time_limit:g} s; take a smaller instance") from None
