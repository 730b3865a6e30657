"""Writing the JSON formats, with a line for each request, route or matrix row."""

import json
import math
from dataclasses import asdict
from typing import Any

from mppdp.io.json_reader import (
    EXTENDED_INSTANCE_FORMAT,
    EXTENDED_SOLUTION_FORMAT,
    INSTANCE_FORMAT,
    SOLUTION_FORMAT,
)
from mppdp.problem.instance import Instance, name_to_save, planning_rules, vouched_units
from mppdp.problem.solution import Solution

UNUSED_IF_EMPTY = ("types", "reuse_modules", "rebalance", "opening_cost")


def instance_json(instance: Instance) -> str:
    """The instance as it was given: matrices that come from coordinates are not stored."""
    has_limits = instance.has_ride_limits or instance.fleet.max_duration_min is not None
    is_extended = has_limits or planning_rules(instance)
    types = [_given(asdict(own)) for own in instance.fleet.types]
    document = {
        "format": EXTENDED_INSTANCE_FORMAT if is_extended else INSTANCE_FORMAT,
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
