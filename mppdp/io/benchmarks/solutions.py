"""Published solutions, which list bare node numbers: .sol files and TSPLIB's tours."""

import re
from collections.abc import Iterator

from mppdp.io.benchmarks import numbered_lines
from mppdp.io.benchmarks.vrplib import find_section
from mppdp.io.text import as_damage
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
    """Lines of `Route #1: 21 31 19`, or a tour. The instance says which node is what."""
    if instance is None:
        raise InputError("is a benchmark solution, which can only be read with its instance")
    depot = instance.depots[0]
    is_loaded_at_depot = _is_delivery_only(instance)
    stops = {r.pickup.location: pickup(r.id) for r in instance.requests if not is_loaded_at_depot}
    stops |= {r.dropoff.location: dropoff(r.id) for r in instance.requests}
    has_own_nodes = len(stops) == 2 * len(instance.requests) and len(instance.depots) == 1
    if not (is_loaded_at_depot or has_own_nodes):
        raise InputError("lists routes by node number, which fits benchmark instances only")
    routes = []
    for place, listed in _listed_routes(text, depot.location):
        nodes = [node for node in listed if node != depot.location]
        refuse(f"{place}: the instance has no node {shown(n)}" for n in nodes if n not in stops)
        if visits := [stops[node] for node in nodes]:
            loading = [pickup(stop.id) for stop in visits if is_loaded_at_depot]
            routes.append(Route(depot.id, [*loading, *visits]))
    # With pickups, a published cost leaves out the price that we put on each vehicle.
    cost = COST_LINE.search(text) if is_loaded_at_depot else None
    return Solution(routes, float(cost[1]) if cost else None)


def _is_delivery_only(instance: Instance) -> bool:
    """Whether every request starts at the one depot, and ends at a place of its own."""
    starts = {instance.depots[0].location, *(r.pickup.location for r in instance.requests)}
    ends = {request.dropoff.location for request in instance.requests}
    return len(instance.depots) == len(starts) == 1 and len(ends - starts) == len(instance.requests)


def _tour_from(depot: str, section: str) -> list[str]:
    """A TSPLIB tour counts its nodes from 1, may begin anywhere, and ends with -1."""
    with as_damage("a TSPLIB tour"):
        nodes = [str(int(node) - 1) for node in section.split() if node != "-1"]
        first = nodes.index(depot)
    return nodes[first:] + nodes[:first]


def _listed_routes(text: str, depot: str) -> Iterator[tuple[str, list[str]]]:
    """Each route's place in the file, and its nodes. Lines of words are remarks."""
    if tour := find_section("TOUR", text):
        yield "TOUR_SECTION", _tour_from(depot, tour[1])
        return
    for line in numbered_lines(text):
        if ROUTE_LINE.match(line.text):
            words = line.text.partition(":")[2].split()
            yield f"line {line.number}", [word.lstrip("0") or "0" for word in words]
        elif re.fullmatch(r"route[\s#]*\d[\d\s,;]*|\d+([\s,;]+\d+)*", line.text, re.IGNORECASE):
            raise line.error("expected a route, such as 'Route 1 : 12 80 68 24'")
