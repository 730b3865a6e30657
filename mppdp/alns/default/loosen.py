"""Annealing with a fleet that is only just large enough.

After a squeeze there is so little room that nearly every change leaves some request out, and the
search freezes. So a request may stay out at a small penalty, which grows until it is back in.
If that takes too long, the search goes back to the last plan that served as many as the best.
"""

from mppdp.alns.default.walk import CENT, Terms, Walk, light_weight, unit_cost
from mppdp.alns.plan import Plan

PENALTY, LEAST_PENALTY, GROWTH, CROWD_GROWTH = 6.0, 1.0, 0.005, 0.3  # in unit costs
FADE = 0.04  # of the penalties, in each early batch that ends with all served
CROWD = 2  # with more than this many left out, the penalties are too low
LONGEST_AWAY = 0.06  # as a share of a cooling


def is_worth_loosening(plan: Plan) -> bool:
    """Only where the real prices are steps too high for annealing to climb."""
    step = min(plan.data.unserved, plan.data.cheapest_route)
    return len(plan.served) > 20 and step > 10 * unit_cost(plan)


class LoosePenalties:
    """A penalty for each request, with the fixed cost held where it is."""

    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        self.complete = walk.best
        self.complete_at = 0.0
        self.unit = unit_cost(walk.best)
        walk.penalties[:] = PENALTY * self.unit

    def terms(self, temperature: float, cooled: float) -> Terms:
        """Learn from the last batch, and give the terms of the next. `cooled` runs from 0 to 1."""
        walk, best = self.walk, self.walk.best
        missing = len(walk.left_out) - len(best.unserved)
        if self.complete.fixed_cost > best.fixed_cost + CENT:  # the fleet has shrunk by luck
            walk.go_to(best)
            self.complete = best
        elif missing <= 0:
            self.complete, self.complete_at = walk.current, cooled
            walk.penalties[:] *= 1 - FADE * (1 - cooled)
            walk.penalties.clip(min=LEAST_PENALTY * self.unit, out=walk.penalties)
        elif cooled - self.complete_at > LONGEST_AWAY * (1 - cooled):
            walk.penalties[walk.left_out] *= 2
            walk.penalties.clip(max=walk.data.unserved, out=walk.penalties)
            walk.go_to(self.complete)
            self.complete_at = cooled
        elif missing > CROWD:
            walk.penalties[:] += CROWD_GROWTH * self.unit
        return Terms(
            "loosen",
            temperature,
            fixed_weight=light_weight(best),
            most_fixed=best.fixed_cost + CENT,
            growth=GROWTH * self.unit,
        )
