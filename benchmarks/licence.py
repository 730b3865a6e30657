"""How large a MILP fits Gurobi's restricted licence."""

from collections.abc import Iterator

from bench import CASES, parser, publish

import mppdp

RESTRICTED = 2_000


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
    publish("licence", sizes(), options)
