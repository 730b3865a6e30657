"""The classic variants: built from columns, read from files, and written as .sol files."""

import pandas as pd
import pytest

import mppdp
from mppdp import InputError, PlatformType
from mppdp.cli import main
from tests.cases import BENCHMARKS, needs_benchmarks, rows

pytestmark = pytest.mark.filterwarnings("error::mppdp.InputWarning")

LINE = {"x": [0, 10, 20, 30], "y": 0, "demand": [0, 4, 4, 4]}  # a depot and three customers
SMALL = PlatformType("small", capacity={"freight": 4}, costs={"platform": 10})
LARGE = PlatformType("large", capacity={"freight": 12}, costs={"platform": 45, "per_km": 2})
NONE = float("nan")

# Each optimum is worked out by hand. A route along the line is twice as long as its farthest stop.
BY_HAND = {
    "tsp": ({}, {}, 60),
    "capacity": ({}, {"capacity": 8}, 20 + 60),
    "too few vehicles": ({}, {"capacity": 8, "vehicles": 1}, 40 + 10**6),
    "multi-trip": ({}, {"capacity": 8, "vehicles": 1, "reload": True}, 20 + 60),
    # Whoever is at 1 at minute 30 cannot be at 3 by 45.
    "windows": ({"earliest": [0, 30, 20, 0], "latest": [999, 30, 20, 45]}, {}, 20 + 60),
    "duration": ({"service": [0, 5, 5, 5]}, {"max_duration": 70}, 20 + 60),
    "distance": ({}, {"max_distance": 40}, 40 + 10**6),
    "prizes": ({"prize": [NONE, NONE, 25, 15]}, {}, 40 + 15),
    # The backhaul at 20 must wait for the delivery at 30, and that costs nothing.
    "backhaul": ({"demand": [0, 4, 0, 4], "backhaul": [0, 0, 8, 0]}, {"capacity": 8}, 60),
    # Two backhauls that each fill a vehicle, and only one delivery to set out with.
    "no backhaul alone": (
        {"demand": [0, 4, 0, 0], "backhaul": [0, 0, 8, 8]},
        {"capacity": 8},
        40 + 10**6,
    ),
    # What is released at 50 cannot go with 3, which is due by 40.
    "release": ({"release": [0, 50, 0, 0], "latest": [999, 999, 999, 40]}, {}, 20 + 60),
    "release, one vehicle": (
        {"release": [0, 50, 0, 0], "latest": [999, 999, 999, 40]},
        {"vehicles": 1},
        40 + 10**6,
    ),
    "mixed fleet": ({}, {"types": [SMALL, LARGE]}, 3 * 10 + 20 + 40 + 60),  # one large is 165
    "multi-depot": ({"x": [0, 10, 90, 100], "demand": [0, 4, 4, 0]}, {"depots": [0, 3]}, 20 + 20),
}

FILE = """NAME : ours
TYPE : {type}
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
{head}
NODE_COORD_SECTION
1 0 0
2 10 0
3 20 0
4 30 0
DEMAND_SECTION
1 0
2 4
3 {demands[0]}
4 {demands[1]}
{sections}
DEPOT_SECTION
{depots}
-1
EOF
"""
CORDEAU = """2 1 2 2
0 8
25 8
1 10 0 0 4 1 2 1 2
2 80 0 0 4 1 2 1 2
3 0 0 0 0 0 0
4 100 0 0 0 0 0
"""
PUBLISHED = rows(BENCHMARKS / "variants" / "best_known.csv")


def vrplib(type, head="CAPACITY : 8", demands=(4, 4), depots="1", **sections):
    listed = (
        f"{name}_SECTION\n" + "\n".join(f"{i} {row}" for i, row in enumerate(own, start=1))
        for name, own in sections.items()
    )
    parts = {"head": head, "demands": demands, "depots": depots, "sections": "\n".join(listed)}
    return FILE.format(type=type, **parts)


def read(tmp_path, text, instance=None):
    (tmp_path / "file").write_text(text, "utf-8")
    return mppdp.read(tmp_path / "file", instance)


@pytest.mark.parametrize("method", ["exhaustive", "alns"])
@pytest.mark.parametrize("name", BY_HAND)
def test_each_variant_from_columns(name, method, tmp_path):
    columns, options, cost = BY_HAND[name]
    instance = mppdp.vrp(LINE | columns, **options)
    result = mppdp.solve(instance, method)
    assert result.objective == pytest.approx(cost)
    mppdp.write(result.solution, tmp_path / "plan.sol")
    again = mppdp.read(tmp_path / "plan.sol", instance)
    assert mppdp.check(instance, again).objective == again.objective == pytest.approx(cost)


def test_a_sol_file_that_cannot_list_numbers_holds_json_with_a_warning(tmp_path):
    plan = mppdp.solve(mppdp.vrp(pd.DataFrame(LINE, index=list("dabc"))), "exhaustive").solution
    with pytest.warns(mppdp.InputWarning, match="will hold JSON"):
        mppdp.write(plan, tmp_path / "plan.sol")
    assert mppdp.read(tmp_path / "plan.sol").routes == plan.routes


