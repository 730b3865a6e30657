"""The fleet from tables: the kinds of module, the types of platform and the stock of modules."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from mppdp.io.durations import RideRule, longest_day
from mppdp.io.tables.columns import DIMENSION, ONE_QUANTITY, column_name
from mppdp.io.tables.rows import Messages, Row, flag_of, with_unique_ids
from mppdp.io.tables.settings_table import TableSettings
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import TYPE_PRICES, Depot, Fleet, PlatformType, ServiceDepot

USUAL_KINDS = ("passenger", "freight")
MAX_KINDS = 100


class Kinds:
    """The kinds, in any letter case. Each is spelt as in the settings, or as in its first row."""

    def __init__(self, settings: TableSettings, messages: Messages) -> None:
        self.settings = settings
        self.messages = messages
        self.declared = [*settings.by_kind["capacity"], *settings.by_kind["modules"]]
        self.spelling = {kind.casefold(): kind for kind in (*USUAL_KINDS, *self.declared[::-1])}
        self.counts: Counter[str] = Counter()
        self.first_seen: dict[str, Row] = {}
        self.others: list[str] = []  # that only types or stock may name

    def of(self, row: Row) -> str:
        """A request's kind."""
        kind = self._spelt(row.text("kind"))
        if kind:
            self.counts[kind] += 1
            self.first_seen.setdefault(kind, row)
        if len(self.counts) > MAX_KINDS:
            raise InputError(f"{row.place}, column kind: is over the limit of {MAX_KINDS} kinds")
        return kind

    def named(self, row: Row, column: str, name: str) -> str:
        """A kind in a table of types or of stock, once the requests are read."""
        kind = self._spelt(name)
        known = [*map(self._spelt, self.declared), *self.counts]
        if kind.casefold() in USUAL_KINDS:
            self.others.append(kind)
        elif kind and kind not in known and self.messages.all_tables_read:
            row.add_error(column, unknown("kind", kind, dict.fromkeys(known)))
        return kind

    def _spelt(self, kind: str) -> str:
        is_exact = kind in self.settings.by_kind["capacity"]
        return kind if is_exact else self.spelling.setdefault(kind.casefold(), kind)

    def names(self) -> list[str]:
        """Every kind. The usual two come first, so that they keep their colours."""
        usual = (kind for kind in map(self._spelt, USUAL_KINDS) if kind in self.counts)
        kinds = [*map(self._spelt, self.declared), *usual, *self.counts] or USUAL_KINDS
        return list(dict.fromkeys([*kinds, *self.others]))

    def fleet(self) -> Fleet:
        """The fleet for these kinds."""
        values = self.settings.values
        by_kind = self.settings.by_kind
        kinds = self.names()
        self._warn_of_misspellings()
        capacity = {kind: by_kind["capacity"].get(kind, values["capacity"]) for kind in kinds}
        modules = {self._spelt(kind): int(stock) for kind, stock in by_kind["modules"].items()}
        return Fleet(
            values["platforms"],
            capacity,
            values["range_km"],
            modules,
            values["max_duration_min"],
            reuse_modules=bool(values["reuse_modules"]),
            max_service_depots=values["max_service_depots"],
        )

    def ride_rules(self) -> Iterator[tuple[str, RideRule]]:
        """The settings' ride limits. One for a kind that no row has would limit nothing."""
        for name, rule in self.settings.ride_rules:
            if (kind := self._spelt(name)) in self.counts:
                yield kind, rule
            else:
                cause = f"this limits nothing: {unknown('kind', kind, self.counts)}"
                self.messages.warnings.append(f"settings, max_ride {name}: {cause}")

    def _warn_of_misspellings(self) -> None:
        measures = [k for k in self.declared if DIMENSION.search(column_name(k))]
        if measures := [kind for kind in measures if kind not in self.counts]:
            name = measures[0]
            effect = f"this sets the capacity of a kind called {shown(name)}, which no row has"
            fix = "set 'capacity' in the measure that binds first"
            doubt = f"{ONE_QUANTITY}; {effect}; {fix}"
            self.messages.warnings.append(f"settings, capacity {name}: {doubt}")
        trusted = [*USUAL_KINDS, *(kind for kind in self.declared if kind not in measures)]
        for kind, count in self.counts.most_common():
            others = {other.casefold(): other for other in trusted if other != kind}
            plain = unicodedata.normalize("NFKC", kind[:50]).casefold()
            near = difflib.get_close_matches(plain, others, n=1, cutoff=0.75)
            meant = others[near[0]] if near else None
            is_sure = kind in USUAL_KINDS or kind in self.declared
            if meant and not (is_sure and (meant in self.counts or meant in USUAL_KINDS)):
                doubt = f"{shown(kind)} may be a misspelling of {shown(meant)}"
                effect = f"its {count} row(s) now need a module of their own"
                self.first_seen[kind].add_warning("kind", f"{doubt}; {effect}")
            trusted.append(kind)


def read_platform_types(
    rows: Sequence[Row], kinds: Kinds, depots: Sequence[Depot]
) -> list[PlatformType]:
    """An empty cell leaves a limit or a price as the fleet has it."""
    for row in rows:
        if column_name(row.cells["id"]) in ("total", "totals", "sum"):
            row.messages.warnings.append(f"{row.place}: looks like a sum, but is read as a type")
    return [
        PlatformType(
            row.cells["id"],
            count=int(row.number("count", 0, whole=True)) if row.has("count") else None,
            capacity=_capacity(row, kinds),
            swaps=row.read("swaps", flag_of, True),
            depot=_depot(row, [depot.id for depot in depots]),
            range_km=row.number("range_km", 0) if row.has("range_km") else None,
            max_duration_min=row.read("max_duration_min", lambda c: longest_day(str(c)), None),
            costs={p: row.number(f"cost_{p}", 0) for p in TYPE_PRICES if row.has(f"cost_{p}")},
        )
        for row in with_unique_ids(rows)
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
    if name and name not in depots and row.messages.all_tables_read:
        row.add_error("depot", unknown("depot", name, depots))
    return name or None


def _spelt(name: str, known: Sequence[str]) -> str:
    """Letter case does not matter, as for the places of other tables."""
    alike = (other for other in known if other.casefold() == name.casefold())
    return name if name in known else next(alike, name)


def read_module_stock(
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
        if name and not place and row.messages.all_tables_read:
            known = dict.fromkeys([*location_of, *sorted(stores)])
            row.add_error("place", unknown("place", name, known))
        elif place and place not in stores:
            doubt = f"{shown(name)} has no depot or service depot, so this limits nothing"
            row.add_warning("place", doubt)
        if not row.has("modules"):
            row.add_error("modules", "is empty; write 0 for none, or drop the row for no limit")
        if place and kind in stock.get(place, {}):
            row.add_error("kind", f"the stock of {shown(kind)} at {shown(place)} is given twice")
        stock.setdefault(place, {})[kind] = int(row.number("modules", 0, whole=True))
    return stock
