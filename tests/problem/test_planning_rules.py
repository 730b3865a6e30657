"""Types of platform, module inventory and sites in the checker. The figures are worked by hand."""

from dataclasses import replace

import pytest

import mppdp
from mppdp import (
    Depot,
    Fleet,
    InputError,
    PlatformType,
    Request,
    Route,
    ServiceDepot,
    Solution,
    Visit,
    dropoff,
    pickup,
    swap,
)
from tests.cases import street


def route(text, platform_type=None, depot="D"):
    """ "f S p" serves f, swaps at S and serves p."""
    stops = ([swap(x)] if x[0].isupper() else [pickup(x), dropoff(x)] for x in text.split())
    return Route(depot, [stop for some in stops for stop in some], platform_type=platform_type)


def day(rebalance=0, opening=0, **fleet):
    """Three kinds of work along the street. S and T are at km 30 and 40, and Y at the depot."""
    return street(
        depots=[Depot("D", "0"), Depot("E", "50")],
        service_depots=[
            ServiceDepot(name, place, service_min=5, opening_cost=opening)
            for name, place in (("S", "30"), ("S2", "30"), ("T", "40"), ("Y", "0"))
        ],
        requests=[
            Request("f", "freight", "10", "20", 3),
            Request("p", "passenger", "40", "50", 2),
            Request("g", "freight", "20", "10"),
            Request("q", "passenger", "10", "10"),
        ],
        fleet=Fleet(3, {"passenger": 4, "freight": 4}, **fleet),
        costs=replace(street().costs, rebalance=rebalance),
    )


def checked(instance, *routes):
    return mppdp.check(instance, Solution(route(r) if isinstance(r, str) else r for r in routes))


VAN = PlatformType(
    "van", swaps=False, capacity={"freight": 3}, costs={"platform": 70, "module": 0, "per_km": 2}
)
BUS = PlatformType("bus", count=1, depot="E", costs={"per_hour": 120})


def test_each_route_pays_the_prices_of_its_type():
    report = checked(day(types=[VAN, BUS]), route("f", "van"), route("p", "bus", "E"))
    # The van drives 40 km in 40 minutes, and the bus 20 in 20.
    terms = {"platform": 1070, "module": 100, "per_km": 100, "per_hour": 80, "module_change": 0}
    assert report.cost_terms == pytest.approx(terms | {"unserved": 10_000})
    assert report.platforms_by_type == {"van": 1, "bus": 1}
    table = report.cost_table()
    assert (table["amount"] * table["price"]).tolist() == pytest.approx(table["cost"].tolist())
    assert report.route_table()["platform_type"].tolist() == ["van", "bus"]
    assert "2 (1 van, 1 bus)" in str(report)


def test_a_types_own_limits_replace_the_fleets_even_where_they_are_looser():
    roomy = PlatformType("roomy", range_km=100, max_duration_min=100)
    instance = day(range_km=10, max_duration_min=10, types=[roomy, VAN])
    assert checked(instance, route("p", "roomy")).feasible
    assert [v.rule for v in checked(instance, route("f", "van")).violations] == [
        "range",
        "duration",
    ]


@pytest.mark.parametrize(
    ("fleet", "routes", "rule", "words"),
    [
        ({"types": [VAN]}, ["f"], "platform-type", "names no platform_type"),
        ({"types": [VAN]}, [route("f", "vam")], "platform-type", "did you mean 'van'"),
        ({}, [route("f", "van")], "platform-type", "the fleet has none"),
        ({"types": [VAN]}, [route("p", "van")], "type-kind", "serves passenger"),
        ({"types": [BUS]}, [route("p", "bus")], "type-depot", "based at E"),
        ({"types": [replace(VAN, capacity=None)]}, [route("f S p", "van")], "type-swaps", "1 swap"),
        (
            {"types": [BUS]},
            [route(r, "bus", "E") for r in "fp"],
            "type-count",
            "2 routes of type bus",
        ),
        (
            {"types": [replace(VAN, capacity={"freight": 2})]},
            [route("f", "van")],
            "capacity",
            "above 2",
        ),
        ({"stock": {"30": {"passenger": 0}}}, ["f S p"], "place-stock", "1 passenger module at 30"),
        ({"stock": {"0": {"freight": 1}}}, ["f", "g"], "place-stock", "where the stock is 1"),
        ({"stock": {"30": {"freight": 0}}}, ["f S p S g"], "place-stock", "1 freight module at 30"),
        ({"max_service_depots": 1}, ["f S p S2 g"], "max-service-depots", "(S, S2)"),
        (
            {"modules": {"freight": 1}, "reuse_modules": True},
            ["f S p T g"],
            "module-stock",
            "2 freight modules",
        ),
    ],
)
def test_each_broken_rule_has_its_name(fleet, routes, rule, words):
    ((found, message),) = checked(day(**fleet), *routes).violations
    assert found == rule and words in message


