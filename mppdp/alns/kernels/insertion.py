"""Finding the cheapest place for a request, and putting it there.

A place is priced by joining the head before it, the new stops and the tail after it, so each
price takes constant time however long the route is.
"""

from math import inf
from typing import NamedTuple

from mppdp.alns.kernels.arrays import NONE, SLACK, Data, State
from mppdp.alns.kernels.routes import (
    end_site,
    is_request,
    is_swap,
    link,
    link_swap,
    open_route,
    refresh,
    start_of,
    start_site,
    swap_site,
)
from mppdp.alns.kernels.summary import (
    Summary,
    cost_on_to,
    drive,
    head,
    join,
    running_cost,
    visit,
)
from mppdp.compiler import helper, kernel


class Place(NamedTuple):
    """Where a request goes, and what that adds to the cost of the routes."""

    cost: float
    route: int
    pickup_after: int
    dropoff_after: int  # the request's own pickup, if nothing comes between
    depot: int  # of a new route
    swap_before: int  # service depots of the swaps that come with the request
    swap_after: int


class Hunt(NamedTuple):
    """What is being looked for."""

    request: int
    first_fit: bool  # take the first feasible place, not the cheapest
    blink: float  # the chance of overlooking a place
    seed: int


@kernel
def find_place(
    data: Data,
    state: State,
    request: int,
    only_route: int,
    first_fit: bool,
    with_swaps: bool,
    blink: float,
    seed: int,
) -> tuple[float, int, int, int, int, int, int]:
    """The fields of the best `Place`, whose cost is infinite if there is none."""
    hunt = Hunt(request, first_fit, blink, seed)
    best = Place(inf, NONE, NONE, NONE, NONE, NONE, NONE)
    kind = data.sites[request].kind
    if data.sites[request].quantity > data.capacity[kind] + SLACK:
        return best[:]
    first, last = (0, len(state.routes)) if only_route == NONE else (only_route, only_route + 1)
    unused = NONE
    for route in range(first, last):
        if state.routes[route].requests:
            best = _on_trips(data, state, hunt, route, best)
        elif unused == NONE:
            unused = route
        if first_fit and best.cost < inf:
            return best[:]
    if state.modules_left[kind] > 0:
        if with_swaps and len(state.visits_left):
            for route in range(first, last):
                if state.routes[route].requests:
                    best = _as_new_trip(data, state, hunt, route, best)
        if unused != NONE:
            best = _as_new_route(data, hunt, unused, best)
    return best[:]


@kernel
def insert_request(
    data: Data,
    state: State,
    request: int,
    route: int,
    pickup_after: int,
    dropoff_after: int,
    depot: int,
    swap_before: int,
    swap_after: int,
) -> None:
    """Put a request in the `Place` that has these fields."""
    if depot != NONE:
        open_route(data, state, route, depot)
    if swap_before != NONE:
        pickup_after = link_swap(data, state, swap_before, pickup_after)
    link(state.stops, request, pickup_after)
    link(state.stops, request + data.n, dropoff_after)
    if swap_after != NONE:
        link_swap(data, state, swap_after, request + data.n)
    refresh(data, state, route)


@helper
def _beats(hunt: Hunt, cost: float, best: Place, a: int, b: int) -> bool:
    """Whether to take a place in preference to `best`. The place is known by `a` and `b`."""
    if cost >= best.cost or (hunt.first_fit and best.cost < inf):
        return False
    # A hash of the seed and the place serves as a random number, and needs no state.
    mixed = (int(hunt.seed) + 7919 * int(a) + 104729 * int(b)) & 0x7FFFFFFF
    for _ in range(2):
        mixed = ((mixed ^ (mixed >> 15)) * 0x45D9F3B) & 0x7FFFFFFF
    return mixed >= hunt.blink * 0x80000000


@helper
def _on_trips(data: Data, state: State, hunt: Hunt, route: int, best: Place) -> Place:
    """Try the pickup behind each stop where the module is right, or is still to be chosen."""
    pickup, dropoff = data.sites[hunt.request], data.sites[hunt.request + data.n]
    room = data.capacity[pickup.kind] - pickup.quantity + SLACK
    deadline = min(pickup.latest, dropoff.latest) + SLACK
    start = after = start_of(data, route)
    while after != start + 1 and state.stops[after].head_finish <= deadline:
        stop = state.stops[after]
        if stop.module == pickup.kind and stop.load <= room:
            best = _with_pickup_after(data, state, hunt, after, 0.0, best)
        elif stop.module == NONE and _can_fill_trip(data, state, after, pickup.kind):
            fixed = data.module + data.module_change
            best = _with_pickup_after(data, state, hunt, after, fixed, best)
        after = stop.next
    return best


