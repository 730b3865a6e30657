"""`read_tables`: from tables to an instance."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mppdp.io.settings import read_toml
from mppdp.io.tables.columns import COLUMNS, column_name, header_score
from mppdp.io.tables.fleet import Kinds, read_module_stock, read_platform_types
from mppdp.io.tables.matrices import NamedMatrix, read_matrix
from mppdp.io.tables.rows import Messages, Row, read_rows, with_unique_ids
from mppdp.io.tables.settings_table import TableSettings, mapping_rows, read_settings, setting_score
from mppdp.io.tables.spreadsheets import (
    HeaderScore,
    RawTable,
    is_workbook,
    raw_table,
    read_csv,
    read_frame,
    read_workbook,
)
from mppdp.io.tables.stops import Places, read_depots, read_requests
from mppdp.io.tables.time_windows import Windows
from mppdp.io.text import OUT_OF_MEMORY
from mppdp.problem.errors import InputError, refuse, shown, warn
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import distances as straight_lines
from mppdp.problem.parts import Costs, Depot, ServiceDepot
from mppdp.problem.units import Units, converted
from mppdp.problem.validation import MAX_LOCATIONS, MAX_REQUESTS, MAX_TYPES, refuse_oversize

MATRICES = ("distances", "times")
ROLES = ("settings", *COLUMNS, *MATRICES)
SHEETS = {
    name: role for role in ("platform_types", "module_stock") for name in (role, role.rstrip("s"))
}
MAX_FILLED_ROWS = {
    "places": MAX_LOCATIONS,
    "depots": 1_000,
    "requests": MAX_REQUESTS,
    "platform_types": MAX_TYPES,
    "module_stock": 10_000,
}

Source = Any  # a path or a DataFrame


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
    if is_folder_of_tables(requests):
        for role in ROLES:
            file = Path(requests, f"{role}.csv")
            if role == "requests" or (sources[role] is None and file.exists()):
                sources[role] = file
    messages = Messages()
    chosen = TableSettings()
    try:
        book = _workbook_sheets(requests, messages)
        for raw in _open_tables(["settings"], sources, book, chosen, encoding, messages).values():
            with messages.collecting():
                read_settings(raw, chosen, messages)
        chosen.override(columns, kind, units, time_zone)
        opened = _open_tables(ROLES[1:], sources, book, chosen, encoding, messages)
        name = Path(requests).stem if isinstance(requests, str | os.PathLike) else ""
        return _instance(opened, chosen, name.encode(errors="replace").decode(), messages)
    except MemoryError:
        name = str(requests) if isinstance(requests, str | os.PathLike) else "requests"
        raise InputError(f"{name}, with its other tables: {OUT_OF_MEMORY}") from None
    finally:
        for warning in dict.fromkeys(messages.warnings):
            warn(warning)


def is_folder_of_tables(source: Source) -> bool:
    """Whether it is a folder such as `write_tables` makes."""
    is_path = isinstance(source, str | os.PathLike)
    return is_path and os.path.isfile(Path(source, "requests.csv"))  # noqa: PTH113 (never raises)


def _workbook_sheets(first: Source, messages: Messages) -> dict[str, RawTable]:
    """The sheets, if the requests come in a workbook."""
    if not (isinstance(first, str | os.PathLike) and is_workbook(Path(first))):
        return {}
    book = {SHEETS.get(column_name(t), t): raw for t, raw in read_workbook(Path(first)).items()}
    if len(book) > 1 and (others := [shown(title) for title in book if title not in ROLES]):
        messages.warnings.append(f"{first}: these sheets are not used: {', '.join(others[:20])}")
    return book


def _open_tables(
    roles: Sequence[str],
    sources: dict[str, Source],
    book: dict[str, RawTable],
    settings: TableSettings,
    encoding: str | None,
    messages: Messages,
) -> dict[str, RawTable]:
    first = sources["requests"]
    raw_tables = {role: book[role] for role in roles if role in book}
    for role in roles:
        is_read = role == "requests" and role in raw_tables
        if sources[role] is not None and not is_read:
            with messages.collecting():
                raw_tables[role] = _open_table(role, sources[role], settings, encoding)
        elif role in ("requests", "depots") and role not in raw_tables:
            how = f"a sheet called {role}" if book else f"a table of their own (--{role} FILE)"
            messages.errors.append(f"{first if book else role}: the {role} are needed, as {how}")
    return raw_tables


def _open_table(role: str, source: Source, chosen: TableSettings, encoding: str | None) -> RawTable:
    if hasattr(source, "itertuples"):
        return read_frame(role, source, role in MATRICES)
    if role == "settings" and isinstance(source, Mapping):
        return raw_table(role, mapping_rows(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role}: must be a path or a DataFrame, not {shown(source)}")
    path = Path(source)
    if role == "settings" and path.suffix.lower() == ".toml":
        return raw_table(path, mapping_rows(read_toml(path, "mppdp-tables/1")))
    if not is_workbook(path):
        score: HeaderScore = setting_score if role == "settings" else len
        if role in COLUMNS:
            score = partial(header_score, role, chosen.renamed[role])
        return read_csv(path, score, encoding, role in MATRICES)
    book = read_workbook(path)
    if role not in book and len(book) != 1:
        raise InputError(f"{path}: has no sheet called {role}")
    return book.get(role) or next(iter(book.values()))


def _instance(
    raw_tables: dict[str, RawTable], settings: TableSettings, name: str, messages: Messages
) -> Instance:
    matrices = _read_matrices(raw_tables, messages)
    rows = _read_rows(raw_tables, settings, messages)
    places = Places(list(matrices.values()), messages)
    kinds = Kinds(settings, messages)
    for row in with_unique_ids(rows["places"]):
        places.of(row, "", "", column="id")
    values = settings.values
    places.joins_depots = bool(
        rows["module_stock"] or values["reuse_modules"] or values["cost_rebalance"]
    )
    time_settings = settings.units, settings.time_zone, settings.date_order
    windows = Windows(rows["depots"], rows["requests"], messages, *time_settings)
    depots, service_depots = read_depots(rows["depots"], places, windows)
    if not messages.errors and not depots:
        source = raw_tables["depots"].name
        messages.errors.append(f"{source}, column role: at least one must be 'depot'")
    requests = []
    with messages.collecting():
        requests = read_requests(rows["requests"], depots, places, kinds, windows, settings.units)
    # Where a table could not be read, every place in it would be called unknown.
    locations = places.locations() if messages.all_tables_read else []
    types = read_platform_types(rows["platform_types"], kinds, depots)
    sites: list[Depot | ServiceDepot] = [*depots, *service_depots]
    stock = read_module_stock(rows["module_stock"], kinds, sites, {p.id for p in locations})
    fleet = replace(kinds.fleet(), types=types, stock=stock)
    refuse(messages.errors_in_order())
    refuse_oversize(len(requests), len(locations))
    # The windows are in minutes by now, and only bare numbers of no stated unit are in doubt.
    units = {role: table.unit for role, table in matrices.items() if table.unit}
    units |= settings.units
    units |= {} if windows.has_bare_numbers else {"windows": "minutes"}
    instance = Instance(
        name=name if settings.name is None else settings.name,
        locations=locations,
        depots=depots,
        service_depots=service_depots,
        requests=requests,
        fleet=fleet,
        costs=Costs(**{price: values[f"cost_{price}"] for price in vars(Costs())}),
        speed_kmh=values["speed_kmh"],
        **_matrix_fields(matrices, locations, values, units),
    )
    for kind, rule in kinds.ride_rules():
        instance = instance.limit_rides(*rule, kind)
    return instance


def _read_matrices(raw_tables: dict[str, RawTable], messages: Messages) -> dict[str, NamedMatrix]:
    matrices = {}
    for role in (role for role in MATRICES if role in raw_tables):
        with messages.collecting():
            matrices[role] = read_matrix(raw_tables[role], role, messages)
    return matrices


def _read_rows(
    raw_tables: dict[str, RawTable], settings: TableSettings, messages: Messages
) -> dict[str, list[Row]]:
    """A table that is not given, or cannot be read, has none."""
    rows: dict[str, list[Row]] = {role: [] for role in MAX_FILLED_ROWS}
    for role, most in MAX_FILLED_ROWS.items():
        if raw := raw_tables.get(role):
            same = {"kind": settings.kind} if settings.kind and role == "requests" else {}
            with messages.collecting():
                rows[role] = read_rows(raw, role, settings.renamed[role], same, most, messages)
    return rows


def _matrix_fields(
    matrices: dict[str, NamedMatrix], locations: list[Any], values: Any, units: Units
) -> dict[str, Any]:
    """In the order of the locations. Times alone, with no coordinates, give distances by speed."""
    given = {}
    names = [location.id for location in locations]
    for role, table in matrices.items():
        position = {place: i for i, place in enumerate(table.places)}
        refuse(f"{table.name}: lacks the place {shown(n)}" for n in names if n not in position)
        order = [position[name] for name in names]
        given[role] = table.values if table.places == names else table.values[np.ix_(order, order)]
    km = given.get("distances")
    factor = values["detour_factor"]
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
