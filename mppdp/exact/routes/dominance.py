"""Dropping a label because an earlier one can go on in every way that it can, at no higher price.

The earlier one may have fewer requests aboard, as it can skip the others' drop-offs (Dumas et al.
1991). To find such labels, the buckets form a tree: a set's bucket is the child of the bucket of
the same set without its last request.
"""

from math import inf

from mppdp.engine.compiler import helper, inlined
from mppdp.exact.routes.labels import (
    BITS,
    BUCKETS,
    CUT_WORDS,
    EXACT,
    QUICK,
    Graph,
    Query,
    Record,
    Store,
    is_closed,
)
from mppdp.exact.routes.network import NONE

WIDTH = 4


@helper
def is_dominated(graph: Graph, query: Query, store: Store, number: int) -> bool:
    """Walk through the buckets of the subsets of this label's riders."""
    label, stack = store.labels[number], store.stack
    root = _slot(store, _root_key(graph, query, label))
    if store.buckets[root].key == NONE:
        return False
    stack[0].bucket, stack[0].position, stack[0].skipped = root, 0, 0.0
    depth, beaten = 1, 0
    while depth:
        depth -= 1
        bucket, position, skipped = stack[depth].bucket, stack[depth].position, stack[depth].skipped
        for i in range(position, label.aboard):
            request = store.riders[label.first_rider + i].request
            slot = _slot(store, _child_key(graph, query, bucket, request))
            child, top = store.buckets[slot], stack[depth]
            if child.key != NONE and child.cheapest + skipped <= label.cost:
                top.bucket, top.position, top.skipped = slot, i + 1, skipped
                depth += 1
            skipped += query.skipping[request]
            if skipped == inf:
                break
        other = store.buckets[bucket].first
        while other != NONE and store.labels[other].cost + skipped <= label.cost:
            if other != number and _dominates(graph, query, store, other, number, skipped):
                beaten += _weight(query, store, other, number)
                if beaten >= WIDTH:
                    return True
            other = store.labels[other].next_in_bucket
    return False


@inlined
def _dominates(
    graph: Graph, query: Query, store: Store, first: int, second: int, skipped: float
) -> bool:
    """For two labels in related buckets, from the later one's time on.

    If it must leave sooner, the first may have to wait later on, but no longer than the difference.
    """
    a, b = store.labels[first], store.labels[second]
    sooner = max(b.latest_departure - a.latest_departure, 0.0)
    margin = b.cost - a.cost - skipped - graph.per_min * sooner
    if margin < 0 or not _is_as_short(query, a, b, sooner):
        return False
    if query.level != EXACT:
        return query.level == QUICK or _rides_last(store, a, b)
    for word in range(CUT_WORDS, store.sets.shape[1]):
        if store.sets[first, word] & ~store.sets[second, word]:
            return False
    return _rides_last(store, a, b) and _cuts_ahead(query, store, first, second, margin) <= margin


@inlined
def _is_as_short(query: Query, a: Record, b: Record, sooner: float) -> bool:
    if query.range_km < inf and a.km > b.km:
        return False
    return bool(query.max_duration == inf or a.duration + sooner <= b.duration)


@inlined
def _rides_last(store: Store, a: Record, b: Record) -> bool:
    """Whether each of a's riders can stay aboard as long as it could with b."""
    j, now = b.first_rider, max(a.time, b.time)
    for i in range(a.first_rider, a.first_rider + a.aboard):
        own = store.riders[i]
        while store.riders[j].request != own.request:
            j += 1
        other = store.riders[j]
        if own.due < other.due or own.left < min(other.left, other.due - now):
            return False
    return True


@inlined
def _cuts_ahead(query: Query, store: Store, first: int, second: int, enough: float) -> float:
    """The duals that the first label may still have to pay where the second does not."""
    ahead = 0.0
    for word in range(CUT_WORDS):
        odd, cut = store.sets[first, word] & ~store.sets[second, word], word * BITS
        while odd and ahead <= enough:
            if odd & 1:
                is_over = True
                for member in range(3):
                    is_over &= is_closed(store, second, query.cut_members[cut, member])
                ahead += 0.0 if is_over else query.cut_duals[cut]
            odd, cut = odd >> 1, cut + 1
    return ahead


@helper
def add_to_bucket(graph: Graph, query: Query, store: Store, number: int) -> None:
    """Put a label in its bucket, in place of those that it would dominate from now on."""
    label = store.labels[number]
    slot = _opened(store, _root_key(graph, query, label), label.cost)
    for i in range(label.aboard):
        request = store.riders[label.first_rider + i].request
        slot = _opened(store, _child_key(graph, query, slot, request), label.cost)
    before, other = NONE, store.buckets[slot].first
    while other != NONE and store.labels[other].cost < label.cost:
        before, other = other, store.labels[other].next_in_bucket
    if before == NONE:
        store.buckets[slot].first = number
    else:
        store.labels[before].next_in_bucket = number
    last, label.beaten = label, 0
    while other != NONE:
        rival = store.labels[other]
        if _dominates(graph, query, store, number, other, 0.0):
            rival.beaten += _weight(query, store, number, other)
        if rival.beaten < WIDTH:
            last.next_in_bucket, last = other, rival
        other = rival.next_in_bucket
    last.next_in_bucket = NONE


@inlined
def _weight(query: Query, store: Store, first: int, second: int) -> int:
    """A quick search keeps a label until WIDTH others beat it, or one that has served the same."""
    for word in range(CUT_WORDS, store.sets.shape[1] if query.level == QUICK else 0):
        if store.sets[first, word] != store.sets[second, word]:
            return 1
    return WIDTH


@inlined
def _child_key(graph: Graph, query: Query, bucket: int, request: int) -> int:
    """To a quick search all riders are alike, so it has a bucket for each number of them."""
    return int(bucket * graph.n + (query.level != QUICK) * request)


@inlined
def _root_key(graph: Graph, query: Query, label: Record) -> int:
    """Below NONE, where no child's key is. Only an exact search tells the depots apart."""
    return int(-2 - (query.level == EXACT) * label.end * len(graph.last) - label.node)


@inlined
def _slot(store: Store, key: int) -> int:
    """Where in the hash table a bucket is, or would go."""
    mask = len(store.buckets) - 1
    slot = ((int(key) & 0x7FFFFFFF) * 2_654_435_761 >> 24) & mask
    while store.buckets[slot].key != NONE and store.buckets[slot].key != key:
        slot = (slot + 1) & mask
    return slot


@inlined
def _opened(store: Store, key: int, cost: float) -> int:
    slot = _slot(store, key)
    bucket = store.buckets[slot]
    if bucket.key == NONE:
        bucket.key, bucket.first, bucket.cheapest = key, NONE, inf
        store.counts[BUCKETS] += 1
    bucket.cheapest = min(bucket.cheapest, cost)
    return slot
