"""Both exact methods against optima by enumeration. MPPDP_FULL=1 runs every case, not a sample."""

import dataclasses
import signal
import threading

import pytest

import mppdp
from mppdp import Fleet, InputError, Request
from mppdp.exact.branch_and_price import pricing
from mppdp.exact.clock import Clock
from mppdp.exact.paper.graph import Graph
from mppdp.exact.paper.model import PaperModel, estimated_variables
from mppdp.exact.solvers.choice import Choice
from tests.cases import (
    CASES,
    FULL,
    case,
    expected,
    random_instance,
    rows,
    street,
    with_missing_legs,
)

METHODS = ["exact", "milp"]


def proven(instance, method, **options):
    options |= {"alns_start": False} if method == "exact" else {}
    result = mppdp.solve(instance, method, **{"gap": 0, "solver": "highs", **options})
    assert (result.status, result.stopped_by) == ("optimal", "proof")
    assert result.bound == pytest.approx(result.objective, rel=1e-5, abs=1e-5)
    return result


@pytest.mark.parametrize(("name", "optimum"), expected("small", "errata"))
def test_exact_reaches_each_optimum(name, optimum):
    assert proven(case(name), "exact").objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "optimum"),
    expected("errata") + (expected("small") if FULL else expected("small")[2::12]),
)
def test_milp_reaches_each_optimum(name, optimum):
    assert proven(case(name), "milp").objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "requests", "seed"),
    [("exact", 5, seed) for seed in range(600 if FULL else 24)]
    + [("milp", 3, seed) for seed in range(200 if FULL else 6)],
)
def test_agreement_with_exhaustive_search(method, requests, seed):
    instance = random_instance(seed, requests)
    optimum = mppdp.solve(instance, "exhaustive").objective
    assert proven(instance, method).objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("alns_start", [False, True])
@pytest.mark.parametrize(("name", "best_known"), expected("medium")[: None if FULL else 5])
def test_medium_cases_are_proven(name, best_known, alns_start):
    result = mppdp.solve(case(name), "exact", solver="highs", alns_start=alns_start)
    assert result.status == "optimal"
    running = result.report.cost_terms["per_km"] + result.report.cost_terms["per_hour"]
    assert result.objective - result.bound <= 0.004 * running + 0.002
    assert result.bound <= best_known + 1e-3


def test_a_poor_start_does_not_reach_the_bound():
    poor = mppdp.solve(case("medium/10-both"), preset="paper", iterations=0)
    assert poor.objective > 1400
    result = proven(poor.instance, "exact", initial=poor.solution)
    assert result.objective == pytest.approx(1364.7117, abs=1e-3)


BROKEN_RULE = {
    "eq31-one-route": "same-depot",
    "eq29-empty-swap": "swap-empty",
    "module-stock": "module-stock",
    "eq21-zero-time": "unknown-id",  # the cycle has no depot
}


@pytest.mark.parametrize("row", rows(CASES / "errata" / "expected.csv"), ids=lambda r: r["case"])
def test_each_repair_is_needed(row):
    repair, wrong = row["case"], row["without_the_repair"]
    attempt = mppdp.exact.solve_unrepaired(case(f"errata/{repair}"), repair)
    if wrong == "infeasible":
        assert attempt.objective is None
        assert "no plan at all" in str(attempt)
        return
    assert attempt.objective == pytest.approx(float(wrong), abs=1e-3)
    rules = {violation.rule for violation in attempt.report.violations}
    assert BROKEN_RULE[repair] in rules if repair in BROKEN_RULE else not rules


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({}, 1000 + 200 + 100 + 105 + 10),  # one platform, two modules, 100 km, 105 min, a swap
        ({"requests": []}, 0),
        ({"fleet": Fleet(0)}, 10_000),
        ({"fleet": Fleet(2, {"passenger": 1, "freight": 1})}, 10_000),
        ({"fleet": Fleet(modules={"passenger": 0, "freight": 0})}, 10_000),
        ({"costs": mppdp.Costs(0, 0, 0, 0, 0, 0)}, 0),
    ],
)
def test_edge_cases_by_hand(method, changes, optimum):
    assert proven(street(**changes), method).objective == pytest.approx(optimum)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seconds", [0, 0.5])
def test_a_time_limit_gives_a_plan_that_is_not_called_optimal(method, seconds):
    result = mppdp.solve(case("medium/20-tight"), method, solver="highs", time_limit=seconds)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound <= 1432.1775 <= result.objective + 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt_gives_the_best_plan_so_far(method):
    mppdp.solve(street(), method)  # so that the signal does not land in an import
    threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
    result = mppdp.solve(case("medium/20-tight"), method, solver="highs", gap=0, time_limit=30)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")


def test_pricing_that_outgrows_its_memory_stops_with_a_plan(monkeypatch):
    monkeypatch.setattr(pricing, "MOST_LABELS", 1)
    result = mppdp.solve(case("medium/20-tight"), "exact", solver="highs")
    assert (result.status, result.stopped_by) == ("feasible", "memory")


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_model_is_refused(method):
    crowd = [Request(f"r{i}", "freight", "10", "20") for i in range(400)]
    with pytest.raises(InputError, match=r"\d,\d\d\d (variables|arcs).*use method 'alns'"):
        mppdp.solve(street(requests=crowd), method)


