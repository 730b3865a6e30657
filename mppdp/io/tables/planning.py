"""Rows as types of platform, and as the stock of modules at each place."""

from collections.abc import Collection, Sequence

from mppdp.io.limits import longest_day
from mppdp.io.tables.heads import column_name
from mppdp.io.tables.kinds import Kinds
from mppdp.io.tables.parts import with_own_ids
from mppdp.io.tables.sheets import Row
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import TYPE_PRICES, Depot, PlatformType, ServiceDepot


def types_of(rows: Sequence[Row], kinds: Kinds, depots: Sequence[Depot]) -> list[PlatformType]:
    """An empty cell leaves a limit or a price as the fleet has it."""
    for row in rows:
        if column_name(row.cells["id"]) in ("total", "totals", "sum"):
            row.notes.warnings.append(f"{row.place}: looks like a sum, but is read as a type")
    return [
        PlatformType(
            row.cells["id"],
            count=int(row.number("count", 0, whole=True)) if row.has("count") else None,
            capacity=_capacity(row, kinds),
            swaps=row.flag("swaps", True),
            depot=_depot(row, [depot.id for depot in depots]),
            range_km=row.number("range_km", 0) if row.has("range_km") else None,
            max_duration_min=_longest_day(row),
            costs={p: row.number(f"cost_{p}", 0) for p in TYPE_PRICES if row.has(f"cost_{p}")},
        )
        for row in with_own_ids(rows)
    ]


def _capacity(row: Row, kinds: Kinds) -> dict[str, float] | None:
    """A plain `capacity` is for every kind that has none of its own."""
    own = {
        kinds.named(row, column, column.removeprefix("capacity ")): row.number(column, 0)
        for column in row.cells
        if column.startswith("capacity ") and row.has(column)
    }
    every = dict.fromkeys(kinds.names() if row.has("capacity") else (), row.number("capacity", 0))
    return every | own or None


def _depot(row: Row, depots: Sequence[str]) -> str | None:
    name = _spelt(row.text("depot", ""), depots)
    if name and name not in depots and row.notes.is_whole:
        row.object("depot", unknown("depot", name, depots))
    return name or None


def _spelt(name: str, known: Sequence[str]) -> str:
    """Letter case does not matter, as for the places of other tables."""
    alike = (other for other in known if other.casefold() == name.casefold())
    return name if name in known else next(alike, name)


def _longest_day(row: Row) -> float | None:
    try:
        return (
            longest_day(str(row.cells["max_duration_min"])) if row.has("max_duration_min") else None
        )
    except InputError as error:
        row.object("max_duration_min", str(error))
        return None


def stock_of(
    rows: Sequence[Row],
    kinds: Kinds,
    sites: Sequence[Depot | ServiceDepot],
    places: Collection[str],
) -> dict[str, dict[str, int]]:
    """A row names a place, or a depot or service depot that lies there."""
    stock: dict[str, dict[str, int]] = {}
    location_of = {site.id: site.location for site in sites[::-1]}
    stores = {site.location for site in sites}
    for row in rows:
        name = row.text("place")
        name = name if name in places else _spelt(name, [*sorted(stores), *location_of])
        kind = kinds.named(row, "kind", row.text("kind"))
        place = name if name in places else location_of.get(name, "")
        if name and not place and row.notes.is_whole:
            row.object(
                "place", unknown("place", name, dict.fromkeys([*location_of, *sorted(stores)]))
            )
        elif place and place not in stores:
            doubt = f"{shown(name)} has no depot or service depot, so this limits nothing"
            row.notes.warnings.append(f"{row.place}, column place: {doubt}")
        if not row.has("modules"):
            row.object("modules", "is empty; write 0 for none, or drop the row for no limit")
        if place and kind in stock.get(place, {}):
            row.object("kind", f"the stock of {shown(kind)} at {shown(place)} is given twice")
        stock.setdefault(place, {})[kind] = int(row.number("modules", 0, whole=True))
    return stock
