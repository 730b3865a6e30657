"""The classical benchmarks: VRPLIB's format, which is also TSPLIB's, and Solomon's (1987).

Each customer becomes a request that is picked up at the depot, at the moment when that opens, so
that no vehicle can come back to reload. The cost is the distance alone. Nodes count from 0, as
they do in the published solutions.

A file is first parsed into its fields, and `_instance` then translates those. To read another
variant, add its TYPE to `TYPES` and its fields to `NODE_SECTIONS` or `FIELDS`, since whatever is
not listed there is refused. Then use them in `_depot`, `_requests` or `_fleet`.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from mppdp.io.benchmarks import KIND, PREVIEW, benchmark, numbered_lines, refuse_too_many_lines
from mppdp.io.benchmarks.edge_weights import distance_matrix
from mppdp.io.text import as_damage
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, Visit, Window
from mppdp.problem.validation import refuse_oversize

TYPES = ("TSP", "ATSP", "CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW")
NODE_SECTIONS = ("node_coord", "demand", "time_window", "service_time", "display_data")
FIELDS = {
    *NODE_SECTIONS,
    *("type", "dimension", "capacity", "vehicles", "distance", "depot"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}
MULTI_DEPOT = (
    "is a multi-depot VRP, which mppdp does not model: "
    "any depot may supply a customer, while here each request has one pickup"
)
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
    in_order = [str(node) for node in range(1, size + 1)]
    for title in map(str.upper, NODE_SECTIONS):
        if section := find_section(title, text):
            # The library takes the rows in their order, whatever their numbers.
            nodes = [row.text.split()[0].lstrip("0") for row in numbered_lines(section[1])]
            if nodes != in_order:
                raise InputError(f"{title}_SECTION: must list the nodes 1 to {size} in order")
    return fields


def _not_modelled(fields: Fields) -> Iterator[str]:
    kind = str(fields.get("type", "VRP")).split(" ")[0].upper()
    if kind.startswith("MD") or np.size(fields.get("depot", 0)) > 1:
        yield MULTI_DEPOT
        return
    if kind not in TYPES:
        yield f"TYPE: mppdp does not model {shown(kind)}; it reads {', '.join(TYPES)}"
    for key in sorted(fields.keys() - FIELDS):
        yield f"{key.upper()}: mppdp does not model this, and will not solve the file without it"


def _instance(fields: Fields, rounding: str | None) -> Instance:
    if not _is_tsp(fields) and (lacking := {"capacity", "demand"} - fields.keys()):
        raise InputError(*(f"{key.upper()}: is missing" for key in sorted(lacking)))
    key = next((key for key in ("node_coord", "display_data") if key in fields), None)
    points = _by_node(fields, key, 0, width=2) if key else [()] * fields["dimension"]
    km, remark = distance_matrix(fields, points, rounding)
    windows = _windows(fields, km)
    depot = _depot(fields, windows)
    return benchmark(
        remark,
        name=fields["name"],
        locations=[Location(str(node), *point) for node, point in enumerate(points)],
        distance_km=km,
        depots=[depot],
        requests=_requests(fields, depot, windows),
        fleet=_fleet(fields),
        costs=Costs(0, 0, per_km=1, per_hour=0, module_change=0, unserved=max(10**6, 3 * km.max())),
    )


def _windows(fields: Fields, km: Matrix) -> list[Window]:
    """Without windows, DISTANCE limits a route's length together with its service times."""
    service = sum(_by_node(fields, "service_time", 0))
    longest_route = math.ceil(float(km.max(axis=1).sum())) + math.ceil(service)
    return _by_node(fields, "time_window", (0, fields.get("distance") or longest_route), width=2)


def _depot(fields: Fields, windows: list[Window]) -> Depot:
    listed = np.ravel(fields.get("depot", 0))
    node = int(listed[0]) if listed.size else 0
    if not 0 <= node < fields["dimension"]:
        raise InputError(f"DEPOT_SECTION: there is no node {node + 1}")
    return Depot(str(node), str(node), windows[node])


def _requests(fields: Fields, depot: Depot, windows: list[Window]) -> list[Request]:
    demand = _by_node(fields, "demand", 0)
    service = _by_node(fields, "service_time", 0)
    opening = depot.window[0]
    loading = Visit(depot.location, (opening, opening))
    return [
        Request(str(i), KIND, loading, Visit(str(i), windows[i], service[i]), demand[i])
        for i in range(fields["dimension"])
        if str(i) != depot.location
    ]


def _fleet(fields: Fields) -> Fleet:
    """Beside windows, DISTANCE limits a route's length alone."""
    vehicles = 1 if _is_tsp(fields) else fields.get("vehicles")
    range_km = fields.get("distance") if "time_window" in fields else None
    return Fleet(vehicles, {KIND: fields.get("capacity", 1)}, range_km or None)


def _is_tsp(fields: Fields) -> bool:
    return "TSP" in str(fields.get("type")).upper()


def _by_node(fields: Fields, key: str, default: Any, width: int = 1) -> list[Any]:
    """A number or a pair for each node, from a section or from one value for all."""
    shape = (fields["dimension"], width) if width > 1 else (fields["dimension"],)
    try:
        if np.ndim(given := fields.get(key, default)) not in (0, len(shape)) and key in fields:
            raise ValueError
        return list(np.broadcast_to(np.array(given, dtype=float), shape).tolist())
    except ValueError:
        raise InputError(f"{key.upper()}: must have {width} number(s) for each node") from None
