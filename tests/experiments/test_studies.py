"""The studies' designs, their sums, and the stored results."""

import lzma
import math
from collections import Counter

import pandas as pd
import pytest

import mppdp
from mppdp import InputError
from mppdp.alns import PRESETS
from mppdp.cli import main
from mppdp.experiments import (
    claims,
    read_study,
    reproduce,
    scenarios,
    settings_table,
    stockholm,
    table5,
)
from mppdp.experiments.demand import prices_at
from mppdp.experiments.protocol import load
from mppdp.experiments.study import _changes
from mppdp.experiments.tables import Table


def test_the_settings_file_has_the_packages_values_and_an_origin_for_each():
    protocol = load()
    assert protocol["costs"] == vars(mppdp.Costs())
    assert all(protocol[name] == vars(preset.settings) for name, preset in PRESETS.items())
    assert set(settings_table()["origin"]) == {"stated", "derived", "borrowed", "assumed"}
    for price, value in prices_at(16).items():
        assert value == pytest.approx(protocol["costs"][price], abs=0.005)


def test_a_changed_value_loses_our_label():
    table = settings_table({"costs": {"per_hour": 9.0}}).set_index("key")
    assert table.loc["per_hour", ["value", "origin"]].tolist() == [9, "yours"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"modle": {}}, "did you mean 'model'"),
        ({"model": {"capacity": "16"}}, "model.capacity: must be a number"),
        ({"paper": {"decay": 2}}, "paper.decay: must be at most 1"),
        ({"map": {"centre": ["Oslo"]}}, "map.centre: unknown place"),
    ],
)
def test_bad_settings_name_their_place(settings, message):
    with pytest.raises(InputError, match=message):
        stockholm(settings=settings)


def test_the_scenarios_follow_the_paper():
    none, one, five = (stockholm(service_depots=n) for n in (0, 1, 5))
    assert Counter(r.kind for r in five.requests) == {"passenger": 50, "freight": 50}
    assert none.requests == five.requests and none.depots == five.depots
    assert not none.service_depots
    assert {d.location for d in one.depots} < {d.location for d in one.service_depots}
    assert five.service_depots[0] == one.service_depots[0]
    assert {r.pickup.window for r in five.requests} == {(0, 1440)}
    assert {r.dropoff.window[1] - r.dropoff.window[0] for r in five.requests} == {20}
    assert len(list(scenarios._keys(load()["scenarios"], "paper", side=False))) == 540


def test_the_suite_has_118_problems_with_open_pickups_up_to_20_requests():
    sizes = [requests for requests, _, _ in table5.SUITE]
    assert (len(set(table5.SUITE)), min(sizes), max(sizes)) == (118, 4, 30)
    assert max(n for n, windows, _ in table5.SUITE if windows in ("none", "tight")) == 20


def test_table5_by_hand():
    rows = [(1, "exact", 100, "optimal"), (1, "paper", 100, ""), (1, "paper", 104, "")]
    rows += [(2, "exact", 200, "feasible"), (2, "paper", 200, ""), (2, "paper", 196, "")]
    runs = pd.DataFrame(rows, columns=["problem", "method", "objective", "status"])
    runs = runs.assign(
        requests=4, seconds=1, best_iteration=10, windows="", platforms=1, unserved=0
    )
    row = table5.tables(load({"table5": {"runs": 2}}), runs)["table5"].frame.iloc[0]
    assert row[["problems", "proven", "paper always"]].tolist() == [2, 1, 1]
    assert row["paper deviation (%)"] == (0 + 4 + 0 - 2) / 4


def test_the_readings_of_table5_by_hand():
    rows = [(1, "tight", "exact", 1000, 2), (1, "tight", "paper", 1000, 2)]
    rows += [(1, "tight", "paper", 1003, 2), (2, "hour", "exact", 500, 1)]
    rows += [(2, "hour", "paper", 503, 1), (2, "hour", "paper", 800, 2)]
    runs = pd.DataFrame(rows, columns=["problem", "windows", "method", "objective", "platforms"])
    runs = runs.assign(requests=4, seconds=1, best_iteration=10, status="", unserved=0)
    table = table5.tables(load({"table5": {"runs": 2}}), runs)["readings"].frame
    assert table.to_numpy().tolist() == [
        ["paper", "the paper's", 1, 0, 1, 1, 1, 0],
        ["paper", "ours", 1, 0, 0, 0, 2, 1],
        ["paper", "all", 2, 0, 1, 1, 3, 1],
    ]


