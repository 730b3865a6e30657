"""Seeded instances of the classic variants, as VRPLIB files. The search was not tuned on them.

Each family has three, with more customers, larger vehicles and wider windows from one to the next.
The second has half its customers in clusters. All values are assumed.
"""

from pathlib import Path
from typing import Any

import numpy as np
import vrplib
from numpy.random import Generator

SEED, SERVICE = 270_104, 10
SIZES = {
    **dict.fromkeys(["CVRP", "VRPB", "VRPTW", "PCVRPTW", "MDVRPTW"], (150, 300, 600)),
    "MTVRPTWR": (100, 150, 200),
    "HFVRP": (100, 150, 250),
    "Golden": (25, 50, 75),
}

Fields = dict[str, Any]
"""A file's contents. An array becomes a section, and anything else a line of the header."""


def write_all(folder: Path) -> list[Path]:
    """Write a folder for each family, and give the files."""
    files = []
    for family, sizes in SIZES.items():
        (folder / family).mkdir(parents=True, exist_ok=True)
        for level, n in enumerate(sizes):
            files.append(folder / family / f"{family}{n}.vrp")
            depots = 3 if family == "MDVRPTW" else 1
            write(files[-1], draw(family, n, depots, level), depots)
    return files


def draw(family: str, n: int, depots: int, level: int) -> Fields:
    """An instance of n customers. The level is 0, 1 or 2."""
    rng = np.random.default_rng([SEED, level, n, sum(map(ord, family))])
    side = 1000 if family in ("CVRP", "HFVRP", "VRPB") else 100
    points = places(rng, n, depots, side, has_clusters=level == 1)
    demand = rng.integers(1, 41, depots + n)
    demand[:depots] = 0
    fields: Fields = {
        "NAME": f"{family}{n}",
        "TYPE": "HFVRP" if family == "Golden" else family,
        "DIMENSION": depots + n,
        "EDGE_WEIGHT_TYPE": "EUC_2D",
        "NODE_COORD": points,
        "DEMAND": demand,
    }
    if family in ("HFVRP", "Golden"):
        return fields | mixed_fleet(rng, n, level, is_golden=family == "Golden")
    fields["CAPACITY"] = 100 if family == "MTVRPTWR" else (150, 250, 400)[level]
    if family == "VRPB":
        is_back = rng.random(depots + n) < (0.5, 0.34, 0.2)[level]
        return fields | {"DEMAND": demand * ~is_back, "BACKHAUL": demand * is_back}
    return fields if family == "CVRP" else fields | with_windows(rng, fields, depots, level)


def places(rng: Generator, n: int, depots: int, side: int, has_clusters: bool) -> np.ndarray:
    """On a square, with the depots first and near the middle."""
    points = rng.uniform(0, side, (depots + n, 2))
    if has_clusters:
        centres = rng.uniform(0.1 * side, 0.9 * side, (6, 2))[rng.integers(6, size=n // 2)]
        points[-len(centres) :] = rng.normal(centres, 0.04 * side).clip(0, side)
    points[:depots] = rng.uniform(0.3 * side, 0.7 * side, (depots, 2))
    return points.round().astype(int)


def mixed_fleet(rng: Generator, n: int, level: int, is_golden: bool) -> Fields:
    """Four sizes, and enough of each. The file gives prices in hundredths."""
    sizes, each = np.array([60, 100, 170, 280]), n if is_golden else n // 2
    fixed = 100 * sizes ** rng.uniform(0.9, 1.15) * (0.8 if is_golden else 2.5)
    per_km = ([100, 100, 100, 100], [80, 95, 115, 140], [100, 110, 120, 150])[level]
    return {
        "VEHICLES": len(sizes) * each,
        "CAPACITY": sizes.repeat(each),
        "VEHICLES_FIXED_COST": fixed.round().astype(int).repeat(each),
        "VEHICLES_UNIT_DISTANCE_COST": np.repeat(per_km, each),
    }


def with_windows(rng: Generator, given: Fields, depots: int, level: int) -> Fields:
    """Windows that any depot can meet, and then what else the family has."""
    family, points, day = given["TYPE"], given["NODE_COORD"], (600, 800, 1000)[level]
    size, n = len(points), len(points) - depots
    away = np.ceil(np.linalg.norm(points[:, None] - points[:depots], axis=2).max(axis=1))
    half = rng.uniform(15, (40, 90, 200)[level], size)
    middle = rng.uniform(away + 1, day - away - SERVICE - 1)
    opens = np.maximum(middle - half, 0).astype(int)
    closes = np.minimum(np.ceil(middle + half), day - away - SERVICE).astype(int)
    opens[:depots], closes[:depots] = 0, day
    vehicles = {"VRPTW": n // 4, "MDVRPTW": depots * (n // 18)}.get(family, n // 10)
    fields: Fields = {
        "VEHICLES": vehicles,
        "TIME_WINDOW": np.column_stack([opens, closes]),
        "SERVICE_TIME": np.repeat([0, SERVICE], [depots, n]),
    }
    if family == "PCVRPTW":
        fields["PRIZE"] = np.ceil(given["DEMAND"] * rng.uniform(0.15, 0.7, size)).astype(int)
    elif family == "MTVRPTWR":
        release = np.maximum(opens - away, 0) / 2 * (rng.random(size) < 0.7)
        fields["RELEASE_TIME"] = release.astype(int)
        fields["VEHICLES_RELOAD_DEPOT"] = np.ones(vehicles, dtype=int)
    elif family == "MDVRPTW":
        fields["VEHICLES_MAX_DURATION"] = 450
        fields["VEHICLES_DEPOT"] = np.arange(1, depots + 1).repeat(vehicles // depots)
    return fields


def write(file: Path, fields: Fields, depots: int) -> None:
    """The header has to come before the sections."""
    header = {name: value for name, value in fields.items() if not np.ndim(value)}
    sections = {f"{name}_SECTION": rows for name, rows in fields.items() if np.ndim(rows)}
    vrplib.write_instance(file, header | sections | {"DEPOT_SECTION": np.arange(1, depots + 1)})
