"""The limits and prices that hold for a route: its type's own, or else the fleet's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from mppdp.problem.parts import Costs, Fleet, PlatformType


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
