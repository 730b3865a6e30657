"""What the default preset adds, on instances whose answers can be worked out by hand."""

from itertools import pairwise

import numpy as np
import pytest

import mppdp
from mppdp import Costs, Depot, Fleet, Instance, Request, Route, Solution, Visit, alns
from mppdp.alns import Plan, history
from mppdp.alns.default.batches import Loop
from mppdp.alns.default.fleet_minimisation import Race
from tests.cases import FULL, case, expected, random_instance, with_missing_legs, with_short_cuts


def line(jobs, platforms=None):
    """Each job is a km along one road, and the minute at which it must be done there."""
    requests = [
        Request(name, "freight", Visit(name, (minute, minute)), Visit(name, (minute, minute)))
        for name, (_, minute) in jobs.items()
    ]
    return Instance(
        locations={"D": (0, 0), **{name: (km, 0) for name, (km, _) in jobs.items()}},
        speed_kmh=60,
        depots=[Depot("D", "D")],
        requests=requests,
        fleet=Fleet(platforms),
        costs=Costs(1000, 0, 1, 0, 0, 5000),
    )


def plan_of(instance, *routes):
    ends = mppdp.pickup, mppdp.dropoff
    stops = [[end(name) for name in route for end in ends] for route in routes]
    return Plan(instance, Solution(Route("D", route) for route in stops))


def names(plan):
    routes = plan.solution().routes
    return sorted("".join(s.id for s in route.stops if s.type == "pickup") for route in routes)


CROSSED = {"a": (10, 100), "b": (-10, 100), "c": (11, 200), "d": (-11, 200)}


def test_exchanging_tails_uncrosses_two_routes():
    plan = plan_of(line(CROSSED), "ad", "bc")
    plan.exchange_tails(0)
    assert names(plan) == ["ac", "bd"]
    assert plan.cost == 2 * (1000 + 22)


def test_a_string_is_consecutive_stops_and_spread_takes_another_route():
    jobs = {name: (i + 1, 100 * (i + 1)) for i, name in enumerate("abcdef")}
    plan = plan_of(line(jobs | {"g": (30, 100)}), "abcdef", "g")
    plan.remove_strings(2, False, [(2, 2, 0), (0, 0, 0)], by_time=False, spread=True)
    assert names(plan) == ["aef"]


def test_ejection_takes_the_place_of_the_request_in_the_way():
    plan = plan_of(line(CROSSED, platforms=1), "ad")
    plan.eject_for(1, seed=1)  # a and b are due at the same minute, 20 km apart
    assert names(plan) == ["bd"]


@pytest.mark.parametrize("seed", range(20))
def test_ejection_keeps_plans_feasible_and_serves_as_many(seed):
    rng = np.random.default_rng(seed)
    plan = alns.insertion_with_swaps(Plan(random_instance(seed, 25)), rng)
    for request in plan.unserved:
        served = len(plan.served)
        plan.eject_for(request, seed=seed)
        assert plan.cost == pytest.approx(plan.report().objective)
        assert len(plan.served) == served


def test_the_squeeze_saves_a_platform_that_the_operators_cannot():
    def nothing(plan, rng):
        return plan

    instance = line(CROSSED)
    options = {"initial": plan_of(instance, "a", "b", "c", "d").solution(), "destroy": [nothing]}
    platforms = [
        mppdp.solve(instance, iterations=200, settings={"squeeze_share": share}, **options)
        for share in (0, 0.45)
    ]
    assert [result.report.platforms for result in platforms] == [4, 2]


@pytest.mark.parametrize("seed", range(8))
def test_every_phase_keeps_plans_feasible_and_prices_them_as_the_checker_does(seed):
    def look(step):
        if step.iteration % 10 == 0:
            assert step.candidate.cost == pytest.approx(step.candidate.report().objective)

    result = mppdp.solve(random_instance(seed, 40), iterations=400, callback=look)
    assert result.history["best"].iloc[-1] == pytest.approx(result.objective)


@pytest.mark.parametrize(("name", "best_known"), expected("medium"))
def test_medium_cases_reach_their_best_known_values(name, best_known):
    for seed in range(3):
        assert mppdp.solve(case(name), iterations=20_000, seed=seed).objective <= best_known + 1e-4


def test_a_small_instance_is_cooled_again_and_again_and_every_seed_finds_its_optimum():
    instance = mppdp.experiments.stockholm(16, windows="hour", service_depots=1)
    bound = mppdp.solve(instance, "exact", solver="highs", gap=0, alns_start=False).bound
    one, many = (
        mppdp.solve(instance, iterations=3000, runs=10, settings={"reheats": on}) for on in (0, 1)
    )
    assert many.runs["objective"].max() == pytest.approx(bound, abs=1e-3)
    rises = [(own.history["temperature"].diff() > 0).sum() for own in (one, many)]
    assert rises[0] <= 2 < 5 <= rises[1]  # a cooling of 16 requests takes 16³ / 12 iterations
    assert ["reheat" in set(result.history["phase"]) for result in (one, many)] == [False, True]


