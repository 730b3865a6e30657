"""Exhaustive search: list the routes that can be driven, then try every way to combine them."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from mppdp.problem.checker import check
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Site
from mppdp.problem.result import Result
from mppdp.problem.solution import Route, Solution, Stop, dropoff, pickup, swap
from mppdp.problem.values import TOLERANCE

MAX_REQUESTS = 8

Uses = tuple[tuple[str, str], ...]
"""The scarce things that a route takes, sorted: ("module", kind) and ("swap", service depot)."""

Catalogue = dict[tuple[frozenset[str], Uses], tuple[float, Route]]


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
    for depot in instance.depots:
        for path in paths_from(instance, depot):
            if path.stops and not path.aboard and path.stops[-1].type == "dropoff":
                route = Route(depot.id, path.stops)
                report = check(instance, Solution([route]))
                cost, key = (
                    report.objective - report.cost_terms["unserved"],
                    (path.picked, path.uses),
                )
                if report.feasible and (key not in catalogue or cost < catalogue[key][0]):
                    catalogue[key] = cost, route
    return catalogue


def paths_from(instance: Instance, depot: Depot) -> Iterator[Path]:
    """Every path from a depot, shortest first, but for those that another path dominates."""
    opens, closes = depot.window
    paths = [Path((), depot.location, 0, depot.service_min, opens + depot.service_min, closes)]
    while paths:
        yield from paths
        by_state: dict[object, list[Path]] = defaultdict(list)
        for path in paths:
            for stop in next_stops(instance, path):
                if new := extended(instance, path, stop):
                    bucket = by_state[stop, new.picked, new.aboard, new.kind, new.uses]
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


def next_stops(instance: Instance, path: Path) -> Iterator[Stop]:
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
            if (
                suits
                and load + request.quantity <= instance.fleet.capacity[request.kind] + TOLERANCE
            ):
                yield pickup(request.id)
    if last == "dropoff" and not path.aboard:
        yield from (swap(depot.id) for depot in instance.service_depots)


def extended(instance: Instance, path: Path, stop: Stop) -> Path | None:
    """The path with one more stop, or None if that stop is too late for its window or a ride."""
    site: Site = instance.index.site[stop]
    km, minutes = instance.leg(path.location, site.location)
    if path.finish + minutes > site.window[1] + TOLERANCE:
        return None
    riders = riders_after(instance, path, stop, minutes)
    if riders is None:
        return None
    picked, aboard, kind, uses = path.picked, path.aboard, path.kind, path.uses
    if stop.type == "pickup":
        picked, aboard, kind = (
            picked | {stop.id},
            aboard | {stop.id},
            instance.index.request[stop.id].kind,
        )
        if kind != path.kind and kind in (instance.fleet.modules or {}):
            uses = tuple(sorted([*uses, ("module", kind)]))
    elif stop.type == "dropoff":
        aboard = aboard - {stop.id}
    else:
        uses = tuple(sorted([*uses, stop]))
    return Path(
        (*path.stops, stop),
        site.location,
        km=path.km + km,
        busy=path.busy + minutes + site.service_min,
        finish=max(path.finish + minutes, site.window[0]) + site.service_min,
        latest_start=min(path.latest_start, site.window[1] - minutes - path.busy),
        picked=picked,
        aboard=aboard,
        kind=kind,
        uses=uses,
        riders=riders,
    )


def riders_after(
    instance: Instance, path: Path, stop: Stop, minutes: float
) -> dict[str, Rider] | None:
    """The riders once a stop that is `minutes` away is made; None if a ride has become too long."""
    site, riders = instance.index.site[stop], dict(path.riders)
    start, latest = max(path.finish + minutes, site.window[0]), site.window[1] + TOLERANCE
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


def best_combination(instance: Instance, catalogue: Catalogue) -> tuple[Route, ...]:
    """The first open request is left unserved, or rides on one of the routes: try each."""
    limit = {("swap", depot.id): depot.max_visits for depot in instance.service_depots}
    limit |= {("module", kind): stock for kind, stock in (instance.fleet.modules or {}).items()}

    @cache
    def best(left: frozenset[str], platforms: int, used: Uses) -> tuple[float, tuple[Route, ...]]:
        if not left or not platforms:
            return instance.costs.unserved * len(left), ()
        first = min(left)
        rest_cost, rest = best(left - {first}, platforms, used)
        options = [(instance.costs.unserved + rest_cost, rest)]
        for (served, uses), (cost, route) in catalogue.items():
            if first in served and served <= left:
                together = tuple(sorted(used + uses))
                if all(times <= limit[thing] for thing, times in Counter(together).items()):
                    rest_cost, rest = best(left - served, platforms - 1, together)
                    options.append((cost + rest_cost, (route, *rest)))
        return min(options, key=lambda option: option[0])

    platforms = instance.fleet.platforms
    everyone = frozenset(request.id for request in instance.requests)
    return best(everyone, len(everyone) if platforms is None else platforms, ())[1]
