"""The two exact methods on HiGHS, and how much of each fits Gurobi's restricted licence."""

from collections.abc import Iterator
from typing import Any

from bench import CASES, Row, best_known, measure, parser, publish

import mppdp

RESTRICTED = 2_000


def proof(case: str, method: str, limit: float, **options: bool) -> Row:
    """One run."""
    instance = mppdp.read(CASES / "medium" / f"{case}.json")
    result = mppdp.solve(instance, method, solver="highs", gap=0.004, time_limit=limit, **options)
    return {"seconds": result.runtime, "proven": result.status == "optimal", "gap": result.gap}


def times(options: Any) -> Iterator[list[str]]:
    """The paper's model gets 20 s, or 110 times as long as "exact" took if that is more."""
    cases = [{"case": case} for case in sorted(best_known(CASES / "medium"))]
    exact = {"method": "exact", "limit": 60}
    warm, cold = (
        measure(proof, [case | exact | {"alns_start": start} for case in cases], options)
        for start in (True, False)
    )
    limits = [max(20, 110 * seconds) for seconds in warm["seconds"]]
    jobs = [c | {"method": "milp", "limit": t} for c, t in zip(cases, limits, strict=True)]
    milp = measure(proof, sorted(jobs, key=lambda job: -job["limit"]), options).sort_values("case")
    yield [
        "Case",
        "exact (s)",
        "Without a start (s)",
        "Both proven",
        "milp (s)",
        "Its gap",
        "Ratio",
    ]
    for w, c, m in zip(warm.itertuples(), cold.itertuples(), milp.itertuples(), strict=True):
        above, seconds = "" if m.proven else "over ", min(m.seconds, m.limit)
        ours = f"{w.seconds:.2f}", f"{c.seconds:.2f}", "yes" if w.proven and c.proven else "no"
        ratio = f"{above}{seconds / w.seconds:,.0f}"
        yield [w.case, *ours, f"{above}{seconds:.0f}", f"{m.gap:.1%}", ratio]


def sizes() -> Iterator[list[object]]:
    """The most requests that fit, taking the first so many of a case, passengers and freight."""
    yield ["Windows", "Platforms", "Most requests in milp", "Variables", "Constraints"]
    for windows, name in (("at both ends", "30-both"), ("at the drop-off", "20-tight")):
        whole = mppdp.read(CASES / "medium" / f"{name}.json")
        mixed = sorted(whole.requests, key=lambda request: int(request.id[1:]))
        for platforms in (1, 2, 3):
            fleet, row = mppdp.Fleet(platforms, range_km=whole.fleet.range_km), []
            for n in range(1, len(mixed) + 1):
                instance = whole.replace(requests=mixed[:n], fleet=fleet)
                run = mppdp.solve(instance, "milp", solver="highs", time_limit=0.3)
                if max(run.variables, run.constraints) > RESTRICTED:
                    break
                row = [windows, platforms, n, f"{run.variables:,}", f"{run.constraints:,}"]
            yield row


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    publish("exact", times(options), options)
    publish("licence", sizes(), options)
