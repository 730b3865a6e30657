"""Opening a trip: with swaps on a route that exists, or on a new platform.

The default search prices a request together with the swaps that it needs. The paper inserts a swap
alone, at the start or the end of a route, and a request may then follow it.
"""

from math import inf

from mppdp.engine.arrays import NONE, Data, State
from mppdp.engine.compiler import helper, inlined, kernel, pasted
from mppdp.engine.depots import cost_with_swap
from mppdp.engine.fleet import (
    can_carry,
    can_take_over,
    cost_of_trips,
    count_trips,
    depot_of,
    fixed_cost,
    is_available,
    is_open,
    may_open_another,
    may_start_at,
    price_of_trip,
)
from mppdp.engine.links import (
    Place,
    base_of,
    end_site,
    is_request,
    is_swap,
    link_swap,
    place_of,
    start_of,
    start_site,
    swap_site,
    type_of,
    unlink_swap,
)
from mppdp.engine.query import InsertionQuery, beats
from mppdp.engine.rides import price_of_lone_ride
from mppdp.engine.routes import refresh
from mppdp.engine.summary import Summary, cost_on_to, drive, head, running_cost, visit
from mppdp.problem.values import TOLERANCE

MOST_MOVES_SAVED = 2  # one more trip can undo so many of the night's moves


@helper
def _kinds_around(data: Data, state: State, after: int) -> tuple[int, int]:
    """The kinds of module that would come before and after a new trip behind this stop."""
    stop = state.stops[after]
    before = stop.module if is_request(data, after) else NONE
    if is_swap(data, state, after):
        before = state.stops[stop.prev].module
    return before, state.stops[stop.next].module


@inlined
def may_have_module(data: Data, state: State, kind: int) -> bool:
    """Whether one of this kind is left in all, or might be reused."""
    return bool(state.modules_left[kind] > 0 or data.reuse)


@helper
def can_fill_trip(data: Data, state: State, after: int, kind: int) -> bool:
    """Whether a module of this kind is left, and differs from those on both sides."""
    before, behind = _kinds_around(data, state, after)
    return may_have_module(data, state, kind) and kind != before and kind != behind


