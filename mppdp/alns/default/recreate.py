"""The default's repair operators, compiled. They change the candidate in place.

`repair.py` has each as a Python function, for a loop of your own.
"""

from math import inf

from mppdp.alns.default.memory import Memory, draw, draw_below
from mppdp.alns.default.neighbours import add_near_routes
from mppdp.engine.arrays import BANKED, NONE, OPENED, Data, State
from mppdp.engine.compiler import inlined
from mppdp.engine.insertion import may_prune, put, with_more_fleet
from mppdp.engine.on_trips import on_trips_pruned
from mppdp.engine.places import InsertionQuery, Place, nowhere
from mppdp.engine.routes import sum_routes

NAMES = ("insertion_with_swaps", "blinking_insertion")
PLAIN, BLINKING, FIRST_PLAN = range(3)
NEAR_ROUTES = 4  # that a request is tried on, beside those that the iteration has touched
MOST_WAITING = 10  # of the requests that were left out before, in one iteration


@inlined
def recreate(data: Data, state: State, before: State, memory: Memory, code: int) -> bool:
    """Put each request in its cheapest place. Gives up once the plan is sure to be rejected."""
    control = memory.control[0]
    count, left_out = _requests_in_order(
        state, before, memory, data.n if code == FIRST_PLAN else MOST_WAITING
    )
    cost, running, _ = sum_routes(data, state)
    allowance, room = control.most_fixed - cost + running, control.limit - cost - left_out
    room = room if may_prune(data) else inf  # a short cut can win back what was spent
    near = data.n if code == FIRST_PLAN else NEAR_ROUTES
    blink = 0.4 * draw(control) if code == BLINKING else control.blink
    # A new route never pays for its first request, so some go in whether they pay or not.
    unconditional = (
        count if code == FIRST_PLAN else 1 + draw_below(control, count) if code == BLINKING else 0
    )
    for i in range(count):
        request = memory.requests[i]
        below = room if i < unconditional else min(room, memory.penalties[request])
        # A request that has been waiting has been tried on the routes that are unchanged.
        is_new = code == FIRST_PLAN or before.stops[request].route != NONE or draw(control) < 0.125
        query = InsertionQuery(
            request, False, blink, draw_below(control, 2**30), allowance, may_prune(data)
        )
        place = _cheapest_place(data, state, memory, query, near * is_new, below)
        if place.route == NONE:
            room -= memory.penalties[request]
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
def _requests_in_order(state: State, before: State, memory: Memory, most: int) -> tuple[int, float]:
    """List those just removed and about `most` that were waiting: at random, or the hardest first.

    Gives how many they are, and the penalties of the rest.
    """
    control, requests = memory.control[0], memory.requests
    share, count, left_out = most / max(before.counts[BANKED], 1), 0, 0.0
    for slot in range(state.counts[BANKED]):
        request = state.bank[slot]
        if share >= 1 or before.stops[request].route != NONE or draw(control) < share:
            other = draw_below(control, count + 1)
            requests[count] = requests[other]
            requests[other] = request
            count += 1
        else:
            left_out += memory.penalties[request]
    by_penalty = control.growth > 0 and draw(control) < 0.7
    measure = draw_below(control, len(memory.ease) * 5 // 3)
    if by_penalty or measure < len(memory.ease):
        keys, sign = (memory.penalties, -1) if by_penalty else (memory.ease[measure], 1)
        for i in range(1, count):
            request, j = requests[i], i
            while j and sign * keys[requests[j - 1]] > sign * keys[request]:
                requests[j] = requests[j - 1]
                j -= 1
            requests[j] = request
    return count, left_out


@inlined
def _cheapest_place(
    data: Data, state: State, memory: Memory, query: InsertionQuery, near: int, below: float
) -> Place:
    """On the routes that were touched and on `near` more; or with more fleet."""
    best, kind = nowhere(below), data.sites[query.request].kind
    count, spare = 0, state.counts[OPENED]
    for route in range(state.counts[OPENED]):
        if not state.routes[route].requests:
            spare = min(spare, route)
        elif state.routes[route].touched:
            memory.routes[count] = route
            count += 1
    if near:
        count = add_near_routes(data, state, memory, query.request, count, near)
    for i in range(count):
        if state.modules[memory.routes[i], kind]:
            best = on_trips_pruned(data, state, query, memory.routes[i], best)
    spare = spare if spare < len(state.routes) else NONE
    return with_more_fleet(data, state, query, range(state.counts[OPENED]), spare, True, best)
