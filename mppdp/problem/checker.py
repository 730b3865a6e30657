"""The one checker. It is plain on purpose, and shares no code with any solver's pricing."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from mppdp.problem.display import clock, counted, told_apart
from mppdp.problem.errors import require, shown, unknown
from mppdp.problem.instance import Instance
from mppdp.problem.modules import drawn, module_uses
from mppdp.problem.report import Report, Violation
from mppdp.problem.schedule import ROUNDING, Call, Schedule, schedule, trips
from mppdp.problem.solution import Route, Solution, Stop
from mppdp.problem.spelling import respelt_solution
from mppdp.problem.values import TOLERANCE

Broken = Iterator[tuple[str, str]]


def check(instance: Instance, solution: Solution) -> Report:
    """Schedule and price a solution, or name every rule that it breaks."""
    require("instance", instance, Instance)
    require("solution", solution, Solution)
    ids = [*(name for _, name in instance.index.site), *(own.id for own in instance.fleet.types)]
    solution = respelt_solution(solution, ids)
    violations = []
    schedules = []
    for number, route in enumerate(solution.routes, start=1):
        broken = list(_unknown_ids(instance, route))
        # The other rules are still checked, on the stops that the instance does have.
        stops = (stop for stop in route.stops if stop in instance.index.site)
        known = Route(route.depot, stops, end=route.end, platform_type=route.platform_type)
        if route.end != route.depot:
            broken.append(("same-depot", f"it starts at {route.depot} and ends at {route.end}"))
        broken += _trip_rules(instance, known)
        broken += _type_rules(instance, known)
        if all(("depot", name) in instance.index.site for name in (route.depot, route.end)):
            schedules.append(schedule(instance, known))
            broken += _schedule_rules(instance, schedules[-1])
            broken += _time_limits(instance, schedules[-1])
        violations += [Violation(rule, f"route {number}: {cause}") for rule, cause in broken]
    shared = [*_fleet_rules(instance, solution), *_module_rules(instance, schedules)]
    violations += [Violation(*pair) for pair in shared]
    return Report(instance, solution, tuple(schedules), tuple(violations))


def _unknown_ids(instance: Instance, route: Route) -> Broken:
    names = {"depot": "depot", "swap": "service depot"}
    stops = (Stop("depot", route.depot), *route.stops, Stop("depot", route.end))
    missing = ((names.get(s.type, "request"), s.id) for s in stops if s not in instance.index.site)
    for what, name in dict.fromkeys(missing):
        yield "unknown-id", f"the instance has no {what} {shown(name)}"


def _trip_rules(instance: Instance, route: Route) -> Broken:
    """Each trip serves requests of one kind, whole."""
    for number, trip in enumerate(trips(route), start=1):
        kinds = dict.fromkeys(instance.index.request[stop.id].kind for stop in trip)
        if not trip:
            yield "empty-trip", f"trip {number} serves no request"
        if len(kinds) > 1:
            yield "module-kind", f"trip {number} serves {' and '.join(kinds)} with one module"
        position = {stop: i for i, stop in enumerate(trip)}
        for request in dict.fromkeys(stop.id for stop in trip):
            up, down = position.get(Stop("pickup", request)), position.get(Stop("dropoff", request))
            if down is None:
                yield "same-trip", f"trip {number} picks up {request} but does not drop it off"
            elif up is None:
                yield "same-trip", f"trip {number} drops off {request} but does not pick it up"
            elif down < up:
                yield "precedence", f"{request} is dropped off before it is picked up"


def _type_rules(instance: Instance, route: Route) -> Broken:
    """A mixed fleet's route names a type, and does only what that type can."""
    name = route.platform_type
    types = [own.id for own in instance.fleet.types]
    if name is None and types:
        yield "platform-type", f"it names no platform_type; the fleet has {', '.join(types)}"
    elif name is not None and name not in types:
        yield "platform-type", unknown("type", name, types) + "; the fleet has none" * (not types)
    own = instance.specification(name)
    if own.depot not in (None, route.depot):
        yield "type-depot", f"it starts at {route.depot}, and type {name} is based at {own.depot}"
    if not own.swaps and (swaps := len(trips(route)) - 1):
        yield "type-swaps", f"it makes {counted(swaps, 'swap')}, and type {name} can make none"
    served = (instance.index.request[stop.id] for stop in route.stops if stop.type == "pickup")
    for kind in dict.fromkeys(request.kind for request in served):
        if kind not in own.capacity:
            yield "type-kind", f"it serves {kind}, which type {name} cannot carry"


