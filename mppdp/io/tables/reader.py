"""From tables to an instance."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mppdp.io.settings import read_toml
from mppdp.io.tables import heads, options
from mppdp.io.tables.grids import Fit, Grid, csv_grid, frame_grid, numbered
from mppdp.io.tables.heads import COLUMNS
from mppdp.io.tables.kinds import Kinds
from mppdp.io.tables.matrices import Table, read_matrix
from mppdp.io.tables.options import Options
from mppdp.io.tables.parts import depots_of, requests_of, with_own_ids
from mppdp.io.tables.places import Places
from mppdp.io.tables.planning import stock_of, types_of
from mppdp.io.tables.sheets import Notes, Row, rows_of
from mppdp.io.tables.windows import Windows
from mppdp.io.tables.workbook import is_workbook, sheets_of
from mppdp.io.text import OUT_OF_MEMORY
from mppdp.problem.errors import InputError, refuse, shown, warn
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import distances as straight_lines
from mppdp.problem.parts import Costs
from mppdp.problem.units import Units, converted
from mppdp.problem.validation import MAX_LOCATIONS, MAX_REQUESTS, MAX_TYPES, refuse_oversize

MATRICES = ("distances", "times")
ROLES = ("settings", *COLUMNS, *MATRICES)
SHEETS = {
    name: role for role in ("platform_types", "module_stock") for name in (role, role.rstrip("s"))
}
MOST_ROWS = {
    "places": MAX_LOCATIONS,
    "depots": 1_000,
    "requests": MAX_REQUESTS,
    "platform_types": MAX_TYPES,
    "module_stock": 10_000,
}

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
    platform_types: Source = None,
    module_stock: Source = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    kind: str | None = None,
    units: Units | None = None,
    time_zone: str | None = None,
) -> Instance:
    """An instance from CSV files or DataFrames, or from one workbook with sheets of these names.

    Args:
        requests: A row for each request; or the workbook; or a folder of CSV files, one a table.
        depots: A row for each depot and service depot.
        settings: Rows of a setting and its value; or a mapping, such as `{"platforms": 4}`.
        places: Coordinates for places that the other tables give by name.
        distances: Km from the place of each row to that of each column; or rows of from, to, km.
        times: The same in minutes.
        platform_types: For a mixed fleet, a row for each type of platform.
        module_stock: Rows of a place, a kind, and the most modules that may be drawn there.
        encoding: For CSV files that are in neither Unicode nor Windows-1252, such as "cp1250".
        columns: Your heads for our columns, such as `{"quantity": "seats", "depots.id": "name"}`.
        kind: The kind of every request.
        units: What the numbers are in, if not km and minutes, such as `{"times": "seconds"}`.
        time_zone: The plan's clock, such as "Europe/Stockholm", for times that carry a zone.

    Every mistake is in the one `InputError`. What is only doubtful gives an `InputWarning`.
    """
    sources = {"requests": requests, "depots": depots, "settings": settings, "places": places}
    sources |= {"distances": distances, "times": times}
    sources |= {"platform_types": platform_types, "module_stock": module_stock}
    notes = Notes()
    if is_folder_of_tables(requests):
        files = {role: Path(requests, f"{role}.csv") for role in ROLES}
        given = {role: source for role, source in sources.items() if source is not None}
        sources |= {role: path for role, path in files.items() if path.exists()} | given
        sources["requests"] = files["requests"]
    try:
        book = _book(requests, notes)
        grids = _grids(["settings"], sources, book, Options(), encoding, notes)
        read = partial(options.read_options, grids.get("settings", Grid("", iter([]))), notes)
        chosen = _attempt(notes, read) or Options()
        chosen.take_arguments(columns, kind, units, time_zone)
        grids = _grids(ROLES[1:], sources, book, chosen, encoding, notes)
        name = Path(requests).stem if isinstance(requests, str | os.PathLike) else ""
        return _instance(grids, chosen, name.encode(errors="replace").decode(), notes)
    except MemoryError:
        name = str(requests) if isinstance(requests, str | os.PathLike) else "requests"
        raise InputError(f"{name}, with its other tables: {OUT_OF_MEMORY}") from None
    finally:
        for warning in dict.fromkeys(notes.warnings):
            warn(warning)


def is_folder_of_tables(source: Source) -> bool:
    """Whether it is a folder such as `write_tables` makes."""
    is_path = isinstance(source, str | os.PathLike)
    return is_path and os.path.isfile(Path(source, "requests.csv"))  # noqa: PTH113 (never raises)


def _attempt(notes: Notes, work: Callable[[], Answer]) -> Answer | None:
    """A table that cannot be read at all must not hide the mistakes of the others."""
    try:
        return work()
    except InputError as error:
        notes.errors += error.problems
        notes.is_whole = False
        return None


def _book(first: Source, notes: Notes) -> dict[str, Grid]:
    """The sheets, if the requests come in a workbook."""
    if not (isinstance(first, str | os.PathLike) and is_workbook(Path(first))):
        return {}
    book = {SHEETS.get(heads.column_name(t), t): grid for t, grid in sheets_of(Path(first)).items()}
    if len(book) > 1 and (others := [shown(title) for title in book if title not in ROLES]):
        notes.warnings.append(f"{first}: these sheets are not used: {', '.join(others[:20])}")
    return book


def _grids(
    roles: Sequence[str],
    sources: dict[str, Source],
    book: dict[str, Grid],
    chosen: Options,
    encoding: str | None,
    notes: Notes,
) -> dict[str, Grid]:
    first, grids = sources["requests"], {role: book[role] for role in roles if role in book}
    for role in roles:
        is_read = role == "requests" and role in grids
        if sources[role] is not None and not is_read:
            grid = _attempt(
                notes, partial(_grid, role, sources[role], _fit(role, chosen), encoding)
            )
            grids |= {role: grid} if grid else {}
        elif role in ("requests", "depots") and role not in grids:
            how = f"a sheet called {role}" if book else f"a table of their own (--{role} FILE)"
            notes.errors.append(f"{first if book else role}: the {role} are needed, as {how}")
    return grids


def _fit(role: str, chosen: Options) -> Fit:
    if role in COLUMNS:
        return partial(heads.fit, role, chosen.renamed[role])
    return options.fit if role == "settings" else len


def _grid(role: str, source: Source, fit: Fit, encoding: str | None) -> Grid:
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
        return csv_grid(path, fit, encoding, role in MATRICES)
    book = sheets_of(path)
    if role not in book and len(book) != 1:
        raise InputError(f"{path}: has no sheet called {role}")
    return book.get(role) or next(iter(book.values()))


def _instance(grids: dict[str, Grid], chosen: Options, name: str, notes: Notes) -> Instance:
    tables: dict[str, Table] = {}
    for role in (role for role in MATRICES if role in grids):
        table = _attempt(notes, partial(read_matrix, grids[role], role, notes))
        tables |= {role: table} if table else {}
    rows: dict[str, list[Row]] = {role: [] for role in MOST_ROWS}
    for role in (role for role in MOST_ROWS if role in grids):
        same = {"kind": chosen.kind} if chosen.kind and role == "requests" else {}
        read = partial(
            rows_of, grids[role], role, chosen.renamed[role], same, MOST_ROWS[role], notes
        )
        rows[role] = _attempt(notes, read) or []
    places, kinds = Places(list(tables.values()), notes), Kinds(chosen, notes)
    for row in with_own_ids(rows["places"]):
        places.of(row, "", "", column="id")
    values = chosen.values
    places.joins_depots = bool(
        rows["module_stock"] or values["reuse_modules"] or values["cost_rebalance"]
    )
    windows = Windows(rows["depots"], rows["requests"], chosen, notes)
    depots, service_depots = depots_of(rows["depots"], places, windows)
    if not notes.errors and not depots:
        notes.errors.append(f"{grids['depots'].name}, column role: at least one must be 'depot'")
    read_requests = partial(
        requests_of, rows["requests"], depots, places, kinds, windows, chosen.units
    )
    requests = _attempt(notes, read_requests) or []
    # Where a table could not be read, every place in it would be called unknown.
    locations = places.locations() if notes.is_whole else []
    types = types_of(rows["platform_types"], kinds, depots)
    stock = stock_of(
        rows["module_stock"], kinds, [*depots, *service_depots], {p.id for p in locations}
    )
    fleet = replace(kinds.fleet(), types=types, stock=stock)
    refuse(notes.errors_in_order())
    refuse_oversize(len(requests), len(locations))
    # The windows are in minutes by now, and only bare numbers of no stated unit are in doubt.
    units = {role: table.unit for role, table in tables.items() if table.unit} | chosen.units
    units |= {} if windows.has_bare_numbers else {"windows": "minutes"}
    instance = Instance(
        name=name if chosen.name is None else chosen.name,
        locations=locations,
        depots=depots,
        service_depots=service_depots,
        requests=requests,
        fleet=fleet,
        costs=Costs(**{price: values[f"cost_{price}"] for price in vars(Costs())}),
        speed_kmh=values["speed_kmh"],
        **_matrices(tables, locations, values, units),
    )
    for kind, rule in kinds.ride_rules():
        instance = instance.limit_rides(*rule, kind)
    return instance


def _matrices(
    tables: dict[str, Table], locations: list[Any], values: Any, units: Units
) -> dict[str, Any]:
    """In the order of the locations. Times alone, with no coordinates, give distances by speed."""
    given, names = {}, [location.id for location in locations]
    for role, table in tables.items():
        position = {place: i for i, place in enumerate(table.places)}
        refuse(f"{table.name}: lacks the place {shown(n)}" for n in names if n not in position)
        order = [position[name] for name in names]
        given[role] = table.cells if table.places == names else table.cells[np.ix_(order, order)]
    km, factor = given.get("distances"), values["detour_factor"]
    if km is None and any(place.x is None and place.lat is None for place in locations):
        km = converted(given["times"], "times", units) * (values["speed_kmh"] / 60)
    if km is not None and factor != 1:
        raise InputError("settings: detour_factor: has no use beside a table of distances or times")
    if factor != 1:
        km = straight_lines(locations)
        km *= factor if locations[0].x is None else converted(factor, "coordinates", units)
    if "distances" not in given:
        units = {**units, "distances": "km"}
    return {"distance_km": km, "travel_min": given.get("times"), "units": units}
