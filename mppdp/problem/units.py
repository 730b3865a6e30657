"""Units: converting those that a user states to km and minutes, and noticing those not stated.

Each doubt rests on a typical leg or time, the median, so that a few odd values set nothing off.
"""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mppdp.problem.errors import InputError, refuse, shown, unknown
from mppdp.problem.matrices import Matrix, distances
from mppdp.problem.parts import WHOLE_DAY, Site, Visit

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

SAMPLE = 60  # places
SLOWEST = 2.2  # km/h; seconds read as minutes turn 130 km/h into less than this
FASTEST = 200
FAR_KM = 80  # for a typical leg
LONG_MIN = 150
WORDS = {
    "days": "days, as a spreadsheet counts dates",
    "unix": "Unix time",
    "unix-ms": "Unix time in milliseconds",
}

Units = Mapping[str, str]
Fields = Mapping[str, Any]  # of an instance in the making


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


def converted_fields(fields: Fields, units: Units) -> dict[str, Any]:
    """The places, depots and requests of an instance, where they change with these units."""
    changes: dict[str, Any] = {}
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
        requests = changes.get("requests") or fields["requests"]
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


def _window_converter(fields: Fields, units: Units) -> Callable[[Any], Any]:
    """Dates and Unix time count from the midnight before the first time. (0, 1440) is all day."""
    windows = {site.window for site in _sites(fields)}
    times = [converted(t, "windows", units) for w in windows - {WHOLE_DAY} for t in w if t]
    is_dated = units.get("windows") in ("days", "unix", "unix-ms")
    midnight = min(times, default=0) // 1440 * 1440 if is_dated else 0
    whole_day = 0, max(1440, -((midnight - max(times, default=0)) // 1440) * 1440)

    def window(site: Any) -> Any:
        if site.window == WHOLE_DAY:
            return whole_day
        return tuple(max(converted(t, "windows", units) - midnight, 0) for t in site.window)

    return window


class Doubt(NamedTuple):
    """The numbers of one subject seem to be in this unit, for this reason."""

    subject: str
    unit: str
    evidence: str

    def __str__(self) -> str:
        subject, unit, evidence = self
        own = own_unit(subject)
        seems = f"{subject}: {evidence}, so the numbers may be in {WORDS.get(unit, unit)}."
        if unit == "degrees":
            return f"{seems} If so, call them lat and lon; if not, give --unit {subject}={own}"
        return (
            f"{seems} If so, give --unit {subject}={unit}, or the setting 'unit {subject}', or "
            f"units={{'{subject}': '{unit}'}} in Python; if not, state {own} in the same way"
        )


def doubts(fields: Fields, stated: Collection[str]) -> Iterator[Doubt]:
    """What looks wrong in the fields of an instance."""
    day = min(max(depot.window[1] - depot.window[0] for depot in fields["depots"]), 1440)
    legs = Legs(fields, day)
    if "distances" in stated and _is_at_the_speed(fields):
        legs.speed = math.nan  # a table of times alone gives distances by the speed
    yield from legs.doubts()
    yield from _windows(fields)
    if (service := _typical([end.service_min for end in _visits(fields)])) >= 120:
        yield Doubt("service", "seconds", f"a typical stop takes {service:g} minutes")
    ride = _typical([request.max_ride_min or 0 for request in fields["requests"]])
    if ride >= 600 or ride <= 1.5:
        unit = "seconds" if ride >= 600 else "hours"
        yield Doubt("rides", unit, f"a typical ride may take {ride:g} minutes")


def _is_at_the_speed(fields: Fields) -> bool:
    if (km := fields["distance_km"]) is None or (minutes := fields["travel_min"]) is None:
        return False
    return math.isclose(60 * _ratio(km[:SAMPLE], minutes[:SAMPLE]), fields["speed_kmh"])


class Legs:
    """A typical leg by each measure. What is not known is NaN, and so passes every test."""

    def __init__(self, fields: Fields, day: float = math.inf) -> None:
        rows = np.unique(np.linspace(0, len(fields["locations"]) - 1, SAMPLE).astype(int))
        places = [fields["locations"][row] for row in rows]
        unknown = np.full((len(rows), len(rows)), np.nan)
        km, minutes = (
            unknown if fields[key] is None else fields[key][np.ix_(rows, rows)]
            for key in ("distance_km", "travel_min")
        )
        self.points = np.array([(p.x, p.y) for p in places if p.x is not None], dtype=float)
        is_mapped = all(p.x is not None or p.lat is not None for p in places)
        straight = distances(places) if is_mapped else unknown
        self.day = day
        self.has_km = km is not unknown
        self.straight = _typical(straight)
        self.detour = _ratio(km, straight)
        km = km if self.has_km else straight
        self.km = _typical(km)
        self.speed = 60 * _ratio(km, minutes)
        self.given_minutes = _typical(minutes)
        at_the_speed = self.km * 60 / fields["speed_kmh"]
        self.minutes = at_the_speed if minutes is unknown else self.given_minutes

    def doubts(self) -> Iterator[Doubt]:
        """Lengths first, since the speed can be judged only once they are right."""
        lengths = [*self._coordinates(), *self._distances()]
        yield from lengths
        source = "distances" if self.has_km else "coordinates"
        wrong = {doubt.unit for doubt in lengths if doubt.subject == source}
        speed = self.speed / 1000 if "metres" in wrong else self.speed
        speed = math.nan if "degrees" in wrong else speed
        leg = self.given_minutes
        is_alone = math.isnan(speed)
        evidence = f"a typical leg takes {leg:.4g} minutes"
        evidence += "" if is_alone else f", at {speed:.3g} km/h"
        if speed < SLOWEST or (is_alone and leg >= LONG_MIN):
            yield Doubt("times", "seconds", evidence)
        elif speed > FASTEST or (is_alone and leg < 0.9):
            yield Doubt("times", "hours", evidence)

    @property
    def is_too_far(self) -> bool:
        """Too far for the day or the time. From 2,000 to 8,000 km/h, hours are more likely."""
        is_too_fast = self.speed > FASTEST and not 2_000 < self.speed < 8_000
        # At the speeds of a motorway, long legs are to be expected.
        share = 1 / 2 if 55 < self.km * 60 / self.minutes < 130 else 1 / 6
        return self.km >= FAR_KM and (is_too_fast or self.minutes > share * self.day)

    def _coordinates(self) -> Iterator[Doubt]:
        if not len(self.points):
            return
        apart = f"places are typically {self.straight:.4g} km apart"
        reach = abs(self.points).max()
        if self.detour < 0.01:
            yield Doubt("coordinates", "metres", f"{apart}, and {self.km:.4g} km by the distances")
        elif self.is_too_far and self.straight >= FAR_KM:
            yield Doubt("coordinates", "metres", apart)
        elif reach > 100_000:
            yield Doubt("coordinates", "metres", f"a place lies {reach:,.0f} km from the origin")
        elif self.straight < min(5, abs(self.points).min()) and 12 * self.straight < reach <= 180:
            yield Doubt("coordinates", "degrees", apart)

    def _distances(self) -> Iterator[Doubt]:
        evidence = f"a typical leg is {self.km:.4g} km"
        is_on_globe = not len(self.points)
        beside = f"{evidence}, and {self.straight:.4g} km in a straight line"
        if self.detour > (100 if is_on_globe else 500):
            yield Doubt("distances", "metres", beside)
        elif is_on_globe and self.detour < 0.97:
            yield Doubt("distances", "miles", beside)
        elif self.has_km and self.is_too_far and not (is_on_globe and self.detour < 100):
            yield Doubt("distances", "metres", evidence)


def _windows(fields: Fields) -> Iterator[Doubt]:
    windows = [site.window for site in _sites(fields)]
    times = [time for window in windows for time in window if not _is_open_end(time)]
    dates = [time for time in times if time % 1]
    typical = _typical(times)
    openings = _typical([window[0] for window in windows])
    last_hour = 24 + min(depot.window[0] for depot in fields["depots"]) % 24  # of a night shift
    evidence = f"a typical window begins or ends at minute {typical:,.10g}"
    if 9e8 < typical < 5e9 or 9e11 < typical < 5e12:
        yield Doubt("windows", "unix" if typical < 5e9 else "unix-ms", evidence)
    elif dates and 30_000 < min(dates) <= max(dates) < min(dates) + 2:
        yield Doubt("windows", "days", evidence)
    elif 1440 < typical < 4 * 86_400 and max(times) > 3 * 1440:
        yield Doubt("windows", "seconds", f"{evidence}, on day {typical // 1440 + 1:.0f}")
    elif openings >= 4 and len(set(times)) > 2 and max(times) <= last_hour:
        yield Doubt("windows", "hours", f"every window is over by minute {max(times):g}")


def _is_open_end(time: float) -> bool:
    """Midnight, or a number such as 99999 or 100000 that stands for never."""
    return time in (0, 1440) or bool(re.fullmatch("9{4,}|10{3,}", f"{time:.0f}"))


def _typical(numbers: Any) -> float:
    numbers = np.asarray(numbers, dtype=float)
    numbers = numbers[(numbers > 0) & (numbers < np.inf)]
    return float(np.median(numbers)) if len(numbers) else math.nan


def _ratio(a: Matrix, b: Matrix) -> float:
    with np.errstate(all="ignore"):
        return _typical(a / b)


def _visits(fields: Fields) -> list[Visit]:
    return [end for request in fields["requests"] for end in (request.pickup, request.dropoff)]


def _sites(fields: Fields) -> list[Site]:
    return [*fields["depots"], *fields["service_depots"], *_visits(fields)]
