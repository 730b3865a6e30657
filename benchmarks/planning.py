"""How well one search chooses sites and a mix of platforms, on Stockholm days of 100 requests.

python benchmarks/planning.py sites     one run, against every subset of 6 sites solved alone
"""

from dataclasses import replace
from itertools import product

from bench import Row, measure, parser

import mppdp
from mppdp.experiments import stockholm

DAYS, SECONDS, SUBSET_ITERATIONS = 10, 10, 150_000


def day(number: int) -> mppdp.Instance:
    """It has six sites. On every other day each takes only two swaps, so that one will not do."""
    pattern = ("central", "cluster", "distributed")[number % 3]
    instance = stockholm(pattern=pattern, service_depots=4, seed=8_000 + number)
    visits = 2 if number % 2 else 5
    return instance.replace(
        service_depots=[replace(site, max_visits=visits) for site in instance.service_depots]
    )


def subset(number: int, is_open: list[int]) -> Row:
    """The day with some of its sites, at no opening cost."""
    instance = day(number)
    sites = [site for site, chosen in zip(instance.service_depots, is_open, strict=True) if chosen]
    result = mppdp.solve(
        instance.replace(service_depots=sites), iterations=SUBSET_ITERATIONS, progress=False
    )
    stops = (stop for route in result.solution.routes for stop in route.stops)
    return {"cost": result.objective, "used": sorted({s.id for s in stops if s.type == "swap"})}


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    subsets = list(map(list, product((0, 1), repeat=6)))
    measure(subset, [{"number": k, "is_open": s} for k in range(DAYS) for s in subsets], options)
