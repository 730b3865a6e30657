"""Published solutions, which list bare node numbers: .sol files and TSPLIB's tours."""

import re
from collections.abc import Iterator

from mppdp.io.benchmarks import Line, numbered_lines
from mppdp.io.benchmarks.vrplib import find_section, parse_errors
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Route, Solution, dropoff, pickup

ROUTE_LINE = re.compile(
    r"^[ \t\xa0]*Route[ \t\xa0]*(#?[ \t\xa0]*\d+[ \t\xa0]*:|:[\d \t\xa0]+$)", re.I | re.MULTILINE
)
COST_LINE = re.compile(
    r"^\s*cost[\s:]+(\d{1,18}(\.\d*)?(e[-+]?\d\d?)?)[^\S\n]*$", re.I | re.MULTILINE
)


def parse_solution(text: str, instance: Instance | None) -> Solution:
    """The instance says which node is what."""
    if instance is None:
        raise InputError("is a benchmark solution, which can only be read with its instance")
    if is_delivery_only(instance):
        return _deliveries(text, instance)
    return _pickups_and_deliveries(text, instance)


def is_delivery_only(instance: Instance) -> bool:
    """Whether every request starts at the one depot, and ends at a place of its own."""
    starts = {instance.depots[0].location, *(r.pickup.location for r in instance.requests)}
    ends = {request.dropoff.location for request in instance.requests}
    return len(instance.depots) == len(starts) == 1 and len(ends - starts) == len(instance.requests)


def _deliveries(text: str, instance: Instance) -> Solution:
    """Lines of `Route #1: 21 31 19` and a cost, or a tour. All is loaded at the depot."""
    depot = instance.depots[0]
    request_at = {request.dropoff.location: request.id for request in instance.requests}
    if tour := find_section("TOUR", text):
        listed = [_tour_from(depot.location, tour[1])]
    else:
        listed = [nodes for _, nodes in _route_lines(text)]
    routes = []
    for number, nodes in enumerate(listed, start=1):
        places = [node for node in nodes if node != depot.location]
        strangers = (place for place in places if place not in request_at)
        refuse(f"route {number}: the instance has no node {place}" for place in strangers)
        if ids := [request_at[place] for place in places]:
            routes.append(Route(depot.id, [*map(pickup, ids), *map(dropoff, ids)]))
    cost = COST_LINE.search(text)
    return Solution(routes, float(cost[1]) if cost else None)


def _pickups_and_deliveries(text: str, instance: Instance) -> Solution:
    """Lines of `Route 1 : 12 80 68`, in which each node is a pickup or a drop-off."""
    stops = {request.pickup.location: pickup(request.id) for request in instance.requests}
    stops |= {request.dropoff.location: dropoff(request.id) for request in instance.requests}
    if len(stops) < 2 * len(instance.requests) or len(instance.depots) > 1:
        raise InputError("lists routes by node number, which fits benchmark instances only")
    routes = []
    depot = instance.depots[0]
    for line, listed in _route_lines(text):
        nodes = [node for node in listed if node != depot.location]
        if strangers := [node for node in nodes if node not in stops]:
            raise line.error(f"the instance has no node {shown(strangers[0])}")
        if nodes:
            routes.append(Route(depot.id, (stops[node] for node in nodes)))
    return Solution(routes)


def _tour_from(depot: str, section: str) -> list[str]:
    """A TSPLIB tour counts its nodes from 1, may begin anywhere, and ends with -1."""
    with parse_errors("solution"):
        nodes = [str(int(node) - 1) for node in section.split() if node != "-1"]
        first = nodes.index(depot)
    return nodes[first:] + nodes[:first]


def _route_lines(text: str) -> Iterator[tuple[Line, list[str]]]:
    """Each route as its nodes. Lines of words are remarks."""
    for line in numbered_lines(text):
        if ROUTE_LINE.match(line.text):
            words = line.text.partition(":")[2].split()
            yield line, [word.lstrip("0") or "0" for word in words]
        elif re.fullmatch(r"route[\s#]*\d[\d\s,;]*|\d+([\s,;]+\d+)*", line.text, re.IGNORECASE):
            raise line.error("expected a route, such as 'Route 1 : 12 80 68 24'")
