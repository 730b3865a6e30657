"""Exhaustive search: list the routes that can be driven, then try every way to combine them.

Routes are listed a stop at a time. This shares no code with the other methods, and so tests them.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from mppdp.problem.checker import check
from mppdp.problem.errors import InputError
from mppdp.problem.fleets import Specification
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Site, where
from mppdp.problem.result import Result
from mppdp.problem.rules import penalty_of
from mppdp.problem.solution import Route, Solution, Stop, dropoff, pickup, swap
from mppdp.problem.values import TOLERANCE

MAX_REQUESTS = 8
SHARED = ("unserved", "rebalance", "opening_cost")  # the terms that are no route's own

Uses = tuple[tuple[str, ...], ...]
"""What ties a route to others, sorted: ("type", id), ("swap", service depot), ("module", kind),
("stock", location, kind), and ("surplus" or "deficit", location, kind) for the night's moves."""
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
                uses = after_trip(instance, path, depot.location).uses
                key = path.picked, together([*counted, *uses])
                if report.feasible and (key not in catalogue or cost < catalogue[key][0]):
                    catalogue[key] = cost, route
    return catalogue


def best_combination(instance: Instance, catalogue: Catalogue) -> tuple[Route, ...]:
    """The first open request is left unserved, or rides on one of the routes: try each."""
    shared = cache(partial(shared_cost, instance))
    joined = cache(lambda a, b: together(a + b))
    penalty = {request.id: penalty_of(instance, request) for request in instance.requests}
    routes_for = defaultdict(list)
    for (served, uses), (cost, route) in catalogue.items():
        routes_for[served].append((uses, cost, route))

    @cache
    def best(left: frozenset[str], platforms: int, used: Uses) -> tuple[float, tuple[Route, ...]]:
        if not left or not platforms or shared(used) == math.inf:
            return sum(penalty[name] for name in sorted(left)) + shared(used), ()
        first = min(left)
        rest_cost, rest = best(left - {first}, platforms, used)
        options = [(penalty[first] + rest_cost, rest)]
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
    fleet = instance.fleet
    times = Counter(used)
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


class Rider(NamedTuple):
    """A request aboard that has a ride limit."""

    left: float  # minutes of driving and service that may still come before its drop-off
    due: float  # the latest start of its drop-off, as the stops since its pickup cannot be later


class Path(NamedTuple):
    """The beginning of a route."""

    stops: tuple[Stop, ...]
    location: str
    km: float
    busy: float  # minutes of driving and service
    finish: float  # the earliest that the last stop can be left
    latest_start: float  # the latest start at the depot
    picked: frozenset[str] = frozenset()
    aboard: frozenset[str] = frozenset()
    kind: str | None = None  # of the last request
    uses: Uses = ()
    riders: Mapping[str, Rider] = {}
    parked: Uses = ()  # the location and kind of each module that it could take back


def paths_from(instance: Instance, depot: Depot, own: Specification) -> Iterator[Path]:
    """Every path from a depot, shortest first, but for those that another path dominates."""
    opens, closes = depot.window
    paths = [Path((), depot.location, 0, depot.service_min, opens + depot.service_min, closes)]
    while paths:
        yield from paths
        by_state: dict[object, list[Path]] = defaultdict(list)
        for path in paths:
            for stop in next_stops(instance, path, own):
                if new := extended(instance, path, stop, depot):
                    bucket = by_state[stop, new.picked, new.aboard, new.kind, new.uses, new.parked]
                    if not any(dominates(old, new) for old in bucket):
                        bucket[:] = [*(old for old in bucket if not dominates(new, old)), new]
        paths = [path for bucket in by_state.values() for path in bucket]


def dominates(a: Path, b: Path) -> bool:
    """Of two paths that have done the same work, `a` is at least as good however they go on."""
    return (
        a.km <= b.km
        and a.busy <= b.busy
        and a.finish <= b.finish
        and a.latest_start >= b.latest_start
        and all(
            x.left >= b.riders[r].left and x.due >= b.riders[r].due for r, x in a.riders.items()
        )
    )


