"""The modules that stand at each place through the day."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mppdp.problem.modules import ModuleUse, changes_in_stock, drawn
from mppdp.problem.report import Report, uses_in
from mppdp.problem.result import Result, report_of
from mppdp.views import style

MARGIN = 0.08  # of the day's length, to show the stock before it and after it


def plot_stock(plan: Result | Report) -> Figure:
    """Draw how many modules of each kind stand at each place, from what the plan needs at dawn.

    A line that ends higher than it began is a surplus, which must be moved overnight.
    The first 12 places are drawn.
    """
    report = report_of(plan)
    instance = report.instance
    uses = uses_in(report)
    every = sorted({place for use in uses for place in (use.origin, use.destination)})
    places = every[: style.MOST_PANELS]
    columns = 1 + (len(places) > 4)
    rows = max(math.ceil(len(places) / columns), 1)
    figure = style.new_figure(4 + 3.5 * columns, 1.2 + 1.5 * rows)
    for number, place in enumerate(places, start=1):
        first = figure.axes[0] if figure.axes else None
        _draw_place(figure.add_subplot(rows, columns, number, sharex=first), report, uses, place)
    some = f" ({len(places)} of {len(every)})" * (len(places) < len(every))
    figure.suptitle(
        f"{style.literal(instance.name or 'plan')}: modules that the plan uses, by place{some}"
    )
    key = [Line2D([], [], label=style.literal(k, 20), **_look(report, k)) for k in instance.kinds]
    style.legend_below(figure, key, columns=4)
    return figure


def _draw_place(ax: Axes, report: Report, uses: Sequence[ModuleUse], place: str) -> None:
    opens = min(use.taken_at for use in uses)
    closes = max(use.left_at for use in uses)
    margin = MARGIN * max(closes - opens, 10)
    at_dawn = drawn(uses)
    highest = 1
    for kind in report.instance.kinds:
        if changes := changes_in_stock(uses, (place, kind)):
            times = [opens - margin, *(time for time, _ in changes), closes + margin]
            levels = list(
                accumulate((change for _, change in changes), initial=at_dawn[place, kind])
            )
            ax.step(times, [*levels, levels[-1]], where="post", **_look(report, kind))
            highest = max(highest, *levels)
    ax.set_title(style.literal(place, 40), fontsize=10, loc="left")
    ax.set(xlim=(opens - margin, closes + margin), ylim=(-0.3, highest + 0.3), ylabel="modules")
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    style.clock_axis(ax, closes - opens)


def _look(report: Report, kind: str) -> dict[str, Any]:
    """Where two lines coincide, the first shows through the dashes of the second."""
    dashes = style.DASHES[report.instance.kinds.index(kind) % len(style.DASHES)]
    return {"color": style.colour_of(report.instance, kind), "linestyle": dashes, "linewidth": 2}
