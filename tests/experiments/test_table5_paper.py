"""Table 5 on the paper's terms: its suite, and its sums and verdicts by hand."""

from collections import Counter

import pandas as pd
import pytest

from mppdp.cli import main
from mppdp.experiments import read_study, table5_paper
from mppdp.experiments.protocol import load
from mppdp.experiments.table5 import keys


def test_the_suite_has_118_problems_that_differ_only_as_the_papers_do():
    protocol = load()
    every = list(keys(table5_paper.SUITE, protocol["table5_paper"], ["paper"]))
    exact = [key | {"pattern": "distributed"} for key in every if key["method"] == "exact"]
    assert Counter(key["requests"] for key in exact) == dict.fromkeys(range(4, 29, 2), 9) | {20: 10}
    assert sum(key["method"] == "milp" for key in every) == 118
    instances = [table5_paper.instance_of(protocol, key) for key in exact]
    assert len({instance.locations[-1] for instance in instances}) == 118
    widths = {"none": (1440, 1440), "peak": (240, 240), "tight": (1440, 20)}
    for key, instance in zip(exact, instances, strict=True):
        assert instance.name == f"distributed-{key['windows']}-{key['requests']}"
        assert len(instance.depots) == key["depots"]
        for request in instance.requests:
            windows = request.pickup.window, request.dropoff.window
            assert tuple(closes - opens for opens, closes in windows) == widths[key["windows"]]


def tables(rows, each):
    columns = ["problem", "requests", "method", "objective", "bound", "seconds", "best_iteration"]
    runs = pd.DataFrame(rows, columns=columns)
    runs["status"] = (runs["bound"] == runs["objective"]).map({True: "optimal", False: "feasible"})
    runs = runs.assign(windows="tight", depots=1, solver="highs", platforms=1)
    made = table5_paper.tables(load({"table5_paper": {"runs": each}}), runs)
    return {name: table.frame for name, table in made.items()}


def test_the_tables_by_hand():
    rows = [(1, 4, "exact", 100, 100, 1, None), (2, 4, "exact", 200, 150, 9, None)]
    rows += [(1, 4, "milp", 100, 100, 2, None), (2, 4, "milp", 400, 100, 20, None)]
    rows += [(1, 4, "paper", 100, None, 1, 100), (1, 4, "paper", 104, None, 1, 500)]
    rows += [(2, 4, "paper", 180, None, 2, 302), (2, 4, "paper", 160, None, 2, 302)]
    made = tables(rows, 2)
    # The deviations are 0, 4, -10 and -20 percent.
    assert made["table5"].iloc[0].tolist() == [4, 2, 1, 5, 1.5, -6.5, 2, 1, 301]
    assert made["milp"].iloc[0].tolist() == [4, 2, 1, 11, 37.5, 0]
    assert made["problems"]["gap (%)"].tolist() == [0, 25]
    assert made["counts"].to_numpy().tolist() == [
        ["paper", "proven", 1, 0, 1, 0],
        ["paper", "unproven", 1, 1, 1, 0],  # 180 beats the exact value, and is far from 160
        ["paper", "all", 2, 1, 2, 0],
    ]
    found = made["claims"].set_index("claim").iloc[:, 1:]
    assert found.loc["Some run reaches the exact value"].tolist() == ["2 of 2", "yes"]
    assert found.loc["Every run does"].tolist() == ["1 of 2", "no"]
    assert found.loc["Unproven by the MILP", "paper preset"] == "1 of 2"
    assert found.loc["Best plan within 300 iterations"].tolist() == ["1 of 2", "no"]


@pytest.mark.parametrize(
    ("exact", "search", "crossover", "line"),
    [
        ((1, 3, 9), (1.5, 2, 2.5), ["from 20", "yes"], ["0% off a line", "no"]),
        # A lead that is lost again does not count. The line through 1, 4 and 1 is flat at 2.
        ((2, 3, 9), (1, 4, 1), ["from 30", "no"], ["100% off a line", "yes"]),
        ((2, 2, 1), (1, 1, 1), ["never", "no"], ["0% off a line", "no"]),
    ],
)
def test_the_verdicts_on_times_by_hand(exact, search, crossover, line):
    rows = [(n, n, "exact", 1, 1, t, None) for n, t in zip((10, 20, 30), exact, strict=True)]
    rows += [(n, n, "paper", 1, None, t, 0) for n, t in zip((10, 20, 30), search, strict=True)]
    found = tables(rows, 1)["claims"].set_index("claim").iloc[:, 1:]
    assert found.loc["Quicker than branch and price"].tolist() == crossover
    assert found.loc["Time is not linear in requests"].tolist() == line


def test_a_sample_from_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(table5_paper, "SUITE", [(4, "none", 1), (6, "tight", 1)])
    (tmp_path / "mine.toml").write_text(
        'format = "mppdp-settings/1"\n[table5_paper]\nruns = 1\nmilp_requests = 0\n'
    )
    flags = ["--quick", "--workers", "1", "--settings", str(tmp_path / "mine.toml")]
    assert main(["reproduce", "table5-paper", *flags, "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    assert "a quick sample" in printed and "not judged" in printed and " yes" not in printed
    assert read_study(tmp_path / "out").tables["table5"]["requests"].tolist() == [6, "all"]
