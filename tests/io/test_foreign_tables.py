"""Tables that were made for something else: their dates, zones, heads and spreadsheet habits."""

import datetime as dt
import re
import unicodedata
import warnings
import zipfile

import pandas as pd
import pytest

import mppdp
from mppdp import InputError, InputWarning, Route, Solution, dropoff, pickup, read_tables

pytestmark = pytest.mark.filterwarnings("error::mppdp.InputWarning")

DEPOT = {"id": ["D"], "x": [0], "y": [0]}
POSITIONS = {"pickup_x": 1, "pickup_y": 0, "dropoff_x": 5, "dropoff_y": 0}
NFC, NFD = (unicodedata.normalize(form, "Café Åsa") for form in ("NFC", "NFD"))


def read(rows, hours=None, settings=None, **options):
    requests = pd.DataFrame([{"kind": "freight"} | POSITIONS | row for row in rows], dtype=object)
    depots = pd.DataFrame(DEPOT | dict(zip(["from", "until"], hours or [], strict=False)))
    return read_tables(requests, depots, settings, **options)


def timed(*windows, **options):
    return read([{"pickup_from": a, "pickup_until": b} for a, b in windows], **options)


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-02T14:05:30",
        "2026-03-02T14:05:30.000Z",
        "2026-03-02 14:05:30+01:00",
        "2026-03-02 14:05:30 -0500",
        "2026-03-02 14:05:30 UTC+1",
        "2026-03-02 14:05:30 CET",
        "20260302T140530Z",
        "2026/3/2 14:05:30",
        "3/2/2026 2:05:30 PM",
        "2.3.26 14:05:30",
        "02-03-2026 14:05:30",
        "2 March 2026, 14:05:30",
        "Mar 2nd, 2026 at 2:05:30 p.m.",
        "02-Mar-26 14:05:30",
        "Mon, 02 Mar 2026 14:05:30 GMT",
        "14:05:30+01:00",
        pd.Timestamp("2026-03-02 14:05:30", tz="Asia/Tokyo"),
    ],
    ids=str,
)
def test_a_time_with_its_date_or_zone(text):
    assert timed((text, text)).requests[0].pickup.window == (845.5, 845.5)


@pytest.mark.parametrize(
    ("opens", "closes"),
    [
        ("2026-03-02 23:50", "2026-03-03 00:10"),
        ("2/3/2026 23:50", "3/3/2026 0:10"),
        ("3/2/2026 11:50 PM", "3/3/2026 12:10 AM"),
        ("31.12.2026 23:50", "1.1.2027 0:10"),
        ("2026-03-02T23:50+01:00", "2026-03-02T23:10Z"),
        (dt.datetime(2026, 3, 2, 23, 50), dt.datetime(2026, 3, 3, 0, 10)),
    ],
    ids=str,
)
def test_a_dated_window_across_midnight_is_served(opens, closes):
    instance = timed((opens, closes), (opens, closes))
    assert instance.requests[0].pickup.window == (1430, 1450)
    assert not mppdp.solve(instance, "exhaustive").report.unserved


def test_the_first_day_need_not_be_in_the_first_row():
    instance = timed(
        ("2026-03-03 01:00", None), ("2026-03-02 22:00", None), hours=["20:00", "30:00"]
    )
    assert [r.pickup.window for r in instance.requests] == [(1500, 1800), (1320, 1800)]


def test_a_time_zone_puts_utc_and_unix_time_on_the_depots_clock():
    local = {"hours": ["6:00", "20:00"], "time_zone": "Europe/Stockholm"}
    summer = timed(("2026-07-01T06:00Z", "2026-07-01 08:30"), **local)
    winter = timed((1_772_434_800, 1_772_436_600), units={"windows": "unix"}, **local)
    assert summer.requests[0].pickup.window == winter.requests[0].pickup.window == (480, 510)
    with pytest.warns(InputWarning, match="taken to be in UTC.*time_zone"):
        timed(("2026-07-01T06:00Z", None), hours=["6:00", "20:00"])


