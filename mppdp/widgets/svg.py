"""Matplotlib's figures as SVG for a widget, with tips for the mouse.

They are made without pyplot, so that any thread may draw them.
"""

import io
import math
import threading
from collections.abc import Iterable, Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.views.layout import Layout, draw_ground
from mppdp.views.maps import Map

SIDE = 270  # in points, as all sizes are
DRAWING = threading.Lock()

Tips = Iterable[tuple[Bbox, str]]
"""Parts of a figure, each with the words that show when the mouse points at it."""


def picture(width: float, height: float, title: str = "") -> Figure:
    """A figure with nothing but a title."""
    figure = Figure((width / 72, height / 72), dpi=72)
    figure.set_layout_engine("none")  # whatever the user's own style says
    figure.text(6 / width, 1 - 12 / height, title, size=9, parse_math=False)
    return figure


def svg(figure: Figure, tips: Tips = (), below: str = "", zoom: float = 1) -> str:
    """A figure on top of the elements `below`. It keeps its own background in any theme."""
    width, height = figure.bbox.size
    parts = [below, _elements(figure)]
    for box, words in tips:
        place = f'x="{box.xmin:.1f}" y="{height - box.ymax:.1f}"'
        size = f'width="{box.width:.1f}" height="{abs(box.height):.1f}"'
        parts.append(f'<rect {place} {size} opacity="0"><title>{escape(words)}</title></rect>')
    size = f'viewBox="0 0 {width:g} {height:g}" width="{zoom * width:.0f}pt"'
    paper = to_hex(figure.get_facecolor(), keep_alpha=True)
    look = f"background: {paper}; border: 1px solid #ddd; max-width: 100%; stroke-linejoin: round"
    return f'<svg {size} style="{look}">{"".join(parts)}</svg>'


def _elements(figure: Figure) -> str:
    """What Matplotlib draws, with text left to the browser, which has letters for any script."""
    options: dict[str, Any] = {"dpi": 150, "transparent": True, "bbox_inches": figure.bbox_inches}
    with DRAWING:
        usual = rcParams["svg.fonttype"]
        rcParams["svg.fonttype"] = "none"  # `rc_context` would undo what another thread sets
        try:
            figure.savefig(file := io.StringIO(), format="svg", **options)
        finally:
            rcParams["svg.fonttype"] = usual
    page = file.getvalue()
    return page[page.index('<g id="figure') : page.rindex("</svg>")]


def legend_svg(entries: Sequence[Artist]) -> str:
    """Marks with their meanings."""
    figure = picture(740, 8 + 16 * math.ceil(len(entries) / 5))
    labels = [str(entry.get_label()) for entry in entries]
    figure.legend(entries, labels, loc="center left", ncols=5, frameon=False, fontsize=9)
    return f'<div class="mppdp-key">{svg(figure)}</div>'


class SvgMaps:
    """Square maps of one instance's places, which fit over each other."""

    def __init__(self, instance: Instance) -> None:
        self.layout = Layout(instance)

    def blank(self, instance: Instance, title: str = "") -> Map:
        """An empty map. It is smaller than a plot's, and so finer and without arrowheads."""
        blank = Map(self._axes(title), instance, self.layout, crowd=2 * len(instance.requests))
        blank.has_arrows = False
        return blank

    def _axes(self, title: str = "") -> Axes:
        ax = picture(SIDE, SIDE, title).add_axes((0, 0, 1, 1))
        ax.set_axis_off()
        stretch = np.array([1, self.layout.aspect])
        side = (np.ptp(self.layout.points * stretch, axis=0).max() or 1) / stretch
        middle = (self.layout.low + self.layout.high) / 2
        low, high = middle - (0.6, 0.57) * side, middle + (0.6, 0.63) * side  # room for the title
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        return ax

    @cached_property
    def ground(self) -> str:
        """The streets, if there are any. They take too long to draw for each picture."""
        if not self.layout.streets:
            return ""
        draw_ground(ax := self._axes(), self.layout, is_main=True)
        return _elements(ax.figure.figure)

    def plan(self, report: Report, title: str, zoom: float = 1) -> str:
        """A whole map."""
        drawn = self.blank(report.instance, title)
        drawn.plan(report, range(1, len(report.schedules) + 1))
        return svg(drawn.ax.figure.figure, tips_on(drawn), self.ground, zoom)


def tips_on(drawn: Map) -> Tips:
    """For each place, its service depots and its stops."""
    names: dict[str, list[str]] = {}
    for site in drawn.instance.service_depots:
        names.setdefault(site.location, []).append(f"service depot {site.id}")
    for request in drawn.instance.requests:
        for end, visit in (("pickup", request.pickup), ("dropoff", request.dropoff)):
            if visit.location:
                names.setdefault(visit.location, []).append(f"{end} {request.id}")
    for place, own in names.items():
        point = drawn.ax.transData.transform(drawn.layout.at[place])
        yield Bbox([point - 4, point + 4]), "\n".join(own)