@helper
def _with_pickup_after(
    data: Data, state: State, hunt: Hunt, after: int, fixed: float, best: Place
) -> Place:
    """Carry the request onward from its pickup, trying the drop-off behind each stop."""
    stops, route = state.stops, state.stops[after].route
    pickup, dropoff = data.sites[hunt.request], data.sites[hunt.request + data.n]
    room = data.capacity[pickup.kind] - pickup.quantity + SLACK
    offset = fixed - state.routes[route].running
    following = stops[after].next
    if stops[following].tail_latest + SLACK < pickup.earliest:
        return best
    run = drive(data, head(stops[after]), stops[after].place, pickup.place, visit(pickup))
    # If the pickup alone costs too much, and no detour is a short cut, a drop-off cannot help.
    if data.metric and offset + cost_on_to(data, run, pickup.place, stops[following]) >= best.cost:
        return best
    last, place = hunt.request, pickup.place
    while run.finish <= dropoff.latest + SLACK:
        stop = stops[following]
        if stop.tail_latest + SLACK >= dropoff.earliest:
            done = drive(data, run, place, dropoff.place, visit(dropoff))
            cost = offset + cost_on_to(data, done, dropoff.place, stop)
            if _beats(hunt, cost, best, after, last):
                best = Place(cost, route, after, last, NONE, NONE, NONE)
        if not is_request(data, following) or stop.load > room:
            break
        if last == hunt.request:
            run = drive(data, run, place, stop.place, visit(data.sites[following]))
        else:
            run = join(run, stops[last].leg_km, stops[last].leg_min, visit(data.sites[following]))
        last, place, following = following, stop.place, stop.next
    return best


@helper
def _kinds_around(data: Data, state: State, after: int) -> tuple[int, int]:
    """The kinds of module that would come before and after a new trip behind this stop."""
    stop = state.stops[after]
    before = stop.module if is_request(data, after) else NONE
    if is_swap(data, state, after):
        before = state.stops[stop.prev].module
    return before, state.stops[stop.next].module


@helper
def _can_fill_trip(data: Data, state: State, after: int, kind: int) -> bool:
    """Whether a module of this kind is left, and differs from those on both sides."""
    before, behind = _kinds_around(data, state, after)
    return bool(state.modules_left[kind] > 0 and kind != before and kind != behind)


@helper
def _as_new_trip(data: Data, state: State, hunt: Hunt, route: int, best: Place) -> Place:
    """Try the request on a trip of its own, wherever the platform is empty."""
    kind = data.sites[hunt.request].kind
    floor = 0.0 if data.metric else -state.routes[route].running
    if data.module + data.module_change + floor >= best.cost:
        return best
    start = after = start_of(data, route)
    while after != start + 1:
        stop = state.stops[after]
        if stop.aboard == 0 and stop.module != NONE and _can_fill_trip(data, state, after, kind):
            # Cutting a trip in two takes a second module of its kind.
            cuts = is_request(data, after) and is_request(data, stop.next)
            if not cuts or state.modules_left[stop.module] > 0:
                best = _with_swaps(data, state, hunt, after, best)
        after = stop.next
    return best


@helper
def _with_swaps(data: Data, state: State, hunt: Hunt, after: int, best: Place) -> Place:
    """Try each service depot on each side of the new trip that has a request next to it."""
    stop = state.stops[after]
    following, choices = state.stops[stop.next], len(state.visits_left)
    needs_before, needs_after = is_request(data, after), is_request(data, stop.next)
    offset = (needs_before + needs_after) * (data.module + data.module_change)
    offset -= state.routes[stop.route].running
    for before in range(0, choices) if needs_before else range(NONE, 0):
        if before != NONE and state.visits_left[before] == 0:
            continue
        run, place = _via_swap(data, head(stop), stop.place, before)
        run, place = _via_request(data, run, place, hunt.request)
        for behind in range(0, choices) if needs_after else range(NONE, 0):
            if run.finish == inf or (
                behind != NONE and state.visits_left[behind] <= (behind == before)
            ):
                continue
            done, last = _via_swap(data, run, place, behind)
            cost = offset + cost_on_to(data, done, last, following)
            if _beats(hunt, cost, best, after, -2 - (before + 1) * (choices + 1) - behind):
                best = Place(cost, stop.route, after, hunt.request, NONE, before, behind)
    return best


@helper
def _as_new_route(data: Data, hunt: Hunt, route: int, best: Place) -> Place:
    """Try the request on a platform of its own, from each depot."""
    for depot in range(data.depots):
        start, end = data.sites[start_site(data, depot)], data.sites[end_site(data, depot)]
        run, place = _via_request(data, visit(start), start.place, hunt.request)
        running = running_cost(data, drive(data, run, place, end.place, visit(end)))
        cost = data.platform + data.module + running
        if _beats(hunt, cost, best, NONE, depot):
            best = Place(cost, route, start_of(data, route), hunt.request, depot, NONE, NONE)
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
