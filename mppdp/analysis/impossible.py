"""What rules a request out of every plan."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mppdp.problem.display import clock, told_apart
from mppdp.problem.fleets import Specification
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Depot, Request, Site
from mppdp.problem.values import TOLERANCE

Broken = tuple[str, float | None, str]  # a reason, its amount and its words


class Reason(NamedTuple):
    """`impossible` says that no plan at all can serve the request."""

    id: str
    reason: str
    impossible: bool
    amount: float | None
    explanation: str


def _round_trip(depot: Depot, request: Request) -> list[tuple[str, str]]:
    return list(pairwise(s.location for s in (depot, request.pickup, request.dropoff, depot)))


def direct_legs(instance: Instance, measure: str, depot: Depot, request: Request) -> list[float]:
    """The "km" or "minutes" of the three legs that serve a request alone."""
    return [instance.leg(*leg)[measure == "minutes"] for leg in _round_trip(depot, request)]


def missing_leg(depot: Depot, request: Request, legs: list[float]) -> str:
    """The first of the three legs that has no way; or nothing."""
    missing = (
        leg for leg, km in zip(_round_trip(depot, request), legs, strict=True) if km == np.inf
    )
    return next((f"there is no way from {a} to {b}" for a, b in missing), "")


class Limits:
    """What rules a request out even with the whole fleet to itself."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._least_from = instance, cache(self._dijkstra)

    def reason(self, request: Request) -> Reason | None:
        """The first limit that no plan can keep, for each type of platform that has one."""
        instance, kind = self.instance, request.kind
        found = {}
        for own in instance.specifications:
            if kind in own.capacity:
                if (broken := next(self._broken(request, own), None)) is None:
                    return None
                found[own.id] = broken
        reason, amount, words = next(
            iter(found.values()), ("no-type", None, f"no type of platform carries {kind}")
        )
        if found and instance.fleet.types:
            words = "; ".join(f"as type {name}, {broken[2]}" for name, broken in found.items())
        return Reason(request.id, reason, True, amount, f"Cannot be served: {words}.")

    def _broken(self, request: Request, own: Specification) -> Iterator[Broken]:
        instance, fleet, kind = self.instance, self.instance.fleet, request.kind
        if (over := request.quantity - own.capacity[kind]) > TOLERANCE:
            quantity, capacity = told_apart(request.quantity, own.capacity[kind])
            yield (
                "too-large",
                over,
                f"its quantity is {quantity}, and a {kind} module holds {capacity}",
            )
        if 0 in (fleet.platforms, own.count):
            yield (
                "no-platform",
                None,
                "the fleet has no platform" + " of that type" * (own.count == 0),
            )
        if (fleet.modules or {}).get(kind) == 0:
            yield "no-module", None, f"the fleet has no {kind} module"
        depots = tuple(depot for depot in instance.depots if own.depot in (None, depot.id))
        sites = instance.service_depots if own.swaps and fleet.max_service_depots != 0 else ()
        places = dict.fromkeys(
            [*(d.location for d in depots), *(s.location for s in sites if s.max_visits)]
        )
        if all((fleet.stock or {}).get(place, {}).get(kind) == 0 for place in places):
            yield "no-stock", None, f"there is no {kind} module at {' or '.join(places)}"
        yield from self._out_of_reach(request, own, depots)

    def _out_of_reach(
        self, request: Request, own: Specification, depots: tuple[Depot, ...]
    ) -> Iterator[Broken]:
        lacking = {d: missing_leg(d, request, self._legs("km", d, request)) for d in depots}
        if all(lacking.values()):
            yield "no-way", None, f"{lacking[depots[0]]}, directly or by way of other places"
            return
        depots = tuple(depot for depot in depots if not lacking[depot])
        delays = {depot: self._delay(depot, request) for depot in depots}
        if not (in_time := [depot for depot in depots if delays[depot][0] <= TOLERANCE]):
            late, where = min(delays.values())
            yield "window", late, f"by the quickest way it is {late:.4g} min late {where}"
            return
        if request.max_ride_min is not None:
            ride, cause = self._shortest_ride(in_time[0], request)
            if (over := ride - request.max_ride_min) > TOLERANCE:
                minutes, most = told_apart(ride, request.max_ride_min, digits=4)
                yield "ride-time", over, f"{cause} {minutes} min, and its limit is {most}"
        if own.max_duration_min < np.inf:
            day = min(self._shortest_day(depot, request) for depot in in_time)
            if (over := day - own.max_duration_min) > TOLERANCE:
                minutes, most = told_apart(day, own.max_duration_min, digits=4)
                words = f"its shortest round trip takes {minutes} min, and a route may take {most}"
                yield "duration", over, words
        if own.range_km < np.inf:
            km = min(sum(self._legs("km", depot, request)) for depot in in_time)
            if km > own.range_km + TOLERANCE:
                trip = "the shortest round trip from a depot that reaches it in time"
                length, most = told_apart(km, own.range_km, digits=4)
                words = f"{trip} is {length} km, and the range is {most} km"
                yield "range", km - own.range_km, words

    def _shortest_ride(self, depot: Depot, request: Request) -> tuple[float, str]:
        """The least time aboard, and what sets it."""
        up, down = request.pickup, request.dropoff
        apart = down.window[0] - up.window[1] - TOLERANCE - up.service_min
        return max(
            (self._legs("minutes", depot, request)[1], "the quickest way takes"),
            (apart, "its two windows keep it aboard for"),
        )

    def _shortest_day(self, depot: Depot, request: Request) -> float:
        """Driving and service, or the time from the latest start to the earliest return."""
        busy, finish, latest = 0.0, depot.window[0], depot.window[1]
        legs = self._legs("minutes", depot, request)
        sites: list[Site] = [depot, request.pickup, request.dropoff, depot]
        for (before, site), leg in zip(pairwise(sites), legs, strict=True):
            busy += before.service_min + leg
            finish = max(finish + before.service_min + leg, site.window[0])
            latest = min(latest, site.window[1] - busy)
        return max(busy, finish - latest)

    def _delay(self, depot: Depot, request: Request) -> tuple[float, str]:
        """The first window that is missed, and by how much."""
        time = depot.window[0] + depot.service_min
        sites: list[Site] = [request.pickup, request.dropoff, depot]
        names, legs = ("pickup", "drop-off", "depot"), self._legs("minutes", depot, request)
        for name, site, leg in zip(names, sites, legs, strict=True):
            if (late := time + leg - site.window[1]) > TOLERANCE:
                return late, f"at the {name}, which closes at {clock(site.window[1])}"
            time = max(time + leg, site.window[0]) + site.service_min
        return 0.0, ""

    def _legs(self, measure: str, depot: Depot, request: Request) -> list[float]:
        """The least that each leg can be. In a user's matrix a detour can be a short cut."""
        instance = self.instance
        stops = [instance.index.row[s.location] for s in (depot, request.pickup, request.dropoff)]
        if instance.distance_km is None and instance.travel_min is None:
            return direct_legs(instance, measure, depot, request)
        return [
            self._least_from(measure, stops[0], False).item(stops[1]),
            self._least_from(measure, stops[1], False).item(stops[2]),
            self._least_from(measure, stops[0], True).item(stops[2]),
        ]

    def _dijkstra(self, measure: str, origin: int, backwards: bool) -> Matrix:
        matrix = getattr(self.instance, measure)
        matrix = matrix.T if backwards else matrix
        least: Matrix = matrix[origin].copy()
        settled = np.zeros(len(least))
        for _ in range(len(least)):
            nearest = (least + settled).argmin()
            settled[nearest] = np.inf
            np.minimum(least, least[nearest] + matrix[nearest], out=least)
        return least
