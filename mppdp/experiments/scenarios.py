"""The paper's 54 scenarios, and the side studies that go past it: runs, tables and figures.

Every run belongs to a `part`:

    main         three patterns × three kinds of window × 0 to 5 service depots
    control      the best conventional plan searched further, still without service depots
    fleet-first  the hierarchical objective
    sample       other draws of the demand
    sensitivity  one assumed value changed
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mppdp.experiments.claims import RULES, fleets, judged, percent
from mppdp.experiments.demand import KM_A_DEGREE, PATTERNS, generate, with_prices_following
from mppdp.experiments.design import FIGURE_DPI, Design, Results
from mppdp.experiments.journal import Key
from mppdp.experiments.protocol import PRESETS, Protocol, changed
from mppdp.experiments.runner import Runner, conventional_first, search
from mppdp.experiments.tables import Table
from mppdp.problem import values
from mppdp.problem.checker import check
from mppdp.problem.errors import InputError, refuse, shown
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Costs
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

QUICK = {
    "scenarios": {"requests": 40, "runs": 1},
    "paper": {"min_iterations": 400, "max_iterations": 400},
    "default": {"min_iterations": 1_500, "max_iterations": 1_500},
}
SAMPLE = "the 54 scenarios with 40 requests, one short run of each preset, and no side studies"

WINDOWS = ("none", "peak", "tight")
VARIED = ("capacity", "range_km", "speed_kmh", "swap_min")
FLEET_WEIGHT = 1_000  # how much more the fleet counts than the driving, once the fleet comes first

MEANS = ["objective", "platforms", "modules", "swaps", "unserved", "km", "duration_min", "seconds"]

TITLES = {
    3: "The three patterns of demand",
    4: "Cost by term (euros)",
    5: "Modules",
    6: "Platforms",
    7: "Distance (km)",
    8: "Duration (minutes)",
    9: "Platforms by number of service depots",
    10: "Swaps per platform by number of service depots",
}
COLUMNS = {5: "modules", 6: "platforms", 7: "km", 8: "duration_min", 9: "platforms", 10: "rate"}
UNITS = {4: "euros", 5: "modules", 6: "platforms", 7: "km", 8: "min", 9: "platforms", 10: "swaps"}
TERMS = {
    "platform": "platforms",
    "module": "modules",
    "per_hour": "time",
    "per_km": "distance",
    "module_change": "swaps",
    "unserved": "unserved",
}
FLEETS = (  # each with its bars' shift, hatching and place in the palette
    ("conventional", -0.2, "", 5),
    ("multi-purpose", 0.2, "//", 4),
)

Rows = Iterator[dict[str, object]]


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """A scenario. Its demand is the same whatever the windows and service depots."""
    own = protocol["scenarios"]
    if key["varied"]:
        protocol = with_prices_following(protocol, {"model": {key["varied"]: key["value"]}})
    sizes = own["requests"], own["depots"], key["service_depots"]
    return generate(protocol, key["pattern"], key["windows"], *sizes, [own["seed"], key["sample"]])


def work(protocol: Protocol, key: Key, start: Solution | None) -> Result:
    """One run."""
    method = _fleet_first if key["part"] == "fleet-first" else search
    return method(instance_of(protocol, key), protocol, key, start)


def _fleet_first(
    instance: Instance, protocol: Protocol, key: Key, start: Solution | None
) -> Result:
    """First the fleet alone is priced. Then the routes are, at weights that keep that fleet."""
    costs = instance.costs
    alone = Costs(costs.platform, costs.module, 0, 0, 0, costs.unserved)
    fleet = search(instance.replace(costs=alone), protocol, key, start)
    fixed = ("platform", "module", "unserved")
    weighted = replace(costs, **{price: FLEET_WEIGHT * getattr(costs, price) for price in fixed})
    routes = search(instance.replace(costs=weighted), protocol, key, fleet.solution)
    report = check(instance, routes.solution)
    return replace(routes, report=report, runtime=fleet.runtime + routes.runtime)


def carry_out(
    protocol: Protocol, runner: Runner, quick: bool, presets: tuple[str, ...], side: bool = True
) -> None:
    """Make every run."""
    keys = [key for p in presets for key in _keys(protocol["scenarios"], p, side and not quick)]
    conventional_first(work, protocol, runner, keys)


def _keys(own: Key, preset: str, side: bool) -> Iterator[Key]:
    def runs(
        part: str, windows: tuple[str, ...], depots: tuple[int, ...], each: int, **more: object
    ) -> Iterator[Key]:
        names = "pattern", "windows", "service_depots", "seed"
        for case in product(PATTERNS, windows, depots, range(each)):
            usual = {"part": part, "preset": preset, "sample": 0, "varied": "", "value": None}
            yield usual | more | dict(zip(names, case, strict=True))

    yield from runs("main", WINDOWS, tuple(range(6)), own["runs"])
    if side:
        pair = (0, own["side_service_depots"])
        few = own["side_runs"]
        yield from runs("control", WINDOWS, (0,), own["runs"])
        yield from runs("fleet-first", WINDOWS, pair, few)
        for sample in range(1, own["samples"] + 1):
            yield from runs("sample", ("tight",), pair, few, sample=sample)
        # The paper preset's noise would drown what a changed value does.
        for name in VARIED if preset == "default" else ():
            for value in own[name]:
                yield from runs("sensitivity", ("tight",), pair, few, varied=name, value=value)


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries. A side study that was not run has none."""
    own = protocol["scenarios"]
    main = runs[runs["part"] == "main"]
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
    own = protocol["scenarios"]
    varied = runs[runs["part"] == "sensitivity"]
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


