"""Penalties that adapt: the way through plans that leave requests out.

In a fleet that is too small, or only just large enough, nearly every change leaves some request
out, and at the real penalty the search would freeze. So each request has a small penalty of its
own. That grows for as long as the request stays out, until it pushes easier ones aside, and fades
once all are served. These are the counters of guided ejection search (Nagata & Kobayashi 2010) and
the absence counters of Christiaens & Vanden Berghe (2020).
"""

import math

from mppdp.alns.default.knobs import K
from mppdp.alns.default.loop import Batch, Loop
from mppdp.alns.plan import Plan
from mppdp.engine.arrays import BANKED

CENT = 0.001  # less than this is rounding in a fixed cost
FIRST, LEAST = 6.0, 1.0  # penalties, in unit costs
CROWD = K("CROWD", 2)  # with this many more left out than at best, all penalties are too low


def unit_cost(plan: Plan) -> float:
    """The mean running cost of a request, by which temperatures and penalties are measured."""
    return plan.running_cost / max(plan.data.n - int(plan.state.counts[BANKED]), 1) or 1.0


def fleet_cost(plan: Plan) -> float:
    """The part of the objective that moves in large steps: the fixed cost and the penalties."""
    return plan.cost - plan.running_cost


class Penalties:
    """The loop's penalties. Those left out share a `growth` in unit costs in each iteration."""

    def __init__(self, loop: Loop, growth: float) -> None:
        self.loop = loop
        self.growth = growth
        self.unit = unit_cost(loop.best)
        loop.penalties[:] = FIRST * self.unit

    def batch(self, phase: str, temperature: float, base: Plan, most_fixed: float) -> Batch:
        """A batch under these penalties. A limit on the fixed cost takes the place of its price."""
        growth, weight = self.growth * self.unit, _light_weight(base)
        return Batch(phase, temperature, fixed_weight=weight, most_fixed=most_fixed, growth=growth)

    def raise_if_crowded(self, missing: int, fewest: int) -> None:
        """Raise them all if far more requests are left out than at best."""
        if missing > fewest + CROWD:
            self.loop.penalties[:] += 5 * math.sqrt(self.growth) * self.unit

    def fade(self, share: float) -> None:
        """Forget a share of what has been learnt."""
        self.loop.penalties[:] -= share * (self.loop.penalties - LEAST * self.unit)


def _light_weight(plan: Plan) -> float:
    """The weight that makes the smallest step of the fleet cost as much as a request does to serve.

    Under a limit on the fixed cost, that lets the search move a swap, yet keeps none for nothing.
    """
    data, types = plan.data, plan.data.types
    can_swap = plan.instance.service_depots and types["swaps"].any()
    swap = types["module"][types["swaps"] > 0].min() + data.module_change if can_swap else 0
    step = swap or data.cheapest_route or (types["platform"] + types["module"]).max() or 1
    return min(unit_cost(plan) / float(step), 1)