@helper
def as_new_trip(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    """Try the request on a trip of its own, wherever the platform is empty at about that time."""
    kind, type = data.sites[query.request].kind, state.routes[route].type
    if not (data.types[type].swaps and can_carry(data, type, query.request)):
        return best
    dropoff, late = data.sites[query.request + data.n], TOLERANCE if data.per_excess == inf else inf
    deadline = min(data.sites[query.request].latest, dropoff.latest) + 2 * late
    start = after = start_of(data, route)
    while after != start + 1 and state.stops[after].head_finish <= deadline:
        stop = state.stops[after]
        is_free = stop.aboard == 0 and stop.module != NONE
        is_free = is_free and state.stops[stop.next].tail_latest + 2 * late >= dropoff.earliest
        if is_free and can_fill_trip(data, state, after, kind):
            # Cutting a trip in two takes a second module of its kind.
            cuts = is_request(data, after) and is_request(data, stop.next)
            if not cuts or may_have_module(data, state, stop.module):
                best = _with_swaps(data, state, query, after, best)
        after = stop.next
    return best


@pasted
def _with_swaps(data: Data, state: State, query: InsertionQuery, after: int, best: Place) -> Place:
    """Try each service depot on each side of the new trip that has a request next to it.

    `least` is the price of the swaps. Under the planning rules it is a lower bound on that.
    """
    stop = state.stops[after]
    following, choices = state.stops[stop.next], len(state.visits_left)
    record, own = state.routes[stop.route], type_of(data, state, stop.route)
    needs_before, needs_after = is_request(data, after), is_request(data, stop.next)
    each = data.module_change if data.reuse else own.module + data.module_change
    least = (needs_before + needs_after) * each - MOST_MOVES_SAVED * data.rebalance
    if least > query.allowance:
        return best
    base = base_of(data, state, stop.route)
    offset = least + (price_of_lone_ride(data, query.request, base) - record.running)
    may_open = not data.has_shared_costs or may_open_another(data, state)
    budget = query.allowance - least if may_open else -1.0  # for opening sites
    for before in range(0, choices) if needs_before else range(NONE, 0):
        opening = _opening(data, state, before, NONE, budget)
        if opening == inf:
            continue
        run, place = _via_swap(data, head(stop), stop.place, before)
        run, place = _via_request(data, run, place, query.request, base)
        if (
            query.prune
            and offset + opening + cost_on_to(data, own, run, place, following) >= best.cost
        ):
            continue
        for behind in range(0, choices) if needs_after else range(NONE, 0):
            both = opening + _opening(data, state, behind, before, budget - opening)
            if both == inf or (run.warp > 0 and data.per_excess == inf):
                continue
            done, last = _via_swap(data, run, place, behind)
            cost = offset + both + cost_on_to(data, own, done, last, following)
            if beats(query, cost, best, after, -2 - (before + 1) * (choices + 1) - behind):
                found = Place(
                    cost, stop.route, after, query.request, NONE, before, behind, record.type
                )
                best = _priced(data, state, query, found, least + both, best)
    return best


@inlined
def _opening(data: Data, state: State, service_depot: int, other: int, budget: float) -> float:
    """What a swap there costs in opening, after one at `other`; infinite if it cannot be made."""
    if service_depot == NONE:
        return 0.0
    if state.visits_left[service_depot] <= (service_depot == other):
        return inf
    if service_depot == other or is_open(data, state, service_depot):
        return 0.0
    price = float(data.sites[swap_site(data, service_depot)].opening)
    return price if price <= budget else inf


@inlined
def _priced(
    data: Data, state: State, query: InsertionQuery, found: Place, guess: float, best: Place
) -> Place:
    """The better of two places, with the true price of `found`'s trip in place of the `guess`."""
    if not data.has_shared_costs:
        return found
    price = price_of_trip(data, state, query.request, found)
    cost = found.cost + price - guess
    return Place(cost, *found[1:]) if cost < best.cost and price <= query.allowance else best


@helper
def as_new_route(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    """Try the request on a platform of its own, of each type and from each depot."""
    request = query.request
    for type in range(len(data.types)):
        own = data.types[type]
        fixed = own.platform + own.module
        if fixed > query.allowance or not can_carry(data, type, request):
            continue
        if not is_available(data, state, type):
            continue
        for depot in range(data.depots):
            if not may_start_at(data, type, depot):
                continue
            start, end = data.sites[start_site(data, depot)], data.sites[end_site(data, depot)]
            run, place = _via_request(data, visit(start), start.place, request, start.place)
            run = drive(data, run, place, end.place, visit(end))
            cost = (
                fixed
                + running_cost(data, own, run)
                + price_of_lone_ride(data, request, start.place)
            )
            if beats(query, cost, best, NONE - type, depot):
                found = Place(cost, route, start_of(data, route), request, depot, NONE, NONE, type)
                best = _priced(data, state, query, found, fixed, best)
    return best


@helper
def _via_request(
    data: Data, run: Summary, place: int, request: int, base: int
) -> tuple[Summary, int]:
    pickup, dropoff = data.sites[request], data.sites[request + data.n]
    up, down = place_of(pickup, base), place_of(dropoff, base)
    run = drive(data, run, place, up, visit(pickup))
    return drive(data, run, up, down, visit(dropoff)), down


@helper
def _via_swap(data: Data, run: Summary, place: int, service_depot: int) -> tuple[Summary, int]:
    if service_depot == NONE:
        return run, place
    site = data.sites[swap_site(data, service_depot)]
    return drive(data, run, place, site.place, visit(site)), site.place


@kernel
def insert_end_swap(
    data: Data, state: State, service_depot: int, only_route: int, first_fit: bool
) -> bool:
    """Put a swap next to a route's start or end, and say whether there was room.

    It opens a trip with no request yet, which a request of another kind can then take.
    A conventional vehicle's route gets a type that swaps.
    """
    if state.visits_left[service_depot] == 0:
        return False
    best, best_after, best_type = inf, NONE, NONE
    first, last = (0, len(state.routes)) if only_route == NONE else (only_route, only_route + 1)
    for route in range(first, last):
        for type in range(len(data.types) if state.routes[route].requests else 0):
            if not _may_swap_as(data, state, route, type):
                continue
            start = start_of(data, route)
            for after in (start, state.stops[start + 1].prev):
                cost = _price(data, state, after, service_depot, type)
                if cost < best and not (first_fit and best < inf):
                    best, best_after, best_type = cost, after, type
    if best < inf:
        link_swap(data, state, service_depot, best_after)
        state.routes[state.stops[best_after].route].type = best_type
        refresh(data, state, state.stops[best_after].route)
    return best < inf


@inlined
def _may_swap_as(data: Data, state: State, route: int, type: int) -> bool:
    if type_of(data, state, route).swaps:
        return bool(type == state.routes[route].type)
    may_swap = data.types[type].swaps and may_start_at(data, type, depot_of(data, state, route))
    return bool(may_swap and can_take_over(data, state, route, type))


@pasted
def _price(data: Data, state: State, after: int, service_depot: int, type: int) -> float:
    """Of the detour and of any change of type; infinite where a rule forbids the swap."""
    route, following = state.stops[after].route, state.stops[after].next
    if not (is_request(data, after) or is_request(data, following)):
        return inf
    record = state.routes[route]
    own, paid = record.type, fixed_cost(data, type_of(data, state, route), record)
    record.type = type
    cost = cost_with_swap(data, state, after, service_depot, following) - record.running
    cost += fixed_cost(data, data.types[type], record) - paid
    if data.has_shared_costs and cost < inf:
        swap = link_swap(data, state, service_depot, after)
        cost = cost if cost_of_trips(data, state, route) < inf else inf
        unlink_swap(data, state, swap)
        count_trips(data, state, route)
    record.type = own
    return float(cost)
