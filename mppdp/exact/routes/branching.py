"""Splitting a branch whose relaxation drives fractions of routes."""

import math
from collections.abc import Iterator

import numpy as np

from mppdp.exact.routes import master
from mppdp.exact.routes.labels import Array
from mppdp.exact.routes.master import Row
from mppdp.exact.routes.network import NONE, Network
from mppdp.exact.routes.relaxation import Branch

FRACTION = 1e-4


def split(network: Network, branch: Branch) -> list[Branch]:
    """Two branches, with a fractional count rounded down and up; none if every count is whole."""
    flow = np.zeros(len(network.arcs))
    for column, share in zip(branch.columns, branch.shares, strict=True):
        flow[list(column.arcs)] += share
    for name, arcs in counts_to_split(network, flow):
        count = flow[arcs].sum()
        if abs(count - round(count)) > FRACTION:
            at_most = Row(name, arcs, math.floor(count))
            at_least = Row(f"least_{name}", -1.0 * arcs, -math.ceil(count))
            centre = np.append(branch.centre, 0)
            return [
                Branch([*branch.rows, row], branch.columns, centre, branch.bound)
                for row in (at_most, at_least)
            ]
    return []


def counts_to_split(network: Network, flow: Array) -> Iterator[tuple[str, Array]]:
    """Sets of arcs, the dearest decision first: half a platform hides far more than half a leg."""
    arcs = network.arcs
    yield "platforms", master.departures(network)
    yield "swaps", arcs["swap"] != NONE
    yield "served", arcs["head"] < network.n
    for kind in range(len(network.instance.kinds)):
        yield "trips", master.trips_of(network, kind)
    for request in range(network.n):
        yield "request", arcs["head"] == request
    for kind in range(len(network.instance.kinds)):
        own = np.flatnonzero(np.array(network.kind) == kind)
        yield "first_trips", master.departures(network) & np.isin(arcs["head"], own)
        yield "last_trips", (arcs["head"] >= 2 * network.n) & np.isin(arcs["tail"], own)
    if len(flow):
        yield "detail", min(_by_the_hour(network), key=lambda arcs: abs(flow[arcs].sum() % 1 - 0.5))
        yield "detail", _most_fractional_leg(network, flow)
        yield "detail", np.arange(len(flow)) == np.abs(flow - 0.5).argmin()


def _by_the_hour(network: Network) -> Iterator[Array]:
    """The departures, swaps and returns that come before each time of day.

    Half an early route and half a late one can cover a day that no whole route covers.
    """
    arcs, closes = network.arcs, np.array([site.window[1] for site in network.sites])
    swaps, returns = arcs["swap"] != NONE, arcs["head"] >= 2 * network.n
    for chosen, end in (
        (master.departures(network), "head"),
        (returns, "tail"),
        (swaps, "head"),
        (swaps, "tail"),
    ):
        for time in np.unique(closes):
            yield chosen & (closes[arcs[end]] <= time)


def _most_fractional_leg(network: Network, flow: Array) -> Array:
    """All arcs between two stops: barring one service depot would only shift it to the next."""
    legs = network.arcs["tail"] * len(network.stops) + network.arcs["head"]
    return legs == np.abs(np.bincount(legs, flow) - 0.5).argmin()
