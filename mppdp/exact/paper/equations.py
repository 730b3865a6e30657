"""The paper's variables, objective and constraints, a group of equations to a function.

Each function yields constraints under the number of their equation and their indices.
Where the printed equation needs a repair, both forms are here, and `v.repairs` chooses.
"""

from collections.abc import Callable, Collection, Iterator
from itertools import chain, product

from mppdp.exact.paper.graph import Graph
from mppdp.exact.solvers.base import BINARY, Model, Var

Constraints = Iterator[tuple[str, Var]]


class Variables:
    """Eqs. 45-49. Eqs. 23, 24, 26, 27 and 29 limit single variables, so they are bounds here.

    x[i, j, k]  platform k drives from node i to node j
    y[i, j, m]  module m does; only modules of the arc's kind get a variable (Eqs. 10 and 11)
    e[k, u]     platform k uses u modules
    s[i, k]     the time at which platform k starts its service at node i
    c[i]        the load on leaving node i
    """

    def __init__(self, model: Model, g: Graph, repairs: Collection[str], check: Callable[[], None]):
        self.g = g
        self.sum = model.quicksum
        self.repairs = repairs

        def new(letter: str, *index: int, **options: Var) -> Var:
            check()
            return model.addVar(name="_".join(map(str, (letter, *index))), **options)

        self.x = {(i, j, k): new("x", i, j, k, vtype=BINARY) for i, j in g.arcs for k in g.K}
        self.y = {
            (i, j, m): new("y", i, j, m, vtype=BINARY)
            for i, j in g.arcs
            for m in g.M[g.kind_of(i, j)]
        }
        self.U = range(1, len(g.service_depots) + len(g.instance.depots) + 1)
        self.e = {(k, u): new("e", k, u, vtype=BINARY) for k in g.K for u in self.U}
        self.s = {(i, k): new("s", i, k, lb=g.a[i], ub=g.b[i]) for i in g.N for k in g.K}
        self.c = {i: new("c", i, ub=g.gamma.get(i, 0)) for i in g.N if i not in g.destinations}
        self.new = new

    def driven(self, i: int, j: int) -> Var:
        """Σₖ x[i, j, k]: 1 if any platform drives the arc."""
        return self.sum(self.x[i, j, k] for k in self.g.K)

    def x_out(self, i: int, k: int) -> Var:
        """Σⱼ x[i, j, k]: 1 if platform k leaves node i."""
        return self.sum(self.x[i, j, k] for j in self.g.after[i])

    def x_in(self, i: int, k: int) -> Var:
        """Σⱼ x[j, i, k]: 1 if platform k enters node i."""
        return self.sum(self.x[j, i, k] for j in self.g.before[i])

    def y_out(self, i: int, m: int) -> Var:
        """Σⱼ y[i, j, m]: 1 if module m leaves node i."""
        return self.sum(self.y[i, j, m] for j in self.g.after[i] if (i, j, m) in self.y)

    def y_in(self, i: int, m: int) -> Var:
        """Σⱼ y[j, i, m]: 1 if module m enters node i."""
        return self.sum(self.y[j, i, m] for j in self.g.before[i] if (j, i, m) in self.y)


def objective(g: Graph, v: Variables) -> Var:
    """Eq. 1, with its six terms B1 to B6 from Eqs. 2-7."""
    price = g.instance.costs
    platforms = v.sum(v.x_out(i, k) for i in g.origins for k in g.K)
    modules = v.sum(u * v.e[k, u] for k, u in v.e)
    km = v.sum(g.d(i, j) * v.driven(i, j) for i, j in g.arcs)
    minutes = v.sum(v.s[g.destination(i), k] - v.s[i, k] for i in g.origins for k in g.K)
    swaps = v.sum(v.x_in(i, k) for i in g.service_depots for k in g.K)
    unserved = g.h_r - v.sum(v.x_out(i, k) for i in g.pickups for k in g.K)
    return (
        price.platform * platforms
        + price.module * modules
        + price.per_km * km
        + price.per_hour / 60 * minutes
        + price.module_change * swaps
        + price.unserved * unserved
    )


def visit_at_most_once(g: Graph, v: Variables) -> Constraints:
    """Eq. 8: Σⱼ Σₖ x[i, j, k] ≤ 1. Eq. 19 says the same again of the origins."""
    for i in g.N:
        yield f"eq8_{i}", v.sum(v.x_out(i, k) for k in g.K) <= 1


def platform_carries_module(g: Graph, v: Variables) -> Constraints:
    """Eqs. 9-11: Σₖ x[i, j, k] = Σₘ y[i, j, m], over the modules of the right kind."""
    for i, j in g.arcs:
        yield f"eq9_{i}_{j}", v.driven(i, j) == v.sum(v.y[i, j, m] for m in g.M[g.kind_of(i, j)])


