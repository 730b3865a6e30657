"""The settings table: a row for each value that differs from its default."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mppdp.io.limits import RideRule, longest_day, ride_rule
from mppdp.io.tables.cells import Unreadable
from mppdp.io.tables.grids import Cells, Grid, is_blank, trimmed
from mppdp.io.tables.heads import BEFORE_NAME, COLUMNS, column_name, our_column
from mppdp.io.tables.moments import ORDERS, zone_named
from mppdp.io.tables.sheets import Notes, Row, decimal_of
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import PAPER_PRICES, Costs
from mppdp.problem.spelling import normalised
from mppdp.problem.units import checked_units

PRICE_ORIGINS = dict.fromkeys(PAPER_PRICES, "derived") | {"per_hour": "stated"}
DEFAULTS: dict[str, tuple[float | None, str]] = {
    "speed_kmh": (20, "assumed; used where there is no table of times"),
    "detour_factor": (1, "assumed; the length of a road over that of the straight line"),
    "platforms": (None, "empty for no limit"),
    "range_km": (None, "empty for no limit"),
    "max_duration_min": (None, "of a route; empty for no limit"),
    "max_ride": (None, "for the kind passenger: 1.5x+10 is 1.5 times the direct time plus 10 min"),
    "capacity": (16, "assumed; for one kind alone, add a row such as: capacity freight"),
    **{f"cost_{k}": (getattr(Costs, k), f"{origin}; euros") for k, origin in PRICE_ORIGINS.items()},
    "cost_rebalance": (0, "euros for moving one module back overnight"),
    "reuse_modules": (None, "yes if a platform takes back a module that it has left itself"),
    "max_service_depots": (None, "the most that may be opened; empty for no limit"),
}
# A setting that is given for one kind, one unit or one column, such as "capacity freight".
BY_NAME = re.compile(
    rf"(capacity|modules|max[\s_]ride|units?|columns?){BEFORE_NAME}(.+)", re.IGNORECASE | re.DOTALL
)
SPLIT = r"\d+( ?x.*)?"  # what a decimal comma leaves in the next cell
COUNTS = ("platforms", "max_service_depots")
TEXTS = ("kind", "time_zone", "date_order")
NAMES = ("name", *TEXTS, *DEFAULTS)
HEADS = ("setting", "settings", "key", "parameter", "name")


@dataclass
class Options:
    """What the table said, over the defaults."""

    name: str | None = None
    values: dict[str, Any] = field(default_factory=lambda: {k: v[0] for k, v in DEFAULTS.items()})
    by_kind: dict[str, dict[str, float]] = field(
        default_factory=lambda: {"capacity": {}, "modules": {}}
    )
    ride_rules: list[tuple[str, RideRule]] = field(default_factory=list)  # with their kinds
    kind: str | None = None
    time_zone: dt.tzinfo | None = None
    date_order: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    renamed: dict[str, dict[str, str]] = field(default_factory=lambda: {t: {} for t in COLUMNS})

    def take_arguments(self, columns: Any, kind: Any, units: Any, time_zone: Any) -> None:
        """What a call or a flag says wins over the table."""
        if not isinstance(columns or {}, Mapping):
            raise InputError(
                f'columns: must be such as {{"quantity": "seats"}}, not {shown(columns)}'
            )
        for ours, theirs in (columns or {}).items():
            self.take_text("column", str(ours), str(theirs))
        for name, text in (("kind", kind), ("time_zone", time_zone)):
            if text is not None:
                self.take_text(name, "", str(text))
        self.units |= checked_units(units)

    def take_text(self, name: str, which: str, text: str) -> None:
        """One of the settings that are not numbers."""
        if name.startswith("column"):
            table, column = our_column(which)
            self.renamed[table][column] = text
        elif name.startswith("unit"):
            self.units |= checked_units({which.casefold(): text})
        elif name.startswith("max_ride"):
            is_bare = which.casefold() in ("", "min")  # "max_ride_min" names no kind
            self.ride_rules.append(("passenger" if is_bare else which, ride_rule(text)))
        elif name == "max_duration_min":
            self.values[name] = longest_day(text)
        elif name == "time_zone":
            try:
                self.time_zone = zone_named(text)
            except Unreadable as error:
                raise InputError(f"time_zone: {error}") from None
        elif name == "date_order":
            self.date_order = column_name(text).replace("_", "-")
            if self.date_order not in ORDERS:
                self.date_order = None
                raise InputError(f"date_order: {unknown('order', text, ORDERS)}")
        else:
            self.kind = text


def fit(row: Cells) -> int:
    """Whether a row looks like a setting and its value."""
    if len(row) < 2 or re.search("[;\t|]", str(row[0])):  # split at a decimal comma
        return 0
    return int(column_name(row[0]) in NAMES + HEADS or bool(BY_NAME.match(str(row[0]))))


def mapping_rows(given: Mapping[Any, Any]) -> Iterator[Cells]:
    """A mapping, or a TOML file, as rows. Settings that share their first word may be nested."""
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
        name, kind = column_name(label), BY_NAME.fullmatch(normalised(trimmed(str(label))))
        row = Row(grid.name, number, {"value": value}, decimal, notes)
        if not seen and name in HEADS and column_name(value) == "value":
            remarks = not is_blank(remark)
        elif name not in NAMES and not kind:
            if seen or row.has("value"):  # otherwise it is a title
                known = [*NAMES, "modules freight", "unit times", "column quantity"]
                row.object("setting", unknown("setting", trimmed(str(label)), known))
        elif (key := f"{kind[1].lower()} {kind[2]}" if kind else name) in seen:
            row.object("setting", f"{key} is set twice")
        elif grid.delimiter == "," and not remarks and re.fullmatch(SPLIT, str(remark).strip()):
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
    elif name == "reuse_modules":
        options.values[name] = row.flag("value", False)
    elif row.has("value") and (
        name in TEXTS or name.startswith(("unit", "column", "max_ride", "max_duration"))
    ):
        try:
            text = str(row.cells["value"]) if name.startswith("max_") else row.text("value")
            options.take_text(name, kind[2] if kind else "", text)
        except InputError as error:
            row.object("value", str(error))
    elif row.has("value"):
        value = row.number("value", 1, whole=name in COUNTS or name.startswith("modules"))
        if name in ("speed_kmh", "detour_factor") and value < 1e-9:
            row.object("value", f"{name} must be above zero")
        elif kind:
            options.by_kind[kind[1].lower()][kind[2]] = value
        else:
            options.values[name] = value
