"""The saving when all assumed values vary together, with tight windows.

Each point of a Sobol' sequence sets every value in `[ranges]`, and has its own draw of the demand.
A linear regression over the points then ranks the assumptions by their effect.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mppdp.experiments.demand import PATTERNS, generate, with_prices_following
from mppdp.experiments.journal import Key
from mppdp.experiments.protocol import Protocol, assumption, section_of
from mppdp.experiments.runner import Options, Runner, conventional_first, search
from mppdp.experiments.tables import Results, Table, scipy_stats, t_95
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution
from mppdp.views import style

SECTIONS = ("sensitivity", "ranges", "default")
QUICK = {
    "sensitivity": {"points": 32, "requests": 40},
    "default": {"min_iterations": 1_500, "max_iterations": 1_500},
}
SAMPLE = "32 points with 40 requests, and short runs"

SAVED = {
    "objective": "cost",
    "platforms": "platforms",
    "km": "distance",
    "duration_min": "duration",
}
PAYS = 2.0  # a smaller saving, in percent, is within the search's own error
WORDS = {
    "peak_deviation_min": "spread of each peak (min)",
    "freight_peaks": "time of the freight peak (min)",
    "largest_quantity": "largest request (units)",
    "passenger_service_min": "stop for passengers (min)",
    "freight_service_min": "stop for freight (min)",
    "scatter_km": "size of a district (km)",
    "capacity": "capacity (units)",
    "range_km": "range (km)",
    "speed_kmh": "speed (km/h)",
    "swap_min": "time for a swap (min)",
    "max_visits": "swaps that a site takes",
    "even_share": "share of evenly spread stops",
    "depot_freight_share": "share of freight from depots",
    "depot_extra_km": "depots further out (km)",
    "depot_service_min": "service at the depot (min)",
}


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """The day of one point."""
    own = protocol["sensitivity"]
    changes = Protocol()
    for name in protocol["ranges"]:
        section = section_of(protocol, name)
        is_list = isinstance(protocol[section][name], list)
        changes.setdefault(section, {})[name] = [key[name]] if is_list else key[name]
    sizes = own["requests"], own["depots"], key["service_depots"]
    city = with_prices_following(protocol, changes)
    return generate(city, key["pattern"], "tight", *sizes, [own["seed"], key["point"]])


def work(protocol: Protocol, key: Key, start: Solution | None) -> Result:
    """One run of the default preset."""
    return search(instance_of(protocol, key), protocol, key, start)


def prepare(protocol: Protocol, options: Options) -> None:
    """Refuse what this study cannot do."""
    if "default" not in options.presets:
        raise InputError("preset: the sensitivity study uses only the default preset")
    scipy_stats()


def carry_out(protocol: Protocol, runner: Runner, options: Options) -> None:
    """One conventional and one multi-purpose run at each point."""
    keys = [
        point | {"part": "main", "preset": "default", "seed": 0, "service_depots": count}
        for point in design(protocol)
        for count in (0, protocol["sensitivity"]["service_depots"])
    ]
    conventional_first(work, protocol, runner, keys)


def design(protocol: Protocol) -> Iterator[Key]:
    """The points. Unscrambled, the sequence is the same in every version of SciPy."""
    count = protocol["sensitivity"]["points"]
    ranges = protocol["ranges"]
    power = math.ceil(math.log2(count))
    corners = scipy_stats().qmc.Sobol(len(ranges) + 1, scramble=False).random_base2(power)
    middles = corners[:count] + 0.5 / 2**power
    for number, (*shares, last) in enumerate(middles.tolist()):
        point: Key = {"point": number, "pattern": PATTERNS[int(last * len(PATTERNS))]}
        for (name, (low, high)), share in zip(ranges.items(), shares, strict=True):
            if isinstance(assumption(protocol, name), int):
                point[name] = int(low + share * (high - low + 1))
            else:
                point[name] = round(low + share * (high - low), 3)
        yield point


def savings(protocol: Protocol, runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each point: its values, and by how many percent swapping lowers each figure."""
    swaps = runs["service_depots"] > 0
    before, after = (own.set_index("point") for own in (runs[~swaps], runs[swaps]))
    saved = 100 * (1 - after[list(SAVED)] / before.loc[after.index, list(SAVED)])
    saved = saved.rename(columns=SAVED).add_suffix(" saved (%)").fillna(0)
    return after[["pattern", *protocol["ranges"]]].join(saved).sort_index()


def effects(protocol: Protocol, points: pd.DataFrame, figure: str = "cost") -> pd.DataFrame:
    """How much the saving rises from the low end of each range to the high end, largest first.

    With each value scaled to x in [0, 1], this is the slope b of the least-squares fit
    saving = a[pattern] + Σ b · x. `margin` is half the width of its 95% interval.
    """
    ranges = {name: ends for name, ends in protocol["ranges"].items() if ends[0] < ends[1]}
    scaled = pd.DataFrame(
        {k: (points[k] - low) / (high - low) for k, (low, high) in ranges.items()}
    )
    x = pd.concat([scaled, pd.get_dummies(points["pattern"])], axis=1).to_numpy(float)
    y = points[f"{figure} saved (%)"].to_numpy()
    freedom = len(x) - x.shape[1]
    if freedom < 1:
        return pd.DataFrame(columns=["effect", "margin"], dtype=float)
    slopes = np.linalg.lstsq(x, y, rcond=None)[0]
    variance = np.sum((y - x @ slopes) ** 2) / freedom
    margins = t_95(freedom) * np.sqrt(variance * np.diag(np.linalg.pinv(x.T @ x)))
    found = pd.DataFrame({"effect": slopes, "margin": margins})[: len(ranges)]
    return found.set_axis(list(ranges)).sort_values("effect", key=abs, ascending=False)


