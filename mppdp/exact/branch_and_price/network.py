"""The nodes and arcs that routes are made of, without those that no feasible route can use.

With n requests, node r is a pickup and n + r its drop-off. The depots follow, once as starts and
once as ends, and then the service depots.

A swap is no stop of its own but part of an arc, from a drop-off to a pickup of another kind.
So every cost of Eq. 1 but waiting lies on an arc, and every limit on the fleet counts arcs.
Each type of platform has arcs of its own.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mppdp.problem.instance import Instance
from mppdp.problem.parts import Site, where
from mppdp.problem.solution import Route, Stop
from mppdp.problem.values import TOLERANCE

Array = Any  # the type checker cannot see the fields of a record array

NONE = -1
ROUNDING = 1e-9
# Leaving its tail between `earliest` and `latest`, an arc takes `minutes` until its head is left.
ARC = np.dtype(
    [(name, "i8") for name in ("tail", "head", "swap", "type")]
    + [(name, "f8") for name in ("km", "minutes", "earliest", "latest", "cost")],
    align=True,
)


class Nodes(NamedTuple):
    """Windows and limits include the checker's tolerance."""

    opens: Array
    closes: Array
    service: Array
    km: Array  # between nodes
    minutes: Array
    quantity: Array  # by request
    longest_ride: Array  # by request: from leaving the pickup to leaving the drop-off
    is_single: Array  # by request: whether a relaxation has left it only one stop


