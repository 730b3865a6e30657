"""The paper's Table 5 on its own terms: only the requests, the depots and the windows vary.

The suite, the limits and the rule for each verdict were written down before the first run.
The runs are made as in `table5.py`, whose harder suite adds two kinds of window.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from mppdp.experiments import table5
from mppdp.experiments.journal import Key
from mppdp.experiments.protocol import Protocol
from mppdp.experiments.runner import Job, Options, Runner
from mppdp.experiments.table5 import (
    PAPERS_COUNT,
    PAPERS_WINDOWS,
    SEARCHES,
    always,
    by_size,
    percent,
    sometimes,
)
from mppdp.experiments.tables import Table
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

SECTIONS = ("table5_paper", "paper", "default")
QUICK = {"table5_paper": {"milp_time_limit": 3.0}}
SAMPLE = "the 18 problems of 6 and 12 requests"
SAMPLE_SIZES = (6, 12)

# The paper names no sizes. Its text needs some on both sides of 20 requests, and below the 40 of
# its tuning. Thirteen sizes make 117 problems, and the last is a second draw at 20.
SUITE = (*product(range(4, 29, 2), PAPERS_WINDOWS, (1, 2, 3)), (20, "tight", 2))
PATTERN = "distributed"

MOST_UNPROVEN = 6
CROSSOVER = range(15, 26)  # "approximately 20 requests", give or take a quarter
EARLY = 300  # iterations; the paper says "a couple of hundred"
STRAIGHT = 0.25  # a time is linear if a fitted line comes this close to each size's mean

Verdict = tuple[str, bool]
"""What we found, and whether the statement holds."""


def _as_table5(protocol: Protocol) -> Protocol:
    return protocol | {"table5": protocol["table5_paper"]}


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """A problem of the suite."""
    return table5.instance_of(_as_table5(protocol), key)


def work(protocol: Protocol, key: Key, start: Solution | None) -> Result:
    """One run."""
    return table5.work(_as_table5(protocol), key, start)


def prepare(protocol: Protocol, options: Options) -> None:
    """Compile the exact method's pricing, and refuse a solver that is not there."""
    table5.prepare(_as_table5(protocol), options)


