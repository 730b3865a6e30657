"""What the checker says of a solution: its schedule and costs, or the rules that it breaks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from mppdp.problem import modules
from mppdp.problem.display import Described, Facts, clock, counted, first_few, table
from mppdp.problem.instance import Instance
from mppdp.problem.parts import TYPE_PRICES, located
from mppdp.problem.rides import Ride, ride_facts, rides_of
from mppdp.problem.rules import (
    customer_stops,
    has_inventory,
    has_site_choice,
    penalty_of,
    planning_rules,
    request_rules,
)
from mppdp.problem.schedule import Schedule, trips, with_loads_together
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
        """The six terms of Eq. 1, under the names of their prices.

        "rebalance" and "opening_cost" follow where the instance has such prices.
        """
        return {term.name: term.cost for term in priced_terms(self)}

    @property
    def platforms(self) -> int:
        """Routes driven (Eq. 2)."""
        return len(self.solution.routes)

    @property
    def modules(self) -> int:
        """Modules drawn (Eq. 3): one for each trip, but for those that reuse one."""
        return self.platforms + self.swaps - sum(not use.is_drawn for use in uses_in(self))

    @property
    def platforms_by_type(self) -> dict[str, int]:
        """The routes of each type in a mixed fleet."""
        used = Counter(route.platform_type for route in self.solution.routes)
        return {own.id: used[own.id] for own in self.instance.fleet.types}

    @property
    def opened(self) -> tuple[str, ...]:
        """The ids of the service depots at which a swap is made."""
        made = {stop for route in self.solution.routes for stop in route.stops}
        return tuple(s.id for s in self.instance.service_depots if ("swap", s.id) in made)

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
        """A row for each term: amount × price = cost. Where prices differ, it is their mean."""
        return table(priced_terms(self), ["term", "amount", "price", "cost"]).set_index("term")

    def module_table(self) -> pd.DataFrame:
        """A row for each place and kind: the modules needed at dawn, and those there at night.

        `if_shared` would do at dawn if any platform could take a module that any has left.
        """
        stock = self.instance.fleet.stock or {}
        uses = uses_in(self)
        dawn = modules.drawn(uses)
        gain = modules.surplus(uses)
        shared = modules.needed_if_shared(uses)
        stores = {*gain, *((place, kind) for place in stock for kind in stock[place])}
        rows = (
            (*s, stock.get(s[0], {}).get(s[1]), dawn[s], dawn[s] + gain[s], shared[s])
            for s in sorted(stores)
        )
        frame = table(rows, ["location", "kind", "stock", "at_dawn", "at_night", "if_shared"])
        return frame.astype({"stock": "Int64"}).set_index(["location", "kind"])

    def night_moves(self) -> pd.DataFrame:
        """The modules to bring back overnight, so that the same plan can be driven again."""
        return table(modules.night_moves(self.instance, uses_in(self)), modules.Move._fields)

    def route_table(self) -> pd.DataFrame:
        """A row for each platform."""
        figures = ["km", "duration_min", "empty_km", "empty_min"]
        rows = (
            (number, s.calls[0].id, _modules(s), _served(s), *(getattr(s, f) for f in figures))
            for number, s in enumerate(self.schedules, start=1)
        )
        columns = ["platform", "depot", "modules", "requests", *figures]
        frame = table(rows, columns).set_index("platform")
        if self.instance.fleet.types:
            frame["platform_type"] = [schedule.platform_type for schedule in self.schedules]
        return frame

    def ride_table(self) -> pd.DataFrame:
        """A row for each served request: its time aboard, its direct time and its limit."""
        frame = table(rides_in(self), Ride._fields).astype(dict.fromkeys(Ride._fields[3:], float))
        return frame.set_index("id")

    def timetable(self, *, by_customer: bool = False) -> pd.DataFrame:
        """A row for each call, with times in minutes from midnight.

        With `by_customer`, a classic VRP has one row for all that is loaded or unloaded at a depot.
        """
        schedules = as_shown(self) if by_customer else self.schedules
        frame = table(timetable_rows(schedules), TIMETABLE_COLUMNS)
        if self.instance.fleet.types:
            frame["platform_type"] = [s.platform_type for s in schedules for _ in s.calls]
        return frame

    @cached_property
    def _terms(self) -> tuple[Term, ...]:
        """Solvers ask for `objective` again and again, and pricing goes through every trip."""
        return tuple(_price(self))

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


def timetable_rows(schedules: Sequence[Schedule]) -> list[tuple[object, ...]]:
    """A row of TIMETABLE_COLUMNS for each call."""
    return [
        (number, *(getattr(call, column) for column in TIMETABLE_COLUMNS[1:]))
        for number, schedule in enumerate(schedules, start=1)
        for call in schedule.calls
    ]


def as_shown(report: Report) -> Sequence[Schedule]:
    """The schedules for people to read. A classic VRP's say "load" and "unload" at a depot."""
    if not (customers := customer_stops(report.instance)):
        return report.schedules
    return [with_loads_together(schedule, customers) for schedule in report.schedules]


def unserved_places(report: Report) -> dict[str, str]:
    """Where a map marks each request that is left out: at its customer, or else at its pickup."""
    index, customers = report.instance.index, customer_stops(report.instance)
    sites = {name: index.site[customers.get(name, ("pickup", name))] for name in report.unserved}
    return {name: own.location or located(index.request[name])[0] for name, own in sites.items()}


