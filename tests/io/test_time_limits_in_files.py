"""Limits on rides and duration in JSON, tables, benchmark files and on the command line."""

import datetime as dt
import json

import pandas as pd
import pytest

import mppdp
from mppdp import InputError, InputWarning
from mppdp.cli import main
from mppdp.io.durations import longest_day, ride_rule
from tests.cases import BENCHMARKS, ROOT, limited_instance, needs_benchmarks, street

REQUESTS, DEPOTS = (
    ROOT / "tests" / "inputs" / f"ride-time.{t}.csv" for t in ("requests", "depots")
)


@pytest.mark.parametrize("seed", range(8))
def test_limits_survive_each_format(seed, tmp_path):
    instance = limited_instance(seed)
    mppdp.write(instance, tmp_path / "a.json")
    mppdp.write_tables(instance, tmp_path / "a.xlsx")
    mppdp.write_tables(instance, tmp_path / "a")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == "mppdp-instance/2"
    assert mppdp.read(tmp_path / "a.json") == instance
    for copy in (
        mppdp.read(tmp_path / "a.xlsx"),
        mppdp.read_tables(**{path.stem: path for path in (tmp_path / "a").iterdir()}),
        mppdp.read_tables(**mppdp.to_tables(instance)),
    ):
        limits = ([r.max_ride_min for r in own.requests] for own in (copy, instance))
        assert next(limits) == pytest.approx(next(limits))
        assert copy.fleet.max_duration_min == pytest.approx(instance.fleet.max_duration_min)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("1.5x+10", (1.5, 10)),
        (" 1,5 X + 10 min", (1.5, 10)),
        ("10 + 2×", (2, 10)),
        ("2x", (2, 0)),
        (30.0, (0, 30)),
        ("1.5 min", (0, 1.5)),
        ("2x + 0:30", (2, 30)),
        ("1800 s", (0, 30)),
    ],
)
def test_each_way_to_write_a_rule(text, rule):
    assert ride_rule(text) == rule


@pytest.mark.parametrize("text", ["1.5", "2", "-3", "1.5x-10", "x", "1.5+10", "1800", "1,200"])
def test_a_rule_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError):
        ride_rule(text)


@pytest.mark.parametrize("name", ["max_ride", "max_ride passenger", "Max ride Passenger"])
def test_the_setting_limits_all_passengers(name):
    instance = mppdp.read_tables(REQUESTS, DEPOTS, {name: "2x + 1", "max_duration_min": 600})
    # A km takes three minutes.
    assert [r.max_ride_min for r in instance.requests] == pytest.approx([7, 7, 6 * 5**0.5 + 1])
    assert instance.fleet.max_duration_min == 600


def test_a_setting_that_limits_nothing_is_noticed():
    with pytest.warns(InputWarning, match="limits nothing: unknown kind 'freight'"):
        mppdp.read_tables(REQUESTS, DEPOTS, {"max_ride freight": 30})
    with pytest.raises(InputError, match=r"row 1, column value: 'soon' is no limit such as"):
        mppdp.read_tables(REQUESTS, DEPOTS, {"max_ride": "soon"})


def test_limits_in_seconds_are_noticed_and_converted():
    table = pd.read_csv(REQUESTS, dtype=str).assign(max_ride_min=["900", "", "12 min"])
    instance = mppdp.read_tables(table, DEPOTS, units={"rides": "seconds"})
    assert [r.max_ride_min for r in instance.requests] == [15, None, 12]
    for cell, unit in (("900", "seconds"), ("0.5", "hours")):
        with pytest.warns(InputWarning, match=f"rides={unit}"):
            mppdp.read_tables(table.assign(max_ride_min=cell), DEPOTS)


@pytest.mark.parametrize("text", [480, "480 min", "8h", "8 hours", "8:00", dt.time(8), "28800 s"])
def test_each_way_to_write_the_length_of_a_day(text):
    assert longest_day(text) == 480
    instance = mppdp.read_tables(REQUESTS, DEPOTS, {"max_duration_min": text})
    assert instance.fleet.max_duration_min == 480


def test_the_tightest_limit_holds_and_a_flag_that_changes_nothing_says_so(capsys):
    instance = mppdp.read_tables(REQUESTS, DEPOTS, {"max_ride": 30, "max_ride passenger": 60})
    assert {request.max_ride_min for request in instance.requests} == {30}
    main(["solve", "--iterations", "1", "--max-ride", "30", "--max-ride", "60"])
    assert "--max-ride 60: changes nothing" in capsys.readouterr().err


def test_a_long_ride_is_pointed_out_and_the_remedy_works(capsys, tmp_path):
    command = ["solve", str(REQUESTS), "--depots", str(DEPOTS), "--method", "exhaustive"]
    assert main([*command, "--out", str(tmp_path / "plan.json")]) == 0
    out = capsys.readouterr().out
    assert "far is aboard for 8 h 5" in out and "instead of 7 min" in out
    assert "--max-ride 1.5x+10" in out
    assert main([*command, "--max-ride", "1.5x+10", "--timetable", str(tmp_path / "t.csv")]) == 0
    assert "long rides" not in capsys.readouterr().out
    rides = pd.read_csv(tmp_path / "t.csv").dropna(subset="ride_min").set_index("id")["ride_min"]
    assert len(rides) == 3 and rides["far"] <= 1.5 * 3 * 5**0.5 + 10
    checking = ["check", str(REQUESTS), str(tmp_path / "plan.json"), "--depots", str(DEPOTS)]
    assert main([*checking, "--max-ride", "passenger=30", "--max-duration", "480"]) == 1
    out = capsys.readouterr().out
    assert "no schedule keeps the ride of far within 30 min" in out and "limit of 480" in out


