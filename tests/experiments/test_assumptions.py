"""The studies of what the findings hang on: their designs, and their sums on made-up runs."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

import mppdp
from mppdp import InputError
from mppdp.cli import main
from mppdp.experiments import causes, read_study, reproduce, sensitivity, stockholm
from mppdp.experiments.protocol import load
from mppdp.experiments.tables import half_width

SHORT = {"default": {"min_iterations": 50, "max_iterations": 50}, "paper": {"max_iterations": 3}}


def test_the_interval_by_hand():
    # The standard error of 1, 2, 3, 6 is √(14 / 3) / 2, and tables give t = 3.182 for 3 degrees.
    assert half_width(pd.Series([1.0, 2, 3, 6])) == pytest.approx(3.182 * 1.0801, abs=0.001)


def test_the_design_fills_each_range_evenly_and_keeps_the_ranges_apart():
    protocol = load()
    points = pd.DataFrame(sensitivity.design(protocol))
    for name, ends in protocol["ranges"].items():
        if points[name].dtype == float:
            assert set(np.histogram(points[name], 16, ends)[0]) == {16}, name
        else:
            assert set(points[name]) == set(range(int(ends[0]), int(ends[1]) + 1))
    correlations = points[list(protocol["ranges"])].corr().to_numpy()
    assert np.abs(np.triu(correlations, 1)).max() < 0.1


def test_a_point_sets_its_values_and_the_prices_that_follow_from_them():
    protocol = load()
    key = next(sensitivity.design(protocol)) | {"service_depots": 3, "pattern": "cluster"}
    key |= {"capacity": 10.0, "swap_min": 15.0, "freight_peaks": 700.0, "peak_deviation_min": 0.0}
    day = sensitivity.instance_of(protocol, key)
    assert day.costs.platform == pytest.approx((0.1753 * 10 + 16.8) * 16, abs=0.01)
    assert (day.costs.module_change, day.fleet.capacity["freight"]) == (4.4, 10)
    assert {r.dropoff.window for r in day.requests if r.kind == "freight"} == {(690, 710)}


def test_the_regression_finds_effects_that_were_put_in():
    protocol = load({"ranges": {"scatter_km": [0.4, 0.4]}})
    points = pd.DataFrame(sensitivity.design(protocol))
    saved = 30 - points["peak_deviation_min"] / 10 + points["swap_min"] / 25
    saved += 5 * (points["pattern"] == "central") + np.random.default_rng(0).normal(size=256)
    before = points.assign(service_depots=0, objective=200, platforms=4, km=9, duration_min=9)
    after = before.assign(service_depots=3, objective=200 - 2 * saved)
    found = sensitivity.effects(protocol, sensitivity.savings(protocol, pd.concat([before, after])))
    assert list(found.index[:2]) == ["peak_deviation_min", "swap_min"]
    assert found["effect"].tolist() == pytest.approx([-15, 2, *[0] * 12], abs=0.7)
    # With unit noise, a slope over an even range has the standard error √(12 / n).
    assert found["margin"].iloc[0] == pytest.approx(1.97 * (12 / 256) ** 0.5, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ranges": {"capacity": [32, 8]}}, r"ranges.capacity\[1\]: must be at least 32"),
        ({"ranges": {"even_share": [0, 2]}}, r"ranges.even_share\[1\]: must be at most 1"),
        ({"ranges": {"capacity": [8, 16, 32]}}, "ranges.capacity: must be a list such as"),
        ({"ranges": {"capacty": [8, 32]}}, "did you mean 'capacity'"),
        ({"causes": {"service_depots": 6}}, "causes.service_depots: the map has only 5"),
    ],
)
def test_bad_ranges_name_their_place(settings, message):
    with pytest.raises(InputError, match=message):
        reproduce("sensitivity", settings=settings)


def test_without_scipy_the_error_comes_before_any_run(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(InputError, match="pip install scipy"):
        reproduce("causes", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_small_sensitivity_study_is_redrawn_to_the_same_files(tmp_path):
    settings = SHORT | {"sensitivity": {"points": 24, "requests": 4}}
    settings["ranges"] = {"platforms": [3, 5]}
    reproduce("sensitivity", tmp_path / "mine", settings=settings, workers=1, progress=False)
    assert main(["redraw", str(tmp_path / "mine"), "--out", str(tmp_path / "again")]) == 0
    again = sorted((tmp_path / "again" / "mine").iterdir())
    assert {"sensitivity.png", "effects.md", "points.csv"} <= {path.name for path in again}
    assert all(path.read_bytes() == (tmp_path / "mine" / path.name).read_bytes() for path in again)
    assert "platforms" in set(read_study(tmp_path / "mine").tables["effects"]["assumption"])


def test_a_case_changes_only_what_it_names():
    day = {"pattern": "central", "windows": "tight", "service_depots": 3, "draw": 0}
    days = {
        case.name: causes.instance_of(load(), day | {"changes": json.dumps(case.changes)})
        for case in causes.cases()
    }
    usual, dear = days["usual"], days["rebalancing at 35 euros"]
    assert dear.costs.rebalance == 35 and dear.replace(costs=usual.costs) == usual
    assert days["rides limited"] == usual.limit_rides(1.5, 10)
    assert days["two requests unservable"].requests[2:] == usual.requests[2:]


def test_the_cases_by_hand():
    rows = [(0, 0, 100), (0, 1, 1), (0, 3, 90), (1, 0, 200), (1, 3, 160)]
    runs = pd.DataFrame(rows, columns=["draw", "service_depots", "objective"])
    runs = runs.assign(case="mine", preset="default", part="main", windows="tight", unserved=0)
    runs = runs.assign(platforms=2, km=1, duration_min=1, from_midnight_min=1)
    (row,) = causes.tables(load(), runs)["cases"].frame.to_dict("records")
    # -10% and -20%: the standard error is 5, and tables give t = 12.706 for one degree.
    assert (row["euros"], row["cost"], row["platforms"]) == (150, "-15.0 ± 63.5", "+0.0 ± 0.0")


def test_unservable_requests_are_left_out_by_every_plan():
    day = stockholm(4, settings={"readings": {"unservable": 2}, "costs": {"unserved": 1e5}})
    assert mppdp.solve(day, "exhaustive").report.unserved == ("p1", "f2")


def test_the_clock_from_midnight_counts_until_each_platform_is_back():
    settings = SHORT | {"scenarios": {"requests": 4, "runs": 1}}
    settings["readings"] = {"clock_from_midnight": 1}
    options = {"preset": "paper", "side_studies": False, "workers": 1, "progress": False}
    study = reproduce("scenarios", settings=settings, **options)
    back = [sum(s.calls[-1].arrival for s in study.plan(run).schedules) for run in range(54)]
    assert study.runs["from_midnight_min"].tolist() == pytest.approx(back, abs=0.001)
    assert study.tables["scenarios"]["duration_min"].sum() == pytest.approx(sum(back), abs=0.5)


def test_the_fitted_values_are_a_settings_file_and_move_no_default(tmp_path):
    assert main(["settings", str(tmp_path / "fitted.toml"), "--fitted"]) == 0
    assert stockholm(4, settings=tmp_path / "fitted.toml") != stockholm(4)
    assert not any(load()["readings"].values())
