"""The validation of the search against exact solutions, on a harder suite than the paper's.

It adds two kinds of window to the paper's three, and varies the pattern of demand too.
`table5_paper.py` makes its runs in the same way, on a suite that keeps to the paper's terms.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import pandas as pd

from mppdp.exact.branch_and_price import pricing
from mppdp.exact.solvers.choice import with_solver
from mppdp.experiments.demand import PATTERNS, generate
from mppdp.experiments.journal import Key
from mppdp.experiments.protocol import PRESETS, Protocol, changed
from mppdp.experiments.runner import Job, Options, Runner
from mppdp.experiments.tables import Table
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution
from mppdp.solving import solve

SECTIONS = ("table5", "paper", "default")
QUICK = {"table5": {"runs": 2, "time_limit": 10.0, "milp_time_limit": 3.0, "milp_requests": 4}}
SAMPLE = "12 of the 118 problems (4, 8, 16 and 24 requests, narrow windows), with 2 runs each"

SUITE = (  # requests, windows and depots; "none" and "tight" leave the pickups open
    *product((4, 6, 8), ("none", "peak", "tight", "narrow"), (1, 2, 3)),
    *product((10, 12), ("none", "peak", "tight", "narrow"), (1, 2)),
    *product((14, 16, 18, 20), ("tight", "narrow", "hour"), (1, 2, 3)),
    *product((22, 24, 26, 28, 30), ("narrow", "hour"), (1, 2, 3)),
)
PAPERS_WINDOWS = ("none", "peak", "tight")  # the other two kinds are our own
DROPPING = "paper, dropping"  # the paper preset in the other reading of the penalty
SEARCHES = ("paper", DROPPING, "default")
PAPERS_COUNT = 116
SAME = 1e-9  # a smaller deviation is rounding


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """A problem of the suite. It has one service depot, and its depots take swaps too."""
    own = protocol["table5"]
    number = key["problem"]
    requests = key["requests"]
    platforms = math.ceil(requests / own["requests_per_platform"]) + 1
    small = changed(protocol, model={"max_visits": own["max_visits"], "platforms": platforms})
    pattern = key.get("pattern", PATTERNS[(number + number // 3) % 3])
    seed = [own["seed"], number]
    return generate(small, pattern, key["windows"], requests, key["depots"], 1, seed)


def work(protocol: Protocol, key: Key, _: Solution | None) -> Result:
    """One run. The exact side gets no help from the search that it is to judge."""
    instance, own, method = instance_of(protocol, key), protocol["table5"], key["method"]
    if method == DROPPING:
        method, protocol = "paper", changed(protocol, paper={"drop_unprofitable": 1})
    if method in PRESETS:
        options = {"settings": protocol[method], "seed": key["seed"], "progress": False}
        return solve(instance, preset=method, **options)
    options = {"solver": own["solver"], "gap": own["gap"]}
    if method == "milp":
        return solve(instance, "milp", time_limit=own["milp_time_limit"], **options)
    return solve(instance, "exact", time_limit=own["time_limit"], alns_start=False, **options)


def prepare(protocol: Protocol, options: Options) -> None:
    """Compile the exact method's pricing, and refuse a solver that is not there."""
    if options.scheduler is None:  # a cluster has its own
        with_solver(protocol["table5"]["solver"], lambda _: pricing.warm_up())


def carry_out(protocol: Protocol, runner: Runner, options: Options) -> None:
    """Make every run."""
    jobs = [
        Job(work, protocol, key)
        for key in keys(SUITE, protocol["table5"], options.presets)
        if not options.quick or (key["windows"] == "narrow" and key["requests"] in (4, 8, 16, 24))
    ]
    runner.expect(len(jobs))
    runner.run(jobs)


def keys(suite: Sequence[tuple[int, str, int]], own: Key, presets: Sequence[str]) -> Iterator[Key]:
    """Every run on a suite."""
    searches = [*presets, *[DROPPING] * ("paper" in presets)]
    for number, (requests, windows, depots) in enumerate(suite, start=1):
        problem = {"problem": number, "requests": requests, "windows": windows, "depots": depots}
        runs = [("exact", 0), *product(searches, range(own["runs"]))]
        runs += [("milp", 0)] * (requests <= own["milp_requests"])
        yield from (problem | {"method": method, "seed": seed} for method, seed in runs)


