"""A request's own `unserved_cost`, and a stop at whichever depot serves it, in every layer."""

import json
from dataclasses import replace

import numpy as np
import pytest

import mppdp
from mppdp import Costs, Depot, Fleet, InputError, Request, Route, Solution, Visit, dropoff, pickup
from mppdp.alns import Plan
from mppdp.alns.presets import OPERATORS
from tests.cases import TIMES, street, variant_instance, with_prizes, with_stops_at_any_depot

each_rule = pytest.mark.parametrize("rule", [with_prizes, with_stops_at_any_depot])
BY_DISTANCE = {"service_depots": [], "costs": Costs(0, 0, 1, 0, 0, 5000)}


def prizes(near, far):
    """From the depot at 0 and back, serving the near one is 20 km, and the far one or both 100."""
    requests = [
        Request("near", "freight", "0", "10", unserved_cost=near),
        Request("far", "freight", "0", "50", unserved_cost=far),
    ]
    return street(requests=requests, **BY_DISTANCE)


def two_depots(platforms):
    """With depots at 0 and 50, a parcel goes to 10, and an empty crate comes back from 30."""
    requests = [Request("out", "freight", Visit(None), "10"), Request("in", "freight", "30", None)]
    depots, fleet = [Depot("west", "0"), Depot("east", "50")], Fleet(platforms, {"freight": 4})
    return street(requests=requests, depots=depots, fleet=fleet, **BY_DISTANCE)


def closing_early(instance):
    """The crate must be back by minute 45, which only a platform from the east can do."""
    out, back = instance.requests
    return instance.replace(requests=[out, replace(back, dropoff=Visit(None, (0, 45)))])


@pytest.mark.parametrize("method", ["exhaustive", "default", "paper"])
@pytest.mark.parametrize(
    ("instance", "cost", "unserved"),
    [
        (prizes(19, 79), 19 + 79, ("near", "far")),
        (prizes(21, 79), 20 + 79, ("far",)),
        (prizes(21, 81), 100, ()),
        (prizes(0, None), 100, None),
        (two_depots(1), 60, ()),  # 0, 10, 30, 0
        (closing_early(two_depots(2)), 20 + 40, ()),
        (closing_early(two_depots(1)), 40 + 80, ()),  # 50, 30, 50, 10, 50
    ],
    ids=range(7),
)
def test_optima_worked_out_by_hand(instance, cost, unserved, method):
    options = {"method": method} if method == "exhaustive" else {"preset": method}
    report = mppdp.solve(instance, **options).report
    assert report.objective == pytest.approx(cost)
    assert unserved is None or report.unserved == unserved


def test_the_checker_puts_a_stop_at_its_routes_depot():
    stops = [pickup("out"), dropoff("out")]
    for depot, place, km in (("west", "0", 20), ("east", "50", 80)):
        report = mppdp.check(two_depots(1), Solution([Route(depot, stops)]))
        assert (report.km, report.timetable()["location"][1]) == (km, place)


@each_rule
@pytest.mark.parametrize("seed", range(20 * TIMES))
def test_the_default_search_finds_the_optimum(rule, seed):
    instance = variant_instance(seed, rule, 4 + seed % 2)
    optimum = mppdp.solve(instance, "exhaustive").objective
    assert mppdp.solve(instance).objective == pytest.approx(optimum)


@each_rule
@pytest.mark.parametrize("seed", range(16 * TIMES))
def test_every_operator_and_the_compiled_loop_keep_the_checkers_price(rule, seed):
    instance, rng = variant_instance(seed, rule, 6 + seed % 20), np.random.default_rng(seed)
    plan = Plan(instance)
    for role in ("repair", "destroy") * 15:
        plan = rng.choice(list(OPERATORS[role].values()))(plan, rng)
        assert plan.report().feasible and plan.cost == pytest.approx(plan.report().objective)
    result = mppdp.solve(instance, iterations=3_000)
    assert result.history["best"].iloc[-1] == pytest.approx(result.objective)


@pytest.mark.parametrize("instance", [prizes(0, None), closing_early(two_depots(2))], ids=range(2))
def test_json_and_the_tables_keep_them(instance, tmp_path):
    mppdp.write(instance, tmp_path / "day.json")
    assert json.loads((tmp_path / "day.json").read_text())["format"] == "mppdp-instance/3"
    assert mppdp.read(tmp_path / "day.json") == instance
    for name in ("tables", "day.xlsx"):
        mppdp.write_tables(instance, tmp_path / name)
        assert mppdp.read(tmp_path / name).requests == instance.requests


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_the_other_exact_methods_refuse_them_by_name(method):
    for instance, name in ((prizes(1, 2), "unserved_cost"), (two_depots(1), "location: null")):
        with pytest.raises(InputError, match=f"{name}: .*has no such rule"):
            mppdp.solve(instance, method)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (Request("r", "freight", None, None), "only one may be at any depot"),
        (
            Request("r", "freight", "0", "10", unserved_cost=-1),
            "unserved_cost: must not be negative",
        ),
    ],
)
def test_what_makes_no_sense_is_named(request_, message):
    with pytest.raises(InputError, match=message):
        street(requests=[request_])
