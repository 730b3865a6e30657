"""The settings table: a row for each value that differs from its default."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mppdp.io.tables.grids import Cells, Grid, is_blank, trimmed
from mppdp.io.tables.sheets import Notes, Row, column_name, decimal_of
from mppdp.problem.errors import unknown
from mppdp.problem.parts import Costs

PRICE_ORIGINS = dict.fromkeys(vars(Costs()), "derived") | {"per_hour": "stated"}
DEFAULTS: dict[str, tuple[float | None, str]] = {
    "speed_kmh": (20, "assumed; used where there is no table of times"),
    "detour_factor": (1, "assumed; the length of a road over that of the straight line"),
    "platforms": (None, "empty for no limit"),
    "range_km": (None, "empty for no limit"),
    "capacity": (16, "assumed; for one kind alone, add a row such as: capacity freight"),
    **{f"cost_{k}": (v, f"{PRICE_ORIGINS[k]}; euros") for k, v in vars(Costs()).items()},
}
BY_KIND = re.compile(r"(capacity|modules)[\s._:]+(.+)", re.IGNORECASE | re.DOTALL)
NAMES = ("name", *DEFAULTS)
HEADS = ("setting", "settings", "key", "parameter", "name")


@dataclass
class Options:
    """What the table said, over the defaults."""

    name: str | None = None
    values: dict[str, Any] = field(default_factory=lambda: {k: v[0] for k, v in DEFAULTS.items()})
    by_kind: dict[str, dict[str, float]] = field(
        default_factory=lambda: {"capacity": {}, "modules": {}}
    )


def fit(row: Cells) -> int:
    """Whether a row looks like a setting and its value."""
    if len(row) < 2 or re.search("[;\t|]", str(row[0])):  # split at a decimal comma
        return 0
    return int(column_name(row[0]) in NAMES + HEADS or bool(BY_KIND.match(str(row[0]))))


def mapping_rows(given: Mapping[Any, Any]) -> Iterator[Cells]:
    """A mapping, or a TOML file, as rows. `costs`, `capacity` and `modules` may be nested."""
    for key, value in given.items():
        if isinstance(value, Mapping):
            prefix = {"costs": "cost_", "fleet": ""}.get(key, f"{key} ")
            yield from mapping_rows({f"{prefix}{inner}": v for inner, v in value.items()})
        else:
            yield key, value


def read_options(grid: Grid, notes: Notes) -> Options:
    """Any third column is a remark."""
    options, seen = Options(), set[str]()
    rows = [(number, [*_from_first(row), None, None]) for number, row in grid.rows]
    decimal, remarks = decimal_of(grid, (row[1] for _, row in rows)), False
    for number, (label, value, remark, *_) in rows:
        name, kind = column_name(label), BY_KIND.fullmatch(trimmed(str(label)))
        row = Row(f"{grid.name}, row {number}", {"value": value}, decimal, notes)
        if not seen and name in HEADS and column_name(value) == "value":
            remarks = not is_blank(remark)
        elif name not in NAMES and not kind:
            if seen or row.has("value"):  # otherwise it is a title
                known = [*NAMES, "modules freight"]
                row.object("setting", unknown("setting", trimmed(str(label)), known))
        elif (key := f"{kind[1].lower()} {kind[2]}" if kind else name) in seen:
            row.object("setting", f"{key} is set twice")
        elif grid.delimiter == "," and not remarks and str(remark).strip().isdigit():
            row.object("value", "has a decimal comma that splits it in two; use a point")
        else:
            seen.add(key)
            _take(options, row, name, kind)
    if not seen and len(rows) > 1 and not any(fit(row) for _, row in rows):
        notes.errors.append(f"{grid.name}: has no row with a setting and its value")
    return options


def _from_first(row: Cells) -> Cells:
    """A table need not begin in the first column."""
    return row[next(i for i, cell in enumerate(row) if not is_blank(cell)) :]


def _take(options: Options, row: Row, name: str, kind: re.Match[str] | None) -> None:
    if name == "name":
        options.name = row.text("value", "")
    elif row.has("value"):
        value = row.number("value", 1, whole=name == "platforms" or name.startswith("modules"))
        if name in ("speed_kmh", "detour_factor") and value < 1e-9:
            row.object("value", f"{name} must be above zero")
        elif kind:
            options.by_kind[kind[1].lower()][kind[2]] = value
        else:
            options.values[name] = value
