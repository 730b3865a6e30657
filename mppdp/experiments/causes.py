"""The paper's claims over many draws of the demand, and tests of why some do not hold.

A case is our city with a few values changed. All cases have the same draws. They were chosen after
the first results were known, so they explain, and confirm nothing.
"""

import json
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import pandas as pd

from mppdp.experiments import claims
from mppdp.experiments.demand import PATTERNS, generate
from mppdp.experiments.journal import Key, name_of
from mppdp.experiments.protocol import Protocol, changed, fitted
from mppdp.experiments.runner import Options, Runner, conventional_first, search
from mppdp.experiments.scenarios import WINDOWS
from mppdp.experiments.tables import Table, half_width, scipy_stats
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

SECTIONS = ("causes", "paper", "default")
QUICK = {
    "causes": {"draws": 2, "requests": 20},
    "paper": {"min_iterations": 200, "max_iterations": 200},
    "default": {"min_iterations": 1_000, "max_iterations": 1_000},
}
SAMPLE = "2 draws of 20 requests, with short runs"

FITTED_TO = ("Platforms", "Distance", "Cost with no windows")
CHANGED = {
    "objective": "cost",
    "platforms": "platforms",
    "km": "distance",
    "duration_min": "duration",
    "from_midnight_min": "duration from midnight",
}


class Case(NamedTuple):
    """Values that differ from the usual ones, and the kinds of window that they are tried on."""

    name: str
    changes: Protocol
    windows: tuple[str, ...] = ("tight",)


def cases() -> list[Case]:
    """Every claim is judged on the first two."""
    as_described = {"even_share": 1.0, "depot_freight_share": 1.0, "depot_service_min": 15.0}
    long_stops = {"passenger_service_min": 15.0, "freight_service_min": 15.0}
    return [
        Case("usual", {}, WINDOWS),
        Case("fitted", fitted(), WINDOWS),
        Case("peaks spread by 120 min", {"demand": {"peak_deviation_min": 120.0}}),
        Case("peaks spread by 180 min", {"demand": {"peak_deviation_min": 180.0}}),
        Case("depots 17 km further out", {"readings": {"depot_extra_km": 17.0}}),
        Case("even stops, loading at depots", {"readings": as_described}),
        Case("two requests unservable", {"readings": {"unservable": 2}}),
        Case("rides limited", {"model": {"ride_factor": 1.5, "ride_plus_min": 10.0}}),
        Case("rebalancing at 35 euros", {"costs": {"rebalance": 35.0}}),
        # This price stands for modules that cannot be moved at night at all.
        Case("rebalancing at 1,000 euros", {"costs": {"rebalance": 1_000.0}}),
        Case("range of 50 km", {"model": {"range_km": 50.0}}, ("none", "peak")),
        Case("stops of 15 min", {"demand": long_stops}, ("none",)),
        Case("windows of 8 hours", {"windows": {"peak": [480.0, 480.0]}}, ("peak",)),
    ]


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """One draw under one case."""
    own = protocol["causes"]
    city = changed(protocol, **json.loads(key["changes"]))
    sizes = own["requests"], own["depots"], key["service_depots"]
    return generate(city, key["pattern"], key["windows"], *sizes, [own["seed"], key["draw"]])


def work(protocol: Protocol, key: Key, start: Solution | None) -> Result:
    """One run."""
    return search(instance_of(protocol, key), protocol, key, start)


def prepare(protocol: Protocol, options: Options) -> None:
    """Miss SciPy now, and not when the runs are over."""
    scipy_stats()


def carry_out(protocol: Protocol, runner: Runner, options: Options) -> None:
    """One run of each fleet on each day. The paper preset's noise would drown what a case does."""
    keys = [
        key
        for case, preset in product(cases(), options.presets)
        if preset == "default" or case.name == "usual"
        for key in _keys(protocol["causes"], case, preset)
    ]
    conventional_first(work, protocol, runner, keys)


def _keys(own: Key, case: Case, preset: str) -> Iterator[Key]:
    shared = {"case": case.name, "changes": name_of(case.changes), "part": "main", "preset": preset}
    for windows, pattern, draw in product(case.windows, PATTERNS, range(own["draws"])):
        day = {"windows": windows, "pattern": pattern, "draw": draw, "seed": 0}
        # One claim is about the service depots after the first.
        first = [1] if windows == "tight" and case.windows == WINDOWS else []
        for count in dict.fromkeys([0, *first, own["service_depots"]]):
            yield shared | day | {"service_depots": count}


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries."""
    own = protocol["causes"]
    interval = f"mean ± half the 95% interval over {own['draws']} draws of each pattern of demand"
    pairs = runs.query(f"preset == 'default' and service_depots in [0, {own['service_depots']}]")
    return {
        "claims": Table(
            "From the conventional to the multi-purpose fleet, with tight windows unless a row "
            f"says otherwise: {interval}. {claims.RULES}",
            pd.DataFrame(_judged(runs[runs["case"] == "usual"])),
        ),
        "fitted": Table(
            "The same for the default preset, under assumptions that were chosen on other draws "
            "to fit three of the stated figures. Only the other rows are evidence.",
            pd.DataFrame(_fitted(runs[runs["case"] == "fitted"])),
        ),
        "cases": Table(
            f"The change (%) from 0 to {own['service_depots']} service depots, for the default "
            f"preset: {interval}. The first three figures are means of the conventional fleet.",
            pd.DataFrame(_cases(pairs)),
        ),
    }


def _judged(runs: pd.DataFrame) -> Iterator[dict[str, str]]:
    rows = claims.judged(runs, "draw", half_width)
    return (row for row in rows if set(row.values()).isdisjoint([claims.NOT_RUN]) and len(runs))


def _fitted(runs: pd.DataFrame) -> Iterator[dict[str, str]]:
    for row in _judged(runs):
        yield row | {"fitted to it": "yes" if row["claim"] in FITTED_TO else "no"}


def _cases(runs: pd.DataFrame) -> Iterator[dict[str, object]]:
    names = dict.fromkeys([*(case.name for case in cases()), *runs["case"]])
    for windows, name in product(reversed(WINDOWS), names):
        own = runs[runs["case"] == name]
        before, after = claims.fleets(own, windows)
        if len(after):
            row: dict[str, object] = {"windows": windows, "case": name}
            row["euros"] = round(before["objective"].mean())
            row["fleet"] = round(before["platforms"].mean(), 1)
            row["unserved"] = round(before["unserved"].mean(), 1)
            for column, words in CHANGED.items():
                draws = (claims.fleets(one, windows) for _, one in own.groupby("draw"))
                changes = pd.Series([claims.percent(*pair, column) for pair in draws]).dropna()
                row[words] = claims.with_spread(changes, "+z.1f", "", half_width)
            yield row
