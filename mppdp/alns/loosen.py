"""Annealing with a fleet that is only just large enough.

After a squeeze there is so little room that nearly every change leaves some request out, and the
search freezes. So for a while a request may stay out at a small penalty, which grows until it is
back in. The best plan is still judged by the real objective.
"""

import numpy as np

from mppdp.alns.plan import Plan, Terms
from mppdp.alns.squeeze import CROWD, unit_cost

PENALTY, GROWTH, CROWD_GROWTH = 1.5, 0.05, 0.01  # in unit costs
FADE = 0.01


def is_worth_loosening(plan: Plan) -> bool:
    """Only where the real prices are steps too high for annealing to climb."""
    costs = plan.instance.costs
    step = min(costs.unserved, costs.platform + costs.module)
    return len(plan.served) > 20 and step > 10 * unit_cost(plan)


class Loosen:
    """A penalty for each request, with the fixed cost held where it is."""

    def __init__(self, plan: Plan) -> None:
        self.unit, self.allowed_out = unit_cost(plan), len(plan.unserved)
        self.penalties = np.full(len(plan.instance.requests), PENALTY * self.unit)
        self.terms = Terms(plan.fixed_cost + 1e-6, self.penalties)

    def learn(self, current: Plan) -> None:
        """Raise the penalties of those left out; or, if none is, let all sink back."""
        if len(left_out := current.unserved) > self.allowed_out:
            self.penalties[left_out] += GROWTH * self.unit
            if len(left_out) > self.allowed_out + CROWD:
                self.penalties += CROWD_GROWTH * self.unit
        else:
            self.penalties += FADE * (PENALTY * self.unit - self.penalties)
