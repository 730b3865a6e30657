"""The kinds that a table names, whatever their letter case."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Iterator

from mppdp.io.limits import RideRule
from mppdp.io.tables.heads import DIMENSION, ONE_QUANTITY, column_name
from mppdp.io.tables.options import Options
from mppdp.io.tables.sheets import Notes, Row
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import Fleet

USUAL = ("passenger", "freight")
MAX_KINDS = 100


class Kinds:
    """Each kind keeps the spelling of the settings, or else of its first row."""

    def __init__(self, options: Options, notes: Notes) -> None:
        self.options, self.notes = options, notes
        self.declared = [*options.by_kind["capacity"], *options.by_kind["modules"]]
        self.spelling = {kind.casefold(): kind for kind in (*USUAL, *self.declared[::-1])}
        self.counts: Counter[str] = Counter()
        self.first_seen: dict[str, str] = {}
        self.others: list[str] = []  # that only types or stock may name

    def of(self, row: Row) -> str:
        """A request's kind."""
        kind = self._spelt(row.text("kind"))
        if kind:
            self.counts[kind] += 1
            self.first_seen.setdefault(kind, row.place)
        if len(self.counts) > MAX_KINDS:
            raise InputError(f"{row.place}, column kind: is over the limit of {MAX_KINDS} kinds")
        return kind

    def named(self, row: Row, column: str, name: str) -> str:
        """A kind in a table of types or of stock, once the requests are read."""
        kind, known = self._spelt(name), [*map(self._spelt, self.declared), *self.counts]
        if kind.casefold() in USUAL:
            self.others.append(kind)
        elif kind and kind not in known and self.notes.is_whole:
            row.object(column, unknown("kind", kind, dict.fromkeys(known)))
        return kind

    def _spelt(self, kind: str) -> str:
        is_exact = kind in self.options.by_kind["capacity"]
        return kind if is_exact else self.spelling.setdefault(kind.casefold(), kind)

    def names(self) -> list[str]:
        """Every kind. The usual two come first, so that they keep their colours."""
        usual = (kind for kind in map(self._spelt, USUAL) if kind in self.counts)
        kinds = [*map(self._spelt, self.declared), *usual, *self.counts] or USUAL
        return list(dict.fromkeys([*kinds, *self.others]))

    def fleet(self) -> Fleet:
        """The fleet for these kinds."""
        values, by_kind, kinds = self.options.values, self.options.by_kind, self.names()
        self._doubt_the_spelling()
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
        for name, rule in self.options.ride_rules:
            if (kind := self._spelt(name)) in self.counts:
                yield kind, rule
            else:
                cause = f"this limits nothing: {unknown('kind', kind, self.counts)}"
                self.notes.warnings.append(f"settings, max_ride {name}: {cause}")

    def _doubt_the_spelling(self) -> None:
        measures = [k for k in self.declared if DIMENSION.search(column_name(k))]
        if measures := [kind for kind in measures if kind not in self.counts]:
            effect = (
                f"this sets the capacity of a kind called {shown(measures[0])}, which no row has"
            )
            fix = "set 'capacity' in the measure that binds first"
            self.notes.warnings.append(
                f"settings, capacity {measures[0]}: {ONE_QUANTITY}; {effect}; {fix}"
            )
        trusted = [*USUAL, *(kind for kind in self.declared if kind not in measures)]
        for kind, count in self.counts.most_common():
            others = {other.casefold(): other for other in trusted if other != kind}
            plain = unicodedata.normalize("NFKC", kind[:50]).casefold()
            near = difflib.get_close_matches(plain, others, n=1, cutoff=0.75)
            is_sure = kind in USUAL or kind in self.declared
            if near and not (
                is_sure and (others[near[0]] in self.counts or others[near[0]] in USUAL)
            ):
                doubt = f"{shown(kind)} may be a misspelling of {shown(others[near[0]])}"
                effect = f"its {count} row(s) now need a module of their own"
                self.notes.warnings.append(
                    f"{self.first_seen[kind]}, column kind: {doubt}; {effect}"
                )
            trusted.append(kind)
