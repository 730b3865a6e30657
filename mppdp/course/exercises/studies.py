"""The checks for notebooks 8 to 10, and 12: sums on tables of runs, worked out by hand."""

from typing import Any

from mppdp.course.marking import Hints, exercise, is_near
from mppdp.io.files import example
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Fleet, Request, Visit


@exercise("12.2")
def _minutes(minutes: Any) -> Hints:
    for wanted in (485, *range(1441)):
        typed = f"{wanted // 60}.{wanted % 60:02}"
        if is_near(given := minutes(typed), 60 * float(typed)) and not is_near(given, wanted):
            yield f"You read {typed} as hours with decimals. What follows the point is minutes."
        if not is_near(given, wanted):
            yield f"{typed} is minute {wanted}, not {given!r}."


@exercise("12.3")
def _split(split: Any) -> Hints:
    town, stops = example("town"), (Visit("L2"), Visit("L3", (600, 700), 3))
    town = town.replace(fleet=Fleet(4, {"passenger": 20, "freight": 16}))
    for kind, quantity, wanted in (("freight", 40, 3), ("freight", 32, 2), ("passenger", 39, 2)):
        large = Request("big", kind, *stops, quantity)
        if not isinstance(new := split(town.replace(requests=[large, town.requests[0]])), Instance):
            yield "Return an instance: instance.replace(requests=...)."
        if town.requests[0] not in new.requests:
            yield "A request that fits should stay as it is, with its id."
        parts, room = [r for r in new.requests if r != town.requests[0]], town.fleet.capacity[kind]
        if not is_near(total := sum(part.quantity for part in parts), quantity):
            yield f"The parts of a request of {quantity} add up to {total:g}. Mind the remainder."
        if len(parts) != wanted or any(part.quantity > room for part in parts):
            yield f"At a capacity of {room}, a request of {quantity} has {wanted} parts that fit."
        if any((part.pickup, part.dropoff) != stops for part in parts):
            yield "Each part must keep the request's stops."
