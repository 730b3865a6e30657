"""`method="milp"`: the paper's equations put together, solved, and read back as routes.

`solve_unrepaired` does the same with repairs left out.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from mppdp.engine.workers import deferred_interrupt
from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.optimality import exact_result, rounding
from mppdp.exact.paper.equations import CONSTRAINTS, Variables, objective
from mppdp.exact.paper.graph import Graph
from mppdp.exact.solvers.base import Model, export_model
from mppdp.exact.solvers.choice import Choice, with_solver
from mppdp.problem import values
from mppdp.problem.checker import check
from mppdp.problem.display import Described, Facts
from mppdp.problem.errors import InputError, refuse, unknown
from mppdp.problem.instance import Instance, require_instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result
from mppdp.problem.rules import planning_rules, variant_rules
from mppdp.problem.solution import Route, Solution

MAX_VARIABLES = 500_000  # about 1.5 GB in PuLP
NO_DEPOT = "nowhere"

Driven = list[tuple[int, int, int]]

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


class PaperModel:
    """Eqs. 1-49, and any limits on rides and duration, in one solver's model."""

    def __init__(self, model: Model, g: Graph, repairs: Collection[str], clock: Clock) -> None:
        self.model = model
        self.g = g
        self.v = Variables(model, g, repairs, clock.check)
        model.setObjective(objective(g, self.v))
        for group in CONSTRAINTS:
            for name, constraint in group(g, self.v):
                clock.check()
                model.addConstr(constraint, name)

    def driven(self) -> Driven:
        """The i, j and k of each x that is 1."""
        values = self.model.values(list(self.v.x.values()))
        return [index for index, value in zip(self.v.x, values, strict=True) if value > 0.5]

    def forbid(self, driven: Driven) -> None:
        """Cut one plan off: not all of its arcs may be driven again, and no others."""
        arcs = {(i, j) for i, j, _ in driven}
        signs = [1.0 if (i, j) in arcs else -1.0 for i, j, _ in self.v.x]
        total = self.model.LinExpr(signs, list(self.v.x.values()))
        self.model.addConstr(total <= len(arcs) - 1, f"cut_{self.model.constraints}")


def routes_of(g: Graph, driven: Driven) -> Solution:
    """Follow the arcs from each origin. What is left then is a cycle that no depot is on."""
    following = {i: j for i, j, _ in driven}
    routes = []
    for first in g.N:
        nodes = [first]
        while nodes[-1] in following:
            nodes.append(following.pop(nodes[-1]))
        if len(nodes) > 1 and first in g.origins:
            start, *stops, end = (g.stop[i] for i in nodes)
            routes.append(Route(start.id, stops, end=end.id))
        elif len(nodes) > 1:
            routes.append(Route(NO_DEPOT, (g.stop[i] for i in nodes[:-1])))
    return Solution(routes)


def solve_paper_model(
    instance: Instance, solver: str, gap: float | None, clock: Clock, export: Path | None
) -> Result:
    """Build the repaired model and solve it. Until it has a plan, the plan is to serve nothing."""
    refuse_unsuited(instance)
    g = Graph(instance, values.TOLERANCE)

    def work(choice: Choice) -> Result:
        model = choice.model()
        best = check(instance, Solution())
        bound = None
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
        size = model.variables, model.constraints
        build_time = build_time or clock.elapsed()
        return exact_result("milp", best, bound, gap, stopped_by, choice, clock, size, build_time)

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


def refuse_unsuited(instance: Instance) -> None:
    """Say at once what the model has no equation for, and what would fill the memory."""
    refuse(
        f"{key}: the paper's model, method 'milp', has no such rule; use method 'alns'"
        for key in planning_rules(instance) + variant_rules(instance)
    )
    if (size := estimated_variables(instance)) > MAX_VARIABLES:
        raise InputError(
            f"the paper's model of this instance would have about {size:,} variables, and the "
            f"limit is {MAX_VARIABLES:,}; use method 'alns', or 'exact' for a proof"
        )


def estimated_variables(instance: Instance) -> int:
    """How many x and y there are if windows bar no arc, counted without making any."""
    n = len(instance.requests)
    fleet = instance.fleet
    platforms = n if fleet.platforms is None else min(fleet.platforms, n)
    copies = platforms * len(instance.depots)
    copies += sum(min(int(depot.max_visits), n) for depot in instance.service_depots)
    total = 0
    for kind, requests in Counter(request.kind for request in instance.requests).items():
        arcs = requests * (4 * requests - 3) + 2 * requests * copies
        total += arcs * (platforms + min((fleet.modules or {}).get(kind, 1), n))
    return total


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