def test_the_night_on_which_summer_time_begins_is_an_hour_short():
    with pytest.warns(InputWarning, match="after the clocks change"):
        instance = timed(("2026-03-29 01:30", "2026-03-29 03:30"), time_zone="Europe/Paris")
    assert instance.requests[0].pickup.window == (90, 150)


@pytest.mark.parametrize(
    ("window", "options", "message"),
    [
        (("2026-03-02 8:00", "2026-03-09 9:00"), {}, "days after.*one day"),
        (("13/3/2026 8:00", "3/13/2026 9:00"), {}, "another order than another date"),
        (("3/13/2026 8:00", None), {"settings": {"date_order": "day first"}}, "date_order"),
        (
            ("3/2/2026 8:00", "3.3.2026 9:00"),
            {"settings": {"date_order": "day-first"}},
            "days after",
        ),
        (("2026-02-30 8:00", None), {}, "is no date"),
        (("next Monday", None), {}, "must be a time"),
        (("8:00-9:00", None), {}, "a whole window"),
        (("2026-03-02 8:00Z", "2026-03-02 9:00+01"), {"hours": ["6:00"]}, "in several.*time_zone"),
        (("2026-03-02 8:00 EST", "2026-03-02 9:00Z"), {}, "EST stands beside"),
        (("8:00", None), {"time_zone": "Mars/Olympus"}, "no time zone"),
        ((8.5, 9), {}, "--unit windows=hours"),
        ((480, 510), {"units": {"windows": "unix"}}, "not Unix time"),
    ],
)
def test_a_doubtful_time_is_refused_by_name(window, options, message):
    with pytest.raises(InputError, match=message):
        timed(window, **options)


def test_a_stated_unit_is_for_bare_numbers_only():
    instance = timed((8.5, "9:00"), ("600 min", 11), settings={"unit": {"windows": "hours"}})
    assert [r.pickup.window for r in instance.requests] == [(510, 540), (600, 660)]


@pytest.mark.parametrize(
    "day",
    [
        *("2026-03-22", "2026/3/22", "22.3.2026", "3/22/26", "22 March 2026", "Sun, 22-Mar-26"),
        *("Mar 22, 2026", "2026-03-22 00:00:00", dt.date(2026, 3, 22), pd.Timestamp("2026-03-22")),
    ],
    ids=str,
)
def test_a_date_with_no_time_is_that_whole_day(day):
    for start, opens in ((None, 0), (day, 0), ("2026-03-22 8:00", 480), ("8:00", 480)):
        assert timed((start, day)).requests[0].pickup.window == (opens, 1440)


def test_the_next_day_ends_a_day_later_than_its_midnight():
    start = "2026-03-22 8:00"
    instance = timed((start, "2026-03-23"), (start, "2026-03-23 00:00"))
    assert [r.pickup.window for r in instance.requests] == [(480, 2880), (480, 1440)]


@pytest.mark.parametrize("kind", ["_cold", "__x__", ".5 t", ":x", "_", "a_b", "-18"])
@pytest.mark.parametrize("name", ["tables", "tables.xlsx"])
def test_a_kind_keeps_its_limits_whatever_it_begins_with(kind, name, tmp_path):
    types = [mppdp.PlatformType("van", capacity={kind: 2})]
    fleet = mppdp.Fleet(capacity={kind: 3}, modules={kind: 1}, types=types)
    mppdp.write_tables(instance := read([{"kind": kind}]).replace(fleet=fleet), tmp_path / name)
    assert mppdp.read(tmp_path / name) == instance


@pytest.mark.parametrize("between", [" ", "_", ".", ":", ": ", " : ", " _ "])
def test_ways_to_name_a_kinds_capacity(between):
    assert read([{}], settings={f"capacity{between}freight": 3}).fleet.capacity == {"freight": 3}


def test_a_spreadsheets_dates_as_bare_numbers():
    window = 46083 + 23 / 24, 46084.03125
    with pytest.warns(InputWarning, match="windows=days"):
        timed(window)
    assert timed(window, units={"windows": "days"}).requests[0].pickup.window == (1380, 1485)


