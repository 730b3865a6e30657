"""Dominance: a label is dropped if an earlier one can go on in all its ways, at no higher cost.

The earlier one may have fewer requests aboard, as it can skip the others' drop-offs (Dumas et al.
1991). To find such labels, the buckets form a tree: a set's bucket is the child of the bucket of
the same set without its last request.
"""

from math import inf

import numpy as np

from mppdp.engine.compiler import helper, inlined
from mppdp.exact.branch_and_price.arrays import (
    BEAM,
    BUCKETS,
    CUT_WORDS,
    EXACT,
    Graph,
    Query,
    Record,
    Store,
)
from mppdp.exact.branch_and_price.cuts import cut_duals_ahead
from mppdp.exact.branch_and_price.network import NONE, ROUNDING, Array, Subnetwork

BEAM_WIDTH = 4  # the labels that must dominate another, before a beam search drops it


@helper
def is_dominated(graph: Graph, query: Query, store: Store, number: int) -> bool:
    """Walk through the buckets of the subsets of this label's riders."""
    labels = store.labels
    buckets = store.buckets
    label = labels[number]
    stack = store.stack
    root = _slot(buckets, _root_key(len(graph.last), query.level, label))
    if buckets[root].key == NONE:
        return False
    top = stack[0]
    top.bucket = root
    top.position = 0
    top.excess = 0.0
    depth = 1
    dominators = 0
    while depth:
        depth -= 1
        bucket = stack[depth].bucket
        position = stack[depth].position
        excess = stack[depth].excess
        for i in range(position, label.aboard):
            request = store.riders[label.first_rider + i].request
            slot = _slot(buckets, _child_key(graph.n, query.level, bucket, request))
            child = buckets[slot]
            top = stack[depth]
            if child.key != NONE and child.cheapest + excess <= label.cost:
                top.bucket = slot
                top.position = i + 1
                top.excess = excess
                depth += 1
            excess += query.triangle_excess[request]
            if excess == inf:
                break
        other = buckets[bucket].first
        while other != NONE and labels[other].cost + excess <= label.cost:
            if other != number and _dominates(graph.per_min, query, store, other, number, excess):
                dominators += _weight(query.level, store.sets, other, number)
                if dominators >= BEAM_WIDTH:
                    return True
            other = labels[other].next_in_bucket
    return False


@inlined
def _dominates(
    per_min: float, query: Query, store: Store, first: int, second: int, excess: float
) -> bool:
    """For two labels in related buckets, from the later one's time on.

    If it must leave sooner, the first may have to wait later on, but no longer than the difference.
    """
    sets = store.sets
    a = store.labels[first]
    b = store.labels[second]
    sooner = max(b.latest_departure - a.latest_departure, 0.0)
    margin = b.cost - a.cost - excess - per_min * sooner
    if margin < 0:
        return False
    if query.range_km < inf and a.km > b.km:
        return False
    if query.max_duration < inf and a.duration + sooner > b.duration:
        return False
    if query.level == BEAM:
        return True
    if query.level == EXACT:
        for word in range(CUT_WORDS, sets.shape[1]):
            if sets[first, word] & ~sets[second, word]:
                return False
    if not _rides_last(store.riders, a, b):
        return False
    return query.level != EXACT or cut_duals_ahead(query, sets, first, second, margin) <= margin


@inlined
def _rides_last(riders: Array, a: Record, b: Record) -> bool:
    """Whether each of a's riders can stay aboard as long as it could with b."""
    j = b.first_rider
    now = max(a.time, b.time)
    for i in range(a.first_rider, a.first_rider + a.aboard):
        own = riders[i]
        while riders[j].request != own.request:
            j += 1
        other = riders[j]
        if own.due < other.due or own.left < min(other.left, other.due - now):
            return False
    return True


@helper
def add_to_bucket(graph: Graph, query: Query, store: Store, number: int) -> None:
    """Put a label in its bucket, in place of those that it would dominate from now on."""
    labels = store.labels
    buckets = store.buckets
    label = labels[number]
    slot = _opened(
        buckets, store.counts, _root_key(len(graph.last), query.level, label), label.cost
    )
    for i in range(label.aboard):
        request = store.riders[label.first_rider + i].request
        slot = _opened(
            buckets, store.counts, _child_key(graph.n, query.level, slot, request), label.cost
        )
    before = NONE
    other = buckets[slot].first
    while other != NONE and labels[other].cost < label.cost:
        before = other
        other = labels[other].next_in_bucket
    if before == NONE:
        buckets[slot].first = number
    else:
        labels[before].next_in_bucket = number
    last = label
    label.dominators = 0
    while other != NONE:
        rival = labels[other]
        if _dominates(graph.per_min, query, store, number, other, 0.0):
            rival.dominators += _weight(query.level, store.sets, number, other)
        if rival.dominators < BEAM_WIDTH:
            last.next_in_bucket = other
            last = rival
        other = rival.next_in_bucket
    last.next_in_bucket = NONE


