"""The planning rules in JSON, in tables and on the command line."""

import json

import pandas as pd
import pytest

import mppdp
from mppdp import InputError, InputWarning, PlatformType
from mppdp.cli import main
from mppdp.problem.rules import planning_rules
from tests.cases import CASES, FULL, planning_instance, street

REQUESTS = pd.DataFrame(
    [["f", "freight", 3, 10, 0, 20, 0], ["p", "passenger", 2, 40, 0, 50, 0]],
    columns=["id", "kind", "quantity", "pickup_x", "pickup_y", "dropoff_x", "dropoff_y"],
)
DEPOTS = pd.DataFrame(
    [
        ["yard", "depot", 0, 0, None],
        ["yard bay", "service", 0, 0, 5],
        ["hub", "service", 30, 0, 70],
    ],
    columns=["id", "role", "x", "y", "Opening cost"],
)


def read(tmp_path, settings=None, **texts):
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return mppdp.read_tables(
        REQUESTS, DEPOTS, settings, **{n: tmp_path / f"{n}.csv" for n in texts}
    )


@pytest.mark.filterwarnings("ignore::mppdp.InputWarning")
@pytest.mark.parametrize("seed", range(24 if FULL else 12))
def test_every_rule_survives_each_form(seed, tmp_path):
    instance = planning_instance(seed)
    mppdp.write(instance, tmp_path / "day.json")
    assert mppdp.read(tmp_path / "day.json") == instance
    assert not planning_rules(instance) or "instance/2" in (tmp_path / "day.json").read_text()
    mppdp.write_tables(instance, tmp_path / "csv")
    forms = [mppdp.to_tables(instance), {path.stem: path for path in (tmp_path / "csv").iterdir()}]
    if seed < 8:
        mppdp.write_tables(instance, tmp_path / "day.xlsx")
        forms.append({"requests": tmp_path / "day.xlsx"})
    for tables in forms:
        again = mppdp.read_tables(**tables)
        assert (again.fleet, again.costs) == (instance.fleet, instance.costs)
        assert again.service_depots == instance.service_depots


def test_only_what_uses_a_new_rule_is_written_as_version_2(tmp_path):
    unused = street(fleet=mppdp.Fleet(types=[], stock={"0": {}}, reuse_modules=False))
    mppdp.write(unused, tmp_path / "day.json")
    text = (tmp_path / "day.json").read_text()
    assert "instance/1" in text
    assert not any(key in text for key in ("types", "stock", "reuse", "rebalance", "opening"))
    for instance, version in (
        (unused, 1),
        (street(fleet=mppdp.Fleet(types=[PlatformType("T")])), 2),
    ):
        plan = mppdp.solve(instance, "exhaustive").solution
        mppdp.write(plan, tmp_path / "plan.json")
        assert f"solution/{version}" in (tmp_path / "plan.json").read_text()
        assert mppdp.read(tmp_path / "plan.json") == plan


