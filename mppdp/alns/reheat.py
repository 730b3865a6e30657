"""Short annealing runs from the best plan, once the search of a small instance has converged.

One cooling settles in a wide valley, which need not be the deepest. Many short ones visit many
valleys. The more different costs they end at, the more valleys are likely to be unseen, and the
longer the search goes on.
"""

import math

from mppdp.alns.plan import Plan
from mppdp.alns.squeeze import SMALL, unit_cost

TINY = 12  # with so few requests, one cooling is enough
LENGTH = 16  # iterations for each request
HOT, COLD = 0.5, 0.01  # in unit costs


def is_worth_reheating(plan: Plan) -> bool:
    """Only where a cooling is short enough to be repeated many times."""
    return plan.settings.reheats > 0 and TINY < len(plan.instance.requests) <= SMALL


class Reheat:
    """A series of coolings, and the costs that they have ended at."""

    def __init__(self, best: Plan) -> None:
        self.unit, self.length = unit_cost(best), LENGTH * len(best.instance.requests)
        self.patience = best.settings.reheats
        self.record, self.outcomes = math.inf, {round(best.cost, 6)}
        self.iteration, self.in_vain = self.length, 0  # as if the run so far had been a cooling

    @property
    def is_over(self) -> bool:
        """Whether there have been `reheats` coolings without a gain for each different outcome."""
        return self.in_vain >= self.patience * len(self.outcomes)

    @property
    def temperature(self) -> float:
        """It falls geometrically in each cooling."""
        return self.unit * HOT * math.pow(COLD / HOT, self.iteration / self.length)

    def begin(self, current: Plan, best: Plan) -> Plan:
        """The plan for the next iteration. Each cooling starts from the best."""
        self.iteration += 1
        if self.iteration < self.length:
            return current
        self.outcomes.add(round(current.cost, 6))
        self.in_vain = 0 if best.cost < self.record - 1e-6 else self.in_vain + 1
        self.record, self.iteration = best.cost, 0
        return best._under(None)
