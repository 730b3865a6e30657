"""Pickup and delivery benchmarks: Li & Lim (2001), Sartori & Buriol (2020), Cordeau (2006).

The first two rank plans by vehicles first and distance second, which the prices here imitate.
A node's number is its location's id, and a request takes the number of its pickup.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mppdp.io.benchmarks import KIND, PREVIEW, Line, benchmark, numbered_lines
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, Visit
from mppdp.problem.validation import refuse_oversize

FLEET_FIRST = Costs(
    platform=100_000, module=0, per_km=1, per_hour=0, module_change=0, unserved=1_000_000
)
PER_VEHICLE = 10_000  # in Ropke & Cordeau's published values


class Node(NamedTuple):
    """A line of a benchmark's node list."""

    line: Line
    number: float
    first: float  # x, or latitude
    second: float  # y, or longitude
    demand: float
    earliest: float
    latest: float
    service: float
    pickup: float
    dropoff: float

    @property
    def visit(self) -> Visit:
        return Visit(str(self.number), (self.earliest, self.latest), self.service)


def parse_li_lim(text: str, name: str) -> Instance:
    """A header of vehicles, capacity and a speed that nobody uses; then the nodes."""
    header, *rest = numbered_lines(text)
    vehicles, capacity, _ = header.numbers(3, "vehicles, capacity, speed")
    nodes = _nodes(rest)
    if vehicles != int(vehicles):
        raise header.error(f"the number of vehicles must be whole, not {vehicles}")
    locations = [Location(str(node.number), node.first, node.second) for node in nodes]
    fleet = Fleet(int(vehicles), {KIND: capacity})
    return _instance(nodes, "not rounded", fleet=fleet, locations=locations, name=name)