def pairing(g: Graph, v: Variables) -> Constraints:
    """Eqs. 12 and 13: the platform and the module that pick a request up also drop it off."""
    for i in g.pickups:
        for k in g.K:
            yield f"eq12_{i}_{k}", v.x_out(i, k) == v.x_out(i + g.h_r, k)
        for m in g.M[g.kind[i]]:
            yield f"eq13_{i}_{m}", v.y_out(i, m) == v.y_out(i + g.h_r, m)


def flow(g: Graph, v: Variables) -> Constraints:
    """Eqs. 14-16: what enters a node leaves it, but for the module at a service depot."""
    for i in g.requests:
        for k in g.K:
            yield f"eq14_{i}_{k}", v.x_in(i, k) == v.x_out(i, k)
        for m in g.M[g.kind[i]]:
            yield f"eq15_{i}_{m}", v.y_in(i, m) == v.y_out(i, m)
    for i, k in product(g.service_depots, g.K):
        yield f"eq16_{i}_{k}", v.x_in(i, k) == v.x_out(i, k)


def swap_changes_kind(g: Graph, v: Variables) -> Constraints:
    """Eqs. 17 and 18 for any number of kinds: where one kind enters, another leaves."""
    for i in g.service_depots:
        for number, own in enumerate(g.M.values(), start=1):
            others = (m for m in chain(*g.M.values()) if m not in own)
            entering = v.sum(v.y_in(i, m) for m in own)
            yield f"eq17_{i}_{number}", entering <= v.sum(v.y_out(i, m) for m in others)


def return_to_depot(g: Graph, v: Variables) -> Constraints:
    """Eq. 20: a platform that leaves an origin enters its destination."""
    for i, k in product(g.origins, g.K):
        yield f"eq20_{i}_{k}", v.x_out(i, k) == v.x_in(g.destination(i), k)


def time_passes(g: Graph, v: Variables) -> Constraints:
    """Eq. 21: s[i, k] + t[i, j] - ζ (1 - x[i, j, k]) ≤ s[j, k]."""
    for (i, j), k in product(g.arcs, g.K):
        yield f"eq21_{i}_{j}_{k}", v.s[i, k] + g.t(i, j) - g.zeta * (1 - v.x[i, j, k]) <= v.s[j, k]


def pickup_comes_first(g: Graph, v: Variables) -> Constraints:
    """Eq. 22. As printed it asks for the direct travel time, which bars a quicker way round."""
    for i, k in product(g.pickups, g.K):
        j = i + g.h_r
        least = g.site[i].service_min if "eq22-detour" in v.repairs else min(g.t(i, j), g.zeta)
        yield f"eq22_{i}_{k}", v.s[i, k] + least - g.zeta * (1 - v.x_out(i, k)) <= v.s[j, k]


def order_without_time(g: Graph, v: Variables) -> Constraints:
    """A repair of Eq. 21: where an arc takes no time, positions rule out cycles as time cannot."""
    # Within a solver's tolerance, an arc that is tiny beside ζ takes no time either.
    instant = [(i, j) for i, j in g.arcs if g.t(i, j) <= 1e-5 * g.zeta]
    instant = [(i, j) for i, j in instant if i not in g.origins and j not in g.destinations]
    if "eq21-zero-time" not in v.repairs or not instant:
        return
    last = len(g.N)
    position = {i: v.new("position", i, ub=last) for i in sorted({*chain(*instant)})}
    for i, j in instant:
        ahead = position[i] + 1 - (last + 1) * (1 - v.driven(i, j))
        yield f"eq21_order_{i}_{j}", ahead <= position[j]
    for i in g.pickups:
        if i in position and i + g.h_r in position:
            yield f"eq22_order_{i}", position[i] + 1 <= position[i + g.h_r]


def within_range(g: Graph, v: Variables) -> Constraints:
    """Eq. 25: Σᵢⱼ d[i, j] x[i, j, k] ≤ η."""
    if g.eta is not None:
        for k in g.K:
            yield f"eq25_{k}", v.sum(g.d(i, j) * v.x[i, j, k] for i, j in g.arcs) <= g.eta


def load_is_carried(g: Graph, v: Variables) -> Constraints:
    """Eq. 28: c[j] + M (1 - y[i, j, m]) ≥ c[i] + q[j]. The printed M is ζ, which is a time."""
    for (i, j, m), y in v.y.items():
        if j in g.requests:
            big_m = g.gamma[j] + g.q[j] if "eq28-big-m" in v.repairs else g.zeta
            yield f"eq28_{i}_{j}_{m}", v.c[j] + big_m * (1 - y) >= v.c[i] + g.q[j]


