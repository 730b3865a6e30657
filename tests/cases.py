"""The instances that tests share: stored cases, one made by hand, and random ones."""

import csv
import dataclasses
import os
from pathlib import Path

import numpy as np
import pytest

import mppdp
from mppdp import Costs, Depot, Fleet, Instance, PlatformType, Request, ServiceDepot, Visit
from mppdp.problem.parts import TYPE_PRICES

ROOT = Path(__file__).parents[1]
CASES = ROOT / "data" / "cases"
BENCHMARKS = Path(os.environ.get("MPPDP_BENCHMARKS", "no such folder"))
FULL = bool(os.environ.get("MPPDP_FULL"))
TIMES = 10 if FULL else 1

needs_benchmarks = pytest.mark.skipif(
    not (BENCHMARKS / "best_known.csv").exists(),
    reason="set MPPDP_BENCHMARKS to a folder of published instances, routes and best_known.csv",
)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def case(name):
    return mppdp.read(CASES / f"{name}.json")


def expected(*folders):
    """Each case's name with its optimal or best-known value."""
    return [
        (f"{folder}/{row['case']}", float(row.get("objective") or row["optimum"]))
        for folder in folders
        for row in rows(CASES / folder / "expected.csv")
    ]


def street(**changes):
    """Places along one street, a km apart by number, driven at a km a minute."""
    fields = {
        "locations": {str(km): (km, 0) for km in range(0, 60, 10)},
        "speed_kmh": 60,
        "depots": [Depot("D", "0")],
        "service_depots": [ServiceDepot("S", "30", service_min=5, max_visits=1)],
        "requests": [
            Request("f", "freight", "10", "20", quantity=3),
            Request("p", "passenger", "40", "50", quantity=2),
        ],
        "fleet": Fleet(2, {"passenger": 4, "freight": 4}),
        "costs": Costs(1000, 100, per_km=1, per_hour=60, module_change=10, unserved=5000),
    }
    return Instance(**fields | changes)


