"""The checker under limits on rides and duration, and what reports say of rides."""

from itertools import pairwise

import highspy
import numpy as np
import pytest

import mppdp
from mppdp import Fleet, InputError, Request, Route, Solution, Visit, dropoff, pickup
from tests.cases import CASES, FULL, case, expected, rush_hour, street


def shortest_duration(instance, route):
    """By a linear program in the start times; None if it has no solution."""
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    stops = [("depot", route.depot), *route.stops, ("depot", route.depot)]
    sites = [instance.index.site[stop] for stop in stops]
    t = [lp.addVariable(*site.window) for site in sites]
    for (a, before), (b, after) in pairwise(zip(sites, t, strict=True)):
        lp.addConstr(after - before >= a.service_min + instance.leg(a.location, b.location)[1])
    for r in instance.requests:
        if r.max_ride_min is not None and pickup(r.id) in stops:
            ride = t[stops.index(dropoff(r.id))] - t[stops.index(pickup(r.id))]
            lp.addConstr(ride <= r.max_ride_min + r.pickup.service_min)
    if instance.fleet.max_duration_min is not None:
        lp.addConstr(t[-1] - t[0] <= instance.fleet.max_duration_min)
    lp.minimize(t[-1] - t[0])
    return lp.getObjectiveValue() if lp.getModelStatus().name == "kOptimal" else None


def some_route(instance, rng):
    """Two to four requests, in an order that roughly follows their windows."""
    timed = []
    for r in rng.permutation(instance.requests)[: rng.integers(2, 5)]:
        ends = (np.clip(rng.uniform(*end.window), 470, 600) for end in (r.pickup, r.dropoff))
        up, down = sorted(ends)
        timed += [(up, 0, pickup(r.id)), (down, 1, dropoff(r.id))]
    return Route(instance.depots[0].id, [stop for *_, stop in sorted(timed)])


def test_the_schedule_is_that_of_a_linear_program():
    rng, put_off, too_long = np.random.default_rng(0), 0, 0
    for seed in range(400 if FULL else 100):
        instance = rush_hour(seed)
        for route in (some_route(instance, rng) for _ in range(8)):
            report, duration = (
                mppdp.check(instance, Solution([route])),
                shortest_duration(instance, route),
            )
            assert report.feasible == (duration is not None), seed
            too_long += {rule for rule, _ in report.violations} == {"ride-time"}
            if report.feasible:
                calls, rides = report.schedules[0].calls, report.ride_table()
                assert report.duration_min == pytest.approx(duration)
                assert not (rides["ride_min"] > rides["max_ride_min"] + 1e-8).any()
                assert all(
                    max(c.arrival, c.window[0]) - 1e-8 <= c.start <= c.window[1] + 1e-8
                    for c in calls
                )
                put_off += any(c.start > max(c.arrival, c.window[0]) + 0.01 for c in calls)
    assert min(put_off, too_long) > (20 if FULL else 5)  # so the sample has both


def chain(first_limit, second_limit, early_closes=1440):
    """a and b overlap, and b's drop-off opens at 200. Each leg takes 10 minutes."""
    requests = [
        Request("c", "passenger", Visit("0", (0, 0)), "0"),  # pins the start
        Request("a", "passenger", Visit("10", (0, early_closes)), "30", 1, first_limit),
        Request("b", "passenger", "20", Visit("40", (200, 300)), 1, second_limit),
    ]
    stops = [pickup("c"), dropoff("c"), pickup("a"), pickup("b"), dropoff("a"), dropoff("b")]
    return mppdp.check(street(requests=requests), Solution([Route("D", stops)]))


def test_one_pickup_that_is_put_off_puts_off_another():
    # b boards at 200 - 25. Then a is set down at 185. It may board from 185 - 30 on, and does so
    # as late as it can.
    report = chain(30, 25)
    assert list(report.timetable()["start"]) == [0, 0, 0, 165, 175, 185, 200, 240]
    assert list(report.timetable()["arrival"][3:5]) == [10, 175]
    assert report.ride_table()["ride_min"].to_dict() == {"c": 0, "a": 20, "b": 25}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((19, 25), "ride of a within 19 min, as driving and the stops on the way take 20 min"),
        ((30, 25, 154), "ride of b within 25 min, as the windows and other ride limits"),
    ],
)
def test_a_limit_that_no_schedule_keeps_is_named_alone(arguments, message):
    ((rule, words),) = chain(*arguments).violations
    assert rule == "ride-time" and message in words
    assert chain(20, 25, 165).feasible


def test_a_late_stop_is_not_blamed_on_a_ride_limit():
    request = Request("a", "passenger", "10", Visit("30", (0, 25)), max_ride_min=20)
    report = mppdp.check(
        street(requests=[request]), Solution([Route("D", [pickup("a"), dropoff("a")])])
    )
    assert [rule for rule, _ in report.violations] == ["time-window"]


def test_a_day_that_is_too_long():
    plan = Solution([Route("D", [pickup("p"), dropoff("p")])])  # 100 minutes
    assert mppdp.check(street(fleet=Fleet(max_duration_min=100)), plan).feasible
    ((rule, words),) = mppdp.check(street(fleet=Fleet(max_duration_min=99)), plan).violations
    assert rule == "duration" and "takes 100 min, above the limit of 99" in words


def test_the_stored_plans_have_the_stored_values(tmp_path):
    lines = (CASES / "extended" / "solutions.jsonl").read_text().splitlines()
    for (name, optimum), line in zip(expected("extended"), lines, strict=True):
        (tmp_path / "plan.json").write_text(line)
        report = mppdp.check(case(name), mppdp.read(tmp_path / "plan.json"))
        assert report.objective == pytest.approx(optimum, abs=1e-4)


def test_every_report_gives_the_rides():
    # a rides from 10 to 30, and b from 20 to 200. Each direct leg takes 20 minutes.
    words = "passenger: mean 66.7 min, longest 180.0 min, 5.00 times the direct time"
    assert words in str(chain(None, None))


def test_one_rule_limits_a_kind_and_leaves_a_tighter_limit():
    requests = [Request(f"p{x}", "passenger", "10", "30", 1, x) for x in (None, 25, 90)]
    instance = street(requests=[*requests, Request("f", "freight", "10", "30")])
    assert [r.max_ride_min for r in instance.limit_rides(1.5, 10).requests] == [40, 25, 40, None]
    assert instance.limit_rides(0, 7, "freight").requests[-1].max_ride_min == 7
    assert "3 ride limits of 25 to 40 min" in str(instance.limit_rides(1.5, 10))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: street().limit_rides(-1), "factor: must not be negative"),
        (lambda: street().limit_rides(1, kind="pasenger"), "kind: .*passenger"),
        (lambda: street(fleet=Fleet(max_duration_min="8h")), "fleet.max_duration_min: must be a"),
        (
            lambda: street(requests=[Request("p", "passenger", "0", "10", 1, float("nan"))]),
            r"requests\[0\].max_ride_min: must be a finite number",
        ),
    ],
)
def test_a_bad_limit_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
