"""The classical benchmarks: VRPLIB's format, which is also TSPLIB's, Solomon's, and Cordeau's.

A file is parsed into its fields, and `io/variants.py` translates those into an instance. Nodes
count from 0, as they do in the published solutions. The variants are in PyVRP's dialect of VRPLIB.
Whatever is not in `TYPES` and `FIELDS` is refused, so that no rule is passed over.
"""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from mppdp.io.benchmarks import (
    KIND,
    MAX_LINES,
    PREVIEW,
    Line,
    numbered_lines,
    refuse_too_many_lines,
)
from mppdp.io.benchmarks.edge_weights import distance_matrix
from mppdp.io.text import as_damage
from mppdp.io.variants import vrp
from mppdp.problem import values
from mppdp.problem.display import table as as_table
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.parts import PlatformType
from mppdp.problem.validation import refuse_oversize

TYPES = (
    *("TSP", "ATSP", "CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "HFVRP", "HFVRPTW"),
    *("VRPB", "VRPBTW", "PCVRP", "PCVRPTW", "MTVRP", "MTVRPTW", "MTVRPTWR", "MDVRP", "MDVRPTW"),
)
# The sections with one number for each node, and the columns of `vrp` that they fill.
COLUMNS = {
    "demand": "demand",
    "backhaul": "backhaul",
    "service_time": "service",
    "release_time": "release",
    "prize": "prize",
}
NODE_SECTIONS = (*COLUMNS, "node_coord", "time_window", "display_data")
VEHICLE_SECTIONS = (
    *("capacity", "vehicles_fixed_cost", "vehicles_unit_distance_cost", "vehicles_depot"),
    *("vehicles_max_duration", "vehicles_max_distance", "vehicles_reload_depot"),
)
FIELDS = {
    *NODE_SECTIONS,
    *VEHICLE_SECTIONS,
    *("type", "dimension", "vehicles", "distance", "depot"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}
CORDEAUS_TYPES = {
    **dict.fromkeys("04", "VRP"),
    **dict.fromkeys("15", "periodic VRP"),
    **dict.fromkeys("26", "multi-depot VRP"),
    **dict.fromkeys("37", "site-dependent VRP"),
}
KEY = r"^[^\S\n]*{}[^\S\n]*:[^\S\n]*"
FLAGS = re.MULTILINE | re.IGNORECASE
SECTION = r"^[^\S\n]*{}_SECTION[^\S\n]*:?(.*?)(?=^[^\S\n]*(?:\w+_SECTION|EOF)|\Z)"

Fields = dict[str, Any]
"""A file's keys and sections, by their names in lower case and without "_SECTION"."""


def parse_vrp(text: str, name: str, rounding: str | None) -> Instance:
    """Lines of KEY : value, and then sections."""
    if stated := re.search(KEY.format("DIMENSION") + r"(\d{1,18})\b", text[:PREVIEW], FLAGS):
        refuse_oversize(int(stated[1]) - 1, int(stated[1]))
    # The library would take the letters EOF or _SECTION in a name or a comment for keywords.
    named = re.search(KEY.format("NAME") + "(.*)", text[:PREVIEW], FLAGS)
    text = re.sub(KEY.format("(NAME|COMMENT)") + r".*|^[^\S\n]*#.*", "", text, flags=FLAGS)
    # It knows only two of TSPLIB's nine layouts of a matrix, so that section is ours.
    weights = find_section("EDGE_WEIGHT", text)
    fields = _fields(text.replace(weights[0], "") if weights else text)
    fields["name"] = (named and named[1].strip()) or name
    fields["edge_weight"] = weights[1] if weights else ""
    return _instance(fields, rounding)


def parse_solomon(text: str, name: str, rounding: str | None) -> Instance:
    """A name, the fleet, and a line for each node."""
    lines = numbered_lines(text)
    rows = [line for line in lines[1:] if re.match(r"[-+.\d]", line.text)]
    if len(rows) < 2:
        raise InputError("needs a line for the fleet, and a line for each node")
    vehicles, capacity = rows[0].numbers(2, "vehicles, capacity")
    nodes = [line for line in lines[lines.index(rows[1]) :] if line.text != "EOF"]
    refuse_oversize(len(nodes) - 1, len(nodes))
    meaning = "node, x, y, demand, ready time, due date, service time"
    table = np.array([line.numbers(7, meaning) for line in nodes])
    for number, line in enumerate(nodes):
        if table[number, 0] != number:
            raise line.error(f"expected node {number}, not {table[number, 0]:g}")
    fields = {
        "name": name if lines[0].text.upper().startswith("VEHICLE") else lines[0].text,
        "dimension": len(nodes),
        "vehicles": vehicles,
        "capacity": capacity,
        "edge_weight_type": "EUC_2D",
        "node_coord": table[:, 1:3],
        "demand": table[:, 3],
        "time_window": table[:, 4:6],
        "service_time": table[:, 6],
    }
    return _instance(fields, rounding)


def parse_cordeau(text: str, name: str, rounding: str | None) -> Instance:
    """Cordeau's multi-depot layout. The customers count from 1, and the depots follow them."""
    head, *lines = numbered_lines(text)
    kind, each, n, t = map(int, head.numbers(4, "type, vehicles at a depot, customers, depots"))
    if (variant := CORDEAUS_TYPES[str(kind)]) != "multi-depot VRP":
        raise InputError(f"is a {variant} in Cordeau's format, which mppdp does not read")
    refuse_oversize(n, n + t)
    if min(n, t - 1) < 0 or len(lines) != n + 2 * t:
        wanted = f"{n} customers and {t} depots, which take {n + 2 * t} more lines"
        raise head.error(f"announces {wanted}, but there are {len(lines)}")
    limits = [line.numbers(2, "longest duration, capacity") for line in lines[:t]]
    table = np.array([_cordeaus_node(line, i, kind == 6) for i, line in enumerate(lines[t:], 1)])
    columns = ["x", "y", "service", "demand", "earliest", "latest"][: table.shape[1]]
    fields = {"edge_weight_type": "EUC_2D", "type": "MDVRP", "node_coord": table[:, :2]}
    km, remark = distance_matrix(fields, table[:, :2], rounding)
    types = [
        PlatformType(
            f"T{i}",
            count=each,
            capacity={KIND: capacity},
            swaps=False,
            depot=str(n + i),
            max_duration_min=duration or None,
        )
        for i, (duration, capacity) in enumerate(limits, start=1)
    ]
    nodes = as_table(table, columns).set_axis(range(1, n + t + 1))
    capacity, depots = max(own[1] for own in limits), range(n + 1, n + t + 1)
    instance = vrp(nodes, capacity, depots=depots, types=types, distance=km, name=name)
    remarks_on(instance).insert(0, ("distances", remark))
    return instance


def _cordeaus_node(line: Line, node: int, has_windows: bool) -> list[float]:
    """Between the demand and the window come the days or depots that may serve it: any, here."""
    meaning = "node, x, y, service time, demand" + ", …, earliest, latest" * has_windows
    numbers = line.numbers(max(len(line.text.split()), 9 if has_windows else 5), meaning)
    if numbers[0] != node:
        raise line.error(f"expected node {node}, not {numbers[0]:g}")
    if has_windows and len(numbers) != 9 + numbers[6]:
        raise line.error(f"has {len(numbers)} values; expected {9 + numbers[6]:g} ({meaning})")
    return numbers[1:5] + numbers[-2:] * has_windows


def find_section(title: str, text: str) -> re.Match[str] | None:
    """A section, with its lines as the first group."""
    return re.search(SECTION.format(title), text, re.MULTILINE | re.DOTALL)


def _fields(text: str) -> Fields:
    """As the library parses them, if all are known and each section lists every node."""
    refuse_too_many_lines(text)
    text = re.sub(r"\BEOF|EOF\B", "eof", text)  # inside a word, it ends nothing
    with as_damage("a TSPLIB or CVRPLIB instance"):
        fields = dict(parse_vrplib(text, compute_edge_weights=False))
    refuse(_not_modelled(fields))
    if not isinstance(size := fields.get("dimension"), int) or size < 1:
        raise InputError(f"DIMENSION: must be the number of nodes, not {shown(size)}")
    refuse_oversize(size - 1, size)
    if "vehicles" in fields:
        refuse(values.count("VEHICLES", fields["vehicles"], high=MAX_LINES))
        fields["vehicles"] = int(fields["vehicles"])
    # The library takes the rows in their order, whatever their numbers.
    for key in (*NODE_SECTIONS, *VEHICLE_SECTIONS):
        if section := find_section(key.upper(), text):
            rows = [row.text.split()[0].lstrip("0") for row in numbered_lines(section[1])]
            is_nodes = key in NODE_SECTIONS
            last = size if is_nodes else fields.setdefault("vehicles", len(rows))
            if rows != [str(number) for number in range(1, last + 1)]:
                listed = f"the {'nodes' if is_nodes else 'vehicles'} 1 to {last}"
                raise InputError(f"{key.upper()}_SECTION: must list {listed} in order")
    return fields


def _not_modelled(fields: Fields) -> Iterator[str]:
    if (kind := _type_of(fields)) not in TYPES:
        yield f"TYPE: mppdp does not model {shown(kind)}; it reads {', '.join(TYPES)}"
    elif "backhaul" in fields and not kind.startswith("VRPB"):
        yield "BACKHAUL: mppdp models this only as TYPE VRPB, in which all deliveries come first"
    for key in sorted(fields.keys() - FIELDS):
        yield f"{key.upper()}: mppdp does not model this, and will not solve the file without it"


def _instance(fields: Fields, rounding: str | None) -> Instance:
    is_tsp = "TSP" in _type_of(fields)
    if not is_tsp and (lacking := {"capacity", "demand"} - fields.keys()):
        raise InputError(*(f"{key.upper()}: is missing" for key in sorted(lacking)))
    key = next((key for key in ("node_coord", "display_data") if key in fields), None)
    points = _rows(fields, key, width=2) if key else None
    km, remark = distance_matrix(fields, points, rounding)
    nodes = _nodes(fields)
    nodes |= {} if points is None else {"x": points[:, 0], "y": points[:, 1]}
    depots = _depots(fields)
    # Beside windows, DISTANCE limits a route's length alone; without them, with its service times.
    most_km = "time_window" in fields and fields.get("distance")
    types = _types(fields, depots)
    instance = vrp(
        nodes,
        float(np.max(fields.get("capacity", 1))) if types else fields.get("capacity", 1),
        1 if is_tsp else fields.get("vehicles"),
        depots=depots,
        types=types,
        reload=_may_reload(fields, depots),
        max_duration=None if types else fields.get("vehicles_max_duration"),
        max_distance=most_km or (None if types else fields.get("vehicles_max_distance")),
        distance=km,
        name=fields["name"],
    )
    remarks_on(instance).insert(0, ("distances", remark))
    if _price_scale(fields) != 1:
        remarks_on(instance).append(("prices", "the file's divided by 100, as is usual for HFVRP"))
    return instance


def _type_of(fields: Fields) -> str:
    return str(fields.get("type", "VRP")).split(" ")[0].upper()


def _nodes(fields: Fields) -> dict[str, Any]:
    """The columns that `vrp` takes. In a file, a prize of 0 means "must be served"."""
    nodes = {column: _rows(fields, key) for key, column in COLUMNS.items() if key in fields}
    nodes.setdefault("demand", np.zeros(fields["dimension"]))
    if "prize" in nodes:
        nodes["prize"] = np.where(nodes["prize"] == 0, math.nan, nodes["prize"])
    if "time_window" in fields:
        nodes["earliest"], nodes["latest"] = _rows(fields, "time_window", width=2).T
    elif fields.get("distance"):
        nodes["latest"] = _rows(fields, "distance")
    return nodes


def _depots(fields: Fields) -> list[int]:
    listed = np.ravel(fields.get("depot", 0)).tolist() or [0]
    wrong = (node for node in listed if node not in range(fields["dimension"]))
    refuse(f"DEPOT_SECTION: there is no node {node + 1}" for node in wrong)
    return [int(node) for node in listed]


def _types(fields: Fields, depots: list[int]) -> list[PlatformType]:
    """Vehicles with equal rows, one after the other, are a type. The order gives their numbers."""
    keys = [key for key in VEHICLE_SECTIONS[:-1] if key in fields]
    has_prices = any(key.endswith("cost") for key in keys)
    if not has_prices and not any(np.ndim(fields[key]) or key == "vehicles_depot" for key in keys):
        return []
    count = fields.get("vehicles", fields["dimension"])
    table = np.column_stack([_rows(fields, key, count=count) for key in keys]).tolist()
    runs = [(dict(zip(keys, row, strict=True)), len(list(same))) for row, same in groupby(table)]
    types = []
    for number, (row, alike) in enumerate(runs, start=1):
        if (depot := row.get("vehicles_depot")) is not None and depot - 1 not in depots:
            raise InputError(f"VEHICLES_DEPOT_SECTION: node {depot:g} is no depot")
        prices = {"platform": "vehicles_fixed_cost", "per_km": "vehicles_unit_distance_cost"}
        own = PlatformType(
            f"T{number}",
            count=alike,
            capacity={KIND: row.get("capacity", 1)},
            swaps=False,
            depot=None if depot is None else str(int(depot) - 1),
            range_km=row.get("vehicles_max_distance"),
            max_duration_min=row.get("vehicles_max_duration"),
            costs={p: row[key] / _price_scale(fields) for p, key in prices.items() if key in row},
        )
        types.append(own)
    return types


def _price_scale(fields: Fields) -> int:
    has_prices = any(key.endswith("cost") for key in fields)
    return 100 if has_prices and _type_of(fields) == "HFVRP" else 1


def _may_reload(fields: Fields, depots: list[int]) -> bool:
    """Every vehicle may reload at its own depot and in no time, or none may."""
    may_reload = "vehicles_reload_depot" in fields or _type_of(fields).startswith("MT")
    if "vehicles_reload_depot" in fields:
        count = fields.get("vehicles", 1)
        own = _rows(fields, "vehicles_depot", count=count) if "vehicles_depot" in fields else None
        own = depots[0] + 1 if own is None and len(depots) == 1 else own
        if np.any(_rows(fields, "vehicles_reload_depot", count=count) != own):
            cause = "mppdp models only reloading at a vehicle's own depot"
            raise InputError(f"VEHICLES_RELOAD_DEPOT_SECTION: {cause}")
    if may_reload and np.ndim(service := fields.get("service_time", 0)) and service[depots].any():
        raise InputError("SERVICE_TIME_SECTION: mppdp does not model a time for reloading")
    return may_reload


def _rows(fields: Fields, key: str, width: int = 1, count: int | None = None) -> Any:
    """A number or a pair for each node, or for each of `count` vehicles; or one value for all."""
    size = fields["dimension"] if count is None else count
    shape = (size, width) if width > 1 else (size,)
    try:
        if (
            np.ndim(fields[key]) not in (0, len(shape))
            or np.isnan(np.array(fields[key], float)).any()
        ):
            raise ValueError
        return np.broadcast_to(np.array(fields[key], dtype=float), shape)
    except ValueError:
        each = "node" if count is None else "vehicle"
        raise InputError(f"{key.upper()}: must have {width} number(s) for each {each}") from None