def random_instance(seed, requests=5):
    """A small instance in which each awkward rule binds some of the time."""
    rng = np.random.default_rng(seed)

    def sometimes(chance):
        return rng.random() < chance

    places = [f"L{i}" for i in range(int(rng.integers(3, 2 * requests + 4)))]
    points = rng.uniform(0, 10, (len(places), 2))
    matrices = {}
    if sometimes(0.4):  # asymmetric, and a detour can be a short cut
        km = np.linalg.norm(points[:, None] - points, axis=2)
        matrices["distance_km"] = km * rng.uniform(0.2, 3, km.shape)
        matrices["travel_min"] = 3 * km * rng.uniform(0.2, 3, km.shape)
    kinds = ["passenger", "freight", "post"][: rng.choice([1, 2, 2, 2, 3])]

    def place():
        return places[rng.integers(len(places))]

    def visit(opens):
        window = (0, 1440) if sometimes(0.25) else (opens, opens + rng.choice([10, 30, 90]))
        return Visit(place(), window, rng.choice([0, 0, 2, 5]))

    def request(i):
        opens, kind = rng.uniform(400, 700), kinds[rng.integers(len(kinds))]
        later = opens + rng.uniform(10, 70)
        return Request(f"r{i}", kind, visit(opens), visit(later), int(rng.integers(1, 5)))

    def hours():
        return (rng.uniform(300, 480), rng.uniform(600, 900)) if sometimes(0.3) else (0, 1440)

    prices = [rng.uniform(0, high) for high in (100, 50, 3, 60, 30, 300)]
    return Instance(
        name=f"random-{seed}",
        locations=dict(zip(places, map(tuple, points), strict=True)),
        depots=[
            Depot(f"D{i}", place(), hours(), rng.choice([0, 5])) for i in range(rng.integers(1, 3))
        ],
        service_depots=[
            ServiceDepot(f"S{i}", place(), hours(), rng.choice([0, 10]), int(rng.integers(3)))
            for i in range(rng.integers(3))
        ],
        requests=[request(i) for i in range(requests)],
        fleet=Fleet(
            int(rng.integers(1, 4 + requests // 4)),
            {kind: int(rng.choice([4, 6, 16])) for kind in kinds},
            rng.uniform(20, 60) if sometimes(0.3) else None,
            {kind: int(rng.integers(3)) for kind in kinds} if sometimes(0.25) else None,
        ),
        costs=Costs(*prices) if sometimes(0.4) else Costs(),
        **matrices,
    )


def with_missing_legs(instance, seed, share=0.25):
    """The same instance, with no way along some of its legs."""
    barred = np.random.default_rng(seed).random(instance.km.shape) < share
    np.fill_diagonal(barred, False)
    return instance.replace(
        distance_km=instance.km, travel_min=np.where(barred, np.inf, instance.minutes)
    )


def with_short_cuts(seed):
    """4 to 6 requests on legs of 0.2 to 10 times the straight line, with a range that binds."""
    instance, rng = random_instance(seed, 4 + seed % 3), np.random.default_rng([seed, 1])
    straight = instance.replace(distance_km=None, travel_min=None).km
    km, minutes = (
        k * straight * rng.choice([0.2, 0.5, 1, 1, 3, 10], straight.shape) for k in (1, 3)
    )
    fleet = dataclasses.replace(instance.fleet, range_km=rng.uniform(15, 45))
    units = {"distances": "km", "times": "minutes"}
    return instance.replace(distance_km=km, travel_min=minutes, fleet=fleet, units=units)


def with_limits(instance, seed):
    """Ride limits of 0.9 to 3 times the direct time on most requests, and often a short day.

    A ride can hardly be shorter than the time between its windows, so the limit starts from that.
    """
    rng = np.random.default_rng([seed, 2])

    def limited(r):
        apart = r.dropoff.window[0] - r.pickup.window[1]
        least = max(min(instance.direct_min(r), 60), apart if apart < 100 else 0)
        limit = least * rng.uniform(0.9, 3) + rng.choice([0, 0, 5, 15])
        return dataclasses.replace(r, max_ride_min=limit if rng.random() < 0.8 else None)

    duration = rng.uniform(60, 350) if rng.random() < 0.4 else None
    fleet = dataclasses.replace(instance.fleet, max_duration_min=duration)
    return instance.replace(requests=[limited(r) for r in instance.requests], fleet=fleet)


def rush_hour(seed, requests=5):
    """Passengers within one hour, so that many are aboard together and their limits interact."""
    rng, instance = np.random.default_rng([seed, 3]), random_instance(seed, requests)

    def visit(end):
        opens = rng.uniform(480, 540)
        window = (0, 1440) if rng.random() < 0.4 else (opens, opens + rng.choice([5, 20, 60]))
        return dataclasses.replace(end, window=window)

    crowd = [
        Request(r.id, "passenger", visit(r.pickup), visit(r.dropoff)) for r in instance.requests
    ]
    fleet = Fleet(int(rng.integers(1, 4)), {"passenger": 4})
    costs = Costs(rng.choice([0, 50]), 0, 1, rng.choice([0, 30]), 0, 400)
    changes = {"requests": crowd, "fleet": fleet, "costs": costs, "speed_kmh": 60}
    if instance.travel_min is not None:
        changes["travel_min"] = instance.travel_min / 3
    return with_limits(instance.replace(**changes), seed)


def limited_instance(seed, requests=5):
    """In turn, the awkward rules and a rush hour. Some have missing legs."""
    if seed % 2:
        instance = rush_hour(seed, requests)
    else:
        instance = with_limits(random_instance(seed, requests), seed)
    return with_missing_legs(instance, seed, 0.15) if seed % 10 > 7 else instance


def with_planning_rules(instance, seed, reuse=True):
    """Types of platform, stock, reuse, rebalancing and site choice, each about half of the time."""
    rng, kinds, costs = np.random.default_rng([seed, 4]), instance.kinds, instance.costs

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def one_of(items):
        return items[rng.integers(len(items))]

    def platform_type(i):
        carried = [kind for kind in kinds if rng.random() < 0.7] or [one_of(kinds)]
        prices = {name: getattr(costs, name) * rng.uniform(0.2, 1.6) for name in TYPE_PRICES}
        return PlatformType(
            f"T{i}",
            count=sometimes(0.5, int(rng.integers(3 + len(instance.requests) // 10))),
            capacity=sometimes(0.6 if i else 0.2, {k: one_of([3, 5, 20]) for k in carried}),
            swaps=bool(rng.random() < (0.3 if i else 0.9)),
            depot=sometimes(0.3, one_of(instance.depots).id),
            range_km=sometimes(0.3, rng.uniform(20, 80)),
            max_duration_min=sometimes(0.3, rng.uniform(100, 600)),
            costs={name: price for name, price in prices.items() if rng.random() < 0.6},
        )

    bases = [depot.location for depot in instance.depots]
    sites = [
        dataclasses.replace(
            site,
            location=sometimes(0.3, one_of(bases), site.location),
            opening_cost=sometimes(0.5, costs.platform * rng.uniform(0, 0.6), 0),
        )
        for site in instance.service_depots
    ]
    places = dict.fromkeys([*bases, *(site.location for site in sites)])
    most = 3 + len(instance.requests) // 10
    stock = {p: {k: int(rng.integers(most)) for k in kinds if rng.random() < 0.7} for p in places}
    fleet = dataclasses.replace(
        instance.fleet,
        types=sometimes(0.55, [platform_type(i) for i in range(rng.integers(1, 4))], ()),
        stock=sometimes(0.45, stock),
        reuse_modules=sometimes(0.4, reuse, False),
        max_service_depots=sometimes(0.3, one_of([0, 1, 1, 1, 2])),
    )
    rebalance = sometimes(0.5, costs.module * rng.uniform(0, 1.2), 0)
    prices = dataclasses.replace(costs, rebalance=rebalance)
    return instance.replace(fleet=fleet, service_depots=sites, costs=prices)


def planning_instance(seed, requests=5, reuse=True):
    """In turn, the awkward rules, and a day on which the kinds alternate so that swaps pay."""
    instance, rng = random_instance(seed, requests), np.random.default_rng([seed, 5])
    if seed % 3:

        def in_turn(i, r):
            opens = 300 + 700 * i / requests + rng.uniform(0, 40)
            pickup = dataclasses.replace(r.pickup, window=(opens, opens + 60))
            dropoff = dataclasses.replace(r.dropoff, window=(opens, opens + 120))
            kind = instance.kinds[(i + (rng.random() < 0.2)) % len(instance.kinds)]
            return Request(r.id, kind, pickup, dropoff, r.quantity)

        places = rng.choice([place.id for place in instance.locations], rng.integers(1, 4))
        instance = instance.replace(
            requests=[in_turn(i, r) for i, r in enumerate(instance.requests)],
            service_depots=[
                ServiceDepot(f"S{i}", str(place), service_min=10, max_visits=rng.integers(1, 5))
                for i, place in enumerate(places)
            ],
            depots=[Depot(depot.id, depot.location) for depot in instance.depots],
            fleet=Fleet(
                int(rng.integers(1, 3 + requests // 5)),
                instance.fleet.capacity,
                modules=instance.fleet.modules,
            ),
        )
    instance = with_limits(instance, seed) if seed % 7 == 0 else instance
    return with_planning_rules(instance, seed, reuse)


def with_prizes(instance, seed):
    """Most requests have a price of their own for being left out, from nothing to a platform's."""
    rng = np.random.default_rng([seed, 6])
    most = instance.costs.platform + instance.costs.module + 50

    def priced(r):
        prize = rng.choice([0, 0.05, 0.2, 1, 1, 3]) * rng.uniform(0, most)
        return dataclasses.replace(r, unserved_cost=prize if rng.random() < 0.8 else None)

    return instance.replace(requests=map(priced, instance.requests))


def with_stops_at_any_depot(instance, seed):
    """Two or three depots, and most requests begin or end at whichever serves them."""
    rng = np.random.default_rng([seed, 7])

    def moved(r):
        end = rng.choice(["pickup", "pickup", "dropoff", ""])
        changes = {end: dataclasses.replace(getattr(r, end), location=None)} if end else {}
        return dataclasses.replace(r, **changes)

    more = Depot("far", instance.locations[rng.integers(len(instance.locations))].id)
    return instance.replace(requests=map(moved, instance.requests), depots=[*instance.depots, more])


def variant_instance(seed, rule, requests=5):
    """One of the two rules above, in turn on each of the other families."""
    family = (random_instance, limited_instance, random_instance, planning_instance)[seed % 4]
    return rule(family(seed, requests), seed)