@pytest.mark.parametrize(
    ("row", "hours", "doubt"),
    [
        ({"pickup_from": 800, "pickup_until": 830}, None, "830 is read as minutes"),
        ({"pickup_from": "23:40", "dropoff_until": "0:30"}, None, "write 24:30"),
        ({"pickup_until": "2026-03-03 01:30"}, ["22:00", "30:00"], "write 25:30"),
    ],
)
def test_a_time_that_may_be_meant_otherwise_gets_a_warning(row, hours, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read([row], hours)


def test_a_service_time_that_names_its_unit_keeps_it():
    rows = [{"pickup_service_min": "5 min", "dropoff_service_min": 90}]
    (request,) = read(rows, units={"service": "seconds"}).requests
    assert (request.pickup.service_min, request.dropoff.service_min) == (5, 1.5)


THEIRS = "Tur;Från X;Från Y;Till X;Till Y;Antal;Kl\nT7;1;0;5;0;0;8:00\n"
MAPPED = {
    **{"id": "tur", "quantity": "Antal", "pickup_from": "Kl", "pickup_until": "Kl"},
    **{"pickup_x": "Från X", "pickup_y": "Från Y", "dropoff_x": "Till X", "dropoff_y": "Till Y"},
    **{"depots.id": "Namn", "x": "Öst", "y": "Norr"},
}


@pytest.mark.parametrize("way", ["argument", "setting", "toml"])
def test_saying_which_column_is_which(way, tmp_path):
    (tmp_path / "r.csv").write_text(THEIRS, "utf-8")
    (tmp_path / "d.csv").write_text("Namn,Öst,Norr\nG,0,0\n", "utf-8")
    lines = {"setting": ["kind,post", *(f"column {a},{b}" for a, b in MAPPED.items())]}
    lines["toml"] = ['kind = "post"', "[columns]", *(f'"{a}" = "{b}"' for a, b in MAPPED.items())]
    options = {"columns": MAPPED, "kind": "post"}
    if way in lines:
        options = {"settings": tmp_path / f"s.{way}"}
        options["settings"].write_text("\n".join(lines[way]), "utf-8")
    instance = read_tables(tmp_path / "r.csv", tmp_path / "d.csv", **options)
    (r,) = instance.requests
    assert (r.id, r.kind, r.quantity, r.pickup.window) == ("T7", "post", 0, (480, 480))
    assert instance.leg("G", r.dropoff.location)[0] == 5


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (None, "It has 'Tur', 'Från X', .*--column pickup_lat=HEAD"),
        ({"Antal": "quantity"}, "Our name comes first"),
        (MAPPED | {"quantity": "Vikt"}, "has no column 'Vikt' to read quantity from; it has 'Tur'"),
        ({"id": "Tur", "quantity": "Antal"}, "no column for a position"),
    ],
)
def test_unknown_heads_are_shown_with_the_remedy(columns, message, tmp_path):
    (tmp_path / "r.csv").write_text(THEIRS, "utf-8")
    with pytest.raises(InputError, match=message), warnings.catch_warnings(action="ignore"):
        read_tables(tmp_path / "r.csv", pd.DataFrame(DEPOT), columns=columns, kind="post")


def test_rows_without_ids_go_by_their_numbers():
    assert [request.id for request in read([{}, {}]).requests] == ["2", "3"]


def test_a_request_with_one_end_has_the_other_at_the_depot():
    rows = [{"pickup_x": None, "pickup_y": None}, {"dropoff_x": None, "dropoff_y": None}]
    with pytest.warns(InputWarning, match="taken to be at the depot"):
        delivery, collection = read(rows).requests
    assert delivery.pickup.location == collection.dropoff.location == "D"
    deliveries = pd.DataFrame({"kind": ["post"], "dropoff_x": [1], "dropoff_y": [1]})
    two = pd.DataFrame({"id": ["D", "E"], "x": [0, 9], "y": [0, 0]})
    assert read_tables(deliveries, two).requests[0].pickup.location is None
    assert read_tables(deliveries.assign(pickup="E"), two).requests[0].pickup.location == "E"


