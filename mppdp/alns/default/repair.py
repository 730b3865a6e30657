"""Repairs that get past the problem's two traps.

A new route never pays for its first request, so requests go in whether they pay or not, and
what does not pay is dropped afterwards. And a request of another kind fits on a route only
together with one or two swaps, so it is priced together with them.
"""

import numpy as np
from numpy.random import Generator

from mppdp.alns.plan import Plan
from mppdp.engine.arrays import Array, Data
from mppdp.engine.plan import Numbers


def insertion_with_swaps(plan: Plan, rng: Generator) -> Plan:
    """Put each request in its cheapest place, swaps included; then drop what does not pay."""
    return _repaired(plan, rng, plan.settings.blink)


def blinking_insertion(plan: Plan, rng: Generator) -> Plan:
    """The same, but overlook many places, so that a dear first step is sometimes taken."""
    return _repaired(plan, rng, 0.4 * rng.random())


def _repaired(plan: Plan, rng: Generator, blink: float) -> Plan:
    plan, seed = plan.copy(), int(rng.random() * 2**30)
    plan.insert_all(in_some_order(plan, rng), blink=blink, seed=seed)
    plan.tidy()
    return without_losses(plan)


def in_some_order(plan: Plan, rng: Generator) -> Numbers:
    """The unserved requests: at random, or the hardest first by one measure or another."""
    requests, draw = plan.unserved, rng.random()
    rng.shuffle(requests)
    if draw >= 0.6:
        return requests
    ease = measures_of_ease(plan.data)
    order: Numbers = ease[int(draw / 0.6 * len(ease))][requests].argsort(kind="stable")
    return requests[order]


def measures_of_ease(data: Data) -> Array:
    """Several ways to rank the requests from hard to easy, or from early to late."""
    up, down, depot = data.sites[: data.n], data.sites[data.n : 2 * data.n], data.sites[2 * data.n]
    ride = data.km[up["place"], down["place"]]
    round_trip = (
        data.km[depot["place"], up["place"]] + ride + data.km[down["place"], depot["place"]]
    )
    window = np.minimum(up["latest"] - up["earliest"], down["latest"] - down["earliest"])
    return np.array(
        [-up["quantity"], -round_trip, -ride, window, down["latest"], -down["earliest"]]
    )


def without_losses(plan: Plan) -> Plan:
    """Drop routes, trips and requests that cost more than leaving them unserved, dearest first."""
    while True:
        before = plan
        for group in sorted(_may_not_pay(plan), key=lambda group: before.without(group).cost):
            plan = min(plan, plan.without(group), key=lambda option: option.cost)
        if plan is before:
            return plan
        plan.tidy()


def _may_not_pay(plan: Plan) -> list[list[int]]:
    """The groups of requests whose penalty is below what removing them could save."""
    costs, routes = plan.instance.costs, plan.state.routes
    shared = 0.0  # what opening and rebalancing cost, which a route with swaps might save
    if plan.data.has_planning_rules:
        shared = plan.fixed_cost + plan.running_cost - routes["cost"].sum()
    swap = plan.data.types["module"][routes["type"]] + costs.module_change
    groups = [[request] for request in plan.served[plan.savings() > costs.unserved].tolist()]
    savings = routes["cost"] + shared * (routes["trips"] > 1)
    for route in (routes["requests"] * costs.unserved < savings).nonzero()[0].tolist():
        groups.append(plan.requests_on(route).tolist())
    most = routes["running"] + 2 * swap + shared  # that a trip can save
    if ((routes["trips"] > 1) & (routes["smallest_trip"] * costs.unserved < most)).any():
        groups += [
            t.requests for t in plan.trips if len(t.requests) * costs.unserved < most[t.route]
        ]
    return groups
