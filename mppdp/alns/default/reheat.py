"""Short annealing runs from the best plan, for small instances.

One cooling settles in a wide valley, which need not be the deepest. Many short ones visit many
valleys. The more different costs they end at, the more valleys are likely to be unseen.
"""

import math
from collections.abc import Iterator

from mppdp.alns.default.squeeze import SMALL
from mppdp.alns.default.walk import Terms, Walk, unit_cost
from mppdp.alns.plan import Plan

TINY = 12  # with so few requests, short coolings are the whole search
LENGTH = 16  # iterations for each request
HOT, COLD = 0.5, 0.01  # in unit costs


def is_worth_reheating(plan: Plan) -> bool:
    """Only where a cooling is short enough to be repeated many times."""
    return plan.settings.reheats > 0 and TINY < len(plan.instance.requests) <= SMALL


def _cooling(walk: Walk, phase: str, hot: float, cold: float, length: int) -> Terms:
    walk.go_to(walk.best)
    return Terms(phase, hot, cooling=(cold / hot) ** (1 / length), iterations=length)


def short_coolings(walk: Walk) -> Iterator[Terms]:
    """Coolings without end, some hot enough to add or drop a platform.

    Where a detour can be a short cut, two requests may be feasible only together. So there most
    coolings let windows and the range be broken, at a price (Vidal et al. 2013).
    """
    data, rng = walk.data, walk.rng
    for operators in (walk.memory.destroy, walk.memory.repair):  # here none of them takes long
        operators["odds"] = operators["odds"].clip(min=0.3)
    dearest = float((data.types["platform"] + data.types["module"]).max())
    while True:
        unit = unit_cost(walk.best)
        step = max(min(dearest, data.unserved), unit)
        hot = HOT * unit * (step / unit) ** rng.random()
        terms = _cooling(walk, "anneal", hot, COLD * unit, LENGTH * max(data.n, 1) // 2)
        if not data.metric and rng.random() < 0.7:
            terms.per_excess = max(data.unserved, unit) * 10 ** rng.uniform(-3, 0)
        yield terms


class Reheats:
    """A series of coolings once the search has converged, and the costs that they have ended at."""

    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        self.unit = unit_cost(walk.best)
        self.record = math.inf
        self.outcomes: set[float] = set()
        self.in_vain = 0

    @property
    def is_over(self) -> bool:
        """Whether there have been `reheats` coolings without a gain for each different outcome."""
        return self.in_vain >= self.walk.preset.settings.reheats * max(len(self.outcomes), 1)

    def next(self) -> Terms:
        """Note how the last cooling ended, and begin another."""
        walk = self.walk
        self.outcomes.add(round(walk.current.cost, 6))
        self.in_vain = 0 if walk.best_cost < self.record - 1e-6 else self.in_vain + 1
        self.record = walk.best_cost
        walk.penalties[:] = walk.data.unserved
        return _cooling(walk, "reheat", HOT * self.unit, COLD * self.unit, LENGTH * walk.data.n)
