"""Repairs that get past the problem's two traps.

A new route never pays for its first request, so requests go in whether they pay or not, and
what does not pay is dropped afterwards. And a request of another kind fits on a route only
together with one or two swaps, so it is priced together with them.
"""

from numpy.random import Generator

from mppdp.alns.plan import Plan


def insertion_with_swaps(plan: Plan, rng: Generator) -> Plan:
    """Put each request in its cheapest place, swaps included; then drop what does not pay."""
    return _repaired(plan, rng, blink=0.01)


def blinking_insertion(plan: Plan, rng: Generator) -> Plan:
    """The same, but overlook many places, so that a dear first step is sometimes taken."""
    return _repaired(plan, rng, blink=0.3)


def _repaired(plan: Plan, rng: Generator, blink: float) -> Plan:
    plan, seed = plan.copy(), int(rng.integers(2**30))
    for request in rng.permutation(plan.unserved).tolist():
        seed += 1
        if place := plan.find_insertion(request, with_swaps=True, blink=blink, seed=seed):
            plan.insert(place)
    plan.tidy()
    return without_losses(plan)


def without_losses(plan: Plan) -> Plan:
    """Drop routes, trips and requests that cost more than leaving them unserved, dearest first."""
    while groups := _may_not_pay(plan):
        cheapest = min((plan.without(group) for group in groups), key=lambda p: p.cost)
        if cheapest.cost >= plan.cost:
            break
        plan = cheapest
        plan.tidy()
    return plan


def _may_not_pay(plan: Plan) -> list[list[int]]:
    """The groups of requests whose penalty is below what removing them could save."""
    penalty, routes = plan.instance.costs.unserved, plan._state.routes
    groups = [[request] for request in plan.served[plan.savings() > penalty].tolist()]
    for route in (routes["smallest_trip"] * penalty < routes["cost"]).nonzero()[0].tolist():
        groups.append(plan.requests_on(route).tolist())
        groups += [t.requests for t in plan.trips if t.route == route]
    return groups
