"""The widgets' canvas. The maps and timelines on it are those of `mppdp.views`.

Matplotlib takes over ten times as long over the same pictures, which would hold up a search
and make a slider lag. Any thread may write SVG, and its tips answer to the mouse.
"""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from html import escape
from itertools import zip_longest

import numpy as np
from matplotlib.markers import MarkerStyle

from mppdp.problem.instance import Instance
from mppdp.problem.matrices import CREDIT, Matrix
from mppdp.problem.report import Report
from mppdp.views.canvas import Box, Look
from mppdp.views.layout import STREET, Layout, scale_bar
from mppdp.views.maps import Map
from mppdp.views.symbols import Symbol

SIDE = 270  # in points, as all sizes are
ANCHORS = {"left": "start", "center": "middle", "right": "end"}
PAPER = "background: white; border: 1px solid #ddd"


class SvgCanvas:
    """A `Canvas` that puts a point p at `origin` + `scale` · p, counted from its upper left."""

    def __init__(
        self,
        width: float,
        height: float,
        origin: Sequence[float] | Matrix = (0, 0),
        scale: Sequence[float] | Matrix = (1, 1),
    ) -> None:
        self.width = width
        self.height = height
        self.origin = np.array(origin)
        self.scale = np.array(scale)
        self.elements: list[tuple[float, str]] = []  # each with Matplotlib's `zorder`

    def placed(self, points: Sequence[float] | Matrix) -> Matrix:
        """Where points of the drawing lie on the canvas."""
        return np.asarray(self.origin + self.scale * points)

    def lines(self, ways: Sequence[Matrix], colour: str, width: float, dotted: bool) -> None:
        path = "".join(_path(self.placed(way)) for way in ways)
        look = f'fill="none" stroke="{colour}" stroke-width="{width:.2f}" stroke-linejoin="round"'
        look += ' stroke-dasharray="1.5 2.2"' * dotted
        self.elements.append((2, f'<path d="{path}" {look}/>'))

    def marks(self, points: Matrix, look: Look, tips: Sequence[str] = ()) -> None:
        outline = _outline(look["marker"], look.get("ms", 6))
        fill = look.get("mfc", look.get("color", "none"))
        edge = look.get("mec", look.get("color"))
        marks = "".join(
            f'<path transform="translate({x:.1f} {y:.1f})" d="{outline}">{_tip(tip)}</path>'
            for (x, y), tip in zip_longest(self.placed(points).tolist(), tips)
        )
        ink = f'fill="{fill}" stroke="{edge}" stroke-width="{look.get("mew", 1)}"'
        group = f'<g {ink} opacity="{look.get("alpha", 1)}" stroke-linejoin="round">{marks}</g>'
        self.elements.append((look.get("zorder", 2), group))

    def box(self, box: Box) -> None:
        x, y = self.placed((box.x, box.y))
        width, height = self.scale * (box.width, box.height)
        place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
        look = f'fill="{box.colour}" fill-opacity="{box.alpha}"'
        look += ' stroke="black" stroke-width="2"' * box.is_framed
        self.elements.append((1, f"<rect {place} {look}>{_tip(box.tip)}</rect>"))

    def text(
        self, x: float, y: float, words: str, size: float, align: str, colour: str = "black"
    ) -> None:
        across, down = self.placed((x, y))
        self.caption(across, down, words, size, align, colour)

    def caption(
        self,
        x: float,
        y: float,
        words: str,
        size: float = 9,
        align: str = "left",
        colour: str = "black",
    ) -> None:
        """Text at a point of the canvas itself. The mouse passes through it, to the tip below."""
        place = f'x="{x:.1f}" y="{y + 0.35 * size:.1f}" text-anchor="{ANCHORS[align]}"'
        look = f'font-size="{size}" fill="{colour}" pointer-events="none"'
        self.elements.append((7, f"<text {place} {look}>{escape(words)}</text>"))

    def svg(self, zoom: float = 1, paper: str = PAPER) -> str:
        """The picture: on white whatever the notebook's theme, unless `paper` says otherwise."""
        ordered = sorted(self.elements, key=lambda element: element[0])
        size = f'viewBox="0 0 {self.width} {self.height}" width="{zoom * self.width:.0f}pt"'
        content = "".join(element for _, element in ordered)
        return f'<svg {size} style="max-width: 100%; {paper}">{content}</svg>'


