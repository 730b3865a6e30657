"""The optimality gap: a result is called optimal only where its bound proves it."""

from mppdp.exact.clock import Clock
from mppdp.exact.solvers.choice import Choice
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result

GAP = 0.004  # stated


def trivial_bound(instance: Instance) -> float:
    """A plan serves nothing, or it has a platform and a module."""
    penalties = instance.costs.unserved * len(instance.requests)
    return float(min(penalties, *(own.first_trip for own in instance.specifications)))


def rounding(objective: float) -> float:
    """How far a solver's tolerances can leave a bound short of the optimum."""
    return min(1e-6 * max(objective, 1), 0.002 + 1e-9 * objective)


def allowed_gap(best: Report, gap: float | None) -> float:
    """How far above the bound a plan may be, in euros, and be called optimal.

    A `gap` is a share of the objective. With none, the share is of the cost of distance and time:
    0.4% of a large fixed price would pass any order of stops.
    """
    if gap is not None:
        return gap * best.objective
    return GAP * (best.cost_terms["per_km"] + best.cost_terms["per_hour"])


def exact_result(
    method: str,
    best: Report,
    bound: float | None,
    gap: float | None,
    stopped_by: str,
    choice: Choice,
    clock: Clock,
    size: tuple[int, int],
    build_time: float,
) -> Result:
    """The result of an exact method. A run that was cut short is never called optimal."""
    bound = min(max(bound or 0, trivial_bound(best.instance)), best.objective)
    allowed = allowed_gap(best, gap)
    is_close = best.objective - bound <= allowed + rounding(best.objective)
    if best.objective - bound <= rounding(best.objective):
        bound = best.objective
    runtime = clock.elapsed()
    return Result(
        report=best,
        method=method,
        runtime=runtime,
        stopped_by=stopped_by,
        status="optimal" if is_close and stopped_by == "proof" else "feasible",
        bound=bound,
        options={
            "solver": choice.name,
            "gap": allowed / (best.objective or 1) if gap is None else gap,
        },
        solver=choice.why,
        variables=size[0],
        constraints=size[1],
        build_time=build_time,
        solve_time=runtime - build_time,
    )
