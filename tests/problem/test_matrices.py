"""Matrices as programs and people give them: in Python, in JSON and as tables."""

import io
import json
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

import mppdp
from mppdp import (
    Depot,
    InputError,
    InputWarning,
    Instance,
    Request,
    Route,
    Solution,
    dropoff,
    pickup,
)

pytestmark = pytest.mark.filterwarnings("error::mppdp.InputWarning")

FULL = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
ONE_WAY = [[0, 3, 4], [3, 0, inf], [4, 5, 0]]


def made(km, **more):
    requests = [Request("r", "freight", "B", "C")]
    return Instance(
        locations=list("ABC"), depots=[Depot("D", "A")], requests=requests, distance_km=km, **more
    )


def from_table(text, tmp_path, role="distances"):
    (tmp_path / "m.csv").write_text(text.replace("/", "\n"), "utf-8")
    requests = pd.DataFrame({"kind": ["freight"], "pickup": ["B"], "dropoff": ["C"]})
    return mppdp.read_tables(requests, pd.DataFrame({"place": ["A"]}), **{role: tmp_path / "m.csv"})


@pytest.mark.parametrize("none", [None, nan, inf])
@pytest.mark.parametrize("form", [list, lambda rows: np.array(rows, dtype=float), pd.DataFrame])
def test_no_way_in_python_and_back_from_files(none, form, tmp_path):
    instance = made(form([[0, 3, 4], [3, none, none], [4, 5, 0]]))
    assert instance.km.tolist() == ONE_WAY and instance.leg("B", "C") == (inf, inf)
    mppdp.write(instance, tmp_path / "i.json")
    assert json.loads((tmp_path / "i.json").read_text())["distance_km"][1] == [3, 0, None]
    assert mppdp.read(tmp_path / "i.json") == instance
    assert mppdp.read_tables(**mppdp.to_tables(instance)).km.tolist() == ONE_WAY


def test_a_leg_that_either_matrix_lacks_is_missing():
    assert (
        made(FULL, travel_min=ONE_WAY).leg("B", "C")
        == made(ONE_WAY, travel_min=FULL).leg("B", "C")
        == (inf, inf)
    )


def test_the_checker_explain_and_the_map_take_a_missing_leg():
    instance = made(ONE_WAY)
    report = mppdp.check(instance, Solution([Route("D", [pickup("r"), dropoff("r")])]))
    assert report.violations == (("no-way", "route 1: there is no way from B to C"),)
    (row,) = mppdp.explain(mppdp.check(instance, Solution())).itertuples()
    # By way of A there is one, if another request stops there.
    assert (row.reason, row.impossible) == ("no-way", False) and "from B to C" in row.explanation
    island = made([[0, 3, None], [3, 0, None], [None, None, 0]])
    assert mppdp.explain(mppdp.solve(island, iterations=5))["impossible"].all()
    assert np.isfinite(mppdp.views.plot_instance(island).axes[0].get_xlim()).all()


@pytest.mark.parametrize(
    "rows",
    [[[0], [3, 0], [4, 5, 0]], [[], [3], [4, 5]], [[0, 3, 4], [0, 5], [0]], [[3, 4], [5], []]],
)
def test_rows_that_hold_a_triangle(rows):
    assert made(rows).km.tolist() == FULL


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (np.triu(FULL), "lower triangle is empty"),
        (np.tril(FULL), "upper triangle is empty"),
        ([[0, 3, 4], [None, 0, 5], [None, None, 0]], "lower triangle is empty"),
        (np.array(FULL) + 999 * np.eye(3), "diagonal gives 999"),
    ],
)
def test_what_is_mended_with_a_warning(rows, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert made(rows).km.tolist() == FULL


def test_a_short_way_within_a_place_is_kept_with_a_warning():
    with pytest.warns(InputWarning, match="charged between any two stops there"):
        assert made(np.array(FULL) + 0.5 * np.eye(3)).leg("A", "A")[0] == 0.5


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        (",A,B,C/A,0,3,4/B,,0,5/C,,,0", FULL),
        (",A,B,C/a,0,3,4/b,3,0,5/c,4,5,0", FULL),
        (",A,B,C/A/B,3/C,4,5", FULL),
        (",A,B,C/A,-,3,4/B,3,x,5/C,4,5,", FULL),
        *(
            (f",A,B,C/A,0,3,4/B,3,0,{word}/C,4,5,0", ONE_WAY)
            for word in ("null", "NaN", "Inf", "∞")
        ),
        ("from,to,km/A,B,3/A,C,4/B,C,5", FULL),
        ("A,B,3/A,C,4/B,A,3/B,C,5/C,A,4/C,B,5", FULL),
        ("Origin;Destination;Minutes;Distance (km)/A;B;9;3,0/A;C;9;4/C;B;9;5", FULL),
        ("km,to_id,from_id/3,B,A/4,C,A/3,A,B/,C,B/4,A,C/5,B,C", ONE_WAY),
        ("von,nach,weg/A,B,3/A,C,4/B,C,5", FULL),
    ],
)
def test_tables(text, matrix, tmp_path):
    assert from_table(text, tmp_path).km.tolist() == matrix