def paper_figure(results: Results, number: int | None, preset: str) -> Figure:
    """Our counterpart of one of the paper's Figs. 3 to 10, from the main runs of one preset."""
    if preset not in _presets(results.runs):
        raise InputError(f"this study has no scenario runs of the preset {shown(preset)}")
    refuse(values.count("number", number, min(TITLES), max(TITLES)))
    runs = results.runs.query("part == 'main' and preset == @preset")
    source = results.source + f" ({preset} preset)" * (number != 3)
    return _draw(int(number or 0), results.protocol, runs, source)


def files(results: Results) -> dict[str, bytes]:
    """Every figure, for each preset that was run."""
    from mppdp.views.style import as_picture

    pictures = {}
    for preset, number in product(_presets(results.runs), TITLES):
        figure = paper_figure(results, number, preset)
        pictures[f"fig{number:02}-{preset}.png"] = as_picture(figure, FIGURE_DPI)
    return pictures


def _presets(runs: pd.DataFrame) -> list[str]:
    return [preset for preset in PRESETS if preset in set(runs["preset"])]


def _draw(number: int, protocol: Protocol, runs: pd.DataFrame, source: str) -> Figure:
    from matplotlib.patches import Patch

    from mppdp.views import style

    figure = style.new_figure(11, 4.3)
    figure.suptitle(f"After Fig. {number}: {TITLES[number]}\n{source}", fontsize=11)
    panels = figure.subplots(1, 3, sharey=number != 3)
    if number == 3:
        _demand(figure, panels, protocol)
        return figure
    runs = runs.assign(rate=runs["swaps"] / runs["platforms"])
    for ax, windows in zip(panels, WINDOWS, strict=True):
        ax.set_title(f"{'no' if windows == 'none' else windows} windows", fontsize=10)
        ax.use_sticky_edges = False  # or an empty term on top of a bar would end the axis there
        own = runs[runs["windows"] == windows]
        if number < 9:
            _bars(ax, own, [f"cost_{term}" for term in TERMS] if number == 4 else [COLUMNS[number]])
        else:
            _lines(ax, own, COLUMNS[number])
    panels[0].set_ylim(bottom=0)
    panels[0].set_ylabel(f"{UNITS[number]}, mean ± standard deviation")
    key = [
        Patch(
            fc="white" if number == 4 else style.COLOURS[colour],
            ec="black",
            hatch=hatch,
            label=name,
        )
        for name, _, hatch, colour in FLEETS
    ]
    if number == 4:
        key += [Patch(fc=c, label=t) for c, t in zip(style.COLOURS, TERMS.values(), strict=False)]
    style.legend_below(figure, key if number < 9 else panels[0].get_legend_handles_labels()[0], 8)
    return figure