def parse_sartori_buriol(text: str, name: str) -> Instance:
    """Lines of KEY: value; then NODES; then EDGES, a matrix of travel times; then EOF."""
    if stated := re.search(r"^\s*SIZE\s*:\s*(\d{1,18})\b", text[:PREVIEW], re.I | re.MULTILINE):
        refuse_oversize(int(stated[1]) // 2, int(stated[1]))
    lines = numbered_lines(text)
    nodes_at = _section(lines, "NODES")
    edges_at = _section(lines, "EDGES")
    header = {}
    for line in lines[:nodes_at]:
        key, _, value = line.text.partition(":")
        header[key.strip().upper()] = Line(line.number, value.strip())
    for key in ("SIZE", "CAPACITY"):
        if key not in header:
            raise InputError(f"{key}: is missing from the header")
    nodes = _nodes(lines[nodes_at + 1 : edges_at])
    if header["SIZE"].numbers(1, "the number of nodes") != [len(nodes)]:
        raise header["SIZE"].error(f"SIZE is {header['SIZE'].text}, but {len(nodes)} nodes follow")
    rows = [line for line in lines[edges_at + 1 :] if line.text.upper() != "EOF"]
    if len(rows) != len(nodes):
        raise lines[edges_at].error(f"EDGES has {len(rows)} rows for {len(nodes)} nodes")
    return _instance(
        nodes,
        "the file's travel times, as they stand",
        fleet=Fleet(None, {KIND: header["CAPACITY"].numbers(1, "the capacity")[0]}),
        locations=[Location(str(n.number), lat=n.first, lon=n.second) for n in nodes],
        distance_km=[row.numbers(len(nodes), "a travel time to each node") for row in rows],
        name=header["NAME"].text if "NAME" in header else name,
    )


def parse_dial_a_ride(text: str, name: str) -> Instance:
    """The files of Cordeau (2006), and Ropke & Cordeau's (2009) in the same layout.

    The header gives vehicles, requests or stops, the longest duration, capacity and the longest
    ride. Node 0 is the depot, and node i is the pickup that goes with drop-off n + i. Only Ropke &
    Cordeau's files have both limits at the horizon, where they cannot bind.
    """
    header, *rest = numbered_lines(text)
    meaning = "vehicles, requests or stops, longest duration, capacity, longest ride"
    vehicles, size, duration, capacity, ride = numbers = header.numbers(5, meaning)
    if min(numbers) < 0 or vehicles % 1:
        raise header.error("the number of vehicles must be whole, and no number negative")
    refuse_oversize(len(rest) // 2 - 1, len(rest))
    nodes = _checked_nodes([_cordeau_node(line) for line in rest])
    n = (len(nodes) - 1) // 2
    if size not in (n, 2 * n):
        raise header.error(f"announces {size} requests or stops, but {n} requests follow")
    depot = _depot(nodes[0], nodes[2 * n + 1 :])
    has_limits = min(duration, ride) < depot.window[1] - depot.window[0]
    kind = "passenger" if has_limits else "freight"
    longest = duration if has_limits else None
    pairs = zip(nodes[1 : n + 1], nodes[n + 1 : 2 * n + 1], strict=True)
    instance = benchmark(
        "not rounded",
        name=name,
        locations=[Location(str(v.number), v.first, v.second) for v in nodes[: 2 * n + 1]],
        depots=[depot],
        requests=[_request(kind, *pair, ride if has_limits else None) for pair in pairs],
        fleet=Fleet(int(vehicles), {kind: capacity}, max_duration_min=longest),
        costs=replace(FLEET_FIRST, platform=0 if has_limits else PER_VEHICLE),
    )
    if not has_limits:
        prices = f"Ropke & Cordeau's, the distance plus {PER_VEHICLE:,} for each vehicle"
        remarks_on(instance).append(("costs", prices))
    return instance


def _section(lines: Sequence[Line], title: str) -> int:
    for i, line in enumerate(lines):
        if line.text.upper() == title:
            return i
    raise InputError(f"{title}: this section is missing")


def _nodes(lines: Sequence[Line]) -> list[Node]:
    refuse_oversize(len(lines) // 2, len(lines))
    meaning = "node, two coordinates, demand, earliest, latest, service, pickup, drop-off"
    nodes = _checked_nodes([Node(line, *line.numbers(9, meaning)) for line in lines])
    for node in nodes[1:]:
        _check_partner(node, nodes)
    return nodes


def _checked_nodes(nodes: list[Node]) -> list[Node]:
    """The nodes, if they are numbered from 0 and their times make sense."""
    if not nodes:
        raise InputError("has no nodes; it needs at least the depot, node 0")
    for expected, node in enumerate(nodes):
        if node.number != expected:
            raise node.line.error(f"expected node {expected}, not {node.number}")
        if node.earliest > node.latest:
            raise node.line.error(f"the window is reversed: {node.earliest} to {node.latest}")
        if min(node.earliest, node.service) < 0:
            raise node.line.error("the window and the service time must not be negative")
    return nodes


def _check_partner(node: Node, nodes: Sequence[Node]) -> None:
    if bool(node.pickup) == bool(node.dropoff):
        raise node.line.error("must name either its pickup or its drop-off, and 0 for the other")
    number = node.pickup or node.dropoff
    if number not in range(1, len(nodes)):
        raise node.line.error(f"its partner, node {number}, is not in the file")
    partner = nodes[int(number)]
    if (partner.dropoff if node.pickup else partner.pickup) != node.number:
        raise node.line.error(f"its partner, node {number}, does not name it in return")
    if node.dropoff and not node.demand == -partner.demand > 0:
        amounts = f"{node.demand} and {partner.demand}"
        raise node.line.error(f"demands {amounts} must be above zero and its negative at {number}")


def _instance(nodes: Sequence[Node], distances: str, **fields: Any) -> Instance:
    requests = [
        Request(str(node.number), KIND, node.visit, nodes[int(node.dropoff)].visit, node.demand)
        for node in nodes[1:]
        if node.dropoff
    ]
    depot = Depot("0", **vars(nodes[0].visit))
    return benchmark(distances, depots=[depot], requests=requests, costs=FLEET_FIRST, **fields)


def _cordeau_node(line: Line) -> Node:
    meaning = "node, two coordinates, service, load, earliest, latest"
    number, x, y, service, load, earliest, latest = line.numbers(7, meaning)
    return Node(line, number, x, y, load, earliest, latest, service, pickup=0, dropoff=0)


def _depot(first: Node, last: Sequence[Node]) -> Depot:
    """A last row, where there is one, is the depot again, and gives its closing time."""
    for node in last:
        if (node.first, node.second, node.demand) != (first.first, first.second, 0):
            raise node.line.error("is neither a drop-off nor the depot again; is a row missing?")
    closes = min(node.latest for node in (first, *last))
    return Depot("0", "0", (first.earliest, closes), first.service)


def _request(kind: str, up: Node, down: Node, limit: float | None) -> Request:
    if not up.demand == -down.demand >= 0:
        loads = f"its load is {up.demand}, and that of its drop-off, node {down.number},"
        raise up.line.error(f"{loads} is {down.demand}; a drop-off unloads what was picked up")
    return Request(str(up.number), kind, up.visit, down.visit, up.demand, limit)
