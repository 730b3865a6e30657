"""Splitting a branch whose relaxation drives fractions of routes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mppdp.exact.routes.branch import LEGS, Branch
from mppdp.exact.routes.network import NONE, Network
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.rules import Row, departures, routes_of, trips_of
from mppdp.problem.instance import has_site_choice

FRACTION = 1e-4
UNSERVED, PLATFORMS = range(2)  # the axes of a branch's bounds

Choice = Callable[[Array], Array]
"""Says which of some arcs are counted."""


def by_number(branch: Branch, axis: int, most: int) -> list[Branch]:
    """Two branches: up to so many UNSERVED requests or PLATFORMS, and more."""
    is_small = np.indices(branch.bounds.shape, sparse=True)[axis] <= most
    return [
        replace(branch, bounds=np.where(own, branch.bounds, np.inf))
        for own in (is_small, ~is_small)
    ]


def by_totals(network: Network, branch: Branch) -> list[Branch]:
    """Split on platforms, requests, sites, types or trips; no branches if all those are whole.

    The dearest decision goes first: half a platform hides far more than half a leg.
    """
    for axis, count in ((PLATFORMS, branch.shares.sum()), (UNSERVED, branch.unserved)):
        if _fraction(count) > FRACTION:
            return by_number(branch, axis, math.floor(count))
    arcs, flow = _flow(network, branch)
    if children := _by_site(network, branch, arcs):
        return children
    for name, choice in _totals(network):
        if _fraction(count := flow[choice(arcs)].sum()) > FRACTION:
            return _split(branch, name, choice(network.arcs), count)
    return []


def by_details(network: Network, branch: Branch) -> list[Branch]:
    """Split on a time of day, a leg or an arc; no branches if the routes are whole."""
    arcs, flow = _flow(network, branch)
    for choices in (_by_the_hour(network, arcs), _legs(arcs, False), _legs(arcs, True)):
        counts = [(flow[choice(arcs)].sum(), choice) for choice in choices]
        count, choice = max(counts, key=lambda pair: _fraction(pair[0]), default=(0, None))
        if choice and _fraction(count) > FRACTION:
            return _split(branch, LEGS, choice(network.arcs), count)
    return []


def _by_site(network: Network, branch: Branch, driven: Array) -> list[Branch]:
    """Of the service depots that are used but not wholly open: close one, or pay for it in full."""
    sites = network.instance.service_depots
    used = np.unique(driven["swap"][_swaps(driven)]) if has_site_choice(network.instance) else ()
    shares = {
        s: (sites[s].opening_cost + 1) * branch.extras[s]
        for s in used
        if branch.extras[s] < 1 - FRACTION
    }
    if not shares:
        return []
    s = max(shares, key=shares.__getitem__)
    swaps = network.arcs["swap"] == s
    return _with_each(
        branch, Row("closed", swaps, 0), Row("open", 0 * swaps, -1, {f"open_{s}": -1})
    )


def _flow(network: Network, branch: Branch) -> tuple[Array, Array]:
    """The arcs that are driven, and how much of each."""
    flow = np.zeros(len(network.arcs))
    for i in branch.shares.nonzero()[0]:
        flow[list(branch.columns[i].arcs)] += branch.shares[i]
    return network.arcs[flow > 0], flow[flow > 0]


def _fraction(count: float) -> float:
    return round(abs(count - round(count)), 7)


def _split(branch: Branch, name: str, arcs: Array, count: float) -> list[Branch]:
    rows = Row(name, arcs, math.floor(count)), Row(name, -1 * arcs.view("i1"), -math.ceil(count))
    return _with_each(branch, *rows)


def _with_each(branch: Branch, *rows: Row) -> list[Branch]:
    duals = np.append(branch.duals, 0)
    return [replace(branch, rows=[*branch.rows, row], duals=duals) for row in rows]


def _totals(network: Network) -> Iterator[tuple[str, Choice]]:
    n, kinds = network.n, range(len(network.instance.kinds))
    for type in range(1, len(network.types)):
        yield "type", partial(routes_of, network, type=type)
    yield "swaps", _swaps
    for kind in kinds:
        yield "trips", partial(trips_of, network, kind=kind)
    for kind in kinds:
        own = np.flatnonzero(network.kind == kind)
        yield "first_trips", partial(_between, network.starts, own)
        yield "last_trips", partial(_between, own, network.ends)
    if not network.is_relaxed:  # there it would take many branches, for little gain in the bound
        for request in range(n):
            yield "request", partial(_between, range(len(network.stops)), [request])


def _swaps(arcs: Array) -> Array:
    return arcs["swap"] != NONE


def _between(tails: Array, heads: Array, arcs: Array) -> Array:
    return np.isin(arcs["tail"], tails) & np.isin(arcs["head"], heads)


def _by_the_hour(network: Network, driven: Array) -> Iterator[Choice]:
    """The departures, swaps and returns that come before each time of day.

    Half an early route and half a late one can cover a day that no whole route covers.
    """
    closes = network.nodes.closes

    def before(time: float, end: str, choice: Choice, arcs: Array) -> Array:
        return choice(arcs) & (closes[arcs[end]] <= time)

    events: list[tuple[Choice, str]] = [(_swaps, "head"), (_swaps, "tail")]
    # Where platforms and their time are free, it matters little when they drive.
    if any(own.first_trip + own.costs.per_hour for own in network.types):
        returns = partial(_between, range(2 * network.n), network.ends)
        events += [(partial(departures, network), "head"), (returns, "tail")]
    for choice, end in events:
        for time in np.unique(closes[driven[end][choice(driven)]]):
            yield partial(before, time, end, choice)


def _legs(driven: Array, by_swap: bool) -> Iterator[Choice]:
    """All arcs between two stops go first: barring one service depot would shift it to the next."""

    def same(arc: Array, arcs: Array) -> Array:
        is_leg = (arcs["tail"] == arc["tail"]) & (arcs["head"] == arc["head"])
        return (
            is_leg & (arcs["swap"] == arc["swap"]) & (arcs["type"] == arc["type"])
            if by_swap
            else is_leg
        )

    return (partial(same, arc) for arc in driven)
