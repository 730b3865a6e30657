"""The paper's three repair operators. Each returns a feasible copy that serves what it can.

They insert a request whether it pays or not, and never together with a swap: a request reaches
a platform of another kind only if a swap happened to be inserted before it.
"""

from collections.abc import Iterator

from numpy.random import Generator

from mppdp.alns.plan import Plan


def first_fit_insertion(plan: Plan, rng: Generator) -> Plan:
    """Put each request and swap in the first place where it fits."""
    plan = plan.copy()
    for is_swap, item in shuffled_work(plan, rng):
        if is_swap:
            plan.insert_swap(item, first_fit=True)
        elif place := plan.find_insertion(item, first_fit=True):
            plan.insert(place)
    return finished(plan)


def inter_route_insertion(plan: Plan, rng: Generator) -> Plan:
    """Put each request in the best place on the route that it came from, or on a random route."""
    plan = plan.copy()
    for is_swap, item in shuffled_work(plan, rng):
        route = None if is_swap else plan.last_route(item)
        if route is None and (route := random_route(plan, rng, or_new=not is_swap)) is None:
            continue
        if is_swap:
            plan.insert_swap(item, route=route)
        elif place := plan.find_insertion(item, route=route):
            plan.insert(place)
    return finished(plan)


def best_insertion(plan: Plan, rng: Generator) -> Plan:
    """Put each request and swap in the cheapest place on any route."""
    plan = plan.copy()
    for is_swap, item in shuffled_work(plan, rng):
        if is_swap:
            plan.insert_swap(item)
        elif place := plan.find_insertion(item):
            plan.insert(place)
    return finished(plan)


def finished(plan: Plan) -> Plan:
    """Remove idle swaps. With `drop_unprofitable`, also routes that cost more than their penalties.

    The paper sets its penalty so that no vehicle serves a single request, but it describes no step
    that would act on that. So both readings are offered. Prizes, which the paper lacks, are
    always weighed against what it costs to collect them.
    """
    plan.tidy()
    if (plan.data.unserved != plan.instance.costs.unserved).any():
        return without_losses(plan)
    if plan.settings.drop_unprofitable:
        for route in plan.routes.tolist():
            requests = plan.requests_on(route)
            if plan.state.routes["cost"][route] > plan.data.unserved[requests].sum():
                plan.remove(requests.tolist())
    return plan


def shuffled_work(plan: Plan, rng: Generator) -> Iterator[tuple[bool, int]]:
    """The unserved requests and the unused visits to service depots, in one random order."""
    requests = plan.unserved.tolist()
    work = [(False, request) for request in requests]
    for service_depot, visits in enumerate(plan.visits_left):
        # A swap that no request follows is tidied away, so there is no use for more than these.
        work += [(True, service_depot)] * min(visits, len(requests))
    return (work[i] for i in rng.permutation(len(work)).tolist())


def random_route(plan: Plan, rng: Generator, or_new: bool) -> int | None:
    """One of the routes in use, or with `or_new` perhaps a spare platform's; None if none."""
    routes = plan.routes.tolist()
    if or_new and (spare := plan.spare_route) is not None:
        routes.append(spare)
    return routes[int(rng.random() * len(routes))] if routes else None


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
    """The groups of requests whose penalty is below the most that removing them could save."""
    own, penalty = plan.state.routes, plan.data.unserved
    shared = plan.fixed_cost + plan.running_cost - own["cost"].sum()  # opening and rebalancing
    most = own["cost"] + shared
    alone = plan.served[plan.savings() > penalty[plan.served]]
    larger = [(trip.route, trip.requests) for trip in plan.trips]
    larger += [(k, plan.requests_on(k).tolist()) for k in (own["trips"] > 1).nonzero()[0]]
    dear = [group for route, group in larger if penalty[group].sum() < most[route]]
    return [[request] for request in alone.tolist()] + dear
