"""The paper's equations put together, and a solver's answer read back as routes."""

from collections import Counter
from collections.abc import Collection
from itertools import count

from mppdp.exact.clock import Clock
from mppdp.exact.paper.equations import CONSTRAINTS, objective
from mppdp.exact.paper.graph import Graph
from mppdp.exact.paper.limits import LIMITS
from mppdp.exact.paper.variables import Variables
from mppdp.exact.solvers.base import Model
from mppdp.problem.errors import InputError, refuse
from mppdp.problem.instance import Instance, planning_rules
from mppdp.problem.solution import Route, Solution

MAX_VARIABLES = 500_000  # about 1.5 GB in PuLP
NO_DEPOT = "nowhere"

Driven = list[tuple[int, int, int]]


def estimated_variables(instance: Instance) -> int:
    """How many x and y there are if windows bar no arc, counted without making any."""
    n, fleet = len(instance.requests), instance.fleet
    platforms = n if fleet.platforms is None else min(fleet.platforms, n)
    copies = platforms * len(instance.depots)
    copies += sum(min(int(depot.max_visits), n) for depot in instance.service_depots)
    total = 0
    for kind, requests in Counter(request.kind for request in instance.requests).items():
        arcs = requests * (4 * requests - 3) + 2 * requests * copies
        total += arcs * (platforms + min((fleet.modules or {}).get(kind, 1), n))
    return total


def refuse_unsuited(instance: Instance) -> None:
    """Say at once what the model has no equation for, and what would fill the memory."""
    refuse(
        f"{key}: the paper's model, method 'milp', has no such rule; use method 'alns'"
        for key in planning_rules(instance)
    )
    if (size := estimated_variables(instance)) > MAX_VARIABLES:
        raise InputError(
            f"the paper's model of this instance would have about {size:,} variables, and the "
            f"limit is {MAX_VARIABLES:,}; use method 'alns', or 'exact' for a proof"
        )


class PaperModel:
    """Eqs. 1-49, and any limits on rides and duration, in one solver's model."""

    def __init__(self, model: Model, g: Graph, repairs: Collection[str], clock: Clock) -> None:
        self.model, self.g, self.cuts = model, g, count(1)
        self.v = Variables(model, g, repairs, clock.check)
        model.setObjective(objective(g, self.v))
        for group in (*CONSTRAINTS, *LIMITS):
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
        self.model.addConstr(total <= len(arcs) - 1, f"cut_{next(self.cuts)}")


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
