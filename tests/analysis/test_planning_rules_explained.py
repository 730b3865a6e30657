"""The planning rules in explanations, comparisons, exports, plots and the what-if widget."""

import csv
from dataclasses import replace

import matplotlib.pyplot as plt
import pytest

import mppdp
from mppdp import Fleet, PlatformType, ServiceDepot
from tests.cases import FULL, planning_instance, street
from tests.problem.test_planning_rules import BUS, VAN, checked, day, route


@pytest.mark.parametrize(
    ("fleet", "reason", "words"),
    [
        ({"types": [VAN]}, "no-type", "no type of platform carries passenger"),
        ({"types": [VAN, replace(BUS, count=0)]}, "no-platform", "as type bus, the fleet has no"),
        (
            {
                "types": [
                    PlatformType("car", capacity={"passenger": 1}),
                    PlatformType("cab", range_km=9),
                ]
            },
            "too-large",
            "holds 1; as type cab, the shortest round trip",
        ),
        ({"types": [replace(BUS, depot="D", range_km=99)]}, "range", "is 100 km"),
        (
            {"stock": {p: {"passenger": 0} for p in ("0", "30", "40", "50")}},
            "no-stock",
            "no passenger module at 0 or 50 or 30 or 40",
        ),
    ],
)
def test_what_no_plan_can_serve(fleet, reason, words):
    row = mppdp.explain(checked(day(**fleet))).set_index("id").loc["p"]
    assert (row["reason"], row["impossible"]) == (reason, True)
    assert words in row["explanation"]


@pytest.mark.parametrize(
    ("fleet", "platform_type", "reason", "words"),
    [
        (Fleet(1, stock={"30": {"passenger": 0}}), None, "no-stock", "30 has too few modules"),
        (Fleet(1, max_service_depots=0), None, "no-site", "no further service depot"),
        (
            Fleet(types=[PlatformType("T", count=1, swaps=False)]),
            "T",
            "type-count",
            "type T is left",
        ),
    ],
)
def test_what_this_plan_lacks(fleet, platform_type, reason, words):
    instance = street(fleet=fleet)
    requests = [
        replace(r, pickup=replace(r.pickup, window=(t, t)))
        for r, t in zip(instance.requests, (10, 60), strict=True)
    ]
    (row,) = mppdp.explain(
        checked(instance.replace(requests=requests), route("f", platform_type))
    ).itertuples()
    assert (row.reason, row.impossible) == (reason, False) and words in row.explanation


@pytest.mark.parametrize("seed", range(30 if FULL else 10))
def test_nothing_that_is_called_impossible_is_ever_served(seed):
    instance = planning_instance(seed, 4)
    reasons = mppdp.explain(mppdp.check(instance, mppdp.Solution()))
    eager = instance.replace(costs=replace(instance.costs, unserved=10**6))
    assert set(reasons.query("impossible")["id"]) <= set(
        mppdp.solve(eager, "exhaustive").report.unserved
    )


def test_a_comparison_has_the_new_terms_and_each_fleets_own_prices():
    types = [PlatformType("modular", costs={"platform": 1200}), PlatformType("<b>", swaps=False)]
    instance = street(
        fleet=Fleet(2, types=types),
        service_depots=[ServiceDepot("S", "30", service_min=5, opening_cost=50)],
        costs=replace(street().costs, rebalance=7),
    )
    both = mppdp.compare(instance, iterations=200, runs=1)
    table = both.table().loc[["platform", "rebalance", "opening_cost", "total"]]
    assert table["conventional"].tolist() == [2000, 0, 0, 2480]
    assert table["multi-purpose"].tolist() == [1200, 14, 50, 1415 + 200 + 14 + 50]
    assert "conventional, 0 modular, 2 <b>" in str(both) and "<b>" not in both._repr_html_()
    assert len(both.figure().axes[2].get_yticks()) == 8
    plt.close("all")


def test_timetables_and_the_report_tell_of_types_and_modules(tmp_path):
    instance = day(rebalance=1, reuse_modules=True, types=[PlatformType("<i>$")])
    report = checked(instance, route("f S p S g T q", "<i>$"))
    for ending in ("csv", "html", "xlsx"):
        mppdp.export(report, tmp_path / f"plan.{ending}")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert {row["platform_type"] for row in rows} == {"<i>$"}
    assert [r["module_from"] for r in rows if r["module_from"]] == [
        "stock",
        "stock",
        "reused",
        "stock",
    ]
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "Platform 1 (&lt;i&gt;$)" in page and "<i>" not in page and "night's moves" in page
    book = pytest.importorskip("openpyxl").load_workbook(tmp_path / "plan.xlsx")
    assert list(book["night moves"].values)[1:] == [
        ("passenger", "0", "40", 1, 40),
        ("freight", "40", "0", 1, 40),
    ]


def test_a_night_move_with_no_direct_way_has_no_km_in_the_workbook(tmp_path):
    km = (instance := day(rebalance=1)).km.copy()
    km[0, 3] = km[3, 0] = float("inf")
    mppdp.export(checked(instance.replace(distance_km=km), "f S p"), tmp_path / "plan.xlsx")
    book = pytest.importorskip("openpyxl").load_workbook(tmp_path / "plan.xlsx")
    assert [row[-1] for row in book["night moves"].values] == ["km", None, None]


def test_with_a_stock_at_many_places_the_reason_names_none():
    places = {str(km): (km, 0) for km in range(0, 100, 10)}
    stock = {place: {"passenger": int(place == "0")} for place in places}
    instance = street(locations=places, fleet=Fleet(1, stock=stock))
    late = replace(instance.requests[0], pickup=mppdp.Visit("10", (10, 10)))
    report = checked(instance.replace(requests=[late, instance.requests[1]]), "f")
    assert "some place has too few modules" in mppdp.explain(report)["explanation"][0]


def test_the_stock_through_the_day():
    figure = mppdp.views.plot_stock(checked(day(reuse_modules=True), "f S p S g"))
    levels = {
        ax.get_title("left"): [list(line.get_ydata()) for line in ax.lines] for ax in figure.axes
    }
    assert levels == {"0": [[1, 0, 1, 1]], "30": [[1, 0, 1, 1], [0, 1, 0, 0]]}
    assert not mppdp.views.plot_stock(checked(day())).axes
    plt.close("all")


def test_what_if_changes_each_rule_and_nothing_by_itself():
    pytest.importorskip("ipywidgets", reason="needs the extra 'notebooks'")
    from mppdp.widgets.what_if import WhatIf

    instance = day(3, 80, types=[VAN, BUS], stock={"0": {"freight": 1}}, max_service_depots=2)
    widget = WhatIf(instance, 50)
    assert widget.supposed() == instance and "1 bus" in widget.fleets.value
    controls = widget.planning
    controls.opening.value, controls.most_open.index, controls.rebalance.value = 40, 5, 9
    controls.reuse.value, controls.more_stock.value = True, -3
    controls.prices["van"].value, controls.counts["bus"].value = 99, 0
    widget.background.thread.join()
    types = [replace(VAN, costs=VAN.costs | {"platform": 99}), replace(BUS, count=0)]
    assert widget.supposed() == day(
        9, 40, types=types, stock={"0": {"freight": 0}}, reuse_modules=True
    )
    assert "Swapping saves" in widget.status.value
