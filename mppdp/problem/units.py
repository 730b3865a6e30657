"""The units that a user's numbers can be stated in, and their conversion to km and minutes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mppdp.problem.errors import InputError, refuse, shown, unknown
from mppdp.problem.parts import WHOLE_DAY

KM = {"km": 1.0, "metres": 0.001, "miles": 1.609344}
MINUTES = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0}
UNITS = {  # the first of each is ours
    "coordinates": KM,
    "distances": KM,
    "times": MINUTES,
    "windows": MINUTES | {"days": 1440.0, "unix": 1 / 60, "unix-ms": 1 / 60_000},
    "service": MINUTES,
    "rides": MINUTES,  # the requests' own limits
}
OTHER_NAMES = {
    **dict.fromkeys(["m", "metre", "meter", "meters"], "metres"),
    **dict.fromkeys(["kilometres", "kilometers"], "km"),
    **dict.fromkeys(["mi", "mile"], "miles"),
    **dict.fromkeys(["s", "sec", "second"], "seconds"),
    **dict.fromkeys(["min", "minute"], "minutes"),
    **dict.fromkeys(["h", "hour"], "hours"),
}
MATRICES = {"distances": "distance_km", "times": "travel_min"}

Units = Mapping[str, str]


def own_unit(subject: str) -> str:
    """The unit that an instance holds this in."""
    return next(iter(UNITS[subject]))


def checked_units(given: Any) -> dict[str, str]:
    """What a user stated, under the usual names."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f'units: must be such as {{"times": "seconds"}}, not {shown(given)}')
    refuse(f"units: {unknown('name', name, UNITS)}" for name in given if name not in UNITS)
    typed = {subject: str(unit).strip().lower() for subject, unit in given.items()}
    units = {subject: OTHER_NAMES.get(unit, unit) for subject, unit in typed.items()}
    refuse(
        f"units: {subject}: {unknown('unit', unit, UNITS[subject])}"
        for subject, unit in units.items()
        if unit not in UNITS[subject]
    )
    return units


def converted(value: Any, subject: str, units: Units) -> Any:
    """A number or an array in our unit. Dividing by 60 is exact more often than multiplying."""
    factor = UNITS[subject].get(units.get(subject, ""), 1)
    return value if factor == 1 else value * factor if factor > 1 else value / round(1 / factor)


def converted_fields(fields: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """The fields of an instance that change with these units."""
    changes = {
        key: converted(fields[key], subject, units)
        for subject, key in MATRICES.items()
        if fields[key] is not None
    }
    foreign = {subject for subject, unit in units.items() if unit != own_unit(subject)}
    if "coordinates" in foreign:
        changes["locations"] = tuple(_on_the_map(place, units) for place in fields["locations"])
    if foreign & {"windows", "service"}:
        window = _window_converter(fields, units)

        def visit(end: Any) -> Any:
            minutes = converted(end.service_min, "service", units)
            return replace(end, window=window(end), service_min=minutes)

        for key in ("depots", "service_depots"):
            changes[key] = tuple(replace(depot, window=window(depot)) for depot in fields[key])
        changes["requests"] = tuple(
            replace(r, pickup=visit(r.pickup), dropoff=visit(r.dropoff)) for r in fields["requests"]
        )
    if "rides" in foreign:
        requests = changes.get("requests", fields["requests"])
        changes["requests"] = tuple(_with_limit(request, units) for request in requests)
    return changes


def _with_limit(request: Any, units: Units) -> Any:
    limit = request.max_ride_min
    return replace(request, max_ride_min=limit and converted(limit, "rides", units))


def _on_the_map(place: Any, units: Units) -> Any:
    if place.x is None:
        return place
    x, y = (converted(axis, "coordinates", units) for axis in (place.x, place.y))
    return replace(place, x=x, y=y)


def _window_converter(fields: Mapping[str, Any], units: Units) -> Callable[[Any], Any]:
    """Dates and Unix time count from the midnight before the first time. (0, 1440) is all day."""
    ends = (end for request in fields["requests"] for end in (request.pickup, request.dropoff))
    windows = {site.window for site in (*fields["depots"], *fields["service_depots"], *ends)}
    times = [converted(t, "windows", units) for w in windows - {WHOLE_DAY} for t in w if t]
    is_dated = units.get("windows") in ("days", "unix", "unix-ms")
    midnight = min(times, default=0) // 1440 * 1440 if is_dated else 0
    whole_day = 0, max(1440, -((midnight - max(times, default=0)) // 1440) * 1440)

    def window(site: Any) -> Any:
        if site.window == WHOLE_DAY:
            return whole_day
        return tuple(max(converted(t, "windows", units) - midnight, 0) for t in site.window)

    return window
