"""What each part of the default search is worth, at equal time, on generated instances."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from bench import SEEDS, Row, measure, parser, publish
from instances import city, classic

import mppdp
from mppdp import alns

SECONDS = 2
PAPER, DEFAULT = alns.PRESETS["paper"], alns.PRESETS["default"]
# The seeds differ from those that the search was tuned on.
FAMILIES = {
    "100, tight": lambda seed: city(100, "tight", 3, 100 + seed),
    "100, open": lambda seed: city(100, "none", 3, 100 + seed),
    "200, one kind": lambda seed: classic(200, 600, 40, 100 + seed),
}
STEPS = {  # each keeps all that those above it have added
    "The paper preset": {},
    "Insertion with swaps, and blinks": {"repair": DEFAULT.repair},
    "Strings, small removals and our temperatures": {"preset": "default"},
    "Tail exchange": {"adds": alns.tail_exchange},
    "The squeeze": {"sets": "squeeze_share"},
    "Loose penalties": {"sets": "loose_share"},
    "Ejection": {"adds": alns.ejection},
    "Recombination": {"sets": "recombinations"},
    "Depot moves": {"adds": alns.depot_move},
    "The quench: the default preset": {"sets": "quench"},
}


def options_up_to(last: str) -> dict[str, Any]:
    """The arguments of `solve` with this step and all before it."""
    taken = list(STEPS.values())[: list(STEPS).index(last) + 1]
    if not any("preset" in step for step in taken):
        return {"preset": "paper", **taken[-1]}
    missing = [step for step in STEPS.values() if step not in taken]
    return {
        "destroy": [op for op in DEFAULT.destroy if {"adds": op} not in missing],
        "settings": {s["sets"]: getattr(PAPER.settings, s["sets"]) for s in missing if "sets" in s},
    }


def ablation(step: str, family: str, sample: int, seed: int) -> Row:
    """One run."""
    instance = FAMILIES[family](sample)
    result = mppdp.solve(instance, seed=seed, time_limit=SECONDS, **options_up_to(step))
    return {"cost": result.objective}


def table(runs: pd.DataFrame) -> Iterator[list[str]]:
    """The mean excess over the cheapest plan that any run found."""
    runs["excess"] = runs["cost"] / runs.groupby(["family", "sample"])["cost"].transform("min") - 1
    yield ["Added", *FAMILIES, "Mean"]
    for step, group in runs.groupby("step", sort=False):
        means = group.groupby("family", sort=False)["excess"].mean()
        yield [step, *(f"{mean:.2%}" for mean in [*means, means.mean()])]


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    jobs = [
        {"step": step, "family": family, "sample": sample, "seed": seed}
        for step in STEPS
        for family in FAMILIES
        for sample in range(2)
        for seed in SEEDS
    ]
    publish("ablation", table(measure(ablation, jobs, options)), options)
