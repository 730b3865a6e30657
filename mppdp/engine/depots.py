"""Choosing where routes start, where they swap, and with which type of platform."""

from math import inf

from mppdp.engine.arrays import NONE, OPENED, Data, State
from mppdp.engine.compiler import helper, inlined, kernel, pasted
from mppdp.engine.fleet import (
    can_take_over,
    cost_of_trips,
    depot_of,
    fixed_cost,
    is_open,
    may_start_at,
)
from mppdp.engine.links import (
    base_of,
    end_site,
    is_swap,
    move_swap,
    place_of,
    set_depot,
    start_of,
    start_site,
    swap_site,
    type_of,
)
from mppdp.engine.routes import refresh
from mppdp.engine.summary import (
    Summary,
    cost_on_to,
    drive,
    head,
    join,
    leg_into,
    running_cost,
    visit,
)

GAIN = 1e-7  # less is rounding


@kernel
def settle_depots(data: Data, state: State, allowance: float) -> None:
    """`choose_depots`, for Python to call."""
    choose_depots(data, state, allowance)


@helper
def choose_depots(data: Data, state: State, allowance: float) -> None:
    """Give each changed route its cheapest depot and type, and its swaps their cheapest places.

    No choice adds more than `allowance` to the fixed cost.
    """
    for route in range(state.counts[OPENED]):
        if state.routes[route].requests and state.routes[route].changed:
            if data.depots > 1 or len(data.types) > 1:
                _choose_depot_and_type(data, state, route, allowance)
            stop = start_of(data, route) if state.routes[route].trips > 1 else NONE
            while stop != NONE:
                if is_swap(data, state, stop):
                    _choose_service_depot(data, state, stop, allowance)
                stop = state.stops[stop].next
            state.routes[route].changed = 0


@inlined
def cost_with_swap(data: Data, state: State, after: int, service_depot: int, before: int) -> float:
    """A route's running cost with just this swap between two of its stops."""
    site, stop = data.sites[swap_site(data, service_depot)], state.stops[after]
    run = drive(data, head(stop), stop.place, site.place, visit(site))
    return cost_on_to(data, type_of(data, state, stop.route), run, site.place, state.stops[before])


@pasted
def _choose_depot_and_type(data: Data, state: State, route: int, allowance: float) -> None:
    record, own_depot = state.routes[route], depot_of(data, state, route)
    best, best_depot, best_type = record.running - GAIN, NONE, NONE
    inner, first, last = _between_ends(data, state, route, base_of(data, state, route))
    for depot in range(data.depots):
        leave, back = data.sites[start_site(data, depot)], data.sites[end_site(data, depot)]
        if data.has_stops_at_depot:
            if data.has_ride_limits and depot != own_depot:
                continue  # a ride from there could be too long, which no summary tells
            inner, first, last = _between_ends(data, state, route, leave.place)
        run = drive(data, visit(leave), leave.place, first, inner)
        run = drive(data, run, last, back.place, visit(back))
        cost, type = _best_type(data, state, route, depot, run, allowance)
        if cost < best:
            best, best_depot, best_type = cost, depot, type
    if best_depot != NONE:
        record.type = best_type
        set_depot(data, state, route, best_depot)
        refresh(data, state, route)


@helper
def _between_ends(data: Data, state: State, route: int, base: int) -> tuple[Summary, int, int]:
    """A route without its start and end, if its depot were at `base`; its first and last place."""
    stop = state.stops[state.stops[start_of(data, route)].next]
    run = visit(data.sites[stop.site])
    first = last = place_of(data.sites[stop.site], base)
    while stop.next != start_of(data, route) + 1:
        km, minutes = stop.leg_km, stop.leg_min
        stop = state.stops[stop.next]
        place = place_of(data.sites[stop.site], base)
        if data.has_stops_at_depot:
            km, minutes = leg_into(data, last, place)
        run = join(run, km, minutes, visit(data.sites[stop.site]))
        last = place
    return run, first, last


@pasted
def _best_type(
    data: Data, state: State, route: int, depot: int, run: Summary, allowance: float
) -> tuple[float, int]:
    """The least running cost plus rise in fixed cost, if the route were `run` from this depot."""
    record, best, best_type = state.routes[route], inf, NONE
    offset = -fixed_cost(data, type_of(data, state, route), record)
    if len(state.stores) and depot != depot_of(data, state, route):
        offset += _price_of_move(data, state, start_of(data, route), depot)
    for type in range(len(data.types)):
        more = fixed_cost(data, data.types[type], record) + offset
        cost = more + running_cost(data, data.types[type], run)
        is_better = cost < best and more <= allowance + GAIN and may_start_at(data, type, depot)
        if is_better and (type == record.type or can_take_over(data, state, route, type)):
            best, best_type = cost, type
    return best, best_type


@pasted
def _choose_service_depot(data: Data, state: State, swap: int, allowance: float) -> None:
    stop = state.stops[swap]
    best, best_depot = state.routes[stop.route].running - GAIN, NONE
    # The most that a move can save: this site's opening, and two modules' price and night moves.
    module = type_of(data, state, stop.route).module
    saving = data.sites[stop.site].opening + 2 * (data.rebalance + data.reuse * module)
    for service_depot in range(len(state.visits_left)):
        if state.visits_left[service_depot] > 0 and swap_site(data, service_depot) != stop.site:
            cost, more = cost_with_swap(data, state, stop.prev, service_depot, stop.next), 0.0
            if data.has_shared_costs:
                opening = data.sites[swap_site(data, service_depot)].opening
                opening *= not is_open(data, state, service_depot)
                has_hope = cost + opening - saving < best
                more = _price_of_move(data, state, swap, service_depot) if has_hope else inf
            if cost + more < best and more <= allowance + GAIN:
                best, best_depot = cost + more, service_depot
    if best_depot != NONE:
        move_swap(data, state, swap, best_depot)
        refresh(data, state, stop.route)


@helper
def _price_of_move(data: Data, state: State, stop: int, to: int) -> float:
    """What it would add to `cost_of_trips` if a start or a swap were at another depot."""
    route = state.stops[stop].route
    back = _move(data, state, stop, to)
    moved = cost_of_trips(data, state, route)
    _move(data, state, stop, back)
    return moved - cost_of_trips(data, state, route)


@inlined
def _move(data: Data, state: State, stop: int, to: int) -> int:
    """Gives the number of the depot or service depot that it was at."""
    site = state.stops[stop].site
    if is_swap(data, state, stop):
        move_swap(data, state, stop, to)
        return int(site - swap_site(data, 0))
    set_depot(data, state, state.stops[stop].route, to)
    return int(site - start_site(data, 0))
