"""Why a request is unserved. What holds for every plan is kept apart from what holds for this."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mppdp.problem.display import clock, counted, table, told_apart
from mppdp.problem.errors import refuse
from mppdp.problem.fleets import Specification
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Depot, Request, where
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of
from mppdp.problem.rules import penalty_of
from mppdp.problem.values import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

    from mppdp.alns.plan import Plan

MAX_PLACES_TRIED = 8  # each trial holds a copy of the instance, with its matrices

Stock = Mapping[str, Mapping[str, int]]

Broken = tuple[str, float | None, str]  # a reason, its amount and its words


class Reason(NamedTuple):
    """`impossible` says that no plan at all can serve the request."""

    id: str
    reason: str
    impossible: bool
    amount: float | None
    explanation: str


def explain(plan: Result | Report) -> pd.DataFrame:
    """A row for each unserved request, with its reason.

    Where `impossible` is true, no plan can serve it. Otherwise the reason is about adding it to
    this plan, with all other stops kept in their order. `amount` is the excess in the reason's
    own unit: load, minutes, km or euros.
    """
    return table(reasons(report_of(plan)), Reason._fields).astype({"amount": float})


def reasons(report: Report) -> list[Reason]:
    """The rows of `explain`."""
    refuse(f"plan: breaks rule {rule}: {why}" for rule, why in report.violations)
    instance = report.instance
    unserved = set(report.unserved)
    limits = Limits(instance)
    trials = Trials(report)
    return [
        limits.reason(request) or trials.reason(number, request)
        for number, request in enumerate(instance.requests)
        if request.id in unserved
    ]


class Limits:
    """What rules a request out even with the whole fleet to itself."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._least_from = cache(self._dijkstra)

    def reason(self, request: Request) -> Reason | None:
        """The first limit that no plan can keep, for each type of platform that has one."""
        kind = request.kind
        found = {}
        for own in self.instance.specifications:
            if kind in own.capacity:
                if (broken := next(self._broken(request, own), None)) is None:
                    return None
                found[own.id] = broken
        no_type = "no-type", None, f"no type of platform carries {kind}"
        reason, amount, words = next(iter(found.values()), no_type)
        if found and self.instance.fleet.types:
            words = "; ".join(f"as type {name}, {broken[2]}" for name, broken in found.items())
        return Reason(request.id, reason, True, amount, f"Cannot be served: {words}.")

    def _broken(self, request: Request, own: Specification) -> Iterator[Broken]:
        instance = self.instance
        fleet = self.instance.fleet
        kind = request.kind
        if (over := request.quantity - own.capacity[kind]) > TOLERANCE:
            quantity, capacity = told_apart(request.quantity, own.capacity[kind])
            words = f"its quantity is {quantity}, and a {kind} module holds {capacity}"
            yield "too-large", over, words
        if 0 in (fleet.platforms, own.count):
            which = " of that type" if own.count == 0 else ""
            yield "no-platform", None, f"the fleet has no platform{which}"
        if (fleet.modules or {}).get(kind) == 0:
            yield "no-module", None, f"the fleet has no {kind} module"
        depots = tuple(depot for depot in instance.depots if own.depot in (None, depot.id))
        sites = instance.service_depots if own.swaps and fleet.max_service_depots != 0 else ()
        stores = (*depots, *(site for site in sites if site.max_visits))
        places = dict.fromkeys(str(store.location) for store in stores)
        if all((fleet.stock or {}).get(place, {}).get(kind) == 0 for place in places):
            yield "no-stock", None, f"there is no {kind} module at {' or '.join(places)}"
        yield from self._out_of_reach(request, own, depots)

    def _out_of_reach(
        self, request: Request, own: Specification, depots: tuple[Depot, ...]
    ) -> Iterator[Broken]:
        lacking = {d: _missing_leg(d, request, self._legs("km", d, request)) for d in depots}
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
            ride, cause = min(self._shortest_ride(depot, request) for depot in in_time)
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
        latest_departure = request.pickup.window[1] + TOLERANCE + request.pickup.service_min
        apart = request.dropoff.window[0] - latest_departure
        return max(
            (self._legs("minutes", depot, request)[1], "the quickest way takes"),
            (apart, "its two windows keep it aboard for"),
        )

    def _shortest_day(self, depot: Depot, request: Request) -> float:
        """Driving and service, or the time from the latest start to the earliest return."""
        busy = 0.0
        finish = depot.window[0]
        latest = depot.window[1]
        sites = depot, request.pickup, request.dropoff, depot
        legs = self._legs("minutes", depot, request)
        for (before, site), leg in zip(pairwise(sites), legs, strict=True):
            busy += before.service_min + leg
            finish = max(finish + before.service_min + leg, site.window[0])
            latest = min(latest, site.window[1] - busy)
        return max(busy, finish - latest)

    def _delay(self, depot: Depot, request: Request) -> tuple[float, str]:
        """The first window that is missed, and by how much."""
        time = depot.window[0] + depot.service_min
        sites = {"pickup": request.pickup, "drop-off": request.dropoff, "depot": depot}
        legs = self._legs("minutes", depot, request)
        for (name, site), leg in zip(sites.items(), legs, strict=True):
            if (late := time + leg - site.window[1]) > TOLERANCE:
                return late, f"at the {name}, which closes at {clock(site.window[1])}"
            time = max(time + leg, site.window[0]) + site.service_min
        return 0.0, ""

    def _legs(self, measure: str, depot: Depot, request: Request) -> list[float]:
        """The least that each leg can be. In a user's matrix a detour can be a short cut."""
        instance = self.instance
        stops = [instance.index.row[location] for location in _places(depot, request)]
        if instance.distance_km is None and instance.travel_min is None:
            return _direct_legs(instance, measure, depot, request)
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