def test_a_dataframes_index_names_the_customers_and_the_timetable_has_one_loading():
    nodes = pd.DataFrame(LINE, index=["shop", "a", "b", "c"])
    timetable = mppdp.solve(mppdp.vrp(nodes)).report.timetable(by_customer=True)
    assert timetable["type"].tolist() == ["start", "load", *["dropoff"] * 3, "end"]
    assert sorted(timetable["id"][2:5]) == ["a", "b", "c"]


def test_a_route_with_backhauls_is_shown_to_end_when_it_is_back():
    """Out to 30 and back is 60 km, and so 60 minutes, however long the depot stays open."""
    result = mppdp.solve(mppdp.vrp(LINE | BY_HAND["backhaul"][0]))
    timetable = result.report.timetable(by_customer=True)
    assert timetable["type"].tolist()[-3:] == ["pickup", "unload", "end"]
    assert timetable["start"].tolist()[-2:] == [60, 60]
    titles = [ax.get_title() for ax in mppdp.views.plot_routes(result).axes]
    assert titles[-1].endswith("1 platform, 60 km")


@pytest.mark.parametrize(
    ("nodes", "options", "message"),
    [
        ([1, 2], {}, "must be a DataFrame or a dictionary"),
        (LINE | {"demands": 1}, {}, "unknown column 'demands'"),
        (LINE | {"service": [1, 2]}, {}, "service must have one number for each node"),
        (LINE | {"service": "long"}, {}, "service must hold numbers"),
        (LINE | {"service": [0, 0, -1, 0]}, {}, "node 2, service"),
        (LINE | {"backhaul": [0, 1, 0, 0]}, {}, "node 1: .* simultaneous pickup and delivery"),
        ({"demand": [0, 1]}, {}, "needs the columns x and y"),
        (LINE, {"depots": [7]}, "depots: unknown node '7'"),
        (LINE, {"distance": [[0, 1], [1, 0]]}, "distance"),
    ],
    ids=range(9),
)
def test_bad_columns_are_named(nodes, options, message):
    with pytest.raises(InputError, match=message):
        mppdp.vrp(nodes, **options)


@pytest.mark.parametrize(
    ("text", "routes", "cost"),
    [
        (vrplib("VRPB", demands=(0, 4), BACKHAUL=[0, 0, 8, 0]), "Route #1: 1 3 2", 60),
        (vrplib("PCVRP", PRIZE=[0, 0, 25, 15]), "Route #1: 1 2", 40 + 15),
        (
            vrplib("MTVRPTWR", "CAPACITY : 8\nVEHICLES : 1", VEHICLES_RELOAD_DEPOT=[1]),
            "Route #1: 1 0 2 3",
            20 + 60,
        ),
        (
            vrplib(
                "HFVRP",
                "VEHICLES : 3",
                CAPACITY=[4, 4, 8],
                VEHICLES_FIXED_COST=[1000, 1000, 1500],
                VEHICLES_UNIT_DISTANCE_COST=[100, 100, 150],
            ),
            "Route #1: 1\nRoute #2:\nRoute #3: 2 3",
            10 + 20 + 15 + 1.5 * 60,
        ),
        (
            vrplib("MDVRP", "CAPACITY : 8\nVEHICLES : 2", (4, 0), "1\n4", VEHICLES_DEPOT=[1, 4]),
            "Route #1: 1\nRoute #2: 2",
            20 + 20,
        ),
        # The second depot's one vehicle may drive for 25 minutes, and so cannot reach 80.
        (CORDEAU, "160.00\n1 1 160.00 8 0 1 2 0", 160),
    ],
    ids=range(6),
)
def test_each_variant_from_a_file(text, routes, cost, tmp_path):
    instance = read(tmp_path, text)
    report = mppdp.check(instance, read(tmp_path, routes, instance))
    assert report.feasible and report.objective == pytest.approx(cost)
    assert mppdp.solve(instance, "exhaustive").objective == pytest.approx(cost)


@needs_benchmarks
@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row["instance"])
def test_published_plans_cost_what_is_published_and_ours_are_written(row, tmp_path, capsys):
    path = BENCHMARKS / "variants" / row["family"] / f"{row['instance']}.vrp"
    best, plan = float(row["objective"]), str(tmp_path / "plan.sol")
    if row["family"] != "Golden":  # which comes without plans
        instance = mppdp.read(path)
        report = mppdp.check(instance, mppdp.read(path.with_suffix(".sol"), instance))
        assert report.feasible and report.objective == pytest.approx(best, rel=1e-5)
    if row == next(first for first in PUBLISHED if first["family"] == row["family"]):
        assert main(["solve", str(path), "--iterations", "2000", "--out", plan]) == 0
        assert main(["check", str(path), plan]) == 0
        assert best * (1 - 1e-5) <= mppdp.read(plan, mppdp.read(path)).objective
