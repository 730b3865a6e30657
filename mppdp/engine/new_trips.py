"""Pricing a request on a trip of its own: with swaps, or on a new platform."""

from math import inf

from mppdp.engine.arrays import NONE, Data, State
from mppdp.engine.compiler import helper
from mppdp.engine.places import InsertionQuery, Place, beats
from mppdp.engine.rides import price_of_lone_ride
from mppdp.engine.routes import (
    end_site,
    is_request,
    is_swap,
    start_of,
    start_site,
    swap_site,
)
from mppdp.engine.summary import (
    Summary,
    cost_on_to,
    drive,
    head,
    running_cost,
    visit,
)


@helper
def _kinds_around(data: Data, state: State, after: int) -> tuple[int, int]:
    """The kinds of module that would come before and after a new trip behind this stop."""
    stop = state.stops[after]
    before = stop.module if is_request(data, after) else NONE
    if is_swap(data, state, after):
        before = state.stops[stop.prev].module
    return before, state.stops[stop.next].module


@helper
def can_fill_trip(data: Data, state: State, after: int, kind: int) -> bool:
    """Whether a module of this kind is left, and differs from those on both sides."""
    before, behind = _kinds_around(data, state, after)
    return bool(state.modules_left[kind] > 0 and kind != before and kind != behind)


@helper
def as_new_trip(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    """Try the request on a trip of its own, wherever the platform is empty."""
    kind = data.sites[query.request].kind
    floor = 0.0 if query.prune else -state.routes[route].running
    if data.module + data.module_change + floor >= best.cost:
        return best
    start = after = start_of(data, route)
    while after != start + 1:
        stop = state.stops[after]
        if stop.aboard == 0 and stop.module != NONE and can_fill_trip(data, state, after, kind):
            # Cutting a trip in two takes a second module of its kind.
            cuts = is_request(data, after) and is_request(data, stop.next)
            if not cuts or state.modules_left[stop.module] > 0:
                best = _with_swaps(data, state, query, after, best)
        after = stop.next
    return best


@helper
def _with_swaps(data: Data, state: State, query: InsertionQuery, after: int, best: Place) -> Place:
    """Try each service depot on each side of the new trip that has a request next to it."""
    stop = state.stops[after]
    following, choices = state.stops[stop.next], len(state.visits_left)
    needs_before, needs_after = is_request(data, after), is_request(data, stop.next)
    offset = (needs_before + needs_after) * (data.module + data.module_change)
    if offset > query.allowance:
        return best
    offset += price_of_lone_ride(data, query.request) - state.routes[stop.route].running
    for before in range(0, choices) if needs_before else range(NONE, 0):
        if before != NONE and state.visits_left[before] == 0:
            continue
        run, place = _via_swap(data, head(stop), stop.place, before)
        run, place = _via_request(data, run, place, query.request)
        for behind in range(0, choices) if needs_after else range(NONE, 0):
            if (run.warp > 0 and data.per_excess == inf) or (
                behind != NONE and state.visits_left[behind] <= (behind == before)
            ):
                continue
            done, last = _via_swap(data, run, place, behind)
            cost = offset + cost_on_to(data, done, last, following)
            if beats(query, cost, best, after, -2 - (before + 1) * (choices + 1) - behind):
                best = Place(cost, stop.route, after, query.request, NONE, before, behind)
    return best


@helper
def as_new_route(data: Data, query: InsertionQuery, route: int, best: Place) -> Place:
    """Try the request on a platform of its own, from each depot."""
    if data.platform + data.module > query.allowance:
        return best
    for depot in range(data.depots):
        start, end = data.sites[start_site(data, depot)], data.sites[end_site(data, depot)]
        run, place = _via_request(data, visit(start), start.place, query.request)
        running = running_cost(data, drive(data, run, place, end.place, visit(end)))
        cost = data.platform + data.module + running + price_of_lone_ride(data, query.request)
        if beats(query, cost, best, NONE, depot):
            best = Place(cost, route, start_of(data, route), query.request, depot, NONE, NONE)
    return best


@helper
def _via_request(data: Data, run: Summary, place: int, request: int) -> tuple[Summary, int]:
    pickup, dropoff = data.sites[request], data.sites[request + data.n]
    run = drive(data, run, place, pickup.place, visit(pickup))
    return drive(data, run, pickup.place, dropoff.place, visit(dropoff)), dropoff.place


@helper
def _via_swap(data: Data, run: Summary, place: int, service_depot: int) -> tuple[Summary, int]:
    if service_depot == NONE:
        return run, place
    site = data.sites[swap_site(data, service_depot)]
    return drive(data, run, place, site.place, visit(site)), site.place