def _schedule_rules(instance: Instance, timed: Schedule) -> Broken:
    """Missing legs, windows, capacity, swaps and range."""
    own = instance.specification(timed.platform_type)
    for before, call in pairwise(timed.calls):
        where = f"the return to {call.id}" if call.type == "end" else f"{call.type} {call.id}"
        if instance.leg(before.location, call.location)[0] == math.inf:
            yield "no-way", f"there is no way from {before.location} to {call.location}"
        if (late := call.start - call.window[1]) > TOLERANCE:
            closes = clock(call.window[1])
            yield "time-window", f"{where} is {late:.4g} min late; its window closes at {closes}"
        if call.type == "pickup" and call.module and call.module in own.capacity:
            if call.load > (capacity := own.capacity[call.module]) + TOLERANCE:
                load, most = told_apart(call.load, capacity)
                yield "capacity", f"{where} makes the load {load}, above {most}"
        elif call.type == "swap":
            if not before.is_empty:
                yield "swap-empty", f"{where} is made with a load of {call.load:g} aboard"
            if call.module and call.module == before.module:
                yield "swap-kind", f"{where} leaves the kind of module as it was ({call.module})"
    if timed.km > own.range_km + TOLERANCE:
        km, most = told_apart(timed.km, own.range_km)
        yield "range", f"it is {km} km long, beyond the range of {most} km"


def _time_limits(instance: Instance, timed: Schedule) -> Broken:
    """The schedule is the shortest, and keeps every ride limit that can be kept."""
    longest = instance.specification(timed.platform_type).max_duration_min
    if timed.duration_min > longest + TOLERANCE:
        minutes, most = told_apart(timed.duration_min, longest)
        yield "duration", f"its shortest schedule takes {minutes} min, above the limit of {most}"
    for position, call in enumerate(timed.calls):
        limit = None if call.ride_min is None else instance.index.request[call.id].max_ride_min
        if limit is not None and (call.ride_min or 0) > limit + TOLERANCE + 2 * ROUNDING:
            yield "ride-time", _why_too_long(instance, timed.calls[: position + 1], limit)


def _why_too_long(instance: Instance, calls: Sequence[Call], limit: float) -> str:
    """The last call is the drop-off."""
    name = calls[-1].id
    boards = max(i for i, call in enumerate(calls) if (call.type, call.id) == ("pickup", name))
    waiting = sum(call.start - call.arrival for call in calls[boards + 1 :])
    busy = calls[-1].start - calls[boards].departure - waiting
    minutes, most = told_apart(busy, limit, digits=4)
    cause = f"driving and the stops on the way take {minutes} min"
    if busy <= limit + TOLERANCE:
        others = (instance.index.request[c.id] for c in calls[boards:-1] if c.type == "dropoff")
        too = " and other ride limits" * any(r.max_ride_min is not None for r in others)
        cause = f"the windows{too} make the platform wait on the way"
    return f"no schedule keeps the ride of {name} within {most} min, as {cause}"


def _fleet_rules(instance: Instance, solution: Solution) -> Broken:
    """What the routes share: platforms, requests and service depots."""
    fleet = instance.fleet
    routes = solution.routes
    if fleet.platforms is not None and len(routes) > fleet.platforms:
        available = counted(fleet.platforms, "platform")
        yield "platforms", f"the plan has {counted(len(routes), 'route')} for {available}"
    for own in fleet.types:
        used = sum(route.platform_type == own.id for route in routes)
        if own.count is not None and used > own.count:
            yield "type-count", f"{counted(used, 'route')} of type {own.id}, above {own.count}"
    made = Counter(stop for route in routes for stop in route.stops)
    for stop, times in made.items():
        if stop.type != "swap" and times > 1:
            yield "served-once", f"{stop.type} {stop.id} is made {times} times"
    for depot in instance.service_depots:
        if (swaps := made[Stop("swap", depot.id)]) > depot.max_visits:
            takes = counted(swaps, "swap")
            yield "max-visits", f"{depot.id} takes {takes}, above {depot.max_visits}"
    opened = [depot.id for depot in instance.service_depots if made[Stop("swap", depot.id)]]
    if (most := fleet.max_service_depots) is not None and len(opened) > most:
        where = f"{counted(len(opened), 'service depot')} ({', '.join(opened)})"
        yield "max-service-depots", f"swaps are made at {where}, above {most}"


def _module_rules(instance: Instance, schedules: Sequence[Schedule]) -> Broken:
    """No more modules are drawn than there are, in all or at any place."""
    fleet = instance.fleet
    taken = drawn(module_uses(instance, schedules))
    for kind, stock in (fleet.modules or {}).items():
        if (used := sum(n for (_, own), n in taken.items() if own == kind)) > stock:
            noun = f"{kind} {'module' if fleet.reuse_modules else 'trip'}"
            yield "module-stock", f"{counted(used, noun)} for a stock of {stock}"
    for (place, kind), used in taken.items():
        if used > (most := (fleet.stock or {}).get(place, {}).get(kind, math.inf)):
            modules = counted(used, f"{kind} module")
            yield "place-stock", f"the plan draws {modules} at {place}, where the stock is {most}"
