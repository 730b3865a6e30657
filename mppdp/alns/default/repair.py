"""The default search's repair operators, which get past the problem's two traps.

A new route never pays for its first request, so some requests go in whether they pay or not. And a
request of another kind fits on a route only together with one or two swaps, so it is priced
together with them. Like the destroy operators, these are compiled and work in place. `before` is
the plan that the iteration began with.
"""

from math import inf

from mppdp.alns.default.workspace import MOST_WAITING, Workspace, draw, draw_below
from mppdp.engine.arrays import BANKED, NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import helper, inlined, pasted
from mppdp.engine.insertion import may_prune, on_route, put, with_more_fleet
from mppdp.engine.links import Place, is_banked, nowhere
from mppdp.engine.query import InsertionQuery
from mppdp.engine.routes import sum_routes

NEAR_ROUTES = 4  # that a request is tried on, beside those that the iteration has touched
MOST_ROUTES = 10  # that it is tried on with a swap
RETRY = 0.02  # the chance that a waiting request is tried on routes that have not changed


@pasted
def insertion_with_swaps(data: Data, state: State, before: State, work: Workspace) -> bool:
    """Put each request in its cheapest place, swaps included, if that costs less than its penalty.

    Called by itself, it inserts every request that fits, and then drops what does not pay.
    """
    return _insert(data, state, before, work, work.control[0].blink, 0.0)


@pasted
def blinking_insertion(data: Data, state: State, before: State, work: Workspace) -> bool:
    """The same, but overlook many places, and insert some requests whether they pay or not.

    So a dear first step is sometimes taken.
    """
    control = work.control[0]
    return _insert(data, state, before, work, 0.4 * draw(control), draw(control))


OPERATORS = insertion_with_swaps, blinking_insertion


@pasted
def repair(data: Data, state: State, before: State, work: Workspace, number: int) -> bool:
    """Apply one of the OPERATORS. False if it gave up on a plan that is sure to be rejected."""
    if number == 0:
        return insertion_with_swaps(data, state, before, work)
    return blinking_insertion(data, state, before, work)


@helper
def _insert(
    data: Data, state: State, before: State, work: Workspace, blink: float, forced: float
) -> bool:
    """Greedy insertion with blinks. The first share `forced` of the requests need not pay."""
    control, prune = work.control[0], may_prune(data)
    count, left_out = _list_requests(data, state, before, work)
    _sort_requests(work, count)
    cost, running, _ = sum_routes(data, state)
    allowance = control.most_fixed - cost + running  # for platforms, modules and swaps
    room = control.limit - cost - left_out if prune else inf  # a short cut can win back a loss
    for i in range(count):
        request = work.requests[i]
        must_pay = i >= forced * count and not control.is_alone
        below = min(room, work.penalties[request]) if must_pay else room
        # A request that has been waiting has been tried on the routes that are unchanged.
        is_new = before.stops[request].route != NONE or draw(control) < RETRY
        near = data.n if control.is_alone else NEAR_ROUTES * is_new
        query = InsertionQuery(request, False, blink, draw_below(control, 2**30), allowance, prune)
        place = _cheapest_place(data, state, work, query, near, below)
        if place.route == NONE:
            room -= work.penalties[request]
        else:
            route = state.routes[place.route]
            running = route.running
            put(data, state, request, place)
            allowance -= place.cost - (route.running - running)
            room -= place.cost
        if room < 0:
            return False
    return True


