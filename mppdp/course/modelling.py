"""A workbench for the paper's model."""

import contextlib
import io
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from mppdp.course.tupledict import TupleDict
from mppdp.exact.clock import Clock
from mppdp.exact.paper.graph import Graph
from mppdp.exact.paper.model import REPAIRS, PaperModel, refuse_unsuited
from mppdp.exact.solvers.base import BINARY, Unavailable, Var
from mppdp.exact.solvers.choice import Choice, with_solver
from mppdp.exact.solvers.gurobi import GurobiModel
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance

SECONDS = 60


def gurobi() -> Any:
    """The module gurobipy, or a stand-in on PuLP where that cannot run. It says which."""
    try:
        gurobipy = GurobiModel().gp
    except Unavailable as error:
        from mppdp.course import fallback

        print(f"Solver: HiGHS through PuLP, as {error.cause}.")
        return fallback
    with contextlib.redirect_stdout(io.StringIO()):  # the licence's banner
        gurobipy.setParam("OutputFlag", 0)
    print("Solver: Gurobi.")
    return gurobipy


def paper_graph(instance: Instance) -> Graph:
    """The paper's nodes, arcs and symbols for an instance."""
    refuse_unsuited(instance)
    graph = Graph(instance)
    graph.connect()
    return graph


class Optimum(NamedTuple):
    """A model's value, infinite if it has no solution, and how much of each arc is driven."""

    value: float
    flows: dict[tuple[int, ...], float]


def paper_model(
    instance: Instance,
    *extra: Callable[[Graph, Any], Iterable[Var]],
    relaxed: bool = False,
    by_platform: bool = False,
) -> Optimum:
    """Solve the repaired model with `extra` functions of (g, v) that yield more constraints.

    `relaxed` lets each binary variable be anything from 0 to 1. The flows are those of all
    platforms on an arc (i, j), or with `by_platform` the variables x[i, j, k] themselves.
    """
    g = paper_graph(instance)

    def work(choice: Choice) -> Optimum:
        model: Any = choice.model()
        add = model.addVar

        def fractional(vtype: str = "C", **options: Any) -> Var:
            return add(**options | {"ub": 1} if vtype == BINARY else options)

        model.addVar = fractional if relaxed else add
        paper = PaperModel(model, g, REPAIRS, clock := Clock(SECONDS))
        for letter in "xyesc":
            setattr(paper.v, letter, TupleDict(getattr(paper.v, letter), model.quicksum))
        for number, constraint in enumerate(c for group in extra for c in group(g, paper.v)):
            model.addConstr(constraint, f"extra_{number}")
        if (ending := model.optimize(clock).ending) == "infeasible":
            return Optimum(float("inf"), {})
        if ending != "proof":
            raise InputError(f"not solved in {SECONDS} s; take a smaller instance")
        flows: dict[tuple[int, ...], float] = defaultdict(float)
        for key, share in zip(paper.v.x, model.values(list(paper.v.x.values())), strict=True):
            flows[key if by_platform else key[:2]] += share
        driven = {arc: share for arc, share in flows.items() if share > 1e-6}
        return Optimum(round(model.objective_value(), 6) + 0.0, driven)

    return with_solver("auto", work)
