"""The default's destroy operators, compiled. They change the candidate in place.

`destroy.py` has each as a Python function, for a loop of your own.
"""

from math import inf

from mppdp.alns.default.memory import Memory, draw, draw_below
from mppdp.engine.arrays import BANKED, NONE, OPENED, Data, Record, State
from mppdp.engine.compiler import helper, inlined
from mppdp.engine.ejection import eject_among
from mppdp.engine.links import is_request, start_of
from mppdp.engine.relocation import begin_elsewhere
from mppdp.engine.removal import STALE, mend_stale, unlink_request
from mppdp.engine.strings import cut_string
from mppdp.engine.summary import minutes_between
from mppdp.engine.tails import cross_routes

NAMES = (
    "string_removal", "ejection", "tail_exchange", "depot_move",
    "random_removal", "module_removal", "platform_removal",
)  # fmt: skip
STRINGS, EJECTION, TAILS, DEPOT, RANDOM, MODULE, PLATFORM = range(len(NAMES))
EJECTION_CHOICES = 14  # neighbours that may give way


@inlined
def ruin(data: Data, state: State, memory: Memory, code: int) -> None:
    """Apply the operator with this code. One that has nothing to work on removes strings."""
    control = memory.control[0]
    if not data.n:
        return
    request, waiting = draw_below(control, data.n), state.counts[BANKED]
    is_served = state.stops[request].route != NONE
    if code == EJECTION and waiting:
        request = state.bank[draw_below(control, waiting)]
        others = memory.requests[: min(EJECTION_CHOICES, data.n)]
        for i in range(len(others)):
            rank = int(draw(control) ** 2 * memory.neighbours.shape[1])
            others[i] = memory.neighbours[request + i % 2 * data.n, rank] % data.n
        eject_among(data, state, request, others, memory.penalties, control.seed)
    elif code == TAILS and is_served and state.counts[OPENED] > 1:
        cross_routes(data, state, request + data.n, 10 * draw(control))
    elif (
        code == DEPOT
        and is_served
        and max(data.depots, len(state.visits_left), len(data.types)) > 1
    ):
        begin_elsewhere(data, state, request, control.seed, 1 + draw_below(control, 4))
    elif code == RANDOM:
        for _ in range(
            control.min_removed + draw_below(control, control.max_removed - control.min_removed + 1)
        ):
            request = draw_below(control, data.n)
            if state.stops[request].route != NONE:
                unlink_request(data, state, request)
    elif code in (MODULE, PLATFORM) and is_served:
        _remove_around(data, state, request, code == PLATFORM)
    else:
        if waiting and draw(control) < 0.5:  # room is most use near a request that has none
            request = state.bank[draw_below(control, waiting)]
        _remove_strings(data, state, memory, request)
    mend_stale(data, state)


@helper
def _remove_around(data: Data, state: State, request: int, whole_route: bool) -> None:
    """Unlink a request's trip, or its route."""
    stops, stop = state.stops, request
    while stops[stop].prev != NONE and (whole_route or is_request(data, stop)):
        stop = stops[stop].prev
    stop = stops[stop].next
    while stop != NONE and (whole_route or is_request(data, stop)):
        if stop < data.n:
            unlink_request(data, state, stop)
        stop = stops[stop].next


@inlined
def _remove_strings(data: Data, state: State, memory: Memory, request: int) -> None:
    """Slack induction by string removals (Christiaens & Vanden Berghe 2020)."""
    control = memory.control[0]
    centre = request + data.n * (draw(control) < 0.5)
    time, pace = _time_at(data, state, control, centre), 0.5 * (draw(control) < 0.5)
    spread, i = draw(control) < 0.8, 0
    for _ in range(1 + draw_below(control, control.max_strings)):
        route = NONE
        while route == NONE and i < memory.neighbours.shape[1]:
            route = state.stops[memory.neighbours[centre, i]].route
            if route != NONE and (
                (spread and state.routes[route].changed == STALE) or (i and draw(control) < 0.3)
            ):
                route = NONE
            i += 1
        if route == NONE or draw(control) < 0.03:
            route = state.stops[draw_below(control, data.n)].route
        if route != NONE:
            others = draw_below(control, control.max_string_length)
            before, spared = draw_below(control, others + 1), max(draw_below(control, 20) - 10, 0)
            middle = _nearest_on(data, state, route, data.sites[centre].place, time, pace)
            cut_string(data, state, middle, before, others - before, spared)


@helper
def _time_at(data: Data, state: State, control: Record, stop: int) -> float:
    """When a stop is made; or, for one that is unserved, a time at which it might be."""
    if state.stops[stop].route != NONE:
        return float(state.stops[stop].head_finish)
    pickup, dropoff = data.sites[stop % data.n], data.sites[stop % data.n + data.n]
    opens = max(pickup.earliest, dropoff.earliest)
    time = opens + draw(control) * (dropoff.latest - opens)
    if stop < data.n:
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
