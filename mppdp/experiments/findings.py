"""The tables of the scenario study."""

from collections.abc import Iterator

import pandas as pd

from mppdp.experiments.claims import RULES, fleets, judged, percent
from mppdp.experiments.protocol import Protocol
from mppdp.experiments.scenarios import VARIED
from mppdp.experiments.tables import Table

MEANS = ["objective", "platforms", "modules", "swaps", "unserved", "km", "duration_min", "seconds"]
Rows = Iterator[dict[str, object]]


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries. A side study that was not run has none."""
    own, main = protocol["scenarios"], runs[runs["part"] == "main"]
    scenarios = main.groupby(["preset", "pattern", "windows", "service_depots"])
    pair = f"Tight windows, from 0 to {own['side_service_depots']} service depots"
    return {
        "scenarios": Table(
            f"Means of {own['runs']} runs of each scenario.",
            scenarios[[*MEANS, "iterations", "best_iteration"]].mean().round(2).reset_index(),
        ),
        "claims": Table(
            "From the conventional to the multi-purpose fleet, with tight windows unless a row "
            f"says otherwise: mean ± standard deviation over the seeds. {RULES}",
            pd.DataFrame(judged(runs)),
        ),
        "control": Table(
            "The change in cost (%) from the mean conventional run. The control starts from the "
            "same best plan as the multi-purpose runs and searches as long, but cannot swap. The "
            "last column is the change from the control, which is what swapping itself brings.",
            pd.DataFrame(_control(runs)),
        ),
        "best": Table(
            "With tight windows, the cheapest plan of each fleet that any run found, and how far "
            "the main study's mean run of each preset is above it (%).",
            pd.DataFrame(_best(runs)),
        ),
        "samples": Table(
            f"{pair}: the change in cost (%) over {own['samples']} other draws of the demand, from "
            f"the best of {own['side_runs']} conventional runs to the best multi-purpose run.",
            pd.DataFrame(_samples(runs[runs["part"] == "sample"])),
        ),
        "sensitivity": Table(
            f"{pair}, with one assumed value changed: means over the three patterns of the best of "
            f"{own['side_runs']} runs of the default preset. Prices follow capacity and swap time.",
            pd.DataFrame(_sensitivity(protocol, runs)),
        ),
    }


def _control(runs: pd.DataFrame) -> Rows:
    for (preset, windows), control in runs[runs["part"] == "control"].groupby(
        ["preset", "windows"]
    ):
        conventional, multi_purpose = fleets(runs[runs["preset"] == preset], str(windows))
        yield {
            "preset": preset,
            "windows": windows,
            "multi-purpose": round(percent(conventional, multi_purpose), 1),
            "control": round(percent(conventional, control), 1),
            "swapping alone": round(percent(control, multi_purpose), 1),
        }


def _best(runs: pd.DataFrame) -> Rows:
    runs = runs.query("windows == 'tight' and part in ['main', 'control', 'fleet-first']")
    for (pattern, swaps), own in runs.groupby(["pattern", runs["service_depots"] > 0]):
        best = own.nsmallest(1, "objective")
        presets = own[own["part"] == "main"].groupby("preset")
        yield {
            "pattern": pattern,
            "fleet": "multi-purpose" if swaps else "conventional",
            "cost": round(best["objective"].item()),
            **{column: best[column].item() for column in ("platforms", "modules", "unserved")},
            **{f"{preset} (%)": round(percent(best, main), 1) for preset, main in presets},
        }


def _best_pair(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The best conventional and the best multi-purpose run on each pattern."""
    best = runs.loc[runs.groupby(["pattern", "service_depots"])["objective"].idxmin()]
    return best[best["service_depots"] == 0], best[best["service_depots"] > 0]


def _samples(runs: pd.DataFrame) -> Rows:
    for (preset, pattern), own in runs.groupby(["preset", "pattern"]):
        changes = pd.Series([percent(*_best_pair(one)) for _, one in own.groupby("sample")])
        spread = changes.agg(["mean", "std", "min", "max"]).round(1) + 0.0
        names = "mean", "standard deviation", "largest saving", "smallest saving"
        yield {"preset": preset, "pattern": pattern, **dict(zip(names, spread, strict=True))}


def _sensitivity(protocol: Protocol, runs: pd.DataFrame) -> Rows:
    own, varied = protocol["scenarios"], runs[runs["part"] == "sensitivity"]
    usual = runs.query("part == 'main' and preset == 'default' and windows == 'tight'")
    usual = usual[usual["service_depots"].isin(varied["service_depots"])]
    cases = [("none", usual[usual["seed"] < own["side_runs"]])]
    for name in VARIED:
        for value, part in varied[varied["varied"] == name].groupby("value"):
            cases.append((f"{name}: {protocol['model'][name]:g} to {value:g}", part))
    for words, part in cases if len(varied) else ():
        before, after = _best_pair(part)
        yield {
            "changed": words,
            "cost (%)": round(percent(before, after), 1),
            "conventional platforms": round(before["platforms"].mean(), 1),
            "multi-purpose platforms": round(after["platforms"].mean(), 1),
            "swaps": round(after["swaps"].mean(), 1),
        }
