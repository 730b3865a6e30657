"""The settings table: a row for each value that differs from its default."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mppdp.io.durations import RideRule, longest_day, ride_rule
from mppdp.io.tables.columns import BEFORE_NAME, COLUMNS, column_name, our_column
from mppdp.io.tables.rows import Messages, Row, decimal_of, flag_of, text_of
from mppdp.io.tables.spreadsheets import Cells, RawTable, is_blank, trimmed
from mppdp.io.tables.time_windows import DATE_ORDERS, zone_named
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
SETTING_NAMES = ("name", *TEXTS, *DEFAULTS)
HEADER_WORDS = ("setting", "settings", "key", "parameter", "name")


@dataclass
class TableSettings:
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

    def override(self, columns: Any, kind: Any, units: Any, time_zone: Any) -> None:
        """What a call or a flag says wins over the table."""
        if not isinstance(columns or {}, Mapping):
            example = '{"quantity": "seats"}'
            raise InputError(f"columns: must be such as {example}, not {shown(columns)}")
        for ours, theirs in (columns or {}).items():
            self.set_text("column", str(ours), str(theirs))
        for name, text in (("kind", kind), ("time_zone", time_zone)):
            if text is not None:
                self.set_text(name, "", str(text))
        self.units |= checked_units(units)

    def set_text(self, name: str, which: str, text: str) -> None:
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
            self.time_zone = zone_named(text)
        elif name == "date_order":
            if (order := column_name(text).replace("_", "-")) not in DATE_ORDERS:
                raise InputError(f"date_order: {unknown('order', text, DATE_ORDERS)}")
            self.date_order = order
        else:
            self.kind = text


def setting_score(row: Cells) -> int:
    """Whether a row looks like a setting and its value."""
    if len(row) < 2 or re.search("[;\t|]", str(row[0])):  # split at a decimal comma
        return 0
    is_known = column_name(row[0]) in SETTING_NAMES + HEADER_WORDS
    return int(is_known or bool(BY_NAME.match(str(row[0]))))


def mapping_rows(given: Mapping[Any, Any]) -> Iterator[Cells]:
    """A mapping, or a TOML file, as rows. Settings that share their first word may be nested."""
    for key, value in given.items():
        if isinstance(value, Mapping):
            prefix = {"costs": "cost_", "fleet": ""}.get(key, f"{key} ")
            yield from mapping_rows({f"{prefix}{inner}": v for inner, v in value.items()})
        else:
            yield key, value


def read_settings(raw: RawTable, settings: TableSettings, messages: Messages) -> None:
    """Change the settings as the rows say. Any third column is a remark."""
    seen = set[str]()
    rows = [(number, [*_from_first(row), None, None]) for number, row in raw.rows]
    decimal = decimal_of(raw, (row[1] for _, row in rows))
    remarks = False
    for number, (label, value, remark, *_) in rows:
        name = column_name(label)
        kind = BY_NAME.fullmatch(normalised(trimmed(str(label))))
        row = Row(raw.name, number, {"value": value}, decimal, messages)
        if not seen and name in HEADER_WORDS and column_name(value) == "value":
            remarks = not is_blank(remark)
        elif name not in SETTING_NAMES and not kind:
            if seen or row.has("value"):  # otherwise it is a title
                known = [*SETTING_NAMES, "modules freight", "unit times", "column quantity"]
                row.add_error("setting", unknown("setting", trimmed(str(label)), known))
        elif (key := f"{kind[1].lower()} {kind[2]}" if kind else name) in seen:
            row.add_error("setting", f"{key} is set twice")
        elif raw.delimiter == "," and not remarks and re.fullmatch(SPLIT, str(remark).strip()):
            row.add_error("value", "has a decimal comma that splits it in two; use a point")
        else:
            seen.add(key)
            _set_from_row(settings, row, name, kind)
    if not seen and len(rows) > 1 and not any(setting_score(row) for _, row in rows):
        messages.errors.append(f"{raw.name}: has no row with a setting and its value")


def _from_first(row: Cells) -> Cells:
    """A table need not begin in the first column."""
    return row[next(i for i, cell in enumerate(row) if not is_blank(cell)) :]


def _set_from_row(settings: TableSettings, row: Row, name: str, kind: re.Match[str] | None) -> None:
    if name == "name":
        settings.name = row.text("value", "")
    elif name == "reuse_modules":
        settings.values[name] = row.read("value", flag_of, False)
    elif name in TEXTS or name.startswith(("unit", "column", "max_ride", "max_duration")):
        as_text = str if name.startswith("max_") else text_of  # a limit may be a spreadsheet's time
        which = kind[2] if kind else ""
        row.read("value", lambda cell: settings.set_text(name, which, as_text(cell)), None)
    elif row.has("value"):
        value = row.number("value", 1, whole=name in COUNTS or name.startswith("modules"))
        if name in ("speed_kmh", "detour_factor") and value < 1e-9:
            row.add_error("value", f"{name} must be above zero")
        elif kind:
            settings.by_kind[kind[1].lower()][kind[2]] = value
        else:
            settings.values[name] = value
