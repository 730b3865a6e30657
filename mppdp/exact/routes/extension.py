"""The compiled search for cheap routes: extending each label along each arc."""

from math import inf

from mppdp.engine.compiler import inlined, kernel
from mppdp.exact.routes.dominance import add_to_bucket, is_dominated
from mppdp.exact.routes.labels import (
    BITS,
    BUCKETS,
    CUT_WORDS,
    LABELS,
    RIDERS,
    WAITING,
    Graph,
    Query,
    Record,
    Store,
    is_closed,
    pop,
    push,
)
from mppdp.exact.routes.network import NONE, ROUNDING
from mppdp.exact.routes.nodes import Array

DONE, PAUSED, FULL = range(3)


@kernel
def grow(graph: Graph, query: Query, store: Store, steps: int) -> int:
    """Extend up to `steps` labels. Those that reach their end at a negative price stay stored."""
    counts = store.counts
    for _ in range(steps):
        if counts[WAITING] == 0:
            return DONE
        label = store.labels[store.queue[0]]
        arcs = range(graph.first_arc[label.node], graph.first_arc[label.node + 1])
        if _is_full(store, len(arcs) + 1, label.aboard + 1):
            return FULL
        number = pop(store)
        if is_dominated(graph, query, store, number):
            continue
        if not _is_earliest(graph, label):
            add_to_bucket(graph, query, store, number)
        due = _first_due(store, label)
        for arc in arcs:
            new = counts[LABELS]
            if query.prices[arc] == inf or not _may_drive(
                graph, store, number, graph.arcs[arc], due
            ):
                continue
            if _extend(graph, query, store, number, arc, new):
                if store.labels[new].node == label.end:
                    counts[LABELS] += store.labels[new].cost < 0
                elif not is_dominated(graph, query, store, new):
                    push(store, new, store.labels[new].time)
                    counts[LABELS] += 1
                    counts[RIDERS] += store.labels[new].aboard
                    if _is_earliest(graph, store.labels[new]):
                        add_to_bucket(graph, query, store, new)
    return PAUSED


@kernel
def follow(graph: Graph, query: Query, store: Store, number: int, arcs: Array) -> None:
    """Extend one label along these arcs, as far as the rules allow."""
    for arc in arcs:
        new = store.counts[LABELS]
        if _is_full(store, 1, store.labels[number].aboard + 1):
            return
        if not _may_drive(graph, store, number, graph.arcs[arc], inf):
            return
        if not _extend(graph, query, store, number, arc, new):
            return
        store.counts[LABELS] += 1
        store.counts[RIDERS] += store.labels[new].aboard
        number = new


@inlined
def _is_earliest(graph: Graph, label: Record) -> bool:
    """A label that has waited for a window can dominate at once, as no other can be earlier.

    Any other must wait for its turn in the queue. That way the buckets need no test of time.
    """
    return bool(label.time <= graph.first[label.node] + ROUNDING)


@inlined
def _is_full(store: Store, labels: int, riders_each: int) -> bool:
    return bool(
        store.counts[LABELS] + labels >= len(store.labels)
        or store.counts[RIDERS] + labels * riders_each >= len(store.riders)
        or 2 * (store.counts[BUCKETS] + labels * (riders_each + 1)) >= len(store.buckets)
    )


@inlined
def _first_due(store: Store, label: Record) -> float:
    """No stop can be left later than the first rider's drop-off must be."""
    due = inf
    for i in range(label.first_rider, label.first_rider + label.aboard):
        due = min(due, store.riders[i].due)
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
        return bool(fits and can_swap and not is_closed(store, number, arc.head))
    for i in range(label.first_rider, label.first_rider + label.aboard):
        if store.riders[i].request == arc.head - graph.n:
            return True
    return False