def empty_at_swaps(g: Graph, v: Variables) -> Constraints:
    """A repair of Eq. 29, which sets the load to zero at a swap whatever is aboard."""
    if "eq29-empty-swap" in v.repairs:
        for i in g.dropoffs:
            trip_ends = v.sum(v.driven(i, j) for j in g.after[i] if j not in g.requests)
            yield f"eq29_{i}", v.c[i] <= g.gamma[i] * (1 - trip_ends)


def weightless_requests_leave(g: Graph, v: Variables) -> Constraints:
    """A request of quantity zero is no load, so Eqs. 28 and 29 are repeated for a head count."""
    light = [i for i in g.pickups if g.q[i] <= 1e-4 * max(g.gamma[i], 1)]
    if not light:
        return
    change = dict.fromkeys(light, 1) | {i + g.h_r: -1 for i in light}
    aboard = {i: v.new("aboard", i, ub=len(light) * (i in g.requests)) for i in g.N}
    for i, j in g.arcs:
        big_m = (len(light) + 1) * (1 - v.driven(i, j))
        yield f"eq28_aboard_{i}_{j}", aboard[j] + big_m >= aboard[i] + change.get(j, 0)


def count_modules(g: Graph, v: Variables) -> Constraints:
    """Eq. 30: Σᵤ u e[k, u] counts the trips of platform k. As printed, it lacks the sum over j."""
    starts = [*g.origins, *g.service_depots]
    for k in g.K:
        used = v.sum(u * v.e[k, u] for u in v.U)
        if "eq30-sum" in v.repairs:
            yield f"eq30_{k}", used == v.sum(v.x_out(i, k) for i in starts)
        else:
            for j in g.N:
                yield f"eq30_{j}_{k}", used == v.sum(v.x.get((i, j, k), 0) for i in starts)


def one_route_each(g: Graph, v: Variables) -> Constraints:
    """Eq. 31: a platform sets out once. As printed, it may do so once from each depot."""
    each_depot = [[i for i in g.origins if g.stop[i].id == d.id] for d in g.instance.depots]
    groups = [list(g.origins)] if "eq31-one-route" in v.repairs else each_depot
    for (number, group), k in product(enumerate(groups, start=1), g.K):
        yield f"eq31_{number}_{k}", v.sum(v.x_out(i, k) for i in group) <= 1


def idle_depots_take_no_time(g: Graph, v: Variables) -> Constraints:
    """Eq. 44: an unused destination counts as reached at closing time, lest Eq. 5 go negative."""
    for i, k in product(g.destinations, g.K):
        yield f"eq44_{i}_{k}", v.s[i, k] + g.zeta * v.x_in(i, k) >= g.b[i]


def modules_in_stock(g: Graph, v: Variables) -> Constraints:
    """A repair: as printed, one module can be on any number of trips, so μ limits nothing."""
    if "module-stock" in v.repairs:
        starts = [*g.origins, *g.service_depots]
        for number, (kind, modules) in enumerate(g.M.items(), start=1):
            if (mu := (g.instance.fleet.modules or {}).get(kind)) is not None:
                yield f"stock_{number}", v.sum(v.y_out(i, m) for i in starts for m in modules) <= mu


# The last two constraints are not in the paper.


def rides_are_limited(g: Graph, v: Variables) -> Constraints:
    """s[i + h_r, k] - s[i, k] - service at i ≤ the limit, if platform k serves request i."""
    for i, request in zip(g.pickups, g.instance.requests, strict=True):
        if request.max_ride_min is not None:
            j = i + g.h_r
            most = request.max_ride_min + g.site[i].service_min + g.tolerance
            big_m = max(g.b[j] - g.a[i] - most, 0)
            for k in g.K:
                yield f"ride_{i}_{k}", v.s[j, k] - v.s[i, k] <= most + big_m * (1 - v.x_out(i, k))


def durations_are_limited(g: Graph, v: Variables) -> Constraints:
    """s[destination, k] - s[origin, k] ≤ the limit. An unused depot can keep it, by Eq. 44."""
    if (most := g.instance.fleet.max_duration_min) is not None:
        for i, k in product(g.origins, g.K):
            yield f"duration_{i}_{k}", v.s[g.destination(i), k] - v.s[i, k] <= most + g.tolerance


CONSTRAINTS = (
    visit_at_most_once,
    platform_carries_module,
    pairing,
    flow,
    swap_changes_kind,
    return_to_depot,
    time_passes,
    pickup_comes_first,
    order_without_time,
    within_range,
    load_is_carried,
    empty_at_swaps,
    weightless_requests_leave,
    count_modules,
    one_route_each,
    idle_depots_take_no_time,
    modules_in_stock,
    rides_are_limited,
    durations_are_limited,
)