def test_two_spellings_of_a_name_are_one():
    requests = pd.DataFrame({"id": [NFD], "kind": [NFD], "pickup": [NFD], "dropoff": [NFC]})
    depots = pd.DataFrame(DEPOT | {"id": [NFD]})
    instance = read_tables(requests, depots, {f"capacity {NFC}": 3})
    assert instance.fleet.capacity == {NFC: 3} and [p.id for p in instance.locations] == [NFC]
    assert mppdp.check(instance, Solution([Route(NFD, [pickup(NFD), dropoff(NFC)])])).feasible
    assert instance.replace(requests=[mppdp.Request(NFC, NFD, NFD, NFD)]) == instance


def test_a_spreadsheets_error_in_a_csv_file_and_the_same_as_a_name(tmp_path):
    instance = read([{"id": "#N/A"}])
    mppdp.write_tables(instance, tmp_path)
    tables = {path.stem: path for path in tmp_path.iterdir()}
    assert read_tables(**tables) == instance
    tables["requests"].write_bytes(tables["requests"].read_bytes().replace(b"'#", b"#"))
    with pytest.raises(InputError, match="row 2, column id: holds a spreadsheet's error"):
        read_tables(**tables)


def workbook(path, rows, merged=(), in_1904=False):
    openpyxl = pytest.importorskip("openpyxl", reason="needs the extra 'excel'")
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1) if in_1904 else book.epoch
    sheet = book.active
    sheet.title = "requests"
    for row in [["Monday"], ["kind", *POSITIONS, "pickup_from", "pickup_until", "quantity"], *rows]:
        sheet.append(row)
    for cell in (*sheet["F"], *sheet["G"]):
        cell.number_format = "h:mm"
    for area in merged:
        sheet.merge_cells(area)
    depots = book.create_sheet("depots")
    for row in (["id", "x", "y"], ["D", 0, 0]):
        depots.append(row)
    book.save(path)
    return path


def test_merged_blocks_and_a_merged_title(tmp_path):
    rows = [["post", 1, 0, 5, 0, 0.5, None, 2], [None, 2, 0, 5, 0], ["post", 3, 0, 5, 0]]
    instance = mppdp.read(workbook(tmp_path / "m.xlsx", rows, ["A1:H1", "A3:A4", "F3:G4", "H3:H9"]))
    found = [(r.kind, r.pickup.window, r.quantity) for r in instance.requests]
    assert found == [("post", (720, 720), 2)] * 2 + [("post", (0, 1440), 2)]


@pytest.mark.parametrize("in_1904", [False, True])
def test_times_at_and_past_midnight_in_either_epoch(in_1904, tmp_path):
    rows = [["post", 1, 0, 5, 0, 0.75, 1], ["post", 1, 0, 5, 0, 1, 1.25]]
    instance = mppdp.read(workbook(tmp_path / "t.xlsx", rows, in_1904=in_1904))
    assert [r.pickup.window for r in instance.requests] == [(1080, 1440), (1440, 1800)]


@pytest.mark.parametrize(("stored", "is_worked_out"), [(0, False), (0, True), (7, False)])
def test_a_formulas_zero_is_believed_only_if_it_was_worked_out(stored, is_worked_out, tmp_path):
    path = workbook(tmp_path / "f.xlsx", [["post", 1, 0, 5, 0, None, None, "=A9*1"]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "g.xlsx", "w") as new:
        for part in old.namelist():
            xml = re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % stored, old.read(part))
            new.writestr(part, xml.replace(b'fullCalcOnLoad="1"', b"") if is_worked_out else xml)
    if stored or is_worked_out:
        assert mppdp.read(tmp_path / "g.xlsx").requests[0].quantity == stored
    else:
        with pytest.raises(InputError, match=r"row 3, column quantity: .*never worked out"):
            mppdp.read(tmp_path / "g.xlsx")


def test_dates_that_a_spreadsheet_saved_as_whole_numbers_are_not_taken_for_minutes():
    with pytest.raises(InputError, match="46084 are ambiguous: dates as a spreadsheet counts"):
        timed((46083, 46083), (46083, 46084))  # 2 and 3 March 2026
    noon = timed((43230, 43230), units={"windows": "seconds"})
    assert noon.requests[0].pickup.window == (720.5, 720.5)
