"""OR-Tools, PyVRP and VROOM on our instances. They need `pip install ".[peers]"`.

All three count in whole numbers, so km and minutes are in thousandths, and times are rounded to
the safe side. Each is told to serve every request, which spares it the trap that a new route never
pays for its first. The checker prices what they return.
"""

import math
from datetime import timedelta
from itertools import product
from typing import Any

import numpy as np

from mppdp import Instance, Route, Solution, dropoff, pickup, swap

UNIT = 1_000
WEIGHT = 100  # the price of a unit of distance; the other prices are in proportion


class Whole:
    """An instance in whole numbers. Node r is a pickup, n + r its drop-off, 2n + d a depot."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.n = instance, len(instance.requests)
        requests, costs = instance.requests, instance.costs
        sites = [*(r.pickup for r in requests), *(r.dropoff for r in requests), *instance.depots]
        self.row = {place.id: i for i, place in enumerate(instance.locations)}
        self.places = [self.row[site.location] for site in sites]
        self.km, self.minutes = self.legs(self.places, self.places)
        self.opens = [math.ceil(site.window[0] * UNIT) for site in sites]
        self.closes = [math.floor(site.window[1] * UNIT) for site in sites]
        self.service = [math.ceil(site.service_min * UNIT) for site in sites]
        self.loads = [
            [math.ceil(r.quantity) * (r.kind == k) for k in instance.kinds] for r in requests
        ]
        self.money = WEIGHT * UNIT / costs.per_km
        self.per_minute = round(WEIGHT * costs.per_hour / 60 / costs.per_km)
        self.fixed = round((costs.platform + costs.module) * self.money)
        self.platforms = min(instance.fleet.platforms or self.n, self.n)
        self.range = int((instance.fleet.range_km or 10**6) * UNIT)
        self.depots = range(2 * self.n, len(sites))

    def legs(self, origins: list[int], ends: list[int]) -> tuple[Any, Any]:
        """Distances and travel times between places."""
        cut = np.ix_(origins, ends)
        km, minutes = self.instance.km[cut] * UNIT, self.instance.minutes[cut] * UNIT
        return km.round().astype(np.int64), np.ceil(minutes).astype(np.int64)

    def vehicles(self) -> list[tuple[int, list[int]]]:
        """For solvers without swaps: a depot and a capacity for each sort of vehicle."""
        capacity = self.instance.fleet.capacity
        return [
            (depot, [int(size) * (kind == own) for kind, size in capacity.items()])
            for depot, own in product(self.depots, capacity)
        ]

    def route(self, depot: int, nodes: list[int], swaps: Any = None) -> Route:
        """Nodes as a route; `swaps[i, j]` is the service depot on an arc, or -1."""
        stops, instance = [], self.instance
        for before, node in zip([depot, *nodes], nodes, strict=False):
            if swaps is not None and swaps[before, node] >= 0:
                stops.append(swap(instance.service_depots[swaps[before, node]].id))
            end = pickup if node < self.n else dropoff
            stops.append(end(instance.requests[node % self.n].id))
        return Route(instance.depots[depot - 2 * self.n].id, stops)


def with_pyvrp(instance: Instance, seconds: float, seed: int) -> Solution:
    """Its defaults, but for a largest penalty that can outweigh a vehicle."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    w = Whole(instance)
    shipments = [
        pyvrp.Shipment(
            r,
            w.n + r,
            *(x[end] for end in (r, w.n + r) for x in (w.opens, w.closes, w.service)),
            amount=[UNIT * load for load in w.loads[r]],
        )
        for r in range(w.n)
    ]
    prices = {"unit_distance_cost": WEIGHT, "unit_duration_cost": w.per_minute}
    types = [
        pyvrp.VehicleType(
            w.platforms,
            [UNIT * size for size in capacity],
            *[depot - 2 * w.n] * 2,
            w.fixed,
            w.opens[depot],
            w.closes[depot],
            max_distance=w.range,
            **prices,
        )
        for depot, capacity in w.vehicles()
    ]
    depots = [pyvrp.Depot(d, w.opens[d], w.closes[d], w.service[d]) for d in w.depots]
    places = [pyvrp.Location(0, 0) for _ in w.places]
    data = pyvrp.ProblemData(places, [], depots, types, [w.km], [w.minutes], shipments=shipments)
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=max(w.fixed / 100, 1e5)))
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=params).best
    return Solution(
        w.route(
            2 * w.n + route.start_depot(),
            [a.idx + w.n * a.is_delivery() for a in route if a.is_pickup() or a.is_delivery()],
        )
        for route in best.routes()
    )


