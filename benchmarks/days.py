"""How often a short search finds the right fleet, on tight Stockholm days of 100 requests.

python benchmarks/days.py           100 seeded days, against the best of long runs
python benchmarks/days.py FOLDER    the instances there too, and their expected.csv
"""

from pathlib import Path

import pandas as pd
from bench import SEEDS, Row, best_known, measure, parser, publish

import mppdp
from mppdp.experiments import stockholm

SHORT, LONG, DAYS = 3, 15, 100


def day(name: str, seconds: float, seed: int) -> Row:
    """One run. The days' seeds differ from those that the search was tuned on."""
    if name.isdigit():
        k = int(name)
        pattern = ("central", "cluster", "distributed")[k % 3]
        instance = stockholm(pattern=pattern, service_depots=3 * (k % 2), seed=23_000 + k)
    else:
        instance = mppdp.read(name)
    return {"cost": mppdp.solve(instance, seed=seed, time_limit=seconds, progress=False).objective}


def summary(title: str, runs: pd.DataFrame, best: pd.Series) -> list[str]:
    """A row of the table."""
    short = runs[runs["seconds"] == SHORT]
    excess = short["cost"] / short["name"].map(best) - 1
    within = f"{(excess <= 0.01).sum()} of {len(excess)}"
    return [title, within, *(f"{x:+.2%}" for x in (excess.median(), excess.mean(), excess.max()))]


if __name__ == "__main__":
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("folder", type=Path, nargs="?")
    options = flags.parse_args()
    efforts = [{"seconds": SHORT, "seed": seed} for seed in SEEDS]
    efforts.append({"seconds": LONG, "seed": len(SEEDS)})
    rows = [["Days", "Runs within 1%", "Median", "Mean", "Worst"]]
    if options.folder:
        known = best_known(options.folder).items()
        best = {
            str(options.folder / f"{case}.json"): float(row["objective"]) for case, row in known
        }
        runs = measure(day, [{"name": name} | e for name in best for e in efforts], options)
        least = runs.groupby("name")["cost"].min().combine(pd.Series(best), min)
        rows.append(summary(f"{len(best)} chosen to be hard", runs, least))
    runs = measure(day, [{"name": str(k)} | e for k in range(DAYS) for e in efforts], options)
    rows.append(summary(f"{DAYS} drawn afresh", runs, runs.groupby("name")["cost"].min()))
    publish("days", rows, options)