def test_long_rows_in_a_dataframe():
    frame = pd.read_csv(io.StringIO("from,to,km\nA,B,3\nA,C,4\nB,C,5"))
    requests = pd.DataFrame({"kind": ["freight"], "pickup": ["B"], "dropoff": ["C"]})
    assert (
        mppdp.read_tables(requests, pd.DataFrame({"place": ["A"]}), distances=frame).km.tolist()
        == FULL
    )


@pytest.mark.parametrize(
    "text", [",A,B,C/A,0,3,4/B,3,0,/C,4,5,0", "from,to,km/A,B,3/A,C,4/B,A,3/C,A,4/C,B,5"]
)
def test_a_leg_that_is_left_out_is_no_way_with_a_warning(text, tmp_path):
    with pytest.warns(InputWarning, match="no value for 1 leg.*'B' to 'C'"):
        assert from_table(text, tmp_path).km.tolist() == ONE_WAY


def test_times_alone_in_seconds(tmp_path):
    with pytest.warns(InputWarning, match="times=seconds"):
        from_table(",A,B,C/A,0,180,240/B,180,0,300/C,240,300,0", tmp_path, "times")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,km/A,B,3/A,C,4/A,B,5", "row 4: gives 'A' to 'B' a second value"),
        ("from,to,km/A,B,3,5/A,C,4/B,C,5", "row 2: needs just"),
        ("from,to,a,b/A,B,3,5/A,C,4,6", "needs one column such as km"),
        (",A,B,C/A,0,3,4/B,3,0,-1/C,4,5,0", "row 3, column 'C': must be 0 or more.*write null"),
        (",A,B,C/A,0,3,4/B,3,0,#REF!/C,4,5,0", "row 3, column 'C': holds a spreadsheet's error"),
    ],
)
def test_what_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_table(text, tmp_path)


def test_a_dataframe_is_read_by_its_labels():
    frame = pd.DataFrame(FULL, list("ABC"), list("ABC")).loc[list("CAB"), list("BCA")]
    assert made(frame).km.tolist() == FULL


def test_a_unit_in_the_head_counts(tmp_path):
    rows = "from,to,{}/A,B,60/A,C,90/B,C,120"
    assert from_table(rows.format("Duration (s)"), tmp_path, "times").leg("B", "C")[1] == 2
    assert from_table(rows.format("metres"), tmp_path).leg("B", "C")[0] == 0.12
    with pytest.raises(InputError, match="given as the times, but its column is 'km'"):
        from_table(rows.format("km"), tmp_path, "times")


def three_places():
    places = {"a": (0, 0), "b": (1, 0), "c": (0, 1)}
    km = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    return Instance(locations=places, depots=[Depot("D", "a")], distance_km=km)


@pytest.mark.filterwarnings("error")
def test_the_matrices_follow_new_locations_by_their_ids():
    a, b, c = three_places().locations
    assert three_places().replace(locations=[c, a]).km.tolist() == [[0, 5], [2, 0]]
    assert three_places().replace(locations=iter([c, b, a])).leg("b", "c")[0] == 4
    assert three_places().replace(locations=["a", "c", "b"]).leg("b", "c")[0] == 4
    renamed = three_places().replace(locations={"a": (0, 0), "B": (1, 0), "C": (0, 1)})
    assert renamed.leg("B", "C")[0] == 4


def test_a_matrix_cannot_follow_a_place_that_moves_or_is_new():
    places = {"a": (0, 0), "b": (3, 4), "c": (0, 1)}
    with pytest.warns(
        InputWarning, match="'b' has moved, but keeps its old legs.*distance_km=None"
    ):
        assert three_places().replace(locations=places).leg("a", "b")[0] == 1
    assert three_places().replace(locations=places, distance_km=None).leg("a", "b")[0] == 5
    with pytest.raises(InputError, match="the matrices have no legs for 'd'"):
        three_places().replace(locations=places | {"d": (2, 2)})
