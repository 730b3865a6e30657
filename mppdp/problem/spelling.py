"""Unicode spells é in two ways, as one character or as e and an accent. Both are one name."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from mppdp.problem.parts import Fleet
from mppdp.problem.solution import Route, Solution


def normalised(name: str) -> str:
    """The spelling with single characters (NFC)."""
    return unicodedata.normalize("NFC", name)


def speller(names: Iterable[Any]) -> Callable[[Any], Any] | None:
    """A function that spells a name as it is among these; None if none has a second spelling."""
    known = {name for name in names if isinstance(name, str) and not name.isascii()}
    spelling = {normalised(name): name for name in sorted(known)}

    def spelt(name: Any) -> Any:
        is_other = isinstance(name, str) and name not in known
        return spelling.get(normalised(name), name) if is_other else name

    return spelt if known else None


def respelt_references(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of an instance, with each kind, depot and location spelt as where it is defined."""
    changes: dict[str, Any] = {}
    fleet = fields["fleet"]
    requests = fields["requests"]
    if isinstance(fleet.capacity, Mapping) and (kind := speller(fleet.capacity)):
        requests = tuple(replace(r, kind=kind(r.kind)) for r in requests)
        fleet = _with_kinds_respelt(fleet, kind)
    if depot := speller(depot.id for depot in fields["depots"]):
        types = [replace(own, depot=depot(own.depot)) for own in fleet.types or ()]
        fleet = replace(fleet, types=types)
    if place := speller(location.id for location in fields["locations"]):

        def site(old: Any) -> Any:
            return replace(old, location=place(old.location))

        requests = tuple(
            replace(r, pickup=site(r.pickup), dropoff=site(r.dropoff)) for r in requests
        )
        changes |= {key: tuple(map(site, fields[key])) for key in ("depots", "service_depots")}
        fleet = replace(fleet, stock=_with_keys(fleet.stock, place))
    return changes | {"requests": requests, "fleet": fleet}


def _with_kinds_respelt(fleet: Fleet, kind: Callable[[Any], Any]) -> Fleet:
    stock = fleet.stock
    if isinstance(stock, Mapping):
        stock = {place: _with_keys(own, kind) for place, own in stock.items()}
    types = [replace(own, capacity=_with_keys(own.capacity, kind)) for own in fleet.types or ()]
    return replace(fleet, modules=_with_keys(fleet.modules, kind), stock=stock, types=types)


def _with_keys(given: Any, spelt: Callable[[Any], Any]) -> Any:
    """What is no mapping is left for the checks to name."""
    return {spelt(k): v for k, v in given.items()} if isinstance(given, Mapping) else given


def respelt_solution(solution: Solution, ids: Iterable[str]) -> Solution:
    """The same plan, with its ids spelt as they are in the instance."""
    if not (spelt := speller(ids)):
        return solution
    routes = (
        Route(
            spelt(r.depot),
            [(stop.type, spelt(stop.id)) for stop in r.stops],
            end=spelt(r.end),
            platform_type=spelt(r.platform_type),
        )
        for r in solution.routes
    )
    return Solution(routes, solution.objective, solution.details)