@inlined
def _list_requests(data: Data, state: State, before: State, work: Workspace) -> tuple[int, float]:
    """List those just removed and some that were waiting, in a random order.

    Gives how many they are, and the penalties of the rest.
    """
    control, count, left_out = work.control[0], 0, 0.0
    share = (data.n if control.is_alone else MOST_WAITING) / max(before.counts[BANKED], 1)
    by_place = control.reach > 0 and share < 1
    for rank in range(work.neighbours.shape[1] if by_place else 0):
        request = work.neighbours[control.centre, rank] % data.n
        is_waiting = before.stops[request].route == NONE and is_banked(state, request)
        if is_waiting and count < control.reach and not _is_listed(work.requests, count, request):
            count = _shuffle_in(work, count, request)
            left_out -= work.penalties[request]
    for slot in range(state.counts[BANKED]):
        request = state.bank[slot]
        is_due = share >= 1 or before.stops[request].route != NONE
        if is_due or (not by_place and draw(control) < share):
            count = _shuffle_in(work, count, request)
        else:
            left_out += work.penalties[request]
    return count, left_out


@inlined
def _is_listed(numbers: Array, count: int, number: int) -> bool:
    found = False
    for i in range(count):
        found |= numbers[i] == number
    return found


@inlined
def _shuffle_in(work: Workspace, count: int, request: int) -> int:
    other = draw_below(work.control[0], count + 1)
    work.requests[count] = work.requests[other]
    work.requests[other] = request
    return count + 1


@inlined
def _sort_requests(work: Workspace, count: int) -> None:
    """Most often put the hardest first, by one of several measures."""
    control, requests = work.control[0], work.requests
    by_penalty = control.growth > 0 and draw(control) < 0.7
    measure = draw_below(control, len(work.ease) * 5 // 3)
    if by_penalty or measure < len(work.ease):
        keys, sign = (work.penalties, -1) if by_penalty else (work.ease[measure], 1)
        for i in range(1, count):  # an insertion sort, which needs no memory
            request, j = requests[i], i
            while j and sign * keys[requests[j - 1]] > sign * keys[request]:
                requests[j] = requests[j - 1]
                j -= 1
            requests[j] = request


@pasted
def _cheapest_place(
    data: Data, state: State, work: Workspace, query: InsertionQuery, near: int, below: float
) -> Place:
    """On the routes that were touched and on `near` more; or with more fleet."""
    count, spare = 0, state.counts[OPENED]
    for route in range(state.counts[OPENED]):
        if not state.routes[route].requests:
            spare = min(spare, route)
        elif state.routes[route].touched:
            work.routes[count] = route
            count += 1
    if near:
        count = _add_near_routes(data, state, work, query.request, count, near)
    best = nowhere(below)
    for i in range(count):
        best = on_route(data, state, query, work.routes[i], best)
    spare = spare if spare < len(state.routes) else NONE
    if len(state.visits_left):  # a swap may fit on a route that has no stop of this kind near
        count = _list_share_of_fleet(state, work, query)
    return with_more_fleet(data, state, query, work.routes[:count], spare, True, best)


@inlined
def _list_share_of_fleet(state: State, work: Workspace, query: InsertionQuery) -> int:
    """List all routes, or a random share of a large fleet, and give how many they are."""
    opened = state.counts[OPENED]
    shares = 1 if work.control[0].is_alone else 1 + opened // MOST_ROUTES
    share = query.seed % shares
    first, last = opened * share // shares, opened * (share + 1) // shares
    for route in range(first, last):
        work.routes[route - first] = route
    return int(last - first)


@inlined
def _add_near_routes(
    data: Data, state: State, work: Workspace, request: int, count: int, more: int
) -> int:
    """Add up to `more` routes near a request to the first `count` of `work.routes`."""
    routes, most = work.routes, count + more
    if state.counts[OPENED] <= most:
        count = 0
        for route in range(state.counts[OPENED]):
            routes[count] = route
            count += state.routes[route].requests > 0
        return count
    for i in range(count):
        work.is_listed[routes[i]] = True
    for i in range(0, 2 * work.neighbours.shape[1], 1 + data.loads_at_start):
        if count == most:
            break
        route = state.stops[work.neighbours[request + i % 2 * data.n, i // 2]].route
        routes[count] = route
        count += not work.is_listed[route]
        work.is_listed[route] = True
    for i in range(count):
        work.is_listed[routes[i]] = False
    return count
