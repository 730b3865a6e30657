"""The columns of each table, and which of a user's columns is which of ours."""

import difflib
import re
from collections.abc import Collection, Mapping
from typing import Any

from mppdp.io.tables.spreadsheets import MAX_COLUMNS, Cells, is_blank
from mppdp.problem.errors import InputError, refuse, shown, unknown
from mppdp.problem.parts import TYPE_PRICES
from mppdp.problem.spelling import normalised

AXES = ("x", "y", "lat", "lon")
SITE = (*AXES, "place", "from", "until", "service_min")
ENDS = ("pickup_", "dropoff_")
ANY_DEPOT = "any depot"  # as a place: that of whichever route serves the request
COLUMNS = {
    "requests": (
        *("id", "kind", "quantity"),
        *(end + column for end in ENDS for column in SITE),
        "max_ride_min",
        "unserved_cost",
    ),
    "depots": ("id", "role", *SITE, "max_visits", "opening_cost"),
    "places": ("id", *AXES),
    "platform_types": (
        *("id", "count", "swaps", "depot", "capacity", "range_km", "max_duration_min"),
        *(f"cost_{price}" for price in TYPE_PRICES),
    ),
    "module_stock": ("place", "kind", "modules"),
}
# What stands between a word and the name that follows it. After a space, a sign is the name's own.
BEFORE_NAME = r"(?:\s*[._:]+\s+(?=\S)|\s+|[._:])"
CAPACITY = re.compile(rf"\s*capacity{BEFORE_NAME}(\S.*?)\s*", re.I | re.DOTALL)  # of one kind
NEEDED = {"places": ("id",), "platform_types": ("id",), "module_stock": COLUMNS["module_stock"]}
SYNONYMS = {
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "long": "lon",
    "location": "place",
}
DIMENSION = re.compile(r"(^|_)(weight|volume|mass|kg|tonnes|m3|litres|liters|pallets)($|_)")
ONE_QUANTITY = "a request has one quantity, and a module one capacity"
HOW_TO_MAP = (
    "say which is which, as in --column {0}=HEAD, or the setting 'column {0}', "
    "or columns={{'{0}': HEAD}} in Python"
)

Renamed = Mapping[str, str]
"""For some of our columns, the header that the user's table has for it."""


