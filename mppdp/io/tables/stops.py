"""The stops from tables: depots, service depots and requests, and the places where they lie."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import median

from mppdp.io.durations import stated_minutes
from mppdp.io.tables.columns import ANY_DEPOT, AXES, ENDS, HOW_TO_MAP, column_name
from mppdp.io.tables.fleet import Kinds
from mppdp.io.tables.matrices import NamedMatrix
from mppdp.io.tables.rows import Messages, Row, number_of, with_unique_ids
from mppdp.io.tables.time_windows import DAY, Windows
from mppdp.problem.display import clock
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import Depot, Location, Request, ServiceDepot, Visit
from mppdp.problem.units import Units, converted

SERVICE_ROLES = ("service", "service_depot")
IN_METRES = "; for metres, call the columns x and y and give --unit coordinates=metres"

# South, north, west and east of where most people live, very roughly. It serves only to notice
# that a whole town lies at sea, and would lie on land with its coordinates the other way round.
REGIONS = {
    "Europe": (35, 71, -11, 32),
    "North America": (14, 62, -130, -52),
    "South America": (-45, 13, -82, -34),
    "West Africa": (4, 37, -18, 34),
    "East or southern Africa": (-35, 18, 11, 42),
    "the Middle East": (20, 45, 32, 62),
    "Asia": (5, 60, 66, 146),
    "Russia": (43, 69, 28, 66),
}


class Places:
    """The locations that the rows define or refer to."""

    def __init__(self, matrices: list[NamedMatrix], messages: Messages) -> None:
        self.matrices = matrices
        self.messages = messages
        self.located: dict[str, Location] = {}
        self.first_seen: dict[str, str] = {}  # where each got its coordinates
        self.wanted: list[tuple[Row, str, str]] = []
        self.style: tuple[str, ...] = ()
        self.joins_depots = False  # whether unnamed depots at one point are one place
        self.listed = dict.fromkeys(matrices[0].places if matrices else ())
        self.by_lower_case: dict[str, str] = {name.casefold(): name for name in self.listed}

    @staticmethod
    def is_given(row: Row, prefix: str) -> bool:
        """Whether a row says anything of this position."""
        return any(row.has(prefix + column) for column in (*AXES, "place"))

    def is_any_depot(self, row: Row, prefix: str) -> bool:
        """Whether a row says so, and no place has those words for its name."""
        has_point = any(row.has(prefix + axis) for axis in AXES)
        is_meant = ANY_DEPOT not in self.by_lower_case and not has_point
        return is_meant and row.text(prefix + "place", "").casefold() == ANY_DEPOT

    def of(self, row: Row, prefix: str, label: str, column: str = "place") -> str:
        """The id of a row's location. One with no name of its own is called `label`."""
        name = row.text(prefix + column, "")
        if name not in self.listed and name not in self.located and column == "place":
            name = self.by_lower_case.get(name.casefold(), name)
        point = self._point(row, prefix)
        if not name and self.matrices:
            row.add_error(prefix + column, "is empty, and a place needs its name in the matrices")
        elif not name and point is None:
            wanted = "x and y, or lat and lon, or a place's name"
            row.add_error(prefix + "x", f"a position needs {wanted}")
        elif not name and self.joins_depots and not prefix and (same := self._at(point or {})):
            name = same
        elif not name:
            name = label
            while name in self.located or name.casefold() in self.by_lower_case:
                name += "'"
        if name and point:
            location = Location(name, **point)
            if self.located.setdefault(name, location) != location:
                first = self.first_seen[name]
                row.add_error(prefix + column, f"{shown(name)} lies elsewhere in {first}")
            self.first_seen.setdefault(name, row.place)
            self.by_lower_case.setdefault(name.casefold(), name)
        if name and point != {}:
            self.wanted.append((row, prefix + column, name))
        return name

    def _at(self, point: dict[str, float]) -> str:
        return next((n for n, place in self.located.items() if place == Location(n, **point)), "")

    def _point(self, row: Row, prefix: str) -> dict[str, float] | None:
        """None if the row gives no coordinates, and empty if it gives bad ones."""
        if not (given := tuple(axis for axis in AXES if row.has(prefix + axis))):
            return None
        if given not in (AXES[:2], AXES[2:]):
            wanted = "give either x and y, or lat and lon"
            lacking = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}.get("".join(given), given[0])
            row.add_error(prefix + lacking, f"the position has {' and '.join(given)}; {wanted}")
            return {}
        self.style = self.style or given
        if given != self.style:
            row.add_error(prefix + given[0], f"earlier positions have {' and '.join(self.style)}")
            return {}
        parse = partial(number_of, decimal=".,")  # nobody groups a coordinate's digits
        point = {a: v for a in given if (v := row.read(prefix + a, parse, None)) is not None}
        for axis, reach in (("lat", 90), ("lon", 180)):
            if abs(point.get(axis, 0)) > reach:
                degrees = point.pop(axis)
                hint = "; are latitude and longitude the wrong way round?" * (axis == "lat")
                hint = IN_METRES if abs(degrees) > 360 else hint
                row.add_error(prefix + axis, f"{degrees:g} is beyond ±{reach} degrees{hint}")
        return point if len(point) == 2 else {}

    def locations(self) -> list[Location]:
        """All of them, in the order of the matrices if there are any."""
        for table in self.matrices or (None,):
            known = dict.fromkeys(table.places) if table else self.located
            where = f"in {table.name}" if table else "among the places with coordinates"
            near = list(known) if len(known) <= 200 else []
            for row, column, name in self.wanted:
                if name not in known:
                    row.add_error(column, f"{unknown('place', name, near)} ({where})")
        if self.style == AXES[2:] and self.located:
            self._warn_of_swapped_axes()
        if not self.matrices:
            return list(self.located.values())
        return [self.located.get(name, Location(name)) for name in self.listed]

    def _warn_of_swapped_axes(self) -> None:
        points = {name: (p.lat or 0, p.lon or 0) for name, p in self.located.items()}
        middle = tuple(median(axis) for axis in zip(*points.values(), strict=True))
        doubt = "latitude and longitude may be the wrong way round"
        strays = [
            f"{self.first_seen[name]}: {doubt}: {lat:g}, {lon:g} is far from the other places"
            for name, (lat, lon) in points.items()
            if math.dist((lat, lon), middle) > max(10 * math.dist((lon, lat), middle), 0.5)
        ]
        if not strays and not _region(*middle) and (region := _region(*middle[::-1])):
            where = f"the places lie round latitude {middle[0]:.1f}, longitude {middle[1]:.1f}"
            first = next(iter(self.first_seen.values()))
            strays = [f"{first} and on: {doubt}: {where}, and the reverse is in {region}"]
        if math.hypot(*middle) > 5:
            strays += [
                f"{self.first_seen[name]}: the position 0, 0 is at sea; was its address not found?"
                for name, point in points.items()
                if point == (0, 0)
            ]
        self.messages.warnings += strays[:20]


