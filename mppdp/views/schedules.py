"""The day of each platform: its stops against their windows, its waiting, and its load."""

import math
from collections.abc import Iterable
from itertools import pairwise

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mppdp.problem.instance import Instance
from mppdp.problem.report import Report, as_shown
from mppdp.problem.result import Result, report_of
from mppdp.problem.rules import customer_stops
from mppdp.problem.schedule import Schedule
from mppdp.views import style
from mppdp.views.symbols import DEPOT, SWAP, kind_symbols, stop_look

MOST_NAMED = 26  # a route with more stops than this has them numbered


def plot_schedule(plan: Result | Report, *, platforms: Iterable[int] | None = None) -> Figure:
    """Draw each platform's way through its windows, top to bottom, above its load.

    `platforms` chooses which to draw, counting from 1. Without it, the first 12 are drawn.
    """
    report = report_of(plan)
    numbers = style.chosen_platforms(report, platforms)
    numbers = numbers[: style.MOST_PANELS] if platforms is None else numbers
    columns = 1 if len(numbers) <= 1 else 2 if len(numbers) in (2, 4) else 3
    rows = max(math.ceil(len(numbers) / columns), 1)
    figure = style.new_figure(2.5 + 4 * columns, 0.8 + 4.4 * rows)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[4, 1] * rows)
    schedules = as_shown(report)
    for i, number in enumerate(numbers):
        row, column = divmod(i, columns)
        stops = figure.add_subplot(grid[2 * row, column])
        stops.set_title(style.literal(style.platform_name(report, number), 40), fontsize=10)
        _draw_stops(stops, report.instance, schedules[number - 1])
        load = figure.add_subplot(grid[2 * row + 1, column], sharex=stops)
        _draw_load(load, report.instance, schedules[number - 1])
    name = style.literal(report.instance.name or "plan")
    some = f"{len(numbers)} of {report.platforms} platforms"
    figure.suptitle(f"{name}: {'the day' if len(numbers) == report.platforms else some}")
    style.legend_below(figure, _key(report), columns=3 * columns)
    return figure


def _draw_stops(ax: Axes, instance: Instance, schedule: Schedule) -> None:
    calls = schedule.calls
    opens, closes = zip(*(call.window for call in calls), strict=True)
    lengths = [b - a for a, b in zip(opens, closes, strict=True)]
    ax.barh(range(len(calls)), lengths, left=opens, height=0.7, color=style.PALE)
    size = 6 if len(calls) <= MOST_NAMED else 3
    for row, (before, call) in enumerate(pairwise(calls), start=1):
        colour = style.colour_of(instance, before.module)
        ax.plot([before.start, before.departure, call.arrival], [row - 1, row - 1, row], c=colour)
        ax.plot([call.arrival, call.start], [row, row], color="black", linestyle=":")
        if call.type == "swap":
            ax.plot(call.start, row, **SWAP.look, zorder=4)
        elif call.type in ("load", "unload"):
            ax.plot(call.start, row, **DEPOT.look)[0].set_markersize(size + 2)
        elif call.type != "end":
            look = stop_look(instance, instance.index.request[call.id].kind, call.type, colour)
            ax.plot(call.start, row, ms=size, zorder=3, **look)
    if len(calls) <= MOST_NAMED:
        names = [f"{call.type} {style.literal(call.id, 14)}" for call in calls]
        ax.set_yticks(range(len(calls)), names, fontsize=8)
    else:
        ax.set_ylabel("stop")
    margin = max(0.04 * schedule.duration_min, 5)
    ax.set_xlim(calls[0].start - margin, calls[-1].start + margin)
    ax.set_ylim(len(calls) - 0.4, -0.6)
    ax.tick_params(labelbottom=False)


def _draw_load(ax: Axes, instance: Instance, schedule: Schedule) -> None:
    capacity = instance.specification(schedule.platform_type).capacity
    for call, following in pairwise(schedule.calls):
        if call.module is not None:
            span, colour = [call.start, following.start], style.colour_of(instance, call.module)
            ax.fill_between(span, call.load, color=colour, linewidth=0)
            ax.plot(span, [capacity.get(call.module, 0)] * 2, color=style.GREY, lw=1)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("load")
    ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    style.clock_axis(ax, schedule.duration_min)


def _key(report: Report) -> list[Artist]:
    return [
        *(kind.entry() for kind in kind_symbols(report.instance)),
        Patch(color=style.PALE, label="window"),
        Line2D([], [], color="black", linestyle=":", label="waiting"),
        Line2D([], [], color=style.GREY, linewidth=1, label="capacity"),
        *(
            [DEPOT._replace(label="at the depot").entry()]
            if customer_stops(report.instance)
            else []
        ),
        *([SWAP.entry()] if report.swaps else []),
    ]
