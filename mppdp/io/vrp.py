"""The classical benchmarks: CVRPLIB, Solomon's (1987) and TSPLIB, read with the library vrplib.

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
from vrplib.parse import parse_solomon, parse_solution, parse_vrplib

from mppdp.io import edge_weights
from mppdp.io.benchmarks import AS_PUBLISHED, KIND, numbered_lines
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.geometry import Matrix
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, Visit
from mppdp.problem.solution import Route, Solution, dropoff, pickup
from mppdp.problem.validation import refuse_oversize

TYPES = ("TSP", "ATSP", "CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW")
BY_NODE = ("node_coord", "demand", "time_window", "service_time", "display_data")
KNOWN = {
    *BY_NODE,
    *("name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "depot"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}
SECTION = r"^[^\S\n]*{}_SECTION[^\S\n]*:?(.*?)(?=^[^\S\n]*(?:\w+_SECTION|EOF)|\Z)"


def parse_solomons(text: str, name: str, rounding: str | None) -> Instance:
    """A name, the fleet, and a line for each node."""
    lines = numbered_lines(text)
    refuse_oversize(len(lines) - 7, 0)
    # The library would turn a wrong or broken number into -1.
    for node, line in enumerate(lines[6:]):
        numbers = line.numbers(7, "node, x, y, demand, ready time, due date, service time")
        if numbers[0] != node or not all(
            re.fullmatch(r"-?\d+", word) for word in line.text.split()
        ):
            raise line.error(f"expected node {node}, and whole numbers")
    with _in_the_library("Solomon instance"):
        data = dict(parse_solomon(text, compute_edge_weights=False))
    data |= {"edge_weight_type": "EUC_2D", "dimension": len(lines) - 6}
    return _instance(data, "", name, rounding)


def parse_tsplib(text: str, name: str, rounding: str | None) -> Instance:
    """Lines of KEY : value, and then sections. CVRPLIB has the same layout as TSPLIB."""
    # The library knows only two of TSPLIB's nine layouts of a matrix, so that section is ours.
    weights = _section("EDGE_WEIGHT", text)
    with _in_the_library("TSPLIB or CVRPLIB instance"):
        rest = text.replace(weights[0], "") if weights else text
        data = dict(parse_vrplib(rest, compute_edge_weights=False))
    refuse(_not_modelled(data))
    if not isinstance(size := data.get("dimension"), int) or size < 1:
        raise InputError(f"DIMENSION: must be the number of nodes, not {shown(size)}")
    refuse_oversize(size - 1, size)
    for key in BY_NODE:  # the library takes the rows in their order, whatever their numbers
        rows = numbered_lines(found[1]) if (found := _section(key.upper(), text)) else None
        if rows is not None and [row.text.split()[0].lstrip("0") for row in rows] != _numbers(size):
            raise InputError(f"{key.upper()}_SECTION: must list the nodes 1 to {size} in order")
    return _instance(data, weights[1] if weights else "", name, rounding)


def parse_deliveries(text: str, instance: Instance) -> Solution:
    """Lines of `Route #1: 21 31 19` and a cost; or a TSPLIB tour, whose nodes count from 1."""
    depot, known = instance.depots[0], {r.dropoff.location: r.id for r in instance.requests}
    with _in_the_library("solution"):
        if tour := _section("TOUR", text):
            nodes = [int(node) - 1 for node in tour[1].split() if node != "-1"]
            first = nodes.index(int(depot.location))
            found: dict[str, Any] = {"routes": [nodes[first:] + nodes[:first]]}
        else:
            found = parse_solution(re.sub(r"(?im)^\s*route\b", "Route", text.replace("\t", " ")))
    routes = []
    for number, nodes in enumerate(found["routes"], start=1):
        places = [str(node) for node in nodes if str(node) != depot.location]
        refuse(f"route {number}: the instance has no node {p}" for p in places if p not in known)
        ids = [known[place] for place in places]
        routes += [Route(depot.id, [*map(pickup, ids), *map(dropoff, ids)])] * bool(ids)
    cost = found.get("cost")
    return Solution(routes, cost if isinstance(cost, int | float) and math.isfinite(cost) else None)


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


def _instance(data: dict[str, Any], weights: str, name: str, rounding: str | None) -> Instance:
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
        name=str(data.get("name", name)),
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