def carry_out(protocol: Protocol, runner: Runner, options: Options) -> None:
    """Make every run."""
    jobs = [
        Job(work, protocol, key | {"pattern": PATTERN})
        for key in table5.keys(SUITE, protocol["table5_paper"], options.presets)
        if not options.quick or key["requests"] in SAMPLE_SIZES
    ]
    runner.expect(len(jobs))
    runner.run(jobs)


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries."""
    own = protocol["table5_paper"]
    runs = table5.against_exact(runs)
    solver = f"the solver {own['solver']}"
    columns = (
        f"The exact value is the cost of the plan that branch and price finds on {solver}, "
        f"in at most {own['time_limit']:g} s. It is 'proven' if a bound is within "
        f"{own['gap']:.1%} of it. Each problem has {own['runs']} runs of the search. Their "
        "'deviation' is how much more they cost than the exact value, and 'where proven' is "
        "the same on the proven problems alone. 'best at' is the iteration that found their best "
        "plan. These and the times are means. 'always' counts the problems on which every run "
        "reached the exact value or beat it."
    )
    return {
        "table5": Table(
            f"Table 5, with our reading of the paper's search. {columns}",
            pd.DataFrame(_rows(runs, "paper", own["runs"])),
        ),
        "default": Table(
            f"Table 5, with our default search. {columns}",
            pd.DataFrame(_rows(runs, "default", own["runs"])),
        ),
        "claims": Table(
            f"The paper's statements on its Table 5. It gave CPLEX 3,600 s on its MILP. We give "
            f"{solver} {own['milp_time_limit']:g} s on that MILP, and "
            f"{own['time_limit']:g} s for branch and price.",
            pd.DataFrame(_claims(runs, own["runs"])),
        ),
        "milp": Table(
            f"The paper's MILP by itself, for at most {own['milp_time_limit']:g} s on "
            f"{solver}. The time and the gap to its own bound are means.",
            pd.DataFrame(_milp_rows(runs)),
        ),
        "counts": Table(
            "The problems on which every run reaches the exact value, and on which some run does. "
            "An unproven value is easy to beat, so the last column asks instead whether every run "
            f"is within {own['gap']:.1%} of the cheapest plan that any method found.",
            pd.DataFrame(_counts(runs, own)),
        ),
        "problems": Table(
            "Each problem's exact value, and the model and solver that gave it.", _problems(runs)
        ),
    }


def _of(runs: pd.DataFrame, method: str) -> pd.DataFrame:
    return runs[runs["method"] == method]


def _gaps(runs: pd.DataFrame) -> "pd.Series[float]":
    return 1 - runs["bound"] / runs["objective"]


def _rows(runs: pd.DataFrame, preset: str, each: int) -> Iterator[dict[str, object]]:
    for requests, part in by_size(runs):
        exact, search = _of(part, "exact"), _of(part, preset)
        if len(search):
            yield {
                "requests": requests,
                "problems": len(exact),
                "proven": exact["is_proven"].sum(),
                "exact (s)": round(exact["seconds"].mean(), 2),
                "search (s)": round(search["seconds"].mean(), 2),
                "deviation (%)": percent(search["deviation"].mean()),
                "where proven (%)": percent(search[search["is_proven"]]["deviation"].mean()),
                "always": always(search, each),
                "best at": round(search["best_iteration"].mean()),
            }


def _milp_rows(runs: pd.DataFrame) -> Iterator[dict[str, object]]:
    for requests, milp in by_size(_of(runs, "milp")):
        if len(milp):
            yield {
                "requests": requests,
                "problems": len(milp),
                "proven": (milp["status"] == "optimal").sum(),
                "seconds": round(milp["seconds"].mean(), 2),
                "gap (%)": percent(_gaps(milp).mean()),
                "serves nobody": (milp["platforms"] == 0).sum(),
            }


def _counts(runs: pd.DataFrame, own: Key) -> Iterator[dict[str, object]]:
    cheapest = runs.groupby("problem")["objective"].transform("min")
    runs = runs.assign(excess=runs["objective"] / cheapest - 1)
    groups = {"proven": runs[runs["is_proven"]], "unproven": runs[~runs["is_proven"]], "all": runs}
    for search, (name, group) in product(SEARCHES, groups.items()):
        if len(part := _of(group, search)):
            near = always(part.assign(deviation=part["excess"]), own["runs"], own["gap"])
            yield {
                "search": search,
                "exact value": name,
                "problems": part["problem"].nunique(),
                "always": always(part, own["runs"]),
                "some run": sometimes(part),
                "always near the cheapest": near,
            }


def _problems(runs: pd.DataFrame) -> pd.DataFrame:
    exact = _of(runs, "exact").sort_values("problem", ignore_index=True)
    exact = exact.assign(model="branch and price", gap=_gaps(exact).map(percent))
    columns = ["problem", "requests", "windows", "depots", "model", "solver", "status"]
    figures = exact[["objective", "bound", "gap", "seconds"]].round(2)
    return exact[columns].join(figures.rename(columns={"gap": "gap (%)"}))


def _claims(runs: pd.DataFrame, each: int) -> Iterator[dict[str, str]]:
    for claim, stated, judge in _statements(runs, each):
        row = {"claim": claim, "stated": stated}
        for preset, search in table5.presets_in(runs):
            found, holds = judge(search)
            row |= {f"{preset} preset": found, f"holds, {preset}": "yes" if holds else "no"}
        yield row


def _statements(
    runs: pd.DataFrame, each: int
) -> list[tuple[str, str, Callable[[pd.DataFrame], Verdict]]]:
    """Each of the paper's statements, its figure, and how a search's runs are judged by it."""
    exact, milp = _of(runs, "exact"), _of(runs, "milp")

    def at_least(least: int, count: int) -> Verdict:
        return f"{count} of {len(exact)}", count >= least

    def early(search: pd.DataFrame) -> Verdict:
        count = (search.groupby("problem")["best_iteration"].mean() <= EARLY).sum()
        return at_least(len(exact) // 2 + 1, count)

    return [
        ("Some run reaches the exact value", "all", lambda s: at_least(len(exact), sometimes(s))),
        ("Every run does", "116 of 118", lambda s: at_least(PAPERS_COUNT, always(s, each))),
        ("Unproven by the MILP", "6", lambda _: _unproven(milp)),
        ("Unproven by branch and price", "6", lambda _: _unproven(exact)),
        ("Quicker than the MILP", "from about 20", lambda s: _crossover(s, milp)),
        ("Quicker than branch and price", "from about 20", lambda s: _crossover(s, exact)),
        (f"Best plan within {EARLY} iterations", "most", early),
        ("Time is not linear in requests", "not linear", _not_linear),
    ]


def _unproven(solver: pd.DataFrame) -> Verdict:
    count = (solver["status"] != "optimal").sum()
    return f"{count} of {len(solver)}", count <= MOST_UNPROVEN


def _mean_seconds(runs: pd.DataFrame) -> "pd.Series[float]":
    return runs.groupby("requests")["seconds"].mean()


def _crossover(search: pd.DataFrame, solver: pd.DataFrame) -> Verdict:
    """The size from which on the search's mean time is the shorter at every size."""
    lead = (_mean_seconds(solver) - _mean_seconds(search)).dropna()
    ahead = [size for size in lead.index if (lead.loc[size:] > 0).all()]
    return (f"from {ahead[0]}", ahead[0] in CROSSOVER) if ahead else ("never", False)


def _not_linear(search: pd.DataFrame) -> Verdict:
    """How far the mean time of some size is from the least-squares line through them all."""
    seconds = _mean_seconds(search)
    if len(seconds) < 3:
        return "too few sizes", False
    line = np.polyval(np.polyfit(seconds.index, seconds, 1), seconds.index)
    off = np.abs(line / seconds.to_numpy() - 1).max()
    return f"{off:.0%} off a line", off > STRAIGHT
