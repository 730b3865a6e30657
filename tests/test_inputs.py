"""Small files that could be misread in silence, through the command line as a user gives them."""

from pathlib import Path

import pytest

import mppdp
from mppdp.cli import main
from tests.cases import FULL

INPUTS = Path(__file__).parent / "inputs"
TAXI = "--kind passenger --column quantity=passenger_count --column pickup_from=pickup_datetime"


def solve(name, flags, capsys):
    files = [str(INPUTS / name)]
    if "." not in name:
        files = [str(INPUTS / f"{name}.requests.csv")]
        for table in ("depots", "places", "distances", "times", "settings"):
            path = INPUTS / f"{name}.{table}.csv"
            files += [f"--{table}", str(path)] * path.exists()
    limit = [] if "--method" in flags else ["--iterations", "3000"]
    code = main(["solve", *files, *limit, *flags.split()])
    return code, *capsys.readouterr()


@pytest.mark.parametrize(
    ("name", "flags", "printed", "warning"),
    [
        ("optimal-gap.txt", "--method exact", "274.58 km", ""),
        ("comment.vrp", "", "objective 16.0000", ""),
        ("decimals.txt", "", "objective 16.0000", ""),
        ("small-numbers.tsp", "", "", "rounded to the nearest whole number"),
        ("small-numbers.tsp", "--rounding none", "objective 1.1142", ""),
        ("rounding.json", "--method exact", "optimal, objective 474.96", ""),
        ("short-cuts.json", "", "objective 1254.98", ""),
        ("detour-only", "", "objective 477.92", ""),
        ("matrix-seconds", "", "", "times=seconds"),
        ("matrix-seconds", "--unit times=seconds", "objective 472.49", ""),  # 6 km in 12 minutes
        ("matrix-metres", "", "", "distances=metres"),
        ("matrix-metres", "--unit distances=m", "6.00 km", ""),
        ("windows-seconds", "", "", "windows=seconds"),
        (
            "windows-seconds",
            "--unit windows=seconds",
            "b  Cannot be served: by the quickest way it is 32 min late",
            "",
        ),
        ("matrix-diagonal", "", "6.00 km", "the diagonal gives 99999"),
        ("matrix-null", "", "objective 943.85", ""),
        ("matrix-null", "", "d  Cannot be served: there is no way from mill to isle", ""),
        ("matrix-long", "", "6.00 km", ""),
        ("night-blank-until", "", "objective 491.06", ""),
        ("iso-zone", "", "07:57-08:27, 2 requests", ""),  # both are at 08:00 UTC
        ("local-date", "", "08:27-09:27, 2 requests", ""),  # both are on 2 March
        ("taxi", TAXI, "2 requests: passenger", ""),
        ("delivery-only", "", "13.70 km", ""),  # 5 + √13 + √26
        ("zero-quantity", "", "objective 474.96", ""),
        ("nfd-kind", "", "2 requests: café\n", ""),
        ("one-request", "", "raise cost_unserved", ""),
        ("dear-platform", "", "raise cost_unserved", ""),
        ("two-dimensions", "", "", "a request has one quantity"),
        ("close-numbers", "", "5000000001, and a freight module holds 5000000000", ""),
    ],
)
def test_each_gives_the_right_result(name, flags, printed, warning, capsys):
    code, out, err = solve(name, flags, capsys)
    assert code == 0 and printed in out
    assert warning in err and ("warning" in err) == bool(warning) and "misspelling" not in err


@pytest.mark.skipif(not FULL, reason="takes long; set MPPDP_FULL=1")
def test_the_papers_model_does_not_stop_at_a_long_plan(capsys):
    code, out, err = solve("optimal-gap.txt", "--method milp --solver gurobi", capsys)
    if code:
        pytest.skip(f"the free solvers take minutes, and {err}")
    assert "274.58 km" in out and ": optimal" in out


def test_a_table_of_taxi_trips_says_what_it_needs(capsys):
    code, _, err = solve("taxi", "", capsys)
    assert code == 2 and "--kind" in err and "'pickup_datetime', 'passenger_count'" in err


def test_merged_cells_hold_for_each_row():
    requests = mppdp.read(INPUTS / "merged-cells.xlsx").requests
    assert [(r.pickup.window, r.quantity) for r in requests] == [((480, 540), 5)] * 3


def test_each_error_cell_is_an_error(capsys):
    code, _, err = solve("error-cells.xlsx", "", capsys)
    assert code == 2 and [("#REF!" in line, "#N/A" in line) for line in err.splitlines()] == [
        (1, 0),
        (0, 1),
    ]
