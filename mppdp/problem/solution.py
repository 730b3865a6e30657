"""A solution: which platform stops where, in what order. Times and loads follow from that."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, shown, unknown

STOP_TYPES = ("pickup", "dropoff", "swap")


class Stop(NamedTuple):
    """A "pickup" or "dropoff" with a request's id, or a "swap" with a service depot's."""

    type: str
    id: str


def pickup(request: str) -> Stop:
    """The stop that takes a request aboard."""
    return Stop("pickup", request)


def dropoff(request: str) -> Stop:
    """The stop that sets a request down."""
    return Stop("dropoff", request)


def swap(service_depot: str) -> Stop:
    """The stop that changes the module."""
    return Stop("swap", service_depot)


@dataclass(frozen=True, init=False, repr=False)
class Route:
    """One platform's day: from `depot`, through `stops`, and back to the same depot.

    In a mixed fleet, `platform_type` is the id of one of the fleet's types.
    Another `end` breaks a rule. It is there to show what a faulty model does.
    """

    depot: str
    stops: tuple[Stop, ...]
    end: str
    platform_type: str | None = None

    def __init__(
        self,
        depot: str,
        stops: Iterable[tuple[str, str]],
        *,
        end: str | None = None,
        platform_type: str | None = None,
    ) -> None:
        given = tuple(stops)
        refuse(_route_problems(depot, given))
        refuse(() if end is None else values.text("end", end))
        refuse(() if platform_type is None else values.text("platform_type", platform_type))
        vars(self).update(depot=depot, end=end or depot, stops=tuple(Stop(*stop) for stop in given))
        vars(self).update(platform_type=platform_type)

    def __repr__(self) -> str:
        own = "" if self.platform_type is None else f", platform_type={self.platform_type!r}"
        return f"Route(depot={self.depot!r}, stops={self.stops!r}{own})"


@dataclass(frozen=True, init=False)
class Solution:
    """A route for each platform in use. A request on no route is unserved.

    `objective` and `details` are what a solver or a file says about the plan. They are written
    to files, but never trusted: only `check` prices a plan.
    """

    routes: tuple[Route, ...]
    objective: float | None = field(compare=False)
    details: Mapping[str, Any] = field(compare=False, repr=False)

    def __init__(
        self,
        routes: Iterable[Route] = (),
        objective: float | None = None,
        details: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(routes, Iterable):
            raise InputError(f"routes: must be a list of routes, not {shown(routes)}")
        vars(self).update(routes=tuple(routes), objective=objective, details=dict(details or {}))
        refuse(
            f"routes[{i}]: must be a Route, not {shown(route)}"
            for i, route in enumerate(self.routes)
            if not isinstance(route, Route)
        )


def made_for(instance: Any, solution: Solution) -> Solution:
    """The solution, which now knows its instance: a benchmark's .sol file needs both."""
    vars(solution)["_instance"] = instance
    return solution


def instance_of(solution: Solution) -> Any:
    """The instance that a solution was found or read for, or None."""
    return vars(solution).get("_instance")


def _route_problems(depot: object, stops: tuple[object, ...]) -> values.Problems:
    yield from values.text("depot", depot)
    for i, stop in enumerate(stops):
        if not isinstance(stop, tuple | list) or len(stop) != 2:
            yield f"stops[{i}]: must be pickup(id), dropoff(id) or swap(id), not {shown(stop)}"
            continue
        if stop[0] not in STOP_TYPES:
            yield f"stops[{i}].type: {unknown('type', stop[0], STOP_TYPES)}"
        yield from values.text(f"stops[{i}].id", stop[1])
