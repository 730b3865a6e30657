"""Fleet minimisation, or the squeeze: saving a platform or a swap, which annealing seldom does.

An attempt takes a route or a trip away, and forbids the fixed cost to rise to where it was. So a
platform may be traded for up to two swaps. The search then has to find room for the requests that
were left out, under the adaptive penalties.

Attempts race: new ones get a short turn each, and only if all fail does the one that has come
nearest get a longer turn. Some set out from a dearer plan with fewer platforms, since a site or a
dearer type may pay only with the second platform that it saves.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import numpy as np

from mppdp.alns.default.batches import Batch, Loop
from mppdp.alns.default.penalties import CENT, Penalties, fleet_cost
from mppdp.alns.plan import Plan, Trip, with_state
from mppdp.engine.arrays import NONE, Array, copy_state
from mppdp.engine.routes import load_route

FIRST_TURN, LATER_TURN, ENDS = 0.02, 0.05, 0.8  # as shares of the run
GROWTH, TEMPERATURE = 0.2, 0.3  # in unit costs
TIRING = 3.0  # what the whole run spent on an attempt would add to its mean of requests left out
HOPEFUL = 3  # an attempt that leaves out no more requests than this, on average, is taken up again
USUAL, MOST_PATIENCE = 100, 4  # with more requests, HOPEFUL and LATER_TURN grow, up to this factor
NEAR_BEST = 1  # with more left out than this beyond the fewest, all penalties are too low
FAR_BEHIND = 5  # platforms more than the best plan has

Groups = list[list[int]]
"""Some groups of requests. An attempt takes one of them away."""


@dataclass(eq=False)
class Attempt:
    """One that can be put aside and taken up again."""

    batch: Batch
    unserved: int  # in the plan that it set out from
    lost: float  # their real penalties
    plan: Plan
    penalties: Array
    missing: float = math.inf  # the mean number of further requests left out, of late
    spent: float = 0


class Race:
    """The attempts under way, and the cheapest plan so far for each number of platforms."""

    def __init__(self, loop: Loop, progress: Callable[[], float]) -> None:
        self.loop = loop
        self.progress = progress
        self.penalties = Penalties(loop, GROWTH)
        self.cheapest = {_size(loop.best): loop.best}
        self.attempts: list[Attempt] = []
        self.last_gain = progress()
        self.size = min(max(loop.data.n / USUAL, 1), MOST_PATIENCE)

    def batches(self) -> Iterator[Batch]:
        """A new attempt of each sort, and then the best old ones. A success begins anew."""
        first = 0  # the sort that has last succeeded
        while (starts := list(self._starts())) and not self._is_over():
            for sort in np.roll(range(len(starts)), -first).tolist():
                if self._is_over() or (yield from self._turn(self._new(*starts[sort]), FIRST_TURN)):
                    first = sort
                    break
            else:
                yield from self._later_turns(len(starts))

    def _later_turns(self, count: int) -> Iterator[Batch]:
        for _ in range(count):
            if self._is_over() or not (hopeful := self._hopeful()):
                return
            nearest = min(hopeful, key=lambda a: a.missing + TIRING * a.spent)
            if (yield from self._turn(nearest, LATER_TURN * self.size)):
                return

    def _starts(self) -> Iterator[tuple[Plan, Groups, float]]:
        """Each plan to set out from, what to take from it, and what may be added to its price."""
        best = self.loop.best
        others = sorted(self.cheapest.values(), key=fleet_cost)
        fuller = [plan for plan in others if len(plan.unserved) < len(best.unserved)]
        smaller = [plan for plan in others if len(plan.routes) < len(best.routes)]
        for base in (*fuller[:1], best, *smaller[:1]):
            yield from ((base, groups, 0.0) for groups in _targets_in(base))
        can_swap = best.instance.service_depots and best.data.cheapest_swap < math.inf
        swap = best.data.cheapest_swap if can_swap and self.loop.rng.random() < 0.5 else 0
        if len(best.routes) > 1 and (more := _investment(best) + swap):
            yield best, _whole_routes(best.trips), more

    def _new(self, base: Plan, groups: Groups, more: float) -> Attempt:
        """The base plan without one of these groups, most often a small one."""
        loop, rng = self.loop, self.loop.rng
        group = sorted(groups, key=len)[int(rng.random() ** 3 * len(groups))]
        most_fixed = base.fixed_cost + (-CENT if group else CENT)
        if len(base.unserved) and rng.random() < 0.5:  # spend a penalty on the fleet instead
            most_fixed = base.fixed_cost + base.data.unserved[base.unserved].max() - CENT
        self.penalties.fade(0.05)  # who was hard to place in one attempt will be so in the next
        batch = self.penalties.batch("squeeze", TEMPERATURE * self.penalties.unit, base)
        batch.most_fixed = most_fixed + more
        batch.goal = fleet_cost(base) - CENT + more
        plan = _without(base, group)
        could_buy_back = len(plan.routes) < len(base.routes) and batch.most_fixed > base.fixed_cost
        batch.adds_routes = not could_buy_back
        batch.strings = 0.7  # many small steps place a request soonest
        lost = fleet_cost(base) - base.fixed_cost
        attempt = Attempt(batch, len(base.unserved), lost, plan, loop.penalties.copy())
        self.attempts.append(attempt)
        return attempt

    def _hopeful(self) -> list[Attempt]:
        """Those that have come near, and would beat the best plan if they succeeded."""
        to_beat = fleet_cost(self.loop.best) - CENT
        return [
            attempt
            for attempt in self.attempts
            if attempt.missing <= HOPEFUL * self.size
            and attempt.plan.fixed_cost + attempt.lost < to_beat
        ]

    def _is_over(self) -> bool:
        patience = self.loop.preset.settings.squeeze_share / (1 if self._hopeful() else 3)
        return self.progress() > min(self.last_gain + patience, ENDS)

    def _turn(self, attempt: Attempt, share: float) -> Generator[Batch, None, bool]:
        """Work on an attempt for a share of the run, and say whether that gave a cheaper plan."""
        loop, began, before = self.loop, self.progress(), fleet_cost(self.loop.best)
        loop.go_to(attempt.plan)
        loop.penalties[:] = attempt.penalties
        missing = [len(loop.left_out) - attempt.unserved]
        while self.progress() < min(began + share, ENDS) or len(missing) < 2:
            yield attempt.batch
            missing.append(len(loop.left_out) - attempt.unserved)
            has_gained = fleet_cost(loop.best) < before - CENT
            if has_gained or (missing[-1] <= 0 and fleet_cost(loop.current) < attempt.batch.goal):
                self.attempts.remove(attempt)
                return self._keep(loop.best if has_gained else loop.current)
            self.penalties.raise_if_crowded(missing[-1], min(missing) + NEAR_BEST)
        attempt.plan = loop.current
        attempt.penalties = loop.penalties.copy()
        attempt.missing = fmean(missing[len(missing) // 2 :])
        attempt.spent += self.progress() - began
        return False

    def _keep(self, plan: Plan) -> bool:
        """Keep a plan if it is the cheapest of its size, and say whether it is."""
        known = self.cheapest.get(_size(plan))
        if known and fleet_cost(known) < fleet_cost(plan) + CENT:
            return False
        self.cheapest[_size(plan)] = plan
        # A plan is large, so those that have been left far behind are forgotten.
        most = len(self.loop.best.routes) + FAR_BEHIND
        self.cheapest = {size: own for size, own in self.cheapest.items() if size[0] <= most}
        self.attempts = self._hopeful()
        self.last_gain = self.progress()
        return True


def _size(plan: Plan) -> tuple[int, int]:
    return len(plan.routes), len(plan.unserved)


def _targets_in(base: Plan) -> list[Groups]:
    """What could go: routes, trips, or all swaps; or nothing, with the aim of serving more."""
    data, trips, counts = base.data, base.trips, base.state.routes["trips"].tolist()
    routes, swapped = _whole_routes(trips), [t.requests for t in trips if counts[t.route] > 1]
    has_price = any(own.first_trip for own in base.instance.specifications)
    targets: list[Groups] = [
        routes if len(routes) > 1 and has_price else [],
        swapped if data.cheapest_swap or data.has_shared_costs else [],
        *([group] for group in _for_one_more_platform(base, swapped)),
        _at_each_site(base, trips) if data.has_shared_costs else [],
        [[]] if routes and len(base.unserved) else [],
    ]
    return [groups for groups in targets if groups]


def _whole_routes(trips: list[Trip]) -> Groups:
    """The requests of each route."""
    routes: dict[int, list[int]] = {}
    for trip in trips:
        routes.setdefault(trip.route, []).extend(trip.requests)
    return list(routes.values())


def _for_one_more_platform(base: Plan, swapped: Groups) -> Groups:
    """Where all swaps together cost a little more than a platform, the trips of one kind.

    Taking one trip away at a time never frees enough to pay for that platform.
    """
    data, by_kind = base.data, dict[str, list[int]]()
    swaps = base.state.routes["trips"].sum() - len(base.routes)
    if swaps and 0 < swaps * data.cheapest_swap - data.cheapest_route < data.cheapest_swap:
        for trip in swapped:
            by_kind.setdefault(base.instance.requests[trip[0]].kind, []).extend(trip)
    return list(by_kind.values())


def _at_each_site(base: Plan, trips: list[Trip]) -> Groups:
    """For each open site that has a price: beside each of its swaps, the shorter trip."""
    stops, by_site = base.state.stops, dict[int, list[int]]()
    for a, b in pairwise(trips):
        site = stops["site"][stops["prev"][b.requests[0]]]
        if a.route == b.route and base.data.sites["opening"][site]:
            shorter = min(a.requests, b.requests, key=len)
            by_site.setdefault(site, []).extend(shorter)
    return list(by_site.values())


def _without(base: Plan, group: list[int]) -> Plan:
    """Where the swaps that go would pay for a platform, that is taken at once, lest they return."""
    plan = base.without(group)
    can_pay = base.fixed_cost - plan.fixed_cost > base.data.cheapest_route + CENT
    if not can_pay or len(plan.routes) < len(base.routes):
        return plan
    options = (_with_new_route(plan, group[0], type) for type in range(len(plan.data.types)))
    paid_for = (new for new in options if new and new.fixed_cost < base.fixed_cost - CENT)
    return min(paid_for, key=lambda new: new.cost, default=plan)


def _with_new_route(plan: Plan, request: int, type: int) -> Plan | None:
    """The plan with one more platform, for this request alone; None if that breaks a rule."""
    data, state, own = plan.data, copy_state(plan.state), plan.data.types[type]
    site, used = data.sites[request], (state.routes["type"][plan.routes] == type).sum()
    is_full = used >= own["count"] or state.modules_left[site["kind"]] <= 0
    if is_full or site["quantity"] > data.capacity[type, site["kind"]] or plan.spare_route is None:
        return None
    depot, stops = 0 if own["depot"] == NONE else own["depot"], np.array([0, data.n], np.int64)
    load_route(data, state, plan.spare_route, int(depot), type, stops + request)
    return new if (new := with_state(plan, state)).cost < math.inf else None


def _investment(base: Plan) -> float:
    """What one platform fewer may take beyond its swaps: a site, a dearer type, or night moves.

    That may pay only with the second platform that it saves.
    """
    data, left = base.data, base.state.visits_left
    sites = data.sites[len(data.sites) - len(left) :]
    is_open = left < sites["visits"]
    needs_a_site = left[is_open].sum() < 2 and is_open.sum() < data.most_open
    opening = min(sites["opening"][~is_open & (left > 0)], default=0) * needs_a_site
    prices = data.types["platform"] + data.types["module"]
    upgrade = prices.max() - prices[base.state.routes["type"][base.routes]].min()
    return float(opening + upgrade + 2 * data.rebalance)
