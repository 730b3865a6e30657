"""Where things are: by coordinates, by name, or both."""

import math
from statistics import median

from mppdp.io.tables.heads import AXES
from mppdp.io.tables.matrices import Table
from mppdp.io.tables.sheets import Notes, Row
from mppdp.problem.errors import shown, unknown
from mppdp.problem.parts import Location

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

    def __init__(self, matrices: list[Table], notes: Notes) -> None:
        self.matrices, self.notes = matrices, notes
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

    def of(self, row: Row, prefix: str, label: str, column: str = "place") -> str:
        """The id of a row's location. One with no name of its own is called `label`."""
        name = row.text(prefix + column, "")
        if name not in self.listed and name not in self.located and column == "place":
            name = self.by_lower_case.get(name.casefold(), name)
        point = self._point(row, prefix)
        if not name and self.matrices:
            row.object(prefix + column, "is empty, and a place needs its name in the matrices")
        elif not name and point is None:
            row.object(prefix + "x", "a position needs x and y, or lat and lon, or a place's name")
        elif not name and self.joins_depots and not prefix and (same := self._at(point or {})):
            name = same
        elif not name:
            name = label
            while name in self.located or name.casefold() in self.by_lower_case:
                name += "'"
        if name and point:
            location = Location(name, **point)
            if self.located.setdefault(name, location) != location:
                row.object(
                    prefix + column, f"{shown(name)} lies elsewhere in {self.first_seen[name]}"
                )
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
            row.object(prefix + lacking, f"the position has {' and '.join(given)}; {wanted}")
            return {}
        self.style = self.style or given
        if given != self.style:
            row.object(prefix + given[0], f"earlier positions have {' and '.join(self.style)}")
            return {}
        point = {axis: v for axis in given if (v := row.coordinate(prefix + axis)) is not None}
        for axis, reach in (("lat", 90), ("lon", 180)):
            if abs(point.get(axis, 0)) > reach:
                hint = "; are latitude and longitude the wrong way round?" * (axis == "lat")
                if abs(point[axis]) > 360:
                    hint = (
                        "; for metres, call the columns x and y and give --unit coordinates=metres"
                    )
                row.object(prefix + axis, f"{point.pop(axis):g} is beyond ±{reach} degrees{hint}")
        return point if len(point) == 2 else {}

    def locations(self) -> list[Location]:
        """All of them, in the order of the matrices if there are any."""
        for table in self.matrices or (None,):
            known = dict.fromkeys(table.places) if table else self.located
            where = f"in {table.name}" if table else "among the places with coordinates"
            near = list(known) if len(known) <= 200 else []
            for row, column, name in self.wanted:
                if name not in known:
                    row.object(column, f"{unknown('place', name, near)} ({where})")
        if self.style == AXES[2:] and self.located:
            self._doubt_the_order()
        if not self.matrices:
            return list(self.located.values())
        return [self.located.get(name, Location(name)) for name in self.listed]

    def _doubt_the_order(self) -> None:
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
        self.notes.warnings += strays[:20]


def _region(lat: float, lon: float) -> str | None:
    inside = (name for name, (s, n, w, e) in REGIONS.items() if s <= lat <= n and w <= lon <= e)
    return next(inside, None)
