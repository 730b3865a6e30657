"""The arrays that the compiled labelling algorithm works on: its graph, its input and its memory.

A set is a row of whole numbers, with a bit for each member. A compiled helper takes single arrays
where it can: each `Graph`, `Query` or `Store` that is handed on adds to the time of compiling.
"""

from typing import Any, NamedTuple

import numpy as np

from mppdp.engine.arrays import record_type
from mppdp.engine.compiler import inlined
from mppdp.exact.branch_and_price.network import Array

Record = Any

# The node can be left at `time` at the earliest, and as late as `latest_departure` by starting
# later, at no cost in waiting. The requests `aboard` are in `Store.riders`, from `first_rider` on.
LABEL = record_type(
    whole="next_in_bucket dominators first_rider aboard node end arc parent",
    real="cost latest_departure time km duration load",
)
# A rider's drop-off must be left within `left` minutes of driving and service, and by `due`.
RIDER = record_type(whole="request", real="left due")
# The labels with one node, end and set of riders, cheapest first. `cheapest` also covers the
# buckets whose sets begin with this one.
BUCKET = record_type(whole="key first", real="cheapest")

BITS = 63  # of a set in each number
CUT_WORDS = 2
# How thorough a search is. A BEAM search keeps just a few labels for each number of riders, and
# drives only to the nearest pickups. RELAXED_DOMINANCE takes no notice of depots, unreachable
# requests or cuts. Both may miss routes, but those that they find are feasible.
BEAM, RELAXED_DOMINANCE, EXACT = range(3)
LABELS, RIDERS, BUCKETS, QUEUED = range(4)  # in `Store.counts`


class Graph(NamedTuple):
    """What the search needs to know of the network."""

    n: int
    arcs: Array
    first_arc: Array  # by tail
    quickest: Array  # by node and node
    first: Array  # by node: the earliest time to leave it
    last: Array
    deadlines: Array  # by node, in rising order: when one more pickup gets out of reach
    out_of_reach: Array  # by node and number of deadlines passed: the set of those pickups
    quantity: Array  # by request
    capacity: Array
    longest_ride: Array
    per_min: float


class Query(NamedTuple):
    """One search's reduced costs and rules."""

    reduced_costs: Array  # by arc
    triangle_excess: Array  # by request: the most that it can cost to skip its drop-off
    cut_duals: Array
    cut_members: Array  # by cut: its three requests
    cuts_with: Array  # by request: the set of cuts that it is in
    range_km: float
    max_duration: float
    level: int  # BEAM, RELAXED_DOMINANCE or EXACT


class Store(NamedTuple):
    """A search's memory, which lets it pause and go on."""

    labels: Array
    sets: Array  # by label: the cuts that it has an odd number of; then the unreachable requests
    riders: Array
    buckets: Array  # a hash table
    queue: Array  # a binary heap of label numbers
    times: Array  # and of their times
    counts: Array
    stack: Array  # room for a walk through the buckets


def new_store(size: int, n: int) -> Store:
    """Room for `size` labels, which is a power of two."""
    return Store(
        labels=np.empty(size, LABEL),
        sets=np.empty((size, CUT_WORDS + n // BITS + 1), dtype=np.int64),
        riders=np.empty(4 * size, RIDER),
        buckets=np.empty(size, BUCKET),
        queue=np.empty(size, dtype=np.int64),
        times=np.empty(size),
        counts=np.zeros(4, dtype=np.int64),
        stack=np.empty((n + 1) ** 2, record_type(whole="bucket position", real="excess")),
    )


@inlined
def is_unreachable(sets: Array, label: int, request: int) -> bool:
    """Whether a request is picked up already, or out of reach."""
    return bool(sets[label, CUT_WORDS + request // BITS] >> (request % BITS) & 1)
