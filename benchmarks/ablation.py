"""What each part of the default search is worth, on the family of instances that it is there for.

Each instance is solved twice in the same time: by the whole search, and with one part left out.

python benchmarks/ablation.py FOLDER      FOLDER holds Li & Lim's or Sartori & Buriol's *.txt files
"""

import sys
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from bench import ROOT, Row, measure, parser, publish
from instances import city, classic, deliveries, fleet_mix
from scipy.stats import wilcoxon

import mppdp
from mppdp import alns
from mppdp.experiments import stockholm

sys.path.append(str(ROOT))
from tests.cases import random_instance

FIRST_SEED = 1_000  # the search was tuned on lower ones
FAMILIES = {
    "100 requests, tight windows": lambda seed: stockholm(seed=seed),
    "100 requests of one kind": lambda seed: classic(100, 400, 40, seed),
    "200 deliveries, long rounds": lambda seed: deliveries(200, 100, seed),
    "30 deliveries, mixed fleet": lambda seed: fleet_mix(30, seed),
    "20 requests, with swaps": lambda seed: city(20, "tight", 5, seed),
    "5 requests, awkward rules": random_instance,
}
TIGHT, ONE_KIND, LONG_ROUNDS, MIXED, SMALL_DAY, TINY = FAMILIES
PUBLISHED = "Published, by vehicles alone"


def without(operator: Any) -> dict[str, Any]:
    """The options of `solve` that leave this operator out."""
    return {
        role: [own for own in getattr(alns.PRESETS["default"], role) if own is not operator]
        for role in ("destroy", "repair")
    }


# For each part: the options that leave it out, the family, the instances, and a run's seconds.
TRIALS = {
    "Fleet minimisation": ({"settings": {"squeeze_share": 0}}, ONE_KIND, 20, 1),
    "Loose penalties": ({"settings": {"loose_share": 0}}, ONE_KIND, 100, 1),
    "Repeated coolings": ({"settings": {"reheats": 0}}, MIXED, 100, 0.5),
    "Ejection": (without(alns.ejection), PUBLISHED, 80, 1.5),
    "Tail exchange": (without(alns.tail_exchange), LONG_ROUNDS, 40, 0.5),
    "Depot moves": (without(alns.depot_move), SMALL_DAY, 200, 0.1),
    "Fleet moves": (without(alns.fleet_move), MIXED, 200, 0.2),
    "Recombination": ({"settings": {"recombinations": 0}}, MIXED, 100, 1),
    "Blinking insertion": (without(alns.blinking_insertion), TINY, 400, 0.02),
    "Everything: the paper preset": ({"preset": "paper"}, TIGHT, 20, 1),
}


def ablation(part: str, sample: int, file: str | None = None) -> Row:
    """By what share the plan is dearer without a part."""
    options, family, _, seconds = TRIALS[part]
    instance = mppdp.read(file) if file else FAMILIES[family](FIRST_SEED + sample)
    runs = (
        mppdp.solve(instance, seed=sample, time_limit=seconds, progress=False, **own)
        for own in ({}, options)
    )
    whole, rest = (run.report.platforms if file else run.objective for run in runs)
    return {"excess": round(rest / whole - 1, 9)}


def table(runs: pd.DataFrame) -> Iterator[list[object]]:
    """The p-value is that of Wilcoxon's two-sided signed-rank test."""
    yield ["Left out", "Family", "Seconds", "Runs", "Dearer", "Cheaper", "Mean change", "p"]
    for part, excess in runs.groupby("part", sort=False)["excess"]:
        _, family, samples, seconds = TRIALS[part]
        p = wilcoxon(excess[excess != 0]).pvalue if excess.any() else 1
        counts = (excess > 0).sum(), (excess < 0).sum()
        chance = f"{p:.3f}" if p >= 0.001 else "below 0.001"
        yield [part, family, seconds, samples, *counts, f"{excess.mean():+.2%}", chance]


if __name__ == "__main__":
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("folder", type=Path)
    options = flags.parse_args()
    files = cycle(sorted(options.folder.glob("*.txt")))
    jobs = [{"part": part, "sample": k} for part, trial in TRIALS.items() for k in range(trial[2])]
    for job in jobs:
        job |= {"file": str(next(files))} if TRIALS[job["part"]][1] == PUBLISHED else {}
    publish("ablation", table(measure(ablation, jobs, options)), options)
