"""The two exact methods on HiGHS, and how much of each fits Gurobi's restricted licence.

python benchmarks/exact.py           takes about half an hour, nearly all of it for "milp"
python benchmarks/exact.py sizes     only the sizes
"""

import sys
from pathlib import Path

import mppdp

CASES = Path(__file__).parents[1] / "data" / "cases"
RESTRICTED = 2_000


def times() -> None:
    """The paper's model gets a minute, or 120 times as long as "exact" took if that is more."""
    instances = [mppdp.read(path) for path in sorted((CASES / "medium").glob("*.json"))]
    exact = [
        [
            mppdp.solve(i, "exact", solver="highs", time_limit=60, alns_start=s)
            for s in (True, False)
        ]
        for i in instances
    ]
    print("| Case | exact (s) | Without a start (s) | Proven | milp (s) | Its gap | Ratio |")
    print("|---|---|---|---|---|---|---|", flush=True)
    for instance, (warm, cold) in zip(instances, exact, strict=True):
        limit = max(60, 120 * warm.runtime)
        milp = mppdp.solve(instance, "milp", solver="highs", time_limit=limit)
        above = "" if milp.status == "optimal" else "> "
        seconds, proven = min(milp.runtime, limit), {warm.status, cold.status} == {"optimal"}
        print(
            f"| {instance.name} | {warm.runtime:.2f} | {cold.runtime:.2f} "
            f"| {'yes' if proven else 'no'} | {above}{seconds:.0f} | {milp.gap:.1%} "
            f"| {above}{seconds / warm.runtime:,.0f} |",
            flush=True,
        )


def sizes() -> None:
    """The most requests that fit, taking the first so many of a case, passengers and freight."""
    print("| Windows | Platforms | Most requests in milp | Variables | Constraints |")
    print("|---|---|---|---|---|")
    for windows, name in (("at both ends", "30-both"), ("at the drop-off", "20-tight")):
        whole = mppdp.read(CASES / "medium" / f"{name}.json")
        mixed = sorted(whole.requests, key=lambda request: int(request.id[1:]))
        for platforms in (1, 2, 3):
            fleet, row = mppdp.Fleet(platforms, range_km=whole.fleet.range_km), ""
            for n in range(1, len(mixed) + 1):
                instance = whole.replace(requests=mixed[:n], fleet=fleet)
                run = mppdp.solve(instance, "milp", solver="highs", time_limit=0.3)
                if max(run.variables, run.constraints) > RESTRICTED:
                    break
                row = f"| {windows} | {platforms} | {n} | {run.variables:,} | {run.constraints:,} |"
            print(row)


if __name__ == "__main__":
    if sys.argv[1:] != ["sizes"]:
        times()
    sizes()
