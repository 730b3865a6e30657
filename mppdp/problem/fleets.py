"""A fleet: the limits and prices that hold for each type of platform, and the fleet in words."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from mppdp.problem.display import Facts, counted
from mppdp.problem.parts import Costs, Fleet, PlatformType, Request, ServiceDepot


@dataclass(frozen=True)
class Specification:
    """A type of platform with nothing left out. Infinity stands for no limit."""

    id: str | None  # None where the fleet has no types
    count: float
    capacity: Mapping[str, float]
    swaps: bool
    depot: str | None
    range_km: float
    max_duration_min: float
    costs: Costs

    @property
    def first_trip(self) -> float:
        """The price of a platform and its first module."""
        return self.costs.platform + self.costs.module


def specification(fleet: Fleet, costs: Costs, own: PlatformType | None = None) -> Specification:
    """Of one type; or, without one, of the fleet itself."""
    given = own or PlatformType("")
    return Specification(
        id=own.id if own else None,
        count=_first_given(given.count),
        capacity=given.capacity or fleet.capacity,
        swaps=given.swaps,
        depot=given.depot,
        range_km=_first_given(given.range_km, fleet.range_km),
        max_duration_min=_first_given(given.max_duration_min, fleet.max_duration_min),
        costs=replace(costs, **given.costs or {}),
    )


def _first_given(*limits: float | None) -> float:
    return next((limit for limit in limits if limit is not None), math.inf)


def own_copy(fleet: Fleet) -> Fleet:
    """Copy the caller's dictionaries, so that a later change to them cannot reach the instance."""
    types = (
        replace(
            own,
            count=_whole(own.count),
            capacity=dict(own.capacity or {}) or None,
            swaps=bool(own.swaps),
            costs=dict(own.costs or {}) or None,
        )
        for own in fleet.types or ()
    )
    stock = {place: _counts(own) for place, own in (fleet.stock or {}).items() if own}
    return replace(
        fleet,
        platforms=_whole(fleet.platforms),
        capacity=dict(fleet.capacity),
        modules=_counts(fleet.modules or {}) or None,
        types=tuple(types),
        stock=stock or None,
        reuse_modules=bool(fleet.reuse_modules),
        max_service_depots=_whole(fleet.max_service_depots),
    )


def _whole(limit: float | None) -> int | None:
    return None if limit is None else int(limit)


def _counts(by_kind: Mapping[str, int]) -> dict[str, int]:
    return {kind: int(count) for kind, count in by_kind.items()}


def fleet_facts(
    sites: Iterable[ServiceDepot], fleet: Fleet, costs: Costs, requests: Sequence[Request]
) -> Facts:
    """Where the fleet swaps, its limits, the demand of each kind, and the planning rules in use."""
    names = (f"{s.id} ({s.opening_cost:g} to open)" if s.opening_cost else s.id for s in sites)
    demand = Counter(request.kind for request in requests)
    facts = [
        ("service depots", ", ".join(names) or "none"),
        ("platforms", "no limit" if fleet.platforms is None else f"{fleet.platforms}"),
        ("range", "no limit" if fleet.range_km is None else f"{fleet.range_km:g} km"),
    ]
    if fleet.max_duration_min is not None:
        facts.append(("duration", f"at most {fleet.max_duration_min:g} min for a route"))
    for kind, capacity in fleet.capacity.items():
        stock = (fleet.modules or {}).get(kind)
        limit = "" if stock is None else f", at most {counted(stock, 'module')}"
        limit += _ride_limits(r for r in requests if r.kind == kind)
        facts.append((kind, f"{counted(demand[kind], 'request')}, capacity {capacity:.15g}{limit}"))
    if prizes := [r.unserved_cost for r in requests if r.unserved_cost is not None]:
        facts.append(("prizes", f"{sum(prizes):,g} in all, on {counted(len(prizes), 'request')}"))
    return [*facts, *_planning_facts(fleet, costs.rebalance)]


def _ride_limits(requests: Iterable[Request]) -> str:
    if not (limits := [r.max_ride_min for r in requests if r.max_ride_min is not None]):
        return ""
    ends = dict.fromkeys(f"{round(end(limits), 1):g}" for end in (min, max))
    return f", {counted(len(limits), 'ride limit')} of {' to '.join(ends)} min"


def _planning_facts(fleet: Fleet, rebalance: float) -> Facts:
    facts = [(f"type {own.id}", _in_words(own)) for own in fleet.types]
    for place, stock in (fleet.stock or {}).items():
        facts.append((f"stock at {place}", ", ".join(f"{n} {kind}" for kind, n in stock.items())))
    if fleet.reuse_modules:
        facts.append(("reuse", "a platform takes back a module that it has left itself"))
    if rebalance:
        facts.append(("rebalancing", f"{rebalance:g} for each module that is moved overnight"))
    if fleet.max_service_depots is not None:
        facts.append(("open", f"at most {counted(fleet.max_service_depots, 'service depot')}"))
    return facts


def _in_words(own: PlatformType) -> str:
    """What sets a type apart from the fleet."""
    words = ["swaps modules" if own.swaps else "makes no swaps"]
    words += [f"at most {own.count}"] * (own.count is not None)
    words += [f"carries {most:.15g} of {kind}" for kind, most in (own.capacity or {}).items()]
    words += [f"based at {own.depot}"] * (own.depot is not None)
    limits = ((own.range_km, "km"), (own.max_duration_min, "min"))
    words += [f"up to {limit:g} {unit}" for limit, unit in limits if limit is not None]
    words += [f"{name} {price:g}" for name, price in (own.costs or {}).items()]
    return ", ".join(words)
