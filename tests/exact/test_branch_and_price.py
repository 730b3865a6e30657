"""The parts of branch and price, against enumeration and hand calculation."""

import math
from itertools import combinations

import numpy as np
import pytest

import mppdp
from mppdp import Costs, Depot, Fleet, Instance, Request, Route, Solution, Visit
from mppdp.exact.branch_and_price.arrays import EXACT
from mppdp.exact.branch_and_price.bounds import arc_bounds, relaxed_networks
from mppdp.exact.branch_and_price.column_generation import ColumnGeneration
from mppdp.exact.branch_and_price.cuts import violated_cuts
from mppdp.exact.branch_and_price.network import Network
from mppdp.exact.branch_and_price.pricing import Pricer
from mppdp.exact.branch_and_price.tree import MAX_REQUESTS, Tree
from mppdp.exact.clock import Clock
from mppdp.exact.exhaustive import cheapest_routes, extended, next_stops, paths_from
from mppdp.exact.solvers.choice import Choice
from tests.cases import FULL, case, limited_instance, random_instance, street, with_short_cuts


def every_route(instance):
    """Each feasible route with its cost. No path is dropped for another."""
    (own,) = instance.specifications
    for depot in instance.depots:
        paths = [next(paths_from(instance, depot, own))]
        while paths:
            path = paths.pop()
            stops = next_stops(instance, path, own)
            paths += filter(None, (extended(instance, path, stop, depot) for stop in stops))
            if path.stops and not path.aboard and path.stops[-1].type == "dropoff":
                report = mppdp.check(instance, Solution([route := Route(depot.id, path.stops)]))
                if {rule for rule, _ in report.violations} <= {"max-visits", "module-stock"}:
                    yield route, sum(report.cost_terms.values()) - report.cost_terms["unserved"]


@pytest.mark.parametrize("seed", range(60 if FULL else 30))
def test_pricing_finds_the_cheapest_route_whatever_the_duals_on_legs_and_cuts(seed):
    rng, instance = np.random.default_rng(seed), limited_instance(seed, 4)
    open_depots = [depot for depot in instance.service_depots if depot.max_visits]
    network = Network(instance := instance.replace(service_depots=open_depots))
    arcs = network.arcs
    duals = rng.normal(0, 10, len(arcs)) * (rng.random(len(arcs)) < rng.choice([0, 0.1, 1]))
    duals -= np.append(rng.uniform(0, 2, 4) * instance.costs.unserved, 0)[arcs["head"].clip(max=4)]
    cuts = {cut: rng.uniform(0, 100) for cut in combinations(range(4), 3) if rng.random() < 0.4}
    least = 0
    for route, cost in every_route(instance):
        driven = list(network.arcs_of(route))
        assert min(driven) >= 0, "a feasible route has lost an arc"
        paid = (dual for cut, dual in cuts.items() if np.isin(cut, arcs["head"][driven]).sum() > 1)
        least = min(least, cost + duals[driven].sum() + sum(paid))
    prices = arcs["cost"] + duals
    found = Pricer(network, Clock(None)).cheapest(prices, cuts, EXACT, unbarred=prices)
    assert (found[0].reduced_cost if found else 0) == pytest.approx(least, abs=1e-4)


def least_costs(instance):
    """By unserved requests and platforms, from every way to combine the cheapest routes."""
    n, least = len(instance.requests), {}
    routes = [(served, route) for (served, _), (_, route) in cheapest_routes(instance).items()]

    def combine(chosen, served, first):
        report = mppdp.check(instance, Solution(chosen))
        if report.feasible:
            key = n - len(served), len(chosen)
            least[key] = min(least.get(key, math.inf), report.objective)
            for i, (own, route) in enumerate(routes[first:], start=first + 1):
                if not own & served:
                    combine([*chosen, route], served | own, i)

    combine([], frozenset(), 0)
    return least


@pytest.mark.parametrize("seed", range(30 if FULL else 12))
def test_every_bound_is_sound_for_each_fleet(seed):
    instances = random_instance(seed, 4), limited_instance(seed, 4), with_short_cuts(seed)
    instance = instances[seed % 3]
    instance = instance.replace(requests=instance.requests[:4])
    network, start = Network(instance), mppdp.check(instance, Solution())
    all_bounds = [arc_bounds(network)]
    for relaxed in [network, *relaxed_networks(network)]:
        generation = ColumnGeneration(relaxed, Choice("highs", "").model(), Clock(None))
        tree = Tree(generation, start, all_bounds[0], 0)
        tree.try_pricing()
        tree.search()
        all_bounds.append(tree.bounds)
    for key, cost in least_costs(instance).items():
        assert max(bounds[key] for bounds in all_bounds) <= cost + 1e-4, key


def test_where_pricing_does_not_finish_a_relaxation_gives_the_fleet(monkeypatch):
    monkeypatch.setattr("mppdp.exact.branch_and_price.pricing.MOST_LABELS", 2**12)
    result = mppdp.solve(case("medium/20-tight"), "exact", solver="highs")
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert 0.9 * 1432.1775 < result.bound <= 1432.1775  # the best known
    assert result.fleet_bound == result.report.platforms
    assert "so no smaller fleet serves as many requests for less" in str(result)


def test_three_half_routes_break_a_cut():
    served = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]])
    assert violated_cuts(served, np.array([0.5, 0.5, 0.5, 1]), np.zeros(4), 9) == [(0, 1, 2)]
    assert violated_cuts(served, np.array([0.3, 0.3, 0.3, 1]), np.zeros(4), 9) == []


def test_two_hundred_requests_are_proven():
    """Each ten minutes, two parcels must leave at once: one a km east, and one a km west."""
    requests = [
        Request(f"{way}{i}", "freight", Visit("D", (10 * i,) * 2), Visit(way, (0, 10 * i + 1)))
        for i in range(100)
        for way in "EW"
    ]
    instance = Instance(
        locations={"D": (0, 0), "E": (1, 0), "W": (-1, 0)},
        speed_kmh=60,
        depots=[Depot("D", "D")],
        requests=requests,
        fleet=Fleet(3),
        costs=Costs(100, 0, 1, 0, 0, 500),
    )
    result = mppdp.solve(instance, "exact", solver="highs", time_limit=120)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * 100 + 200 * 2))
    assert result.fleet_bound == 2


def test_the_largest_instance_gets_a_bound_at_once():
    crowd = [Request(f"r{i}", "freight", "10", "20") for i in range(MAX_REQUESTS)]
    result = mppdp.solve(street(requests=crowd), "exact", time_limit=0)
    assert 1100 <= result.bound <= result.objective  # a platform and a module
