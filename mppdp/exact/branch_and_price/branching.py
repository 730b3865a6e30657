"""A node of the branch-and-bound tree, and how to split one that drives fractions of routes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mppdp.exact.branch_and_price.cuts import Cut
from mppdp.exact.branch_and_price.master import Column, Duals, LpSolution, Ranges, Row
from mppdp.exact.branch_and_price.network import NONE, Array, Network
from mppdp.exact.branch_and_price.stabilisation import Boxstep
from mppdp.problem.rules import has_site_choice

LEGS = "legs"  # the name of a row that tells one leg or time of day from another
UNSOLVED = LpSolution(np.zeros(0), 0, np.zeros(0), Duals(np.zeros(0), 0, None))

FRACTION = 1e-4
UNSERVED, PLATFORMS = range(2)  # the axes of a tree node's bounds
ArcSet = Callable[[Array], Array]  # says which of some arcs are counted


@dataclass
class TreeNode:
    """A node of the branch-and-bound tree: the plans that keep these rows."""

    rows: list[Row]
    bounds: Array  # by number of unserved requests, and of platforms: no such plan costs less
    duals: Array  # the best so far, for each request and row
    columns: list[Column]
    cuts: list[Cut] = field(default_factory=list)
    lp: LpSolution = UNSOLVED  # of its last restricted master problem
    boxstep: Boxstep | None = None  # while its column generation is paused

    @property
    def bound(self) -> float:
        """No plan of this node costs less."""
        return float(self.bounds.min())

    def ranges(self, cutoff: float) -> Ranges | None:
        """The numbers that a plan cheaper than `cutoff` can have; None if there is no such plan."""
        unserved, platforms = np.nonzero(self.bounds < cutoff)
        if not len(unserved):
            return None
        return Ranges(*(slice(int(x.min()), int(x.max()) + 1) for x in (unserved, platforms)))

    def active_cuts(self, duals: Duals) -> dict[Cut, float]:
        """The cuts that have a dual, with it."""
        on_cuts = zip(self.cuts, duals.rows[len(self.duals) :].tolist(), strict=True)
        return {cut: dual for cut, dual in on_cuts if dual > 0}

    def barred(self, arcs: int) -> Array:
        """The arcs that a row rules out. Single legs are left to the duals: were one barred, a
        route could no longer skip a drop-off, and far fewer labels would dominate."""
        barred = np.zeros(arcs, dtype=bool)
        for row in self.rows:
            if row.limit < 1 and row.name != LEGS and not row.auxiliaries:
                barred |= row.arcs > 0
        return barred


def by_number(node: TreeNode, axis: int, most: int) -> list[TreeNode]:
    """Two children: up to so many UNSERVED requests or PLATFORMS, and more."""
    is_small = np.indices(node.bounds.shape, sparse=True)[axis] <= most
    return [
        replace(node, bounds=np.where(own, node.bounds, np.inf)) for own in (is_small, ~is_small)
    ]


def by_counts(network: Network, node: TreeNode) -> list[TreeNode]:
    """Split on platforms, requests, sites, types or trips; no children if all those are whole.

    The dearest decision goes first: half a platform hides far more than half a leg.
    """
    for axis, count in ((PLATFORMS, node.lp.lambdas.sum()), (UNSERVED, node.lp.unserved)):
        if _fraction(count) > FRACTION:
            return by_number(node, axis, math.floor(count))
    arcs, flow = _flow(network, node)
    if children := _by_site(network, node, arcs):
        return children
    for name, arc_set in _counts(network):
        if _fraction(count := flow[arc_set(arcs)].sum()) > FRACTION:
            return _split(node, name, arc_set(network.arcs), count)
    return []


def by_arc_flows(network: Network, node: TreeNode) -> list[TreeNode]:
    """Split on a time of day, a leg or an arc; no children if the routes are whole."""
    arcs, flow = _flow(network, node)
    for arc_sets in (_by_time_of_day(network, arcs), _legs(arcs, False), _legs(arcs, True)):
        counts = [(flow[arc_set(arcs)].sum(), arc_set) for arc_set in arc_sets]
        count, arc_set = max(counts, key=lambda pair: _fraction(pair[0]), default=(0, None))
        if arc_set and _fraction(count) > FRACTION:
            return _split(node, LEGS, arc_set(network.arcs), count)
    return []


def _by_site(network: Network, node: TreeNode, driven: Array) -> list[TreeNode]:
    """Of the service depots that are used but not wholly open: close one, or pay for it in full."""
    sites = network.instance.service_depots
    used = np.unique(driven["swap"][_swaps(driven)]) if has_site_choice(network.instance) else ()
    shares = {
        s: (sites[s].opening_cost + 1) * node.lp.auxiliaries[s]
        for s in used
        if node.lp.auxiliaries[s] < 1 - FRACTION
    }
    if not shares:
        return []
    s = max(shares, key=shares.__getitem__)
    swaps = network.arcs["swap"] == s
    closed = Row("closed", swaps, 0)
    opened = Row("open", 0 * swaps, -1, {f"open_{s}": -1})
    return _with_each(node, closed, opened)


def _flow(network: Network, node: TreeNode) -> tuple[Array, Array]:
    """The arcs that are driven, and how much of each."""
    flow = np.zeros(len(network.arcs))
    for i in node.lp.lambdas.nonzero()[0]:
        flow[list(node.columns[i].arcs)] += node.lp.lambdas[i]
    return network.arcs[flow > 0], flow[flow > 0]


def _fraction(count: float) -> float:
    return round(abs(count - round(count)), 7)


def _split(node: TreeNode, name: str, arcs: Array, count: float) -> list[TreeNode]:
    at_most = Row(name, arcs, math.floor(count))
    at_least = Row(name, -1 * arcs.view("i1"), -math.ceil(count))
    return _with_each(node, at_most, at_least)


def _with_each(node: TreeNode, *rows: Row) -> list[TreeNode]:
    duals = np.append(node.duals, 0)
    return [replace(node, rows=[*node.rows, row], duals=duals) for row in rows]


def _counts(network: Network) -> Iterator[tuple[str, ArcSet]]:
    n = network.n
    kinds = range(len(network.instance.kinds))
    for type in range(1, len(network.types)):
        yield "type", partial(network.routes_of, type=type)
    yield "swaps", _swaps
    for kind in kinds:
        yield "trips", partial(network.trips_of, kind=kind)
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


def _by_time_of_day(network: Network, driven: Array) -> Iterator[ArcSet]:
    """The departures, swaps and returns that come before each time of day.

    Half an early route and half a late one can cover a day that no whole route covers.
    """
    closes = network.nodes.closes

    def before(time: float, end: str, arc_set: ArcSet, arcs: Array) -> Array:
        return arc_set(arcs) & (closes[arcs[end]] <= time)

    events: list[tuple[ArcSet, str]] = [(_swaps, "head"), (_swaps, "tail")]
    # Where platforms and their time are free, it matters little when they drive.
    if any(own.first_trip + own.costs.per_hour for own in network.types):
        returns = partial(_between, range(2 * network.n), network.ends)
        events += [(network.departures, "head"), (returns, "tail")]
    for arc_set, end in events:
        for time in np.unique(closes[driven[end][arc_set(driven)]]):
            yield partial(before, time, end, arc_set)


def _legs(driven: Array, by_swap: bool) -> Iterator[ArcSet]:
    """All arcs between two stops go first: barring one service depot would shift it to the next."""

    def same(arc: Array, arcs: Array) -> Array:
        is_leg = (arcs["tail"] == arc["tail"]) & (arcs["head"] == arc["head"])
        if not by_swap:
            return is_leg
        return is_leg & (arcs["swap"] == arc["swap"]) & (arcs["type"] == arc["type"])

    return (partial(same, arc) for arc in driven)
