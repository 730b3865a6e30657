"""Why a request is unserved. What holds for every plan is kept apart from what holds for this."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mppdp.analysis.impossible import Limits, Reason, direct_legs, missing_leg
from mppdp.problem.display import counted, table
from mppdp.problem.errors import refuse
from mppdp.problem.parts import Request
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of
from mppdp.problem.values import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

    from mppdp.alns.plan import Plan

MOST_PLACES_TRIED = 8  # each trial holds a copy of the instance, with its matrices

Stock = Mapping[str, Mapping[str, int]]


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
        limits.reason(request) or trials.reason(number, request)
        for number, request in enumerate(instance.requests)
        if request.id in unserved
    ]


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
        for reason, plan, lack in self._lifted:
            if plan.find_insertion(number, with_swaps=True):
                return Reason(request.id, reason, False, None, f"{words}: {lack}.")
        unknown, instance = "and it is not known whether another plan has one", self.report.instance
        lacking = [
            missing_leg(d, request, direct_legs(instance, "km", d, request))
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
        instance, make = self.report.instance, type(self._plan)
        return [
            (reason, make(instance.replace(**changes), self.report.solution), lack)
            for reason, changes, lack in _liftings(self.report)
        ]


def _liftings(report: Report) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each reason, the change to the instance that would remove it, and its words."""
    instance, fleet = report.instance, report.instance.fleet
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
    if len(stock) > MOST_PLACES_TRIED:
        yield {}, "some place has too few modules"
        return
    for place, own in stock.items():
        has = ", ".join(f"{count} {kind}" for kind, count in own.items())
        others = {other: counts for other, counts in stock.items() if other != place}
        yield others, f"{place} has too few modules ({has})"
