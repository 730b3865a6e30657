"""The sample tables as people save them: each form reads the same, or is refused with its cause."""

import csv
import datetime as dt
import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import mppdp
from mppdp import InputError, InputWarning, read_tables
from mppdp.cli import main
from mppdp.io.tables.spreadsheets import csv_bytes
from tests.cases import CASES, FULL, random_instance

openpyxl = pytest.importorskip("openpyxl", reason="needs the extra 'excel'")

SAMPLE = {n: CASES / "tables" / f"{n}.csv" for n in ("requests", "depots")}
OPTIMUM = 1364.7117


def sample_rows():
    return {n: list(csv.reader(p.read_text().splitlines())) for n, p in SAMPLE.items()}


def saved(folder, tables, delimiter=",", encoding="utf-8", newline="\n"):
    for name, rows in tables.items():
        csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=newline).writerows(
            rows
        )
        (folder / f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
    return {name: folder / f"{name}.csv" for name in tables}


def as_workbook(path, tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def each_cell(change):
    return lambda rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def each_time(change):
    return each_cell(lambda cell: change(*map(int, cell.split(":"))) if ":" in cell else cell)


def edited(folder, *changes):
    """The sample, with (row, column, text) put into its requests."""
    tables = sample_rows()
    for row, column, text in changes:
        tables["requests"][row - 1][tables["requests"][0].index(column)] = text
    return saved(folder, tables)


def facts(instance):
    """All that an instance says, with its locations known by what they are."""
    sites = [*instance.depots, *instance.service_depots]
    sites += [end for r in instance.requests for end in (r.pickup, r.dropoff)]
    legs = [instance.leg(a.location, b.location) for a in sites for b in sites]
    parts = instance.requests, instance.depots, instance.service_depots
    return parts, instance.fleet, instance.costs, legs


def test_the_sample_from_the_command_line(capsys):
    assert main(["solve", str(SAMPLE["requests"]), "--depots", str(SAMPLE["depots"])]) == 0
    assert f"objective {OPTIMUM}" in capsys.readouterr().out


FORMS = {
    "clean": lambda rows: rows,
    "capitals": lambda rows: [[cell.upper().replace("_", " ") for cell in rows[0]], *rows[1:]],
    "spaces": lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "titles": lambda rows: [["Måndag på Söder"], [], rows[0], [], *rows[1:], [""] * 3],
    "decimal commas": each_cell(lambda cell: cell.replace(".", ",") + "0" * ("." in cell)),
    "short times": each_time(lambda h, m: f"{h}:{m:02}"),
    "seconds": each_time(lambda h, m: f"{h:02}:{m:02}:00"),
    "am and pm": each_time(
        lambda h, m: "24:00" if h == 24 else f"{h % 12 or 12}:{m:02} {'AP'[h // 12]}M"
    ),
    "units": lambda rows: [
        [f"{cell} min" if name.endswith("_min") and cell != name else cell for name, cell in pairs]
        for pairs in (zip(rows[0], row, strict=True) for row in rows)
    ],
    "minutes": each_time(lambda h, m: str(60 * h + m)),
}
SAVES = [
    (",", "utf-8", "\n"),
    (",", "utf-8-sig", "\r\n"),
    (";", "cp1252", "\r\n"),
    ("\t", "utf-16", "\r\n"),
    (";", "utf-16-be", "\r"),
]


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("save", SAVES, ids=lambda save: save[1])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_one(form, save, tmp_path):
    tables = {name: FORMS[form](rows) for name, rows in sample_rows().items()}
    assert facts(read_tables(**saved(tmp_path, tables, *save))) == facts(read_tables(**SAMPLE))


def test_extra_and_reordered_columns(tmp_path):
    tables = sample_rows()
    tables["requests"] = [["remark", *row[::-1]] for row in tables["requests"]]
    with pytest.warns(InputWarning, match="not used: 'remark'"):
        assert facts(read_tables(**saved(tmp_path, tables))) == facts(read_tables(**SAMPLE))


def test_a_workbook_with_its_own_numbers_and_times(tmp_path):
    def typed(cell):
        if ":" in cell:
            hour, minute = map(int, cell.split(":"))
            return dt.timedelta(days=1) if hour == 24 else dt.time(hour, minute)
        return float(cell) if cell.lstrip("-")[:1].isdigit() else cell or None

    tables = {name: each_cell(typed)(rows) for name, rows in sample_rows().items()}
    instance = mppdp.read(as_workbook(tmp_path / "day.xlsx", tables))
    assert facts(instance) == facts(read_tables(**SAMPLE))


def test_dataframes():
    frames = {name: pd.read_csv(path) for name, path in SAMPLE.items()}
    assert facts(read_tables(**frames)) == facts(read_tables(**SAMPLE))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.csv", "Setting;Value\nPlatforms;2\ncapacity freight;7,5\ncost per km;0,25\n"),
        ("s.toml", "platforms = 2\n[capacity]\nfreight = 7.5\n[costs]\nper_km = 0.25\n"),
    ],
)
def test_settings(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    instance = read_tables(**SAMPLE, settings=tmp_path / name)
    assert instance.fleet == mppdp.Fleet(2, {"passenger": 16, "freight": 7.5})
    assert instance.costs == mppdp.Costs(per_km=0.25)


def test_defaults_and_a_detour_on_the_globe():
    requests = pd.DataFrame(
        [("007", "Freight", 59, 18, 60, 18), ("NA", "freight", 60, 18, 59, 18)],
        columns=["id", "kind", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"],
    )
    depots = pd.DataFrame({"id": ["Årsta"], "lat": [59], "lon": [18]})
    instance = read_tables(requests, depots, {"detour_factor": 1.5})
    first = instance.requests[0]
    assert [request.id for request in instance.requests] == ["007", "NA"]
    assert (first.kind, first.quantity, first.pickup.window) == ("freight", 1, (0, 1440))
    assert instance.fleet.platforms is None and instance.costs == mppdp.Costs()
    km = 1.5 * 6371 * np.pi / 180  # one degree along a meridian
    assert instance.leg(first.pickup.location, first.dropoff.location) == pytest.approx(
        (km, 3 * km)
    )


def test_named_places_with_matrices_in_another_order():
    requests = pd.DataFrame({"id": ["r"], "kind": ["post"], "pickup": ["a"], "dropoff": ["B"]})
    instance = read_tables(
        requests,
        pd.DataFrame({"id": ["D"], "place": ["A"]}),
        distances=pd.DataFrame([[0, 3], [4, 0]], ["A", "B"], ["A", "B"]),
        times=pd.DataFrame([[9, 0], [0, 7]], ["A", "B"], ["B", "A"]),
    )
    assert (instance.leg("A", "B"), instance.leg("B", "A")) == ((3, 9), (4, 7))


def test_all_errors_come_together_with_row_and_column(tmp_path):
    changes = [(2, "pickup_from", "8.05"), (3, "dropoff_until", "9:00"), (4, "quantity", "two")]
    changes += [(5, "id", "p1"), (6, "pickup_x", ""), (7, "quantity", "1,200")]
    with pytest.raises(InputError) as error:
        read_tables(**edited(tmp_path, *changes))
    causes = ["ambiguous", "before it starts", "must be a number", "repeated", "x and y", "1200"]
    for (row, column, _), cause, found in zip(changes, causes, error.value.problems, strict=True):
        assert f"requests.csv, row {row}, column {column}:" in found
        assert cause in found


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace("quantity", "quantiy"), "did you mean quantity"),
        (lambda text: text.replace("-3.306", "-3,306"), "more cells than the head"),
        (lambda text: text.replace("f2,", '"f2,'), "not closed"),
        (lambda text: text.replace(":", ""), "ambiguous"),
        (lambda text: text.partition("\n")[2], "no row names its columns"),
        (lambda text: text + "\n" * 60_000 + "x", "50,000 rows"),
    ],
)
def test_what_would_be_misread_is_refused(change, cause, tmp_path):
    (path := tmp_path / "requests.csv").write_text(change(SAMPLE["requests"].read_text()))
    with pytest.raises(InputError, match=cause):
        read_tables(path, SAMPLE["depots"])


