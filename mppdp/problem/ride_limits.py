"""Start times that keep every ride limit, where there are any.

Each rule has the form t[j] - t[i] ≤ a constant: a leg takes its time, a stop has its window, and a
ride has its limit. Bellman-Ford settles such difference constraints exactly.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mppdp.problem.values import TOLERANCE

ROUNDING = 1e-9


class RideLimit(NamedTuple):
    """t[dropoff] - t[pickup] ≤ minutes, for two positions on a route."""

    pickup: int
    dropoff: int
    minutes: float  # the pickup's service time included


class Timeline(NamedTuple):
    """A route's times without its ride limits."""

    starts: Sequence[float]  # of each service, as early as can be
    gaps: Sequence[float]  # from the start of one service to the arrival for the next
    latest: Sequence[float]


def postponed(line: Timeline, limits: Sequence[RideLimit]) -> list[float]:
    """The earliest start times that keep the limits.

    If no times keep them all, each limit in turn is kept if it can be beside those before it.
    The others are left broken, for the checker to name.
    """
    possible = [x for x in limits if sum(line.gaps[x.pickup : x.dropoff]) <= x.minutes + TOLERANCE]
    if starts := bellman_ford(line, possible, 0) or bellman_ford(line, possible, TOLERANCE):
        return starts
    kept: list[RideLimit] = []
    for limit in possible:
        if starts := bellman_ford(line, [*kept, limit], TOLERANCE):
            kept.append(limit)
            line = line._replace(starts=starts)
    return list(line.starts)


def bellman_ford(line: Timeline, limits: Sequence[RideLimit], slack: float) -> list[float] | None:
    """Put off each pickup whose ride is too long, pass the delay on, and repeat.

    No time is ever later than it has to be. So if one passes its window, there is no schedule.
    """
    starts = list(line.starts)
    for _ in range(len(limits) + 1):
        needed = [(x.pickup, starts[x.dropoff] - x.minutes - slack) for x in limits]
        if all(time <= starts[pickup] + ROUNDING for pickup, time in needed):
            return starts
        for pickup, time in needed:
            starts[pickup] = max(starts[pickup], time)
        for i, gap in enumerate(line.gaps):
            starts[i + 1] = max(starts[i + 1], starts[i] + gap)
        if any(start > latest for start, latest in zip(starts, line.latest, strict=True)):
            return None
    return None
