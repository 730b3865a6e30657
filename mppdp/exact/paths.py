"""For exhaustive search: every way in which a route can begin, a stop at a time."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from mppdp.problem.fleets import Specification
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Site
from mppdp.problem.solution import Stop, dropoff, pickup, swap
from mppdp.problem.values import TOLERANCE

Uses = tuple[tuple[str, ...], ...]
"""What ties a route to others, sorted: ("type", id), ("swap", service depot), ("module", kind),
("stock", location, kind), and ("surplus" or "deficit", location, kind) for the night's moves."""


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
                if new := extended(instance, path, stop):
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


def extended(instance: Instance, path: Path, stop: Stop) -> Path | None:
    """The path with one more stop, or None if that stop is too late for its window or a ride."""
    site: Site = instance.index.site[stop]
    km, minutes = instance.leg(path.location, site.location)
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
        path = after_trip(instance, path._replace(uses=together([*path.uses, stop])), site.location)
    return path._replace(
        stops=(*path.stops, stop),
        location=site.location,
        km=path.km + km,
        busy=path.busy + minutes + site.service_min,
        finish=max(path.finish + minutes, site.window[0]) + site.service_min,
        latest_start=min(path.latest_start, site.window[1] - minutes - path.busy),
        riders=riders,
    )


def before_trip(instance: Instance, path: Path, kind: str) -> Path:
    """The path once it has a module of this kind: one that it has left here, or one from stock."""
    fleet, store = instance.fleet, (path.location, kind)
    uses, parked = list(path.uses), list(path.parked)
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