def test_code_pages(tmp_path):
    text = SAMPLE["requests"].read_text().replace("p1,", "Åsa,")
    (path := tmp_path / "requests.csv").write_bytes(text.encode("cp1252"))
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read_tables(path, SAMPLE["depots"]).requests[0].id == "Åsa"
    path.write_bytes(text.replace("Åsa", "Łódź").encode("cp1250"))
    assert read_tables(path, SAMPLE["depots"], encoding="cp1250").requests[0].id == "Łódź"
    path.write_bytes(text.encode().replace(b"f2", b"f\xeb"))  # UTF-8, with one stray byte
    with pytest.raises(InputError, match="line 3: is not UTF-8"):
        read_tables(path, SAMPLE["depots"])


def test_a_depot_without_its_role_is_not_guessed_at(tmp_path):
    (path := tmp_path / "d.csv").write_text(SAMPLE["depots"].read_text().replace("2,service", "2,"))
    with pytest.raises(InputError, match="row 4, column role: is empty"):
        read_tables(SAMPLE["requests"], path)


def test_a_misspelt_kind_is_doubted(tmp_path):
    with pytest.warns(InputWarning, match="row 3, column kind: 'frieght' may be a misspelling"):
        read_tables(**edited(tmp_path, (3, "kind", "frieght")))