@inlined
def _weight(level: int, sets: Array, first: int, second: int) -> int:
    """What one dominating label counts. In a beam search, it decides only if it served the same."""
    for word in range(CUT_WORDS, sets.shape[1] if level == BEAM else 0):
        if sets[first, word] != sets[second, word]:
            return 1
    return BEAM_WIDTH


@inlined
def _child_key(n: int, level: int, bucket: int, request: int) -> int:
    """To a beam search all riders are alike, so it has a bucket for each number of them."""
    return bucket * n + (level != BEAM) * request


@inlined
def _root_key(nodes: int, level: int, label: Record) -> int:
    """Below NONE, where no child's key is. Only an exact search tells the depots apart."""
    return int(-2 - (level == EXACT) * label.end * nodes - label.node)


@inlined
def _slot(buckets: Array, key: int) -> int:
    """Where in the hash table a bucket is, or would go."""
    mask = len(buckets) - 1
    slot = ((key & 0x7FFFFFFF) * 2_654_435_761 >> 24) & mask
    while buckets[slot].key != NONE and buckets[slot].key != key:
        slot = (slot + 1) & mask
    return slot


@inlined
def _opened(buckets: Array, counts: Array, key: int, cost: float) -> int:
    slot = _slot(buckets, key)
    bucket = buckets[slot]
    if bucket.key == NONE:
        bucket.key = key
        bucket.first = NONE
        bucket.cheapest = inf
        counts[BUCKETS] += 1
    bucket.cheapest = min(bucket.cheapest, cost)
    return slot


def short_cuts(subnetwork: Subnetwork) -> Array:
    """By request: whether some leg is quicker by way of its drop-off, or shorter beside a range."""
    network = subnetwork.network
    n = network.n
    nodes = network.nodes
    found = np.zeros(n, dtype=bool)
    if network.is_metric or network.is_relaxed:
        return found
    measures = [(nodes.minutes, nodes.service)]
    if network.types[subnetwork.type].range_km < np.inf:
        measures.append((nodes.km, np.zeros(2 * n)))
    for legs, stay in measures:
        for x in range(n, 2 * n):
            around = legs[: 2 * n, [x]] + stay[x] + legs[[x]]
            found[x - n] |= (legs[: 2 * n] > around + ROUNDING).any()
    return found


def triangle_excess(subnetwork: Subnetwork, reduced_costs: Array) -> Array:
    """By request: the most of c(i, k) - c(i, drop-off) - c(drop-off, k) in reduced costs, or 0.

    That is Ropke & Cordeau's (2009) test of the delivery triangle inequality, and the most that it
    can cost to skip the drop-off. Time is left out, as a platform that skips can wait instead.
    """
    arcs = subnetwork.arcs
    n = subnetwork.network.n
    size = len(subnetwork.network.stops)
    tail, head, swap = (np.ascontiguousarray(arcs[name]) for name in ("tail", "head", "swap"))
    reduced_costs = reduced_costs - subnetwork.per_min * arcs["minutes"]
    ways = len(subnetwork.network.instance.service_depots) + 1
    onward = head * ways + swap % ways
    most = np.zeros(n)
    for x in range(n, 2 * n):
        into = np.full(size, np.inf)
        out = np.full(size * ways, np.inf)
        into[tail[head == x]] = reduced_costs[head == x]
        out[onward[tail == x]] = reduced_costs[tail == x]
        into[x - n] = np.inf  # whoever has made the pickup has the request aboard too
        most[x - n] = (reduced_costs - into[tail] - out[onward]).max(initial=0)
    return most


class ParallelArcs:
    """Between two stops there is an arc for each service depot, and one mostly dominates the rest.

    The `worse` ones are no shorter and no quicker than the `better`.
    """

    def __init__(self, subnetwork: Subnetwork) -> None:
        arcs = subnetwork.arcs
        size = len(subnetwork.network.stops)
        swaps = np.flatnonzero(arcs["swap"] != NONE)
        legs = arcs["tail"][swaps] * size + arcs["head"][swaps]
        order = np.lexsort((arcs["minutes"][swaps], legs))
        swaps = swaps[order]
        legs = legs[order]
        quickest = swaps[np.searchsorted(legs, legs)]
        a = arcs[quickest]
        b = arcs[swaps]
        is_worse = (swaps != quickest) & (a["km"] <= b["km"]) & (a["latest"] >= b["latest"])
        is_worse &= a["earliest"] + a["minutes"] <= b["earliest"] + b["minutes"]
        self.worse = swaps[is_worse]
        self.better = quickest[is_worse]
        self.waiting = subnetwork.per_min * (b["minutes"] - a["minutes"])[is_worse]

    def without_dominated(self, reduced_costs: Array) -> Array:
        """The reduced costs, with each such arc barred where the other and a wait cost no more."""
        instead = reduced_costs[self.better] + self.waiting
        is_dominated = instead <= reduced_costs[self.worse] + ROUNDING
        reduced_costs = reduced_costs.copy()
        reduced_costs[self.worse[is_dominated]] = np.inf
        return reduced_costs
