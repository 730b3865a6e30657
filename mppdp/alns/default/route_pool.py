"""A hash table of the cheapest route seen for each set of requests."""

from typing import NamedTuple

from mppdp.engine.arrays import NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import kernel
from mppdp.engine.links import start_of


class Table(NamedTuple):
    """A slot for each route. A newcomer takes the slot from a route with other requests."""

    tags: Array  # a random number for each site; with the type, their sum is a route's key
    keys: Array
    costs: Array
    types: Array
    plan_costs: Array  # of the cheapest plan that the route was seen in
    sites: Array  # by slot: the route's sites from start to end, then NONE


@kernel
def note_routes(data: Data, state: State, table: Table, plan_cost: float) -> None:
    """Enter each of a plan's routes that is short enough for a slot."""
    for number, route in enumerate(state.routes[: state.counts[OPENED]]):
        if route.requests == 0 or 2 * route.requests + route.trips + 2 > table.sites.shape[1]:
            continue
        key, stop = route.type, start_of(data, number)
        while stop != NONE:
            key, stop = key + table.tags[state.stops[stop].site], state.stops[stop].next
        slot = key % len(table.keys)
        is_known = table.keys[slot] == key
        if not is_known and table.plan_costs[slot] < plan_cost:
            continue
        table.plan_costs[slot] = min(plan_cost, table.plan_costs[slot])
        if not is_known or route.cost < table.costs[slot]:
            table.keys[slot], table.costs[slot], table.types[slot] = key, route.cost, route.type
            i, stop = 0, start_of(data, number)
            while stop != NONE:
                table.sites[slot, i] = state.stops[stop].site
                i, stop = i + 1, state.stops[stop].next
            table.sites[slot, i:] = NONE
