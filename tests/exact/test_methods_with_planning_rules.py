"""Every method under the planning rules. MPPDP_FULL=1 takes many more seeds."""

from dataclasses import replace
from itertools import permutations, product

import pytest

import mppdp
from mppdp import Costs, Fleet, InputError, PlatformType, Route, Solution, dropoff, pickup, swap
from tests.cases import FULL, case, expected, planning_instance, street
from tests.exact.test_methods_with_ride_limits import WAYS


@pytest.mark.parametrize(
    ("name", "optimum", "way"),
    [
        (name, optimum, way)
        for way, step in {"default": 1, "paper": 4, "exhaustive": 1, "exact": 1}.items()
        for name, optimum in expected("extended")[6 :: 1 if FULL else step]
    ],
)
def test_each_method_reaches_each_optimum(name, optimum, way):
    instance = case(name)
    if way == "exact" and instance.fleet.reuse_modules:
        with pytest.raises(InputError, match="reuse_modules"):
            mppdp.solve(instance, **WAYS[way])
        return
    result = mppdp.solve(instance, **WAYS[way])
    assert result.objective == pytest.approx(optimum, abs=1e-3)
    assert (result.status == "optimal") == ("method" in WAYS[way])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(600 if FULL else 15))
def test_the_search_and_exact_agree_with_enumeration(seed):
    instance = planning_instance(seed, 4 + seed % 2)
    optimum = mppdp.solve(instance, "exhaustive").objective
    assert mppdp.solve(instance, iterations=20_000).objective == pytest.approx(optimum)
    if not instance.fleet.reuse_modules:
        result = mppdp.solve(instance, **WAYS["exact"])
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-3))


def every_route(instance, requests):
    """With one request aboard at a time, and any swap or none between two."""
    between = [[], *([swap(site.id)] for site in instance.service_depots)]
    for order in permutations(requests):
        for swaps in product(between, repeat=len(order) - 1):
            pairs = zip([[], *swaps], order, strict=True)
            stops = [stop for first, r in pairs for stop in (*first, pickup(r), dropoff(r))]
            for depot, own in product(instance.depots, instance.specifications):
                yield Route(depot.id, stops, platform_type=own.id)


@pytest.mark.parametrize("seed", [seed for seed in range(18 if FULL else 6) if seed % 3])
def test_enumeration_is_no_worse_than_any_plan_that_is_written_out(seed):
    instance = planning_instance(seed, 3)
    a, b, c = (request.id for request in instance.requests)
    splits = [
        [[a, b, c]],
        [[a, b], [c]],
        [[a, c], [b]],
        [[b, c], [a]],
        [[a, b]],
        [[a, c]],
        [[b, c]],
    ]
    plans = (
        plan for split in splits for plan in product(*(every_route(instance, s) for s in split))
    )
    best = min(mppdp.check(instance, Solution(plan)).objective for plan in plans)
    assert mppdp.solve(instance, "exhaustive").objective <= best + 1e-9


@pytest.mark.parametrize(
    ("key", "changes"),
    [
        ("fleet.types", {"fleet": Fleet(types=[PlatformType("T")])}),
        ("fleet.stock", {"fleet": Fleet(stock={"0": {"freight": 1}})}),
        ("fleet.reuse_modules", {"fleet": Fleet(reuse_modules=True)}),
        ("fleet.max_service_depots", {"fleet": Fleet(max_service_depots=0)}),
        ("costs.rebalance", {"costs": Costs(rebalance=1)}),
        ("opening_cost", {"service_depots": [replace(street().service_depots[0], opening_cost=1)]}),
    ],
)
def test_the_papers_model_refuses_by_name_what_it_lacks(key, changes):
    instance = street(**changes)
    for attempt in (
        lambda: mppdp.solve(instance, "milp"),
        lambda: mppdp.exact.solve_unrepaired(instance, "eq30-sum"),
        lambda: mppdp.course.paper_graph(instance),
    ):
        with pytest.raises(InputError, match=f"^{key}: the paper's model"):
            attempt()


@pytest.mark.parametrize("seed", range(6))
def test_a_proof_that_is_cut_short_still_gives_a_true_bound(seed):
    instance = planning_instance(seed, 5, reuse=False)
    result = mppdp.solve(instance, "exact", solver="highs", time_limit=0, alns_start=False)
    assert result.bound <= mppdp.solve(instance, "exhaustive").objective + 1e-6


def test_the_exported_master_problem_has_the_sites_and_the_moves(tmp_path):
    import highspy

    instance, path = case("extended/22-types-rebalance-opening"), tmp_path / "master.lp"
    result = mppdp.solve(instance, **WAYS["exact"], export=path)
    assert "open_1" in path.read_text() and "moved_" in path.read_text()
    (highs := highspy.Highs()).setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.objective, abs=1e-3)
