"""Seeded instances for tuning and for measuring scale, so that the stored cases stay unseen."""

import numpy as np

from mppdp import Costs, Depot, Fleet, Instance, PlatformType, Request, ServiceDepot, Visit


def city(requests: int, windows: str, service_depots: int, seed: int) -> Instance:
    """A disc of radius 5 km, with "tight", "peak" or "none" for windows, at the default prices."""
    rng = np.random.default_rng(seed)
    places = 2 + service_depots + 2 * requests
    radius, angle = 5 * np.sqrt(rng.random(places)), rng.uniform(0, 2 * np.pi, places)
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    def request(i: int) -> Request:
        kind, service = ("freight", 3) if i % 2 else ("passenger", 1)
        due = round(rng.normal(750 if i % 2 else rng.choice([480, 1020]), 60))
        up, down = {
            "tight": ((0, 1440), (due - 10, due + 10)),
            "peak": ((due - 150, due + 90), (due - 120, due + 120)),
            "none": ((0, 1440), (0, 1440)),
        }[windows]
        ends = Visit(f"{2 * i}", up, service), Visit(f"{2 * i + 1}", down, service)
        return Request(f"r{i}", kind, *ends, int(rng.integers(1, 5)))

    visits = max(5, requests // 20)
    return Instance(
        name=f"city-{requests}-{windows}-sd{service_depots}-{seed}",
        locations={f"{i}": tuple(point) for i, point in enumerate(points)},
        depots=[Depot(f"D{i}", f"{2 * requests + i}") for i in range(2)],
        service_depots=[
            ServiceDepot(f"S{i}", f"{2 * requests + 2 + i}", max_visits=visits)
            for i in range(service_depots)
        ],
        requests=[request(i) for i in range(requests)],
        fleet=Fleet(range_km=250),
    )


def classic(requests: int, day: int, width: int, seed: int) -> Instance:
    """Pickups and deliveries of one kind on a square, fewest vehicles first and distance second."""
    rng = np.random.default_rng(seed)
    side = 70 * np.sqrt(requests / 50)
    ups = rng.uniform(0, side, (requests, 2))
    downs = np.clip(ups + rng.normal(0, 14, ups.shape), 0, side)
    middle = np.full(2, side / 2)

    def request(i: int) -> Request:
        out, ride, home = map(
            np.linalg.norm, (ups[i] - middle, ups[i] - downs[i], downs[i] - middle)
        )
        first, second = np.sort(rng.uniform(0, max(day - out - ride - home - 20, 0), 2))
        times = out + first, out + ride + 10 + second
        windows = [(max(t - width / 2, 0), t + width / 2) for t in times]
        windows = [window if rng.random() < 0.7 else (0, day) for window in windows]
        ends = Visit(f"p{i}", windows[0], 10), Visit(f"d{i}", windows[1], 10)
        return Request(f"r{i}", "goods", *ends, int(rng.integers(5, 40)))

    locations = {
        f"{e}{i}": tuple(p)
        for e, ps in zip("pd", (ups, downs), strict=True)
        for i, p in enumerate(ps)
    }
    return Instance(
        name=f"classic-{requests}-{day}-{width}-{seed}",
        locations={"depot": tuple(middle), **locations},
        speed_kmh=60,
        depots=[Depot("D", "depot", (0, day))],
        requests=[request(i) for i in range(requests)],
        fleet=Fleet(capacity={"goods": 200}),
        costs=Costs(100_000, 0, 1, 0, 0, 1_000_000),
    )


def deliveries(customers: int, per_route: int, seed: int) -> Instance:
    """A capacitated VRP on a square, in which a full vehicle serves about so many customers."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (customers + 1, 2))
    loading, day = Visit("0", (0, 0)), (0, 100_000)
    return Instance(
        name=f"deliveries-{customers}-{per_route}-{seed}",
        locations={f"{i}": tuple(point) for i, point in enumerate(points)},
        depots=[Depot("D", "0", day)],
        requests=[
            Request(f"r{i}", "goods", loading, Visit(f"{i}", day), int(rng.integers(1, 20)))
            for i in range(1, customers + 1)
        ],
        fleet=Fleet(capacity={"goods": 10 * per_route}),
        costs=Costs(0, 0, 1, 0, 0, 10_000),
    )


def fleet_mix(customers: int, seed: int) -> Instance:
    """Deliveries by four sizes of vehicle, whose prices are roughly in proportion to their size."""
    rng = np.random.default_rng(seed)
    sizes = np.cumprod([30, *rng.uniform(1.3, 2, 3)]).round()
    prices = (sizes * rng.choice([1, 4, 16]) * rng.uniform(0.85, 1.15, 4)).round()
    per_km = (sizes / 30) ** rng.choice([0, 0.4, 0.7])
    types = [
        PlatformType(f"{s:g}", capacity={"goods": s}, costs={"platform": p, "per_km": k})
        for s, p, k in np.column_stack([sizes, prices, per_km]).tolist()
    ]
    fleet = Fleet(capacity={"goods": float(sizes[-1])}, types=types)
    return deliveries(customers, 1, seed).replace(fleet=fleet, costs=Costs(0, 0, 1, 0, 0, 100_000))
