"""What it can cost a route to skip a drop-off. Dominance among subsets of riders rests on that."""

import numpy as np

from mppdp.exact.routes.network import ROUNDING, Layer
from mppdp.exact.routes.nodes import Array


def short_cuts(layer: Layer) -> Array:
    """By request: whether some leg is quicker by way of its drop-off, or shorter beside a range."""
    network = layer.network
    n, nodes = network.n, network.nodes
    found = np.zeros(n, dtype=bool)
    if network.is_metric or network.is_relaxed:
        return found
    measures = [(nodes.minutes, nodes.service)]
    if network.types[layer.type].range_km < np.inf:
        measures.append((nodes.km, np.zeros(2 * n)))
    for legs, stay in measures:
        for x in range(n, 2 * n):
            around = legs[: 2 * n, [x]] + stay[x] + legs[[x]]
            found[x - n] |= (legs[: 2 * n] > around + ROUNDING).any()
    return found


def skipping_prices(layer: Layer, prices: Array) -> Array:
    """By request: the most of price(i, k) - price(i, drop-off) - price(drop-off, k), or 0.

    That is Ropke & Cordeau's (2009) test of the triangle inequality. The price of time is left out,
    as a platform that skips a stop can wait instead.
    """
    arcs, n, size = layer.arcs, layer.network.n, len(layer.network.stops)
    tail, head, swap = (np.ascontiguousarray(arcs[name]) for name in ("tail", "head", "swap"))
    prices = prices - layer.per_min * arcs["minutes"]
    ways = len(layer.network.instance.service_depots) + 1
    onward, most = head * ways + swap % ways, np.zeros(n)
    for x in range(n, 2 * n):
        into, out = np.full(size, np.inf), np.full(size * ways, np.inf)
        into[tail[head == x]], out[onward[tail == x]] = prices[head == x], prices[tail == x]
        into[x - n] = np.inf  # whoever has made the pickup has the request aboard too
        most[x - n] = (prices - into[tail] - out[onward]).max(initial=0)
    return most
