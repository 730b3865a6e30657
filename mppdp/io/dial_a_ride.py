"""The dial-a-ride benchmarks of Cordeau (2006), and Ropke & Cordeau's (2009) in the same layout.

The head gives vehicles, requests or stops, the longest duration, capacity and the longest ride.
Node 0 is the depot, and node i is the pickup that goes with drop-off n + i.
"""

from collections.abc import Sequence
from dataclasses import replace

from mppdp.io.benchmarks import (
    AS_PUBLISHED,
    FLEET_FIRST,
    Line,
    Node,
    checked_nodes,
    numbered_lines,
    refuse_long,
)
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.parts import Depot, Fleet, Location, Request
from mppdp.problem.validation import refuse_oversize

PER_VEHICLE = 10_000  # in Ropke & Cordeau's published values


def parse_dial_a_ride(text: str, name: str) -> Instance:
    """Only Ropke & Cordeau's files have both limits at the horizon, where they cannot bind."""
    refuse_long(text)
    header, *rest = numbered_lines(text)
    meaning = "vehicles, requests or stops, longest duration, capacity, longest ride"
    vehicles, size, duration, capacity, ride = numbers = header.numbers(5, meaning)
    if min(numbers) < 0 or vehicles % 1:
        raise header.error("the number of vehicles must be whole, and no number negative")
    refuse_oversize(len(rest) // 2 - 1, len(rest))
    nodes = checked_nodes([_node(line) for line in rest])
    n = (len(nodes) - 1) // 2
    if size not in (n, 2 * n):
        raise header.error(f"announces {size} requests or stops, but {n} requests follow")
    depot = _depot(nodes[0], nodes[2 * n + 1 :])
    has_limits = min(duration, ride) < depot.window[1] - depot.window[0]
    kind = "passenger" if has_limits else "freight"
    pairs = zip(nodes[1 : n + 1], nodes[n + 1 : 2 * n + 1], strict=True)
    instance = Instance(
        name=name,
        locations=[Location(str(v.number), v.first, v.second) for v in nodes[: 2 * n + 1]],
        depots=[depot],
        requests=[_request(kind, *pair, ride if has_limits else None) for pair in pairs],
        fleet=Fleet(
            int(vehicles), {kind: capacity}, max_duration_min=duration if has_limits else None
        ),
        costs=replace(FLEET_FIRST, platform=0 if has_limits else PER_VEHICLE),
        speed_kmh=60,
        units=AS_PUBLISHED,
    )
    remarks_on(instance).append(("distances", "not rounded"))
    if not has_limits:
        prices = f"Ropke & Cordeau's, the distance plus {PER_VEHICLE:,} for each vehicle"
        remarks_on(instance).append(("costs", prices))
    return instance


def _node(line: Line) -> Node:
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
