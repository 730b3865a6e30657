"""The default search's destroy operators, which work round one place and time of day.

Each is compiled, and changes a plan's arrays in place. `batches.as_operator` makes that same code
a function of a plan and a random generator, for you to call.
"""

from math import inf

from mppdp.alns.default.workspace import MOST_WAITING, Workspace, draw, draw_below
from mppdp.engine.arrays import BANKED, NONE, OPENED, Data, Record, State
from mppdp.engine.compiler import helper, inlined, pasted
from mppdp.engine.links import dropoff_of, is_banked, start_of
from mppdp.engine.moves import (
    begin_elsewhere,
    change_type,
    cross_routes,
    eject_among,
    open_route_for,
)
from mppdp.engine.removal import STALE, mend_stale, unlink_route, unlink_string
from mppdp.engine.summary import minutes_between

EJECTION_CHOICES = 14  # neighbours that may give way


@inlined
def string_removal(data: Data, state: State, work: Workspace) -> bool:
    """Cut strings of consecutive stops from routes that pass near each other.

    That frees time in one piece, where scattered removals free only crumbs. Half the strings
    spare some stops in their middle (Christiaens & Vanden Berghe 2020).
    """
    control = work.control[0]
    request, waiting = draw_below(control, data.n), state.counts[BANKED]
    if waiting and draw(control) < 0.5:  # room is most use near a request that has none
        request = state.bank[draw_below(control, waiting)]
    _cut_strings_near(data, state, work, request)
    if waiting > MOST_WAITING and not control.growth and draw(control) < 0.5:
        control.reach = MOST_WAITING
    return True


@helper
def _cut_strings_near(data: Data, state: State, work: Workspace, request: int) -> None:
    control = work.control[0]
    centre = request if draw(control) < 0.5 else dropoff_of(data, request)
    site, time = state.stops[centre].site, _time_at(data, state, control, centre)
    control.centre = site
    pace = 0.5 * (draw(control) < 0.5)  # what a minute of the day counts for, beside one of driving
    spread = draw(control) < 0.8  # each string from another route
    rank = 0
    for _ in range(1 + draw_below(control, control.max_strings)):
        route = NONE
        while route == NONE and rank < work.neighbours.shape[1]:
            route = state.stops[work.neighbours[site, rank]].route
            is_cut = route != NONE and spread and state.routes[route].changed == STALE
            if is_cut or (rank and draw(control) < 0.3):
                route = NONE
            rank += 1
        if route == NONE or draw(control) < 0.03:
            route = state.stops[draw_below(control, data.n)].route
        if route != NONE:
            middle = _nearest_on(data, state, route, data.sites[site].place, time, pace)
            others = draw_below(control, control.max_string_length)
            before = draw_below(control, others + 1)
            spared = max(draw_below(control, 20) - 10, 0)
            unlink_string(data, state, middle, before, others - before, spared)


@pasted
def ejection(data: Data, state: State, work: Workspace) -> bool:
    """Give an unserved request the place of a neighbour that is cheaper to leave out.

    That one may fit elsewhere, or push out a third (Nagata & Kobayashi 2010).
    """
    control = work.control[0]
    if not state.counts[BANKED]:
        return False
    request = state.bank[draw_below(control, state.counts[BANKED])]
    others = work.requests[: min(EJECTION_CHOICES, data.n)]
    for i in range(len(others)):
        rank = int(draw(control) ** 2 * work.neighbours.shape[1])
        others[i] = work.neighbours[request + i % 2 * data.n, rank] % data.n
    eject_among(data, state, request, others, work.penalties, control.seed)
    return True


@pasted
def tail_exchange(data: Data, state: State, work: Workspace) -> bool:
    """Let two platforms trade the rest of their days (2-opt*), and remove whoever no longer fits.

    Moving so many requests one at a time would pass through plans that are far too dear.
    """
    control = work.control[0]
    stop = dropoff_of(data, draw_below(control, data.n))
    if state.stops[stop].route == NONE or state.counts[OPENED] < 2:
        return False
    cross_routes(data, state, stop, 10 * draw(control))
    return True


