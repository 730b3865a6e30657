"""Penalties that adapt: the way through plans that leave requests out.

In a fleet that is too small, or only just large enough, nearly every change leaves some request
out, and at the real penalty the search would freeze. So each request has a small penalty of its
own. That grows for as long as the request stays out, until it pushes easier ones aside, and fades
once all are served. These are the counters of guided ejection search (Nagata & Kobayashi 2010) and
the absence counters of Christiaens & Vanden Berghe (2020).
"""

import math

from mppdp.alns.default.batches import Batch, Loop
from mppdp.alns.plan import Plan
from mppdp.engine.arrays import BANKED, Array, Data

CENT = 0.001  # less than this is rounding in a fixed cost
FIRST, LEAST = 6.0, 1.0  # penalties, in unit costs
STEP = 10  # unit costs; annealing seldom accepts a plan that is dearer by so much
# While the stops are being ordered:
CROWD = 2  # with this many more left out than at best, all penalties are too low
SLOW_GROWTH, FADE = 0.005, 0.04
LONGEST_AWAY = 0.06  # from a plan that serves as many as the best, as a share of the cooling
BONUS, GENEROUS = 0.7, 0.35  # as a share of a prize; for this share of the cooling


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

    def batch(self, phase: str, temperature: float, base: Plan) -> Batch:
        """A batch under these penalties. The fixed cost counts for little, but may not rise."""
        return Batch(
            phase,
            temperature,
            fixed_weight=_light_weight(base),
            most_fixed=base.fixed_cost + CENT,
            growth=self.growth * self.unit,
        )

    def raise_if_crowded(self, missing: int, most: int) -> None:
        """Raise them all if too many requests are left out."""
        if missing > most:
            self.loop.penalties[:] += 5 * math.sqrt(self.growth) * self.unit

    def fade(self, share: float) -> None:
        """Forget a share of what has been learnt."""
        self.loop.penalties[:] -= share * (self.loop.penalties - LEAST * self.unit)


def is_tight(plan: Plan) -> bool:
    """Whether the real prices are steps too high for annealing to climb."""
    step = min(plan.data.unserved.min(initial=math.inf), plan.data.cheapest_route)
    return len(plan.served) > 20 and step > STEP * unit_cost(plan)


def collects_prizes(plan: Plan) -> bool:
    """Whether requests are left out by choice, at a price that annealing can weigh by itself."""
    return bool((plan.data.unserved[plan.unserved] < STEP * unit_cost(plan)).any())


def generous_prizes(data: Data, cooled: float) -> Array:
    """At first prizes count for more, or a route would close before it is good enough to pay."""
    return data.unserved * (1 + BONUS * max(1 - cooled / GENEROUS, 0))


class LooseCooling:
    """A cooling under these penalties, which returns to a complete plan if it strays for long."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.penalties = Penalties(loop, SLOW_GROWTH)
        self.complete = loop.best  # the last plan that served as many as the best
        self.complete_at = 0.0

    def batch(self, temperature: float, cooled: float) -> Batch:
        """Learn from the last batch, and give the next. `cooled` runs from 0 to 1."""
        loop, best = self.loop, self.loop.best
        missing = len(loop.left_out) - len(best.unserved)
        if self.complete.fixed_cost > best.fixed_cost + CENT:  # the fleet has shrunk by luck
            loop.go_to(best)
            self.complete = best
        elif missing <= 0:
            self.complete = loop.current
            self.complete_at = cooled
            self.penalties.fade(FADE * (1 - cooled))
        elif cooled - self.complete_at > LONGEST_AWAY * (1 - cooled):
            loop.penalties[loop.left_out] *= 2
            loop.penalties.clip(max=loop.data.unserved, out=loop.penalties)
            loop.go_to(self.complete)
            self.complete_at = cooled
        else:
            self.penalties.raise_if_crowded(missing, CROWD)
        return self.penalties.batch("loosen", temperature, best)


def _light_weight(plan: Plan) -> float:
    """The weight that makes the smallest step of the fleet cost as much as a request does to serve.

    Under a limit on the fixed cost, that lets the search move a swap, yet keeps none for nothing.
    """
    data, types = plan.data, plan.data.types
    can_swap = plan.instance.service_depots and types["swaps"].any()
    swap = types["module"][types["swaps"] > 0].min() + data.module_change if can_swap else 0
    step = swap or data.cheapest_route or (types["platform"] + types["module"]).max() or 1
    return min(unit_cost(plan) / float(step), 1)
