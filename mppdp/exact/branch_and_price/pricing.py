"""Pricing: finding the routes with a negative reduced cost, which would improve the master problem.

This runs the labelling algorithm for each type of platform, and turns its labels into routes.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mppdp.exact.branch_and_price import labelling
from mppdp.exact.branch_and_price.arrays import (
    BEAM,
    BITS,
    CUT_WORDS,
    EXACT,
    LABELS,
    QUEUED,
    RELAXED_DOMINANCE,
    Graph,
    Query,
    Store,
    new_store,
)
from mppdp.exact.branch_and_price.cuts import Cut, cut_members, cuts_by_request
from mppdp.exact.branch_and_price.dominance import ParallelArcs, short_cuts, triangle_excess
from mppdp.exact.branch_and_price.network import NONE, ROUNDING, Array, Network, Subnetwork
from mppdp.exact.clock import Clock, Stopped
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Request
from mppdp.problem.values import TOLERANCE

MOST_LABELS = 2**22  # about 1 GB
CHEAP_LABELS = 10_000  # a search with fewer takes about as long as a linear program
SAVING = 1.5  # the least factor in labels that makes a less thorough search worth trying
FEWEST_LABELS = 2**12
STEPS_BETWEEN_CHECKS = 1_000
NEAREST = 16  # pickups that a beam search drives to
TIME_WEIGHT = 0.1  # in their nearness: what a minute between two windows counts beside a leg
ROUTES_PER_ROUND = 20
MOST_CONCATENATED = 60  # routes that one search adds by concatenation


class PricedRoute(NamedTuple):
    """A route with a negative reduced cost."""

    arcs: tuple[int, ...]
    reduced_cost: float


class Pricer:
    """Searches one network again and again, with new reduced costs on its arcs."""

    def __init__(self, network: Network, clock: Clock) -> None:
        stores: dict[int, Store] = {}  # by level; the types take turns with them
        subnetworks = (Subnetwork(network, type) for type in range(len(network.types)))
        self.searches = [LabelSearch(own, stores, clock) for own in subnetworks]
        self.most_labels = MOST_LABELS
        self.last_labels = [0, 0, 0]  # by level: how many its last search took

    def levels(self) -> list[int]:
        """The searches to try in turn. One is left out where the next takes little more time."""
        levels = [EXACT]
        for level in (RELAXED_DOMINANCE, BEAM):
            if self.last_labels[levels[0]] > max(CHEAP_LABELS, SAVING * self.last_labels[level]):
                levels.insert(0, level)
        return levels

    def cheapest(
        self, reduced_costs: Array, cuts: Mapping[Cut, float], level: int, unbarred: Array = None
    ) -> list[PricedRoute]:
        """Routes with a negative reduced cost, cheapest first. The level EXACT misses none cheaper.

        `cuts` gives each cut's dual. Where duals lie on single legs, `unbarred` must give the
        reduced costs with no arc barred.
        """
        found = []
        self.last_labels[level] = 0
        for search in self.searches:
            try:
                query = search.query(reduced_costs, cuts, level, unbarred)
                found.append(search.cheapest(query, self.most_labels))
            finally:
                self.last_labels[level] += search.labels
        return list(heapq.merge(*found, key=lambda route: route.reduced_cost))


class LabelSearch:
    """Searches the subnetwork of one type of platform. Its own arcs are numbered from 0."""

    def __init__(self, subnetwork: Subnetwork, stores: dict[int, Store], clock: Clock) -> None:
        self.subnetwork = subnetwork
        self.network = subnetwork.network
        self.stores = stores
        self.clock = clock
        self.arcs = [_to_nearest(subnetwork), *[np.arange(len(subnetwork.arcs))] * 2]  # by level
        self.graphs = _graphs(subnetwork, self.arcs)
        self.labels = 0  # of the last search
        self.parallel_arcs = ParallelArcs(subnetwork)
        self.short_cuts = short_cuts(subnetwork)
        self.triangle_excess = self._excess(subnetwork.arcs["cost"])
        own = subnetwork.network.types[subnetwork.type]
        self.limits = {"km": own.range_km + TOLERANCE, "duration": own.max_duration_min + TOLERANCE}
        # Enforcing a limit makes for many more labels, so that waits until a route breaks it.
        self.enforced = dict.fromkeys(self.limits, math.inf)

    def cheapest(self, query: Query, most_labels: int) -> list[PricedRoute]:
        """Routes with a negative reduced cost. The first is the cheapest."""
        query = query._replace(range_km=self.enforced["km"], max_duration=self.enforced["duration"])
        store = self._search(query, most_labels)
        best = _complete(store, 0)
        labels = store.labels
        for name, limit in self.limits.items():
            if len(best) and labels[name][best[0]] > limit:
                self.enforced[name] = limit
                return self.cheapest(query, most_labels)
        if len(best):
            _concatenate(self.graphs[query.level], query, store, best.item(0))
        chosen = np.array([*_varied(labels, best), *_complete(store, self.labels)], dtype=int)
        for name, limit in self.limits.items():
            chosen = chosen[labels[name][chosen] <= limit]
        numbers = self.subnetwork.numbers[self.arcs[query.level]]
        routes = {}
        for i in chosen.tolist():
            arcs = numbers[labels["arc"][_path_to(labels, i)]]
            routes[tuple(arcs.tolist())] = labels["cost"].item(i)
        return [PricedRoute(*route) for route in routes.items()]

    def query(
        self, reduced_costs: Array, cuts: Mapping[Cut, float], level: int, unbarred: Array
    ) -> Query:
        """From reduced costs on all the network's arcs."""
        numbers = self.subnetwork.numbers
        excess = np.full(self.network.n, np.inf) if level == BEAM else self.triangle_excess
        if unbarred is not None and level == EXACT:
            excess = self._excess(unbarred[numbers])
        reduced_costs = self.parallel_arcs.without_dominated(reduced_costs[numbers])
        return Query(
            reduced_costs=reduced_costs[self.arcs[level]],
            triangle_excess=excess,
            cut_duals=np.array(list(cuts.values()), dtype=float),
            cut_members=cut_members(list(cuts)),
            cuts_with=cuts_by_request(list(cuts), self.network.n),
            range_km=math.inf,
            max_duration=math.inf,
            level=level,
        )

    def _excess(self, reduced_costs: Array) -> Array:
        """A drop-off that is a short cut is never skipped."""
        return np.where(self.short_cuts, np.inf, triangle_excess(self.subnetwork, reduced_costs))

    def _search(self, query: Query, most_labels: int) -> Store:
        """Each time that the store is full, it starts again with a larger one."""
        size = len(self.stores[query.level].labels) if query.level in self.stores else FEWEST_LABELS
        graph = self.graphs[query.level]
        while True:
            store = self._emptied_store(query.level, size)
            state = labelling.PAUSED
            while state == labelling.PAUSED:
                self.clock.check()
                state = labelling.extend_labels(graph, query, store, STEPS_BETWEEN_CHECKS)
            self.labels = int(store.counts[LABELS])
            if state == labelling.DONE:
                return store
            if size >= most_labels:
                raise Stopped("memory")
            size = min(4 * size, most_labels)

    def _emptied_store(self, level: int, size: int) -> Store:
        """With just a label at each depot."""
        network = self.network
        nodes = network.nodes
        if level not in self.stores or len(self.stores[level].labels) != size:
            self.stores[level] = new_store(size, network.n)
        store = self.stores[level]
        count = len(network.starts)
        store.buckets["key"] = NONE
        store.counts[:] = 0
        store.counts[[LABELS, QUEUED]] = count
        store.queue[:count] = range(count)
        store.times[:count] = -math.inf
        store.sets[:count] = 0
        labels = store.labels[:count]
        service = nodes.service[network.starts]
        labels[:] = 0
        labels["node"] = network.starts
        labels["end"] = network.ends
        labels["parent"] = NONE
        labels["time"] = nodes.opens[network.starts] + service
        labels["duration"] = service
        labels["latest_departure"] = nodes.closes[network.starts] + service
        return store


