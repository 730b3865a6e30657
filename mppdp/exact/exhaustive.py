"""Exhaustive search: list the routes that can be driven, then try every way to combine them."""

import math
import time
from collections import Counter, defaultdict
from functools import cache, partial
from itertools import product

from mppdp.exact.paths import Uses, after_trip, paths_from, together
from mppdp.problem.checker import check
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Route, Solution

MAX_REQUESTS = 8
SHARED = ("unserved", "rebalance", "opening_cost")  # the terms that are no route's own

Catalogue = dict[tuple[frozenset[str], Uses], tuple[float, Route]]


def solve_exhaustively(instance: Instance) -> Result:
    """The optimal plan of a tiny instance."""
    if len(instance.requests) > MAX_REQUESTS:
        raise InputError(
            f"method 'exhaustive' takes at most {MAX_REQUESTS} requests, and this instance has "
            f"{len(instance.requests)}; use method 'alns'"
        )
    began = time.perf_counter()
    report = check(instance, Solution(best_combination(instance, cheapest_routes(instance))))
    return Result(
        report=report,
        method="exhaustive",
        runtime=time.perf_counter() - began,
        stopped_by="proof",
        status="optimal",
        bound=report.objective,
    )


def cheapest_routes(instance: Instance) -> Catalogue:
    """The cheapest route for each set of requests and use of scarce things, by the checker."""
    catalogue: Catalogue = {}
    for own, depot in product(instance.specifications, instance.depots):
        for path in paths_from(instance, depot, own) if own.depot in (None, depot.id) else ():
            if path.stops and not path.aboard and path.stops[-1].type == "dropoff":
                route = Route(depot.id, path.stops, platform_type=own.id)
                report = check(instance, Solution([route]))
                cost = sum(cost for term, cost in report.cost_terms.items() if term not in SHARED)
                counted = [("type", own.id or "")] * (own.count < math.inf)
                key = (
                    path.picked,
                    together([*counted, *after_trip(instance, path, depot.location).uses]),
                )
                if report.feasible and (key not in catalogue or cost < catalogue[key][0]):
                    catalogue[key] = cost, route
    return catalogue


def best_combination(instance: Instance, catalogue: Catalogue) -> tuple[Route, ...]:
    """The first open request is left unserved, or rides on one of the routes: try each."""
    shared = cache(partial(shared_cost, instance))
    joined = cache(lambda a, b: together(a + b))
    routes_for = defaultdict(list)
    for (served, uses), (cost, route) in catalogue.items():
        routes_for[served].append((uses, cost, route))

    @cache
    def best(left: frozenset[str], platforms: int, used: Uses) -> tuple[float, tuple[Route, ...]]:
        if not left or not platforms or shared(used) == math.inf:
            return instance.costs.unserved * len(left) + shared(used), ()
        first = min(left)
        rest_cost, rest = best(left - {first}, platforms, used)
        options = [(instance.costs.unserved + rest_cost, rest)]
        for served in (served for served in routes_for if first in served and served <= left):
            for uses, cost, route in routes_for[served]:
                rest_cost, rest = best(left - served, platforms - 1, joined(used, uses))
                options.append((cost + rest_cost, (route, *rest)))
        return min(options, key=lambda option: option[0])

    platforms = instance.fleet.platforms
    everyone = frozenset(request.id for request in instance.requests)
    return best(everyone, len(everyone) if platforms is None else platforms, ())[1]


def shared_cost(instance: Instance, used: Uses) -> float:
    """The price of opening and rebalancing for routes with these uses; infinite beyond a limit."""
    fleet, times = instance.fleet, Counter(used)
    limits: dict[tuple[str, ...], float] = {
        **{("type", own.id or ""): own.count for own in instance.specifications},
        **{("swap", site.id): site.max_visits for site in instance.service_depots},
        **{("module", kind): most for kind, most in (fleet.modules or {}).items()},
    }
    for place, stock in (fleet.stock or {}).items():
        limits |= {("stock", place, kind): most for kind, most in stock.items()}
    opened = [site.opening_cost for site in instance.service_depots if times["swap", site.id]]
    too_many = fleet.max_service_depots is not None and len(opened) > fleet.max_service_depots
    if too_many or any(times[thing] > most for thing, most in limits.items()):
        return math.inf
    return sum(opened) + instance.costs.rebalance * sum(use[0] == "surplus" for use in used)