@inlined
def _extend(graph: Graph, query: Query, store: Store, old: int, along: int, number: int) -> bool:
    """Fill in the label that follows along an arc, and say whether the rules allow it."""
    label, arc, new = store.labels[old], graph.arcs[along], store.labels[number]
    waiting = max(arc.earliest - label.latest_departure, 0.0)
    new.cost = label.cost + query.prices[along] + graph.per_min * waiting
    new.time = max(label.time, arc.earliest) + arc.minutes
    new.latest_departure = min(max(label.latest_departure, arc.earliest), arc.latest) + arc.minutes
    new.km, new.duration = label.km + arc.km, label.duration + waiting + arc.minutes
    new.node, new.end, new.arc, new.parent = arc.head, label.end, along, old
    if new.km > query.range_km or new.duration > query.max_duration:
        return False
    if not (_carry_riders(graph, store, label, arc, new) and _can_arrive(graph, store, new)):
        return False
    _close_pickups(graph, store, old, number)
    if new.node < graph.n and len(query.cut_duals):
        new.cost += _pass_cuts(query, store, number, new.node)
    return True


@inlined
def _carry_riders(graph: Graph, store: Store, label: Record, arc: Record, new: Record) -> bool:
    """List who is aboard after the arc, by request number, with what is left of each ride.

    A stop cannot be put off beyond its latest time. So whoever is aboard there is due by that time
    plus the minutes left (after Gschwind & Irnich 2015).
    """
    riders, head, latest = store.riders, arc.head, graph.last[arc.head]
    before = range(label.first_rider, label.first_rider + label.aboard)
    for i in before:
        if riders[i].left < arc.minutes - ROUNDING:
            return False
        if riders[i].request == head - graph.n:
            latest = min(latest, riders[i].due)
    new.first_rider, new.aboard, new.load = store.counts[RIDERS], 0, 0.0
    boards = head < graph.n
    for i in before:
        request, left = riders[i].request, riders[i].left - arc.minutes
        if boards and head < request:
            _board(graph, store, new, head, graph.longest_ride[head], inf, latest)
            boards = False
        if request != head - graph.n:
            _board(graph, store, new, request, left, riders[i].due, latest)
    if boards:
        _board(graph, store, new, head, graph.longest_ride[head], inf, latest)
    return True


@inlined
def _board(
    graph: Graph, store: Store, label: Record, request: int, left: float, due: float, latest: float
) -> None:
    rider = store.riders[label.first_rider + label.aboard]
    rider.request, rider.left = request, left
    rider.due = min(due, latest + left, graph.last[graph.n + request])
    label.aboard += 1
    label.load += graph.quantity[request]


@inlined
def _can_arrive(graph: Graph, store: Store, label: Record) -> bool:
    """Whether each rider, and each two in one order or the other, can be dropped off in time."""
    n, quickest = graph.n, graph.quickest
    for i in range(label.first_rider, label.first_rider + label.aboard):
        a = store.riders[i]
        to_a, most_a = quickest[label.node, n + a.request], min(a.left, a.due - label.time)
        if to_a > most_a + ROUNDING:
            return False
        for j in range(label.first_rider, i):
            b = store.riders[j]
            to_b, most_b = quickest[label.node, n + b.request], min(b.left, b.due - label.time)
            a_first = to_a + quickest[n + a.request, n + b.request] - most_b
            b_first = to_b + quickest[n + b.request, n + a.request] - most_a
            if min(a_first, b_first) > ROUNDING:
                return False
    return True


@inlined
def _close_pickups(graph: Graph, store: Store, old: int, number: int) -> None:
    """Counting those out of reach as closed lets more labels dominate (Feillet et al. 2004)."""
    node, time = store.labels[number].node, store.labels[number].time
    passed, above = 0, graph.n
    while passed < above:
        middle = (passed + above) // 2
        if graph.deadlines[node, middle] < time:
            passed = middle + 1
        else:
            above = middle
    for word in range(store.sets.shape[1]):
        store.sets[number, word] = store.sets[old, word] | graph.out_of_reach[node, passed, word]
    if node < graph.n:
        store.sets[number, CUT_WORDS + node // BITS] |= 1 << (node % BITS)


@inlined
def _pass_cuts(query: Query, store: Store, number: int, request: int) -> float:
    """The duals of the cuts of whose three requests this is the route's second."""
    paid = 0.0
    for word in range(CUT_WORDS):
        second = store.sets[number, word] & query.cuts_with[request, word]
        store.sets[number, word] ^= query.cuts_with[request, word]
        cut = word * BITS
        while second:
            paid += query.cut_duals[cut] * (second & 1)
            second, cut = second >> 1, cut + 1
    return paid
