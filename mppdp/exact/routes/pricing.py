"""Pricing: finding the routes that would improve the linear program."""

import heapq
from collections.abc import Mapping
from functools import cache

import numpy as np

from mppdp.alns.plan import TOY
from mppdp.exact.clock import Clock
from mppdp.exact.routes.cuts import Cut
from mppdp.exact.routes.labelling import Found, LabelSearch
from mppdp.exact.routes.labels import (
    CLOSE,
    EXACT,
    QUICK,
    Store,
)
from mppdp.exact.routes.network import Network, layers_of
from mppdp.exact.routes.nodes import Array
from mppdp.problem.parts import Request

MOST_LABELS = 2**22  # about 1 GB
CHEAP = 10_000  # labels; a search with fewer takes about as long as a linear program
SAVING = 1.5  # the least factor in labels that makes a less thorough search worth trying


class Pricer:
    """Searches one network again and again, with new prices on its arcs."""

    def __init__(self, network: Network, clock: Clock) -> None:
        stores: dict[int, Store] = {}  # by level; the types take turns with them
        self.searches = [LabelSearch(layer, stores, clock) for layer in layers_of(network)]
        self.most_labels = MOST_LABELS
        self.effort = [0, 0, 0]  # by level: the labels of its last search

    def levels(self) -> list[int]:
        """The searches to try in turn. One is left out where the next takes little more time."""
        levels = [EXACT]
        for level in (CLOSE, QUICK):
            if self.effort[levels[0]] > max(CHEAP, SAVING * self.effort[level]):
                levels.insert(0, level)
        return levels

    def cheapest(
        self, prices: Array, cuts: Mapping[Cut, float], level: int, unbarred: Array = None
    ) -> list[Found]:
        """Routes with a negative price, cheapest first. With the level EXACT, none is cheaper.

        `cuts` gives each cut's dual. Where duals lie on single legs, `unbarred` must give the
        prices with no arc barred.
        """
        found, self.effort[level] = [], 0
        for search in self.searches:
            try:
                found.append(
                    search.cheapest(search.query(prices, cuts, level, unbarred), self.most_labels)
                )
            finally:
                self.effort[level] += search.labels
        return list(heapq.merge(*found, key=lambda route: route.price))


@cache
def warm_up() -> None:
    """Compile the search or load it from the cache, so that no solve is timed with that in it."""
    requests = [Request(name, "freight", "here", "here", 16) for name in "ab"]  # one at a time
    network = Network(TOY.replace(requests=requests))
    Pricer(network, Clock(None)).cheapest(np.full(len(network.arcs), -1.0), {}, EXACT)
