"""The plan that operators work on, in plain Python in front of the engine's compiled kernels."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from operator import index
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mppdp.alns.settings import Settings
from mppdp.engine import depots, insertion, moves, new_trips, removal, routes
from mppdp.engine.arrays import BANKED, NONE, State, copy_state, empty_state, pack
from mppdp.engine.links import dropoff_of, start_of, start_site
from mppdp.problem.checker import check
from mppdp.problem.display import counted
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Request, ServiceDepot
from mppdp.problem.report import Report
from mppdp.problem.solution import Route, Solution, Stop

TOY = Instance(  # on which the kernels are compiled
    locations={"here": (0, 0)},
    depots=[Depot("D", "here")],
    service_depots=[ServiceDepot("S", "here")],
    requests=[Request(name, "freight", "here", "here") for name in "ab"],
)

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

    __slots__ = (
        "_is_tidy",
        "_sums",
        "_version",
        "data",
        "derived",
        "instance",
        "settings",
        "state",
    )
    _is_tidy: bool

    def __init__(
        self, instance: Instance, solution: Solution | None = None, settings: Settings | None = None
    ) -> None:
        self.instance = instance
        self.settings = settings or Settings()  # of the search, for its operators to read
        self.data = pack(instance)  # `data` and `state` are for the kernels, and may change
        self.state = empty_state(instance, self.data)
        self.derived: dict[str, Any] = {}  # from the instance, when first needed; copies share it
        self._changed()
        if solution is not None:
            self._load(solution)

    def __repr__(self) -> str:
        used, left = counted(len(self.routes), "route"), len(self.unserved)
        return f"<Plan: cost {self.cost:.4f}, {used}, {left} unserved>"

    @property
    def cost(self) -> float:
        """The objective of Eq. 1."""
        of_routes, _, _, penalties = self._totals()
        return of_routes + penalties

    @property
    def running_cost(self) -> float:
        """The part of the objective that comes from distance and time."""
        return self._totals()[1]

    @property
    def fixed_cost(self) -> float:
        """The part that comes from platforms, modules, swaps, opening and rebalancing."""
        of_routes, running, *_ = self._totals()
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
            for stop in [*_stops_on(self, route).tolist(), 2 * n]:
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
        data, stops = self.data, self.state.stops[: 2 * self.data.n]
        starts = stops["head_finish"] - data.sites["service"][stops["site"]]
        times = starts.reshape(2, -1)
        if data.loads_at_start:
            times = np.array([data.sites["earliest"][: data.n], times[0]])
        return np.where(stops["route"][: data.n] == NONE, np.nan, times)

    def savings(self) -> Amounts:
        """For each request in `served`, how much less the routes would cost without it."""
        served = self.served
        saved = np.empty(len(served))
        removal.removal_savings(self.data, self.state, served, saved)
        # The kernel passes where a swap or another request would go too. Those are tried out.
        for i in np.isnan(saved).nonzero()[0]:
            saved[i] = self.cost - self.without([served[i]]).cost + self.data.unserved[served[i]]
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
        twin._version = self._version
        twin._sums = self._sums
        twin._is_tidy = self._is_tidy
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
        self._mend([checked("request", request, self.data.n) for request in requests])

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
        data, stops = self.data, self.state.stops[: 2 * self.data.n]
        request = checked("request", request, data.n)
        site = data.sites[request + data.n * bool(at_dropoff)]
        centre = stops[dropoff_of(data, request) if at_dropoff else request]
        time = centre.head_finish if centre.route != NONE else (site.earliest + site.latest) / 2
        apart = data.minutes[site.place, stops["place"]] * data.pace
        apart += 0.5 * by_time * abs(stops["head_finish"] - time)
        for before, after, spared in np.array(lengths, dtype=np.int64).reshape(-1, 3).tolist():
            apart[stops["route"] == NONE] = math.inf
            if apart.min() == math.inf:
                break
            nearest = int(apart.argmin())
            if spread:
                apart[stops["route"] == stops["route"][nearest]] = math.inf
            removal.remove_string(data, self.state, nearest, before, after, spared)
        self._mend()

    def exchange_tails(self, request: int, *, rider_min: float = 0) -> None:
        """From a request's drop-off on, trade routes with the platform that this upsets least.

        Those aboard at either cut are unserved; each counts as `rider_min` minutes of upset.
        """
        dropoff = dropoff_of(self.data, checked("request", request, self.data.n))
        moves.exchange_tails(self.data, self.state, dropoff, float(rider_min))
        self._mend()

    def move_depot(self, request: int, choice: int, reach: int) -> None:
        """Begin a request's trip at the depot or service depot numbered `choice`, counting round.

        Up to `reach` requests on each side of it are unserved, and so is any that becomes late.
        As `choice` counts on, a first trip goes through the types of a mixed fleet. Under rules
        for modules or sites, a swap takes others at its service depot along.
        """
        request = checked("request", request, self.data.n)
        moves.move_depot(self.data, self.state, request, index(choice), index(reach))
        self._mend()

    def eject_for(self, request: int, *, seed: int = 0) -> None:
        """Serve a request in place of the one that is cheapest to leave out, if that makes room."""
        request = self._unserved(request)
        self._mend(tidy=True)  # the kernel cannot price an empty trip
        penalties = np.zeros(self.data.n)
        moves.eject_for(self.data, self.state, request, self.served, penalties, index(seed))
        self._mend()

    def insert_all(
        self, requests: Iterable[int], *, blink: float = 0.0, seed: int = 0, thrifty: bool = False
    ) -> bool:
        """Put each request in turn in its cheapest place, swaps included. It answers True.

        `thrifty` is accepted for older programs, and has no effect.
        """
        for request in [checked("request", request, self.data.n) for request in requests]:
            if self.state.stops["route"][request] == NONE:
                own_seed = index(seed) + 7907 * request
                found = self.find_insertion(request, with_swaps=True, blink=blink, seed=own_seed)
                if found:
                    self.insert(found)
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
        new_trips.insert_end_swap(self.data, self.state, number, self._only(route), bool(first_fit))
        self._changed()

    def tidy(self) -> None:
        """Remove idle swaps, and give changed routes their best depot, type and service depots."""
        if not self._is_tidy:
            self._mend(tidy=True)
            depots.settle_depots(self.data, self.state, math.inf)
            self._is_tidy = True

    def solution(self) -> Solution:
        """The plan with ids in place of numbers."""
        names, found = _site_names(self.instance), []
        for route in self.routes.tolist():
            depot, type, sites = route_of(self, route)
            start, stops = names[start_site(self.data, depot)], (names[site] for site in sites)
            found.append(
                Route(start.id, stops, platform_type=self.instance.specifications[type].id)
            )
        return Solution(found)

    def report(self) -> Report:
        """What the checker says of the plan."""
        return check(self.instance, self.solution())

    def _load(self, solution: Solution) -> None:
        report = check(self.instance, solution)
        broken = report.violations
        refuse(f"the initial solution breaks rule {rule}: {message}" for rule, message in broken)
        site = {name: number for number, name in enumerate(_site_names(self.instance))}
        types = [own.id for own in self.instance.specifications]
        for number, route in enumerate(report.solution.routes):
            depot = site[Stop("start", route.depot)] - 2 * self.data.n
            sites = np.array([site[stop] for stop in route.stops], dtype=np.int64)
            routes.load_route(
                self.data, self.state, number, depot, types.index(route.platform_type), sites
            )
        self._changed()

    def _mend(self, without: Sequence[int] = (), tidy: bool = False) -> None:
        removal.remove_requests(self.data, self.state, np.array(without, dtype=np.int64), tidy)
        self._changed()

    def _changed(self) -> None:
        self._version = object()
        self._sums: tuple[float, float, float, float] | None = None
        self._is_tidy = False

    def _totals(self) -> tuple[float, float, float, float]:
        self._sums = self._sums or routes.totals(self.data, self.state)
        return self._sums

    def _unserved(self, request: int) -> int:
        request = checked("request", request, self.data.n)
        if self.state.stops["route"][request] != NONE:
            raise InputError(f"request {request} is already served; remove it first")
        return request

    def _only(self, route: int | None) -> int:
        return NONE if route is None else checked("route", route, len(self.state.routes))


Operator = Callable[[Plan, Generator], Plan]
"""A destroy or repair operator: it returns a new plan, and leaves the one it was given alone."""


def name_of(operator: Operator) -> str:
    """What an operator is called."""
    named = getattr(operator, "func", operator)  # a functools.partial has no name of its own
    return str(getattr(named, "__name__", type(named).__name__))


def applied(operator: Operator, plan: Plan, rng: Generator) -> Plan:
    """The operator's answer. It gets a copy, in case it changes what it is given."""
    new: object = operator(plan.copy(), rng)
    if not isinstance(new, Plan):
        raise InputError(
            f"operator {name_of(operator)} must return a Plan, but returned {shown(new)}"
        )
    return new