class Trials:
    """Tries a request in every place of a plan, with one limit lifted at a time."""

    def __init__(self, report: Report) -> None:
        self.report = report

    def reason(self, number: int, request: Request) -> Reason:
        """What stands in the way in this plan."""
        penalty = penalty_of(self.report.instance, request)
        if place := self._plan.find_insertion(number, with_swaps=True):
            over = place.cost - penalty
            adds = f"Its cheapest place in this plan adds {place.cost:.2f}"
            if over >= -TOLERANCE:
                more = f"which is {max(over, 0):.2f} more than its penalty of {penalty:.2f}"
                key = "cost_unserved" if request.unserved_cost is None else "its unserved_cost"
                words = f"{adds}, {more}. To have it served, raise {key}."
                return Reason(request.id, "dearer", False, over, words)
            less = f"less than its penalty of {penalty:.2f}"
            words = f"{adds}, {less}; a longer search should serve it."
            return Reason(request.id, "overlooked", False, -over, words)
        words = "This search found no place for it"
        for reason, plan, lack in self._lifted:
            if plan.find_insertion(number, with_swaps=True):
                return Reason(request.id, reason, False, None, f"{words}: {lack}.")
        unknown = "and it is not known whether another plan has one"
        instance = self.report.instance
        lacking = [
            _missing_leg(d, request, _direct_legs(instance, "km", d, request))
            for d in instance.depots
        ]
        if all(lacking):
            words = f"{words}: {lacking[0]} but through other stops, {unknown}."
            return Reason(request.id, "no-way", False, None, words)
        return Reason(request.id, "no-place", False, None, f"{words}, {unknown}.")

    @cached_property
    def _plan(self) -> Plan:
        from mppdp.alns.plan import Plan

        return Plan(self.report.instance, self.report.solution)

    @cached_property
    def _lifted(self) -> list[tuple[str, Plan, str]]:
        instance = self.report.instance
        make = type(self._plan)
        return [
            (reason, make(instance.replace(**changes), self.report.solution), lack)
            for reason, changes, lack in _liftings(self.report)
        ]


def _liftings(report: Report) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each reason, the change to the instance that would remove it, and its words."""
    instance = report.instance
    fleet = report.instance.fleet
    all_day = [replace(own, max_duration_min=None) for own in fleet.types]
    any_number = [replace(own, count=None) for own in fleet.types]
    more_swaps = [replace(site, max_visits=site.max_visits + 2) for site in instance.service_depots]

    def with_fleet(**changes: Any) -> dict[str, Any]:
        return {"fleet": replace(fleet, **changes)}

    if instance.has_ride_limits:
        unlimited = [replace(request, max_ride_min=None) for request in instance.requests]
        yield "ride-time", {"requests": unlimited}, "it would fit but for the ride limits"
    if any(own.max_duration_min < math.inf for own in instance.specifications):
        changes = with_fleet(max_duration_min=None, types=all_day)
        yield "duration", changes, "it would fit if a route could take longer"
    yield "no-module", with_fleet(modules=None), "no module is left, and with more it would fit"
    for others, lack in _stocks_lifted(fleet.stock or {}):
        yield "no-stock", with_fleet(stock=others), f"{lack}, and with more there it would fit"
    lack = "the service depots have no swap left, and with more it would fit"
    yield "no-swap", {"service_depots": more_swaps}, lack
    if fleet.max_service_depots is not None:
        lack = "no further service depot may be opened, and with more it would fit"
        yield "no-site", with_fleet(max_service_depots=None), lack
    lack = f"no platform is left beside the {counted(report.platforms, 'platform')} in use"
    yield "no-platform", with_fleet(platforms=None), f"{lack}, and on another it would fit"
    for own, lifted in zip(fleet.types, any_number, strict=True):
        if own.count is not None:
            types = [lifted if other is own else other for other in fleet.types]
            lack = f"no platform of type {own.id} is left, and with another it would fit"
            yield "type-count", with_fleet(types=types), lack
    limits = dict.fromkeys(["platforms", "modules", "stock", "max_service_depots"])
    changes = with_fleet(types=any_number, **limits) | {"service_depots": more_swaps}
    yield "no-fleet", changes, "it would take more modules, and more platforms or swaps too"


def _stocks_lifted(stock: Stock) -> Iterator[tuple[Stock, str]]:
    """The stock without one place at a time, and what that place has."""
    if len(stock) > MAX_PLACES_TRIED:
        yield {}, "some place has too few modules"
        return
    for place, own in stock.items():
        has = ", ".join(f"{count} {kind}" for kind, count in own.items())
        others = {other: counts for other, counts in stock.items() if other != place}
        yield others, f"{place} has too few modules ({has})"


def _places(depot: Depot, request: Request) -> list[str]:
    """The locations of the round trip that serves a request alone."""
    return [where(site, depot) for site in (depot, request.pickup, request.dropoff, depot)]


def _direct_legs(instance: Instance, measure: str, depot: Depot, request: Request) -> list[float]:
    """The "km" or "minutes" of each leg of the round trip."""
    legs = (instance.leg(a, b) for a, b in pairwise(_places(depot, request)))
    return [km if measure == "km" else minutes for km, minutes in legs]


def _missing_leg(depot: Depot, request: Request, legs: list[float]) -> str:
    """The first of the three legs that has no way; or nothing."""
    for (origin, destination), km in zip(pairwise(_places(depot, request)), legs, strict=True):
        if km == np.inf:
            return f"there is no way from {origin} to {destination}"
    return ""
