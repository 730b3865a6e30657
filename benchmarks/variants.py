"""The default search beside PyVRP on the classic variants. It needs `pip install ".[peers]"`.

python benchmarks/variants.py FOLDER --seconds 1 10 60
python benchmarks/variants.py --seconds 10      on fresh instances, against the best of all runs

FOLDER has a folder of *.vrp files for each family, and a best_known.csv of family, instance and
objective. PyVRP reads the files itself, with its default settings and its benchmarks' rounding.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from bench import ROOT, RUNS, SEEDS, Row, best_known, measure, parser, publish
from fresh_variants import write_all
from matplotlib.figure import Figure

import mppdp

# PyVRP counts in whole numbers: its name for each family's rounding, and what that multiplies by.
ROUNDING = {
    **dict.fromkeys(["CVRP", "VRPB"], ("round", 1)),
    **dict.fromkeys(["VRPTW", "PCVRPTW", "MTVRPTWR"], ("dimacs", 10)),
    **dict.fromkeys(["HFVRP", "Golden"], ("exact", 100_000)),
    "MDVRPTW": ("exact", 1_000),
}


def ours(file: str, seconds: float, seed: int) -> Row:
    """One run. A plan that leaves out a customer who must be served pays a vast penalty."""
    result = mppdp.solve(mppdp.read(file), seed=seed, time_limit=seconds, progress=False)
    return {"cost": result.objective}


def theirs(file: str, limits: list[float], seed: int) -> Row:
    """PyVRP's course does not depend on its limit, so one run gives its cost at each of them."""
    import pyvrp

    rounding, scale = ROUNDING[Path(file).parent.name]
    data, costs = pyvrp.read(file, rounding), {}
    began = time.perf_counter()

    def stop(best: float) -> bool:
        spent = time.perf_counter() - began
        costs.update({limit: best / scale for limit in limits if limit <= spent} | costs)
        return spent >= max(limits)

    pyvrp.solve(data, stop, seed=seed, collect_stats=False)
    return {"costs": [costs[limit] for limit in limits]}


def instances(folder: Path | None) -> pd.DataFrame:
    """The family and file of each. Those in a folder have their best known `objective` too."""
    if folder is None:
        files = write_all(RUNS / "fresh")
        return pd.DataFrame({"family": file.parent.name, "file": str(file)} for file in files)
    known = pd.DataFrame(best_known(folder).values())
    known["file"] = [str(folder / k.family / f"{k.instance}.vrp") for k in known.itertuples()]
    return known


def table(gaps: pd.DataFrame) -> Iterator[list[object]]:
    """The mean gap of each family, and of all instances together."""
    means = gaps.pivot_table("gap", "family", ["seconds", "solver"], sort=False).sort_index(axis=1)
    means.loc["**All**"] = gaps.groupby(["seconds", "solver"])["gap"].mean()
    counts = gaps.groupby("family")["file"].nunique()
    yield ["Family", "Instances", *(f"{solver}, {seconds:g} s" for seconds, solver in means)]
    for family, row in means.iterrows():
        yield [family, counts.get(family, counts.sum()), *(f"{gap:.2%}" for gap in row)]


def figure(gaps: pd.DataFrame) -> Figure:
    """Gap against time, for each family."""
    drawn = Figure(figsize=(10, 5), layout="constrained")
    families = gaps.groupby("family", sort=False)
    for ax, (family, own) in zip(drawn.subplots(2, 4, sharex=True).flat, families, strict=False):
        means = 100 * own.pivot_table("gap", "seconds", "solver")
        means.plot(ax=ax, style=["s--", "o-"], logx=True, title=family, legend=False, xlabel="")
        ax.set_xticks(means.index, [f"{seconds:g}" for seconds in means.index])
        ax.set_ylim(bottom=0)
    drawn.supxlabel("time limit (s)")
    drawn.supylabel("mean gap to the best known cost (%)")
    drawn.legend(means.columns, loc="outside upper center", ncols=2)
    return drawn


if __name__ == "__main__":
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("folder", type=Path, nargs="?")
    flags.add_argument("--seconds", type=float, nargs="+", default=[1.0, 10.0, 60.0])
    options = flags.parse_args()
    known = instances(options.folder)
    runs, limits = [{"file": f, "seed": s} for s in SEEDS for f in known["file"]], options.seconds
    own = measure(ours, [run | {"seconds": limit} for limit in limits for run in runs], options)
    peer = measure(theirs, [run | {"limits": limits} for run in runs], options)
    peer = peer.explode(["limits", "costs"]).rename(columns={"limits": "seconds", "costs": "cost"})
    gaps = pd.concat([own.assign(solver="mppdp"), peer.assign(solver="PyVRP")]).merge(known)
    gaps = gaps.astype({"seconds": float, "cost": float})
    best = gaps.get("objective", gaps.groupby("file")["cost"].transform("min")).astype(float)
    gaps["gap"] = (gaps["cost"] / best - 1).clip(upper=1)  # as for no feasible plan
    publish("variants" if options.folder else "fresh variants", table(gaps), options)
    if options.folder:
        folder = ROOT / "book" / "pictures" if options.write else RUNS
        figure(gaps).savefig(folder / "variants.png", dpi=100)
