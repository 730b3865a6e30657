"""The classic VRP variants, each translated into an ordinary instance (Pisinger & Ropke 2007).

A customer becomes a request that is picked up at a depot, and a backhaul one that is dropped off
there. The cost is the distance, and a leg takes as many minutes as it has km.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mppdp.io.benchmarks import KIND, benchmark
from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, require, shown, unknown
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.matrices import Matrix, as_matrix, distances
from mppdp.problem.parts import Costs, Depot, Fleet, Location, PlatformType, Request, Visit
from mppdp.problem.validation import refuse_oversize

COLUMNS = ("x", "y", "demand", "backhaul", "earliest", "latest", "service", "release", "prize")
DAY = 1440  # minutes


def vrp(
    nodes: Any,
    capacity: float | None = None,
    vehicles: int | None = None,
    *,
    depots: Sequence[Any] | None = None,
    types: Sequence[PlatformType] = (),
    reload: bool = False,
    max_duration: float | None = None,
    max_distance: float | None = None,
    distance: ArrayLike | None = None,
    name: str = "",
) -> Instance:
    """A classic vehicle routing problem, from a DataFrame or a dictionary of columns.

    Args:
        nodes: A row for each depot and customer, whose id is its index as text. Any column may be
            left out: `x` and `y`; `demand`; `backhaul`, which is collected after all deliveries;
            the window from `earliest` to `latest`; the `service` time; the `release` time of the
            goods; and the `prize` that is lost if the customer is left out. One with no prize must
            be served.
        capacity: Of a vehicle. Without it there is no limit.
        vehicles: At most this many are used.
        depots: The ids of the rows that are depots; by default, the first row. Any depot may
            supply any customer.
        types: For a mixed fleet, or for vehicles that belong to a depot. The kind is "freight".
        reload: Whether a vehicle may come back to its depot, and set out on another trip.
        max_duration: Of a route, with its waiting and service.
        max_distance: Of a route.
        distance: A matrix in the order of the rows, in place of straight lines.
    """
    table = Nodes(nodes, depots, distance)
    for own in types:
        require("types", own, PlatformType)
    if capacity is None:
        capacity = max(float(table.demand.sum() + table.backhaul.sum()), 1)
    fleet = Fleet(vehicles, {KIND: capacity}, max_distance, None, max_duration, types=types)
    delay = 0 if reload or _can_start_together(table, fleet) else _delay(table)
    instance = benchmark(
        None,
        name=name,
        locations=table.locations,
        distance_km=_with_backhauls_last(table),
        depots=[Depot(table.ids[i], table.ids[i], table.window(i)) for i in table.depots],
        requests=[_request(table, i, is_open=bool(reload or delay)) for i in table.customers],
        fleet=fleet,
        costs=Costs(0, 0, per_km=1, per_hour=0, module_change=0, unserved=0),
    )
    instance = instance.replace(costs=replace(instance.costs, unserved=_penalty(table, instance)))
    return _with_late_returns(instance, table, delay) if delay else instance


class Nodes:
    """The table of depots and customers, checked, with each blank filled in."""

    def __init__(self, nodes: Any, depots: Sequence[Any] | None, distance: ArrayLike | None):
        self.columns = _columns(nodes)
        size = len(next(iter(self.columns.values())))
        refuse_oversize(size - 1, size)
        self.ids = list(map(str, range(size) if isinstance(nodes, Mapping) else nodes.index))
        self.depots = _depot_rows(self.ids, depots)
        self.customers = [i for i in range(size) if i not in self.depots]
        refuse(self._problems(has_matrix=distance is not None))
        axes = [self.columns[axis].tolist() for axis in "xy" if axis in self.columns]
        self.locations = [Location(*row) for row in zip(self.ids, *axes, strict=True)]
        self.is_straight = distance is None
        self.km = distances(self.locations) if distance is None else self._matrix(distance)
        self.longest = self.km.max(axis=1, where=self.km < math.inf, initial=0)
        self.demand = self._filled("demand", 0)
        self.backhaul = self._filled("backhaul", 0)
        self.service = self._filled("service", 0)
        self.release = self._filled("release", 0)
        self.prize = self._filled("prize", math.nan)
        self.earliest = self._filled("earliest", 0)
        self.latest = self._filled("latest", self._horizon())

    def window(self, row: int) -> tuple[float, float]:
        """A node's time window."""
        return self.earliest.item(row), self.latest.item(row)

    def _matrix(self, distance: ArrayLike) -> Matrix:
        return as_matrix("distance", distance, self.ids)

    def _filled(self, column: str, blank: float) -> Matrix:
        given = self.columns.get(column, np.full(len(self.ids), math.nan))
        return np.where(np.isnan(given), blank, given)

    def _horizon(self) -> int:
        """A time by which any route that keeps the windows is over."""
        last = max(self._filled("latest", 0).max(), self.earliest.max(), self.release.max())
        return sum(map(math.ceil, (last, self.longest.sum(), self.service.sum())))

    def _problems(self, has_matrix: bool) -> values.Problems:
        if not has_matrix and not {"x", "y"} <= self.columns.keys():
            yield "nodes: needs the columns x and y, as no distance is given"
        for column, numbers in self.columns.items():
            is_axis = column in ("x", "y")
            for name, number in zip(self.ids, numbers.tolist(), strict=True):
                if is_axis or not math.isnan(number):
                    low = -values.LARGEST if is_axis else 0
                    yield from values.number(f"node {name}, {column}", number, low)
        both = (self._filled("demand", 0) > 0) & (self._filled("backhaul", 0) > 0)
        for row in np.flatnonzero(both)[:1]:
            cause = "mppdp does not model simultaneous pickup and delivery"
            yield f"node {self.ids[row]}: has both a demand and a backhaul, and {cause}"


