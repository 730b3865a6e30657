"""The kernels and the search under the planning rules, held to the checker."""

from dataclasses import replace

import numpy as np
import pytest

import mppdp
from mppdp import Costs, Fleet, PlatformType, Request, ServiceDepot, Visit
from mppdp.alns import Plan
from mppdp.alns.presets import OPERATORS
from mppdp.experiments import stockholm
from tests.cases import TIMES, planning_instance, street, with_planning_rules


def assert_priced_right(plan):
    report = plan.report()
    assert report.feasible, report
    assert plan.cost == pytest.approx(report.objective)


@pytest.mark.parametrize("seed", range(45 * TIMES))
def test_every_operator_keeps_the_rules_and_the_checkers_price(seed):
    plan, rng = Plan(planning_instance(seed, 6 + seed % 10)), np.random.default_rng(seed)
    for _ in range(25):
        for role in ("repair", "destroy"):
            plan = rng.choice(list(OPERATORS[role].values()))(plan, rng)
            assert_priced_right(plan)


@pytest.mark.parametrize("seed", range(45 * TIMES))
def test_an_insertion_and_a_removal_cost_what_they_say(seed):
    instance, rng = planning_instance(seed, 10), np.random.default_rng(seed)
    plan, penalty = Plan(instance), instance.costs.unserved
    for request in np.concatenate([rng.permutation(10), rng.permutation(10)]):
        before = plan.report().objective
        if request in plan.served:
            saving = plan.savings()[plan.served.tolist().index(request)]
            plan.remove([request])
            assert plan.report().objective == pytest.approx(before - saving + penalty)
            before = plan.report().objective
        if place := plan.find_insertion(request, with_swaps=True, blink=0.2, seed=seed):
            assert plan.cost == pytest.approx(before)  # looking has changed nothing
            plan.insert(place)
            assert plan.report().objective == pytest.approx(before + place.cost - penalty)
    assert_priced_right(Plan(instance, plan.solution()))


@pytest.mark.parametrize("seed", range(20 * TIMES))
def test_the_compiled_loop_keeps_the_rules_and_the_checkers_price(seed):
    instance = planning_instance(seed, 8 + seed % 20)
    watched = mppdp.solve(
        instance, iterations=150, callback=lambda step: assert_priced_right(step.candidate)
    )
    assert watched.objective == mppdp.solve(instance, iterations=150).objective
    result = mppdp.solve(instance, iterations=3_000)
    assert result.history["best"].iloc[-1] == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(6 * TIMES))
def test_one_thread_or_two_keep_the_rules_on_a_larger_day(seed):
    city = stockholm(44, windows="narrow", service_depots=2, seed=seed)
    instance = with_planning_rules(
        city.replace(fleet=Fleet(capacity={"passenger": 4, "freight": 4})), seed
    )
    result = mppdp.solve(instance, iterations=4_000, workers=1 + seed % 2)
    assert result.history["best"].iloc[-1] == pytest.approx(result.objective)


def shifts(lanes, **changes):
    """In each lane, freight fills one module in the morning, and passengers another later on."""
    requests = [
        Request(f"{kind[0]}{lane}-{i}", kind, Visit("10", (t, t)), Visit("20", (t + 10, t + 10)), 4)
        for lane in range(lanes)
        for kind, opens in (("freight", 100), ("passenger", 600))
        for i, t in enumerate(range(opens, opens + 160, 20))
    ]
    costs = Costs(300, 100, per_km=0.01, per_hour=0, module_change=10, unserved=5000)
    fleet = Fleet(None, {"passenger": 4, "freight": 4}, types=changes.pop("types", ()))
    return street(requests=requests, fleet=fleet, costs=costs, **changes)


@pytest.mark.parametrize(("price", "platforms"), [(200, 3), (800, 3), (900, 6)])
def test_a_site_is_opened_where_all_its_swaps_together_pay_for_it(price, platforms):
    # Each of three swaps saves 300 - 10 euros, and so the site is worth 870.
    sites = [ServiceDepot("S", "20", opening_cost=price), ServiceDepot("T", "10", opening_cost=999)]
    report = mppdp.solve(shifts(3, service_depots=sites), iterations=20_000).report
    assert (report.platforms, report.opened) == (platforms, ("S",) * (platforms == 3))


@pytest.mark.parametrize(
    ("premium", "count", "modular"), [(280, None, 3), (280, 2, 2), (300, None, 0)]
)
def test_modular_platforms_are_bought_as_far_as_they_pay(premium, count, modular):
    types = [
        PlatformType("modular", count=count, costs={"platform": 300 + premium}),
        PlatformType("plain", swaps=False),
    ]
    instance = shifts(3, types=types, service_depots=[ServiceDepot("S", "20")])
    report = mppdp.solve(instance, iterations=10_000).report
    assert report.platforms_by_type == {"modular": modular, "plain": 6 - 2 * modular}


def test_the_one_cheap_site_is_found_among_fifty():
    sites = [ServiceDepot(f"S{i}", str(10 * (i % 6)), opening_cost=150 + i) for i in range(50)]
    sites[37] = replace(sites[37], opening_cost=60)
    assert mppdp.solve(shifts(3, service_depots=sites), iterations=5_000).report.opened == ("S37",)
