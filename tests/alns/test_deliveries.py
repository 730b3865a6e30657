"""Where all is loaded at the depot, the engine leaves the pickups out. The checker does not."""

import numpy as np
import pytest

import mppdp
from benchmarks.instances import deliveries
from mppdp import Costs, Fleet, PlatformType, Request, Route, Solution, Visit
from mppdp.alns import Plan
from mppdp.alns.presets import OPERATORS
from tests.cases import TIMES


def varied(seed, customers):
    """Deliveries with some of: windows, two kinds, a range, few platforms, a mixed fleet."""
    rng, plain = np.random.default_rng(seed), deliveries(customers, 3, seed)
    kinds = ["goods", "post"][: 1 + (rng.random() < 0.3)]

    def request(old):
        opens = rng.uniform(0, 500)
        window = (opens, opens + 300) if seed % 2 else old.dropoff.window
        dropoff = Visit(old.dropoff.location, window, 5)
        return Request(old.id, str(rng.choice(kinds)), old.pickup, dropoff, old.quantity)

    small = PlatformType("small", capacity=dict.fromkeys(kinds, 18), costs={"platform": 5})
    fleet = Fleet(
        platforms=3 if rng.random() < 0.3 else None,
        capacity=dict.fromkeys(kinds, 30),
        range_km=rng.choice([180, 1000]),
        types=[small, PlatformType("large", count=2)] if rng.random() < 0.4 else (),
    )
    requests = list(map(request, plain.requests))
    return plain.replace(requests=requests, fleet=fleet, costs=Costs(40, 0, 1, 6, 0, 400))


def assert_priced_right(plan):
    assert plan.report().violations == ()
    assert plan.cost == pytest.approx(plan.report().objective)


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_every_operator_keeps_the_rules_and_the_checkers_price(seed):
    plan, rng = Plan(varied(seed, 8 + seed % 12)), np.random.default_rng(seed)
    assert plan.data.loads_at_start
    for _ in range(25):
        for role in ("repair", "destroy"):
            plan = rng.choice(list(OPERATORS[role].values()))(plan, rng)
            assert_priced_right(plan)
    assert Plan(plan.instance, plan.solution()).cost == pytest.approx(plan.cost)
    mppdp.solve(plan.instance, iterations=100, callback=lambda s: assert_priced_right(s.candidate))


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_the_search_agrees_with_enumeration(seed):
    instance = varied(seed, 5)
    optimum = mppdp.solve(instance, "exhaustive").objective
    assert mppdp.solve(instance, iterations=1000).objective == pytest.approx(optimum)


def rounds(places, *orders, capacity=9):
    """A plan for one parcel to each place, at a euro a km."""
    instance = mppdp.Instance(
        locations={"D": (0, 0), **places},
        depots=[mppdp.Depot("D", "D")],
        requests=[Request(name, "goods", Visit("D", (0, 0)), name) for name in places],
        fleet=Fleet(capacity={"goods": capacity}),
        costs=Costs(0, 0, 1, 0, 0, 1000),
    )
    stops = ([*map(mppdp.pickup, order), *map(mppdp.dropoff, order)] for order in orders)
    return Plan(instance, Solution(Route("D", own) for own in stops))


def test_exchanging_tails_moves_the_loads_too():
    places = {"a": (10, 0), "b": (-10, 0), "c": (11, 0), "d": (-11, 0)}
    plan = rounds(places, "ad", "bc", capacity=2)
    plan.exchange_tails(0)
    assert_priced_right(plan)
    assert plan.cost == 2 * 22
