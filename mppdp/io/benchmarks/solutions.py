"""Published solutions, which list bare node numbers: .sol files, TSPLIB's tours and Cordeau's.

In a mixed fleet, route k is vehicle k's, and the vehicles are numbered type by type. A depot inside
a route is a return to reload.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from mppdp.io.benchmarks import numbered_lines
from mppdp.io.benchmarks.vrplib import find_section
from mppdp.io.text import as_damage
from mppdp.problem.checker import check
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.fleets import Specification
from mppdp.problem.instance import Instance
from mppdp.problem.rules import customer_stops
from mppdp.problem.solution import Route, Solution, Stop, dropoff, made_for, pickup

ROUTE_LINE = re.compile(
    r"^[ \t\xa0]*Route[ \t\xa0]*(#?[ \t\xa0]*\d+[ \t\xa0]*:|:[\d \t\xa0]+$)", re.I | re.MULTILINE
)
COST_LINE = re.compile(
    r"^\s*cost[\s:]+(\d{1,18}(\.\d*)?(e[-+]?\d\d?)?)[^\S\n]*$", re.I | re.MULTILINE
)
# The cost, and then for each route its depot, vehicle, duration, load and nodes.
CORDEAUS_START = re.compile(r"\s*(\d{1,18}\.\d+)[^\S\n]*\n\s*(\d+[^\S\n]+){2}\d+\.\d+[^\S\n]")
SCALES = (10, 100, 1_000, 100_000)  # by which a file may multiply its cost, to make it whole


class Listed(NamedTuple):
    """A route as its file has it."""

    place: str
    nodes: list[str]
    vehicle: int = 1
    depot: int | None = None  # counting from 1


def parse_solution(text: str, instance: Instance | None) -> Solution:
    """Lines of `Route #1: 21 31 19`, or a tour. The instance says which node is what."""
    if instance is None:
        raise InputError("is a benchmark solution, which can only be read with its instance")
    if (stops := _stops_by_node(instance)) is None:
        raise InputError("lists routes by node number, which fits benchmark instances only")
    is_classic = len(stops) == len(instance.requests)
    depots = {depot.location for depot in instance.depots}
    routes = []
    for listed in _listed_routes(text, instance.depots[0].location):
        nodes = [node for node in listed.nodes if node not in depots]
        refuse(
            f"{listed.place}: the instance has no node {shown(n)}" for n in nodes if n not in stops
        )
        if nodes:
            trips = groupby(listed.nodes, stops.__contains__)
            made = [[stops[node] for node in trip] for is_trip, trip in trips if is_trip]
            made = list(map(_with_depot_stops, made)) if is_classic else made
            routes.append(_route(instance, listed, [stop for trip in made for stop in trip]))
    # With pickups, a published cost leaves out the price that we put on each vehicle.
    cost = (COST_LINE.search(text) or CORDEAUS_START.match(text)) if is_classic else None
    objective = _unscaled(float(cost[1]), instance, routes) if cost else None
    return made_for(instance, Solution(routes, objective))


def has_node_numbers(instance: Instance) -> bool:
    """Whether a list of numbers says all about a route, as it does in a benchmark."""
    is_numbered = all(re.fullmatch("0|[1-9][0-9]*", place.id) for place in instance.locations)
    return is_numbered and not instance.service_depots and _stops_by_node(instance) is not None


def solution_text(solution: Solution, instance: Instance) -> str:
    """The lines of a .sol file. A route begins with its depot only if nothing else tells which."""
    report = check(instance, solution)
    refuse(f"solution: breaks rule {rule}: {why}" for rule, why in report.violations)
    lines = []
    for own in instance.specifications:
        routes = []
        for schedule in (s for s in report.schedules if s.platform_type == own.id):
            nodes = [node for node, _ in groupby(call.location for call in schedule.calls)]
            routes.append(nodes[bool(own.depot or len(instance.depots) == 1) : -1])
        lines += routes + [[]] * (_vehicles(instance, own) - len(routes) if own.id else 0)
    text = "".join(f"Route #{k}:{''.join(f' {n}' for n in r)}\n" for k, r in enumerate(lines, 1))
    cost = report.objective if customer_stops(instance) else report.km
    return f"{text}Cost {cost:.6f}".rstrip("0").rstrip(".") + "\n"


def _stops_by_node(instance: Instance) -> dict[str, Stop] | None:
    """The stop at each node that is no depot; None if some node has several."""
    if not (stops := list(customer_stops(instance).values())) and len(instance.depots) == 1:
        stops = [end(r.id) for r in instance.requests for end in (pickup, dropoff)]
    by_node = {instance.index.site[stop].location or "": stop for stop in stops}
    is_clear = len(by_node.keys() - {"", *(d.location for d in instance.depots)}) == len(stops)
    return by_node if is_clear and len(stops) >= len(instance.requests) else None


def _with_depot_stops(trip: list[Stop]) -> list[Stop]:
    """Deliveries are loaded before the trip, and backhauls unloaded after it."""
    loading = [pickup(stop.id) for stop in trip if stop.type == "dropoff"]
    return [*loading, *trip, *(dropoff(stop.id) for stop in trip if stop.type == "pickup")]


def _route(instance: Instance, listed: Listed, stops: list[Stop]) -> Route:
    """With the depot that the file names, or else with the vehicle's."""
    named = [depot.id for depot in instance.depots if depot.location in listed.nodes]
    types = instance.specifications
    if listed.depot is not None:
        named = [depot.id for depot in instance.depots[listed.depot - 1 : listed.depot]]
        types = tuple(own for own in types if own.depot is None or own.depot in named)
    own = _type_of(instance, types, listed)
    if not named and not own.depot and len(instance.depots) > 1:
        raise InputError(f"{listed.place}: must begin with its depot, as there are several")
    if len(named) > 1:
        raise InputError(f"{listed.place}: has the depots {' and '.join(named)}; a route has one")
    depot = named[0] if named else own.depot or instance.depots[0].id
    return Route(depot, stops, platform_type=own.id)