def with_vroom(instance: Instance, seconds: float, seed: int) -> Solution:
    """Its deepest search. It has no seed, and cannot price waiting."""
    import vroom

    w, problem = Whole(instance), vroom.Input()
    problem.set_durations_matrix("car", w.minutes)
    problem.set_distances_matrix("car", w.km)
    # Its totals must fit in 32 bits.
    fixed = min(w.fixed // WEIGHT, 3 * 10**9 // (w.platforms * len(w.vehicles())))
    costs = vroom.VehicleCosts(fixed, per_hour=36 * w.per_minute, per_km=1_000)
    fleet = w.vehicles() * w.platforms
    for number, (depot, capacity) in enumerate(fleet):
        hours = vroom.TimeWindow(w.opens[depot] + w.service[depot], w.closes[depot])
        options = {"time_window": hours, "costs": costs, "max_distance": w.range}
        problem.add_vehicle(vroom.Vehicle(number, depot, depot, capacity=capacity, **options))
    for r in range(w.n):
        steps = [
            vroom.ShipmentStep(i, i, 0, w.service[i], [vroom.TimeWindow(w.opens[i], w.closes[i])])
            for i in (r, w.n + r)
        ]
        problem.add_shipment(*steps, vroom.Amount(w.loads[r]))
    steps = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    served = steps[steps["type"].isin(["pickup", "delivery"])].groupby("vehicle_id")["id"]
    return Solution(w.route(fleet[number][0], list(map(int, ids))) for number, ids in served)


def with_ortools(instance: Instance, seconds: float, seed: int) -> Solution:
    """Guided local search. A swap is folded into each arc between two kinds, at its best place.

    So a swap comes and goes with the move that needs it, and no move has to place one.
    """
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver import routing_enums_pb2 as enums

    w = Whole(instance)
    km, minutes, swaps = _arcs_with_swaps(w)
    bases = list(w.depots) * w.platforms
    nodes = pywrapcp.RoutingIndexManager(len(w.places), len(bases), bases, bases)
    model, at = pywrapcp.RoutingModel(nodes), nodes.NodeToIndex
    change = round((instance.costs.module + instance.costs.module_change) * w.money)
    prices = WEIGHT * km + change * (swaps >= 0)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(prices.tolist()))
    model.SetFixedCostOfAllVehicles(w.fixed)
    if instance.fleet.range_km:
        model.AddMatrixDimension(km.tolist(), w.range, True, "km")
    legs = model.RegisterTransitMatrix((minutes + np.array(w.service)[:, None]).tolist())
    model.AddDimension(legs, max(w.closes), max(w.closes), False, "time")
    time = model.GetDimensionOrDie("time")
    time.SetSpanCostCoefficientForAllVehicles(w.per_minute)
    for vehicle, depot in enumerate(bases):
        for end in (model.Start(vehicle), model.End(vehicle)):
            time.CumulVar(end).SetRange(w.opens[depot], w.closes[depot])
    for i in range(2 * w.n):
        time.CumulVar(at(i)).SetRange(w.opens[i], w.closes[i])
        model.AddDisjunction([at(i)], 10 * w.fixed)
    for r in range(w.n):
        model.AddPickupAndDelivery(at(r), at(w.n + r))
        model.solver().Add(model.VehicleVar(at(r)) == model.VehicleVar(at(w.n + r)))
        model.solver().Add(time.CumulVar(at(r)) <= time.CumulVar(at(w.n + r)))
    for k, (kind, size) in enumerate(instance.fleet.capacity.items()):
        loads = [load[k] for load in w.loads]
        changes = [*loads, *(-load for load in loads), *[0] * len(w.depots)]
        model.AddVectorDimension(changes, int(size), True, kind)
        for i in (i for i in range(2 * w.n) if not loads[i % w.n]):
            model.GetDimensionOrDie(kind).CumulVar(at(i)).SetMax(0)

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(int(1_000 * seconds))
    found, routes = model.SolveWithParameters(search), []
    for vehicle, depot in enumerate(bases if found else []):
        index, visited = model.Start(vehicle), []
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            visited.append(nodes.IndexToNode(index))
        routes += [w.route(depot, visited, swaps)] if visited else []
    return Solution(routes)


def _arcs_with_swaps(w: Whole) -> tuple[Any, Any, Any]:
    """Distance, time and service depot of each arc. Without one, it takes longer than the day."""
    kinds = np.array([r.kind for r in w.instance.requests] * 2)
    changes = np.pad(kinds[:, None] != kinds, (0, len(w.depots)))
    km, swaps = w.km.copy(), np.full(w.km.shape, -1)
    minutes = np.where(changes, 2 * max(w.closes), w.minutes)
    for number, depot in enumerate(w.instance.service_depots):
        place = [w.row[depot.location]]
        (km_to, min_to), (km_on, min_on) = w.legs(w.places, place), w.legs(place, w.places)
        through = min_to + math.ceil(depot.service_min * UNIT) + min_on
        better = changes & (through < minutes)
        km[better], minutes[better], swaps[better] = (
            (km_to + km_on)[better],
            through[better],
            number,
        )
    return km, minutes, swaps


PEERS = {"OR-Tools": with_ortools, "PyVRP": with_pyvrp, "VROOM": with_vroom}
