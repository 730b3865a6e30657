"""What a search for a request's place looks for, and what it finds."""

from math import inf
from typing import NamedTuple

from mppdp.engine.arrays import NONE
from mppdp.engine.compiler import inlined


class Place(NamedTuple):
    """Where a request goes, and what that adds to the cost of the routes."""

    cost: float
    route: int
    pickup_after: int
    dropoff_after: int  # the request's own pickup, if nothing comes between
    depot: int  # of a new route
    swap_before: int  # service depots of the swaps that come with the request
    swap_after: int
    type: int  # that the route is to have


@inlined
def nowhere(cost: float) -> Place:
    """No place yet. One must cost less than this to be taken."""
    return Place(cost, NONE, NONE, NONE, NONE, NONE, NONE, NONE)


class InsertionQuery(NamedTuple):
    """What is being looked for."""

    request: int
    first_fit: bool  # take the first feasible place, not the cheapest
    blink: float  # the chance of overlooking a place
    seed: int
    allowance: float  # the most that may go on new platforms, modules and swaps
    prune: bool  # whether to take it that no detour is a short cut


@inlined
def beats(query: InsertionQuery, cost: float, best: Place, a: int, b: int) -> bool:
    """Whether to take a place in preference to `best`. The place is known by `a` and `b`."""
    if cost >= best.cost or (query.first_fit and best.cost < inf):
        return False
    # A hash of the seed and the place serves as a random number, and needs no state.
    mixed = (int(query.seed) + 7919 * int(a) + 104729 * int(b)) & 0x7FFFFFFF
    for _ in range(2):
        mixed = ((mixed ^ (mixed >> 15)) * 0x45D9F3B) & 0x7FFFFFFF
    return mixed >= query.blink * 0x80000000
