"""Fleet minimisation: saving a platform or a swap, which annealing alone seldom manages.

An attempt takes a route or a trip away, and forbids the fixed cost to rise to where it was. So a
platform may be traded for up to two swaps. The search then has to find room for the requests that
were left out. Each pays a small penalty in place of the real one, and that grows for as long as it
stays out, until it pushes easier requests aside. These are the counters of guided ejection search
(Nagata & Kobayashi 2010) and the absence counters of Christiaens & Vanden Berghe (2020).
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from mppdp.alns.default.walk import CENT, Terms, Walk, light_weight, step_cost, unit_cost
from mppdp.alns.plan import Plan
from mppdp.engine.arrays import copy_state
from mppdp.engine.plan import with_state
from mppdp.engine.routes import load_route

ENDS = 0.7  # as a share of the run
STALL = 0.2  # the share of the run that an attempt may take to place its last request
SMALL, SMALL_STALL = 40, 0.02  # with so few requests, an attempt succeeds soon or never
NEAR = 2  # with no more requests than this left out, an attempt has come near
CROWD = 3  # with this many more left out than at best, the penalties are too low
KEPT = 0.9  # of what the penalties have grown by, from one attempt to the next
STRINGS = 3, 5  # how many at most, and how long: many small steps place a request soonest
# In unit costs:
PENALTY, GROWTH, CROWD_GROWTH, TEMPERATURE = 6.0, 0.08, 1.5, 0.3

Groups = list[list[int]]


def attempts(walk: Walk, progress: Callable[[], float]) -> Iterator[Terms]:
    """One attempt after another, each from the plan with the lowest step cost so far."""
    base, patience = walk.best, walk.preset.settings.squeeze_share
    unit, last_gain, turn, came_near = unit_cost(base), progress(), 0, False
    stall = SMALL_STALL if base.data.n <= SMALL else STALL
    walk.penalties[:] = PENALTY * unit
    while targets := _targets(base):
        terms = _begin(walk, base, targets[turn % len(targets)], unit)
        fewest, advanced = len(walk.left_out), progress()
        while step_cost(walk.best) >= terms.goal:
            missing = max(fewest - len(base.unserved), 1)
            came_near |= missing <= NEAR
            if progress() > min(last_gain + patience / (1 if came_near else 3), ENDS):
                return
            if progress() > advanced + stall / missing:
                turn += 1
                break
            yield terms
            if len(walk.left_out) < fewest:
                fewest, advanced = len(walk.left_out), progress()
            elif len(walk.left_out) > fewest + CROWD:
                walk.penalties[:] += CROWD_GROWTH * unit
        else:
            base, last_gain, came_near = walk.best, progress(), False


def _targets(base: Plan) -> list[Groups]:
    """What could go: routes, trips, or all swaps; or nothing, with the aim of serving more."""
    costs, trips = base.instance.costs, base.trips
    routes: dict[int, list[int]] = {}
    for trip in trips:
        routes.setdefault(trip.route, []).extend(trip.requests)
    swapped = [trip.requests for trip in trips if len(trip.requests) < len(routes[trip.route])]
    targets: list[Groups] = [
        list(routes.values()) if len(routes) > 1 and costs.platform + costs.module else [],
        swapped if costs.module + costs.module_change else [],
        *([group] for group in _for_one_more_platform(base, swapped)),
        [[]] if routes and len(base.unserved) else [],
    ]
    return [groups for groups in targets if groups]


def _for_one_more_platform(base: Plan, swapped: Groups) -> Groups:
    """Where all swaps together cost a little more than a platform, the trips of one kind.

    Taking one trip away at a time never frees enough to pay for that platform.
    """
    costs, by_kind = base.instance.costs, dict[str, list[int]]()
    swaps = (len(base.trips) - len(base.routes)) * (costs.module + costs.module_change)
    if 0 < swaps - costs.platform - costs.module < costs.module + costs.module_change:
        for trip in swapped:
            by_kind.setdefault(base.instance.requests[trip[0]].kind, []).extend(trip)
    return list(by_kind.values())


def _without(base: Plan, group: list[int]) -> Plan:
    """Where the swaps that go would pay for a platform, that is taken at once, lest they return."""
    plan, costs = base.without(group), base.instance.costs
    can_pay = base.fixed_cost - plan.fixed_cost > costs.platform + costs.module + CENT
    if not can_pay or len(plan.routes) < len(base.routes) or plan.spare_route is None:
        return plan
    state, stops = copy_state(plan.state), np.array([0, plan.data.n], dtype=np.int64) + group[0]
    load_route(plan.data, state, plan.spare_route, 0, 0, stops)
    return opened if (opened := with_state(plan, state)).cost < math.inf else plan


def _begin(walk: Walk, base: Plan, groups: Groups, unit: float) -> Terms:
    """Go to the base plan without one of these groups, most often a small one."""
    group = sorted(groups, key=len)[int(walk.rng.random() ** 3 * len(groups))]
    most_fixed = base.fixed_cost + (-CENT if group else CENT)
    if len(base.unserved) and walk.rng.random() < 0.5:  # spend a penalty on the fleet instead
        most_fixed = base.fixed_cost + base.instance.costs.unserved - CENT
    walk.penalties[:] = KEPT * walk.penalties + (1 - KEPT) * PENALTY * unit
    walk.go_to(_without(base, group))
    return Terms(
        "squeeze",
        TEMPERATURE * unit,
        fixed_weight=light_weight(base),
        most_fixed=most_fixed,
        growth=GROWTH * unit,
        goal=step_cost(base) - CENT,
        strings=STRINGS,
    )
