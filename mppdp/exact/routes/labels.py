"""The compiled search for cheap routes: dynamic programming over labels.

A label is the beginning of a route. Labels are extended in order of time, and one is dropped
where another dominates it. Sets of requests are the bits of a whole number.
"""

from typing import Any, NamedTuple

import numpy as np

from mppdp.engine.compiler import helper, kernel
from mppdp.exact.routes.network import NONE

Array = Any  # the type checker cannot see the fields of a record array
Record = Any

# `closed` has the requests that are picked up or out of reach. The node can be left at `time`
# at the earliest, and as late as `latest_departure` by starting later, at no cost in waiting.
LABEL = np.dtype(
    [(name, "i8") for name in ("aboard", "closed")]
    + [(name, "f8") for name in ("cost", "time", "latest_departure", "km", "load")]
    + [
        (name, "i4") for name in ("node", "end", "open_requests", "arc", "parent", "next_in_bucket")
    ],
    align=True,
)

EXACT = 0
DONE, PAUSED, FULL = range(3)
USED, WAITING = range(2)


class Graph(NamedTuple):
    """What the search needs to know of the network."""

    n: int
    arcs: Array
    first_arc: Array  # by tail
    deadlines: Array  # by node and stop
    quantity: Array  # by request
    capacity: Array  # by request
    per_min: float


class Rule(NamedTuple):
    """When a label is dropped."""

    range_km: float
    width: int  # EXACT; or, for a quick search that may miss routes, how many labels to keep alike


class Store(NamedTuple):
    """A search's memory, which lets it pause and go on."""

    labels: Array
    queue: Array  # a binary heap of label numbers
    times: Array  # and of their times
    buckets: Array  # a hash table of chains of labels that may dominate each other
    counts: Array  # USED and WAITING


@kernel
def grow(graph: Graph, prices: Array, rule: Rule, store: Store, steps: int) -> int:
    """Extend up to `steps` labels. Those that reach their end at a negative price stay stored."""
    labels = store.labels
    for _ in range(steps):
        if store.counts[WAITING] == 0:
            return DONE
        if store.counts[USED] + len(graph.arcs) >= len(labels):
            return FULL
        number = _pop(store)
        label = labels[number]
        if _is_dominated(graph, store, label, rule):
            continue
        _add_to_bucket(graph, store, number, rule)
        for arc in range(graph.first_arc[label.node], graph.first_arc[label.node + 1]):
            new = labels[store.counts[USED]]
            if not _extend(graph, label, graph.arcs[arc], prices[arc], new):
                continue
            if new.km > rule.range_km:
                continue
            new.arc, new.parent = arc, number
            if new.node == new.end:
                store.counts[USED] += new.cost < 0
            elif _can_go_on(graph, new) and not _is_dominated(graph, store, new, rule):
                _push(store, store.counts[USED], new.time)
                store.counts[USED] += 1
    return PAUSED


@helper
def _extend(graph: Graph, label: Record, arc: Record, price: float, new: Record) -> bool:
    """Fill in `new` as the label that follows along an arc, and say whether the rules allow it."""
    if label.time > arc.latest or price == np.inf:
        return False
    if label.aboard and (arc.swap != NONE or arc.head >= 2 * graph.n):
        return False
    new.aboard, new.closed, new.load = label.aboard, label.closed, label.load
    new.node, new.end, new.open_requests = arc.head, label.end, label.open_requests
    if arc.head < graph.n:
        new.load += graph.quantity[arc.head]
        if label.closed >> arc.head & 1 or new.load > graph.capacity[arc.head]:
            return False
        new.aboard |= 1 << arc.head
        new.closed |= 1 << arc.head
        new.open_requests += 1
    elif arc.head < 2 * graph.n:
        request = arc.head - graph.n
        if not label.aboard >> request & 1:
            return False
        new.aboard ^= 1 << request
        new.load = new.load - graph.quantity[request] if new.aboard else 0.0
        new.open_requests -= 1
    elif arc.head != label.end:
        return False
    new.cost = label.cost + price + graph.per_min * max(arc.earliest - label.latest_departure, 0.0)
    new.time = max(label.time, arc.earliest) + arc.minutes
    new.latest_departure = min(max(label.latest_departure, arc.earliest), arc.latest) + arc.minutes
    new.km = label.km + arc.km
    return True


