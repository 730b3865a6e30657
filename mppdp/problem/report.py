"""What the checker says of a solution: its schedule and costs, or the rules that it breaks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from mppdp.problem.display import Described, Facts, clock, counted, table
from mppdp.problem.instance import Instance
from mppdp.problem.rides import Ride, ride_facts, rides_of
from mppdp.problem.schedule import Schedule
from mppdp.problem.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

MOST_ITEMS_SHOWN = 20


class Violation(NamedTuple):
    """A broken rule: its name, and where and how it is broken."""

    rule: str
    message: str


@dataclass(frozen=True, repr=False)
class Report(Described):
    """A checked solution. For an infeasible one, the figures describe the routes as written."""

    instance: Instance
    solution: Solution
    schedules: tuple[Schedule, ...]
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        """Whether every rule is kept."""
        return not self.violations

    @property
    def objective(self) -> float:
        """The cost of Eq. 1; infinite for an infeasible plan, so that it never looks best."""
        return sum(self.cost_terms.values()) if self.feasible else math.inf

    @property
    def cost_terms(self) -> dict[str, float]:
        """The six terms of Eq. 1, under the names of their prices."""
        return {term: amount * price for term, amount, price in priced_terms(self)}

    @property
    def platforms(self) -> int:
        """Routes driven (Eq. 2)."""
        return len(self.solution.routes)

    @property
    def modules(self) -> int:
        """Trips made: each uses up a module (Eq. 3)."""
        return self.platforms + self.swaps

    @property
    def km(self) -> float:
        """Distance driven by all platforms (Eq. 4)."""
        return sum(schedule.km for schedule in self.schedules)

    @property
    def duration_min(self) -> float:
        """The routes' durations added up, waiting included (Eq. 5)."""
        return sum(schedule.duration_min for schedule in self.schedules)

    @property
    def swaps(self) -> int:
        """Changes of module (Eq. 6)."""
        return sum(stop.type == "swap" for route in self.solution.routes for stop in route.stops)

    @cached_property
    def unserved(self) -> tuple[str, ...]:
        """The ids of the requests that nothing picks up (Eq. 7)."""
        routes = self.solution.routes
        served = {stop.id for route in routes for stop in route.stops if stop.type == "pickup"}
        return tuple(request.id for request in self.instance.requests if request.id not in served)

    @property
    def empty_km(self) -> float:
        """Distance driven with nothing aboard."""
        return sum(schedule.empty_km for schedule in self.schedules)

    @property
    def empty_min(self) -> float:
        """Time spent driving with nothing aboard."""
        return sum(schedule.empty_min for schedule in self.schedules)

    def cost_table(self) -> pd.DataFrame:
        """A row for each term of Eq. 1: amount × price = cost."""
        rows = ((term, amount, price, amount * price) for term, amount, price in priced_terms(self))
        return table(rows, ["term", "amount", "price", "cost"]).set_index("term")

    def route_table(self) -> pd.DataFrame:
        """A row for each platform."""
        figures = ["km", "duration_min", "empty_km", "empty_min"]
        rows = (
            (number, s.calls[0].id, _modules(s), _served(s), *(getattr(s, f) for f in figures))
            for number, s in enumerate(self.schedules, start=1)
        )
        columns = ["platform", "depot", "modules", "requests", *figures]
        return table(rows, columns).set_index("platform")

    def ride_table(self) -> pd.DataFrame:
        """A row for each served request: its time aboard, its direct time and its limit."""
        frame = table(rides_in(self), Ride._fields).astype(dict.fromkeys(Ride._fields[3:], float))
        return frame.set_index("id")

    def timetable(self) -> pd.DataFrame:
        """A row for each call, with times in minutes from midnight."""
        return table(timetable_rows(self), TIMETABLE_COLUMNS)

    def _describe(self) -> tuple[str, Facts]:
        name = self.instance.name or "plan"
        if not self.feasible:
            broken = counted(len(self.violations), "broken rule")
            return f"{name}: infeasible, {broken}", self.violations
        return f"{name}: feasible, objective {self.objective:.4f}", facts_of(self)


TIMETABLE_COLUMNS = (
    "platform", "type", "id", "location", "arrival", "start", "departure", "module", "load",
)  # fmt: skip


def _modules(schedule: Schedule) -> str:
    return " > ".join(kind or "no request" for kind in schedule.modules)


def _served(schedule: Schedule) -> int:
    return sum(call.type == "pickup" for call in schedule.calls)


def timetable_rows(report: Report) -> list[tuple[object, ...]]:
    """A row of TIMETABLE_COLUMNS for each call."""
    return [
        (number, *(getattr(call, column) for column in TIMETABLE_COLUMNS[1:]))
        for number, schedule in enumerate(report.schedules, start=1)
        for call in schedule.calls
    ]


def rides_in(report: Report) -> list[Ride]:
    """Each ride, as the timetable has it."""
    return rides_of(report.instance, report.schedules)


def priced_terms(report: Report) -> list[tuple[str, float, float]]:
    """Each term of Eq. 1 with its amount and its price."""
    amounts = {
        "platform": report.platforms,
        "module": report.modules,
        "per_km": report.km,
        "per_hour": report.duration_min / 60,
        "module_change": report.swaps,
        "unserved": len(report.unserved),
    }
    return [(term, n, float(getattr(report.instance.costs, term))) for term, n in amounts.items()]


def facts_of(report: Report) -> Facts:
    """What is shown of a feasible plan."""
    cost = report.cost_terms
    amounts = [
        ("platforms", f"{report.platforms}", "platform"),
        ("modules", f"{report.modules}", "module"),
        ("distance", f"{report.km:.2f} km", "per_km"),
        ("duration", f"{report.duration_min:.1f} min", "per_hour"),
        ("swaps", f"{report.swaps}", "module_change"),
        ("unserved", f"{len(report.unserved)}", "unserved"),
    ]
    facts = [(label, f"{amount}, costing {cost[term]:.2f}") for label, amount, term in amounts]
    facts.append(("driven empty", f"{report.empty_km:.2f} km in {report.empty_min:.1f} min"))
    facts += ride_facts(report.instance.kinds, rides_in(report))
    if report.unserved:
        more = ", ..." if len(report.unserved) > MOST_ITEMS_SHOWN else ""
        facts.append(("left out", ", ".join(report.unserved[:MOST_ITEMS_SHOWN]) + more))
    for number, s in enumerate(report.schedules[:MOST_ITEMS_SHOWN], start=1):
        hours = f"{clock(s.calls[0].start)}-{clock(s.calls[-1].start)}"
        work = f"{counted(_served(s), 'request')}: {_modules(s)}"
        facts.append((f"platform {number}", f"from {s.calls[0].id}, {hours}, {work}"))
    if report.platforms > MOST_ITEMS_SHOWN:
        facts.append(("...", f"and {report.platforms - MOST_ITEMS_SHOWN} more"))
    return facts
