"""The arcs that routes are made of.

A swap is no stop of its own but part of an arc, from a drop-off to a pickup of another kind.
So every cost of Eq. 1 but waiting lies on an arc, and every limit on the fleet counts arcs.
Each type of platform has arcs of its own.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mppdp.exact.routes.nodes import Array, Nodes, narrowed, nodes_of, shortest_paths
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Route, Stop
from mppdp.problem.values import TOLERANCE

NONE = -1
ROUNDING = 1e-9

# Leaving its tail between `earliest` and `latest`, an arc takes `minutes` until its head is left.
ARC = np.dtype(
    [(name, "i8") for name in ("tail", "head", "swap", "type")]
    + [(name, "f8") for name in ("km", "minutes", "earliest", "latest", "cost")],
    align=True,
)


class Network:
    """An instance, or a relaxation of it, without the arcs that no feasible route can use."""

    def __init__(self, instance: Instance, nodes: Nodes | None = None) -> None:
        self.instance = instance
        self.n = len(instance.requests)
        requests, depots = instance.requests, instance.depots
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
        self.nodes = nodes or nodes_of(instance)
        self.quickest = self._quickest(self._arcs())
        self.nodes = narrowed(self.nodes, self.quickest, self.starts, self.ends)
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
        keys, tail, swap = [], start, NONE
        for stop in route.stops:
            if stop.type == "swap":
                swap = swaps.index(stop.id)
            else:
                keys.append((tail, self.stops.index(stop), swap))
                tail, swap = keys[-1][1], NONE
        keys.append((tail, start + len(self.starts), NONE))
        type = [own.id for own in self.types].index(route.platform_type)
        return tuple(self._number.item(type, *key) for key in keys)

    @cached_property
    def _number(self) -> Array:
        """Of the arc with each type, tail, head and swap. NONE, as an index, is the last layer."""
        shape = (
            len(self.types),
            len(self.stops),
            len(self.stops),
            len(self.instance.service_depots) + 1,
        )
        numbers = np.full(shape, NONE, dtype=np.int32)
        numbers[tuple(self.arcs[key] for key in ("type", "tail", "head", "swap"))] = range(
            len(self.arcs)
        )
        return numbers

    def _arcs(self) -> Array:
        return np.concatenate([self._arcs_for(type) for type in range(len(self.types))])

    def _arcs_for(self, type: int) -> Array:
        """The arcs that the windows allow, in the order of their tails."""
        n, own, costs = self.n, self.types[type], self.types[type].costs
        fits = self.nodes.quantity <= self.capacity[type] + ROUNDING
        is_base = [own.depot in (None, depot.id) for depot in self.instance.depots]
        allowed = np.concatenate([fits, fits, is_base, is_base]).astype(bool)
        tail, head = np.nonzero(allowed[: self.ends.start, None] & allowed)
        kind = np.append(self.kind, [NONE] * 2 * len(self.starts))
        to_pickup, from_dropoff = head < n, (n <= tail) & (tail < 2 * n)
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
        n, nodes = self.n, self.nodes
        a, b = tail % n, head % n
        fit = nodes.quantity[a] + nodes.quantity[b] <= self.capacity[type, a] + ROUNDING
        fit &= ~(nodes.is_single[a] & (tail < n)) & ~(nodes.is_single[b] & (head >= n))
        return fit | (a == b) | ((tail >= n) & (head < n))

    def _timed(self, type: int, tail: Array, head: Array, fixed: float, swap: int) -> Array:
        """The arcs, but for those that a window or a missing leg rules out."""
        nodes, costs = self.nodes, self.types[type].costs
        arcs = np.zeros(len(tail), dtype=ARC)
        arcs["tail"], arcs["head"], arcs["swap"], arcs["type"] = tail, head, swap, type
        arcs["earliest"] = (nodes.opens + nodes.service)[tail]
        arcs["latest"] = (nodes.closes + nodes.service)[tail]
        if swap != NONE:
            arcs = self._driven_on(arcs, "tail", len(self.stops) + swap)
        arcs = self._driven_on(arcs, "tail" if swap == NONE else len(self.stops) + swap, "head")
        paid = arcs["minutes"] + nodes.service[arcs["tail"]] * (arcs["tail"] >= 2 * self.n)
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
        arcs, i, j = arcs[in_time], i[in_time], j[in_time]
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
        n, nodes, keep = self.n, self.nodes, np.ones(len(arcs), dtype=bool)
        first, last = nodes.opens + nodes.service, nodes.closes + nodes.service
        for requests in (arcs["tail"], arcs["head"] - n):
            own = (requests >= 0) & (requests < n)
            arc, r = arcs[own], requests[own]
            before, after = self.quickest[r, arc["tail"]], self.quickest[arc["head"], n + r]
            ends = np.maximum(first[r] + before, arc["earliest"]) + arc["minutes"] + after
            keep[own] &= ends <= last[n + r] + ROUNDING
            keep[own] &= before + arc["minutes"] + after <= nodes.longest_ride[r] + ROUNDING
        return keep


class Layer(NamedTuple):
    """The part of a network that one type of platform drives on."""

    network: Network
    type: int
    numbers: Array  # of its arcs in the network
    arcs: Array
    per_min: float


def layers_of(network: Network) -> Iterator[Layer]:
    """One for each type."""
    for type, own in enumerate(network.types):
        numbers = np.flatnonzero(network.arcs["type"] == type)
        yield Layer(network, type, numbers, network.arcs[numbers], own.costs.per_hour / 60)
