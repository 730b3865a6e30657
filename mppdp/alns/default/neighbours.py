"""Granular neighbourhoods (Toth & Vigo 2003): a request is tried only on routes that pass near it.

That keeps an iteration about as quick in a large city as in a small one.
"""

import numpy as np

from mppdp.alns.default.memory import Memory
from mppdp.engine.arrays import NONE, OPENED, Array, Data, State
from mppdp.engine.compiler import inlined

NEIGHBOURS = 64
WAITING, LATENESS = 0.2, 1.0  # what a minute of each counts for beside a minute of driving
EARLY_PICKUP = 60  # minutes; few pickups are made longer before they must be


def related_stops(data: Data) -> Array:
    """For each stop, those of its kind that fit best before or after it (Vidal et al. 2013)."""
    sites, stops = data.sites[: 2 * data.n], np.arange(2 * data.n)
    opens, closes = (times.astype(np.float32) for times in _likely_windows(data))
    places, kinds = np.ascontiguousarray(sites["place"]), np.ascontiguousarray(sites["kind"])
    service, width = sites["service"].astype(np.float32), min(NEIGHBOURS, len(stops))
    found = np.empty((len(stops), width), dtype=np.int32)
    for rows in np.array_split(stops, len(stops) // 32 + 1) if width else ():
        minutes = data.minutes[places[rows]].take(places, axis=1).astype(np.float32)
        minutes = np.minimum(minutes * np.float32(data.pace), np.float32(1e9))
        first, last = opens[rows, None], closes[rows, None]
        before = _misfit(first, last, minutes + service[rows, None], opens, closes)
        after = _misfit(opens, closes, minutes + service, first, last)
        apart = (
            minutes + np.minimum(before, after) + np.float32(1e10) * (kinds[rows, None] != kinds)
        )
        # With the stop's number in the low bits there are no ties, which would fall differently
        # from one machine to another. Floats that are not negative sort as their bits do.
        keys = apart.view(np.int32).astype(np.int64) << 32 | stops
        keys.partition(width - 1, axis=1)
        found[rows] = np.sort(keys[:, :width], axis=1) & 0xFFFFFFFF
    return found


def _likely_windows(data: Data) -> tuple[Array, Array]:
    up, down = data.sites[: data.n], data.sites[data.n : 2 * data.n]
    ride = np.minimum(data.minutes[up["place"], down["place"]] * data.pace, 1e6) + up["service"]
    last_up = np.minimum(up["latest"], down["latest"] - ride)
    first_up = np.maximum(
        up["earliest"], np.minimum(down["earliest"] - ride, last_up) - EARLY_PICKUP
    )
    first_down = np.maximum(down["earliest"], up["earliest"] + ride)
    return np.append(first_up, first_down), np.append(last_up, down["latest"])


def _misfit(
    opens: Array, closes: Array, minutes: Array, then_opens: Array, then_closes: Array
) -> Array:
    waiting, lateness = then_opens - minutes - closes, opens + minutes - then_closes
    return np.maximum(np.maximum(np.float32(WAITING) * waiting, np.float32(LATENESS) * lateness), 0)


@inlined
def add_near_routes(
    data: Data, state: State, memory: Memory, request: int, count: int, more: int
) -> int:
    """Add up to `more` routes near a request to the first `count` of `memory.routes`."""
    routes, most = memory.routes, count + more
    if state.counts[OPENED] <= most:
        count = 0
        for route in range(state.counts[OPENED]):
            routes[count] = route
            count += state.routes[route].requests > 0
        return count
    for i in range(2 * memory.neighbours.shape[1]):
        if count == most:
            break
        route = state.stops[memory.neighbours[request + i % 2 * data.n, i // 2]].route
        is_new = route != NONE
        for j in range(count):
            is_new &= routes[j] != route
        routes[count] = route
        count += is_new
    return count
