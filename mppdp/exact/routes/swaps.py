"""Between two stops there is an arc for each service depot, and one mostly dominates the rest."""

import numpy as np

from mppdp.exact.routes.network import NONE, ROUNDING, Layer
from mppdp.exact.routes.nodes import Array


class Swaps:
    """The arcs that are no shorter and no quicker than another between the same two stops."""

    def __init__(self, layer: Layer) -> None:
        arcs, size = layer.arcs, len(layer.network.stops)
        swaps = np.flatnonzero(arcs["swap"] != NONE)
        legs = arcs["tail"][swaps] * size + arcs["head"][swaps]
        order = np.lexsort((arcs["minutes"][swaps], legs))
        swaps, legs = swaps[order], legs[order]
        quickest = swaps[np.searchsorted(legs, legs)]
        a, b = arcs[quickest], arcs[swaps]
        is_worse = (swaps != quickest) & (a["km"] <= b["km"]) & (a["latest"] >= b["latest"])
        is_worse &= a["earliest"] + a["minutes"] <= b["earliest"] + b["minutes"]
        self.worse, self.better = swaps[is_worse], quickest[is_worse]
        self.waiting = layer.per_min * (b["minutes"] - a["minutes"])[is_worse]

    def without_dominated(self, prices: Array) -> Array:
        """The prices, with each such arc barred where the other and a wait cost no more."""
        is_dominated = prices[self.better] + self.waiting <= prices[self.worse] + ROUNDING
        prices = prices.copy()
        prices[self.worse[is_dominated]] = np.inf
        return prices
