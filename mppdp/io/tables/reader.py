"""From tables to an instance."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mppdp.io.settings import read_toml
from mppdp.io.tables import options, sheets
from mppdp.io.tables.grids import Fit, Grid, csv_grid, frame_grid, numbered
from mppdp.io.tables.kinds import Kinds
from mppdp.io.tables.matrices import Table, read_matrix
from mppdp.io.tables.places import AXES, Places
from mppdp.io.tables.sheets import Notes, Row, rows_of
from mppdp.io.tables.workbook import is_workbook, sheets_of
from mppdp.problem.errors import InputError, InputWarning, refuse, shown, unknown
from mppdp.problem.geometry import distances as straight_lines
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Costs, Depot, Request, ServiceDepot, Visit
from mppdp.problem.validation import MAX_LOCATIONS, MAX_REQUESTS, refuse_oversize

SITE = (*AXES, "place", "from", "until", "service_min")
ENDS = ("pickup_", "dropoff_")
COLUMNS = {
    "requests": ("id", "kind", "quantity", *(end + column for end in ENDS for column in SITE)),
    "depots": ("id", "role", *SITE, "max_visits"),
    "places": ("id", *AXES),
}
MATRICES = ("distances", "times")
FITS: dict[str, Fit] = {
    **{name: partial(sheets.fit, columns) for name, columns in COLUMNS.items()},
    **dict.fromkeys(MATRICES, len),
    "settings": options.fit,
}
ROLES = {"depot": Depot, "service": ServiceDepot, "service_depot": ServiceDepot}

Source = Any  # a path or a DataFrame
Answer = TypeVar("Answer")


def read_tables(
    requests: Source,
    depots: Source = None,
    settings: Source = None,
    *,
    places: Source = None,
    distances: Source = None,
    times: Source = None,
    encoding: str | None = None,
) -> Instance:
    """An instance from CSV files or DataFrames, or from one workbook with sheets of these names.

    Args:
        requests: A row for each request; or the workbook.
        depots: A row for each depot and service depot.
        settings: Rows of a setting and its value; or a mapping, such as `{"platforms": 4}`.
        places: Coordinates for places that the other tables give by name.
        distances: Km from the place of each row to that of each column.
        times: The same in minutes.
        encoding: For CSV files that are in neither Unicode nor Windows-1252, such as "cp1250".

    Every mistake is in the one `InputError`. What is only doubtful gives an `InputWarning`.
    """
    sources = {"requests": requests, "depots": depots, "settings": settings, "places": places}
    sources |= {"distances": distances, "times": times}
    notes = Notes()
    try:
        grids = _grids(sources, encoding, notes)
        name = Path(requests).stem if isinstance(requests, str | os.PathLike) else ""
        return _instance(grids, name.encode(errors="replace").decode(), notes)
    finally:
        for warning in notes.warnings:
            warnings.warn(warning, InputWarning, stacklevel=2)


def _attempt(notes: Notes, work: Callable[[], Answer]) -> Answer | None:
    """A table that cannot be read at all must not hide the mistakes of the others."""
    try:
        return work()
    except InputError as error:
        notes.errors += error.problems
        return None


def _grids(sources: dict[str, Source], encoding: str | None, notes: Notes) -> dict[str, Grid]:
    first, book = sources["requests"], {}
    if isinstance(first, str | os.PathLike) and is_workbook(Path(first)):
        book = sheets_of(Path(first))
        if len(book) > 1 and (others := [shown(title) for title in book if title not in FITS]):
            notes.warnings.append(f"{first}: these sheets are not used: {', '.join(others[:20])}")
    grids = {role: grid for role, grid in book.items() if role in FITS}
    for role, source in sources.items():
        is_read = role == "requests" and role in grids
        if source is not None and not is_read:
            grid = _attempt(notes, partial(_grid, role, source, encoding))
            grids |= {role: grid} if grid else {}
        elif role in ("requests", "depots") and role not in grids:
            how = f"a sheet called {role}" if book else f"a table of their own (--{role} FILE)"
            notes.errors.append(f"{first if book else role}: the {role} are needed, as {how}")
    return grids


def _grid(role: str, source: Source, encoding: str | None) -> Grid:
    if hasattr(source, "itertuples"):
        return frame_grid(role, source, role in MATRICES)
    if role == "settings" and isinstance(source, Mapping):
        return Grid(role, numbered(role, options.mapping_rows(source)))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role}: must be a path or a DataFrame, not {shown(source)}")
    path = Path(source)
    if role == "settings" and path.suffix.lower() == ".toml":
        rows = options.mapping_rows(read_toml(path, "mppdp-tables/1"))
        return Grid(str(path), numbered(str(path), rows))
    if not is_workbook(path):
        return csv_grid(path, FITS[role], encoding, role in MATRICES)
    book = sheets_of(path)
    if role not in book and len(book) != 1:
        raise InputError(f"{path}: has no sheet called {role}")
    return book.get(role) or next(iter(book.values()))


def _instance(grids: dict[str, Grid], name: str, notes: Notes) -> Instance:
    chosen, tables = options.Options(), dict[str, Table]()
    if "settings" in grids:
        chosen = _attempt(notes, lambda: options.read_options(grids["settings"], notes)) or chosen
    for role in (role for role in MATRICES if role in grids):
        table = _attempt(notes, partial(read_matrix, grids[role], notes))
        tables |= {role: table} if table else {}
    places, kinds = Places(list(tables.values()), notes), Kinds(chosen, notes)

    def read(role: str, part: Callable[[Row], Answer], needed: str, most: int) -> list[Answer]:
        def parts() -> list[Answer]:
            rows = rows_of(grids[role], COLUMNS[role], needed.split(), most, notes)
            return [part(row) for row in _with_own_ids(rows)]

        return (_attempt(notes, parts) if role in grids else None) or []

    read("places", lambda row: places.of(row, "", "", column="id"), "id", MAX_LOCATIONS)
    depots = read("depots", partial(_depot, places), "id", 1_000)
    requests = read("requests", partial(_request, places, kinds), "id kind", MAX_REQUESTS)
    if not notes.errors and not any(isinstance(depot, Depot) for depot in depots):
        notes.errors.append(f"{grids['depots'].name}, column role: at least one must be 'depot'")
    locations, fleet, values = places.locations(), kinds.fleet(), chosen.values
    refuse(notes.errors)
    refuse_oversize(len(requests), len(locations))
    return Instance(
        name=name if chosen.name is None else chosen.name,
        locations=locations,
        depots=[depot for depot in depots if isinstance(depot, Depot)],
        service_depots=[depot for depot in depots if isinstance(depot, ServiceDepot)],
        requests=requests,
        fleet=fleet,
        costs=Costs(**{price: values[f"cost_{price}"] for price in vars(Costs())}),
        speed_kmh=values["speed_kmh"],
        **_matrices(tables, locations, values),
    )


def _with_own_ids(rows: Iterator[Row]) -> Iterator[Row]:
    """A depot and a service depot may share an id."""
    first: dict[tuple[str, bool], str] = {}
    for row in rows:
        name, is_service = row.text("id"), "service" in str(row.cells.get("role")).casefold()
        if name and first.setdefault((name, is_service), row.place) != row.place:
            row.object("id", f"{shown(name)} is repeated; {first[name, is_service]} has it too")
        row.cells["id"] = name
        yield row


def _depot(places: Places, row: Row) -> Depot | ServiceDepot:
    name = row.cells["id"]
    role = sheets.column_name(row.text("role")) if "role" in row.cells else "depot"
    if role not in ROLES and row.has("role"):
        row.object("role", unknown("role", row.text("role"), ["depot", "service"]))
    site = name, places.of(row, "", name), row.window("")
    if ROLES.get(role) is ServiceDepot:
        minutes = row.number("service_min", ServiceDepot.service_min)
        visits = row.number("max_visits", ServiceDepot.max_visits, whole=True)
        return ServiceDepot(*site, minutes, int(visits))
    if role == "depot" and row.number("max_visits", 0):
        unused = "a depot takes no swaps; for that, list it again with the role 'service'"
        row.notes.warnings.append(f"{row.place}, column max_visits: {unused}")
    return Depot(*site, row.number("service_min", 0))


def _request(places: Places, kinds: Kinds, row: Row) -> Request:
    name, kind, quantity = row.cells["id"], kinds.of(row), row.number("quantity", 1)
    if quantity < 1e-15:
        row.object("quantity", "must be above zero")
    pickup, dropoff = (
        Visit(
            places.of(row, end, f"{name} {end[:-1]}"),
            row.window(end),
            row.number(end + "service_min", 0),
        )
        for end in ENDS
    )
    return Request(name, kind, pickup, dropoff, quantity)


def _matrices(tables: dict[str, Table], locations: list[Any], values: Any) -> dict[str, Any]:
    """In the order of the locations. Times alone, with no coordinates, give distances by speed."""
    given, names = {}, [location.id for location in locations]
    for role, table in tables.items():
        position = {place: i for i, place in enumerate(table.places)}
        refuse(f"{table.name}: lacks the place {shown(n)}" for n in names if n not in position)
        order = [position[name] for name in names]
        given[role] = table.cells if table.places == names else table.cells[np.ix_(order, order)]
    km, factor = given.get("distances"), values["detour_factor"]
    if km is None and any(place.x is None and place.lat is None for place in locations):
        km = given["times"] * (values["speed_kmh"] / 60)
    if km is not None and factor != 1:
        raise InputError("settings: detour_factor: has no use beside a table of distances or times")
    if factor != 1:
        km = straight_lines(locations)
        km *= factor
    return {"distance_km": km, "travel_min": given.get("times")}