@pytest.mark.parametrize(
    ("routes", "drawn"),
    [
        (["f S p S g"], 2),
        (["f S p S2 g"], 2),  # another service depot, but the same place
        (["f S p T g"], 3),
        (["f S p S g S q"], 2),
        (["f S p Y g"], 3),  # the first module began at the depot, but was left at S
        (["f S p", "q S g"], 4),  # no platform takes another's
    ],
)
def test_a_platform_reuses_only_what_it_has_left_at_that_place(routes, drawn):
    report = checked(day(reuse_modules=True), *routes)
    assert (report.modules, report.cost_terms["module"]) == (drawn, 100 * drawn)
    assert report.cost_terms["module_change"] == 10 * report.swaps
    assert checked(day(), *routes).modules == report.platforms + report.swaps


def test_a_reused_module_needs_no_stock():
    fleet = {"stock": {"30": {"freight": 0}}, "modules": {"freight": 1}, "reuse_modules": True}
    assert checked(day(**fleet), "f S p S g").feasible


@pytest.mark.parametrize(
    ("routes", "moves"),
    [
        (["f", "p"], []),
        (["f Y p"], []),
        (["f S p S g"], []),
        (["f S p", "q S2 g"], []),
        (["f S p"], [("passenger", "0", "30", 1, 30), ("freight", "30", "0", 1, 30)]),
        (["f S p T g"], [("freight", "30", "40", 1, 10), ("passenger", "40", "30", 1, 10)]),
    ],
)
def test_the_nights_moves(routes, moves):
    report = checked(day(rebalance=7), *routes)
    assert report.night_moves().values.tolist() == list(map(list, moves))
    assert report.cost_terms["rebalance"] == 7 * len(moves)


def test_a_site_is_paid_for_once_and_new_terms_appear_only_where_they_have_a_price():
    assert checked(day(opening=50), "f S p S g").cost_terms["opening_cost"] == 50
    assert checked(day(opening=50), "f S p T g").cost_terms["opening_cost"] == 100
    assert checked(day(opening=50), "f").cost_terms["opening_cost"] == 0
    assert len(checked(day(reuse_modules=True, max_service_depots=1), "f").cost_terms) == 6


@pytest.mark.parametrize(
    ("swaps", "leaves", "needed"), [(True, 40, 1), (True, 39, 2), (False, 40, 2)]
)
def test_sharing_takes_a_module_that_is_back_in_time_and_can_be_detached(swaps, leaves, needed):
    # The first platform is home at minute 40.
    first = Request("f", "freight", Visit("10", (10, 10)), "20")
    second = Request("g", "freight", Visit("10", (leaves + 10, leaves + 10)), "20")
    fleet = Fleet(2, types=[PlatformType("T", swaps=swaps)], stock={"0": {"freight": 5}})
    report = checked(
        street(requests=[first, second], fleet=fleet), route("f", "T"), route("g", "T")
    )
    assert report.module_table().loc["0", "freight"].tolist() == [5, 2, 2, needed]
    assert f"would save {2 - needed} module" in str(report)


def test_a_trip_that_takes_no_time_still_needs_its_module():
    report = checked(street(requests=[Request("f", "freight", "0", "0")]), "f")
    assert report.module_table()["if_shared"].tolist() == [1]


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ({"types": [replace(BUS, depot="F")]}, r"types\[0\].depot: unknown depot 'F'.*type 'bus'"),
        ({"types": [replace(VAN, capacity={"frieght": 1})]}, "unknown kind 'frieght'"),
        ({"types": [replace(VAN, capacity={})]}, "lists no kind"),
        ({"types": [replace(VAN, costs={"unserved": 1})]}, "unknown price 'unserved'"),
        ({"types": [replace(VAN, costs=5)]}, "costs: must be such as"),
        ({"types": [replace(VAN, count=1.5)]}, "count: must be a whole number"),
        ({"types": [replace(VAN, swaps="no")]}, "swaps: must be true or false"),
        ({"types": [VAN, VAN]}, "'van' is repeated"),
        ({"types": [{"id": "van"}]}, "must be a PlatformType"),
        ({"types": VAN}, "must be a list"),
        ({"stock": {"S": {"freight": 1}}}, "fleet.stock: unknown location 'S'"),
        ({"stock": {"0": {"freight": -1}}}, "fleet.stock.0.freight: must not be negative"),
        ({"stock": {"0": {"mail": 1}}}, "unknown kind 'mail'"),
        ({"stock": {"0": 1}}, "must be by kind"),
        ({"stock": 3}, "must be by location and kind"),
        ({"reuse_modules": "yes"}, "must be true or false"),
        ({"max_service_depots": -1}, "max_service_depots: must not be negative"),
        ({"rebalance": -1}, "costs.rebalance: must not be negative"),
        ({"opening": -1}, "opening_cost: must not be negative"),
    ],
)
def test_bad_input_is_named(fleet, words):
    with pytest.raises(InputError, match=words):
        day(**fleet)


def test_an_instance_keeps_its_own_copy():
    stock, capacity = {"0": {"freight": 1}}, {"freight": 3}
    instance = day(stock=stock, types=[PlatformType("van", capacity=capacity)])
    stock["0"]["freight"] = capacity["freight"] = 9
    assert (instance.fleet.stock["0"], instance.fleet.types[0].capacity) == (
        {"freight": 1},
        {"freight": 3},
    )
