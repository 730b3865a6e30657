"""What makes an instance valid. Every problem is found, and each names its field."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from mppdp.problem import values
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import (
    TYPE_PRICES,
    Costs,
    Depot,
    Fleet,
    Location,
    PlatformType,
    Request,
    ServiceDepot,
    Site,
    Visit,
    located,
)
from mppdp.problem.units import Fields
from mppdp.problem.values import Problems

MAX_REQUESTS = 5_000
MAX_LOCATIONS = 12_000
MAX_TYPES = 100


PARTS = {
    "locations": Location,
    "depots": Depot,
    "service_depots": ServiceDepot,
    "requests": Request,
}


def refuse_oversize(requests: int, locations: int) -> None:
    """Stop before a matrix is built: its memory grows with the square of the locations."""
    if requests > MAX_REQUESTS:
        raise InputError(f"requests: there are {requests:,}; the limit is {MAX_REQUESTS:,}")
    if locations > MAX_LOCATIONS:
        raise InputError(f"locations: there are {locations:,}; the limit is {MAX_LOCATIONS:,}")


def wrong_types(fields: Fields) -> Problems:
    """The parts that are not of their class. Nothing else can be checked until there are none."""
    expected: list[tuple[str, object, type]] = [
        ("name", fields["name"], str),
        ("fleet", fields["fleet"], Fleet),
        ("costs", fields["costs"], Costs),
    ]
    for name, part in PARTS.items():
        expected += [(f"{name}[{i}]", item, part) for i, item in enumerate(fields[name])]
    types = getattr(fields["fleet"], "types", None)
    if isinstance(types, list | tuple):
        expected += [(f"fleet.types[{i}]", own, PlatformType) for i, own in enumerate(types)]
    elif types is not None:
        yield f"fleet.types: must be a list, not {shown(types)}"
    for place, item, wanted in expected:
        if not isinstance(item, wanted):
            what = "text" if wanted is str else f"a {wanted.__name__}"
            yield f"{place}: must be {what}, not {shown(item)}"


def problems(fields: Fields) -> Problems:
    """Everything else that is wrong."""
    if fields["name"]:
        yield from values.text("name", fields["name"])
    yield from values.positive("speed_kmh", fields["speed_kmh"])
    yield from _fleet(fields["fleet"])
    for price, amount in vars(fields["costs"]).items():
        yield from values.number(f"costs.{price}", amount)
    for name in PARTS:
        yield from _ids(name, fields[name])
    yield from _coordinates(fields["locations"], needed=fields["distance_km"] is None)
    places = {place.id for place in fields["locations"] if isinstance(place.id, str)}
    yield from _depots(fields, places)
    if isinstance(fields["fleet"].capacity, Mapping):
        yield from _types(fields["fleet"], [depot.id for depot in fields["depots"]])
        yield from _stock(fields, places)
    for i, request in enumerate(fields["requests"]):
        for problem in _request(f"requests[{i}]", request, fields["fleet"], places):
            yield f"{problem} (request {shown(request.id)})"


def _fleet(fleet: Fleet) -> Problems:
    yield from _limits("fleet", fleet, "platforms", "max_service_depots")
    yield from values.flag("fleet.reuse_modules", fleet.reuse_modules)
    yield from _by_kind("fleet.capacity", fleet.capacity, fleet.capacity, values.number)
    if isinstance(fleet.capacity, Mapping):
        for kind in fleet.capacity:
            yield from values.text("fleet.capacity: a kind's name", kind)
        if fleet.modules is not None:
            yield from _by_kind("fleet.modules", fleet.modules, fleet.capacity, values.count)


def _limits(place: str, owner: Fleet | PlatformType, *counts: str) -> Problems:
    for name in (*counts, "range_km", "max_duration_min"):
        if (limit := getattr(owner, name)) is not None:
            yield from (values.count if name in counts else values.number)(f"{place}.{name}", limit)


def _by_kind(
    place: str, given: object, kinds: Collection[str], check: Callable[[str, Any], Problems]
) -> Problems:
    if not isinstance(given, Mapping):
        yield f'{place}: must be by kind, such as {{"freight": 4}}, not {shown(given)}'
        return
    for kind, amount in given.items():
        if kind not in kinds:
            yield f"{place}: {unknown('kind', kind, kinds)}"
        yield from check(f"{place}.{kind}", amount)


def _types(fleet: Fleet, depots: Sequence[str]) -> Problems:
    if len(types := fleet.types or ()) > MAX_TYPES:
        yield f"fleet.types: there are {len(types):,}; the limit is {MAX_TYPES}"
        return
    yield from _ids("fleet.types", types)
    for i, own in enumerate(types):
        for problem in _type(f"fleet.types[{i}]", own, fleet.capacity, depots):
            yield f"{problem} (type {shown(own.id)})"


def _type(place: str, own: PlatformType, kinds: Collection[str], depots: Sequence[str]) -> Problems:
    yield from _limits(place, own, "count")
    yield from values.flag(f"{place}.swaps", own.swaps)
    if own.depot is not None and not (isinstance(own.depot, str) and own.depot in depots):
        yield f"{place}.depot: {unknown('depot', own.depot, depots)}"
    if own.capacity is not None:
        yield from _by_kind(f"{place}.capacity", own.capacity, kinds, values.number)
        if isinstance(own.capacity, Mapping) and not own.capacity:
            yield f"{place}.capacity: lists no kind; leave it out for the fleet's capacity"
    if isinstance(own.costs, Mapping):
        for price, amount in own.costs.items():
            if price not in TYPE_PRICES:
                yield f"{place}.costs: {unknown('price', price, TYPE_PRICES)}"
            yield from values.number(f"{place}.costs.{price}", amount)
    elif own.costs is not None:
        yield f'{place}.costs: must be such as {{"platform": 200}}, not {shown(own.costs)}'


def _stock(fields: Fields, places: set[str]) -> Problems:
    fleet = fields["fleet"]
    sites = (*fields["depots"], *fields["service_depots"])
    if isinstance(fleet.stock, Mapping):
        for place, by_kind in fleet.stock.items():
            if place not in places:
                meant = sorted({str(site.location) for site in sites})
                yield f"fleet.stock: {unknown('location', place, meant)}"
            yield from _by_kind(f"fleet.stock.{place}", by_kind, fleet.capacity, values.count)
    elif fleet.stock is not None:
        wanted = 'by location and kind, such as {"yard": {"freight": 4}}'
        yield f"fleet.stock: must be {wanted}, not {shown(fleet.stock)}"


def _ids(name: str, items: Sequence[Any]) -> Problems:
    first_use: dict[str, int] = {}
    for i, item in enumerate(items):
        yield from values.text(f"{name}[{i}].id", item.id)
        if isinstance(item.id, str) and (first := first_use.setdefault(item.id, i)) != i:
            yield f"{name}[{i}].id: {shown(item.id)} is repeated; {name}[{first}] has it too"


def _coordinates(locations: Sequence[Location], needed: bool) -> Problems:
    reach = {"x": values.LARGEST, "y": values.LARGEST, "lat": 90, "lon": 180}
    first_style = None
    for i, location in enumerate(locations):
        given = [axis for axis in reach if getattr(location, axis) is not None]
        style = " and ".join(given)
        for axis in given:
            value = getattr(location, axis)
            yield from values.number(f"locations[{i}].{axis}", value, -reach[axis], reach[axis])
        if not given:
            if needed:
                yield f"locations[{i}]: needs x and y, or lat and lon, as there is no distance_km"
        elif style not in ("x and y", "lat and lon"):
            yield f"locations[{i}]: has {style}; give either x and y, or lat and lon"
        elif style != (first_style := first_style or style):
            yield f"locations[{i}]: has {style}, but earlier locations have {first_style}"


def _depots(fields: Fields, places: set[str]) -> Problems:
    if not fields["depots"]:
        yield "depots: needs at least one depot"
    for i, depot in enumerate(fields["depots"]):
        yield from _site(f"depots[{i}]", depot, places)
    for i, service_depot in enumerate(fields["service_depots"]):
        yield from _site(f"service_depots[{i}]", service_depot, places)
        yield from values.count(f"service_depots[{i}].max_visits", service_depot.max_visits)
        yield from values.number(f"service_depots[{i}].opening_cost", service_depot.opening_cost)


def _request(place: str, request: Request, fleet: Fleet, places: set[str]) -> Problems:
    yield from values.text(f"{place}.kind", request.kind)
    can_look_up = isinstance(request.kind, str) and isinstance(fleet.capacity, Mapping)
    if can_look_up and request.kind not in fleet.capacity:
        yield f"{place}.kind: {unknown('kind', request.kind, fleet.capacity)}"
    yield from values.number(f"{place}.quantity", request.quantity)
    for name in ("max_ride_min", "unserved_cost"):
        if (amount := getattr(request, name)) is not None:
            yield from values.number(f"{place}.{name}", amount)
    if not located(request):
        yield f"{place}: its pickup or its drop-off needs a location; only one may be at any depot"
    yield from _site(f"{place}.pickup", request.pickup, places)
    yield from _site(f"{place}.dropoff", request.dropoff, places)


def _site(place: str, site: Site, places: set[str]) -> Problems:
    if site.location is not None or not isinstance(site, Visit):
        yield from values.text(f"{place}.location", site.location)
    if isinstance(site.location, str) and site.location not in places:
        listed = sorted(places) if len(places) <= 200 else []
        yield f"{place}.location: {unknown('location', site.location, listed)}"
    yield from values.window(f"{place}.window", site.window)
    yield from values.number(f"{place}.service_min", site.service_min)