AnyPlan = TypeVar("AnyPlan", bound=Plan)


def with_state(plan: AnyPlan, state: State) -> AnyPlan:
    """A plan for the same instance, made of these arrays."""
    twin = object.__new__(type(plan))
    twin.instance = plan.instance
    twin.settings = plan.settings
    twin.data = plan.data
    twin.derived = plan.derived
    twin.state = state
    twin._changed()
    return twin


def made_of(plan: Plan, found: Iterable[tuple[int, int, Numbers]]) -> Plan:
    """A plan for the same instance, with these routes as `route_of` gives them."""
    state = empty_state(plan.instance, plan.data)
    for number, route in enumerate(found):
        routes.load_route(plan.data, state, number, *route)
    return with_state(plan, state)


def route_of(plan: Plan, route: int) -> tuple[int, int, Numbers]:
    """A route's depot, its type and the sites of its stops, which is what `load_route` takes."""
    data, state = plan.data, plan.state
    sites = state.stops["site"][_stops_on(plan, route)].astype(np.int64)
    if data.loads_at_start:
        sites = np.append(sites - data.n, sites)
    depot = state.stops["site"].item(start_of(data, route)) - start_site(data, 0)
    return depot, state.routes["type"].item(route), sites


def _stops_on(plan: Plan, route: int) -> Numbers:
    stops = np.empty(len(plan.state.stops), dtype=np.int64)
    return stops[: routes.list_route(plan.data, plan.state, route, stops)]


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


def checked(what: str, number: int, count: int) -> int:
    """Compiled code does not check bounds, so every number is checked on its way in."""
    try:
        if 0 <= (whole := index(number)) < count:
            return whole
    except TypeError:
        pass
    raise InputError(f"a {what} is a whole number from 0 to {count - 1}, not {number!r}")


@cache
def warm_up() -> None:
    """Compile every kernel that a plan calls, or load it, so that no search is timed with that."""
    plan = Plan(TOY)
    plan.insert_all([0])
    plan.insert_swap(0)
    plan.eject_for(1)
    plan.exchange_tails(0)
    plan.savings()
    Plan(TOY, plan.solution()).remove_strings(0, True, [(0, 0, 0)], by_time=False, spread=False)
    plan.move_depot(0, 0, 0)
    plan.tidy()
    routes.totals(plan.data, plan.state)