def test_a_search_without_a_limit_ends_by_eq_52_or_at_its_cap():
    instance = mppdp.experiments.stockholm(16, windows="hour", service_depots=1)
    converged = mppdp.solve(instance, settings={"min_iterations": 2000})
    assert converged.stopped_by == "convergence" and 2000 <= converged.iterations < 3000
    capped = mppdp.solve(instance, settings={"min_iterations": 900, "max_iterations": 700})
    assert (capped.stopped_by, capped.iterations) == ("iterations", 700)


def test_the_search_agrees_with_enumeration_where_detours_are_short_cuts():
    for seed in range(1000, 1500 if FULL else 1025):
        instance = with_short_cuts(seed)
        instance = with_missing_legs(instance, seed, 0.15) if seed % 5 == 0 else instance
        optimum = mppdp.solve(instance, "exhaustive").objective
        assert mppdp.solve(instance).objective == pytest.approx(optimum), seed


@pytest.mark.parametrize(
    "instance", [case("large/cluster-tight-sd3"), with_short_cuts(7)], ids=[0, 1]
)
def test_a_callback_changes_nothing_and_sees_what_the_history_has(instance):
    steps = []
    alone = mppdp.solve(instance, iterations=600)
    watched = mppdp.solve(instance, iterations=600, callback=steps.append)
    assert watched.history.drop(columns="seconds").equals(alone.history.drop(columns="seconds"))
    assert [step.best.cost for step in steps] == pytest.approx(list(alone.history["best"]))
    for step in steps[::20]:
        assert step.current.cost == pytest.approx(step.current.report().objective)


def test_undoing_a_candidate_leaves_the_plan_as_it_was():
    steps, plain = [], {"squeeze_share": 0, "loose_share": 0}
    mppdp.solve(
        case("large/cluster-tight-sd3"), iterations=900, callback=steps.append, settings=plain
    )
    pairs = [(a, b) for a, b in pairwise(steps) if a.outcome == "rejected"]
    same = [a.before.solution() == b.before.solution() for a, b in pairs]
    assert len(same) > 200 and same.count(False) <= 2  # two phases begin at the best


@pytest.mark.parametrize("workers", [2, 3])
def test_one_run_on_several_cores_repeats_and_keeps_every_limit(workers):
    city = mppdp.experiments.stockholm(400, service_depots=1)
    city = city.replace(fleet=mppdp.Fleet(16, city.fleet.capacity, 250, {"freight": 9}))
    a, b = (mppdp.solve(city, iterations=3000, workers=workers) for _ in range(2))
    assert a.solution == b.solution and a.iterations == len(a.history) == 3000
    assert a.history["best"].is_monotonic_decreasing
    assert a.history["best"].iloc[-1] == pytest.approx(a.objective)
    assert a.objective < mppdp.solve(city, iterations=0).objective


def test_a_long_history_keeps_every_new_best_and_a_sample_of_the_rest(monkeypatch):
    instance = case("large/cluster-tight-sd3")
    whole = mppdp.solve(instance, iterations=9000).history.drop(columns="seconds")
    monkeypatch.setattr(history, "MOST_ROWS", 2000)
    result = mppdp.solve(instance, iterations=9000)
    assert 500 < len(result.history) <= 2000
    assert set(whole.index[whole["outcome"] == "best"]) <= set(result.history.index)
    assert result.history["current"].equals(whole["current"][result.history.index])


def test_the_papers_operators_still_run_under_the_defaults_phases():
    options = {"preset": "paper", "iterations": 300, "settings": {"squeeze_share": 0.45}}
    assert "squeeze" in set(mppdp.solve(mppdp.example(), **options).history["phase"])


def test_an_attempt_to_save_a_platform_does_not_spend_a_penalty_on_buying_it_back():
    # Each job needs a platform of its own, so one of the three is left out, for 5,000.
    instance = line({"a": (10, 60), "b": (20, 60), "c": (30, 60)}, platforms=2)
    base = plan_of(instance, "a", "b")
    loop = Loop(base, alns.PRESETS["default"], np.random.default_rng(0))
    race, limits = Race(loop, lambda: 0), set()
    for _ in range(10):
        attempt = race._new(base, [[0], [1]], 0)
        loop.go_to(attempt.plan)
        loop.penalties[:] = 5000
        loop.begin(attempt.batch)
        loop.run(20)
        assert len(loop.current.routes) == 1
        limits.add(round(attempt.batch.most_fixed))
    assert limits == {2000, 7000}


def test_the_squeeze_trades_three_swaps_for_a_platform():
    # Three swaps with their modules cost 497, and a platform with its module 471.
    instance = case("large/distributed-peak-sd3")
    squeezed = mppdp.solve(
        instance, iterations=20_000, runs=4, settings={"squeeze_share": 0.7}
    ).runs
    assert ((squeezed["platforms"] == 3) & (squeezed["swaps"] == 0)).any()


@pytest.mark.parametrize("name", ["large/cluster-tight-sd3", "large/distributed-peak-sd0"])
def test_legs_that_are_worked_out_cost_what_the_checker_says(name, monkeypatch):
    monkeypatch.setattr("mppdp.engine.arrays.MOST_IN_CACHE", 0)
    plan = alns.Plan(case(name), mppdp.solve(case(name), iterations=500).solution)
    assert len(plan.data.points) == len(plan.instance.locations)
    assert plan.cost == pytest.approx(plan.report().objective, rel=1e-12)
