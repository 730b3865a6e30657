"""Each reason for an unserved request, on a street built to cause it. A km takes a minute."""

import dataclasses

import pytest

import mppdp
from mppdp import Fleet, Request, Route, ServiceDepot, Solution, Visit, dropoff, pickup
from tests.cases import FULL, limited_instance, random_instance, street

ROOM = {"passenger": 4, "freight": 4}
FREIGHT = Request("f", "freight", Visit("10", (100, 100)), Visit("20", (110, 110)), 4)
CHEAP = dataclasses.replace(street().costs, unserved=300)


def second(kind="passenger", pickup="40", dropoff="50", quantity=2, limit=None):
    return {"requests": [FREIGHT, Request("x", kind, pickup, dropoff, quantity, limit)]}


AT_ONCE = second("freight", FREIGHT.pickup, FREIGHT.dropoff)
AROUND = second("freight", Visit("0", (90, 90)), Visit("0", (110, 130)), limit=30)
SHUT = {"service_depots": [ServiceDepot("S", "30", max_visits=0)]}
CAUSES = [  # the changes, the reason, whether no plan can serve it, and the amount
    (second(quantity=7), "too-large", True, 3),
    (second(dropoff=Visit("50", (0, 45))), "window", True, 5),
    (second() | {"fleet": Fleet(2, ROOM, range_km=90)}, "range", True, 10),
    (second() | {"fleet": Fleet(2, ROOM, modules={"passenger": 0})}, "no-module", True, None),
    (second(limit=8), "ride-time", True, 2),
    (
        second("freight", Visit("40", (0, 50)), Visit("50", (90, 99)), limit=25),
        "ride-time",
        True,
        15,
    ),
    (second() | {"fleet": Fleet(2, ROOM, max_duration_min=70)}, "duration", True, 30),
    # It would fit around f, in a ride of 40 minutes. There is no second platform.
    (AROUND | {"fleet": Fleet(1, {"freight": 9})}, "ride-time", False, None),
    # Alone it takes 100 minutes, and after f and a swap 105.
    (second() | {"fleet": Fleet(1, ROOM, max_duration_min=100)}, "duration", False, None),
    (AT_ONCE | {"fleet": Fleet(2, ROOM, modules={"freight": 1})}, "no-module", False, None),
    (AT_ONCE | {"fleet": Fleet(1, ROOM)}, "no-platform", False, None),
    (AT_ONCE | {"fleet": Fleet(1, ROOM, modules={"freight": 1})}, "no-fleet", False, None),
    (second() | SHUT | {"fleet": Fleet(1, ROOM)}, "no-swap", False, None),
    # A platform 1000, a module 100, 40 km and 40 minutes, against a penalty of 300.
    (AT_ONCE | {"costs": CHEAP}, "dearer", False, 880),
    # A swap 10, a module 100, 60 km and 65 minutes, against a penalty of 300.
    (second() | {"costs": CHEAP}, "overlooked", False, 65),
]


@pytest.mark.parametrize(("changes", "reason", "impossible", "amount"), CAUSES)
def test_each_reason(changes, reason, impossible, amount):
    report = mppdp.check(street(**changes), Solution([Route("D", [pickup("f"), dropoff("f")])]))
    (row,) = mppdp.explain(report).itertuples()
    assert (row.id, row.reason, row.impossible) == ("x", reason, impossible)
    assert row.amount == pytest.approx(amount or float("nan"), nan_ok=True)
    assert row.explanation.startswith("Cannot be served") == impossible


def test_an_empty_fleet():
    why = mppdp.explain(mppdp.solve(street(fleet=Fleet(0, ROOM)), iterations=1))
    assert set(why["reason"]) == {"no-platform"} and why["impossible"].all()


def test_what_only_a_detour_reaches_is_not_called_impossible():
    instance = mppdp.Instance(
        locations=["D", "A", "B"],
        distance_km=[[0, 1, 100], [1, 0, 1], [1, 1, 0]],
        speed_kmh=60,
        depots=[mppdp.Depot("D", "D")],
        requests=[Request("x", "freight", Visit("B", (0, 5)), "D")],
    )
    (row,) = mppdp.explain(mppdp.check(instance, Solution())).itertuples()
    assert (row.reason, row.impossible) == ("no-place", False)


@pytest.mark.parametrize("make", [random_instance, limited_instance])
def test_what_is_called_impossible_stays_unserved_at_any_price(make):
    called = 0
    for seed in range(150 if FULL else 50):
        instance = make(seed, requests=4)
        why = mppdp.explain(mppdp.check(instance, Solution()))
        eager = instance.replace(costs=dataclasses.replace(instance.costs, unserved=10**6))
        never = set(why["id"][why["impossible"]])
        assert never <= set(mppdp.solve(eager, "exhaustive").report.unserved), seed
        called += len(never)
    assert called > (10 if FULL else 3)
