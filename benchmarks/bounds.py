"""What "exact" proves in five minutes on Stockholm days of 100 requests."""

from bench import Row, measure, parser, publish

import mppdp

SECONDS, SEED = 300, 7
LIMITED = {"none": (), "passengers": ("passenger",)}


def bounded(pattern: str, limited: str) -> Row:
    """One run. A limited ride takes at most 1.5 times the direct time plus 10 minutes."""
    instance = mppdp.experiments.stockholm(100, pattern=pattern, seed=SEED)
    for kind in LIMITED[limited]:
        instance = instance.limit_rides(1.5, 10, kind)
    result = mppdp.solve(instance, "exact", solver="highs", time_limit=SECONDS)
    plan = {"platforms": result.report.platforms, "swaps": result.report.swaps}
    bounds = {"bound": result.bound, "fleet_bound": result.fleet_bound, "gap": result.gap}
    return {"cost": result.objective, "unserved": len(result.report.unserved), **plan, **bounds}


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    patterns = ("central", "distributed", "cluster")
    runs = measure(
        bounded, [{"pattern": p, "limited": x} for p in patterns for x in LIMITED], options
    )
    head = "Demand", "Rides limited", "Best plan", "Bound", "Gap"
    rows = [[*head, "Platforms", "Fleet bound", "Swaps", "Unserved"]]
    for r in runs.itertuples():
        costs = f"{r.cost:,.0f}", f"{r.bound:,.0f}", f"{r.gap:.1%}"
        rows.append([r.pattern, r.limited, *costs, r.platforms, r.fleet_bound, r.swaps, r.unserved])
    publish("bounds", rows, options)