@pasted
def depot_move(data: Data, state: State, work: Workspace) -> bool:
    """Move a swap or a route's base elsewhere, and remove the requests next to it.

    The best place depends on the order of the stops, and the best order on the place. Choosing
    each in turn stalls. The same goes for a route's type, which this changes too in a mixed fleet.
    """
    control = work.control[0]
    request = draw_below(control, data.n)
    choices = max(data.depots, len(state.visits_left), len(data.types))
    if state.stops[request].route == NONE or choices < 2:
        return False
    begin_elsewhere(data, state, request, control.seed, 1 + draw_below(control, 4))
    return True


@pasted
def fleet_move(data: Data, state: State, work: Workspace) -> bool:
    """Close a route, give one another type, or open one; or several of these, close together.

    So two small platforms become a large one, or a new one collects prizes that are far away.
    No insertion would begin that, since a platform never pays for its first request.
    """
    control, types = work.control[0], len(data.types)
    if types < 2 and (control.most_fixed < inf or not state.counts[BANKED]):
        return False
    request = draw_below(control, data.n)
    closes = state.stops[request].route != NONE and draw(control) < 0.5
    if closes:
        unlink_route(data, state, state.stops[request].route)
    other = _route_near(data, state, work, request) if types > 1 else NONE
    if other != NONE and draw(control) < 0.5:
        change_type(data, state, other, draw_below(control, types))
    elif other != NONE and closes and draw(control) < 0.5:
        unlink_route(data, state, other)
    _cut_strings_near(data, state, work, request)
    if is_banked(state, request) and data.cheapest_route < inf and draw(control) < 0.5:
        mend_stale(data, state)
        if open_route_for(data, state, request, draw_below(control, types)):
            control.reach = work.neighbours.shape[1]
    return True


OPERATORS = string_removal, ejection, tail_exchange, depot_move, fleet_move


@pasted
def destroy(data: Data, state: State, work: Workspace, number: int) -> None:
    """Apply one of the OPERATORS. Where that finds nothing to work on, remove strings."""
    if not data.n:
        return
    work.control[0].reach = 0
    has_worked = (
        (number == 1 and ejection(data, state, work))
        or (number == 2 and tail_exchange(data, state, work))
        or (number == 3 and depot_move(data, state, work))
        or (number == 4 and fleet_move(data, state, work))
    )
    if not has_worked:
        string_removal(data, state, work)
    mend_stale(data, state)


@inlined
def _route_near(data: Data, state: State, work: Workspace, request: int) -> int:
    """That of one of the request's first few neighbours, or NONE."""
    for stop in work.neighbours[request + data.n]:
        if state.stops[stop].route != NONE and draw(work.control[0]) < 0.3:
            return int(state.stops[stop].route)
    return NONE


@helper
def _time_at(data: Data, state: State, control: Record, stop: int) -> float:
    """When a stop is made; or, for one that is unserved, a time at which it might be."""
    if state.stops[stop].route != NONE:
        return float(state.stops[stop].head_finish)
    pickup, dropoff = data.sites[stop % data.n], data.sites[stop % data.n + data.n]
    opens = max(pickup.earliest, dropoff.earliest)
    time = opens + draw(control) * (dropoff.latest - opens)
    if state.stops[stop].site < data.n:
        time = min(time - minutes_between(data, pickup.place, dropoff.place), pickup.latest)
    return float(max(time, pickup.earliest))


@inlined
def _nearest_on(data: Data, state: State, route: int, place: int, time: float, pace: float) -> int:
    """The route's stop with the least travel time + pace × difference in time of day."""
    least, nearest = inf, state.stops[start_of(data, route)].next
    number = nearest
    while state.stops[number].next != NONE:
        stop = state.stops[number]
        gap = pace * abs(stop.head_finish - time)
        if gap < least:
            gap += minutes_between(data, place, stop.place)
            if gap < least:
                least, nearest = gap, number
        number = stop.next
    return int(nearest)
