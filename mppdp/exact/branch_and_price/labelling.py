"""The labelling algorithm: a shortest path with resource constraints, compiled by Numba.

A label is the beginning of a route, with what it has used of each resource (`arrays.LABEL`). Labels
are extended along each arc in order of time, and one is dropped where another dominates it.
"""

from math import inf

from mppdp.engine.compiler import helper, inlined, kernel
from mppdp.exact.branch_and_price.arrays import (
    BITS,
    BUCKETS,
    CUT_WORDS,
    LABELS,
    QUEUED,
    RIDERS,
    Graph,
    Query,
    Record,
    Store,
    is_unreachable,
)
from mppdp.exact.branch_and_price.cuts import cut_duals_paid
from mppdp.exact.branch_and_price.dominance import add_to_bucket, is_dominated
from mppdp.exact.branch_and_price.network import NONE, ROUNDING, Array

DONE, PAUSED, FULL = range(3)


@kernel
def extend_labels(graph: Graph, query: Query, store: Store, steps: int) -> int:
    """Extend up to `steps` labels. Whole routes with a negative reduced cost stay stored."""
    counts = store.counts
    for _ in range(steps):
        if counts[QUEUED] == 0:
            return DONE
        number = store.queue[0]
        label = store.labels[number]
        arcs = range(graph.first_arc[label.node], graph.first_arc[label.node + 1])
        if _room(store, label) <= len(arcs):
            return FULL
        counts[QUEUED] -= 1
        _pop(store.queue, store.times, counts[QUEUED])
        if is_dominated(graph, query, store, number):
            continue
        if not _is_earliest(graph.first, label):
            add_to_bucket(graph, query, store, number)
        due = _first_due(store.riders, label)
        for arc in arcs:
            if query.reduced_costs[arc] == inf:
                continue
            if not _may_drive(graph, store, number, graph.arcs[arc], due):
                continue
            new_number = counts[LABELS]
            if not _extend(graph, query, store, number, arc, new_number):
                continue
            new = store.labels[new_number]
            if new.node == label.end:
                counts[LABELS] += new.cost < 0
            elif not is_dominated(graph, query, store, new_number):
                _push(store.queue, store.times, counts[QUEUED], new_number, new.time)
                counts[QUEUED] += 1
                counts[LABELS] += 1
                counts[RIDERS] += new.aboard
                if _is_earliest(graph.first, new):
                    add_to_bucket(graph, query, store, new_number)
    return PAUSED


@kernel
def extend_along(graph: Graph, query: Query, store: Store, number: int, arcs: Array) -> None:
    """Extend one label along these arcs, as far as the rules allow."""
    for arc in arcs:
        new = store.counts[LABELS]
        if _room(store, store.labels[number]) < 1:
            return
        if not _may_drive(graph, store, number, graph.arcs[arc], inf):
            return
        if not _extend(graph, query, store, number, arc, new):
            return
        store.counts[LABELS] += 1
        store.counts[RIDERS] += store.labels[new].aboard
        number = new


@inlined
def _is_earliest(first: Array, label: Record) -> bool:
    """A label that has waited for a window can dominate at once, as no other can be earlier.

    Any other must wait for its turn in the queue. That way the buckets need no test of time.
    """
    return bool(label.time <= first[label.node] + ROUNDING)


