"""The default search on generated cities of 100 to 5,000 requests with swaps. Linux and macOS."""

import multiprocessing
import sys
import time

import pandas as pd
from bench import SEEDS, Row, measure, parser, publish
from instances import city

import mppdp

SIZES, ITERATIONS = (100, 300, 1_000, 5_000), 20_000


def size(requests: int) -> Row:
    """Measured in a process of its own, so that the peak of memory is this size's."""
    import resource

    mppdp.solve(mppdp.example(), iterations=1)
    began = time.perf_counter()
    instance = city(requests, "tight", 3, seed=200)
    mppdp.solve(instance, iterations=0)
    first = time.perf_counter() - began
    seconds = mppdp.solve(instance, iterations=ITERATIONS).history["seconds"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return {"first": first, "each": (seconds.iloc[-1] - seconds.iloc[0]) / ITERATIONS, "peak": peak}


def patience(requests: int, seconds: int, cores: int, seed: int) -> Row:
    """One run."""
    instance = city(requests, "tight", 3, seed=200)
    report = mppdp.solve(instance, seed=seed, time_limit=seconds, workers=cores).report
    fleet = {"platforms": report.platforms, "swaps": report.swaps}
    return {"cost": report.objective, "unserved": len(report.unserved), **fleet}


def jobs_for(requests: int, seconds: int, cores: int, seeds: tuple[int, ...]) -> list[Row]:
    """The arguments of `patience`, for each seed."""
    return [{"requests": requests, "seconds": seconds, "cores": cores, "seed": s} for s in seeds]


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        sizes = dict(zip(SIZES, fresh.map(size, SIZES, chunksize=1), strict=True))
    rows = [["Requests", "First plan (s)", "An iteration (µs)", "Times that at 100", "Memory (MB)"]]
    for requests, s in sizes.items():
        each = f"{1e6 * s['each']:.0f}", f"{s['each'] / sizes[100]['each']:.1f}"
        rows.append([f"{requests:,}", f"{s['first']:.2f}", *each, f"{s['peak'] / 1e6:.0f}"])
    publish("scale", rows, options)

    jobs = (
        jobs_for(1_000, 600, 1, (0,)) + jobs_for(1_000, 60, 1, SEEDS) + jobs_for(5_000, 60, 1, (0,))
    )
    alone = measure(patience, jobs, options)
    options.workers = 1  # each of these takes two cores
    runs = pd.concat([alone, measure(patience, jobs_for(1_000, 35, 2, SEEDS), options)])
    long_run = alone["cost"][0]
    rows = [
        [
            "Requests",
            "Seconds",
            "Cores",
            "Seed",
            "Platforms",
            "Swaps",
            "Unserved",
            "Cost",
            "Above the long run",
        ]
    ]
    for r in runs.sort_values("requests", kind="stable").itertuples():
        above = f"{r.cost / long_run - 1:+.1%}" * (r.requests == 1_000)
        figures = r.seconds, r.cores, r.seed, r.platforms, r.swaps, r.unserved
        rows.append([f"{r.requests:,}", *figures, f"{r.cost:,.0f}", above])
    publish("patience", rows, options)
