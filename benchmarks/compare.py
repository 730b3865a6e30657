"""The default search beside OR-Tools, PyVRP and VROOM, on each instance in a folder.

python benchmarks/compare.py data/cases/large --seconds 10 1 --ortools-seconds 30
python benchmarks/compare.py FOLDER          Li & Lim or Sartori & Buriol files, named *.txt

The folder's expected.csv or best_known.csv, if it has one, gives the values to measure against.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from bench import SEEDS, Row, best_known, measure, parser, publish
from peers import PEERS

import mppdp


def comparison(file: str, solver: str, seconds: float, seed: int) -> Row:
    """One run, priced by the checker."""
    instance = mppdp.read(file)
    if solver == "mppdp":
        result = mppdp.solve(instance, seed=seed, time_limit=seconds, progress=False)
        report, overrun = result.report, result.runtime / seconds - 1
    elif instance.service_depots and solver != "OR-Tools":
        return {"case": Path(file).stem, "flaw": "no swaps"}
    else:
        report, overrun = mppdp.check(instance, PEERS[solver](instance, seconds, seed)), None
    left_out = f"{len(report.unserved)} unserved" if report.unserved else ""
    figures = {"cost": report.objective, "platforms": report.platforms, "km": report.km}
    flaw = left_out if report.feasible else "infeasible"
    return {"case": Path(file).stem, "flaw": flaw, "overrun": overrun, **figures}


def by_cost(runs: pd.DataFrame, known: dict[str, Row]) -> Iterator[list[str]]:
    """The mean excess over the folder's cost, or else any run's least; in brackets our worst."""
    found = runs.groupby("case")["cost"].min()
    best = pd.Series({c: float(known.get(c, {}).get("objective", found[c])) for c in found.index})
    runs = runs.assign(excess=(runs["cost"] / runs["case"].map(best) - 1).round(6) + 0.0)
    yield ["Case", "Reference", *runs["column"].unique()]
    for case, group in [*runs.groupby("case"), ("**Mean**", runs)]:
        cells = [case, f"{best[case]:.2f}" if case in best else ""]
        for _, own in group.groupby("column", sort=False):
            worst = f" ({own['excess'].max():+.2%})" * (own["solver"].iloc[0] == "mppdp")
            mean = own["excess"].mean()
            cells.append(own["flaw"].iloc[0] if pd.isna(mean) else f"{mean:+.2%}{worst}")
        yield cells


def by_fleet(runs: pd.DataFrame, known: dict[str, Row]) -> Iterator[list[str]]:
    """Mean vehicles / mean distance. A second total counts Li & Lim's instances alone."""
    yield ["Instance", "Best known", *runs["column"].unique()]
    for case, group in runs.groupby("case", sort=False):
        best = known.get(case)
        cells = [case, f"{best['vehicles']} / {float(best['distance']):.1f}" if best else ""]
        for _, own in group.groupby("column", sort=False):
            flaw = f" ({own['flaw'].max()})" if own["flaw"].max() else ""
            cells.append(f"{round(own['platforms'].mean(), 1):g} / {own['km'].mean():.1f}{flaw}")
        yield cells
    for title, part in (("in all", runs), ("on Li & Lim", runs[runs["case"].str.match("l[cr]")])):
        fleets = part.groupby(["column", "case"], sort=False)["platforms"].mean()
        totals = fleets.groupby("column", sort=False).sum()
        best = sum(int(known[case]["vehicles"]) for case in set(part["case"]) & set(known))
        yield [f"**Vehicles {title}**", f"{best or ''}", *(f"{round(t, 1):g}" for t in totals)]
    if known:
        best = pd.DataFrame(known).T.loc[runs["case"], ["vehicles", "distance"]].astype(float)
        excess = (runs["km"] / best["distance"].to_numpy() - 1).where(
            runs["platforms"] == best["vehicles"].to_numpy()
        )
        means = excess.groupby(runs["column"], sort=False).mean()
        yield ["**Distance, at the best known fleet**", "", *(f"{mean:+.2%}" for mean in means)]


def main() -> None:
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("folder", type=Path)
    flags.add_argument("--seconds", type=float, nargs="+", default=[10], help="peers get the first")
    flags.add_argument("--ortools-seconds", type=float, help="a limit of its own for OR-Tools")
    flags.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    flags.add_argument("--table", help="its name in the manual (default: the folder's)")
    flags.add_argument("--seeds", type=int, default=len(SEEDS), help="how many of ours")
    flags.add_argument("--only", default="*", help="a pattern for the files' names, such as 'l*'")
    options = flags.parse_args()
    files = sorted(p for p in options.folder.glob(options.only) if p.suffix in (".json", ".txt"))
    if not files:
        flags.error(f"{options.folder} holds no *.json or *.txt files")
    entrants = [
        ("mppdp", seconds, seed) for seconds in options.seconds for seed in range(options.seeds)
    ]
    for peer in options.peers:
        seconds = (peer == "OR-Tools" and options.ortools_seconds) or options.seconds[0]
        entrants.append((peer, seconds, 0))
    jobs = [
        {"file": str(file), "solver": solver, "seconds": float(seconds), "seed": seed}
        for solver, seconds, seed in entrants
        for file in files
    ]
    runs = measure(comparison, jobs, options)
    runs["column"] = runs["solver"] + runs["seconds"].map(", {:g} s".format)
    table = by_fleet if files[0].suffix == ".txt" else by_cost
    publish(options.table or options.folder.name, table(runs, best_known(options.folder)), options)
    print(f"Our longest overrun of the time limit: {runs['overrun'].max():.1%}")


if __name__ == "__main__":
    main()