def against_exact(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, each with its deviation from the exact value, and whether that value is proven."""
    exact = runs[runs["method"] == "exact"].set_index("problem")
    runs = runs[runs["problem"].isin(exact.index)]
    return runs.assign(
        deviation=runs["objective"] / runs["problem"].map(exact["objective"]) - 1,
        is_proven=runs["problem"].map(exact["status"]) == "optimal",
    )


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries."""
    own = protocol["table5"]
    runs = against_exact(runs)
    exact = runs[runs["method"] == "exact"].set_index("problem")
    sizes = by_size(runs)
    limits = f"a gap of {own['gap']:.1%} and {own['time_limit']:g} s on {own['solver']}"
    return {
        "table5": Table(
            f"The harder suite. The exact method, with {limits}, against {own['runs']} runs of "
            "each preset. Times, deviations and iterations are means; 'always' counts the problems "
            "on which every run reached the exact value or beat it.",
            pd.DataFrame({"requests": n, **_row(part, own["runs"])} for n, part in sizes),
        ),
        "readings": Table(
            f"The problems on which all {own['runs']} runs reach the exact value, or come within "
            f"{own['gap']:.1%} of it, and on which some run reaches it. A miss is of the fleet if "
            f"the run has other platforms or unserved requests than the exact plan. '{DROPPING}' "
            "is the paper preset with drop_unprofitable = 1.",
            pd.DataFrame(_readings(runs, exact, own)),
        ),
        "milp": Table(
            f"The paper's own model, with {own['milp_time_limit']:g} s, against the paper preset. "
            "A run that was cut short counts with its limit.",
            pd.DataFrame(row for n, part in sizes[:-1] for row in _milp_row(n, part)),
        ),
        "claims": Table(
            f"The claim holds if at least {PAPERS_COUNT} of 118 problems do.",
            pd.DataFrame([_claim(runs, own["runs"])]),
        ),
    }


def presets_in(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each preset that has runs, with them."""
    return [(p, own) for p in PRESETS if len(own := runs[runs["method"] == p])]


def always(runs: pd.DataFrame, each: int, margin: float = 0) -> int:
    """The problems on which each run reaches the exact value. A failed run counts as a miss."""
    hits = (runs["deviation"] <= margin + SAME).groupby(runs["problem"]).sum()
    return int((hits == each).sum())


def sometimes(runs: pd.DataFrame) -> int:
    """The problems on which some run reaches the exact value."""
    return runs[runs["deviation"] <= SAME]["problem"].nunique()


def by_size(runs: pd.DataFrame) -> list[tuple[object, pd.DataFrame]]:
    """The runs of each row of a table: of each number of requests, and then all."""
    return [*runs.groupby("requests"), ("all", runs)]


def percent(share: float) -> float:
    """Rounded for a table, and never -0.0."""
    return round(100 * share, 2) + 0.0


def _readings(runs: pd.DataFrame, exact: pd.DataFrame, own: Key) -> Iterator[dict[str, object]]:
    is_papers = runs["windows"].isin(PAPERS_WINDOWS)
    fleet = ["platforms", "unserved"]
    groups = {"the paper's": runs[is_papers], "ours": runs[~is_papers], "all": runs}
    for search, (windows, group) in product(SEARCHES, groups.items()):
        if len(part := group[group["method"] == search]):
            missed = part[part["deviation"] > SAME]
            is_other = missed[fleet].to_numpy() != exact.loc[missed["problem"], fleet].to_numpy()
            yield {
                "search": search,
                "windows": windows,
                "problems": part["problem"].nunique(),
                "always": always(part, own["runs"]),
                f"always within {own['gap']:.1%}": always(part, own["runs"], own["gap"]),
                "some run": sometimes(part),
                "runs that miss": len(missed),
                "of the fleet": is_other.any(axis=1).sum(),
            }


def _row(runs: pd.DataFrame, each: int) -> dict[str, float]:
    exact = runs[runs["method"] == "exact"]
    row: dict[str, float] = {"problems": len(exact), "proven": (exact["status"] == "optimal").sum()}
    row["exact (s)"] = round(exact["seconds"].mean(), 2)
    for preset, own in presets_in(runs):
        row[f"{preset} (s)"] = round(own["seconds"].mean(), 2)
        row[f"{preset} deviation (%)"] = percent(own["deviation"].mean())
        row[f"{preset} always"] = always(own, each)
        row[f"{preset} best at"] = round(own["best_iteration"].mean())
    return row


def _milp_row(requests: object, runs: pd.DataFrame) -> Iterator[dict[str, object]]:
    milp = runs[runs["method"] == "milp"].set_index("problem")
    if len(milp):
        search = runs[runs["method"] == "paper"].groupby("problem")["seconds"].mean()
        yield {
            "requests": requests,
            "problems": len(milp),
            "proven": (milp["status"] == "optimal").sum(),
            "milp (s)": round(milp["seconds"].mean(), 2),
            "paper preset (s)": round(search.mean(), 2),
            "search quicker on": (search.reindex(milp.index) < milp["seconds"]).sum(),
        }


def _claim(runs: pd.DataFrame, each: int) -> dict[str, str]:
    row = {"claim": "Problems on which every run reaches the exact value", "stated": "116 of 118"}
    for preset, own in presets_in(runs):
        count = always(own, each)
        problems = runs["problem"].nunique()
        row[f"{preset} preset"] = f"{count} of {problems}"
        verdict = "yes" if count >= PAPERS_COUNT else "no"
        row[f"holds, {preset}"] = verdict if problems == len(SUITE) else "not judged"
    return row
