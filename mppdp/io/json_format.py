"""Our own JSON formats of instances and solutions.

Reading checks the keys; `Instance` and `Route` check the values. Writing gives a line to each
request, route or matrix row.
"""

import json
import math
import sys
from dataclasses import asdict
from typing import Any

from mppdp.io.text import MAX_DEPTH, TOO_DEEP, load_json
from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, shown, unknown, warn
from mppdp.problem.instance import Instance, name_to_save, vouched_units
from mppdp.problem.parts import PAPER_PRICES, Costs, Fleet, PlatformType, Visit
from mppdp.problem.rules import module_places, planning_rules, variant_rules
from mppdp.problem.solution import Route, Solution
from mppdp.problem.units import Units, checked_units
from mppdp.problem.validation import MAX_REQUESTS, PARTS, refuse_oversize
from mppdp.problem.values import Problems

INSTANCE_FORMAT = "mppdp-instance/1"
SOLUTION_FORMAT = "mppdp-solution/1"
# Version 2 has the rules beyond the paper, which a reader of version 1 must not pass over.
EXTENDED_INSTANCE_FORMAT = "mppdp-instance/2"
EXTENDED_SOLUTION_FORMAT = "mppdp-solution/2"
# Version 3 has prizes, and stops at any depot.
VARIANT_INSTANCE_FORMAT = "mppdp-instance/3"

# The shape of each format: a dict is an object, a list of one shape is a list of such things,
# and None is any value. A key that ends in "?" may be left out. Prices, windows and service
# times may not, so that a stored file never depends on a default.
SITE = dict.fromkeys(["location", "window", "service_min"])
LIMITS = ["range_km?", "max_duration_min?"]
TYPE = dict.fromkeys(["id", "count?", "capacity?", "swaps?", "depot?", *LIMITS, "costs?"])
INSTANCE_SHAPE = {
    **dict.fromkeys(["format", "name?", "speed_kmh?", "distance_km?", "travel_min?", "units?"]),
    "fleet": {
        **dict.fromkeys(["platforms", "capacity", *LIMITS, "modules?"]),
        **dict.fromkeys(["stock?", "reuse_modules?", "max_service_depots?"]),
        "types": [TYPE],
    },
    "costs": dict.fromkeys([*PAPER_PRICES, "rebalance?"]),
    "locations": [dict.fromkeys(["id", "x?", "y?", "lat?", "lon?"])],
    "depots": [{"id": None, **SITE}],
    "service_depots?": [{"id": None, **SITE, "max_visits": None, "opening_cost?": None}],
    "requests": [
        {"id": None, "kind": None, "quantity": None, "pickup": SITE, "dropoff": SITE}
        | {"max_ride_min?": None, "unserved_cost?": None}
    ],
}
SOLUTION_SHAPE = {"routes": [{"depot": None, "stops": [dict.fromkeys(["type", "id"])]}]}

UNUSED_IF_EMPTY = ("types", "reuse_modules", "rebalance", "opening_cost")


def parse_json(text: str, units: Units | None = None) -> Instance | Solution:
    """An instance or a solution, whichever the text says it is."""
    # Parsing a huge file only to count its requests would take long, and much memory.
    if text.count('"quantity"') > 10 * MAX_REQUESTS:
        refuse_oversize(text.count('"quantity"'), 0)
    document = load_json(text)
    if not isinstance(document, dict) or "format" not in document:
        if isinstance(document, dict) and document.keys() & {"jobs", "shipments"}:
            lacks = "several capacities, several windows, set-up times, skills or breaks"
            cause = f"is VROOM's JSON, which mppdp does not read, as it has no {lacks}"
            fix = "give its jobs and shipments as tables, as `mppdp template` shows"
            raise InputError(f"{cause}; {fix}")
        raise InputError(f'format: is missing; expected "{INSTANCE_FORMAT}" or "{SOLUTION_FORMAT}"')
    found = document["format"]
    if found in (INSTANCE_FORMAT, EXTENDED_INSTANCE_FORMAT, VARIANT_INSTANCE_FORMAT):
        return _instance(document, units)
    if found in (SOLUTION_FORMAT, EXTENDED_SOLUTION_FORMAT):
        return _solution(document)
    family, _, version = str(found).partition("/")
    if family in ("mppdp-instance", "mppdp-solution") and version.isdigit() and version > "1":
        raise InputError(f"format: {shown(found)} is newer than this release reads; upgrade mppdp")
    raise InputError(f"format: {unknown('format', found, [INSTANCE_FORMAT, SOLUTION_FORMAT])}")


def _misfits(place: str, value: Any, shape: Any, allow_more: bool = False) -> Problems:
    """Where a value departs from its shape."""
    if isinstance(shape, list):
        if not isinstance(value, list):
            yield f"{place}: must be a list in [ ], not {shown(value)}"
            return
        for i, item in enumerate(value):
            yield from _misfits(f"{place}[{i}]", item, shape[0], allow_more)
    elif isinstance(shape, dict):
        if not isinstance(value, dict):
            yield f"{place}: must be an object in {{ }}, not {shown(value)}"
            return
        prefix = f"{place}." if place else ""
        keys = {key.rstrip("?"): key for key in shape}
        for key in value:
            if key not in keys and not allow_more:
                yield f"{prefix}{key}: {unknown('key', key, keys)}"
        for key, marked in keys.items():
            if key in value:
                yield from _misfits(prefix + key, value[key], shape[marked], allow_more)
            elif key == marked:
                yield f"{prefix}{key}: is missing"