def rides_in(report: Report) -> list[Ride]:
    """Each ride, as the timetable has it."""
    return rides_of(report.instance, report.schedules)


def uses_in(report: Report) -> list[modules.ModuleUse]:
    """Each trip's use of a module."""
    return list(modules.module_uses(report.instance, report.schedules))


class Term(NamedTuple):
    """One term of the objective."""

    name: str
    amount: float
    price: float
    cost: float


def priced_terms(report: Report) -> tuple[Term, ...]:
    """Each term of Eq. 1, and then those beyond the paper that the instance has a price for."""
    return report._terms


def _price(report: Report) -> Iterator[Term]:
    instance = report.instance
    uses = uses_in(report)
    for name, by_type in _amounts(report, uses).items():
        yield _by_type(instance, name, by_type)
    yield _at_one_price(instance, "module_change", report.swaps)
    if report.unserved and "unserved_cost" in request_rules(instance):
        lost = [penalty_of(instance, instance.index.request[name]) for name in report.unserved]
        yield Term("unserved", len(lost), sum(lost) / len(lost), sum(lost))
    else:
        yield _at_one_price(instance, "unserved", len(report.unserved))
    if instance.costs.rebalance:
        yield _at_one_price(instance, "rebalance", (+modules.surplus(uses)).total())
    if "opening_cost" in planning_rules(instance):
        opened = report.opened
        cost = float(sum(s.opening_cost for s in instance.service_depots if s.id in opened))
        yield Term("opening_cost", len(opened), cost / max(len(opened), 1), cost)


def _at_one_price(instance: Instance, name: str, amount: int) -> Term:
    price = float(getattr(instance.costs, name))
    return Term(name, amount, price, amount * price)


def _amounts(report: Report, uses: list[modules.ModuleUse]) -> dict[str, Counter[str | None]]:
    """For each price that a type can have of its own, the amount that each type pays it on."""
    amounts: dict[str, Any] = {name: Counter() for name in TYPE_PRICES}
    for route in report.solution.routes:
        amounts["platform"][route.platform_type] += 1
        amounts["module"][route.platform_type] += len(trips(route))
    for use in uses:
        amounts["module"][report.schedules[use.platform - 1].platform_type] -= not use.is_drawn
    for schedule in report.schedules:
        amounts["per_km"][schedule.platform_type] += schedule.km
        amounts["per_hour"][schedule.platform_type] += schedule.duration_min
    amounts["per_hour"] = Counter({own: n / 60 for own, n in amounts["per_hour"].items()})
    return amounts


def _by_type(instance: Instance, name: str, amounts: Counter[str | None]) -> Term:
    amount = amounts.total()
    prices = {own: float(getattr(instance.specification(own).costs, name)) for own in amounts}
    cost = sum((n * prices[own] for own, n in amounts.items()), 0.0)
    is_mixed = instance.fleet.types and amount
    price = cost / amount if is_mixed else float(getattr(instance.costs, name))
    return Term(name, amount, price, cost)


def facts_of(report: Report) -> Facts:
    """What is shown of a feasible plan."""
    cost = report.cost_terms
    mix = ", ".join(f"{n} {name}" for name, n in report.platforms_by_type.items())
    amounts = [
        ("platforms", f"{report.platforms}{mix and f' ({mix})'}", "platform"),
        ("modules", f"{report.modules}", "module"),
        ("distance", f"{report.km:.2f} km", "per_km"),
        ("duration", f"{report.duration_min:.1f} min", "per_hour"),
        ("swaps", f"{report.swaps}", "module_change"),
        ("unserved", f"{len(report.unserved)}", "unserved"),
    ]
    facts = [(label, f"{amount}, costing {cost[term]:.2f}") for label, amount, term in amounts]
    facts += _planning_facts(report)
    facts.append(("driven empty", f"{report.empty_km:.2f} km in {report.empty_min:.1f} min"))
    facts += ride_facts(report.instance.kinds, rides_in(report))
    if report.unserved:
        facts.append(("left out", first_few(report.unserved, MOST_ITEMS_SHOWN)))
    for number, s in enumerate(report.schedules[:MOST_ITEMS_SHOWN], start=1):
        hours = f"{clock(s.calls[0].start)}-{clock(s.calls[-1].start)}"
        work = f"{counted(_served(s), 'request')}: {_modules(s)}"
        start = f"{s.platform_type or ''} from {s.calls[0].id}".lstrip()
        facts.append((f"platform {number}", f"{start}, {hours}, {work}"))
    if report.platforms > MOST_ITEMS_SHOWN:
        facts.append(("...", f"and {report.platforms - MOST_ITEMS_SHOWN} more"))
    return facts


def _planning_facts(report: Report) -> Iterator[tuple[str, str]]:
    """The service depots that are opened and the modules' whereabouts, where a rule asks."""
    if has_site_choice(report.instance):
        cost = report.cost_terms.get("opening_cost", 0)
        yield "opened", f"{', '.join(report.opened) or 'none'}, costing {cost:.2f}"
    for name, amount, _, cost in priced_terms(report):
        if name == "rebalance":
            yield "rebalancing", f"{counted(int(amount), 'module')}, costing {cost:.2f}"
    if has_inventory(report.instance):
        yield from modules.module_facts(report.instance, uses_in(report))
