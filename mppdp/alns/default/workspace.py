"""What the compiled operators have to work with beside the plan: limits, penalties, neighbours."""

import math
from typing import NamedTuple

import numpy as np

from mppdp.alns.plan import Plan
from mppdp.engine.arrays import Array, Data, Record, record_type
from mppdp.engine.compiler import inlined

NEIGHBOURS = 64
MOST_WAITING = 10  # of the requests that were left out before, to try again in one iteration
WAITING = 0.2  # what a minute of it counts for, beside one of driving or of lateness
EARLY_PICKUP = 60  # minutes; few pickups are made longer before they must be
MODULUS = 2**31 - 1

# Python sets a batch's limits here, and an iteration keeps its notes here from stage to stage.
# An operator that is called by itself, outside a search, `is_alone`. A destroy operator may ask the
# repair to try the `reach` waiting requests that are nearest to the site at its `centre`.
CONTROL = record_type(
    whole="seed phase max_strings max_string_length is_alone destroy repair is_complete pause "
    "centre reach",
    real="temperature cooling most_fixed fixed_weight goal growth blink decay best_cost limit",
)


class Workspace(NamedTuple):
    """The arrays that a compiled operator gets."""

    control: Array  # one record
    penalties: Array  # by request, for leaving it out
    neighbours: Array  # by site: the most related stops, nearest first
    ease: Array  # by measure and request
    requests: Array  # room for a list
    routes: Array
    is_listed: Array  # by route; the last entry is for NONE, and stays True


def workspace_for(plan: Plan) -> Workspace:
    """With the plan's settings, the real penalties, and no limits."""
    data, derived = plan.data, plan.derived
    if not derived:
        derived.update(neighbours=related_stops(data), ease=measures_of_ease(data))
    control = np.zeros(1, CONTROL)
    for name in ("max_strings", "max_string_length", "blink", "decay"):
        control[name] = getattr(plan.settings, name)
    control["most_fixed"] = control["limit"] = math.inf
    control["fixed_weight"] = 1
    return Workspace(
        control=control,
        penalties=data.unserved.copy(),
        requests=np.zeros(data.n + 1, dtype=np.int64),
        routes=np.zeros(len(plan.state.routes) + 1, dtype=np.int64),
        is_listed=np.append(np.zeros(len(plan.state.routes), dtype=bool), True),
        **derived,
    )


def reseed(work: Workspace, rng: np.random.Generator) -> None:
    """Let the compiled code's random numbers follow from a NumPy generator's."""
    work.control["seed"] = 1 + int(rng.random() * (MODULUS - 1))


@inlined
def draw(control: Record) -> float:
    """A random number from 0 to 1, by Park and Miller's generator."""
    control.seed = control.seed * 48_271 % MODULUS
    return float(control.seed / MODULUS)


@inlined
def draw_below(control: Record, count: int) -> int:
    """A random whole number from 0 to count - 1."""
    return int(draw(control) * count)


def related_stops(data: Data) -> Array:
    """For each site, the stops of its kind that fit best before or after it (Vidal et al. 2013).

    These granular neighbourhoods (Toth & Vigo 2003) keep an iteration about as quick in a large
    city as in a small one. A stop at a depot is near to every route, which says nothing. So it is
    nobody's neighbour, and takes the neighbours of its request's other stop.
    """
    sites, stops = data.sites[: 2 * data.n], np.arange(2 * data.n)
    opens, closes = (times.astype(np.float32) for times in _likely_windows(data))
    places, kinds = np.ascontiguousarray(sites["place"]), np.ascontiguousarray(sites["kind"])
    service = sites["service"].astype(np.float32)
    other_end = np.roll(stops, data.n)
    at_depot = np.isin(places, data.sites["place"][2 * data.n :][: data.depots])
    at_depot = stops < data.n if data.loads_at_start else at_depot & ~at_depot[other_end]
    own = stops[~at_depot]
    width = min(NEIGHBOURS, len(own))
    found = np.empty((len(stops), width), dtype=np.uint32)
    for rows in np.array_split(own, len(own) // 32 + 1) if width else ():
        minutes = data.minutes[places[rows]].take(places[own], axis=1).astype(np.float32)
        minutes = np.minimum(minutes * np.float32(data.pace), np.float32(1e9))
        first, last = opens[rows, None], closes[rows, None]
        before = _misfit(first, last, minutes + service[rows, None], opens[own], closes[own])
        after = _misfit(opens[own], closes[own], minutes + service[own], first, last)
        apart = minutes + np.minimum(before, after)
        apart += np.float32(1e10) * (kinds[rows, None] != kinds[own])
        # With the stop's number in the low bits there are no ties, which would fall differently
        # from one machine to another. Floats that are not negative sort as their bits do.
        keys = apart.view(np.int32).astype(np.int64) << 32 | own
        keys.partition(width - 1, axis=1)
        found[rows] = np.sort(keys[:, :width], axis=1) & 0xFFFFFFFF
    found[at_depot] = found[other_end[at_depot]]
    found -= data.n * data.loads_at_start
    return found


def _likely_windows(data: Data) -> tuple[Array, Array]:
    up, down = data.sites[: data.n], data.sites[data.n : 2 * data.n]
    ride = np.minimum(data.minutes[up["place"], down["place"]] * data.pace, 1e6) + up["service"]
    last_up = np.minimum(up["latest"], down["latest"] - ride)
    in_time = np.minimum(down["earliest"] - ride, last_up)
    first_up = np.maximum(up["earliest"], in_time - EARLY_PICKUP)
    first_down = np.maximum(down["earliest"], up["earliest"] + ride)
    return np.append(first_up, first_down), np.append(last_up, down["latest"])


def _misfit(
    opens: Array, closes: Array, minutes: Array, then_opens: Array, then_closes: Array
) -> Array:
    waiting = then_opens - minutes - closes
    lateness = opens + minutes - then_closes
    return np.maximum(np.maximum(np.float32(WAITING) * waiting, lateness), 0)


def measures_of_ease(data: Data) -> Array:
    """Several ways to rank the requests from hard to easy, or from early to late."""
    up, down = data.sites[: data.n], data.sites[data.n : 2 * data.n]
    depot = data.sites["place"][2 * data.n]
    ride = data.km[up["place"], down["place"]]
    round_trip = data.km[depot, up["place"]] + ride + data.km[down["place"], depot]
    window = down["latest"] - down["earliest"]
    if not data.loads_at_start:
        window = np.minimum(window, up["latest"] - up["earliest"])
    measures = -up["quantity"], -round_trip, -ride, window, down["latest"], -down["earliest"]
    return np.array(measures)
