"""Time and memory to make matrices on Stockholm's streets, and what swapping saves on them.

python benchmarks/roads.py FILE     the streets of central Stockholm, as GraphML from OSMnx

It runs on Linux and macOS.
"""

import multiprocessing
import time
import warnings
from pathlib import Path

import numpy as np
from bench import Row, measure, parser, publish
from reading import peak

import mppdp
from mppdp.experiments import stockholm
from mppdp.experiments.tables import half_width

SIZES, DAYS = (100, 1_000, 5_000), 9


def inside(day: mppdp.Instance) -> mppdp.Instance:
    """The generator scatters a few of its stops past the map's western edge. Those are moved in."""
    places = [mppdp.Location(p.id, lat=p.lat, lon=max(p.lon, 17.97)) for p in day.locations]
    return day.replace(locations=places)


def matrices(streets: Path, requests: int) -> tuple[float, float]:
    """Seconds, with the import of the libraries and the loading; and the process's peak in MB."""
    warnings.simplefilter("ignore", mppdp.InputWarning)
    day, began = inside(stockholm(requests)), time.perf_counter()
    mppdp.with_roads(day, streets)
    return time.perf_counter() - began, peak()


def saving(streets: str, number: int) -> Row:
    """One day, on straight lines and on the streets."""
    warnings.simplefilter("ignore", mppdp.InputWarning)
    pattern = ("central", "cluster", "distributed")[number % 3]
    straight, row = inside(stockholm(pattern=pattern, seed=17_000 + number)), {}
    for name, day in (("straight", straight), ("roads", mppdp.with_roads(straight, streets))):
        both = mppdp.compare(day, runs=1, progress=False)
        before, after = both.conventional.report, both.multi_purpose.report
        row[name] = [both.saving, before.platforms, after.platforms, after.km]
        row[name].append(60 * day.km.sum() / day.minutes.sum())
    return row


if __name__ == "__main__":
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("streets", type=Path)
    options = flags.parse_args()
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        taken = [fresh.apply(matrices, [options.streets, n]) for n in SIZES]
    rows = [["Requests", "Seconds", "Ratio to 100", "Peak memory (MB)", "Ratio to 100"]]
    for n, (seconds, mb) in zip(SIZES, taken, strict=True):
        ratios = seconds / taken[0][0], mb / taken[0][1]
        rows.append(
            [f"{n:,}", f"{seconds:.1f}", f"{ratios[0]:.1f}", f"{mb:,.0f}", f"{ratios[1]:.1f}"]
        )
    publish("road-matrices", rows, options)

    jobs = [{"streets": str(options.streets), "number": n} for n in range(DAYS)]
    days = measure(saving, jobs, options)
    rows = [["Legs", "Saving (%)", "Platforms", "Multi-purpose km", "Mean speed (km/h)"]]
    for name, title in (("straight", "Straight lines"), ("roads", "Streets")):
        saved, before, after, km, speed = np.mean(days[name].tolist(), axis=0)
        interval = f"{100 * saved:.1f} ± {100 * half_width(days[name].str[0]):.1f}"
        rows.append([title, interval, f"{before:.1f} to {after:.1f}", f"{km:.0f}", f"{speed:.0f}"])
    publish("road-saving", rows, options)
