"""The plan that operators work on: plain Python in front of the compiled kernels."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from operator import index
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mppdp.alns.kernels import depots, insertion, removal, routes
from mppdp.alns.kernels.arrays import NONE, copy_state, empty_state, pack
from mppdp.alns.kernels.warm_up import warm_up
from mppdp.alns.settings import Settings
from mppdp.problem.checker import check
from mppdp.problem.display import counted
from mppdp.problem.errors import InputError, refuse
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.problem.solution import Route, Solution, Stop

Numbers = NDArray[np.int64]
Amounts = NDArray[np.float64]


class Insertion(NamedTuple):
    """A feasible place for a request. `cost` is what it adds to the cost of the routes."""

    request: int
    route: int
    cost: float
    ticket: Any
    """The place in the kernels' terms, and the version of the plan that it was found in."""


class Trip(NamedTuple):
    """The requests that one module serves, in the order of their pickups."""

    route: int
    kind: str
    requests: list[int]


class Plan:
    """A solution in the making: empty, or made from a feasible `solution`.

    A request is known by its position in `instance.requests`, a service depot by its position
    in `instance.service_depots`, and a route by a number that it keeps while it is in use.
    Methods that change the plan return nothing, so an operator starts with `copy` or `without`.
    """

    __slots__ = ("_data", "_state", "_version", "instance", "settings")

    def __init__(
        self, instance: Instance, solution: Solution | None = None, settings: Settings | None = None
    ) -> None:
        warm_up()
        self.instance = instance
        self.settings = settings or Settings()
        self._data = pack(instance)
        self._state = empty_state(instance, self._data)
        self._version = object()
        if solution is not None:
            self._load(solution)

    def __repr__(self) -> str:
        used, left = counted(len(self.routes), "route"), len(self.unserved)
        return f"<Plan: cost {self.cost:.4f}, {used}, {left} unserved>"

    @property
    def cost(self) -> float:
        """The objective of Eq. 1."""
        return routes.total_cost(self._data, self._state)

    @property
    def running_cost(self) -> float:
        """The part of the objective that comes from distance and time."""
        return float(self._state.routes["running"].sum())

    @property
    def served(self) -> Numbers:
        """The requests that are on a route."""
        return np.flatnonzero(self._state.stops["route"][: self._data.n] != NONE)

    @property
    def unserved(self) -> Numbers:
        """The requests that are on none."""
        return np.flatnonzero(self._state.stops["route"][: self._data.n] == NONE)

    @property
    def routes(self) -> Numbers:
        """The routes in use."""
        used: Numbers = self._state.routes["requests"].nonzero()[0]
        return used

    @property
    def spare_route(self) -> int | None:
        """The number that a new route would get; None if every platform is in use."""
        unused = (self._state.routes["requests"] == 0).nonzero()[0]
        return int(unused[0]) if len(unused) else None

    @property
    def trips(self) -> list[Trip]:
        """The trips that serve a request, route by route and in the order driven."""
        n, found = self._data.n, []
        for route in self.routes.tolist():
            requests: list[int] = []
            for stop in [*self._stops_on(route).tolist(), 2 * n]:
                if stop < n:
                    requests.append(stop)
                elif stop >= 2 * n and requests:
                    found.append(Trip(route, self.instance.requests[requests[0]].kind, requests))
                    requests = []
        return found

    @property
    def visits_left(self) -> list[int]:
        """How many more swaps each service depot could take in this plan."""
        return list(self._state.visits_left.tolist())

    def requests_on(self, route: int) -> Numbers:
        """The requests that a route serves."""
        on_route: Numbers = (self._state.stops["route"][: self._data.n] == route).nonzero()[0]
        return on_route

    def last_route(self, request: int) -> int | None:
        """The route that a request is on or was removed from; None if it was never served."""
        stop = self._state.stops[self._checked("request", request, self._data.n)]
        route = stop["home"] if stop["route"] == NONE else stop["route"]
        return None if route == NONE else int(route)

    def service_times(self) -> Amounts:
        """When each request is picked up (row 0) and dropped off (row 1) at the earliest."""
        both = 2 * self._data.n
        stops = self._state.stops[:both]
        times = stops["head_finish"] - self._data.sites["service"][:both]
        return np.where(stops["route"] == NONE, np.nan, times).reshape(2, -1)

    def savings(self) -> Amounts:
        """For each request in `served`, how much less the routes would cost without it."""
        served = self.served
        saved = np.empty(len(served))
        removal.removal_savings(self._data, self._state, served, saved)
        # The kernel passes where a swap or another request would go too. Those are tried out.
        for i in np.isnan(saved).nonzero()[0]:
            saved[i] = self.cost - self.without([served[i]]).cost + self._data.unserved
        return saved

    def find_insertion(
        self,
        request: int,
        *,
        route: int | None = None,
        first_fit: bool = False,
        with_swaps: bool = False,
        blink: float = 0.0,
        seed: int = 0,
    ) -> Insertion | None:
        """The cheapest feasible place for an unserved request, a new route included; or None.

        `route` looks in one route only, and `first_fit` takes the first place that fits.
        `with_swaps` also tries a trip of its own, with the one or two swaps that this takes.
        `blink` is the chance of overlooking each place, and `seed` decides which.
        """
        request = self._checked("request", request, self._data.n)
        if self._state.stops["route"][request] != NONE:
            raise InputError(f"request {request} is already served; remove it first")
        options = bool(first_fit), bool(with_swaps), float(blink), index(seed)
        place = insertion.find_place(self._data, self._state, request, self._only(route), *options)
        if place[0] == math.inf:
            return None
        return Insertion(request, place[1], place[0], (place[1:], self._version))

    def copy(self) -> Plan:
        """A plan that can be changed without changing this one."""
        twin = object.__new__(Plan)
        twin.instance, twin.settings, twin._data = self.instance, self.settings, self._data
        twin._state, twin._version = copy_state(self._state), self._version
        return twin

    def without(self, requests: Iterable[int]) -> Plan:
        """A copy with these requests removed."""
        twin = self.copy()
        twin.remove(requests)
        return twin

    def remove(self, requests: Iterable[int]) -> None:
        """Unserve requests. Swaps and routes that this leaves idle go with them.

        So does any request that becomes late, which can happen where a detour is a short cut.
        """
        numbers = [self._checked("request", request, self._data.n) for request in requests]
        removal.remove_requests(self._data, self._state, np.array(numbers, dtype=np.int64))
        self._version = object()

    def insert(self, found: Insertion) -> None:
        """Serve a request in a place that `find_insertion` gave for the plan as it is now."""
        place, version = found.ticket
        if version is not self._version:
            raise InputError("the plan has changed since this insertion was found; find it again")
        insertion.insert_request(self._data, self._state, found.request, *place)
        self._version = object()

    def insert_swap(
        self, service_depot: int, *, route: int | None = None, first_fit: bool = False
    ) -> None:
        """Put a swap at a route's start or end if there is room, as the paper does.

        That opens a trip for another kind. Until a request takes it or `tidy` removes it,
        the trip is empty and the plan breaks that rule.
        """
        number = self._checked("service depot", service_depot, len(self._state.visits_left))
        depots.insert_end_swap(self._data, self._state, number, self._only(route), bool(first_fit))
        self._version = object()

    def tidy(self) -> None:
        """Remove idle swaps, and move changed routes to their best depot and service depots."""
        removal.tidy_routes(self._data, self._state)
        depots.choose_depots(self._data, self._state)
        self._version = object()

    def solution(self) -> Solution:
        """The plan with ids in place of numbers."""
        instance, sites, first_depot = self.instance, self._state.stops["site"], 2 * self._data.n
        names = _site_names(instance)
        return Solution(
            Route(
                names[sites[first_depot + 2 * route]].id,
                (names[site] for site in sites[self._stops_on(route)]),
            )
            for route in self.routes.tolist()
        )

    def report(self) -> Report:
        """What the checker says of the plan."""
        return check(self.instance, self.solution())

    def _load(self, solution: Solution) -> None:
        broken = check(self.instance, solution).violations
        refuse(f"the initial solution breaks rule {rule}: {message}" for rule, message in broken)
        site = {name: number for number, name in enumerate(_site_names(self.instance))}
        for number, route in enumerate(solution.routes):
            depot = site[Stop("start", route.depot)] - 2 * self._data.n
            sites = np.array([site[stop] for stop in route.stops], dtype=np.int64)
            routes.load_route(self._data, self._state, number, depot, sites)
        # The checker allows a little more rounding than the kernels, which mend what they refuse.
        removal.tidy_routes(self._data, self._state)

    def _stops_on(self, route: int) -> Numbers:
        stops = np.empty(len(self._state.stops), dtype=np.int64)
        return stops[: routes.list_route(self._data, self._state, route, stops)]

    def _only(self, route: int | None) -> int:
        return NONE if route is None else self._checked("route", route, len(self._state.routes))

    @staticmethod
    def _checked(what: str, number: int, count: int) -> int:
        """Compiled code does not check bounds, so every number is checked on its way in."""
        try:
            if 0 <= index(number) < count:
                return index(number)
        except TypeError:
            pass
        raise InputError(f"a {what} is a whole number from 0 to {count - 1}, not {number!r}")


Operator = Callable[[Plan, np.random.Generator], Plan]
"""A destroy or repair operator: it returns a new plan, and leaves the one it was given alone."""


def _site_names(instance: Instance) -> list[Stop]:
    """The type and id of each site, in the kernels' order."""
    groups: dict[str, Iterable[Any]] = {
        "pickup": instance.requests,
        "dropoff": instance.requests,
        "start": instance.depots,
        "end": instance.depots,
        "swap": instance.service_depots,
    }
    return [Stop(name, item.id) for name, items in groups.items() for item in items]