def test_the_estimate_counts_every_x_and_y():
    g = Graph(street())
    g.connect()
    v = PaperModel(Choice("highs", "").model(), g, mppdp.exact.REPAIRS, Clock(None)).v
    assert estimated_variables(street()) == len(v.x) + len(v.y)


def test_a_plan_that_is_late_only_within_the_solvers_tolerance_is_cut_off():
    # ζ is 10 million, so an x of 1 - 1e-7 would hide the minute by which f and p collide.
    day = (0, 1e7)
    requests = [
        Request("f", "freight", mppdp.Visit("10", (10, 10)), mppdp.Visit("20", day)),
        Request("p", "freight", mppdp.Visit("20", day), mppdp.Visit("30", (0, 29.9))),
    ]
    instance = street(requests=requests, depots=[mppdp.Depot("D", "0", day)])
    assert mppdp.solve(instance, "milp", solver="highs").report.unserved == ("p",)


def fleet_first(seed, requests):
    """A platform costs 100,000, so that 0.4% of the total is more than any plan's distance."""
    return random_instance(seed, requests).replace(costs=mppdp.Costs(100_000, 0, 1, 0, 0, 10**6))


@pytest.mark.parametrize(("method", "requests"), [("exact", 5), ("milp", 3)])
def test_a_dear_platform_does_not_make_a_long_plan_optimal(method, requests):
    for seed in range(50 if FULL else 6):
        instance = fleet_first(seed, requests)
        best = mppdp.solve(instance, "exhaustive").report
        cold = {"alns_start": False} if method == "exact" else {}
        result = mppdp.solve(instance, method, solver="highs", **cold)
        assert result.status == "optimal", seed
        assert result.objective - best.objective <= 0.005 * best.km + 1e-6, seed


def test_a_given_gap_is_a_share_of_the_whole_cost_and_is_printed():
    instance = case("medium/10-both")
    poor = mppdp.solve(instance, preset="paper", iterations=0)
    result = mppdp.solve(instance, "exact", gap=0.9, initial=poor.solution, alns_start=False)
    assert (result.status, result.objective) == ("optimal", poor.objective)
    assert result.bound < 2 * 470.52  # it has not even ruled out a single platform
    assert f"optimal within {1 - result.bound / poor.objective:.0%}," in str(result)
    assert ": optimal, objective" in str(proven(street(), "exact"))


def at_the_edge(limit, excess):
    """Two parcels that one platform can serve only if this limit may be passed by `excess`."""
    then, room = mppdp.Visit("10", (10, 10)), {"freight": 2 - excess * (limit == "capacity")}
    there = mppdp.Visit("20", (0, 20 - excess * (limit == "window")))
    return street(
        requests=[Request("a", "freight", then, there), Request("b", "freight", then, there)],
        depots=[mppdp.Depot("D", "0", (0, 40 - excess * (limit == "return")))],
        fleet=Fleet(1, room, 40 - excess * (limit == "range")),
    )


@pytest.mark.parametrize("method", ["exhaustive", "alns", *METHODS])
@pytest.mark.parametrize("limit", ["capacity", "window", "return", "range"])
@pytest.mark.parametrize("excess", [0, 2e-7, 9e-7, 1e-6, 1.1e-6, 2e-6, 1e-5])
def test_every_method_draws_the_line_where_the_checker_does(method, limit, excess):
    instance = at_the_edge(limit, excess)
    both = [mppdp.pickup("a"), mppdp.pickup("b"), mppdp.dropoff("a"), mppdp.dropoff("b")]
    is_allowed = excess <= 1e-6
    assert mppdp.check(instance, mppdp.Solution([mppdp.Route("D", both)])).feasible == is_allowed
    result = mppdp.solve(instance, method, **({"iterations": 50} if method == "alns" else {}))
    assert (not result.report.unserved) == is_allowed


def weightless(instance):
    return instance.replace(
        requests=[
            dataclasses.replace(r, quantity=r.quantity * (r.quantity > 2))
            for r in instance.requests
        ]
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(30 if FULL else 4))
@pytest.mark.parametrize("change", [with_missing_legs, lambda instance, _: weightless(instance)])
def test_missing_legs_and_quantities_of_zero_in_every_method(change, seed):
    instance = change(random_instance(seed, 3), seed)
    if seed % 3 == 0:  # where 0 × infinity would be NaN
        instance = instance.replace(costs=mppdp.Costs(per_km=0, per_hour=0, unserved=900))
    optimum = mppdp.solve(instance, "exhaustive").objective
    for method in METHODS:
        assert proven(instance, method).objective == pytest.approx(optimum, abs=1e-3)
    for preset in ("paper", "default"):
        result = mppdp.solve(change(random_instance(seed, 25), seed), preset=preset, iterations=60)
        assert len(mppdp.explain(result)) == len(result.report.unserved)
