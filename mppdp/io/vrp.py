"""The classical benchmarks: CVRPLIB, Solomon's (1987) and TSPLIB.

Each customer becomes a request that is picked up at the depot, at the moment when that opens, so
that no vehicle can come back to reload. The cost is the distance alone. Nodes count from 0, as
they do in the published solutions.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from mppdp.io import edge_weights
from mppdp.io.benchmarks import AS_PUBLISHED, HEAD, KIND, listed_routes, numbered_lines, refuse_long
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, Visit
from mppdp.problem.solution import Route, Solution, dropoff, pickup
from mppdp.problem.validation import refuse_oversize

TYPES = ("TSP", "ATSP", "CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW")
BY_NODE = ("node_coord", "demand", "time_window", "service_time", "display_data")
KNOWN = {
    *BY_NODE,
    *("type", "dimension", "capacity", "vehicles", "distance", "depot"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}
KEY = r"^[^\S\n]*{}[^\S\n]*:[^\S\n]*"
FLAGS = re.MULTILINE | re.IGNORECASE
SECTION = r"^[^\S\n]*{}_SECTION[^\S\n]*:?(.*?)(?=^[^\S\n]*(?:\w+_SECTION|EOF)|\Z)"


def parse_solomons(text: str, name: str, rounding: str | None) -> Instance:
    """A name, the fleet, and a line for each node."""
    refuse_long(text)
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
    data: dict[str, Any] = {"vehicles": vehicles, "capacity": capacity, "dimension": len(nodes)}
    data |= {"node_coord": table[:, 1:3], "demand": table[:, 3], "time_window": table[:, 4:6]}
    data |= {"service_time": table[:, 6], "edge_weight_type": "EUC_2D"}
    has_name = not lines[0].text.upper().startswith("VEHICLE")
    return _instance(data | {"name": lines[0].text if has_name else name}, "", rounding)


def parse_tsplib(text: str, name: str, rounding: str | None) -> Instance:
    """Lines of KEY : value, and then sections. CVRPLIB has the same layout as TSPLIB."""
    if stated := re.search(KEY.format("DIMENSION") + r"(\d{1,18})\b", text[:HEAD], FLAGS):
        refuse_oversize(int(stated[1]) - 1, int(stated[1]))
    # The library would take the letters EOF or _SECTION in a name or a comment for keywords.
    named = re.search(KEY.format("NAME") + "(.*)", text[:HEAD], FLAGS)
    text = re.sub(KEY.format("(NAME|COMMENT)") + r".*|^[^\S\n]*#.*", "", text, flags=FLAGS)
    # It knows only two of TSPLIB's nine layouts of a matrix, so that section is ours.
    weights = _section("EDGE_WEIGHT", text)
    rest = text.replace(weights[0], "") if weights else text
    refuse_long(rest)
    rest = re.sub(r"\BEOF|EOF\B", "eof", rest)  # inside a word, it ends nothing
    with _in_the_library("TSPLIB or CVRPLIB instance"):
        data = dict(parse_vrplib(rest, compute_edge_weights=False))
    refuse(_not_modelled(data))
    if not isinstance(size := data.get("dimension"), int) or size < 1:
        raise InputError(f"DIMENSION: must be the number of nodes, not {shown(size)}")
    refuse_oversize(size - 1, size)
    for key in BY_NODE:  # the library takes the rows in their order, whatever their numbers
        rows = numbered_lines(found[1]) if (found := _section(key.upper(), rest)) else None
        if rows is not None and [row.text.split()[0].lstrip("0") for row in rows] != _numbers(size):
            raise InputError(f"{key.upper()}_SECTION: must list the nodes 1 to {size} in order")
    data["name"] = (named and named[1].strip()) or name
    return _instance(data, weights[1] if weights else "", rounding)


def parse_deliveries(text: str, instance: Instance) -> Solution:
    """Lines of `Route #1: 21 31 19` and a cost; or a TSPLIB tour, whose nodes count from 1."""
    depot, known = instance.depots[0], {r.dropoff.location: r.id for r in instance.requests}
    if tour := _section("TOUR", text):
        with _in_the_library("solution"):
            nodes = [str(int(node) - 1) for node in tour[1].split() if node != "-1"]
            first = nodes.index(depot.location)
        listed = [nodes[first:] + nodes[:first]]
    else:
        listed = [nodes for _, nodes in listed_routes(text)]
    routes = []
    for number, nodes in enumerate(listed, start=1):
        places = [node for node in nodes if node != depot.location]
        refuse(f"route {number}: the instance has no node {p}" for p in places if p not in known)
        ids = [known[place] for place in places]
        routes += [Route(depot.id, [*map(pickup, ids), *map(dropoff, ids)])] * bool(ids)
    cost = re.search(r"^\s*cost[\s:]+(\d{1,18}(\.\d*)?(e[-+]?\d\d?)?)[^\S\n]*$", text, FLAGS)
    return Solution(routes, cost and float(cost[1]))


def is_delivery_only(instance: Instance) -> bool:
    """Whether every request starts at the one depot, and ends at a place of its own."""
    starts = {instance.depots[0].location, *(r.pickup.location for r in instance.requests)}
    ends = {request.dropoff.location for request in instance.requests}
    return len(instance.depots) == len(starts) == 1 and len(ends - starts) == len(instance.requests)


def _section(title: str, text: str) -> re.Match[str] | None:
    return re.search(SECTION.format(title), text, re.MULTILINE | re.DOTALL)


def _numbers(size: int) -> list[str]:
    return [str(node) for node in range(1, size + 1)]


@contextmanager
def _in_the_library(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, RuntimeError, LookupError, TypeError, OverflowError) as error:
        raise InputError(f"is a damaged {what}: {str(error)[:100]}") from None


def _not_modelled(data: dict[str, Any]) -> Iterator[str]:
    kind = str(data.get("type", "VRP")).split(" ")[0].upper()
    if kind.startswith("MD") or np.size(data.get("depot", 0)) > 1:
        yield multi_depot()
        return
    if kind not in TYPES:
        yield f"TYPE: mppdp does not model {shown(kind)}; it reads {', '.join(TYPES)}"
    for key in sorted(data.keys() - KNOWN):
        yield f"{key.upper()}: mppdp does not model this, and will not solve the file without it"


def multi_depot() -> str:
    """Why such a file is refused."""
    cause = "any depot may supply a customer, while here each request has one pickup"
    return f"is a multi-depot VRP, which mppdp does not model: {cause}"


def _by_node(data: dict[str, Any], key: str, default: Any, width: int = 1) -> Any:
    """A number or a pair for each node, from a section or from one value for all."""
    shape = (data["dimension"], width)[: 1 + (width > 1)]
    try:
        if np.ndim(given := data.get(key, default)) not in (0, len(shape)) and key in data:
            raise ValueError
        return np.broadcast_to(np.array(given, dtype=float), shape).tolist()
    except ValueError:
        raise InputError(f"{key.upper()}: must have {width} number(s) for each node") from None


def _instance(data: dict[str, Any], weights: str, rounding: str | None) -> Instance:
    size, is_tour = data["dimension"], "TSP" in str(data.get("type")).upper()
    if not is_tour and (lacking := {"capacity", "demand"} - data.keys()):
        raise InputError(*(f"{key.upper()}: is missing" for key in sorted(lacking)))
    key = next((key for key in ("node_coord", "display_data") if key in data), None)
    points = _by_node(data, key, 0, 2) if key else None
    km, remark = edge_weights.matrix(data, points, weights, rounding)
    home = int(np.ravel(data.get("depot", 0))[0]) if np.size(data.get("depot", 0)) else 0
    if not 0 <= home < size:
        raise InputError(f"DEPOT_SECTION: there is no node {home + 1}")
    demand, service = _by_node(data, "demand", 0), _by_node(data, "service_time", 0)
    # Without windows, DISTANCE limits a route's length together with its service times.
    day = data.get("distance") if "time_window" not in data else None
    windows = _by_node(data, "time_window", (0, day or _ample(km) + math.ceil(sum(service))), 2)
    depot, loading = Depot(str(home), str(home), windows[home]), (windows[home][0],) * 2
    instance = Instance(
        name=data["name"],
        locations=[Location(str(i), *(points[i] if points else ())) for i in range(size)],
        distance_km=km,
        speed_kmh=60,  # so that a leg's minutes equal its km
        depots=[depot],
        requests=[
            Request(
                str(i),
                KIND,
                Visit(depot.location, loading),
                Visit(str(i), windows[i], service[i]),
                demand[i],
            )
            for i in range(size)
            if i != home
        ],
        fleet=Fleet(
            1 if is_tour else data.get("vehicles"),
            {KIND: data.get("capacity", 1)},
            None if day else data.get("distance") or None,
        ),
        costs=Costs(0, 0, per_km=1, per_hour=0, module_change=0, unserved=max(10**6, 3 * km.max())),
        units=AS_PUBLISHED,
    )
    remarks_on(instance).append(("distances", remark))
    return instance


def _ample(km: Matrix) -> int:
    """A length that no route exceeds."""
    return math.ceil(float(km.max(axis=1).sum()))
