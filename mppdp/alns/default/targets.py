"""What a squeeze may take away from a plan, and what it may have to buy first."""

import math
from itertools import pairwise

import numpy as np

from mppdp.alns.default.walk import CENT
from mppdp.alns.plan import Plan
from mppdp.engine.arrays import NONE, copy_state
from mppdp.engine.plan import Trip, with_state
from mppdp.engine.routes import load_route

Groups = list[list[int]]
"""Some groups of requests. An attempt takes one of them away."""


def targets_in(base: Plan) -> list[Groups]:
    """What could go: routes, trips, or all swaps; or nothing, with the aim of serving more."""
    data, trips, counts = base.data, base.trips, base.state.routes["trips"].tolist()
    routes, swapped = whole_routes(trips), [t.requests for t in trips if counts[t.route] > 1]
    has_price = any(own.first_trip for own in base.instance.specifications)
    targets: list[Groups] = [
        routes if len(routes) > 1 and has_price else [],
        swapped if data.cheapest_swap or data.has_planning_rules else [],
        *([group] for group in _for_one_more_platform(base, swapped)),
        _at_each_site(base, trips) if data.has_planning_rules else [],
        [[]] if routes and len(base.unserved) else [],
    ]
    return [groups for groups in targets if groups]


def whole_routes(trips: list[Trip]) -> Groups:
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


def without(base: Plan, group: list[int]) -> Plan:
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


def investment(base: Plan) -> float:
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