def _columns(nodes: Any) -> dict[str, Matrix]:
    if not hasattr(nodes, "keys") or not len(nodes.keys()):
        raise InputError(
            f"nodes: must be a DataFrame or a dictionary of columns, not {shown(nodes)}"
        )
    refuse(f"nodes: {unknown('column', key, COLUMNS)}" for key in nodes if key not in COLUMNS)
    columns = {}
    for key in nodes:
        try:
            columns[key] = np.array(nodes[key], dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"nodes: the column {key} must hold numbers") from None
    size = max(column.size if column.ndim else 0 for column in columns.values())
    misfits = (key for key, own in columns.items() if own.shape not in ((), (size,)) or not size)
    refuse(f"nodes: the column {key} must have one number for each node" for key in misfits)
    return {key: np.broadcast_to(column, size) for key, column in columns.items()}


def _depot_rows(ids: list[str], depots: Sequence[Any] | None) -> list[int]:
    if depots is None:
        return [0]
    if np.ndim(depots) != 1 or not len(depots):
        raise InputError(f"depots: must be a list of one or more ids, not {shown(depots)}")
    refuse(f"depots: {unknown('node', str(d), ids[:200])}" for d in depots if str(d) not in ids)
    return [ids.index(str(depot)) for depot in depots]


def _request(table: Nodes, row: int, is_open: bool) -> Request:
    """Loading only as the depot opens, and unloading only as it closes, allows one trip."""
    name, first = table.ids[row], table.depots[0]
    depot = table.ids[first] if len(table.depots) == 1 else None
    opens, closes = table.earliest[table.depots].min(), table.latest[table.depots].max()
    customer = Visit(name, table.window(row), table.service.item(row))
    prize = None if math.isnan(table.prize[row]) else table.prize.item(row)
    if table.backhaul[row]:
        unloading = Visit(depot, (float(opens if is_open else closes), float(closes)))
        return Request(name, KIND, customer, unloading, table.backhaul.item(row), None, prize)
    released = float(max(opens, table.release[row]))
    loading = Visit(depot, (released, float(max(closes, released)) if is_open else released))
    return Request(name, KIND, loading, customer, table.demand.item(row), None, prize)


def _can_start_together(table: Nodes, fleet: Fleet) -> bool:
    """Whether nothing is lost if every route starts as the depots open, and ends as they close."""
    hours = {table.window(depot) for depot in table.depots}
    opens = min(hours)[0]
    is_timed = {fleet.max_duration_min, *(own.max_duration_min for own in fleet.types)} != {None}
    may_wait = (table.earliest > opens).any() or table.backhaul.any()
    return len(hours) == 1 and not (table.release > opens).any() and not (is_timed and may_wait)


def _delay(table: Nodes) -> int:
    """Whole days, so that the time of day stays right, and more than any depot is open."""
    return DAY * (int(table.latest[table.depots].max()) // DAY + 1)


def _with_late_returns(instance: Instance, table: Nodes, delay: int) -> Instance:
    """One trip that may start at any time: the way back takes so long that loading is then over."""

    def later(limit: float | None) -> float | None:
        return None if limit is None else limit + delay

    def extended(site: Any) -> Any:
        return replace(site, window=(site.window[0], site.window[1] + delay))

    if any(own.costs.per_hour for own in instance.specifications):
        raise InputError("types: per_hour needs reload=True here, or an Instance of your own")
    minutes, fleet = instance.km.copy(), instance.fleet
    minutes[np.ix_(table.customers, table.depots)] += delay
    types = [replace(own, max_duration_min=later(own.max_duration_min)) for own in fleet.types]
    late = instance.replace(
        travel_min=minutes,
        depots=map(extended, instance.depots),
        requests=[
            r if r.dropoff.location == r.id else replace(r, dropoff=extended(r.dropoff))
            for r in instance.requests
        ],
        fleet=replace(fleet, types=types, max_duration_min=later(fleet.max_duration_min)),
    )
    why = f"so that no vehicle can reload; each duration and its limit includes those {delay} min"
    remarks_on(late).append(("ways back", f"{delay} min longer than they really are, {why}"))
    return late


def _with_backhauls_last(table: Nodes) -> Matrix | None:
    """There is no way to a backhaul from a depot, nor from a backhaul to a delivery."""
    if not (backhauls := [i for i in table.customers if table.backhaul[i]]):
        return None if table.is_straight else table.km
    km = table.km.copy()
    km[np.ix_(table.depots, backhauls)] = math.inf
    km[np.ix_(backhauls, [i for i in table.customers if not table.backhaul[i]])] = math.inf
    return km


def _penalty(table: Nodes, instance: Instance) -> float:
    """For a customer that must be served: more than a route of its own would cost."""
    longest = float(table.longest.max())
    alone = (own.first_trip + own.costs.per_km * longest for own in instance.specifications)
    return max(10**6, 3 * max(alone))