def test_an_unknown_key_of_a_type_is_named(tmp_path):
    document = json.loads((CASES / "extended" / "07-types.json").read_text())
    document["fleet"]["types"][1]["swap"] = False
    (tmp_path / "day.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"fleet.types\[1\].swap: unknown key.*'swaps'"):
        mppdp.read(tmp_path / "day.json")


def test_tables_as_people_type_them(tmp_path):
    instance = read(
        tmp_path,
        {"Reuse modules": "Yes", "max_service_depots": 1, "costs": {"rebalance": 35}},
        platform_types="Id;Swaps;Capacity Freight;Capacity;Depot;Max duration min;Cost per km;"
        "Count\n"
        "van;no;6;;Yard;8 h;0,25;0\nany;TRUE;;9;;;;\nplain;;;;;;;\n",
        module_stock="place,kind,modules\nyard bay,Freight,0\nHUB,passenger,2\n",
    )
    van = {
        "capacity": {"freight": 6},
        "depot": "yard",
        "max_duration_min": 480,
        "costs": {"per_km": 0.25},
    }
    assert instance.fleet.types == (
        PlatformType("van", count=0, swaps=False, **van),
        PlatformType("any", capacity={"passenger": 9, "freight": 9}),
        PlatformType("plain"),
    )
    assert instance.fleet.stock == {"yard": {"freight": 0}, "hub": {"passenger": 2}}
    assert (instance.fleet.reuse_modules, instance.fleet.max_service_depots) == (True, 1)
    assert [site.opening_cost for site in instance.service_depots] == [5, 70]
    assert instance.costs.rebalance == 35


def test_depots_at_one_point_share_their_modules_only_where_modules_are_counted(tmp_path):
    assert read(tmp_path).service_depots[0].location == "yard bay"
    assert read(tmp_path, {"cost_rebalance": 1}).service_depots[0].location == "yard"


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("platform_types", "id,depot\nvan,yrad", "row 2, column depot: unknown depot 'yrad'"),
        ("platform_types", "id,swaps\nvan,maybe", "row 2, column swaps: must be yes or no"),
        ("platform_types", "id,count\nvan,1.5", "column count: must be a whole number"),
        ("platform_types", "id,count\nvan,1\nvan,2", "row 3, column id: 'van' is repeated"),
        ("platform_types", "id,capacity frieght\nvan,4", "unknown kind 'frieght'"),
        ("platform_types", "id,count,cost_platfrom\nvan,1,4", "did you mean cost_platform"),
        ("platform_types", "id,max_duration_min\nvan,8", "write 8 min or 8 h"),
        ("platform_types", "id,capcity freight\nvan,4", "'capcity freight': is unknown; ours are"),
        ("platform_types", "id,count,range\nvan,1,90", "'range': is unknown"),
        ("platform_types", "swaps,count\nno,1", "has no column id"),
        ("module_stock", "place,kind,modules\nhbu,freight,1", "row 2, column place: unknown place"),
        ("module_stock", "place,kind,modules\nhub,freight,-1", "column modules: must be a whole"),
        ("module_stock", "place,kind,modules\nhub,freight,", "column modules: is empty"),
        ("module_stock", "place,kind,modules\nhub,mail,1", "column kind: unknown kind 'mail'"),
        ("module_stock", "place,kind,modules\nyard,freight,1\nyard bay,freight,1", "given twice"),
        ("module_stock", "place,kind\nhub,freight", "has no column modules"),
    ],
)
def test_each_mistake_is_named_with_its_place(table, text, words, tmp_path):
    with pytest.raises(InputError, match=f"{table}.csv.*{words}"):
        read(tmp_path, **{table: text})


def test_stock_where_no_trip_begins_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="limits nothing"):
        read(tmp_path, module_stock="place,kind,modules\nf pickup,freight,1")


def test_a_row_of_totals_among_the_types_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="row 3: looks like a sum"):
        read(tmp_path, platform_types="id,count\nvan,2\nTotal,2")


def test_two_locations_at_one_point_get_a_warning_once_modules_are_counted(tmp_path):
    with pytest.warns(InputWarning, match="'yard' and 'yard bay' lie at one point"):
        read(tmp_path).replace(costs=mppdp.Costs(rebalance=1))


def test_json_may_have_null_for_no_types_and_is_warned_of_idle_stock(tmp_path):
    document = json.loads((CASES / "extended" / "13-stock.json").read_text())
    document["fleet"] |= {"types": None, "stock": {"L5": {"freight": 1}}}
    (tmp_path / "day.json").write_text(json.dumps(document))
    with pytest.warns(InputWarning, match="'L5' has no depot"):
        assert mppdp.read(tmp_path / "day.json").fleet.types == ()


def test_a_sheet_may_be_titled_in_words(tmp_path):
    instance = street(fleet=mppdp.Fleet(types=[PlatformType("T")], stock={"0": {"freight": 1}}))
    mppdp.write_tables(instance, path := tmp_path / "day.xlsx")
    book = pytest.importorskip("openpyxl").load_workbook(path)
    book["platform_types"].title, book["module_stock"].title = "Platform type", "Module stock"
    book.save(path)
    assert mppdp.read(path).fleet == instance.fleet


def test_the_template_can_be_filled_in_and_solved(tmp_path, capsys):
    assert main(["template", str(tmp_path)]) == 0
    command = capsys.readouterr().err.partition("mppdp ")[2].split()
    with (tmp_path / "platform_types.csv").open("a") as file:
        file.write("van,,no,,,,50,0,,,,8\nbus,,no,,,600,60,0,,,20,\n")
    assert main([*command, "--method", "exhaustive"]) == 0
    assert "2 (1 van, 1 bus), costing 110.00" in capsys.readouterr().out
    assert main([*command, "--method", "exhaustive", "--max-duration", "14"]) == 0
    assert "0 (0 van, 0 bus)" in capsys.readouterr().out  # the flag tightens a type's own limit
    assert main([*command, "--method", "milp"]) == 2
    assert main([*command, "--timetable", str(tmp_path / "depots.csv")]) == 2
    assert "would overwrite the table of depots" in capsys.readouterr().err
