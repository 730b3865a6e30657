"""Two constraints that the paper does not have: limits on rides, and on a route's duration."""

from itertools import product

from mppdp.exact.paper.equations import Constraints
from mppdp.exact.paper.graph import Graph
from mppdp.exact.paper.variables import Variables


def rides_are_limited(g: Graph, v: Variables) -> Constraints:
    """s[i + h_r, k] - s[i, k] - service at i ≤ the limit, if platform k serves request i."""
    for i, request in zip(g.pickups, g.instance.requests, strict=True):
        if request.max_ride_min is not None:
            j, most = i + g.h_r, request.max_ride_min + g.site[i].service_min + g.tolerance
            big_m = max(g.b[j] - g.a[i] - most, 0)
            for k in g.K:
                yield f"ride_{i}_{k}", v.s[j, k] - v.s[i, k] <= most + big_m * (1 - v.x_out(i, k))


def durations_are_limited(g: Graph, v: Variables) -> Constraints:
    """s[destination, k] - s[origin, k] ≤ the limit. An unused depot can keep it, by Eq. 44."""
    if (most := g.instance.fleet.max_duration_min) is not None:
        for i, k in product(g.origins, g.K):
            yield f"duration_{i}_{k}", v.s[g.destination(i), k] - v.s[i, k] <= most + g.tolerance


LIMITS = (rides_are_limited, durations_are_limited)
