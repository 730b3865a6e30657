"""CVRPLIB, Solomon and TSPLIB. The small files are our own."""

import math
import re

import pytest

import mppdp
from mppdp import InputError
from mppdp.cli import main
from tests.cases import BENCHMARKS, needs_benchmarks

pytestmark = pytest.mark.filterwarnings("error::mppdp.InputWarning")

# Two customers who do not fit one vehicle, at √2 = 1.414 and √13 = 3.606 from the depot.
CVRP = """NAME : A-n3-k2
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 1 1
3 2 3
DEMAND_SECTION
1 0
2 6
3 6
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """two

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 99 0
1 1 1 6 0 50 5
2 2 3 6 0 50 5
"""
TSP = "TYPE: TSP\nDIMENSION: {}\nEDGE_WEIGHT_TYPE: {}\n{}_SECTION\n{}\nEOF\n"
PUBLISHED = sorted(p for p in (BENCHMARKS / "vrplib").glob("*") if p.suffix != ".sol")


def read(tmp_path, text, instance=None, **options):
    (tmp_path / "file").write_text(text, "utf-8")
    return mppdp.read(tmp_path / "file", instance, **options)


@pytest.mark.parametrize(
    ("text", "rounding", "cost"),
    [
        (CVRP, None, 2 * (1 + 4)),
        (CVRP, "none", 2 * (math.sqrt(2) + math.sqrt(13))),
        (CVRP, "up", 2 * (2 + 4)),
        (CVRP, "down", 2 * (1 + 3)),
        (SOLOMON, None, 2 * (1.4 + 3.6)),
        (SOLOMON, "nearest", 2 * (1 + 4)),
    ],
)
def test_each_rounding_and_no_coming_back_to_reload(text, rounding, cost, tmp_path):
    instance = read(tmp_path, text, rounding=rounding)
    plan = read(tmp_path, "Route #1: 1\nRoute #2:\t2\nCost 10\n", instance)
    assert (mppdp.check(instance, plan).objective, plan.objective) == (pytest.approx(cost), 10)
    assert f"(rounding {rounding or ''}" in str(instance)
    one_vehicle = instance.replace(fleet=mppdp.Fleet(1, instance.fleet.capacity))
    assert len(mppdp.solve(one_vehicle, "exhaustive").report.unserved) == 1


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "99 1 2 3 1 99\n4 5 2 4 99 6 3 5 6 99"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_each_layout_of_a_matrix_and_a_tour(layout, numbers, tmp_path):
    text = TSP.format(4, f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}", "EDGE_WEIGHT", numbers)
    instance = read(tmp_path, text)
    assert instance.km.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    tour = read(tmp_path, "TYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n3\n4\n1\n2\n-1\nEOF", instance)
    assert mppdp.check(instance, tour).objective == 1 + 4 + 6 + 3


# Half a degree along the equator, written 0.30, is 55.66 km; and 50 / √10 is 15.81.
@pytest.mark.parametrize(
    ("kind", "point", "km"),
    [("GEO", "0 0.30", 56), ("ATT", "30 40", 16), ("CEIL_2D", "1 1", 2), ("MAN_2D", "3 4", 7)],
)
def test_each_measure(kind, point, km, tmp_path):
    assert read(tmp_path, TSP.format(2, kind, "NODE_COORD", f"1 0 0\n2 {point}")).km[0, 1] == km


def test_a_limit_on_distance_counts_the_service_too(tmp_path):
    instance = read(tmp_path, CVRP.replace("CAPACITY", "DISTANCE : 10\nSERVICE_TIME : 3\nCAPACITY"))
    assert mppdp.solve(instance, "exhaustive").report.unserved == ("2",)  # 4 + 3 + 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CVRP.replace("1\n-1", "1\n9\n-1"), "there is no node 9"),
        ("2 4 50 4\n0 80\n0 80\n", "line 1: announces 50 customers and 4 depots"),
        ("1 2 50 4\n0 80\n", "periodic VRP"),
        ('{"vehicles": [], "jobs": []}', "VROOM's JSON"),
        (
            CVRP.replace("DEPOT_S", "BACKHAUL_SECTION\n1 0\n2 1\n3 0\nDEPOT_S"),
            "BACKHAUL: mppdp models this only as TYPE VRPB",
        ),
        (CVRP.replace("TYPE : CVRP", "AUTHOR : GEOFF"), "AUTHOR: mppdp does not"),
        (CVRP.replace("CVRP", "OVRP"), "does not model 'OVRP'"),
        (CVRP.replace("2 1 1\n3 2 3", "3 2 3\n2 1 1"), "nodes 1 to 3 in order"),
        (CVRP.replace("2 6\n", "2 6 7\n"), "DEMAND: must have 1 number"),
        (CVRP.replace("2 1 1", "2 x 1"), "NODE_COORD: must have 2 number"),
        (CVRP.replace("EUC_2D", "XRAY1"), "unknown type 'XRAY1'"),
        (CVRP.replace(": 3", ": 90000"), "the limit is 5,000"),
        (SOLOMON.replace("2 2 3", "3 2 3"), "line 12: expected node 2, not 3"),
    ],
    ids=range(13),
)
def test_what_is_refused_by_name(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["CMT1", "Golden_9", "Li_21", "Tai75a", "tai385", "CMT14.vrp"])
def test_the_sets_whose_published_values_are_not_rounded(name, tmp_path):
    instance = read(tmp_path, CVRP.replace("A-n3-k2", name))
    assert instance.km[0, 1] == math.sqrt(2) and "not rounded, as is usual for" in str(instance)
    assert read(tmp_path, CVRP.replace("A-n3-k2", name), rounding="nearest").km[0, 1] == 1


def test_rounding_that_changes_much_is_named(tmp_path):
    # 0.414, 0.394 and 0.236 of 1.414, 3.606 and 2.236
    with pytest.warns(mppdp.InputWarning, match="nearest whole number.* short legs by 14%"):
        assert read(tmp_path, CVRP.replace("A-n3-k2", "lin105")).km[0, 1] == 1
    wide = CVRP.replace("A-n3-k2", "mine").replace("2 1 1\n3 2 3", "2 10 10\n3 20 30")
    assert read(tmp_path, wide).km[0, 1] == 14


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("TYPE : CVRP", "COMMENT : by GEOFLEET\nTYPE : CVRP"),
        ("TYPE : CVRP", "COMMENT : EOF\nCOMMENT : see DEPOT_SECTION; Route 1: 2\nTYPE : CVRP"),
        ("DEMAND_SECTION", "COMMENT : in crates\nDEMAND_SECTION\n# node and crates"),
    ],
)
def test_a_comment_is_only_a_comment(old, new, tmp_path):
    assert read(tmp_path, CVRP.replace(old, new)) == read(tmp_path, CVRP)


@pytest.mark.parametrize("name", ["GEOFF", "007", "MY_SECTION"])
def test_a_name_is_only_a_name(name, tmp_path):
    assert read(tmp_path, CVRP.replace("A-n3-k2", name), rounding="none").name == name


def test_solomons_layout_with_decimals(tmp_path):
    text = SOLOMON.replace("2 10", "2 10.5").replace(
        "2 2 3 6 0 50 5", "2 1.5 2.0 4.5 0.5 50.25 5.0"
    )
    instance = read(tmp_path, text)
    assert (instance.km[0, 2], instance.fleet.capacity["freight"]) == (2.5, 10.5)
    assert (instance.requests[1].quantity, instance.requests[1].dropoff.window) == (
        4.5,
        (0.5, 50.25),
    )


@pytest.mark.parametrize(
    "header",
    [
        "Authors : The Route Lab",
        "Routes : 2",
        "Route planner: ours\nRoute length: 10",
        "2021-03-01\nReference : Vehicle Routes, 2: 14",
        "Size : 3\nNodes",
    ],
)
def test_a_solutions_header_is_passed_over(header, tmp_path):
    instance, routes = read(tmp_path, CVRP), "Route #1: 1\nRoute #2: 2\n"
    assert read(tmp_path, f"{header}\n{routes}", instance) == read(tmp_path, routes, instance)
    paired = read(tmp_path, "1 9 1\n0 0 0 0 0 99 0 0 0\n1 1 0 1 0 99 0 0 2\n2 2 0 -1 0 99 0 1 0")
    assert mppdp.check(paired, read(tmp_path, f"{header}\nRoute 1 : 1 2", paired)).km == 4


def test_a_node_that_the_instance_lacks_is_named_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 3: the instance has no node '9'"):
        read(tmp_path, "Ours\nRoute #1: 1\nRoute #2: 2 9\n", read(tmp_path, CVRP))


def test_a_solution_pasted_from_a_web_page_has_no_break_spaces(tmp_path):
    instance, routes = read(tmp_path, CVRP), "Route #1: 1\nRoute #2: 2\nCost 10\n"
    pasted = read(tmp_path, routes.replace(" ", "\xa0"), instance)
    assert pasted == read(tmp_path, routes, instance)


@pytest.mark.parametrize(
    "head",
    [CVRP.replace(": 3", ": 300000"), CVRP, SOLOMON, "1 9 1\n", "1 2 480 3 30\n", "SIZE: 99999\n"],
    ids=range(6),
)
def test_an_oversized_file_is_refused_before_its_lines_are_parsed(head, tmp_path, monkeypatch):
    for name in ("benchmarks.vrplib.parse_vrplib", "benchmarks.Line"):
        monkeypatch.setattr(f"mppdp.io.{name}", None)
    with pytest.raises(InputError, match="the limit is 5,000"):
        read(tmp_path, head + "4 5 6\n" * 300_000)


@needs_benchmarks
@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: path.stem)
def test_published_solutions_cost_what_they_say_and_each_instance_is_solved(path, capsys):
    instance, best = mppdp.read(path), 7542  # berlin52, which comes with no tour
    if path.suffix != ".tsp":
        best = float(path.with_suffix(".sol").read_text().split()[-1])
        report = mppdp.check(instance, mppdp.read(path.with_suffix(".sol"), instance))
        assert report.objective == pytest.approx(best)
    assert main(["solve", str(path), "--iterations", "2000"]) == 0
    out, err = capsys.readouterr()
    assert best - 1e-6 <= float(re.search(r"objective (\S+)", out)[1]) < 1.25 * best
    assert "The distances are" in err