def tables(protocol: Protocol, runs: pd.DataFrame) -> dict[str, Table]:
    """The summaries."""
    points = savings(protocol, runs)
    fits = {figure: effects(protocol, points, figure) for figure in SAVED.values()}
    ranked = fits["cost"].index
    return {
        "effects": Table(
            "How many percentage points more swapping saves at the high end of each range than at "
            f"the low end, with its 95% interval, by linear regression over {len(points)} points.",
            pd.DataFrame(_effect_row(protocol, name, fits) for name in ranked),
        ),
        "pays": Table(
            "The saving in cost (%) over each fifth of the range of the weightiest assumption, "
            f"while all others vary. Swapping pays where it saves more than {PAYS:g}%.",
            pd.DataFrame(row for name in ranked[:1] for row in _fifths(protocol, name, points)),
        ),
        "points": Table("Each point of the design.", points.round(3).reset_index()),
    }


def _effect_row(protocol: Protocol, name: str, fits: dict[str, pd.DataFrame]) -> dict[str, str]:
    row = {"assumption": name, "range": "{:g} to {:g}".format(*protocol["ranges"][name])}
    return row | {
        figure: "{:+z.1f} ± {:.1f}".format(*fit.loc[name]) for figure, fit in fits.items()
    }


def _fifths(protocol: Protocol, name: str, points: pd.DataFrame) -> Iterator[dict[str, object]]:
    low, high = protocol["ranges"][name]
    edges = np.linspace(low, high, 6)
    fifth = np.digitize(points[name], edges[1:-1])
    for i in np.unique(fifth):
        saved = points["cost saved (%)"][fifth == i]
        yield {
            name: f"{edges[i]:g} to {edges[i + 1]:g}",
            "points": len(saved),
            "swapping pays on": (saved > PAYS).sum(),
            "mean saving": round(saved.mean(), 1),
            "least": round(saved.min(), 1),
            "most": round(saved.max(), 1),
        }


def files(results: Results) -> dict[str, bytes]:
    """The figure, if there is enough to draw it."""
    if len(effects(results.protocol, savings(results.protocol, results.runs))) < 2:
        return {}
    return {"sensitivity.png": style.as_picture(draw(results))}


def draw(results: Results, number: int | None = None, preset: str = "default") -> Figure:
    """The ranking of the assumptions, beside every point over the two weightiest."""
    if number is not None:
        raise InputError("number: the sensitivity study has one figure, so give none")
    protocol = results.protocol
    points = savings(protocol, results.runs)
    ranked = effects(protocol, points)
    if len(ranked) < 2:
        raise InputError("the figure needs two assumptions that vary, and more points than those")
    figure = style.new_figure(11.5, 5.2)
    figure.suptitle(f"The saving in cost with tight windows\n{results.source}", fontsize=11)
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    _ranking(left, protocol, ranked)
    _map(right, protocol, points, *ranked.index[:2])
    style.legend_below(figure, right.get_legend_handles_labels()[0], 3)
    return figure


def _ranking(ax: Axes, protocol: Protocol, ranked: pd.DataFrame) -> None:
    names = [
        "{}, {:g} to {:g}".format(WORDS.get(name, name), *protocol["ranges"][name])
        for name in ranked.index
    ]
    is_clear = ranked["effect"].abs() > ranked["margin"]
    colours = [style.COLOURS[0] if clear else style.PALE for clear in is_clear]
    ax.barh(names, ranked["effect"], xerr=ranked["margin"], color=colours, capsize=2)
    ax.axvline(0, color="black", linewidth=0.6)
    ax.invert_yaxis()
    ax.tick_params(labelsize=9)
    ax.set_title("What it hangs on", fontsize=10)
    ax.set_xlabel("change in the saving over the range\n(percentage points, with 95% interval)")


def _map(ax: Axes, protocol: Protocol, points: pd.DataFrame, x: str, y: str) -> None:
    saved = points["cost saved (%)"]
    pays, does_not = points[saved > PAYS], points[saved <= PAYS]
    look = {"cmap": "viridis_r", "vmin": 0, "edgecolors": style.GREY, "linewidths": 0.3}
    dots = ax.scatter(pays[x], pays[y], 55, saved[pays.index], **look)  # type: ignore[arg-type]
    dots.set_label("swapping pays")
    label = f"it saves {PAYS:g}% or less"
    ax.scatter(does_not[x], does_not[y], 30, style.COLOURS[1], marker="x", label=label)
    usual = [assumption(protocol, name) for name in (x, y)]
    usual = [value[0] if isinstance(value, list) else value for value in usual]
    ax.plot(*usual, "*", ms=18, mfc="white", mec="black", label="our usual values")
    ax.figure.colorbar(dots, ax=ax, label="saving (%)")
    ax.set(xlabel=WORDS.get(x, x), ylabel=WORDS.get(y, y))
    ax.set_title(f"Where it pays: {len(points)} days, on which all assumptions vary", fontsize=10)