def _to_nearest(subnetwork: Subnetwork) -> Array:
    """The numbers of the arcs, without those from a request's stop to a pickup that is far off."""
    network = subnetwork.network
    arcs = subnetwork.arcs
    n = network.n
    is_choice = (arcs["tail"] < 2 * n) & (arcs["head"] < n)
    group = (arcs["swap"] + 1) * len(network.stops) + np.where(is_choice, arcs["tail"], NONE)
    middles = (network.nodes.opens + network.nodes.closes) / 2
    apart = np.abs(middles[arcs["head"]] - middles[arcs["tail"]] - arcs["minutes"])
    order = np.lexsort((arcs["minutes"] + TIME_WEIGHT * apart, group))
    rank = np.arange(len(arcs)) - np.searchsorted(group[order], group[order])
    return np.sort(order[(rank < NEAREST) | ~is_choice[order]])


def _graphs(subnetwork: Subnetwork, choices: list[Array]) -> list[Graph]:
    """One for each choice of arcs."""
    network = subnetwork.network
    n = network.n
    nodes = network.nodes
    size = len(network.stops)
    last = (nodes.closes + nodes.service)[:size]
    deadlines = last[:n] - network.quickest[:, :n] + ROUNDING
    order = deadlines.argsort(axis=1, kind="stable")
    out_of_reach = np.zeros((size, n + 1, CUT_WORDS + n // BITS + 1), dtype=np.int64)
    node, rank = np.indices(order.shape)
    out_of_reach[node, rank + 1, CUT_WORDS + order // BITS] = 1 << order.astype(np.int64) % BITS
    graph = partial(
        Graph,
        n=n,
        quickest=network.quickest,
        first=(nodes.opens + nodes.service)[:size],
        last=last,
        deadlines=np.ascontiguousarray(np.sort(deadlines, axis=1)),
        out_of_reach=out_of_reach.cumsum(axis=1),
        quantity=nodes.quantity,
        capacity=network.capacity[subnetwork.type],
        longest_ride=nodes.longest_ride,
        per_min=subnetwork.per_min,
    )
    return [
        graph(arcs=arcs, first_arc=np.searchsorted(arcs["tail"], np.arange(size + 1)))
        for arcs in (subnetwork.arcs[chosen] for chosen in choices)
    ]


def _complete(store: Store, first: int) -> Array:
    """The labels from `first` on that are routes of negative reduced cost, cheapest first."""
    labels = store.labels[first : store.counts[LABELS]]
    complete = np.flatnonzero((labels["node"] == labels["end"]) & (labels["cost"] < 0))
    return first + complete[np.argsort(labels["cost"][complete], kind="stable")]


def _varied(stored: Array, best: Array) -> Iterator[int]:
    """The cheapest routes, and the cheapest with each last arc: those differ more."""
    _, firsts = np.unique(stored["arc"][best], return_index=True)
    ranks = [*range(min(len(best), ROUTES_PER_ROUND // 2)), *np.sort(firsts).tolist()]
    return (int(best[rank]) for rank in list(dict.fromkeys(ranks))[:ROUTES_PER_ROUND])


def _path_to(labels: Array, number: int) -> list[int]:
    """The labels of a route, without the one at its start."""
    path = []
    parent = labels["parent"]
    while parent.item(number) != NONE:
        path.append(number)
        number = parent.item(number)
    return path[::-1]


def _concatenate(graph: Graph, query: Query, store: Store, cheapest: int) -> None:
    """Add to the store, for each drop-off, a cheap route that leaves there for the cheapest one.

    Dominance leaves few ways through the morning, so the cheap routes all begin alike. The linear
    program needs a choice at every hour, and would take many more rounds to get it.
    """
    labels = store.labels[: store.counts[LABELS]]
    path = labels[_path_to(labels, cheapest)]
    is_empty = (labels["aboard"] == 0) & (labels["node"] < 2 * graph.n)
    empty = np.flatnonzero(is_empty & (labels["end"] == labels["end"][cheapest]))
    if not (options := list(_joins(graph, query, labels[empty], path))):
        return
    reduced_cost, beginning, arc, position = (
        np.concatenate(column) for column in zip(*options, strict=True)
    )
    order = reduced_cost.argsort(kind="stable")
    _, firsts = np.unique(graph.arcs["tail"][arc[order]], return_index=True)
    for i in order[np.sort(firsts)[:MOST_CONCATENATED]].tolist():
        rest = np.append(arc[i], path["arc"][position[i] + 1 :])
        labelling.extend_along(graph, query, store, empty.item(beginning[i]), rest)


def _joins(graph: Graph, query: Query, empty: Array, path: Array) -> Iterator[tuple[Array, ...]]:
    """Where the route is empty, each label that could go on there at a negative reduced cost."""
    node, time, cost = (np.ascontiguousarray(empty[name]) for name in ("node", "time", "cost"))
    heads = np.ascontiguousarray(graph.arcs["head"])
    latest = np.inf
    for position in range(len(path) - 1, 0, -1):
        label = path[position]
        if label["node"] < graph.n and label["aboard"] == 1:
            into = np.flatnonzero(heads == label["node"])
            into = into[query.reduced_costs[into].argsort(kind="stable")]
            tails, firsts = np.unique(graph.arcs["tail"][into], return_index=True)
            by_tail = np.full(len(graph.last), NONE)
            by_tail[tails] = into[firsts]
            arc = by_tail[node]
            reduced_cost = cost + query.reduced_costs[arc] + path["cost"][-1] - label["cost"]
            in_time = time + graph.arcs["minutes"][arc] <= latest
            own = np.flatnonzero((arc != NONE) & in_time & (reduced_cost < 0))
            yield reduced_cost[own], own, arc[own], np.full(len(own), position)
        driven = graph.arcs[label["arc"]]
        latest = min(driven["latest"], latest - driven["minutes"])


@cache
def warm_up() -> None:
    """Compile the search or load it from the cache, so that no solve is timed with that in it."""
    requests = [Request(name, "freight", "here", "here", 16) for name in "ab"]  # one at a time
    instance = Instance(locations={"here": (0, 0)}, depots=[Depot("D", "here")], requests=requests)
    network = Network(instance)
    Pricer(network, Clock(None)).cheapest(np.full(len(network.arcs), -1.0), {}, EXACT)
