"""The arcs that routes are made of.

With n requests, node r is a pickup and n + r its drop-off. The depots follow, once as starts and
once as ends. A swap is no node but part of an arc, from a drop-off to a pickup of another kind.
So every cost of Eq. 1 but waiting lies on an arc, and every limit counts arcs.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from mppdp.problem.instance import Instance
from mppdp.problem.parts import Site
from mppdp.problem.solution import Route, Stop
from mppdp.problem.values import TOLERANCE

NONE = -1

# Leaving its tail between `earliest` and `latest`, an arc takes `minutes` until its head is left.
ARC = np.dtype(
    [(name, "i8") for name in ("tail", "head", "swap")]
    + [(name, "f8") for name in ("km", "minutes", "earliest", "latest", "cost")],
    align=True,
)


class Network:
    """An instance as nodes and arcs, without the arcs that no feasible route can use."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.n = instance, len(instance.requests)
        requests, depots = instance.requests, instance.depots
        self.stops = [Stop(end, r.id) for end in ("pickup", "dropoff") for r in requests]
        self.stops += [Stop("depot", depot.id) for depot in depots] * 2
        self.sites = [instance.index.site[stop] for stop in self.stops]
        self.starts = range(2 * self.n, 2 * self.n + len(depots))
        self.ends = range(self.starts.stop, len(self.stops))
        self.kind = [instance.kinds.index(request.kind) for request in requests] * 2
        self.arcs = np.array(list(self._arcs()), dtype=ARC)
        self.quickest = self._quickest()
        keys = self.arcs[["tail", "head", "swap"]].tolist()
        self._number = {key: number for number, key in enumerate(keys)}

    def route(self, arcs: Sequence[int]) -> Route:
        """The route along these arcs."""
        stops = []
        for head, swap in self.arcs[list(arcs[:-1])][["head", "swap"]].tolist():
            stops += [Stop("swap", self.instance.service_depots[swap].id)] if swap != NONE else []
            stops.append(self.stops[head])
        return Route(self.stops[self.arcs[arcs[0]]["tail"]].id, stops)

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
        return tuple(self._number[key] for key in keys)

    def _arcs(self) -> Iterator[tuple[Any, ...]]:
        """The arcs, in the order of their tails."""
        n, costs = self.n, self.instance.costs
        for tail, head in product(range(self.ends.start), range(len(self.stops))):
            if tail in self.starts:
                if head < n:
                    setting_out = costs.per_hour * self.sites[tail].service_min / 60
                    yield from self._arc(tail, head, costs.platform + costs.module + setting_out)
            elif head >= 2 * n:
                if tail >= n and head in self.ends:
                    yield from self._arc(tail, head)
            elif self.kind[tail] == self.kind[head]:
                if head != tail and head != tail - n:
                    yield from self._arc(tail, head)
            elif head < n <= tail:
                for swap, depot in enumerate(self.instance.service_depots):
                    if depot.max_visits:
                        yield from self._arc(tail, head, costs.module + costs.module_change, swap)

    def _arc(
        self, tail: int, head: int, fixed: float = 0, swap: int = NONE
    ) -> Iterator[tuple[Any, ...]]:
        """The arc, unless a window or a missing leg rules it out."""
        instance, here = self.instance, self.sites[tail]
        visits: list[Site] = [instance.service_depots[swap]] if swap != NONE else []
        earliest, latest = here.window[0] + here.service_min, _closes(here) + here.service_min
        km = minutes = 0.0
        for site in [*visits, self.sites[head]]:
            leg_km, leg_min = instance.leg(here.location, site.location)
            km, minutes = km + leg_km, minutes + leg_min
            if earliest + minutes > _closes(site):
                return
            minutes += max(site.window[0] - minutes - latest, 0)  # waiting that no start avoids
            earliest = max(earliest, site.window[0] - minutes)
            latest = min(latest, _closes(site) - minutes)
            here, minutes = site, minutes + (0 if head in self.ends else site.service_min)
        cost = fixed + instance.costs.per_km * km + instance.costs.per_hour * minutes / 60
        yield tail, head, swap, km, minutes, earliest, latest, cost

    def _quickest(self) -> Any:
        """The least minutes from leaving one node to leaving another, by any way."""
        minutes = np.full((len(self.stops),) * 2, np.inf)
        np.fill_diagonal(minutes, 0)
        np.minimum.at(minutes, (self.arcs["tail"], self.arcs["head"]), self.arcs["minutes"])
        for via in range(2 * self.n):
            minutes = np.minimum(minutes, minutes[:, [via]] + minutes[[via]])
        return minutes

    def deadlines(self) -> Any:
        """The latest time to leave each node and still be able to make each stop, and get home."""
        n, quickest = self.n, self.quickest
        last = np.array([_closes(site) + site.service_min for site in self.sites], dtype=float)
        last[n : 2 * n] = np.minimum(last, (last - quickest)[:, self.ends].max(axis=1))[n : 2 * n]
        last[:n] = np.minimum(last[:n], last[n : 2 * n] - quickest.diagonal(n)[:n])
        return np.ascontiguousarray((last - quickest)[:, : 2 * n])


def _closes(site: Site) -> float:
    """The last moment at which the checker lets service start."""
    return site.window[1] + TOLERANCE