def next_stops(instance: Instance, path: Path, own: Specification) -> Iterator[Stop]:
    """The stops that modules and capacity allow next."""
    last = path.stops[-1].type if path.stops else "start"
    load = sum(r.quantity for r in instance.requests if r.id in path.aboard)
    for request in instance.requests:
        if request.id in path.aboard:
            yield dropoff(request.id)
        elif request.id not in path.picked:
            suits = (
                request.kind != path.kind
                if last in ("start", "swap")
                else request.kind == path.kind
            )
            if suits and load + request.quantity <= own.capacity.get(request.kind, -1) + TOLERANCE:
                yield pickup(request.id)
    if last == "dropoff" and not path.aboard and own.swaps:
        yield from (swap(depot.id) for depot in instance.service_depots)


def extended(instance: Instance, path: Path, stop: Stop, depot: Depot) -> Path | None:
    """The path with one more stop, or None if that stop is too late for its window or a ride."""
    site: Site = instance.index.site[stop]
    location = where(site, depot)
    km, minutes = instance.leg(path.location, location)
    if path.finish + minutes > site.window[1] + TOLERANCE:
        return None
    riders = riders_after(instance, path, stop, minutes)
    if riders is None:
        return None
    if stop.type == "pickup":
        kind = instance.index.request[stop.id].kind
        path = path if kind == path.kind else before_trip(instance, path, kind)
        path = path._replace(picked=path.picked | {stop.id}, aboard=path.aboard | {stop.id})
    elif stop.type == "dropoff":
        path = path._replace(aboard=path.aboard - {stop.id})
    else:
        path = after_trip(instance, path._replace(uses=together([*path.uses, stop])), location)
    return path._replace(
        stops=(*path.stops, stop),
        location=location,
        km=path.km + km,
        busy=path.busy + minutes + site.service_min,
        finish=max(path.finish + minutes, site.window[0]) + site.service_min,
        latest_start=min(path.latest_start, site.window[1] - minutes - path.busy),
        riders=riders,
    )


def before_trip(instance: Instance, path: Path, kind: str) -> Path:
    """The path once it has a module of this kind: one that it has left here, or one from stock."""
    fleet = instance.fleet
    store = (path.location, kind)
    uses = list(path.uses)
    parked = list(path.parked)
    if store in parked:
        parked.remove(store)
    else:
        uses += [("module", kind)] * (kind in (fleet.modules or {}))
        uses += [("stock", *store)] * (kind in (fleet.stock or {}).get(path.location, {}))
    uses += [("deficit", *store)] * (instance.costs.rebalance > 0)
    return path._replace(kind=kind, uses=together(uses), parked=tuple(parked))


def after_trip(instance: Instance, path: Path, location: str) -> Path:
    """The path once it has left its module at a location."""
    store = location, path.kind or ""
    uses = [*path.uses, *[("surplus", *store)] * (instance.costs.rebalance > 0)]
    parked = [*path.parked, *[store] * instance.fleet.reuse_modules]
    return path._replace(uses=together(uses), parked=tuple(sorted(parked)))


def together(uses: Iterable[tuple[str, ...]]) -> Uses:
    """In order, and with each surplus set against a deficit at the same place."""
    times = Counter(uses)
    for what, *store in list(times):
        if what == "surplus":
            both = min(times["surplus", *store], times["deficit", *store])
            times.subtract({("surplus", *store): both, ("deficit", *store): both})
    return tuple(sorted(times.elements()))


def riders_after(
    instance: Instance, path: Path, stop: Stop, minutes: float
) -> dict[str, Rider] | None:
    """The riders once a stop that is `minutes` away is made; None if a ride has become too long."""
    site = instance.index.site[stop]
    riders = dict(path.riders)
    start = max(path.finish + minutes, site.window[0])
    latest = site.window[1] + TOLERANCE
    if any(rider.left < minutes or rider.due < start for rider in riders.values()):
        return None
    if stop.type == "dropoff":
        latest = min(latest, riders.pop(stop.id, Rider(0, math.inf)).due)
    for name, rider in riders.items():
        left = rider.left - minutes
        riders[name] = Rider(left - site.service_min, min(rider.due, latest + left))
    limit = instance.index.request[stop.id].max_ride_min if stop.type == "pickup" else None
    if limit is not None:
        riders[stop.id] = Rider(limit + TOLERANCE, latest + site.service_min + limit + TOLERANCE)
    return riders
