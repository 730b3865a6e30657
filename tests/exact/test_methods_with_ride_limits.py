"""Every method under limits on rides and duration. MPPDP_FULL=1 takes many more seeds."""

import dataclasses
from itertools import permutations

import pytest

import mppdp
from mppdp import Fleet, Request, Route, Solution, Visit, dropoff, pickup
from tests.cases import (
    BENCHMARKS,
    FULL,
    case,
    expected,
    limited_instance,
    needs_benchmarks,
    rows,
    rush_hour,
    street,
    with_limits,
    with_short_cuts,
)

WAYS = {
    "default": {"iterations": 3000},
    "paper": {"preset": "paper"},
    "exhaustive": {"method": "exhaustive"},
    "exact": {"method": "exact", "solver": "highs", "gap": 0, "alns_start": False},
    "milp": {"method": "milp", "solver": "highs"},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "optimum"), expected("extended")[:6] if FULL else expected("extended")[1:6:2]
)
def test_each_method_reaches_each_optimum(name, optimum, way):
    result = mppdp.solve(case(name), **WAYS[way])
    if (name, way) == ("extended/06-duration", "paper"):
        # Its repairs serve whatever fits. Here that includes a route that does not pay.
        paying = [route for route in result.solution.routes if len(route.stops) > 2]
        assert mppdp.check(case(name), Solution(paying)).objective == pytest.approx(optimum)
        return
    assert result.objective == pytest.approx(optimum, abs=1e-3)
    assert (result.status == "optimal") == ("method" in WAYS[way])


@pytest.mark.parametrize("seed", range(12 if FULL else 6))
def test_enumeration_loses_nothing_against_every_order_of_stops(seed):
    instance = rush_hour(seed, 3)
    instance = instance.replace(fleet=dataclasses.replace(instance.fleet, platforms=1))
    stops = [stop(request.id) for request in instance.requests for stop in (pickup, dropoff)]
    orders = (o for size in (2, 4, 6) for o in permutations(stops, size))
    whole = [o for o in orders if all(dropoff(s.id) in o[i:] for i, s in enumerate(o))]
    plans = [Solution([Route(depot.id, order)]) for depot in instance.depots for order in whole]
    best = min(mppdp.check(instance, plan).objective for plan in [Solution(), *plans])
    assert mppdp.solve(instance, "exhaustive").objective == pytest.approx(best)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(800 if FULL else 20))
def test_the_search_and_exact_agree_with_enumeration(seed):
    instance = with_limits(with_short_cuts(seed), seed) if seed % 4 == 0 else limited_instance(seed)
    optimum = mppdp.solve(instance, "exhaustive").objective
    searched = mppdp.solve(instance, iterations=None if FULL else 20_000)
    assert searched.objective == pytest.approx(optimum)
    result = mppdp.solve(instance, **WAYS["exact"])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-3))


@pytest.mark.parametrize("seed", range(160 if FULL else 5))
def test_the_papers_model_agrees_with_enumeration(seed):
    instance = limited_instance(seed, 3)
    optimum = mppdp.solve(instance, "exhaustive").objective
    assert mppdp.solve(instance, **WAYS["milp"]).objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("limit", ["ride", "ride with a wait", "duration"])
@pytest.mark.parametrize("excess", [0, 9e-7, 3e-6])
def test_every_method_draws_the_line_where_the_checker_does(way, limit, excess):
    # The ride takes 10 minutes, or 30 between these windows. The round trip takes 40.
    ends = (Visit("10", (0, 10)), Visit("20", (40, 99))) if "wait" in limit else ("10", "20")
    most = {"ride": 10 - excess, "ride with a wait": 30 - excess}.get(limit)
    instance = street(
        requests=[Request("a", "freight", *ends, max_ride_min=most)],
        fleet=Fleet(1, max_duration_min=None if most else 40 - excess),
    )
    plan, is_allowed = Solution([Route("D", [pickup("a"), dropoff("a")])]), excess < 1e-6
    assert mppdp.check(instance, plan).feasible == is_allowed
    options = WAYS[way] | ({} if "method" in WAYS[way] else {"iterations": 20})
    assert (not mppdp.solve(instance, **options).report.unserved) == is_allowed


@needs_benchmarks
@pytest.mark.parametrize(
    "name",
    ["dial-a-ride/a3-30", "dial-a-ride/b4-32", "ropke-cordeau/CC35", *["dial-a-ride/b8-64"] * FULL],
)
def test_published_optima_are_proven(name):
    path = BENCHMARKS / f"{name}.txt"
    known = {r["instance"]: float(r["objective"]) for r in rows(path.parent / "best_known.csv")}
    result = mppdp.solve(mppdp.read(path), "exact", solver="highs", gap=1e-6)
    below = 0.2 if "ropke" in name else 0.005  # Ropke & Cordeau's are rounded up, leg by leg
    assert result.status == "optimal"
    assert known[path.stem] - below <= result.objective <= known[path.stem] + 0.005
