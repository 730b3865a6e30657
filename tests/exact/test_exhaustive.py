from itertools import permutations

import pytest

import mppdp
from mppdp import Fleet, InputError, Route, Solution, dropoff, pickup, swap
from tests.cases import FULL, case, expected, random_instance


@pytest.mark.parametrize(("name", "optimum"), expected("small", "errata"))
def test_known_optima(name, optimum):
    result = mppdp.solve(case(name), "exhaustive")
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    assert (result.status, result.bound) == ("optimal", result.objective)


@pytest.mark.parametrize("seed", range(12 if FULL else 6))
def test_pruning_loses_nothing_against_every_order_of_stops(seed):
    instance = random_instance(seed, 2)
    instance = instance.replace(fleet=Fleet(1, instance.fleet.capacity, instance.fleet.range_km))
    stops = [stop(request.id) for request in instance.requests for stop in (pickup, dropoff)]
    stops += [swap(depot.id) for depot in instance.service_depots]
    orders = [order for size in (2, 4, 5) for order in permutations(stops, size)]
    plans = [Solution([Route(depot.id, order)]) for depot in instance.depots for order in orders]
    best = min(mppdp.check(instance, plan).objective for plan in [Solution(), *plans])
    assert mppdp.solve(instance, "exhaustive").objective == pytest.approx(best)


def test_the_proof_of_concept_gives_the_papers_minutes():
    instance = mppdp.example("proof-of-concept")
    reports = [mppdp.solve(i, "exhaustive").report for i in (instance.conventional(), instance)]
    assert [(r.duration_min, r.empty_min) for r in reports] == [(190, 120), (140, 70)]


def test_a_large_instance_is_refused_with_advice():
    with pytest.raises(InputError, match=r"at most 8 requests.*use method"):
        mppdp.solve(mppdp.example(), "exhaustive")
