"""How long requests are aboard in a plan, beside the time that the direct leg takes."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from mppdp.problem.display import Facts, counted, span
from mppdp.problem.instance import Instance, direct_from
from mppdp.problem.schedule import Schedule

# A ride is far too long if it takes this many times the direct time, and this much longer.
FAR_FACTOR = 3
FAR_MIN = 30


class Ride(NamedTuple):
    """From the end of the pickup's service to the start of the drop-off's."""

    id: str
    kind: str
    platform: int
    ride_min: float
    direct_min: float  # infinite where the matrices have no direct leg
    max_ride_min: float | None


def rides_of(instance: Instance, schedules: Iterable[Schedule]) -> list[Ride]:
    """Each ride, platform by platform and in the order of the drop-offs."""
    rides = []
    for platform, schedule in enumerate(schedules, start=1):
        depot = instance.index.depot[schedule.calls[0].id]
        for call in schedule.calls:
            if call.ride_min is not None:
                r = instance.index.request[call.id]
                times = call.ride_min, direct_from(instance, r, depot), r.max_ride_min
                rides.append(Ride(r.id, r.kind, platform, *times))
    return rides


def ride_facts(kinds: Iterable[str], rides: Sequence[Ride]) -> Facts:
    """A line for each kind that is served."""
    by_kind = {kind: [ride for ride in rides if ride.kind == kind] for kind in kinds}
    return [("rides", f"{kind}: {_summary(own)}") for kind, own in by_kind.items() if own]


def long_rides(rides: Iterable[Ride]) -> Facts:
    """A line about the passengers who have no limit and ride far too long, if there are any."""
    far = [
        ride
        for ride in rides
        if "passenger" in ride.kind.casefold()
        and ride.max_ride_min is None
        and ride.ride_min > max(FAR_FACTOR * ride.direct_min, ride.direct_min + FAR_MIN)
    ]
    if not far:
        return []
    worst = max(far, key=lambda ride: ride.ride_min - ride.direct_min)
    verb = "takes" if len(far) == 1 else "take"
    words = (
        f"{counted(len(far), 'passenger ride')} {verb} far longer than the direct time: "
        f"{worst.id} is aboard for {span(worst.ride_min)} instead of {span(worst.direct_min)}"
    )
    return [("long rides", f"{words}. {_remedy(worst.kind)}.")]


def _remedy(kind: str) -> str:
    flag, argument = ("", "") if kind == "passenger" else (f"{kind}=", f", {kind!r}")
    flag = f"{flag}1.5x+10" if kind.isalnum() else f'"{flag}1.5x+10"'
    call = f"instance.limit_rides(1.5, 10{argument})"
    return f"To limit rides, give --max-ride {flag}, or in Python solve {call}"


def _summary(rides: Sequence[Ride]) -> str:
    """The ratio is of the sums, since one very short leg would swamp a mean of ratios."""
    minutes = [ride.ride_min for ride in rides]
    words = f"mean {fmean(minutes):.1f} min, longest {max(minutes):.1f} min"
    with_a_leg = [ride for ride in rides if ride.direct_min < math.inf]
    if direct := sum(ride.direct_min for ride in with_a_leg):
        words += f", {sum(r.ride_min for r in with_a_leg) / direct:.2f} times the direct time"
    limits = sum(ride.max_ride_min is not None for ride in rides)
    return words + f"; {counted(limits, 'limit')}" * bool(limits)
