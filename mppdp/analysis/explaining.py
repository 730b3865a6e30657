"""Why a request is unserved. What holds for every plan is kept apart from what holds for this."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mppdp.problem.display import clock, counted, table, told_apart
from mppdp.problem.errors import refuse
from mppdp.problem.geometry import Matrix
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Request, Site
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of
from mppdp.problem.values import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

    from mppdp.alns.plan import Plan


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
    instance, unserved = report.instance, set(report.unserved)
    limits, trials = Limits(instance), Trials(report)
    return [
        next(limits.broken_by(request), None) or trials.reason(number, request)
        for number, request in enumerate(instance.requests)
        if request.id in unserved
    ]


def _round_trip(depot: Depot, request: Request) -> list[tuple[str, str]]:
    return list(pairwise(s.location for s in (depot, request.pickup, request.dropoff, depot)))


def _direct(instance: Instance, measure: str, depot: Depot, request: Request) -> list[float]:
    """The "km" or "minutes" of the three legs that serve a request alone."""
    return [instance.leg(*leg)[measure == "minutes"] for leg in _round_trip(depot, request)]


def _missing_leg(depot: Depot, request: Request, legs: list[float]) -> str:
    """The first of the three legs that has no way; or nothing."""
    missing = (
        leg for leg, km in zip(_round_trip(depot, request), legs, strict=True) if km == np.inf
    )
    return next((f"there is no way from {a} to {b}" for a, b in missing), "")


class Limits:
    """What rules a request out even with the whole fleet to itself."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._least_from = instance, cache(self._dijkstra)

    def broken_by(self, request: Request) -> Iterator[Reason]:
        """Each limit that no plan can keep."""

        def never(reason: str, amount: float | None, words: str) -> Reason:
            return Reason(request.id, reason, True, amount, f"Cannot be served: {words}.")

        fleet, depots, kind = self.instance.fleet, self.instance.depots, request.kind
        if (over := request.quantity - fleet.capacity[kind]) > TOLERANCE:
            quantity, capacity = told_apart(request.quantity, fleet.capacity[kind])
            holds = f"a {kind} module holds {capacity}"
            yield never("too-large", over, f"its quantity is {quantity}, and {holds}")
        if fleet.platforms == 0:
            yield never("no-platform", None, "the fleet has no platform")
        if (fleet.modules or {}).get(kind) == 0:
            yield never("no-module", None, f"the fleet has no {kind} module")
        lacking = {d: _missing_leg(d, request, self._legs("km", d, request)) for d in depots}
        if all(lacking.values()):
            yield never("no-way", None, f"{lacking[depots[0]]}, directly or by way of other places")
            return
        depots = tuple(depot for depot in depots if not lacking[depot])
        delays = {depot: self._delay(depot, request) for depot in depots}
        if not (in_time := [depot for depot in depots if delays[depot][0] <= TOLERANCE]):
            late, where = min(delays.values())
            yield never("window", late, f"by the quickest way it is {late:.4g} min late {where}")
            return
        if request.max_ride_min is not None:
            ride, cause = self._shortest_ride(in_time[0], request)
            if (over := ride - request.max_ride_min) > TOLERANCE:
                minutes, most = told_apart(ride, request.max_ride_min, digits=4)
                yield never("ride-time", over, f"{cause} {minutes} min, and its limit is {most}")
        if fleet.max_duration_min is not None:
            day = min(self._shortest_day(depot, request) for depot in in_time)
            if (over := day - fleet.max_duration_min) > TOLERANCE:
                minutes, most = told_apart(day, fleet.max_duration_min, digits=4)
                words = f"its shortest round trip takes {minutes} min, and a route may take {most}"
                yield never("duration", over, words)
        if fleet.range_km is not None:
            km = min(sum(self._legs("km", depot, request)) for depot in in_time)
            if km > fleet.range_km + TOLERANCE:
                trip = "the shortest round trip from a depot that reaches it in time"
                length, most = told_apart(km, fleet.range_km, digits=4)
                words = f"{trip} is {length} km, and the range is {most} km"
                yield never("range", km - fleet.range_km, words)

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
            return _direct(instance, measure, depot, request)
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
        penalty = self.report.instance.costs.unserved
        if place := self._plan.find_insertion(number, with_swaps=True):
            over, adds = (
                place.cost - penalty,
                f"Its cheapest place in this plan adds {place.cost:.2f}",
            )
            if over >= -TOLERANCE:
                more = f"which is {max(over, 0):.2f} more than its penalty of {penalty:.2f}"
                words = f"{adds}, {more}. To have it served, raise cost_unserved."
                return Reason(request.id, "dearer", False, over, words)
            words = (
                f"{adds}, less than its penalty of {penalty:.2f}; a longer search should serve it."
            )
            return Reason(request.id, "overlooked", False, -over, words)
        words = "This search found no place for it"
        for reason, (plan, lack) in self._lifted.items():
            if plan.find_insertion(number, with_swaps=True):
                return Reason(request.id, reason, False, None, f"{words}: {lack}.")
        unknown, instance = "and it is not known whether another plan has one", self.report.instance
        lacking = [
            _missing_leg(d, request, _direct(instance, "km", d, request)) for d in instance.depots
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
    def _lifted(self) -> dict[str, tuple[Plan, str]]:
        instance, replace = self.report.instance, dataclasses.replace
        fleet, used = instance.fleet, counted(self.report.platforms, "platform")
        stock = {"fleet": replace(fleet, modules=None)}
        swaps = {
            "service_depots": [
                replace(s, max_visits=s.max_visits + 2) for s in instance.service_depots
            ]
        }
        trials: dict[str, tuple[dict[str, Any], str]] = {}
        if instance.has_ride_limits:
            unlimited = [replace(request, max_ride_min=None) for request in instance.requests]
            trials["ride-time"] = {"requests": unlimited}, "it would fit but for the ride limits"
        if fleet.max_duration_min is not None:
            all_day = {"fleet": replace(fleet, max_duration_min=None)}
            trials["duration"] = all_day, "it would fit if a route could take longer"
        trials |= {
            "no-module": (stock, "no module is left, and with more it would fit"),
            "no-swap": (swaps, "the service depots have no swap left, and with more it would fit"),
            "no-platform": (
                {"fleet": replace(fleet, platforms=None)},
                f"no platform is left beside the {used} in use, and on another it would fit",
            ),
            "no-fleet": (
                swaps | {"fleet": replace(fleet, platforms=None, modules=None)},
                "it would take more modules, and more platforms or swaps too",
            ),
        }
        make = type(self._plan)
        return {
            reason: (make(instance.replace(**changes), self.report.solution), lack)
            for reason, (changes, lack) in trials.items()
        }
