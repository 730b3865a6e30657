"""The paper's graph and its symbols. Nodes, platforms and modules count from 1, as they do there.

    origins | pickups | drop-offs | destinations | service depots

Each depot is there κ times as an origin and as a destination, and each service depot ϑ times,
so that no node has to be visited twice.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

from mppdp.problem.instance import Instance
from mppdp.problem.parts import where
from mppdp.problem.solution import Stop


class Graph:
    """The nodes of an instance, and the arcs between them that are not barred."""

    def __init__(self, instance: Instance, tolerance: float = 0) -> None:
        """The `tolerance` widens every window and limit, as the checker does."""
        requests = instance.requests
        fleet = instance.fleet
        self.instance = instance
        self.h_r = len(requests)
        self.tolerance = tolerance
        # More platforms, visits or modules than requests could never be used.
        self.K = range(1, self._at_most(fleet.platforms) + 1)
        self.h_d = len(self.K) * len(instance.depots)
        depots = [Stop("depot", depot.id) for depot in instance.depots for _ in self.K]
        groups = [
            depots,
            [Stop("pickup", request.id) for request in requests],
            [Stop("dropoff", request.id) for request in requests],
            depots,
            [
                Stop("swap", depot.id)
                for depot in instance.service_depots
                for _ in range(self._at_most(int(depot.max_visits)))
            ],
        ]
        spans = [range(*ends) for ends in pairwise(accumulate(map(len, groups), initial=1))]
        self.origins, self.pickups, self.dropoffs, self.destinations, self.service_depots = spans
        self.requests = range(self.pickups.start, self.dropoffs.stop)
        self.stop = dict(enumerate((stop for group in groups for stop in group), start=1))
        self.N = range(1, len(self.stop) + 1)

        self.site = {i: instance.index.site[stop] for i, stop in self.stop.items()}
        self.a = {i: site.window[0] for i, site in self.site.items()}
        self.b = {i: site.window[1] + tolerance for i, site in self.site.items()}
        self.kind = {i: instance.index.request[self.stop[i].id].kind for i in self.requests}
        self.gamma = {i: fleet.capacity[kind] + tolerance for i, kind in self.kind.items()}
        self.eta = None if fleet.range_km is None else fleet.range_km + tolerance
        self.q = dict.fromkeys(self.N, 0.0)
        for i, request in zip(self.pickups, requests, strict=True):
            self.q[i] = request.quantity
            self.q[i + self.h_r] = -request.quantity
        self.M = dict(self._modules())

    def connect(self, check: Callable[[], None] = lambda: None) -> None:
        """Make the arcs, and ζ = max(bᵢ + tᵢⱼ - aⱼ). This is the part that grows quadratically."""
        self.arcs: list[tuple[int, int]] = []
        self.after: dict[int, list[int]] = defaultdict(list)
        self.before: dict[int, list[int]] = defaultdict(list)
        self.zeta = 0.0
        for i in self.N:
            check()
            for j in self.N:
                t = self.t(i, j) if self.t(i, j) < math.inf else self.site[i].service_min
                self.zeta = max(self.zeta, self.b[i] + t - self.a[j])
                if not self.is_barred(i, j):
                    self.arcs.append((i, j))
                    self.after[i].append(j)
                    self.before[j].append(i)

    def is_barred(self, i: int, j: int) -> bool:
        """Arcs that must be zero get no variables, so that more fits a restricted licence."""
        if i == j or i in self.destinations:  # Eqs. 32-35
            return True
        if j in self.origins:  # Eqs. 14, 16 and 20 leave no flow for these
            return True
        if i not in self.requests and j not in self.pickups:  # Eqs. 38-43, and an empty route
            return True
        if i in self.pickups and j not in self.requests:  # Eqs. 36 and 37
            return True
        if i in self.requests and j in self.requests and self.kind[i] != self.kind[j]:
            return True  # Eqs. 10, 11 and 15
        if i in self.dropoffs and j == i - self.h_r:  # Eq. 22
            return True
        # Eqs. 21, 23 and 24, with room for rounding; and legs that have no way.
        return self.a[i] + self.t(i, j) > self.b[j] + 1e-9

    def d(self, i: int, j: int) -> float:
        """Distance. Eq. 25 calls it w."""
        return self._leg(i, j)[0]

    def t(self, i: int, j: int) -> float:
        """Travel time, with the service time at i."""
        return self._leg(i, j)[1] + self.site[i].service_min

    def _leg(self, i: int, j: int) -> tuple[float, float]:
        depot = self.instance.depots[0]
        return self.instance.leg(where(self.site[i], depot), where(self.site[j], depot))

    def destination(self, origin: int) -> int:
        """The node at which a route from this origin must end."""
        return origin + self.h_d + 2 * self.h_r

    def kind_of(self, i: int, j: int) -> str:
        """The kind of module on an arc, which always has a request at one end."""
        return self.kind[i if i in self.requests else j]

    def _at_most(self, limit: int | None) -> int:
        return self.h_r if limit is None else min(limit, self.h_r)

    def _modules(self) -> Iterator[tuple[str, range]]:
        """μ numbers for each kind. Without a limit one will do, as trips can share a number."""
        first = 1
        for kind in self.instance.kinds:
            mu = self._at_most((self.instance.fleet.modules or {}).get(kind, 1))
            yield kind, range(first, first + mu)
            first += mu
