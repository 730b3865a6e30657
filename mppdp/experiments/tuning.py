"""The paper's grid search: one parameter at a time, each fixed at its best before the next."""

import json
from collections.abc import Iterator
from itertools import product
from typing import Any

import pandas as pd

from mppdp.alns.settings import Settings
from mppdp.experiments.demand import PATTERNS, generate
from mppdp.experiments.journal import Key, name_of
from mppdp.experiments.protocol import Protocol
from mppdp.experiments.runner import Job, Options, Runner
from mppdp.experiments.tables import Results, Table
from mppdp.io.settings import search_toml
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution
from mppdp.solving import solve

SECTIONS = ("tuning", "grid", "paper")
QUICK = {
    "tuning": {"instances": 6, "judging_runs": 2},
    "paper": {"min_iterations": 300, "max_iterations": 300},
}
SAMPLE = "6 instances, runs of 300 iterations, and every third value of three parameters"
QUICK_PARAMETERS = ("decay", "start_worse", "removal_share")

# Service depots, depots, pattern and windows.
SHAPES = tuple(product((1, 3), (1, 2), PATTERNS, ("none", "peak", "tight")))

Choice = dict[str, float]
"""The settings that differ from the preset's."""


def thinned(protocol: Protocol) -> Protocol:
    """The same settings with the quick sample's grid."""
    return protocol | {"grid": {name: protocol["grid"][name][::3] for name in QUICK_PARAMETERS}}


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """An instance to tune on, or one of the same shape to judge by."""
    own, number = protocol["tuning"], key["instance"]
    # 7 shares no factor with 36, so the first few already vary and all 36 shapes come up.
    service_depots, depots, pattern, windows = SHAPES[7 * number % len(SHAPES)]
    seed = [own["seed"], int(key["part"] == "judging"), number]
    return generate(protocol, pattern, windows, own["requests"], depots, service_depots, seed)


def work(protocol: Protocol, key: Key, _: Solution | None) -> Result:
    """One run of the paper preset."""
    settings = protocol["paper"] | json.loads(key["changes"])
    instance = instance_of(protocol, key)
    return solve(instance, preset="paper", settings=settings, seed=key["seed"], progress=False)


def carry_out(protocol: Protocol, runner: Runner, options: Options) -> None:
    """Tune, and then judge the outcome on instances that had no say in it."""
    own, usual, chosen = protocol["tuning"], protocol["paper"], Choice()
    others = sum(len(set(values) - {usual[name]}) for name, values in protocol["grid"].items())
    runner.expect(own["instances"] * (1 + others + 2 * own["judging_runs"]))

    def jobs(part: str, choices: list[Choice], runs: int) -> Iterator[Job]:
        for choice, number, seed in product(choices, range(own["instances"]), range(runs)):
            key = {"part": part, "changes": name_of(choice), "instance": number, "seed": seed}
            yield Job(work, protocol, key)

    for name in protocol["grid"]:
        trials = _trials(protocol, chosen, name)
        records = runner.run(jobs("tuning", trials, 1))
        if runner.failures:  # every later choice would rest on an incomplete one
            return
        runs = pd.DataFrame(record["key"] | record["figures"] for record in records)
        chosen = json.loads(str(_gaps(runs, trials).idxmin()))
    runner.run(jobs("judging", [{}, chosen], own["judging_runs"]))


def _trials(protocol: Protocol, chosen: Choice, name: str) -> list[Choice]:
    """The settings so far, which win a tie, and then each other value of one parameter."""
    others = (v for v in protocol["grid"][name] if v != protocol["paper"][name])
    return [chosen, *(chosen | {name: value} for value in dict.fromkeys(others))]


def _gaps(runs: pd.DataFrame, trials: list[Choice]) -> "pd.Series[float]":
    """Each trial's mean gap, in percent, to the best plan that these trials found."""
    names = [name_of(trial) for trial in trials]
    costs = runs[runs["changes"].isin(names)].pivot_table("objective", "instance", "changes")
    gaps = 100 * (costs.div(costs.min(axis=1), axis=0) - 1)
    return gaps.mean().reindex(names)


def outcome(protocol: Protocol, runs: pd.DataFrame) -> tuple[Choice, list[dict[str, Any]]]:
    """The settings that the runs choose, and a row on each step."""
    usual = protocol["paper"]
    chosen = Choice()
    steps = []
    for name in protocol["grid"]:
        trials = _trials(protocol, chosen, name)
        if (gaps := _gaps(runs[runs["part"] == "tuning"], trials)).isna().any():
            break
        chosen = json.loads(str(gaps.idxmin()))
        step = {"parameter": name, "preset": usual[name], "chosen": chosen.get(name, usual[name])}
        figures = {"before": gaps.iloc[0], "after": gaps.min(), "worst": gaps.max()}
        steps.append(step | {f"gap {k} (%)": round(gap, 2) for k, gap in figures.items()})
    return chosen, steps


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries."""
    chosen, steps = outcome(protocol, runs)
    rows = []
    for part, words in (("tuning", "tuned on"), ("judging", "unseen")):
        costs = runs[runs["part"] == part].pivot_table("objective", "instance", "changes")
        if {"{}", name_of(chosen)} <= set(costs):
            change = 100 * (costs[name_of(chosen)] / costs["{}"] - 1)
            spread = {"change in cost (%)": change.mean(), "standard error": change.sem()}
            counts = {"better on": (change < -1e-9).sum(), "worse on": (change > 1e-9).sum()}
            rows.append({"instances": words, **spread, **counts})
    return {
        "steps": Table(
            "Each parameter in turn. A gap is the mean excess over the best plans of that step.",
            pd.DataFrame(steps),
        ),
        "verdict": Table(
            "The tuned settings against the paper preset. Only unseen instances are a fair test.",
            pd.DataFrame(rows).round(2),
        ),
    }


def files(results: Results) -> dict[str, bytes]:
    """The outcome, as a file that `solve` takes as its preset. A failed run leaves none."""
    protocol = results.protocol
    if results.has_failures or tables(protocol, results.runs)["verdict"].frame.empty:
        return {}
    tuned = protocol["paper"] | outcome(protocol, results.runs)[0]
    if results.is_quick:  # the short runs were the sample's, and no finding
        tuned |= {name: getattr(Settings(), name) for name in QUICK["paper"]}
    return {"search.toml": search_toml("paper", tuned).encode()}