@pytest.mark.parametrize("rows", [[1], [0, 1, 2]], ids=["one row", "all rows"])
def test_swapped_coordinates_are_doubted(rows):
    depots = pd.DataFrame({"id": list("ABC"), "lat": [59.3, 59.4, 59.5], "lon": [18.0, 18.1, 18.2]})
    depots.loc[rows, ["lat", "lon"]] = depots.loc[rows, ["lon", "lat"]].to_numpy()
    with pytest.warns(InputWarning, match="wrong way round"):
        read_tables(pd.DataFrame(columns=["id", "kind"]), depots)


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused_unread(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(151):
            part.write(b" " * 10**6)
    with pytest.raises(InputError, match="unpacks to more than 150 MB"):
        mppdp.read(tmp_path / "huge.xlsx")


@pytest.mark.parametrize("name", ["mine.xlsx", "mine"])
def test_the_template_solves_and_is_never_overwritten(name, tmp_path, capsys):
    assert main(["template", str(tmp_path / name)]) == 0
    command = capsys.readouterr().err.partition("then: mppdp ")[2].split()
    assert main([*command, "--iterations", "50"]) == 0
    assert "warning" not in capsys.readouterr().err
    assert main(["template", str(tmp_path / name)]) == 2


@pytest.mark.parametrize("seed", range(25))
def test_round_trips(seed, tmp_path):
    instance = random_instance(seed)
    names = ["007", "NA", "=1+1", "'=x", 'Å;ä,"ö"']
    requests = zip(names, instance.requests, strict=True)
    instance = instance.replace(
        requests=[mppdp.Request(n, r.kind, r.pickup, r.dropoff, r.quantity) for n, r in requests]
    )
    mppdp.write(instance, tmp_path / "i.json")
    mppdp.write_tables(mppdp.read(tmp_path / "i.json"), tmp_path / "i.xlsx")
    mppdp.write_tables(mppdp.read(tmp_path / "i.xlsx"), tmp_path / "csv")
    from_csv = read_tables(**{path.stem: path for path in (tmp_path / "csv").iterdir()})
    again = read_tables(**mppdp.to_tables(from_csv))
    assert facts(again) == facts(instance) and again.name == instance.name


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_damaged_files_give_an_instance_or_a_message(form, tmp_path):
    instance, rng, path = read_tables(**SAMPLE), np.random.default_rng(0), tmp_path / f"i.{form}"
    if form == "csv":
        path.write_bytes(csv_bytes(sample_rows()["requests"]))
    else:
        (mppdp.write if form == "json" else mppdp.write_tables)(instance, path)
    whole, refused = path.read_bytes(), 0
    trials = 300 if FULL else 90
    for _ in range(trials):
        at, length = rng.integers(len(whole)), rng.choice([0, 1, 5, 10**6])
        junk = bytes(rng.choice(list(b'\0\n",;:.-e9{[\xff'), rng.integers(4)).tolist())
        path.write_bytes(whole[:at] + junk + whole[at + length :])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                read_tables(path, SAMPLE["depots"]) if form == "csv" else mppdp.read(path)
        except InputError as error:
            refused += 1
            assert path.name in str(error)
    assert refused > trials / 3