class Network:
    """An instance, or a relaxation of it, without the arcs that no feasible route can use."""

    def __init__(self, instance: Instance, nodes: Nodes | None = None) -> None:
        self.instance = instance
        self.n = len(instance.requests)
        requests = instance.requests
        depots = instance.depots
        self.stops = [Stop(end, r.id) for end in ("pickup", "dropoff") for r in requests]
        self.stops += [Stop("depot", depot.id) for depot in depots] * 2
        self.starts = range(2 * self.n, 2 * self.n + len(depots))
        self.ends = range(self.starts.stop, len(self.stops))
        self.kind = np.array([instance.kinds.index(r.kind) for r in requests] * 2, dtype=int)
        self.types = instance.specifications
        capacities = [[own.capacity.get(r.kind, -1) for r in requests] for own in self.types]
        self.capacity = np.array(capacities, dtype=float) + TOLERANCE  # by type and request
        platforms = instance.fleet.platforms
        most = min(self.n, sum(own.count for own in self.types))
        self.most_platforms = int(most if platforms is None else min(platforms, most))
        self.is_relaxed = nodes is not None
        self.is_metric = instance.distance_km is None and instance.travel_min is None
        self.nodes = nodes or _nodes_of(instance)
        self.quickest = self._quickest(self._arcs())
        self.nodes = _tightened_windows(self.nodes, self.quickest, self.starts, self.ends)
        arcs = self._arcs()
        self.arcs = arcs[self._lets_rides_end(arcs)]

    def route(self, arcs: Sequence[int]) -> Route:
        """The route along these arcs."""
        stops = []
        for head, swap in self.arcs[list(arcs[:-1])][["head", "swap"]].tolist():
            stops += [Stop("swap", self.instance.service_depots[swap].id)] if swap != NONE else []
            stops.append(self.stops[head])
        first = self.arcs[arcs[0]]
        return Route(
            self.stops[first["tail"]].id, stops, platform_type=self.types[first["type"]].id
        )

    def arcs_of(self, route: Route) -> tuple[int, ...]:
        """The arcs along a feasible route."""
        swaps = [depot.id for depot in self.instance.service_depots]
        start = self.stops.index(Stop("depot", route.depot))
        keys = []
        tail = start
        swap = NONE
        for stop in route.stops:
            if stop.type == "swap":
                swap = swaps.index(stop.id)
            else:
                keys.append((tail, self.stops.index(stop), swap))
                tail = keys[-1][1]
                swap = NONE
        keys.append((tail, start + len(self.starts), NONE))
        type = [own.id for own in self.types].index(route.platform_type)
        return tuple(self._number.item(type, *key) for key in keys)

    def departures(self, arcs: Array) -> Array:
        """Which of the arcs begin a route."""
        return arcs["tail"] >= 2 * self.n

    def routes_of(self, arcs: Array, type: int) -> Array:
        """Which of the arcs begin a route of one type."""
        return self.departures(arcs) & (arcs["type"] == type)

    def trips_of(self, arcs: Array, kind: int) -> Array:
        """Which of the arcs begin a trip of one kind."""
        begins = self.departures(arcs) | (arcs["swap"] != NONE)
        return begins & np.isin(arcs["head"], np.flatnonzero(self.kind == kind))

    @cached_property
    def _number(self) -> Array:
        """Of the arc with each type, tail, head and swap. NONE, as an index, is the last layer."""
        size = len(self.stops)
        shape = len(self.types), size, size, len(self.instance.service_depots) + 1
        numbers = np.full(shape, NONE, dtype=np.int32)
        index = tuple(self.arcs[key] for key in ("type", "tail", "head", "swap"))
        numbers[index] = range(len(self.arcs))
        return numbers

    def _arcs(self) -> Array:
        return np.concatenate([self._arcs_for(type) for type in range(len(self.types))])

    def _arcs_for(self, type: int) -> Array:
        """The arcs that the windows allow, in the order of their tails."""
        n = self.n
        own = self.types[type]
        costs = own.costs
        fits = self.nodes.quantity <= self.capacity[type] + ROUNDING
        is_base = [own.depot in (None, depot.id) for depot in self.instance.depots]
        allowed = np.concatenate([fits, fits, is_base, is_base]).astype(bool)
        tail, head = np.nonzero(allowed[: self.ends.start, None] & allowed)
        kind = np.append(self.kind, [NONE] * 2 * len(self.starts))
        to_pickup = head < n
        from_dropoff = (n <= tail) & (tail < 2 * n)
        is_alike = kind[tail] == kind[head]
        on_a_trip = is_alike & (tail < 2 * n) & (head != tail) & (head != tail - n)
        on_a_trip[on_a_trip] = self._may_follow(type, tail[on_a_trip], head[on_a_trip])
        groups = [
            (to_pickup & (tail >= 2 * n), costs.platform + costs.module, NONE),
            (on_a_trip | (from_dropoff & (head >= self.ends.start)), 0, NONE),
            *(
                (from_dropoff & to_pickup & ~is_alike, costs.module + costs.module_change, swap)
                for swap, depot in enumerate(self.instance.service_depots)
                if depot.max_visits and own.swaps
            ),
        ]
        arcs = np.concatenate(
            [self._timed(type, tail[i], head[i], fixed, swap) for i, fixed, swap in groups]
        )
        return arcs[arcs["tail"].argsort(kind="stable")]

    def _may_follow(self, type: int, tail: Array, head: Array) -> Array:
        """But from a drop-off to a pickup, two requests that meet on an arc are aboard together."""
        n = self.n
        nodes = self.nodes
        a = tail % n
        b = head % n
        fit = nodes.quantity[a] + nodes.quantity[b] <= self.capacity[type, a] + ROUNDING
        fit &= ~(nodes.is_single[a] & (tail < n)) & ~(nodes.is_single[b] & (head >= n))
        return fit | (a == b) | ((tail >= n) & (head < n))

    def _timed(self, type: int, tail: Array, head: Array, fixed: float, swap: int) -> Array:
        """The arcs, but for those that a window or a missing leg rules out."""
        nodes = self.nodes
        costs = self.types[type].costs
        arcs = np.zeros(len(tail), dtype=ARC)
        arcs["tail"] = tail
        arcs["head"] = head
        arcs["swap"] = swap
        arcs["type"] = type
        arcs["earliest"] = (nodes.opens + nodes.service)[tail]
        arcs["latest"] = (nodes.closes + nodes.service)[tail]
        if swap != NONE:
            arcs = self._driven_on(arcs, "tail", len(self.stops) + swap)
        arcs = self._driven_on(arcs, "tail" if swap == NONE else len(self.stops) + swap, "head")
        paid = arcs["minutes"] + nodes.service[arcs["tail"]] * self.departures(arcs)
        arcs["cost"] = fixed + costs.per_km * arcs["km"] + costs.per_hour * paid / 60
        return arcs

    def _driven_on(self, arcs: Array, origin: int | str, destination: int | str) -> Array:
        """Add a leg and the service at its end. Each is a node, or the name of the arcs' own."""
        nodes = self.nodes
        i, j = (
            arcs[node] if isinstance(node, str) else np.full(len(arcs), node)
            for node in (origin, destination)
        )
        start = np.maximum(arcs["earliest"] + arcs["minutes"] + nodes.minutes[i, j], nodes.opens[j])
        in_time = np.maximum(start - nodes.closes[j], arcs["earliest"] - arcs["latest"]) <= ROUNDING
        arcs = arcs[in_time]
        i = i[in_time]
        j = j[in_time]
        # Waiting that no start avoids is part of the arc.
        minutes = np.maximum(arcs["minutes"] + nodes.minutes[i, j], nodes.opens[j] - arcs["latest"])
        arcs["earliest"] = np.maximum(arcs["earliest"], nodes.opens[j] - minutes)
        arcs["latest"] = np.minimum(arcs["latest"], nodes.closes[j] - minutes)
        arcs["km"] += nodes.km[i, j]
        arcs["minutes"] = minutes + nodes.service[j]
        return arcs

    def _quickest(self, arcs: Array) -> Array:
        """The least minutes from leaving one node to leaving another, by any way."""
        minutes = np.full((len(self.stops),) * 2, np.inf)
        np.minimum.at(minutes, (arcs["tail"], arcs["head"]), arcs["minutes"])
        return shortest_paths(minutes)

    def _lets_rides_end(self, arcs: Array) -> Array:
        """Whether those who board at an arc's tail or leave at its head can keep their limits."""
        n = self.n
        nodes = self.nodes
        keep = np.ones(len(arcs), dtype=bool)
        first = nodes.opens + nodes.service
        last = nodes.closes + nodes.service
        for requests in (arcs["tail"], arcs["head"] - n):
            own = (requests >= 0) & (requests < n)
            arc = arcs[own]
            r = requests[own]
            before = self.quickest[r, arc["tail"]]
            after = self.quickest[arc["head"], n + r]
            ends = np.maximum(first[r] + before, arc["earliest"]) + arc["minutes"] + after
            keep[own] &= ends <= last[n + r] + ROUNDING
            keep[own] &= before + arc["minutes"] + after <= nodes.longest_ride[r] + ROUNDING
        return keep


