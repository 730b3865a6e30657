"""What each part of the default search is worth, at equal time, on generated instances."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from bench import Row, measure, parser, publish
from instances import city, classic, deliveries

import mppdp
from mppdp import alns
from mppdp.experiments import stockholm

SECONDS, SAMPLES = 1, 20
DEFAULT = alns.PRESETS["default"]
# The seeds differ from those that the search was tuned on.
FAMILIES = {
    "Tight": lambda seed: stockholm(pattern=["central", "cluster"][seed % 2], seed=seed),
    "Open": lambda seed: city(60, "peak", 3, seed),
    "One kind": lambda seed: classic(100, 400, 40, seed),
    "Short rounds": lambda seed: deliveries(150, 6, seed),
    "Long rounds": lambda seed: deliveries(200, 100, seed),
}


def without(*operators: Any) -> dict[str, Any]:
    """The options of `solve` that leave these operators out."""
    return {
        role: [op for op in getattr(DEFAULT, role) if op not in operators]
        for role in ("destroy", "repair")
    }


CHANGES = {
    "Nothing": {},
    "The squeeze": {"settings": {"squeeze_share": 0}},
    "Loose penalties": {"settings": {"loose_share": 0}},
    "Recombination": {"settings": {"recombinations": 0}},
    "The quench": {"settings": {"quench": 1}},
    "Ejection": without(alns.ejection),
    "Tail exchange": without(alns.tail_exchange),
    "Segment reversal": without(alns.segment_reversal),
    "Depot moves": without(alns.depot_move),
    "Blinking insertion": without(alns.blinking_insertion),
    "Everything: the paper preset": {"preset": "paper"},
}


def ablation(change: str, family: str, sample: int) -> Row:
    """One run."""
    options = {"seed": sample, "time_limit": SECONDS, **CHANGES[change]}
    report = mppdp.solve(FAMILIES[family](100 + sample), **options).report
    running = report.cost_terms["per_km"] + report.cost_terms["per_hour"]
    return {"steps": round(report.objective - running, 2), "running": running}


def table(runs: pd.DataFrame) -> Iterator[list[str]]:
    """Each run against the whole search's on the same instance: the fleet, and then the rest."""
    whole = runs[runs["change"] == "Nothing"]
    pairs = runs.merge(whole, on=["family", "sample"], suffixes=("", "_whole"))
    pairs["excess"] = 100 * (pairs["running"] / pairs["running_whole"] - 1)
    yield ["Left out", "Dearer fleet", "Cheaper fleet", *FAMILIES]
    for change, own in list(pairs.groupby("change", sort=False))[1:]:
        more = own["steps"] - own["steps_whole"]
        same = [own["excess"][(more == 0) & (own["family"] == family)] for family in FAMILIES]
        cells = [f"{s.mean():+.1f}% ± {s.sem():.1f}" if len(s) > 2 else "" for s in same]
        yield [change, str((more > 0).sum()), str((more < 0).sum()), *cells]


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    jobs = [
        {"change": change, "family": family, "sample": sample}
        for sample in range(SAMPLES)
        for family in FAMILIES
        for change in CHANGES
    ]
    publish("ablation", table(measure(ablation, jobs, options)), options)
