"""Rows as depots, service depots and requests."""

from collections.abc import Iterator, Sequence

from mppdp.io.limits import stated_minutes
from mppdp.io.tables.heads import ENDS, HOW_TO_MAP, column_name
from mppdp.io.tables.kinds import Kinds
from mppdp.io.tables.places import Places
from mppdp.io.tables.sheets import Row
from mppdp.io.tables.windows import DAY, Windows
from mppdp.problem.display import clock
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.parts import Depot, Request, ServiceDepot, Visit
from mppdp.problem.units import Units, converted

SERVICE = ("service", "service_depot")


def with_own_ids(rows: Sequence[Row]) -> Iterator[Row]:
    """The rows, with their ids read and checked. A depot and a service depot may share one."""
    first: dict[tuple[str, bool], str] = {}
    for row in rows:
        name, is_service = row.text("id"), "service" in str(row.cells.get("role")).casefold()
        if name and first.setdefault((name, is_service), row.place) != row.place:
            row.object("id", f"{shown(name)} is repeated; {first[name, is_service]} has it too")
        row.cells["id"] = name
        yield row


def depots_of(
    rows: Sequence[Row], places: Places, windows: Windows
) -> tuple[list[Depot], list[ServiceDepot]]:
    """With a blank `until`, a depot is open to the end of the last day that any time falls on."""
    depots, service_rows, closing = [], [], windows.last_midnight
    for row in with_own_ids(rows):
        name = row.cells["id"]
        role = column_name(row.text("role")) if "role" in row.cells else "depot"
        if role not in ("depot", *SERVICE) and role:
            row.object("role", unknown("role", row.text("role"), ["depot", "service"]))
        place = places.of(row, "", name)
        if role in SERVICE:
            service_rows.append((row, place))
            continue
        for column in ("max_visits", "opening_cost"):
            if role == "depot" and row.number(column, 0):
                unused = "a depot takes no swaps; for that, list it again with the role 'service'"
                row.notes.warnings.append(f"{row.place}, column {column}: {unused}")
        depots.append(
            Depot(name, place, windows.of(row, "", closing), row.number("service_min", 0))
        )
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


def requests_of(
    rows: Sequence[Row],
    depots: Sequence[Depot],
    places: Places,
    kinds: Kinds,
    windows: Windows,
    units: Units,
) -> list[Request]:
    """A request with only one end has its other at the depot."""
    closing, requests = _closing(depots), []
    one_ended = {end: [row for row in rows if not places.is_given(row, end)] for end in ENDS}
    if rows and not any(
        name.startswith(ENDS) and name.endswith(("x", "lat", "place")) for name in rows[0].cells
    ):
        lack = "has no column for a position, such as pickup_x, dropoff_lat or dropoff_place"
        raise InputError(f"{rows[0].table}: {lack}; {HOW_TO_MAP.format('dropoff_lat')}")
    at_depot = _at_the_depot(one_ended, len(rows), depots)
    for row in with_own_ids(rows):
        name, visits = row.cells["id"], []
        kind, quantity = kinds.of(row), row.number("quantity", 1)
        for end in ENDS:
            place = at_depot.get((row, end)) or places.of(row, end, f"{name} {end[:-1]}")
            window = windows.of(row, end, closing)
            visits.append(Visit(place, window, _service(row, end + "service_min", units)))
        _doubt_the_night(row, visits[0], visits[1], depots)
        requests.append(
            Request(name, kind, visits[0], visits[1], quantity, _ride_limit(row, units))
        )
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


def _doubt_the_night(row: Row, pickup: Visit, dropoff: Visit, depots: Sequence[Depot]) -> None:
    """A time that is half a day too early is most likely meant for the next day."""
    opening = min((depot.window[0] for depot in depots), default=0)
    for end, visit, begins in (
        ("pickup", pickup, opening),
        ("dropoff", dropoff, max(opening, pickup.window[0])),
    ):
        if visit.window[1] + DAY / 2 < begins:
            cause = f"{clock(visit.window[1])} is before {clock(begins)}, the earliest it can be"
            fix = f"for the night after, write {clock(visit.window[1] + DAY)}"
            row.notes.warnings.append(f"{row.place}, column {end}_until: {cause}; {fix}")
            return


def _at_the_depot(
    lacking: dict[str, list[Row]], total: int, depots: Sequence[Depot]
) -> dict[tuple[Row, str], str]:
    """The depot's place, for each end that a row leaves out. A row that has neither gets none."""
    neither = set(lacking[ENDS[0]]) & set(lacking[ENDS[1]])
    found: dict[tuple[Row, str], str] = {}
    for end, all_rows in lacking.items():
        if not (rows := [row for row in all_rows if row not in neither]):
            continue
        more = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
        lack, notes = f"{rows[0].place}{more}: no {end[:-1]} is given", rows[0].notes
        if len({depot.location for depot in depots}) > 1:
            fix = f"name one in a column {end}place, such as {shown(depots[0].location)}"
            notes.errors.append(f"{lack}, and there are several depots; {fix}")
        elif len(rows) < total or any("are not used" in warning for warning in notes.warnings):
            notes.warnings.append(f"{lack}, so it is taken to be at the depot")
        found |= {(row, end): depots[0].location if depots else "?" for row in rows}
    return found


def _closing(depots: Sequence[Depot]) -> float:
    """What a blank `until` means: midnight, or later if a depot is open later."""
    return max([DAY, *(depot.window[1] for depot in depots)])