class Subnetwork:
    """The part of a network that one type of platform drives on."""

    def __init__(self, network: Network, type: int) -> None:
        self.network = network
        self.type = type
        self.numbers = np.flatnonzero(network.arcs["type"] == type)  # of its arcs in the network
        self.arcs = network.arcs[self.numbers]
        self.per_min = network.types[type].costs.per_hour / 60


def _nodes_of(instance: Instance) -> Nodes:
    """The instance as it is."""
    requests = instance.requests
    depots = instance.depots
    sites: list[Site] = [*(r.pickup for r in requests), *(r.dropoff for r in requests)]
    sites += [*depots, *depots, *instance.service_depots]
    opens, closes = np.array([site.window for site in sites], dtype=float).T
    service = np.array([site.service_min for site in sites], dtype=float)
    service[2 * len(requests) + len(depots) :][: len(depots)] = 0
    rows = [instance.index.row[where(site, depots[0])] for site in sites]
    places = np.ix_(rows, rows)
    limits = [np.inf if r.max_ride_min is None else float(r.max_ride_min) for r in requests]
    return Nodes(
        opens=opens,
        closes=closes + TOLERANCE,
        service=service,
        km=instance.km[places],
        minutes=instance.minutes[places],
        quantity=np.array([request.quantity for request in requests], dtype=float),
        longest_ride=limits + service[len(requests) : 2 * len(requests)] + TOLERANCE,
        is_single=np.zeros(len(requests), dtype=bool),
    )


def _tightened_windows(nodes: Nodes, quickest: Array, starts: range, ends: range) -> Nodes:
    """Each window without the times that no feasible route can use.

    `quickest` gives the least minutes from leaving one node to leaving another.
    """
    n = len(nodes.quantity)
    up = slice(n)
    down = slice(n, 2 * n)
    stops = slice(2 * n)
    first = nodes.opens + nodes.service
    last = nodes.closes + nodes.service
    from_a_depot = (first[starts, None] + quickest[starts, stops]).min(axis=0)
    to_a_depot = (last[ends] - quickest[stops][:, ends]).max(axis=1)
    first[stops] = first[stops].clip(from_a_depot)
    last[stops] = last[stops].clip(max=to_a_depot)
    direct = quickest.diagonal(n)[:n]
    is_possible = (first[up] < np.inf) & (last[down] > -np.inf) & (direct < np.inf)
    first, last, direct = (np.nan_to_num(x, posinf=0, neginf=0) for x in (first, last, direct))
    first[up] = np.maximum(first[up], first[down] - nodes.longest_ride)
    last[up] = np.minimum(last[up], last[down] - direct)
    first[down] = np.maximum(first[down], first[up] + direct)
    last[down] = np.minimum(last[down], last[up] + nodes.longest_ride)
    last[stops][~np.tile(is_possible, 2)] = -1  # a window that is reversed admits no arc
    return nodes._replace(opens=first - nodes.service, closes=last - nodes.service)


def shortest_paths(legs: Array) -> Array:
    """Floyd and Warshall's algorithm."""
    least = legs.copy()
    np.fill_diagonal(least, 0)
    for via in range(len(least)):
        np.minimum(least, least[:, [via]] + least[[via]], out=least)
    return least