def _path(points: Matrix) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def _tip(words: str | None) -> str:
    return f"<title>{escape(words)}</title>" if words else ""


@cache
def _outline(marker: str, size: float) -> str:
    """One of Matplotlib's markers, as a path round (0, 0)."""
    if marker == "o":  # the only one with curves
        radius = round(size / 2, 1)
        half_circle = f"a{radius},{radius} 0 0 0"
        return f"M{-radius},0{half_circle} {2 * radius},0{half_circle} {-2 * radius},0"
    shape = MarkerStyle(marker)
    path = shape.get_path().transformed(shape.get_transform().frozen().scale(size, -size))  # type: ignore[attr-defined]
    return "".join(_path(np.asarray(line)) for line in path.to_polygons(closed_only=False))


def legend_html(symbols: Iterable[Symbol]) -> str:
    """Marks with their meanings. Like the pictures, it is on white in any theme."""
    entries = []
    for label, _, look in symbols:
        icon = SvgCanvas(16, 16, origin=(8, 8))
        if "linestyle" in look:
            icon.lines([np.array([(-8, 0), (8, 0)])], look["color"], 1.5, look["linestyle"] == ":")
        if "marker" in look:
            icon.marks(np.zeros((1, 2)), look)
        picture = icon.svg(paper="vertical-align: middle; margin-right: 3px") if look else ""
        spacing = "white-space: nowrap; margin-right: 14px"
        entries.append(f'<span style="{spacing}">{picture}{escape(label)}</span>')
    paper = "background: white; color: black; padding: 0 8px; width: fit-content"
    return f'<div class="mppdp-key" style="{paper}">{" ".join(entries)}</div>'


class SvgMaps:
    """Square maps of one instance, which fit over each other."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.layout = Layout(instance)
        stretch = np.array([1, -self.layout.aspect])
        self.scale = (
            stretch * (SIDE - 45) / (np.ptp(self.layout.points * stretch, axis=0).max() or 1)
        )
        middle = (self.layout.low + self.layout.high) / 2
        self.origin = (SIDE / 2, SIDE / 2 + 6) - middle * self.scale

    def canvas(self, title: str = "") -> SvgCanvas:
        """One with nothing but a title."""
        canvas = SvgCanvas(SIDE, SIDE, self.origin, self.scale)
        canvas.caption(6, 9, title)
        return canvas

    def map_on(self, canvas: SvgCanvas, instance: Instance) -> Map:
        """The map of an instance with the same places: finer than a figure's, which is larger."""
        return Map(canvas, instance, self.layout, crowd=2 * len(instance.requests))

    @cached_property
    def ground(self) -> list[tuple[float, str]]:
        """The streets, a scale bar and the credit; nothing for an instance without streets."""
        if not self.layout.streets:
            return []
        canvas = SvgCanvas(SIDE, SIDE)
        # A city has far more bends than the map has room for.
        lines = ((self.origin + self.scale * street).round() for street in self.layout.ground)
        streets = dict.fromkeys(tuple(dict.fromkeys(map(tuple, line.tolist()))) for line in lines)
        canvas.lines([np.array(way) for way in streets if len(way) > 1], STREET, 0.4, dotted=False)
        degrees, words = scale_bar(self.layout)
        bar = np.array([(6, SIDE - 5), (6 + degrees * self.scale[0], SIDE - 5)])
        canvas.lines([bar], "black", 1.2, dotted=False)
        canvas.caption(6, SIDE - 11, words, 7)
        canvas.caption(SIDE - 3, SIDE - 5, CREDIT, 6, "right")
        return canvas.elements

    def plan(self, report: Report, title: str, zoom: float = 1) -> str:
        """A whole map."""
        canvas = self.canvas(title)
        canvas.elements += self.ground
        self.map_on(canvas, report.instance).plan(report, range(1, len(report.schedules) + 1))
        return canvas.svg(zoom)