def column_name(cell: Any) -> str:
    """ "Drop-off Latitude " and "DropoffLatitude" are both "dropoff_lat"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalised(str(cell or "")[:100])).casefold()
    text = re.sub(r"(pick|drop)[\W_]+(up|off)", r"\1\2", text)
    name = "_".join(SYNONYMS.get(word, word) for word in re.findall(r"[^\W_]+", text))
    return f"{name}_place" if name in ("pickup", "dropoff") else name


def our_column(name: str) -> tuple[str, str]:
    """The table and column that "depots.id" means. A bare name is in the first that has it."""
    table, _, column = name.rpartition(".")
    for role in [table.strip().casefold()] if table else COLUMNS:
        if column_name(column) in COLUMNS.get(role, ()):
            return role, column_name(column)
    known = [*COLUMNS["requests"], *(f"{t}.{c}" for t in list(COLUMNS)[1:] for c in COLUMNS[t])]
    order = "Our name comes first and your table's head second, as in quantity=passengers"
    raise InputError(f"columns: {unknown('column', name, known)}. {order}")


def with_capacities(role: str, renamed: Renamed, header: Cells) -> Renamed:
    """The table of types has a column for each kind, such as "capacity freight"."""
    cells = map(str, header[:MAX_COLUMNS] if role == "platform_types" else ())
    found = filter(None, map(CAPACITY.fullmatch, cells))
    return {**renamed, **{f"capacity {normalised(match[1])}": match[0] for match in found}}


def header_score(role: str, renamed: Renamed, row: Cells) -> int:
    """How many columns of this table a row names."""
    known = {*COLUMNS[role], *map(column_name, with_capacities(role, renamed, row).values())}
    return len({column_name(cell) for cell in row[:MAX_COLUMNS]} & known)


def no_header(name: str, role: str, early: list[Cells]) -> InputError:
    """The widest of the early rows is most likely the header, in words that we do not know."""
    header = max(early, key=lambda row: sum(not is_blank(cell) for cell in row), default=[])
    column = "lat" if "lat" in COLUMNS[role] else COLUMNS[role][1]
    example = "pickup_lat" if role == "requests" else f"{role}.{column}"
    found = f" It has {listed(header)}; {HOW_TO_MAP.format(example)}." if header else ""
    some = ", ".join(COLUMNS[role][:7])
    ours = "`mppdp template` shows all of ours"
    return InputError(f"{name}: no row names its columns, such as {some}.{found} {ours}")


def listed(headers: Cells) -> str:
    """Some headers, for a message."""
    return ", ".join([shown(str(header)) for header in headers if not is_blank(header)][:30])


def match_columns(
    place: str, header: Cells, role: str, renamed: Renamed, skipped: Collection[str]
) -> tuple[dict[str, int], list[str], list[str]]:
    """Where each of our columns is, the errors and the warnings. `skipped` are not looked for."""
    names = [column_name(cell) for cell in header]
    known = set(COLUMNS[role]) - set(skipped)
    theirs = {ours: column_name(cell) for ours, cell in renamed.items()}
    wanted = {name: name for name in names if name in known and name not in theirs.values()}
    wanted |= theirs
    problems = [
        f"{place}, column {n}: is there twice; the head must be one row"
        for n in set(wanted.values())
        if names.count(n) > 1
    ]
    problems += [
        f"{place}: has no column {shown(renamed[ours])} to read {ours} from; "
        f"it has {listed(header)}"
        for ours, name in theirs.items()
        if name not in names
    ]
    refuse(problems)
    absent = [name for name in COLUMNS[role] if name in known and name not in wanted]
    errors = []
    unused = []
    for cell, name in zip(header, names, strict=True):
        if name and name not in wanted.values():
            if meant := _misspelt(name, absent):
                fix = f"did you mean {meant}? If not, give it a name that is less like it"
                errors.append(f"{place}, column {shown(str(cell))}: is unknown; {fix}")
            elif role == "platform_types" and _is_about_a_rule(name):
                ours = f"{', '.join(COLUMNS[role])} and capacity KIND"
                errors.append(f"{place}, column {shown(str(cell))}: is unknown; ours are {ours}")
            else:
                unused.append(cell)
    if lack := _missing_column(role, wanted.keys() | skipped):
        how = f". Its other columns are {listed(unused)}; {HOW_TO_MAP.format(lack[1])}"
        raise InputError(*errors, f"{place}: {lack[0]}{how if unused else ''}")
    warning = f"{place}: these columns are not used: {listed(unused)}{_advice(unused)}"
    positions = {ours: names.index(name) for ours, name in wanted.items()}
    return positions, errors, [warning] if unused else []


def _missing_column(role: str, present: Collection[str]) -> tuple[str, str] | None:
    """What a table cannot do without, and the column to give as an example."""
    for column in NEEDED.get(role, ()):
        if column not in present:
            return f"has no column {column}", f"{role}.{column}"
    if role == "requests" and "kind" not in present:
        fix = "to give all rows one, use --kind freight, the setting 'kind' or kind= in Python"
        return f"has no column kind; {fix}", "kind"
    return None


def _advice(unused: Cells) -> str:
    """An unused column that holds a limit, unlike a remark, makes for a wrong plan."""
    names = [column_name(cell) for cell in unused]
    if any(DIMENSION.search(name) for name in names):
        return f"; {ONE_QUANTITY}, and --column quantity=HEAD says which column that is"
    if any(re.search(r"(^|_)ride", name) for name in names):
        return "; if one limits the time aboard, give --column max_ride_min=HEAD"
    if any(re.search("prize|profit|penalty", name) for name in names):
        return "; if one is the price of leaving a request out, call it unserved_cost"
    if any(re.search("open.*cost|cost.*open", name) for name in names):
        return "; if one is the price of opening a service depot, call it opening_cost"
    if any(re.search(r"time|date|window|count|demand|earliest|latest|due", name) for name in names):
        return f"; to use one, {HOW_TO_MAP.format('pickup_from')}"
    return ""


def _is_about_a_rule(name: str) -> bool:
    """Passed over, such a column would give a type the fleet's limit or price unnoticed."""
    words = "capacity", "cost", "price", "range", "duration", "swaps", "count", "depot"
    return any(difflib.get_close_matches(word, words, cutoff=0.8) for word in name.split("_"))


def _misspelt(name: str, absent: list[str]) -> str | None:
    """Left as an extra column, a misspelt one would silently give way to a default."""

    def is_near(a: str, b: str) -> bool:
        is_jumbled = len(a) > 3 and sorted(a) == sorted(b)
        return a == b or is_jumbled or difflib.SequenceMatcher(None, a, b).ratio() >= 0.8

    for other in absent:
        words = name.split("_"), other.split("_")
        is_alike = len(words[0]) == len(words[1]) and all(map(is_near, *words))
        if is_alike or "".join(words[0]) == "".join(words[1]):
            return other
    return None