def _demand(figure: Figure, panels: Sequence[Axes], protocol: Protocol) -> None:
    from mppdp.views import style
    from mppdp.views.layout import Layout
    from mppdp.views.maps import Panel
    from mppdp.views.symbols import legend_entries

    usual = {"windows": "tight", "service_depots": 5, "sample": 0, "varied": ""}
    instances = [instance_of(protocol, usual | {"pattern": pattern}) for pattern in PATTERNS]
    for ax, pattern, instance in zip(panels, PATTERNS, instances, strict=True):
        layout = Layout(instance)
        layout.points = Layout(instances[1]).points  # the widest pattern frames all three
        panel = Panel(ax, instance, layout, len(instance.requests))
        panel.requests(instance.requests)
        panel.depots()
        for order, depot in enumerate(instance.service_depots[:5], start=1):
            x, y = layout.at[depot.location]
            ax.text(x, y, str(order), ha="center", va="center", size=8, zorder=8)
        panel.finish(pattern, is_main=False)
        ax.set_adjustable("box")  # the map then fills its frame
    panels[1].set_xlabel(f"The stops span {_height_km(instances[1]):.0f} km from south to north.")
    style.legend_below(figure, legend_entries(instances[0]), 6)


def _height_km(instance: Instance) -> float:
    return KM_A_DEGREE * float(np.ptp([place.lat or 0 for place in instance.locations]))


def _bars(ax: Axes, runs: pd.DataFrame, columns: list[str]) -> None:
    """For each pattern, the two fleets side by side, with the columns stacked."""
    from mppdp.views import style

    for swaps, (_, shift, hatch, own_colour) in enumerate(FLEETS):
        own = runs[(runs["service_depots"] > 0) == swaps]
        means = own.groupby("pattern")[columns].mean().reindex(PATTERNS)
        spread = own[columns].sum(axis=1).groupby(own["pattern"]).std().reindex(PATTERNS)
        x = np.arange(len(PATTERNS)) + shift
        bottom = np.zeros(len(PATTERNS))
        colours = style.COLOURS if len(columns) > 1 else [style.COLOURS[own_colour]]
        for column, colour in zip(columns, colours, strict=False):
            ax.bar(x, means[column], 0.38, bottom, fc=colour, ec="black", lw=0.4, hatch=hatch)
            bottom = bottom + means[column].to_numpy()
        ax.errorbar(x, bottom, spread.fillna(0), fmt="none", color="black", capsize=3)
    ax.set_xticks(range(len(PATTERNS)), PATTERNS)


def _lines(ax: Axes, runs: pd.DataFrame, column: str) -> None:
    from mppdp.views import style

    for i, pattern in enumerate(PATTERNS):
        by_depots = runs[runs["pattern"] == pattern].groupby("service_depots")[column]
        mean = by_depots.mean()
        look = {"color": style.COLOURS[i], "marker": style.MARKERS[i]}
        x = mean.index + 0.08 * (i - 1)  # equal lines would hide each other
        ax.errorbar(x, mean, by_depots.std().fillna(0), label=pattern, capsize=2, **look)  # type: ignore[arg-type]
    ax.set(xlabel="service depots", xticks=range(6))


DESIGN = Design(
    sections=("scenarios", "paper", "default"),
    shortened=lambda protocol: changed(protocol, **QUICK),
    sample=SAMPLE,
    instance_of=instance_of,
    work=work,
    carry_out=carry_out,
    options=("presets", "side"),
    tables=tables,
    figure=paper_figure,
    files=files,
)