def _type_of(instance: Instance, types: tuple[Specification, ...], listed: Listed) -> Specification:
    left = listed.vehicle
    for own in types:
        left -= _vehicles(instance, own)
        if own.id is None or (left <= 0 < listed.vehicle):
            return own
    raise InputError(f"{listed.place}: the fleet has no vehicle {listed.vehicle}")


def _vehicles(instance: Instance, own: Specification) -> int:
    """How many numbers a type takes. Without a limit, it has one for each request."""
    return len(instance.requests) if own.count == float("inf") else int(own.count)


def _unscaled(stated: float, instance: Instance, routes: list[Route]) -> float:
    """A cost in whole numbers is the sum of rounded legs, and so is right only to a few digits."""
    cost = sum(check(instance, Solution(routes)).cost_terms.values())
    is_scaled = any(abs(stated / scale - cost) < 1e-5 * cost for scale in SCALES)
    return cost if is_scaled else stated


def _tour_from(depot: str, section: str) -> list[str]:
    """A TSPLIB tour counts its nodes from 1, may begin anywhere, and ends with -1."""
    with as_damage("a TSPLIB tour"):
        nodes = [str(int(node) - 1) for node in section.split() if node != "-1"]
        first = nodes.index(depot)
    return nodes[first:] + nodes[:first]


def _listed_routes(text: str, depot: str) -> Iterator[Listed]:
    """Each route of a file. Lines of words are remarks."""
    if tour := find_section("TOUR", text):
        yield Listed("TOUR_SECTION", _tour_from(depot, tour[1]))
        return
    if CORDEAUS_START.match(text):
        yield from _cordeaus_routes(text)
        return
    count = 0
    for line in numbered_lines(text):
        if ROUTE_LINE.match(line.text):
            head, _, rest = line.text.partition(":")
            count += 1
            vehicle = int(re.sub(r"\D", "", head)[:18] or count)
            yield Listed(
                f"line {line.number}", [w.lstrip("0") or "0" for w in rest.split()], vehicle
            )
        elif re.fullmatch(r"route[\s#]*\d[\d\s,;]*|\d+([\s,;]+\d+)*", line.text, re.IGNORECASE):
            raise line.error("expected a route, such as 'Route 1 : 12 80 68 24'")


def _cordeaus_routes(text: str) -> Iterator[Listed]:
    """A 0 stands for the route's depot, and a node may have its time in brackets."""
    for line in numbered_lines(text)[1:]:
        words = re.sub(r"\([^()]*\)", " ", line.text).split()
        if len(words) < 5 or not all(re.fullmatch("[0-9]{1,9}", word) for word in words[:2]):
            raise line.error("expected a route: depot, vehicle, duration, load, and its nodes")
        nodes = [word for word in words[4:] if word != "0"]
        yield Listed(f"line {line.number}", nodes, int(words[1]), int(words[0]))
