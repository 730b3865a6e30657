"""Pricing: finding the routes that would improve the linear program."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.routes import labels
from mppdp.exact.routes.labels import LABEL, Array, Graph, Store
from mppdp.exact.routes.network import NONE, Network
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot
from mppdp.problem.values import TOLERANCE

MOST_LABELS = 2**23  # about 800 MB
STEPS_BETWEEN_CHECKS = 2_000
ROUTES_PER_ROUND = 40


class Found(NamedTuple):
    """A route with a negative price."""

    arcs: tuple[int, ...]
    price: float


class Pricer:
    """Searches one network again and again, with new prices on its arcs."""

    def __init__(self, network: Network, clock: Clock) -> None:
        self.network, self.clock = network, clock
        instance, requests = network.instance, network.instance.requests
        self.graph = Graph(
            n=network.n,
            arcs=network.arcs,
            first_arc=np.searchsorted(network.arcs["tail"], np.arange(len(network.stops) + 1)),
            deadlines=network.deadlines(),
            quantity=np.array([r.quantity for r in requests], dtype=float),
            capacity=np.array([instance.fleet.capacity[r.kind] + TOLERANCE for r in requests]),
            per_min=instance.costs.per_hour / 60,
        )
        self.store = _new_store(2**14)
        # Heeding the range makes for many more labels, so it waits until a route is too long.
        self.range_km = math.inf

    def cheapest(self, prices: Array, width: int) -> list[Found]:
        """Routes with a negative price, cheapest first. With the width EXACT, none is cheaper."""
        stored = self._search(prices, width)
        complete = np.flatnonzero(stored["node"] == stored["end"])
        best = complete[np.argsort(stored["cost"][complete], kind="stable")]
        limit = self.network.instance.fleet.range_km
        if limit is not None and len(best):
            is_short = stored["km"][best] <= limit + TOLERANCE
            if not is_short[0]:
                self.range_km = limit + TOLERANCE
                return self.cheapest(prices, width)
            best = best[is_short]
        return [Found(_arcs_to(stored, i), stored["cost"].item(i)) for i in _varied(stored, best)]

    def _search(self, prices: Array, width: int) -> Array:
        state = labels.PAUSED
        self._reset()
        while state != labels.DONE:
            self.clock.check()
            if state == labels.FULL:
                if len(self.store.labels) >= MOST_LABELS:
                    raise Stopped("memory")
                self.store = _new_store(8 * len(self.store.labels))
                self._reset()
            state = labels.grow(
                self.graph,
                prices,
                labels.Rule(self.range_km, width),
                self.store,
                STEPS_BETWEEN_CHECKS,
            )
        return self.store.labels[: self.store.counts[labels.USED]]

    def _reset(self) -> None:
        """Leave just a label at each depot."""
        network, store = self.network, self.store
        store.buckets[:] = NONE
        store.counts[:] = len(network.starts)
        for i, (start, end) in enumerate(zip(network.starts, network.ends, strict=True)):
            site = network.sites[start]
            opens, closes = (time + site.service_min for time in site.window)
            store.labels[i] = 0, 0, 0, opens, closes, 0, 0, start, end, 0, NONE, NONE, NONE
            store.queue[i], store.times[i] = i, -math.inf


def _new_store(size: int) -> Store:
    return Store(
        labels=np.empty(size, dtype=LABEL),
        queue=np.empty(size, dtype=np.int32),
        times=np.empty(size),
        buckets=np.empty(size // 8, dtype=np.int32),
        counts=np.zeros(2, dtype=np.int64),
    )


def _varied(stored: Array, best: Array) -> Iterator[int]:
    """The cheapest routes, and the cheapest with each last arc: those differ more."""
    _, firsts = np.unique(stored["arc"][best], return_index=True)
    ranks = [*range(min(len(best), ROUTES_PER_ROUND // 2)), *np.sort(firsts).tolist()]
    return (int(best[rank]) for rank in list(dict.fromkeys(ranks))[:ROUTES_PER_ROUND])


def _arcs_to(stored: Array, number: int) -> tuple[int, ...]:
    arcs, arc, parent = [], stored["arc"], stored["parent"]
    while parent.item(number) != NONE:
        arcs.append(arc.item(number))
        number = parent.item(number)
    return tuple(reversed(arcs))


@cache
def warm_up() -> None:
    """Compile the search or load it from the cache, so that no solve is timed with that in it."""
    network = Network(Instance(locations={"here": (0, 0)}, depots=[Depot("D", "here")]))
    Pricer(network, Clock(None)).cheapest(np.zeros(0), labels.EXACT)