def _instance(document: dict[str, Any], units: Units | None) -> Instance:
    lists = (document.get("requests"), document.get("locations"))
    refuse_oversize(*(len(items) if isinstance(items, list) else 0 for items in lists))
    if isinstance(fleet := document.get("fleet"), dict) and fleet.get("types") is None:
        fleet["types"] = []
    refuse(_misfits("", document, INSTANCE_SHAPE))
    if "speed_kmh" not in document and document.get("travel_min") is None:
        raise InputError("speed_kmh: is missing, and is needed where there is no travel_min")
    fields = {key: value for key, value in document.items() if key != "format"}
    for request in fields["requests"]:
        request.update(pickup=Visit(**request["pickup"]), dropoff=Visit(**request["dropoff"]))
    for key, part in PARTS.items():
        fields[key] = [part(**own) for own in fields.get(key, [])]
    types = [PlatformType(**own) for own in fields["fleet"]["types"]]
    fields["fleet"] = Fleet(**fields["fleet"] | {"types": types})
    fields["costs"] = Costs(**fields["costs"])
    fields["units"] = checked_units(fields.get("units")) | checked_units(units)
    instance = Instance(**fields)
    for place in sorted(set(instance.fleet.stock or ()) - set(module_places(instance))):
        warn(f"fleet.stock: {shown(place)} has no depot or service depot, so this limits nothing")
    return instance


def _solution(document: dict[str, Any]) -> Solution:
    level: list[Any] = [document]
    for _ in range(MAX_DEPTH):
        inner = (x for item in level for x in (item.values() if isinstance(item, dict) else item))
        level = [item for item in inner if isinstance(item, dict | list)]
    refuse([TOO_DEEP] if level else [])
    refuse(_misfits("", document, SOLUTION_SHAPE, allow_more=True))
    objective = document.get("objective")
    if objective is not None:
        refuse(values.number("objective", objective, high=sys.float_info.max))
    routes = []
    problems = []
    for i, route in enumerate(document["routes"]):
        try:
            stops = ((stop["type"], stop["id"]) for stop in route["stops"])
            more = {"end": route.get("end_depot"), "platform_type": route.get("platform_type")}
            routes.append(Route(route["depot"], stops, **more))
        except InputError as error:
            problems += [f"routes[{i}].{problem}" for problem in error.problems]
    refuse(problems)
    details = {k: v for k, v in document.items() if k not in ("format", "objective", "routes")}
    return Solution(routes, objective, details)


def instance_json(instance: Instance) -> str:
    """The instance as it was given: matrices that come from coordinates are not stored."""
    types = [_given(asdict(own)) for own in instance.fleet.types]
    document = {
        "format": _oldest_format(instance),
        "name": name_to_save(instance),
        "speed_kmh": instance.speed_kmh,
        "fleet": {"platforms": None} | _given(asdict(instance.fleet) | {"types": types}),
        "costs": _given(asdict(instance.costs)),
    }
    for key in ("depots", "service_depots", "requests", "locations"):
        document[key] = [_given(asdict(part)) for part in getattr(instance, key)]
    for key in ("distance_km", "travel_min"):
        if (matrix := getattr(instance, key)) is not None:
            document[key] = [_with_nulls(row) for row in matrix]
    if vouched_units(instance):
        document["units"] = vouched_units(instance)
    return _layout(document)


def _oldest_format(instance: Instance) -> str:
    """That has all the rules in use, so that as many releases as possible can read the file."""
    if variant_rules(instance):
        return VARIANT_INSTANCE_FORMAT
    has_limits = instance.has_ride_limits or instance.fleet.max_duration_min is not None
    return EXTENDED_INSTANCE_FORMAT if has_limits or planning_rules(instance) else INSTANCE_FORMAT


def solution_json(solution: Solution) -> str:
    """The fixed keys, then the solution's details."""
    routes = [
        _given({"depot": route.depot, "platform_type": route.platform_type})
        | {"stops": [stop._asdict() for stop in route.stops]}
        | ({} if route.end == route.depot else {"end_depot": route.end})
        for route in solution.routes
    ]
    is_mixed = any(route.platform_type for route in solution.routes)
    version = EXTENDED_SOLUTION_FORMAT if is_mixed else SOLUTION_FORMAT
    fixed = {"format": version, "objective": solution.objective, "routes": routes}
    return _layout(fixed | {k: v for k, v in solution.details.items() if k not in fixed})


def _with_nulls(row: Any) -> Any:
    """JSON has no infinity, so no way is null."""
    return row if row.max() < math.inf else [None if x == math.inf else x for x in row.tolist()]


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    """Without the rules that are not in use, which a reader of version 1 would refuse."""
    return {k: v for k, v in fields.items() if (v if k in UNUSED_IF_EMPTY else v is not None)}


def _layout(document: dict[str, Any]) -> str:
    entries = []
    for key, value in document.items():
        if isinstance(value, list) and value:
            items = ",\n".join(f"  {_one_line(item)}" for item in value)
            entries.append(f" {_one_line(key)}: [\n{items}\n ]")
        else:
            entries.append(f" {_one_line(key)}: {_one_line(value)}")
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _one_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=_plain)


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers, and fractions, as JSON knows them."""
    return value.tolist() if hasattr(value, "tolist") else float(value)
