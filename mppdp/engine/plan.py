"""The plan that operators work on: plain Python in front of the compiled kernels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import index
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from mppdp.engine import (
    depots,
    ejection,
    end_swaps,
    insertion,
    relocation,
    removal,
    routes,
    strings,
    tails,
)
from mppdp.engine.arrays import BANKED, NONE, State, copy_state, empty_state, pack
from mppdp.engine.numbering import checked, site_names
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

    __slots__ = ("_is_tidy", "_sums", "_version", "data", "instance", "settings", "state")
    _is_tidy: bool

    def __init__(
        self, instance: Instance, solution: Solution | None = None, settings: Any = None
    ) -> None:
        self.instance = instance
        self.settings = settings  # of the search, for its operators to read
        self.data = pack(instance)  # `data` and `state` are for the kernels, and may change
        self.state = empty_state(instance, self.data)
        self._changed()
        if solution is not None:
            self._load(solution)

    def __repr__(self) -> str:
        used, left = counted(len(self.routes), "route"), len(self.unserved)
        return f"<Plan: cost {self.cost:.4f}, {used}, {left} unserved>"

    @property
    def cost(self) -> float:
        """The objective of Eq. 1."""
        return self._totals()[0] + self.data.unserved * int(self.state.counts[BANKED])

    @property
    def running_cost(self) -> float:
        """The part of the objective that comes from distance and time."""
        return self._totals()[1]

    @property
    def fixed_cost(self) -> float:
        """The part that comes from platforms, modules, swaps, opening and rebalancing."""
        of_routes, running, _ = self._totals()
        return of_routes - running

    @property
    def served(self) -> Numbers:
        """The requests that are on a route."""
        served: Numbers = (self.state.stops["route"][: self.data.n] != NONE).nonzero()[0]
        return served

    @property
    def unserved(self) -> Numbers:
        """The requests that are on none."""
        return np.sort(self.state.bank[: self.state.counts[BANKED]])

    @property
    def routes(self) -> Numbers:
        """The routes in use."""
        used: Numbers = self.state.routes["requests"].nonzero()[0]
        return used

    @property
    def spare_route(self) -> int | None:
        """The number that a new route would get; None if every platform is in use."""
        unused = (self.state.routes["requests"] == 0).nonzero()[0]
        return int(unused[0]) if len(unused) else None

    @property
    def trips(self) -> list[Trip]:
        """The trips that serve a request, route by route and in the order driven."""
        n, found = self.data.n, []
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
        return list(self.state.visits_left.tolist())

    def requests_on(self, route: int) -> Numbers:
        """The requests that a route serves."""
        on_route: Numbers = (self.state.stops["route"][: self.data.n] == route).nonzero()[0]
        return on_route

    def last_route(self, request: int) -> int | None:
        """The route that a request is on or was removed from; None if it was never served."""
        stop = self.state.stops[checked("request", request, self.data.n)]
        route = stop["home"] if stop["route"] == NONE else stop["route"]
        return None if route == NONE else int(route)

    def service_times(self) -> Amounts:
        """When each request is picked up (row 0) and dropped off (row 1) at the earliest."""
        both = 2 * self.data.n
        stops = self.state.stops[:both]
        times = stops["head_finish"] - self.data.sites["service"][:both]
        return np.where(stops["route"] == NONE, np.nan, times).reshape(2, -1)

    def savings(self) -> Amounts:
        """For each request in `served`, how much less the routes would cost without it."""
        served = self.served
        saved = np.empty(len(served))
        removal.removal_savings(self.data, self.state, served, saved)
        # The kernel passes where a swap or another request would go too. Those are tried out.
        for i in np.isnan(saved).nonzero()[0]:
            saved[i] = self.cost - self.without([served[i]]).cost + self.data.unserved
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
        In a mixed fleet, a request that fits on no route as it is may change a route's type.
        """
        request = self._unserved(request)
        options = bool(first_fit), bool(with_swaps), float(blink), index(seed)
        place = insertion.find_place(self.data, self.state, request, self._only(route), *options)
        if place[0] == math.inf:
            return None
        return Insertion(request, place[1], place[0], (place[1:], self._version))

    def copy(self) -> Self:
        """A plan that can be changed without changing this one."""
        twin = with_state(self, copy_state(self.state))
        twin._version, twin._sums, twin._is_tidy = self._version, self._sums, self._is_tidy
        return twin

    def without(self, requests: Iterable[int]) -> Self:
        """A copy with these requests removed."""
        twin = self.copy()
        twin.remove(requests)
        return twin

    def remove(self, requests: Iterable[int]) -> None:
        """Unserve requests. Swaps and routes that this leaves idle go with them.

        So does any request that becomes late, which can happen where a detour is a short cut.
        """
        numbers = [checked("request", request, self.data.n) for request in requests]
        removal.remove_requests(self.data, self.state, np.array(numbers, dtype=np.int64))
        self._changed()

    def remove_strings(
        self,
        request: int,
        at_dropoff: bool,
        lengths: Sequence[tuple[int, int, int]],
        *,
        by_time: bool,
        spread: bool,
    ) -> None:
        """Unserve the requests on strings of stops, each round the stop now nearest to a request's.

        A string's `lengths` are the stops before that one, those after, and those spared between.
        `by_time` makes the time of day count as distance; `spread` takes each from another route.
        """
        centre = checked("request", request, self.data.n) + self.data.n * bool(at_dropoff)
        cuts = np.array(lengths, dtype=np.int64).reshape(-1, 3)
        strings.remove_strings(self.data, self.state, centre, 0.5 * by_time, bool(spread), cuts)
        self._changed()

    def exchange_tails(self, request: int, *, rider_min: float = 0) -> None:
        """From a request's drop-off on, trade routes with the platform that this upsets least.

        Those aboard at either cut are unserved; each counts as `rider_min` minutes of upset.
        """
        dropoff = checked("request", request, self.data.n) + self.data.n
        tails.exchange_tails(self.data, self.state, dropoff, float(rider_min))
        self._changed()

    def move_depot(self, request: int, choice: int, reach: int) -> None:
        """Begin a request's trip at the depot or service depot numbered `choice`, counting round.

        Up to `reach` requests on each side of it are unserved, and so is any that becomes late.
        As `choice` counts on, a first trip goes through the types of a mixed fleet. Under rules
        for modules or sites, a swap takes others at its service depot along.
        """
        request = checked("request", request, self.data.n)
        relocation.move_depot(self.data, self.state, request, index(choice), index(reach))
        self._changed()

    def eject_for(self, request: int, *, seed: int = 0) -> None:
        """Serve a request in place of the one that is cheapest to leave out, if that makes room."""
        request = self._unserved(request)
        if not self._is_tidy:  # the kernel cannot price an empty trip
            depots.tidy(self.data, self.state, True)
        ejection.eject_for(
            self.data, self.state, request, self.served, np.zeros(self.data.n), index(seed)
        )
        self._changed()

    def insert_all(
        self, requests: Iterable[int], *, blink: float = 0.0, seed: int = 0, thrifty: bool = False
    ) -> bool:
        """Put each request in turn in its cheapest place, swaps included, in one compiled call.

        It always gets to the end and answers True, whatever `thrifty` is.
        """
        if not (isinstance(requests, np.ndarray) and requests.dtype == np.int64):
            requests = np.array([checked("request", r, self.data.n) for r in requests], np.int64)
        insertion.insert_all(self.data, self.state, requests.flatten(), float(blink), index(seed))
        self._changed()
        return True

    def insert(self, found: Insertion) -> None:
        """Serve a request in a place that `find_insertion` gave for the plan as it is now."""
        place, version = found.ticket
        if version is not self._version:
            raise InputError("the plan has changed since this insertion was found; find it again")
        insertion.insert_request(self.data, self.state, found.request, *place)
        self._changed()

    def insert_swap(
        self, service_depot: int, *, route: int | None = None, first_fit: bool = False
    ) -> None:
        """Put a swap at a route's start or end if there is room, as the paper does.

        That opens a trip for another kind. Until a request takes it or `tidy` removes it,
        the trip is empty and the plan breaks that rule.
        """
        number = checked("service depot", service_depot, len(self.state.visits_left))
        end_swaps.insert_end_swap(self.data, self.state, number, self._only(route), bool(first_fit))
        self._changed()

    def tidy(self) -> None:
        """Remove idle swaps, and give changed routes their best depot, type and service depots."""
        if not self._is_tidy:
            depots.tidy(self.data, self.state, False)
            self._changed()
            self._is_tidy = True

    def solution(self) -> Solution:
        """The plan with ids in place of numbers."""
        instance, sites, first_depot = self.instance, self.state.stops["site"], 2 * self.data.n
        names = site_names(instance)
        return Solution(
            Route(
                names[sites[first_depot + 2 * route]].id,
                (names[site] for site in sites[self._stops_on(route)]),
                platform_type=instance.specifications[self.state.routes["type"][route]].id,
            )
            for route in self.routes.tolist()
        )

    def report(self) -> Report:
        """What the checker says of the plan."""
        return check(self.instance, self.solution())

    def _load(self, solution: Solution) -> None:
        report = check(self.instance, solution)
        broken = report.violations
        refuse(f"the initial solution breaks rule {rule}: {message}" for rule, message in broken)
        site = {name: number for number, name in enumerate(site_names(self.instance))}
        types = [own.id for own in self.instance.specifications]
        for number, route in enumerate(report.solution.routes):
            depot = site[Stop("start", route.depot)] - 2 * self.data.n
            sites = np.array([site[stop] for stop in route.stops], dtype=np.int64)
            routes.load_route(
                self.data, self.state, number, depot, types.index(route.platform_type), sites
            )
        self._changed()

    def _changed(self) -> None:
        self._version = object()
        self._sums: tuple[float, float, float] | None = None
        self._is_tidy = False

    def _totals(self) -> tuple[float, float, float]:
        self._sums = self._sums or routes.totals(self.data, self.state)
        return self._sums

    def _stops_on(self, route: int) -> Numbers:
        stops = np.empty(len(self.state.stops), dtype=np.int64)
        return stops[: routes.list_route(self.data, self.state, route, stops)]

    def _unserved(self, request: int) -> int:
        request = checked("request", request, self.data.n)
        if self.state.stops["route"][request] != NONE:
            raise InputError(f"request {request} is already served; remove it first")
        return request

    def _only(self, route: int | None) -> int:
        return NONE if route is None else checked("route", route, len(self.state.routes))


AnyPlan = TypeVar("AnyPlan", bound=Plan)


def with_state(plan: AnyPlan, state: State) -> AnyPlan:
    """A plan for the same instance, made of these arrays."""
    twin = object.__new__(type(plan))
    twin.instance, twin.settings, twin.data, twin.state = (
        plan.instance,
        plan.settings,
        plan.data,
        state,
    )
    twin._changed()
    return twin
