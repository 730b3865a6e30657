"""`write_tables` and `to_tables`: from an instance to tables. Also the template to fill in."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mppdp.io.tables.columns import ANY_DEPOT, AXES, COLUMNS, ENDS
from mppdp.io.tables.settings_table import DEFAULTS
from mppdp.io.tables.spreadsheets import Cells, csv_bytes, workbook_bytes
from mppdp.io.text import write_bytes
from mppdp.problem.display import clock, table
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance, name_to_save, require_instance, vouched_units
from mppdp.problem.parts import PAPER_PRICES, TYPE_PRICES, Site
from mppdp.problem.rules import planning_rules, request_rules

if TYPE_CHECKING:
    import pandas as pd

Tables = dict[str, list[Cells]]

SITE = ("place", "from", "until", "service_min")
TYPE_HEADER = [column for column in COLUMNS["platform_types"] if column != "capacity"]
TEMPLATE: Tables = {
    "requests": [
        [
            "id", "kind", "quantity",
            *(f"{end}_{c}" for end in ("pickup", "dropoff") for c in ("x", "y", *SITE[1:])),
            "max_ride_min",
        ],
        ["flour", "freight", 4, 2, 1, None, None, 3, 4, 3, "06:00", "07:00", 3, None],
        ["bread", "freight", 2, 4, 3, "06:30", None, 3, 3, 5, "07:00", "07:30", 3, None],
        ["class", "passenger", 12, 4, 4, "08:15", "08:45", 2, 1, 5, None, "09:00", 2, None],
        ["dentist", "passenger", 1, 1, 4, "09:00", "09:30", 1, 0, 1, None, "10:00", 1, 20],
    ],
    "depots": [
        ["id", "role", "x", "y", *SITE[1:], "max_visits", "opening_cost"],
        ["yard", "depot", 0, 0, "00:00", "24:00", 0, None, None],
        ["market", "service", 3, 4, "00:00", "24:00", 30, 5, None],
    ],
    "settings": [["setting", "value", "note"], *([k, *v] for k, v in DEFAULTS.items())],
    "platform_types": [[*TYPE_HEADER, "capacity passenger", "capacity freight"]],
    "module_stock": [COLUMNS["module_stock"]],
}  # fmt: skip


def to_tables(instance: Instance) -> dict[str, pd.DataFrame]:
    """DataFrames from which `read_tables(**tables)` makes the instance again."""
    return {name: table(rows, header) for name, (header, *rows) in _tables(instance).items()}


def write_tables(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as a workbook, if the path ends in .xlsx, or as a folder of CSV files."""
    save_tables(_tables(instance), Path(path))


def save_tables(tables: Tables, path: Path) -> None:
    """A workbook or a folder."""
    if path.suffix.lower() == ".xlsx":
        write_bytes(path, workbook_bytes(tables))
        return
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None
    for name, rows in tables.items():
        write_bytes(path / f"{name}.csv", csv_bytes(rows))


def _tables(instance: Instance) -> Tables:
    require_instance(instance)
    ends = [end + column for end in ENDS for column in SITE]
    rules = request_rules(instance)
    requests: list[Cells] = [["id", "kind", "quantity", *ends, *rules]]
    is_taken = any(place.id.casefold() == ANY_DEPOT for place in instance.locations)
    any_depot = None if is_taken else ANY_DEPOT
    for r in instance.requests:
        visits = *_site(r.pickup, any_depot), *_site(r.dropoff, any_depot)
        requests.append([r.id, r.kind, r.quantity, *visits, *(getattr(r, key) for key in rules)])
    depots: list[Cells] = [["id", "role", *SITE, "max_visits", "opening_cost"]]
    depots += [[d.id, "depot", *_site(d), None, None] for d in instance.depots]
    for s in instance.service_depots:
        depots.append([s.id, "service", *_site(s), s.max_visits, s.opening_cost])
    has_prices = "opening_cost" in planning_rules(instance)
    tables: Tables = {
        "requests": requests,
        "depots": depots if has_prices else [row[:-1] for row in depots],
        "settings": [["setting", "value"], *_settings(instance).items()],
    }
    tables |= _fleet_tables(instance)
    places = instance.locations
    if axes := [axis for axis in AXES if any(getattr(p, axis) is not None for p in places)]:
        tables["places"] = [
            ["id", *axes],
            *([p.id, *(getattr(p, a) for a in axes)] for p in places),
        ]
    names = [place.id for place in places]
    for name, matrix in (("distances", instance.distance_km), ("times", instance.travel_min)):
        if matrix is not None:
            rows = ([place, *_legs(row)] for place, row in zip(names, matrix, strict=True))
            tables[name] = [["from \\ to", *names], *rows]
    return tables


def _fleet_tables(instance: Instance) -> Tables:
    """The types of platform and the stock, where there are any."""
    fleet = instance.fleet
    kinds = instance.kinds
    types: list[Cells] = [
        [
            *(own.id, own.count, "yes" if own.swaps else "no", own.depot, own.range_km),
            _minutes(own.max_duration_min),
            *map((own.costs or {}).get, TYPE_PRICES),
            *map((own.capacity or {}).get, kinds),
        ]
        for own in fleet.types
    ]
    stock: list[Cells] = [
        (place, *pair) for place, own in (fleet.stock or {}).items() for pair in own.items()
    ]
    tables = {
        "platform_types": [[*TYPE_HEADER, *(f"capacity {kind}" for kind in kinds)], *types],
        "module_stock": [COLUMNS["module_stock"], *stock],
    }
    return {name: rows for name, rows in tables.items() if len(rows) > 1}


def _minutes(limit: float | None) -> str | None:
    return None if limit is None else f"{np.format_float_positional(limit, trim='-')} min"


def _legs(row: Any) -> list[Any]:
    return ["null" if leg == math.inf else leg for leg in row.tolist()]


def _site(site: Site, any_depot: str | None = None) -> list[Any]:
    times = (f"{float(t)!r} min" if t % 1 or t >= 6000 else clock(t) for t in site.window)
    return [site.location or any_depot, *times, site.service_min]


def _settings(instance: Instance) -> dict[str, Any]:
    fleet = instance.fleet
    beyond_the_paper = {
        "max_duration_min": _minutes(fleet.max_duration_min),
        "max_service_depots": fleet.max_service_depots,
        "reuse_modules": "yes" if fleet.reuse_modules else None,
        "cost_rebalance": instance.costs.rebalance or None,
    }
    return {
        "name": name_to_save(instance),
        "speed_kmh": instance.speed_kmh,
        "platforms": fleet.platforms,
        "range_km": fleet.range_km,
        **{name: value for name, value in beyond_the_paper.items() if value is not None},
        **{f"capacity {kind}": capacity for kind, capacity in fleet.capacity.items()},
        **{f"modules {kind}": stock for kind, stock in (fleet.modules or {}).items()},
        **{f"cost_{price}": getattr(instance.costs, price) for price in PAPER_PRICES},
        **{f"unit {subject}": unit for subject, unit in vouched_units(instance).items()},
    }
