"""The pickup and delivery benchmarks of Li & Lim (2001) and Sartori & Buriol (2020).

Both rank plans by vehicles first and distance second, which the prices here imitate.
A node's number is its location's id, and a request takes the number of its pickup.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mppdp.problem.errors import InputError, shown
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, Visit
from mppdp.problem.solution import Route, Solution, dropoff, pickup
from mppdp.problem.units import UNITS, own_unit
from mppdp.problem.validation import MAX_REQUESTS, refuse_oversize

KIND = "freight"
FLEET_FIRST = Costs(
    platform=100_000, module=0, per_km=1, per_hour=0, module_change=0, unserved=1_000_000
)
AS_PUBLISHED = {subject: own_unit(subject) for subject in UNITS}  # a benchmark has no units
ROUTE_LINE = re.compile(
    r"^[ \t\xa0]*Route[ \t\xa0]*(#?[ \t\xa0]*\d+[ \t\xa0]*:|:[\d \t\xa0]+$)", re.I | re.MULTILINE
)
HEAD = 100_000  # characters, within which a file shows its format and its size
MOST_LINES = 200_000  # which no instance within the limits comes near


class Line(NamedTuple):
    """A line that is not blank, with its number in the file."""

    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def numbers(self, count: int, meaning: str) -> list[float]:
        """The line's numbers, of which there must be `count`."""
        words = self.text.split()
        if len(words) != count:
            raise self.error(f"has {len(words)} values; expected {count} ({meaning})")
        return [self._number(word) for word in words]

    def _number(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{shown(word)} is not a number")
        return int(value) if value.is_integer() else value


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
    refuse_long(text)
    header, *rest = numbered_lines(text)
    vehicles, capacity, _ = header.numbers(3, "vehicles, capacity, speed")
    nodes = _nodes(rest)
    if vehicles != int(vehicles):
        raise header.error(f"the number of vehicles must be whole, not {vehicles}")
    locations = [Location(str(node.number), node.first, node.second) for node in nodes]
    fleet = Fleet(int(vehicles), {KIND: capacity})
    return _instance(nodes, fleet, "not rounded", locations=locations, name=name)


def parse_sartori_buriol(text: str, name: str) -> Instance:
    """Lines of KEY: value; then NODES; then EDGES, a matrix of travel times; then EOF."""
    if stated := re.search(r"^\s*SIZE\s*:\s*(\d{1,18})\b", text[:HEAD], re.I | re.MULTILINE):
        refuse_oversize(int(stated[1]) // 2, int(stated[1]))
    refuse_long(text)
    lines = numbered_lines(text)
    nodes_at, edges_at = _section(lines, "NODES"), _section(lines, "EDGES")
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
        Fleet(None, {KIND: header["CAPACITY"].numbers(1, "the capacity")[0]}),
        "the file's travel times, as they stand",
        locations=[Location(str(n.number), lat=n.first, lon=n.second) for n in nodes],
        distance_km=[row.numbers(len(nodes), "a travel time to each node") for row in rows],
        name=header["NAME"].text if "NAME" in header else name,
    )


def parse_routes(text: str, instance: Instance) -> Solution:
    """Lines of `Route 1 : 12 80 68`, after any header. The instance says which node is what."""
    stops = {request.pickup.location: pickup(request.id) for request in instance.requests}
    stops |= {request.dropoff.location: dropoff(request.id) for request in instance.requests}
    if len(stops) < 2 * len(instance.requests) or len(instance.depots) > 1:
        raise InputError("lists routes by node number, which fits benchmark instances only")
    routes: list[Route] = []
    depot = instance.depots[0]
    for line, listed in listed_routes(text):
        nodes = [node for node in listed if node != depot.location]
        if strangers := [node for node in nodes if node not in stops]:
            raise line.error(f"the instance has no node {shown(strangers[0])}")
        if nodes:
            routes.append(Route(depot.id, (stops[node] for node in nodes)))
    return Solution(routes)


def listed_routes(text: str) -> Iterator[tuple[Line, list[str]]]:
    """Each route of a published solution, as its nodes. Lines of words are remarks."""
    refuse_long(text)
    for line in numbered_lines(text):
        if ROUTE_LINE.match(line.text):
            words = line.text.partition(":")[2].split()
            yield line, [word.lstrip("0") or "0" for word in words]
        elif re.fullmatch(r"route[\s#]*\d[\d\s,;]*|\d+([\s,;]+\d+)*", line.text, re.IGNORECASE):
            raise line.error("expected a route, such as 'Route 1 : 12 80 68 24'")


def refuse_long(text: str) -> None:
    """To count lines takes a moment, where to split millions of them takes seconds."""
    if (count := text.count("\n")) > MOST_LINES:
        limit = f"the limit is {MAX_REQUESTS:,} requests"
        raise InputError(f"has {count:,} lines, and so is too large: {limit}")


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    numbered = enumerate(text.split("\n"), start=1)
    return [Line(number, line.strip()) for number, line in numbered if line.strip()]


def _section(lines: Sequence[Line], title: str) -> int:
    for i, line in enumerate(lines):
        if line.text.upper() == title:
            return i
    raise InputError(f"{title}: this section is missing")


def _nodes(lines: Sequence[Line]) -> list[Node]:
    refuse_oversize(len(lines) // 2, len(lines))
    meaning = "node, two coordinates, demand, earliest, latest, service, pickup, drop-off"
    nodes = checked_nodes([Node(line, *line.numbers(9, meaning)) for line in lines])
    for node in nodes[1:]:
        _check_partner(node, nodes)
    return nodes


def checked_nodes(nodes: list[Node]) -> list[Node]:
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


def _instance(nodes: Sequence[Node], fleet: Fleet, distances: str, **fields: Any) -> Instance:
    requests = [
        Request(str(node.number), KIND, node.visit, nodes[int(node.dropoff)].visit, node.demand)
        for node in nodes[1:]
        if node.dropoff
    ]
    depot = Depot("0", **vars(nodes[0].visit))
    # At 60 km/h a leg's minutes equal its km.
    instance = Instance(
        depots=[depot],
        requests=requests,
        fleet=fleet,
        costs=FLEET_FIRST,
        speed_kmh=60,
        units=AS_PUBLISHED,
        **fields,
    )
    remarks_on(instance).append(("distances", distances))
    return instance