@pytest.mark.parametrize(
    ("before", "after", "judged"),
    [
        (0.4, 0, ["-100.0%", "no"]),
        (2, 2, ["+0.0%", "yes"]),
        (0, 0, ["none unserved", "not judged"]),
    ],
)
def test_unserved_requests_that_vanish_are_a_change(before, after, judged):
    runs = pd.DataFrame({"service_depots": [0, 1], "unserved": [before, after]})
    runs = runs.assign(part="main", preset="paper", windows="tight", pattern="central", seed=0)
    rows = claims.judged(runs.assign(platforms=1, swaps=0))
    assert next(list(r.values())[2:] for r in rows if r["claim"] == "Unserved requests") == judged


def test_claims_by_hand():
    rows = [(0, 0, 5), (0, 1, 3), (0, 2, 3), (1, 0, 5), (1, 1, 4), (1, 2, 4)]
    runs = pd.DataFrame(rows, columns=["seed", "service_depots", "platforms"])
    runs = runs.assign(part="main", preset="paper", windows="tight", pattern="central", swaps=0)
    runs = runs.assign(objective=1, modules=5, km=10 - runs["service_depots"] / 5)
    runs = runs.assign(duration_min=1, unserved=0)
    judged = {row["claim"]: list(row.values())[2:] for row in claims.judged(runs)}
    assert judged["Platforms"] == [f"-30.0% ± {math.sqrt(200):.1f}", "yes"]  # -40% and -20%
    assert judged["Distance"] == ["-3.0% ± 0.0", "in direction"]
    assert judged["Modules"][1] == "no"
    assert judged["Cost with the fleet put first"] == ["not run", "not judged"]


def test_tables_escape_their_text():
    table = Table("5% of a_b's 'c'", pd.DataFrame({"a|b": ["<x>"], "n": [0.5]}))
    assert table.markdown().endswith("| a\\|b | n |\n| --- | --: |\n| \\<x> | 0.5 |\n")
    assert r"\caption{5\% of a\_b's `c'}" in table.latex("t")


def test_the_best_plans_by_hand():
    rows = [("main", 0, 120), ("main", 0, 100), ("control", 0, 88), ("sample", 0, 1)]
    runs = pd.DataFrame([*rows, ("main", 2, 80)], columns=["part", "service_depots", "objective"])
    runs = runs.assign(preset="paper", windows="tight", pattern="central")
    best = scenarios._best(runs.assign(platforms=1, modules=1, unserved=0))
    assert [(row["cost"], row["paper (%)"]) for row in best] == [(88, 25), (80, 0)]


TINY = {"scenarios": {"requests": 4, "runs": 1}, "paper": {"max_iterations": 5}}


def test_tables_own_up_to_changed_settings_and_to_missing_runs(tmp_path):
    options = {"settings": TINY, "preset": "paper", "side_studies": False, "workers": 1}
    study = reproduce("scenarios", tmp_path, progress=False, **options)
    changed = "other values of scenarios.requests, scenarios.runs, paper.max_iterations."
    assert changed in (tmp_path / "claims.md").read_text("utf-8")
    assert {"yes", "no"} & set(study.tables["claims"]["holds, paper"])
    lines = lzma.decompress((tmp_path / "runs.jsonl.xz").read_bytes()).splitlines()
    (tmp_path / "runs.jsonl.xz").unlink()
    (tmp_path / "journal.jsonl").write_bytes(b"\n".join(lines[:25]))
    study = read_study(tmp_path)
    assert "unfinished" in str(study)
    assert set(study.tables["claims"]["holds, paper"]) == {"not judged"}


def test_a_quick_sample_says_which_of_the_readers_values_it_overrules():
    mine = {"scenarios": {"requests": 4, "runs": 2, "seed": 1}}
    with pytest.warns(mppdp.InputWarning, match="values of scenarios.requests, scenarios.runs$"):
        assert _changes("scenarios", load(mine), True) == ["scenarios.seed"]


def test_a_quick_study_from_the_command_line(tmp_path, capsys):
    assert main(["settings", str(tmp_path / "mine.toml")]) == 0
    flags = ["--quick", "--preset", "default", "--settings", str(tmp_path / "mine.toml")]
    assert main(["reproduce", "scenarios", *flags, "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    assert "not the paper's data; a quick sample" in printed and "| yes |" not in printed
    runs = pd.read_csv(tmp_path / "out" / "runs.csv")
    assert len(runs) == 54 and {"seed", "software", "hardware"} <= set(runs)
    # A multi-purpose run starts from the conventional plan, so it cannot end dearer.
    costs = runs.pivot_table("objective", ["pattern", "windows"], "service_depots")
    assert costs.le(costs[0] + 1e-6, axis=0).all(axis=None)
    assert len(list((tmp_path / "out").glob("fig*.png"))) == 8
