"""Dial-a-ride and Ropke & Cordeau's instances against their published values, by search and proof.

python benchmarks/proofs.py FOLDER      it holds dial-a-ride/ and ropke-cordeau/, each with *.txt
                                        files and a best_known.csv of instance,objective
"""

from pathlib import Path

from bench import SEEDS, Row, best_known, measure, parser, publish

import mppdp

SEARCH_SECONDS, PROOF_SECONDS, GAP = 10, 60, 1e-6


def searched(file: str, seed: int) -> Row:
    """One run of the default search."""
    result = mppdp.solve(mppdp.read(file), seed=seed, time_limit=SEARCH_SECONDS, progress=False)
    return {"cost": result.objective}


def proven(file: str) -> Row:
    """One run of "exact"."""
    options = {"solver": "highs", "gap": GAP, "time_limit": PROOF_SECONDS}
    result = mppdp.solve(mppdp.read(file), "exact", **options)
    figures = {"cost": result.objective, "bound": result.bound, "seconds": result.runtime}
    return figures | {"is_proven": result.status == "optimal"}


if __name__ == "__main__":
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("folder", type=Path)
    options = flags.parse_args()
    for family in ("dial-a-ride", "ropke-cordeau"):
        known = best_known(options.folder / family)
        files = [str(options.folder / family / f"{name}.txt") for name in known]
        proofs = measure(proven, [{"file": file} for file in files], options)
        proofs["published"] = [float(row["objective"]) for row in known.values()]
        rows = [["Instance", "Published", "Plan of exact", "Its bound", "Proven in (s)"]]
        for name, p in zip(known, proofs.itertuples(), strict=True):
            costs = (f"{cost:,.2f}" for cost in (p.published, p.cost, p.bound))
            rows.append([name, *costs, f"{p.seconds:.1f}" if p.is_proven else "not proven"])
        rows.append(["**All**", "", "", "", f"{proofs['is_proven'].sum()} of {len(known)}"])
        if family == "dial-a-ride":
            jobs = [{"file": file, "seed": seed} for file in files for seed in SEEDS]
            costs = measure(searched, jobs, options)["cost"].to_numpy().reshape(-1, len(SEEDS))
            excess = costs / proofs[["published"]].to_numpy() - 1
            rows[0].append(f"Search, {SEARCH_SECONDS} s")
            for row, own in zip(rows[1:], [*excess, excess], strict=True):
                mean, worst = (round(x, 4) + 0.0 for x in (own.mean(), own.max()))
                row.append(f"{mean:+.2%} ({worst:+.2%})")
            print(f"The search's lowest: {(costs - proofs[['published']].to_numpy()).min():+.4f}")
        publish(family, rows, options)
