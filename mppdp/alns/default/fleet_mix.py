"""Choosing among types of platform (the fleet size and mix problem).

A search keeps close to the fleet that it sets out with, so it has to set out with several.

Where the windows decide the fleet, short squeezes each set out without one type. Where deliveries
fill platforms of several sizes, the coolings take turns: one sets out with a single type, and the
next from the best mix of all the routes seen so far.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mppdp.alns.default.batches import Batch, Loop
from mppdp.alns.default.fleet_minimisation import Race
from mppdp.alns.default.recombination import RoutePool
from mppdp.alns.plan import Plan, made_of, route_of, with_state
from mppdp.engine.arrays import Data, without_types

# As shares of a cooling:
ONE_TYPE = 0.15  # for which no route may take another type
SKIPPED = 0.4  # by a recombined plan, which the hottest part would melt
LONGEST_DIVE = 0.1  # as a share of the time limit
SHORT_SQUEEZE, LAST_SQUEEZE = 0.15, 0.6  # as shares of the run: its length, and its latest start
MOST_SQUEEZES = 20  # as one takes no time where there is nothing to take away
KEPT = 0.7  # of the routes of other types, from one squeeze to the next
FEW = 2  # requests; if a rebuilt plan leaves out more, the fleet cannot do without that type
FULL = 0.85  # of the fleet's capacity


def has_fleet_mix(data: Data) -> bool:
    """Whether all is loaded at the start, on several sizes, and each route has its own price."""
    is_mixed = len(data.types) > 1 and (data.capacity != data.capacity[0]).any()
    return bool(is_mixed and data.loads_at_start and not data.has_shared_costs)


def is_full(plan: Plan) -> bool:
    """Whether the capacity decides the fleet. If windows do, the squeeze can save platforms."""
    capacity = plan.data.capacity.max(axis=1)[plan.state.routes["type"][plan.routes]]
    return bool(plan.data.sites["quantity"][plan.served].sum() >= FULL * capacity.sum())


def short_squeezes(loop: Loop, progress: Callable[[], float]) -> Iterator[Batch]:
    """Iterated local search over fleets: squeeze, shake the best plan up, and squeeze again."""
    start = loop.best
    for _ in range(MOST_SQUEEZES):
        yield from Race(loop, partial(_share_of_squeeze, progress, progress()), start).batches()
        if progress() >= LAST_SQUEEZE or not len(loop.best.routes):
            return
        loop.go_to(start := _rebuilt_without_a_type(loop))


def _share_of_squeeze(progress: Callable[[], float], began: float) -> float:
    return (progress() - began) / SHORT_SQUEEZE


def _rebuilt_without_a_type(loop: Loop) -> Plan:
    """The best plan loses the routes of one type and some more. Other types take their requests."""
    best, rng = loop.best, loop.rng
    types = best.state.routes["type"][best.routes]
    barred = rng.choice(np.unique(types))
    is_kept = (types != barred) & (rng.random(len(types)) < KEPT)
    plan = made_of(best, [route_of(best, route) for route in best.routes[is_kept].tolist()])
    plan.data = without_types(plan.data, [barred])
    rebuilt = with_state(best, loop.preset.construct(plan, rng).state)
    return rebuilt if len(rebuilt.served) >= len(best.served) - FEW else best


class FleetMix:
    """The pool of routes, and whose turn it is."""

    def __init__(self, loop: Loop, time_limit: float | None) -> None:
        self.loop = loop
        self.pool = RoutePool(loop.best, loop.rng)
        self.seconds = LONGEST_DIVE * (time_limit or math.inf)
        self.coolings = 0

    def cooling(
        self, heat: Callable[[float], Batch], cooled: Callable[[], float], is_last: bool
    ) -> Iterator[Batch]:
        """`cooled` runs from 0 to 1, and `heat` gives the batch for a share of a whole cooling."""
        loop, skipped, others = self.loop, 0.0, list[int]()
        if self.coolings % 2 or (self.coolings and is_last):
            loop.go_to(self.pool.recombined(loop.best, self.seconds))
            skipped = SKIPPED
        elif not is_last:
            type = self._draw_type()
            others = [other for other in range(len(loop.data.types)) if other != type]
            loop.go_to(_only_routes_of(loop.best, type))
        self.coolings += 1
        while (share := cooled()) < 1:
            batch = heat(skipped + (1 - skipped) * share)
            batch.barred = others if share < ONE_TYPE else ()
            yield batch
            self.pool.add(loop.plans.current)

    def _draw_type(self) -> int:
        """Most often one whose capacity is cheap; and the first time, the cheapest."""
        capacity = self.loop.data.capacity.max(axis=1).clip(min=1e-9)
        order = np.argsort(self.pool.prices / capacity, kind="stable")
        rank = int(self.loop.rng.random() ** 2 * len(order)) if self.coolings else 0
        return int(order[rank])


def _only_routes_of(plan: Plan, type: int) -> Plan:
    types = plan.state.routes["type"][plan.state.stops["route"][plan.served]]
    return plan.without(plan.served[types != type])