def read_depots(
    rows: Sequence[Row], places: Places, windows: Windows
) -> tuple[list[Depot], list[ServiceDepot]]:
    """With a blank `until`, a depot is open to the end of the last day that any time falls on."""
    depots = []
    service_rows = []
    closing = windows.last_midnight
    for row in with_unique_ids(rows):
        name = row.cells["id"]
        role = column_name(row.text("role")) if "role" in row.cells else "depot"
        if role not in ("depot", *SERVICE_ROLES) and role:
            row.add_error("role", unknown("role", row.text("role"), ["depot", "service"]))
        place = places.of(row, "", name)
        if role in SERVICE_ROLES:
            service_rows.append((row, place))
            continue
        for column in ("max_visits", "opening_cost"):
            if role == "depot" and row.number(column, 0):
                unused = "a depot takes no swaps; for that, list it again with the role 'service'"
                row.add_warning(column, unused)
        window = windows.of(row, "", closing)
        depots.append(Depot(name, place, window, row.number("service_min", 0)))
    return depots, [
        ServiceDepot(
            row.cells["id"],
            place,
            windows.of(row, "", _closing(depots)),
            row.number("service_min", ServiceDepot.service_min),
            int(row.number("max_visits", ServiceDepot.max_visits, whole=True)),
            row.number("opening_cost", 0),
        )
        for row, place in service_rows
    ]


