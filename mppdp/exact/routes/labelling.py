"""The labelling algorithm for one type of platform: its graphs, memory and answers."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.routes import extension
from mppdp.exact.routes.cuts import Cut
from mppdp.exact.routes.labels import (
    BITS,
    CUT_WORDS,
    EXACT,
    LABELS,
    QUICK,
    WAITING,
    Graph,
    Query,
    Store,
    new_store,
)
from mppdp.exact.routes.network import NONE, ROUNDING, Layer
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.skipping import short_cuts, skipping_prices
from mppdp.exact.routes.splicing import path_to, splice
from mppdp.exact.routes.swaps import Swaps
from mppdp.problem.values import TOLERANCE

FEWEST_LABELS = 2**12
STEPS_BETWEEN_CHECKS = 1_000
NEAREST, TIME_WEIGHT = 16, 0.1  # pickups; what a minute between two windows counts beside a leg
ROUTES_PER_ROUND = 20


class Found(NamedTuple):
    """A route with a negative price."""

    arcs: tuple[int, ...]
    price: float


class LabelSearch:
    """Searches one layer of a network. Its own arcs are numbered from 0."""

    def __init__(self, layer: Layer, stores: dict[int, Store], clock: Clock) -> None:
        self.layer = layer
        self.network = layer.network
        self.stores = stores
        self.clock = clock
        self.arcs = [_to_nearest(layer), *[np.arange(len(layer.arcs))] * 2]  # by level
        self.graphs = _graphs(layer, self.arcs)
        self.labels = 0  # of the last search
        self.swaps = Swaps(layer)
        self.short_cuts = np.where(short_cuts(layer), np.inf, 0)
        self.skipping = self.short_cuts + skipping_prices(layer, layer.arcs["cost"])
        own = layer.network.types[layer.type]
        self.limits = {"km": own.range_km + TOLERANCE, "duration": own.max_duration_min + TOLERANCE}
        # Heeding a limit makes for many more labels, so that waits until a route breaks it.
        self.heeded = dict.fromkeys(self.limits, math.inf)

    def cheapest(self, query: Query, most_labels: int) -> list[Found]:
        """Routes with a negative price. The first is the cheapest."""
        query = query._replace(range_km=self.heeded["km"], max_duration=self.heeded["duration"])
        store = self._search(query, most_labels)
        best, labels = _complete(store, 0), store.labels
        for name, limit in self.limits.items():
            if len(best) and labels[name][best[0]] > limit:
                self.heeded[name] = limit
                return self.cheapest(query, most_labels)
        if len(best):
            splice(self.graphs[query.level], query, store, best.item(0))
        chosen = np.array([*_varied(labels, best), *_complete(store, self.labels)], dtype=int)
        for name, limit in self.limits.items():
            chosen = chosen[labels[name][chosen] <= limit]
        numbers = self.layer.numbers[self.arcs[query.level]]
        paths = ((numbers[labels["arc"][path_to(labels, i)]], i) for i in chosen.tolist())
        routes = {tuple(arcs.tolist()): labels["cost"].item(i) for arcs, i in paths}
        return [Found(*route) for route in routes.items()]

    def query(self, prices: Array, cuts: Mapping[Cut, float], level: int, unbarred: Array) -> Query:
        """From prices on all the network's arcs."""
        skipping = np.full(self.network.n, np.inf) if level == QUICK else self.skipping
        if unbarred is not None and level == EXACT:
            skipping = self.short_cuts + skipping_prices(self.layer, unbarred[self.layer.numbers])
        members = np.array(list(cuts), dtype=np.int64).reshape(-1, 3)
        cuts_with = np.zeros((self.network.n, CUT_WORDS), dtype=np.int64)
        for number, cut in enumerate(members):
            cuts_with[cut, number // BITS] |= 1 << number % BITS
        return Query(
            prices=self.swaps.without_dominated(prices[self.layer.numbers])[self.arcs[level]],
            skipping=skipping,
            cut_duals=np.array(list(cuts.values()), dtype=float),
            cut_members=members,
            cuts_with=cuts_with,
            range_km=math.inf,
            max_duration=math.inf,
            level=level,
        )

    def _search(self, query: Query, most_labels: int) -> Store:
        """Each time that the store is full, it starts again with a larger one."""
        size = len(self.stores[query.level].labels) if query.level in self.stores else FEWEST_LABELS
        while True:
            store, state = self._emptied_store(query.level, size), extension.PAUSED
            while state == extension.PAUSED:
                self.clock.check()
                state = extension.grow(self.graphs[query.level], query, store, STEPS_BETWEEN_CHECKS)
            self.labels = int(store.counts[LABELS])
            if state == extension.DONE:
                return store
            if size >= most_labels:
                raise Stopped("memory")
            size = min(4 * size, most_labels)

    def _emptied_store(self, level: int, size: int) -> Store:
        """With just a label at each depot."""
        network, nodes = self.network, self.network.nodes
        if level not in self.stores or len(self.stores[level].labels) != size:
            self.stores[level] = new_store(size, network.n)
        store, count = self.stores[level], len(network.starts)
        store.buckets["key"], store.counts[:] = NONE, 0
        store.counts[[LABELS, WAITING]] = count
        store.queue[:count], store.times[:count], store.sets[:count] = range(count), -math.inf, 0
        labels, service = store.labels[:count], nodes.service[network.starts]
        labels[:] = 0
        labels["node"], labels["end"], labels["parent"] = network.starts, network.ends, NONE
        labels["time"], labels["duration"] = nodes.opens[network.starts] + service, service
        labels["latest_departure"] = nodes.closes[network.starts] + service
        return store


def _to_nearest(layer: Layer) -> Array:
    """The numbers of the arcs, without those from a request's stop to a pickup that is far off."""
    network, arcs, n = layer.network, layer.arcs, layer.network.n
    is_choice = (arcs["tail"] < 2 * n) & (arcs["head"] < n)
    group = (arcs["swap"] + 1) * len(network.stops) + np.where(is_choice, arcs["tail"], NONE)
    middles = (network.nodes.opens + network.nodes.closes) / 2
    apart = np.abs(middles[arcs["head"]] - middles[arcs["tail"]] - arcs["minutes"])
    order = np.lexsort((arcs["minutes"] + TIME_WEIGHT * apart, group))
    rank = np.arange(len(arcs)) - np.searchsorted(group[order], group[order])
    return np.sort(order[(rank < NEAREST) | ~is_choice[order]])


def _graphs(layer: Layer, choices: list[Array]) -> list[Graph]:
    """One for each choice of arcs."""
    network = layer.network
    n, nodes, size = network.n, network.nodes, len(network.stops)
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
        capacity=network.capacity[layer.type],
        longest_ride=nodes.longest_ride,
        per_min=layer.per_min,
    )
    return [
        graph(arcs=arcs, first_arc=np.searchsorted(arcs["tail"], np.arange(size + 1)))
        for arcs in (layer.arcs[chosen] for chosen in choices)
    ]


def _complete(store: Store, first: int) -> Array:
    """The labels from this number on that are whole routes at a negative price, cheapest first."""
    labels = store.labels[first : store.counts[LABELS]]
    complete = np.flatnonzero((labels["node"] == labels["end"]) & (labels["cost"] < 0))
    return first + complete[np.argsort(labels["cost"][complete], kind="stable")]


def _varied(stored: Array, best: Array) -> Iterator[int]:
    """The cheapest routes, and the cheapest with each last arc: those differ more."""
    _, firsts = np.unique(stored["arc"][best], return_index=True)
    ranks = [*range(min(len(best), ROUTES_PER_ROUND // 2)), *np.sort(firsts).tolist()]
    return (int(best[rank]) for rank in list(dict.fromkeys(ranks))[:ROUTES_PER_ROUND])
