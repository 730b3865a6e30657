"""Seeded instances over Stockholm. They follow the paper's description, and are not its data.

`Readings` are the other ways to read that description: stops spread evenly, freight from depots,
and distant depots.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from mppdp.experiments.protocol import Changes, Protocol, changed, load
from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, unknown
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, ServiceDepot, Visit, Window
from mppdp.problem.validation import MAX_REQUESTS

PATTERNS = ("central", "distributed", "cluster")
KINDS = ("passenger", "freight")
DAY = 1440
KM_A_DEGREE = 111.2


def stockholm(
    requests: int = 100,
    *,
    pattern: str = "distributed",
    windows: str = "tight",
    depots: int = 2,
    service_depots: int = 3,
    seed: int = 0,
    settings: Changes = None,
) -> Instance:
    """A synthetic day in Stockholm, half passengers and half freight.

    Args:
        pattern: "central" has freight in the centre, "distributed" has everything everywhere,
            and "cluster" has everything in four districts.
        windows: "none", "peak" (hours), "tight" (20 minutes at the drop-off, the pickup open),
            "narrow" or "hour" (about half an hour, or an hour, at both ends).
        service_depots: Up to five. With at least one, the depots take swaps too.
        seed: With the pattern, it fixes places, quantities and times, whatever the other options.
        settings: A changed copy of the studies' settings file, or a mapping of its sections.
    """
    protocol = load(settings)
    for name, given, known in (
        ("pattern", pattern, PATTERNS),
        ("windows", windows, protocol["windows"]),
    ):
        if given not in list(known):
            raise InputError(f"{name}: {unknown('name', given, known)}")
    sites = protocol["map"]
    refuse(
        [
            *values.count("requests", requests, high=MAX_REQUESTS),
            *values.count("depots", depots, 1, len(sites["depots"])),
            *values.count("service_depots", service_depots, 0, len(sites["service_depots"])),
            *values.count("seed", seed, high=2**128),
        ]
    )
    numbers = int(requests), int(depots), int(service_depots)
    return generate(protocol, pattern, windows, *numbers, seed=[int(seed)])


def generate(
    protocol: Protocol,
    pattern: str,
    windows: str,
    requests: int,
    depots: int,
    service_depots: int,
    seed: list[int],
) -> Instance:
    """`stockholm`, on options that are known to be good."""
    rng = np.random.default_rng([PATTERNS.index(pattern), *seed])
    model = protocol["model"]
    readings = Readings(protocol, [PATTERNS.index(pattern), *seed, 1])
    yards = protocol["map"]["depots"][:depots]
    swaps = protocol["map"]["service_depots"][:service_depots] + yards if service_depots else []
    locations = [at(name, *protocol["places"][name]) for name in dict.fromkeys(yards + swaps)]
    locations = [readings.moved_out(place) if place.id in yards else place for place in locations]
    at_depots = locations[:depots]
    made = []
    for number in range(1, requests + 1):
        kind = KINDS[1 - number % 2]
        name = f"{kind[0]}{number}"
        ends = [_stop(protocol, pattern, kind, f"{name}{end}", rng) for end in "+-"]
        ends = readings.ends(ends, kind, not _has_own_districts(pattern, kind), at_depots)
        made.append(_request(protocol, name, kind, ends, protocol["windows"][windows], rng))
        locations += ends
    # The unservable ones are due at 0:00, before any platform can have picked them up.
    for i, request in enumerate(made[: protocol["readings"]["unservable"]]):
        made[i] = replace(request, dropoff=replace(request.dropoff, window=(0, 0)))
    depot_min = protocol["readings"]["depot_service_min"] or 0
    instance = Instance(
        name=f"{pattern}-{windows}-{requests}",
        locations=locations,
        depots=[Depot(name, name, service_min=depot_min) for name in yards],
        service_depots=[
            ServiceDepot(name, name, (0, DAY), model["swap_min"], model["max_visits"])
            for name in dict.fromkeys(swaps)
        ],
        requests=made,
        fleet=Fleet(
            model["platforms"], dict.fromkeys(KINDS, float(model["capacity"])), model["range_km"]
        ),
        costs=Costs(**protocol["costs"]),
        speed_kmh=model["speed_kmh"],
    )
    limit = model["ride_factor"], model["ride_plus_min"]
    return instance.limit_rides(*limit) if any(limit) else instance


def prices_at(capacity: float) -> dict[str, float]:
    """The prices that the paper derives from the capacity γ."""
    vehicle = (0.1753 * capacity + 16.8) * 24
    fixed = {"platform": vehicle * 2 / 3, "module": vehicle / 3, "unserved": vehicle}
    return fixed | {"per_km": 0.003599 * capacity + 0.04162}


def with_prices_following(protocol: Protocol, changes: Protocol) -> Protocol:
    """Some values changed, and in proportion the prices that the paper derives from them."""
    new = changed(protocol, **changes)
    old_prices, new_prices = (prices_at(own["model"]["capacity"]) for own in (protocol, new))
    factors = {price: new_prices[price] / old_prices[price] for price in old_prices}
    if swap_min := protocol["model"]["swap_min"]:
        factors["module_change"] = new["model"]["swap_min"] / swap_min
    return changed(new, costs={price: new["costs"][price] * f for price, f in factors.items()})


def _has_own_districts(pattern: str, kind: str) -> bool:
    return pattern == "cluster" or (pattern, kind) == ("central", "freight")


def _stop(protocol: Protocol, pattern: str, kind: str, name: str, rng: Generator) -> Location:
    """A point near one of the districts that this pattern has for this kind."""
    districts = list(protocol["places"])
    if _has_own_districts(pattern, kind):
        districts = protocol["map"]["clusters" if pattern == "cluster" else "centre"]
    lat, lon = protocol["places"][districts[int(rng.random() * len(districts))]]
    north, east = (_normal(rng) * protocol["demand"]["scatter_km"] / KM_A_DEGREE for _ in "ne")
    return at(name, lat + north, lon + east / math.cos(math.radians(lat)))


def _request(
    protocol: Protocol, name: str, kind: str, ends: list[Any], widths: list[float], rng: Generator
) -> Request:
    """It is due at a time near a peak, and would best be picked up one direct ride before."""
    demand = protocol["demand"]
    a, b = ends
    peaks, service = demand[f"{kind}_peaks"], demand[f"{kind}_service_min"]
    due = peaks[int(rng.random() * len(peaks))] + _normal(rng) * demand["peak_deviation_min"]
    km = KM_A_DEGREE * math.hypot(a.lat - b.lat, (a.lon - b.lon) * math.cos(math.radians(a.lat)))
    ready = due - service - 60 * km / (protocol["model"]["speed_kmh"] or 1)
    pickup = Visit(a.id, _window(ready, widths[0]), service)
    dropoff = Visit(b.id, _window(due, widths[1]), service)
    return Request(name, kind, pickup, dropoff, 1 + int(rng.random() * demand["largest_quantity"]))


def _window(middle: float, width: float) -> Window:
    opens = max(min(round(middle - width / 2), DAY - width), 0)
    return opens, min(opens + width, DAY)


def _normal(rng: Generator) -> float:
    """By Box and Muller, from plain uniform numbers: NumPy may change how it draws any others."""
    return math.sqrt(-2 * math.log(1 - rng.random())) * math.cos(2 * math.pi * rng.random())


def at(name: str, lat: float, lon: float) -> Location:
    """A place, to about a metre."""
    return Location(name, lat=round(lat, 5), lon=round(lon, 5))


class Readings:
    """The other readings have their own random numbers, and leave the rest of a day as it is."""

    def __init__(self, protocol: Protocol, seed: list[int]) -> None:
        self.values = protocol["readings"]
        self.rng = np.random.default_rng(seed)
        places = np.array(list(protocol["places"].values()))
        self.corner = places.min(axis=0)
        self.size = np.ptp(places, axis=0)
        self.centre = np.mean([protocol["places"][n] for n in protocol["map"]["centre"]], axis=0)
        # To the north and to the east: a degree of longitude is the shorter.
        self.km_a_degree = KM_A_DEGREE * np.array([1, math.cos(math.radians(self.centre[0]))])

    def moved_out(self, depot: Location) -> Location:
        """The depot, `depot_extra_km` further along the line from the city's centre."""
        angle = math.atan2(*(_degrees(depot) - self.centre) * self.km_a_degree)
        km = self.values["depot_extra_km"] * np.array([math.sin(angle), math.cos(angle)])
        return at(depot.id, *(_degrees(depot) + km / self.km_a_degree).tolist())

    def ends(
        self, ends: Sequence[Location], kind: str, is_city_wide: bool, depots: Sequence[Location]
    ) -> list[Location]:
        """A request's two stops. Each draws its numbers whatever the shares, so that a larger
        share moves the same stops as a smaller one, and some more."""
        moved = []
        for stop in ends:
            chance, *where = self.rng.random(3).tolist()
            if is_city_wide and chance < self.values["even_share"]:
                stop = at(stop.id, *(self.corner + self.size * where).tolist())
            moved.append(stop)
        if self.rng.random() < self.values["depot_freight_share"] and kind == "freight":
            nearest = min(depots, key=lambda depot: self._km_between(depot, moved[1]))
            moved[0] = replace(nearest, id=moved[0].id)
        return moved

    def _km_between(self, a: Location, b: Location) -> float:
        return math.hypot(*(_degrees(b) - _degrees(a)) * self.km_a_degree)


def _degrees(place: Location) -> Matrix:
    return np.array([place.lat, place.lon])