@inlined
def _room(store: Store, label: Record) -> int:
    """How many extensions of this label the store can take. Half the hash table stays empty."""
    riders_each = label.aboard + 1
    for_labels = len(store.labels) - 1 - store.counts[LABELS]
    for_riders = (len(store.riders) - 1 - store.counts[RIDERS]) // riders_each
    for_buckets = (len(store.buckets) // 2 - 1 - store.counts[BUCKETS]) // (riders_each + 1)
    return int(min(for_labels, min(for_riders, for_buckets)))


@inlined
def _first_due(riders: Array, label: Record) -> float:
    """No stop can be left later than the first rider's drop-off must be."""
    due = inf
    for i in range(label.first_rider, label.first_rider + label.aboard):
        due = min(due, riders[i].due)
    return due + ROUNDING


@inlined
def _may_drive(graph: Graph, store: Store, number: int, arc: Record, due: float) -> bool:
    """The quick tests: time, capacity, and what is aboard."""
    label = store.labels[number]
    if label.time > arc.latest + ROUNDING or max(label.time, arc.earliest) + arc.minutes > due:
        return False
    if arc.head >= 2 * graph.n:
        return bool(arc.head == label.end and not label.aboard)
    if arc.head < graph.n:
        fits = label.load + graph.quantity[arc.head] <= graph.capacity[arc.head]
        can_swap = arc.swap == NONE or not label.aboard
        return bool(fits and can_swap and not is_unreachable(store.sets, number, arc.head))
    for i in range(label.first_rider, label.first_rider + label.aboard):
        if store.riders[i].request == arc.head - graph.n:
            return True
    return False


@inlined
def _extend(graph: Graph, query: Query, store: Store, old: int, along: int, number: int) -> bool:
    """Fill in the label that follows along an arc, and say whether the rules allow it."""
    label = store.labels[old]
    arc = graph.arcs[along]
    new = store.labels[number]
    waiting = max(arc.earliest - label.latest_departure, 0.0)
    new.cost = label.cost + query.reduced_costs[along] + graph.per_min * waiting
    new.time = max(label.time, arc.earliest) + arc.minutes
    new.latest_departure = min(max(label.latest_departure, arc.earliest), arc.latest) + arc.minutes
    new.km = label.km + arc.km
    new.duration = label.duration + waiting + arc.minutes
    new.node = arc.head
    new.end = label.end
    new.arc = along
    new.parent = old
    new.first_rider = store.counts[RIDERS]
    if new.km > query.range_km or new.duration > query.max_duration:
        return False
    if not _carry_riders(graph, store.riders, label, arc, new):
        return False
    if not _can_arrive(graph.n, graph.quickest, store.riders, new):
        return False
    _mark_unreachable(graph, store.sets, old, number, new)
    if new.node < graph.n and len(query.cut_duals):
        new.cost += cut_duals_paid(query, store.sets, number, new.node)
    return True


@inlined
def _carry_riders(graph: Graph, riders: Array, label: Record, arc: Record, new: Record) -> bool:
    """List who is aboard after the arc, by request number, with what is left of each ride.

    A stop cannot be put off beyond its latest time. So whoever is aboard there is due by that time
    plus the minutes left (after Gschwind & Irnich 2015).
    """
    head = arc.head
    latest = graph.last[arc.head]
    before = range(label.first_rider, label.first_rider + label.aboard)
    for i in before:
        if riders[i].left < arc.minutes - ROUNDING:
            return False
        if riders[i].request == head - graph.n:
            latest = min(latest, riders[i].due)
    new.aboard = 0
    new.load = 0.0
    boards = head < graph.n
    for i in before:
        request = riders[i].request
        left = riders[i].left - arc.minutes
        if boards and head < request:
            _board(riders, new, head, graph.longest_ride[head], inf)
            boards = False
        if request != head - graph.n:
            _board(riders, new, request, left, riders[i].due)
    if boards:
        _board(riders, new, head, graph.longest_ride[head], inf)
    for i in range(new.first_rider, new.first_rider + new.aboard):
        rider = riders[i]
        rider.due = min(min(rider.due, latest + rider.left), graph.last[graph.n + rider.request])
        new.load += graph.quantity[rider.request]
    return True


@inlined
def _board(riders: Array, label: Record, request: int, left: float, due: float) -> None:
    rider = riders[label.first_rider + label.aboard]
    rider.request = request
    rider.left = left
    rider.due = due
    label.aboard += 1


@inlined
def _can_arrive(n: int, quickest: Array, riders: Array, label: Record) -> bool:
    """Whether each rider, and each two in one order or the other, can be dropped off in time."""
    for i in range(label.first_rider, label.first_rider + label.aboard):
        a = riders[i]
        to_a = quickest[label.node, n + a.request]
        most_a = min(a.left, a.due - label.time)
        if to_a > most_a + ROUNDING:
            return False
        for j in range(label.first_rider, i):
            b = riders[j]
            to_b = quickest[label.node, n + b.request]
            most_b = min(b.left, b.due - label.time)
            a_first = to_a + quickest[n + a.request, n + b.request] - most_b
            b_first = to_b + quickest[n + b.request, n + a.request] - most_a
            if min(a_first, b_first) > ROUNDING:
                return False
    return True


@inlined
def _mark_unreachable(graph: Graph, sets: Array, old: int, number: int, new: Record) -> None:
    """With the pickups that are out of reach, more labels dominate (Feillet et al. 2004)."""
    node = new.node
    passed = 0
    above = graph.n
    while passed < above:
        middle = (passed + above) // 2
        if graph.deadlines[node, middle] < new.time:
            passed = middle + 1
        else:
            above = middle
    for word in range(sets.shape[1]):
        sets[number, word] = sets[old, word] | graph.out_of_reach[node, passed, word]
    if node < graph.n:
        sets[number, CUT_WORDS + node // BITS] |= 1 << (node % BITS)


@helper
def _push(queue: Array, times: Array, size: int, number: int, time: float) -> None:
    """Put a label on a heap of this size."""
    i = size
    while i > 0:
        parent = (i - 1) // 2
        if times[parent] <= time:
            break
        queue[i] = queue[parent]
        times[i] = times[parent]
        i = parent
    queue[i] = number
    times[i] = time


@helper
def _pop(queue: Array, times: Array, last: int) -> None:
    """Take the earliest label off the heap, and move the `last` one up in its place."""
    time = times[last]
    i = 0
    while 2 * i + 1 < last:
        child = 2 * i + 1 + (times[2 * i + 2] < times[2 * i + 1])
        if times[child] >= time:
            break
        queue[i] = queue[child]
        times[i] = times[child]
        i = child
    queue[i] = queue[last]
    times[i] = time