def test_a_comparison_points_out_long_rides():
    instance = mppdp.read_tables(REQUESTS, DEPOTS)
    both = mppdp.compare(instance, iterations=500, runs=1)
    assert all("is aboard for 8 h" in words for words in (str(both), both._repr_html_()))


@pytest.mark.parametrize("flags", ["--max-ride goods=2x", "--max-ride 2y", "--max-duration 8"])
def test_a_bad_flag_is_named(flags, capsys):
    assert main(["solve", *flags.split()]) == 2
    assert flags.split()[0] in capsys.readouterr().err


# Our own file in Cordeau's layout. The one request goes round a triangle of sides 3, 4 and 5.
DIAL_A_RIDE = "2 2 480 3 30\n0 0 0 0 0 0 1440\n1 3.0 0 2 1 0 1440\n2 3 4.0 2 -1 100 115\n"
CLOSING = "3 0 0 0 0 0 600\n"


def read(tmp_path, text):
    (tmp_path / "file.txt").write_text(text)
    return mppdp.read(tmp_path / "file.txt")


@pytest.mark.parametrize("size", "12")
@pytest.mark.parametrize(("last", "closes"), [("", 1440), (CLOSING, 600)])
def test_a_dial_a_ride_file(size, last, closes, tmp_path):
    instance = read(tmp_path, f"2 {size}{DIAL_A_RIDE[3:]}{last}")
    assert instance.fleet == mppdp.Fleet(2, {"passenger": 3}, max_duration_min=480)
    assert (instance.requests[0].max_ride_min, instance.depots[0].window) == (30, (0, closes))
    report = mppdp.solve(instance, "exhaustive").report
    assert (report.objective, report.duration_min) == (12, 16)


def test_limits_at_the_horizon_mean_ropke_and_cordeaus_prices(tmp_path):
    instance = read(tmp_path, DIAL_A_RIDE.replace("480 3 30", "600 3 600") + CLOSING)
    assert mppdp.solve(instance, "exhaustive").objective == 10_012
    assert not instance.has_ride_limits and "plus 10,000 for each vehicle" in str(instance)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DIAL_A_RIDE.replace("2 2 480", "2 4 480"), "line 1: announces 4"),
        (DIAL_A_RIDE.replace("2 -1", "2 -2"), "line 3: its load is 1"),
        (DIAL_A_RIDE + "3 5 5 0 1 0 600\n", "line 5: is neither a drop-off nor the depot"),
        (DIAL_A_RIDE.replace(" 100 115", " 100"), "line 4: has 6 values"),
        (DIAL_A_RIDE.replace("3 30", "3 -30"), "line 1: .*negative"),
    ],
    ids=range(5),
)
def test_an_error_names_the_line(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@needs_benchmarks
def test_each_published_file_has_the_size_that_its_name_says():
    paths = [*BENCHMARKS.glob("dial-a-ride/*.txt"), *BENCHMARKS.glob("ropke-cordeau/*.txt")]
    assert [len(mppdp.read(path).requests) for path in paths] == [int(p.stem[-2:]) for p in paths]


def test_an_instance_without_limits_keeps_the_first_format(tmp_path):
    mppdp.write(street(), tmp_path / "a.json")
    assert '"mppdp-instance/1"' in (text := (tmp_path / "a.json").read_text())
    assert "max_ride" not in text and "max_duration" not in text


def test_a_plan_is_checked_under_the_flags_that_it_was_made_with(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mppdp.write(street(), "day.json")
    flags = ["--max-ride", "2x", "--max-duration", "8h"]
    assert main(["solve", "day.json", "--iterations", "9", *flags, "--out", "plan.json"]) == 0
    capsys.readouterr()
    assert main(["check", "day.json", "plan.json"]) == 0
    said = capsys.readouterr().err
    assert all(f"{flag}, and is checked under" in said for flag in ("ride 2x", "duration 8h"))
    assert main(["check", "day.json", "plan.json", *flags]) == 0
    assert not capsys.readouterr().err
    plan = tmp_path / "plan.json"
    plan.write_text(plan.read_text().replace('"8h"', '"15"'))  # the first stop is 10 km out
    assert main(["check", "day.json", "plan.json"]) == 1
    assert main(["check", "day.json", "plan.json", "--max-duration", "9h"]) == 0
    assert "15, but is checked under the limit that is given now" in capsys.readouterr().err
    plan.write_text(plan.read_text().replace('"15"', '{"a": 1}'))
    assert main(["check", "day.json", "plan.json"]) == 0
    assert "but is not checked under that limit" in capsys.readouterr().err