@helper
def _can_go_on(graph: Graph, label: Record) -> bool:
    """Whether all aboard can still arrive in time. Pickups that are out of reach get closed."""
    late_pickups = late_dropoffs = 0
    for request in range(graph.n):
        late_pickups |= (label.time > graph.deadlines[label.node, request]) << request
        late_dropoffs |= (label.time > graph.deadlines[label.node, graph.n + request]) << request
    label.closed |= late_pickups
    return bool(label.aboard & late_dropoffs == 0)


@helper
def _dominates(graph: Graph, a: Record, b: Record, rule: Rule) -> bool:
    """Whether `a` can go on in every way that `b` can at no higher cost, whatever is aboard.

    If it must leave sooner, `a` may have to wait later on, but for no longer than the difference.
    Its time needs no test: it is the earlier, as it has left the queue already.
    """
    if a.cost + graph.per_min * max(b.latest_departure - a.latest_departure, 0.0) > b.cost:
        return False
    if a.node != b.node or a.end != b.end or (rule.range_km < np.inf and a.km > b.km):
        return False
    return bool(rule.width != EXACT or a.closed & ~b.closed == 0)


@helper
def _is_dominated(graph: Graph, store: Store, label: Record, rule: Rule) -> bool:
    """Whether a label with the same requests aboard dominates it, or `width` with as many."""
    number, dominating = store.buckets[_bucket(store, label, rule)], 0
    while number != NONE:
        other = store.labels[number]
        if other.open_requests == label.open_requests and _dominates(graph, other, label, rule):
            dominating += 1
            if other.aboard == label.aboard or dominating == rule.width:
                return True
        number = other.next_in_bucket
    return False


@helper
def _add_to_bucket(graph: Graph, store: Store, number: int, rule: Rule) -> None:
    """Put a label in its bucket, in place of those that it would dominate from now on."""
    label = last = store.labels[number]
    bucket = _bucket(store, label, rule)
    label.next_in_bucket, store.buckets[bucket] = store.buckets[bucket], number
    while last.next_in_bucket != NONE:
        other = store.labels[last.next_in_bucket]
        if other.aboard == label.aboard and _dominates(graph, label, other, rule):
            last.next_in_bucket = other.next_in_bucket
        else:
            last = other


@helper
def _bucket(store: Store, label: Record, rule: Rule) -> int:
    """Where in the hash table the labels that may dominate this one are."""
    state = int(label.aboard) % 2_147_483_647 if rule.width == EXACT else int(label.open_requests)
    key = (state * 1_000_003 + int(label.node) * 7_919 + int(label.end)) % 2_147_483_647
    return (key * 2_654_435_761 >> 20) & (len(store.buckets) - 1)


@helper
def _push(store: Store, number: int, time: float) -> None:
    i = store.counts[WAITING]
    store.counts[WAITING] += 1
    while i > 0 and store.times[(i - 1) // 2] > time:
        store.queue[i], store.times[i] = store.queue[(i - 1) // 2], store.times[(i - 1) // 2]
        i = (i - 1) // 2
    store.queue[i], store.times[i] = number, time


@helper
def _pop(store: Store) -> int:
    """Take the earliest label off the heap."""
    store.counts[WAITING] -= 1
    earliest, last, i = store.queue[0], store.counts[WAITING], 0
    while 2 * i + 1 < last:
        child = 2 * i + 1 + (store.times[2 * i + 2] < store.times[2 * i + 1])
        if store.times[child] >= store.times[last]:
            break
        store.queue[i], store.times[i] = store.queue[child], store.times[child]
        i = child
    store.queue[i], store.times[i] = store.queue[last], store.times[last]
    return int(earliest)
