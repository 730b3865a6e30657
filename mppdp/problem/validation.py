"""What makes an instance valid. Every problem is found, and each names its field."""

from collections.abc import Mapping, Sequence
from typing import Any

from mppdp.problem import values
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, ServiceDepot, Site
from mppdp.problem.values import Problems

MAX_REQUESTS = 5_000
MAX_LOCATIONS = 12_000

Fields = Mapping[str, Any]  # of an instance in the making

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
    for i, request in enumerate(fields["requests"]):
        for problem in _request(f"requests[{i}]", request, fields["fleet"], places):
            yield f"{problem} (request {shown(request.id)})"


def _fleet(fleet: Fleet) -> Problems:
    if fleet.platforms is not None:
        yield from values.count("fleet.platforms", fleet.platforms)
    for name in ("range_km", "max_duration_min"):
        if getattr(fleet, name) is not None:
            yield from values.number(f"fleet.{name}", getattr(fleet, name))
    modules = {} if fleet.modules is None else fleet.modules
    for name, by_kind in (("capacity", fleet.capacity), ("modules", modules)):
        if not isinstance(by_kind, Mapping):
            yield f'fleet.{name}: must be by kind, such as {{"freight": 4}}, not {shown(by_kind)}'
            return
    for kind, capacity in fleet.capacity.items():
        yield from values.text("fleet.capacity: a kind's name", kind)
        yield from values.number(f"fleet.capacity.{kind}", capacity)
    for kind, stock in modules.items():
        if kind not in fleet.capacity:
            yield f"fleet.modules: {unknown('kind', kind, fleet.capacity)}"
        yield from values.count(f"fleet.modules.{kind}", stock)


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


def _request(place: str, request: Request, fleet: Fleet, places: set[str]) -> Problems:
    yield from values.text(f"{place}.kind", request.kind)
    can_look_up = isinstance(request.kind, str) and isinstance(fleet.capacity, Mapping)
    if can_look_up and request.kind not in fleet.capacity:
        yield f"{place}.kind: {unknown('kind', request.kind, fleet.capacity)}"
    yield from values.number(f"{place}.quantity", request.quantity)
    if request.max_ride_min is not None:
        yield from values.number(f"{place}.max_ride_min", request.max_ride_min)
    yield from _site(f"{place}.pickup", request.pickup, places)
    yield from _site(f"{place}.dropoff", request.dropoff, places)


def _site(place: str, site: Site, places: set[str]) -> Problems:
    yield from values.text(f"{place}.location", site.location)
    if isinstance(site.location, str) and site.location not in places:
        listed = sorted(places) if len(places) <= 200 else []
        yield f"{place}.location: {unknown('location', site.location, listed)}"
    yield from values.window(f"{place}.window", site.window)
    yield from values.number(f"{place}.service_min", site.service_min)
