"""Noticing numbers that are in another unit than km and minutes, from what the data shows.

Each test looks at a typical leg or time, the median, so that a few odd values set nothing off.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from mppdp.problem.matrices import Matrix, distances
from mppdp.problem.units import own_unit

SAMPLE = 60  # places
SLOWEST, FASTEST = 2.2, 200  # km/h; seconds read as minutes turn 130 km/h into less than this
FAR_KM, LONG_MIN = 80, 150  # for a typical leg
WORDS = {
    "days": "days, as a spreadsheet counts dates",
    "unix": "Unix time",
    "unix-ms": "Unix time in milliseconds",
}


class Doubt(NamedTuple):
    """The numbers of one subject seem to be in this unit, for this reason."""

    subject: str
    unit: str
    evidence: str

    def __str__(self) -> str:
        subject, unit, own = self.subject, self.unit, own_unit(self.subject)
        seems = f"{subject}: {self.evidence}, so the numbers may be in {WORDS.get(unit, unit)}."
        if unit == "degrees":
            return f"{seems} If so, call them lat and lon; if not, give --unit {subject}={own}"
        return (
            f"{seems} If so, give --unit {subject}={unit}, or the setting 'unit {subject}', or "
            f"units={{'{subject}': '{unit}'}} in Python; if not, state {own} in the same way"
        )


def doubts(fields: Mapping[str, Any], stated: Collection[str]) -> Iterator[Doubt]:
    """What looks wrong in the fields of an instance."""
    day = min(max(depot.window[1] - depot.window[0] for depot in fields["depots"]), 1440)
    # A table of times alone gives distances by the speed, and those prove nothing.
    are_km_from_times = "distances" in stated and _is_at_the_speed(fields)
    yield from Legs(fields, day, are_km_from_times).doubts()
    yield from _windows(fields)
    ends = (end for request in fields["requests"] for end in (request.pickup, request.dropoff))
    if (service := _typical([end.service_min for end in ends])) >= 120:
        yield Doubt("service", "seconds", f"a typical stop takes {service:g} minutes")
    ride = _typical([request.max_ride_min or 0 for request in fields["requests"]])
    if ride >= 600 or ride <= 1.5:
        unit = "seconds" if ride >= 600 else "hours"
        yield Doubt("rides", unit, f"a typical ride may take {ride:g} minutes")


def _is_at_the_speed(fields: Mapping[str, Any]) -> bool:
    km, minutes = fields["distance_km"], fields["travel_min"]
    if km is None or minutes is None:
        return False
    return math.isclose(60 * _ratio(km[:SAMPLE], minutes[:SAMPLE]), fields["speed_kmh"])


class Legs:
    """A typical leg by each measure. What is not known is NaN, and so passes every test."""

    def __init__(self, fields: Mapping[str, Any], day: float, are_km_from_times: bool) -> None:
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
        self.day, self.has_km = day, km is not unknown
        self.straight, self.detour = _typical(straight), _ratio(km, straight)
        km = km if self.has_km else straight
        self.km, self.speed = _typical(km), 60 * _ratio(km, minutes)
        self.given_minutes = _typical(minutes)
        self.minutes = (
            self.km * 60 / fields["speed_kmh"] if minutes is unknown else _typical(minutes)
        )
        if are_km_from_times:
            self.speed = math.nan

    def doubts(self) -> Iterator[Doubt]:
        """Lengths first, since the speed can be judged only once they are right."""
        lengths = [*self._coordinates(), *self._distances()]
        yield from lengths
        source = "distances" if self.has_km else "coordinates"
        wrong = {doubt.unit for doubt in lengths if doubt.subject == source}
        speed = self.speed / 1000 if "metres" in wrong else self.speed
        speed = math.nan if "degrees" in wrong else speed
        leg, is_alone = self.given_minutes, math.isnan(speed)
        evidence = f"a typical leg takes {leg:.4g} minutes" + f", at {speed:.3g} km/h" * (
            not is_alone
        )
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
        apart, reach = f"places are typically {self.straight:.4g} km apart", abs(self.points).max()
        if self.detour < 0.01:
            yield Doubt("coordinates", "metres", f"{apart}, and {self.km:.4g} km by the distances")
        elif self.is_too_far and self.straight >= FAR_KM:
            yield Doubt("coordinates", "metres", apart)
        elif reach > 100_000:
            yield Doubt("coordinates", "metres", f"a place lies {reach:,.0f} km from the origin")
        elif (
            self.straight < 5
            and 12 * self.straight < reach <= 180
            and abs(self.points).min() > self.straight
        ):
            yield Doubt("coordinates", "degrees", apart)

    def _distances(self) -> Iterator[Doubt]:
        evidence, is_on_globe = f"a typical leg is {self.km:.4g} km", not len(self.points)
        beside = f"{evidence}, and {self.straight:.4g} km in a straight line"
        if self.detour > (100 if is_on_globe else 500):
            yield Doubt("distances", "metres", beside)
        elif is_on_globe and self.detour < 0.97:
            yield Doubt("distances", "miles", beside)
        elif self.has_km and self.is_too_far and not (is_on_globe and self.detour < 100):
            yield Doubt("distances", "metres", evidence)


def _windows(fields: Mapping[str, Any]) -> Iterator[Doubt]:
    ends = (end for request in fields["requests"] for end in (request.pickup, request.dropoff))
    windows = [site.window for site in (*fields["depots"], *fields["service_depots"], *ends)]
    times = [time for window in windows for time in window if not _is_open_end(time)]
    typical, openings = _typical(times), _typical([window[0] for window in windows])
    last_hour = 24 + min(depot.window[0] for depot in fields["depots"]) % 24  # of a night shift
    evidence = f"a typical window begins or ends at minute {typical:,.10g}"
    if 9e8 < typical < 5e9 or 9e11 < typical < 5e12:
        yield Doubt("windows", "unix" if typical < 5e9 else "unix-ms", evidence)
    elif (dates := [t for t in times if t % 1]) and 30_000 < min(dates) <= max(dates) < min(
        dates
    ) + 2:
        yield Doubt("windows", "days", evidence)
    elif 1440 < typical < 4 * 86_400 and max(times) > 3 * 1440:
        yield Doubt("windows", "seconds", f"{evidence}, on day {typical // 1440 + 1:.0f}")
    elif openings >= 4 and len(set(times)) > 2 and max(times) <= last_hour:
        yield Doubt("windows", "hours", f"every window is over by minute {max(times):g}")


def _is_open_end(time: float) -> bool:
    """Midnight, or a number such as 99999 or 100000 that stands for never."""
    digits = f"{time:.0f}"
    return time in (0, 1440) or (
        len(digits) > 3 and (set(digits) == {"9"} or digits.strip("0") == "1")
    )


def _typical(numbers: Any) -> float:
    numbers = np.asarray(numbers, dtype=float)
    numbers = numbers[(numbers > 0) & (numbers < np.inf)]
    return float(np.median(numbers)) if len(numbers) else math.nan


def _ratio(a: Matrix, b: Matrix) -> float:
    with np.errstate(all="ignore"):
        return _typical(a / b)
