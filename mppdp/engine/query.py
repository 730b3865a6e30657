"""What is asked of an insertion: for which request, at what price at most, and how carefully."""

from math import inf
from typing import NamedTuple

from mppdp.engine.compiler import inlined
from mppdp.engine.links import Place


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
