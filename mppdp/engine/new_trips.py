"""Pricing a request on a trip of its own: with swaps, or on a new platform."""

from math import inf

from mppdp.engine.arrays import NONE, Data, State
from mppdp.engine.compiler import PLANNING, helper, inlined
from mppdp.engine.links import (
    end_site,
    is_request,
    is_swap,
    start_of,
    start_site,
    swap_site,
    type_of,
)
from mppdp.engine.modules import is_open, may_open_another, price_of_trip
from mppdp.engine.places import InsertionQuery, Place, beats
from mppdp.engine.platform_types import can_carry, is_available, may_start_at
from mppdp.engine.rides import price_of_lone_ride
from mppdp.engine.summary import Summary, cost_on_to, drive, head, running_cost, visit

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
    """Try the request on a trip of its own, wherever the platform is empty."""
    kind, type = data.sites[query.request].kind, state.routes[route].type
    if not (data.types[type].swaps and can_carry(data, type, query.request)):
        return best
    start = after = start_of(data, route)
    while after != start + 1:
        stop = state.stops[after]
        if stop.aboard == 0 and stop.module != NONE and can_fill_trip(data, state, after, kind):
            # Cutting a trip in two takes a second module of its kind.
            cuts = is_request(data, after) and is_request(data, stop.next)
            if not cuts or may_have_module(data, state, stop.module):
                best = _with_swaps(data, state, query, after, best)
        after = stop.next
    return best


@helper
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
    offset = least + (price_of_lone_ride(data, query.request) - record.running)
    may_open = not PLANNING or may_open_another(data, state)
    budget = query.allowance - least if may_open else -1.0  # for opening sites
    for before in range(0, choices) if needs_before else range(NONE, 0):
        opening = _opening(data, state, before, NONE, budget)
        if opening == inf:
            continue
        run, place = _via_swap(data, head(stop), stop.place, before)
        run, place = _via_request(data, run, place, query.request)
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
    if not PLANNING or service_depot == other or is_open(data, state, service_depot):
        return 0.0
    price = float(data.sites[swap_site(data, service_depot)].opening)
    return price if price <= budget else inf


@inlined
def _priced(
    data: Data, state: State, query: InsertionQuery, found: Place, guess: float, best: Place
) -> Place:
    """The better of two places, with the true price of `found`'s trip in place of the `guess`."""
    if not PLANNING:
        return found
    price = price_of_trip(data, state, query.request, found)
    cost = found.cost + price - guess
    return Place(cost, *found[1:]) if cost < best.cost and price <= query.allowance else best


@helper
def as_new_route(data: Data, state: State, query: InsertionQuery, route: int, best: Place) -> Place:
    """Try the request on a platform of its own, of each type and from each depot."""
    request, ride = query.request, price_of_lone_ride(data, query.request)
    for type in range(len(data.types)):
        own = data.types[type]
        fixed = own.platform + own.module
        if fixed > query.allowance or not can_carry(data, type, request):
            continue
        if PLANNING and not is_available(data, state, type):
            continue
        for depot in range(data.depots):
            start, end = data.sites[start_site(data, depot)], data.sites[end_site(data, depot)]
            run, place = _via_request(data, visit(start), start.place, request)
            run = drive(data, run, place, end.place, visit(end))
            cost = fixed + running_cost(data, own, run) + ride
            if PLANNING and not may_start_at(data, type, depot):
                continue
            if beats(query, cost, best, NONE - type, depot):
                found = Place(cost, route, start_of(data, route), request, depot, NONE, NONE, type)
                best = _priced(data, state, query, found, fixed, best)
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