def read_requests(
    rows: Sequence[Row],
    depots: Sequence[Depot],
    places: Places,
    kinds: Kinds,
    windows: Windows,
    units: Units,
) -> list[Request]:
    """A request with only one end has its other at the depot."""
    closing = _closing(depots)
    requests = []
    one_ended = {end: [row for row in rows if not places.is_given(row, end)] for end in ENDS}
    positions = {end + column for end in ENDS for column in ("x", "lat", "place")}
    if rows and positions.isdisjoint(rows[0].cells):
        lack = "has no column for a position, such as pickup_x, dropoff_lat or dropoff_place"
        raise InputError(f"{rows[0].table}: {lack}; {HOW_TO_MAP.format('dropoff_lat')}")
    at_depot = _at_the_depot(one_ended, len(rows), depots)
    for row in with_unique_ids(rows):
        name = row.cells["id"]
        visits = []
        kind = kinds.of(row)
        quantity = row.number("quantity", 1)
        for end in ENDS:
            place = at_depot.get((row, end))
            if (row, end) not in at_depot and not places.is_any_depot(row, end):
                place = places.of(row, end, f"{name} {end[:-1]}")
            window = windows.of(row, end, closing)
            visits.append(Visit(place, window, _service(row, end + "service_min", units)))
        pickup, dropoff = visits
        _warn_if_meant_for_next_day(row, pickup, dropoff, depots)
        if pickup.location is None and dropoff.location is None:
            row.add_error("dropoff_place", "only one of a request's ends may be at any depot")
        prize = row.number("unserved_cost", 0) if row.has("unserved_cost") else None
        limit = _ride_limit(row, units)
        requests.append(Request(name, kind, pickup, dropoff, quantity, limit, prize))
    return requests


def _service(row: Row, column: str, units: Units) -> float:
    """In the stated unit, which the instance converts. A cell such as "5 min" names its own."""
    is_in_minutes = str(row.cells.get(column)).strip().lower().endswith("min")
    return float(row.number(column, 0) / (converted(1, "service", units) if is_in_minutes else 1))


def _ride_limit(row: Row, units: Units) -> float | None:
    """In the stated unit too, unless the cell names its own, as "0:30" does."""
    if not row.has("max_ride_min"):
        return None
    minutes = stated_minutes(row.cells["max_ride_min"])
    if minutes is None:
        return row.number("max_ride_min", 0)
    return float(minutes / converted(1, "rides", units))


def _warn_if_meant_for_next_day(
    row: Row, pickup: Visit, dropoff: Visit, depots: Sequence[Depot]
) -> None:
    """A time that is half a day too early is most likely meant for the next day."""
    opening = min((depot.window[0] for depot in depots), default=0)
    for end, visit, begins in (
        ("pickup", pickup, opening),
        ("dropoff", dropoff, max(opening, pickup.window[0])),
    ):
        if visit.window[1] + DAY / 2 < begins:
            cause = f"{clock(visit.window[1])} is before {clock(begins)}, the earliest it can be"
            fix = f"for the night after, write {clock(visit.window[1] + DAY)}"
            row.add_warning(f"{end}_until", f"{cause}; {fix}")
            return


def _at_the_depot(
    lacking: dict[str, list[Row]], total: int, depots: Sequence[Depot]
) -> dict[tuple[Row, str], str | None]:
    """For each end that a row leaves out, the depot's place, or None for any of several.

    A row that has neither end gets nothing.
    """
    neither = set(lacking[ENDS[0]]) & set(lacking[ENDS[1]])
    places = {depot.location for depot in depots} or {"?"}
    place = places.pop() if len(places) == 1 else None
    found: dict[tuple[Row, str], str | None] = {}
    for end, all_rows in lacking.items():
        if not (rows := [row for row in all_rows if row not in neither]):
            continue
        more = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
        lack = f"{rows[0].place}{more}: no {end[:-1]} is given"
        warnings = rows[0].messages.warnings
        if len(rows) < total or any("are not used" in warning for warning in warnings):
            depot = "the depot" if place else "the depot of whichever route serves it"
            warnings.append(f"{lack}, so it is taken to be at {depot}")
        found |= {(row, end): place for row in rows}
    return found


def _closing(depots: Sequence[Depot]) -> float:
    """What a blank `until` means: midnight, or later if a depot is open later."""
    return max([DAY, *(depot.window[1] for depot in depots)])


def _region(lat: float, lon: float) -> str | None:
    inside = (name for name, (s, n, w, e) in REGIONS.items() if s <= lat <= n and w <= lon <= e)
    return next(inside, None)
