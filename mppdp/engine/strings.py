"""Cutting strings of stops out of the routes that pass near one place and time."""

from math import inf

from mppdp.engine.arrays import NONE, Array, Data, State
from mppdp.engine.compiler import helper, kernel
from mppdp.engine.links import is_request
from mppdp.engine.removal import STALE, mend_stale, unlink_request
from mppdp.engine.summary import minutes_between


@kernel
def remove_strings(
    data: Data, state: State, centre: int, pace: float, spread: bool, strings: Array
) -> None:
    """For each string, find the stop nearest the centre, and remove the requests round it.

    A string is how many stops go before that stop, how many after, and how many are spared between.
    With `spread`, each string is from another route.
    """
    site, stop = data.sites[centre], state.stops[centre]
    time = stop.head_finish if stop.route != NONE else (site.earliest + site.latest) / 2
    for string in strings:
        nearest = _nearest(data, state, site.place, time, pace, spread)
        if nearest == NONE:
            break
        cut_string(data, state, nearest, string[0], string[1], string[2])
    mend_stale(data, state)


@helper
def _nearest(data: Data, state: State, place: int, time: float, pace: float, spread: bool) -> int:
    """The served stop with the least travel time + pace × difference in time of day."""
    least, nearest = inf, NONE
    for number in range(2 * data.n):
        stop = state.stops[number]
        if stop.route != NONE:
            gap = minutes_between(data, place, stop.place) + pace * abs(stop.head_finish - time)
            if gap < least and not (spread and state.routes[stop.route].changed == STALE):
                least, nearest = gap, number
    return nearest


@helper
def cut_string(data: Data, state: State, middle: int, before: int, after: int, spared: int) -> None:
    """Unlink the requests on one string. Their stops keep their links, so the walk can go on."""
    stops = state.stops
    first = middle
    for _ in range(before):
        if stops[stops[first].prev].prev != NONE:
            first = stops[first].prev
    stop = first
    for i in range(before + 1 + spared + after):
        if stop == NONE:
            return
        if (
            is_request(data, stop)
            and stops[stop].route != NONE
            and not before < i <= before + spared
        ):
            unlink_request(data, state, stop % data.n)
        stop = stops[stop].next
