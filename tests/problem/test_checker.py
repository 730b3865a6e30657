import json
import math

import numpy as np
import pytest

import mppdp
from mppdp import Depot, Fleet, Request, Route, ServiceDepot, Solution, Visit, dropoff, pickup, swap
from tests.cases import CASES, case, expected, random_instance, street

F, P = [pickup("f"), dropoff("f")], [pickup("p"), dropoff("p")]
BOTH = [*F, swap("S"), *P]


def check(instance, *routes):
    return mppdp.check(instance, Solution(Route("D", stops) for stops in routes))


def test_the_six_terms_by_hand():
    # Out to km 50 and back is 100 km and 100 minutes, and the swap takes 5 more.
    report = check(street(), BOTH)
    assert report.cost_terms == {
        "platform": 1000,
        "module": 200,
        "per_km": 100,
        "per_hour": 105,
        "module_change": 10,
        "unserved": 0,
    }
    assert report.objective == 1415
    # Loaded only from 10 to 20 and from 40 to 50.
    assert (report.empty_km, report.empty_min) == (80, 80)
    assert list(report.timetable()["load"]) == [0, 3, 0, 0, 2, 0, 0]
    assert report.cost_table()["cost"].sum() == 1415
    assert report.route_table().loc[1, "modules"] == "freight > passenger"


def test_an_unserved_request_pays_its_penalty():
    report = check(street(), F)
    assert report.unserved == ("p",)
    assert report.objective == 1000 + 100 + 40 + 40 + 5000


def test_the_start_is_as_late_as_saves_waiting():
    # The pickup closes at 130, so the start is at 120; the drop-off then waits from 140 to 200.
    request = Request("f", "freight", Visit("10", (100, 130)), Visit("20", (200, 300)))
    report = check(street(requests=[request]), F)
    assert list(report.timetable()["start"]) == [120, 130, 200, 220]
    assert report.duration_min == 100


def test_a_depots_service_time_counts_at_the_start_only():
    assert check(street(depots=[Depot("D", "0", service_min=7)]), F).duration_min == 47


TWO_FREIGHT = [Request("f", "freight", "10", "20", 3), Request("p", "freight", "40", "50", 2)]
LATE = [Request("f", "freight", "10", Visit("20", (0, 19)))]


@pytest.mark.parametrize(
    ("rules", "changes", "routes"),
    [
        ("unknown-id", {}, [[*F, pickup("x")]]),
        ("empty-trip", {}, [[*F, swap("S")]]),
        ("empty-trip", {}, [[]]),
        ("module-kind", {}, [F + P]),
        ("same-trip", {}, [[pickup("f")], [dropoff("f")]]),
        ("precedence", {}, [F[::-1]]),
        ("time-window", {"requests": LATE}, [F]),
        ("time-window", {"depots": [Depot("D", "0", (0, 39))]}, [F]),
        ("time-window", {"service_depots": [ServiceDepot("S", "30", (0, 29))]}, [BOTH]),
        ("capacity", {"requests": TWO_FREIGHT}, [[F[0], P[0], F[1], P[1]]]),
        ("module-kind same-trip swap-empty capacity", {}, [[F[0], swap("S"), *P, F[1]]]),
        ("swap-kind", {"requests": TWO_FREIGHT}, [BOTH]),
        ("range", {"fleet": Fleet(range_km=99)}, [P]),
        ("platforms", {"fleet": Fleet(1)}, [F, P]),
        ("served-once", {}, [F, F]),
        ("max-visits", {"service_depots": [ServiceDepot("S", "30", max_visits=0)]}, [BOTH]),
        ("module-stock", {"fleet": Fleet(modules={"freight": 0})}, [F]),
    ],
)
def test_each_broken_rule_is_named(rules, changes, routes):
    report = check(street(**changes), *routes)
    assert {violation.rule for violation in report.violations} == set(rules.split())
    assert report.objective == math.inf


def test_limits_may_be_met_exactly():
    request = Request("p", "passenger", "40", Visit("50", (0, 50)), quantity=16)
    assert check(street(requests=[request], fleet=Fleet(1, range_km=100)), P).feasible


@pytest.mark.parametrize("folder", ["small", "medium", "large"])
def test_stored_plans_cost_what_was_recorded(folder):
    values = dict(expected(folder))
    for line in (CASES / folder / "solutions.jsonl").read_text().splitlines():
        stored = json.loads(line)
        routes = [
            Route(route["depot"], [(stop["type"], stop["id"]) for stop in route["stops"]])
            for route in stored["routes"]
        ]
        name = f"{folder}/{stored['instance']}"
        report = mppdp.check(case(name), Solution(routes))
        assert report.objective == pytest.approx(values.pop(name), abs=1e-4)
    assert not values


def duration_from(start, instance, calls):
    """Drive a route from a given start, as a second opinion."""
    time = start + calls[0].departure - calls[0].start
    for call in calls[1:]:
        time = max(time + call.leg_min, call.window[0])
        if time > call.window[1] + 1e-9:
            return math.inf
        time += call.departure - call.start
    return time - start


@pytest.mark.parametrize("seed", range(15))
def test_no_other_start_gives_a_shorter_route(seed):
    instance = random_instance(seed, 4)
    for schedule in mppdp.solve(instance, "exhaustive").report.schedules:
        starts = np.arange(*schedule.calls[0].window, 0.5)
        shortest = min(duration_from(start, instance, schedule.calls) for start in starts)
        assert shortest - 0.5 - 1e-9 <= schedule.duration_min <= shortest + 1e-9


def test_a_path_or_a_report_in_place_of_its_content_gets_advice():
    with pytest.raises(mppdp.InputError, match=r"an mppdp\.Instance.*mppdp\.read\(path\)"):
        mppdp.solve("day.json")
    with pytest.raises(mppdp.InputError, match=r"an mppdp\.Solution.*use its \.solution"):
        mppdp.check(street(), mppdp.check(street(), Solution()))
