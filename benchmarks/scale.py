"""The default search on generated cities of 100 to 2,000 requests with swaps. Linux and macOS."""

import multiprocessing
import sys
import time

from bench import SEEDS, Row, measure, parser, publish
from instances import city

import mppdp

SIZES, ITERATIONS = (100, 300, 1_000, 2_000), 5_000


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


def patience(seconds: int, seed: int) -> Row:
    """One run on 1,000 requests."""
    report = mppdp.solve(city(1_000, "tight", 3, seed=200), seed=seed, time_limit=seconds).report
    return {"cost": report.objective, "platforms": report.platforms, "swaps": report.swaps}


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        sizes = dict(zip(SIZES, fresh.map(size, SIZES, chunksize=1), strict=True))
    rows = [["Requests", "First plan (s)", "An iteration (µs)", "Times that at 100", "Memory (MB)"]]
    for requests, s in sizes.items():
        each = f"{1e6 * s['each']:.0f}", f"{s['each'] / sizes[100]['each']:.1f}"
        rows.append([f"{requests:,}", f"{s['first']:.2f}", *each, f"{s['peak'] / 1e6:.0f}"])
    publish("scale", rows, options)

    jobs = [{"seconds": 600, "seed": 0}, *({"seconds": 60, "seed": seed} for seed in SEEDS)]
    runs = measure(patience, jobs, options)
    rows = [["Seconds", "Seed", "Platforms", "Swaps", "Cost", "Above the long run"]]
    for r in runs.itertuples():
        above = f"{r.cost / runs['cost'][0] - 1:+.1%}"
        rows.append([r.seconds, r.seed, r.platforms, r.swaps, f"{r.cost:,.0f}", above])
    publish("patience", rows, options)
