"""Maps and charts as SVG text. They take a millisecond, and any thread may make them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from html import escape
from itertools import pairwise

import numpy as np

from mppdp.problem.instance import Instance
from mppdp.problem.matrices import CREDIT, Matrix
from mppdp.problem.report import Report
from mppdp.views import style
from mppdp.views.ground import STREET, scale_bar
from mppdp.views.layout import Layout

SIDE = 360
Point = tuple[float, float]
Curve = tuple[Sequence[float], Sequence[float], str, float]
"""The x and y of a line's points, its colour and its width."""


def svg(
    parts: Iterable[str],
    width: int = SIDE,
    height: int = SIDE,
    scale: float = 1,
    paper: str = "white",
) -> str:
    """A picture on white, whatever the notebook's theme; or on "none", to lie over another."""
    size = f'viewBox="0 0 {width} {height}" width="{width * scale:.0f}"'
    look = f'font-size="12" style="background: {paper}; border: 1px solid #ddd; max-width: 100%"'
    return f"<svg {size} {look}>{''.join(parts)}</svg>"


def text(
    x: float, y: float, words: str, anchor: str = "start", ink: str = "black", size: int = 12
) -> str:
    """A label. The mouse passes through it to the tip of what lies below."""
    look = f'text-anchor="{anchor}" fill="{ink}" font-size="{size}" pointer-events="none"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {look}>{escape(words)}</text>'


def line(points: Iterable[Point], ink: str, width: float, more: str = "") -> str:
    """A line through points."""
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{ink}" stroke-width="{width}" {more}/>'


def dot(at: Point, radius: float, fill: str, ink: str, tip: str = "", width: float = 1) -> str:
    """A circle, with a tip for the mouse."""
    look = f'r="{radius}" fill="{fill}" stroke="{ink}" stroke-width="{width}"'
    return f'<circle cx="{at[0]:.1f}" cy="{at[1]:.1f}" {look}><title>{escape(tip)}</title></circle>'


def star(at: Point, size: float = 9) -> str:
    """The mark of a swap."""
    turns, radii = np.arange(10) * np.pi / 5, np.tile([size, 0.45 * size], 5)
    corners = zip(at[0] + radii * np.sin(turns), at[1] - radii * np.cos(turns), strict=True)
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
    return f'<polygon points="{path}" fill="{style.SWAP_YELLOW}" stroke="black"/>'


def cross(at: Point) -> str:
    """The mark of a stop that is not served."""
    x, y = at
    return "".join(line([(x - 4, y - up), (x + 4, y + up)], "black", 1.5) for up in (4, -4))


def kind_marks(instance: Instance) -> list[tuple[str, str]]:
    """For a key: the colour of each kind."""
    inks = {kind: style.colour_of(instance, kind) for kind in instance.kinds}
    return [(line([(0, 8), (16, 8)], ink, 10), kind) for kind, ink in inks.items()]


def key(marks: Iterable[tuple[str, str]]) -> str:
    """Marks of 16 by 16 with their meanings. Like the pictures, it is on white in any theme."""
    icon = '<svg width="17" height="17" style="vertical-align: middle; margin-right: 4px">'
    items = (
        f'<span style="white-space: nowrap; margin-right: 14px">'
        f"{mark and icon + mark + '</svg>'}{escape(words)}</span>"
        for mark, words in marks
    )
    look = "background: white; color: black; padding: 0 8px; width: fit-content"
    return f'<div class="mppdp-key" style="{look}">{" ".join(items)}</div>'


class Sheet:
    """The maps of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.layout = instance, Layout(instance)
        self.stretch = np.array([1, -self.layout.aspect])
        points = self.layout.points * self.stretch
        self.middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self.zoom = (SIDE - 60) / (np.ptp(points, axis=0).max() or 1)
        places = zip(instance.locations, self.placed(self.layout.points).tolist(), strict=True)
        self.at: dict[str, Point] = {place.id: (x, y) for place, (x, y) in places}
        self.radius = 4 if len(instance.requests) <= 30 else 2.5

    def placed(self, points: Matrix) -> Matrix:
        """Where points of the layout lie on the sheet."""
        return np.array(
            (points * self.stretch - self.middle) * self.zoom + (SIDE / 2, SIDE / 2 + 8)
        )

    @cached_property
    def ground(self) -> str:
        """The streets, a scale bar and the credit; nothing for an instance without streets."""
        if not self.layout.streets:
            return ""
        lines = (self.placed(street).round().astype(int).tolist() for street in self.layout.ground)
        paths = (" ".join(dict.fromkeys(f"{x},{y}" for x, y in street)) for street in lines)
        path = "".join(f"M{points}" for points in dict.fromkeys(paths) if " " in points)
        degrees, words = scale_bar(self.layout)
        parts = [f'<path d="{path}" fill="none" stroke="{STREET}" stroke-width="0.5"/>']
        parts.append(line([(8, SIDE - 6), (8 + degrees * self.zoom, SIDE - 6)], "black", 1.5))
        parts += [
            text(8, SIDE - 10, words, size=9),
            text(SIDE - 4, SIDE - 4, CREDIT, "end", size=8),
        ]
        return "".join(parts)

    def plan(self, report: Report, title: str, scale: float = 1) -> str:
        """A whole map."""
        parts = [self.ground, *self.routes(report), *self.requests(set(report.unserved))]
        parts += self.depots(report.instance)
        calls = (call for schedule in report.schedules for call in schedule.calls)
        parts += [star(self.at[call.location]) for call in calls if call.type == "swap"]
        return svg([*parts, text(8, 16, title)], scale=scale)

    def routes(self, report: Report, opacity: float = 0.8) -> Iterable[str]:
        """Each leg in the colour of its module, dotted where that is empty."""
        for schedule in report.schedules:
            for a, b in pairwise(schedule.calls):
                more = f'opacity="{opacity}"' + ' stroke-dasharray="2 3"' * a.is_empty
                ink = style.colour_of(self.instance, a.module)
                way = self.placed(self.layout.way(a.location, b.location))
                yield line(way.tolist(), ink, self.radius / 2.5, more)

    def requests(self, unserved: Collection[str]) -> Iterable[str]:
        """Pickups filled and drop-offs hollow; crosses where unserved."""
        for request in self.instance.requests:
            ink = style.colour_of(self.instance, request.kind)
            for end, fill in (("dropoff", "white"), ("pickup", ink)):
                at = self.at[getattr(request, end).location]
                is_served = request.id not in unserved
                yield (
                    dot(at, self.radius, fill, ink, f"{end} {request.id}")
                    if is_served
                    else cross(at)
                )

    def depots(self, instance: Instance) -> Iterable[str]:
        """Service depots as large rings, and depots as squares."""
        for site in instance.service_depots:
            yield dot(self.at[site.location], 8, "white", "black", f"service depot {site.id}")
        for x, y in (self.at[depot.location] for depot in instance.depots):
            yield f'<rect x="{x - 5:.1f}" y="{y - 5:.1f}" width="10" height="10"/>'

    def key(self, *more: tuple[str, str]) -> str:
        """What the marks on a map mean."""
        middle, grey = (8, 8), style.GREY
        marks = [
            (dot(middle, 4, grey, grey), "pickup"),
            (dot(middle, 4, "white", grey), "drop-off"),
            ('<rect x="3" y="3" width="10" height="10"/>', "depot"),
            (dot(middle, 7, "white", "black"), "service depot"),
            (star(middle, 8), "swap"),
            (line([(0, 8), (16, 8)], grey, 2, 'stroke-dasharray="2 3"'), "driving empty"),
        ]
        return key([*kind_marks(self.instance), *marks, *(more or [(cross(middle), "unserved")])])


def chart(curves: Sequence[Curve], title: str, low: float, high: float) -> str:
    """Lines over the iterations. What is above `high` is cut off."""
    last = max((curve[0][-1] for curve in curves if len(curve[0])), default=1) or 1
    left, top, width, height, span = 58, 28, SIDE - 70, SIDE - 60, high - low or 1
    parts = [text(8, 16, title), text(left, SIDE - 14, "0")]
    parts += [text(SIDE - 12, SIDE - 14, f"iteration {last:,.0f}", "end")]
    for share in (0, 0.5, 1):
        y = top + height * (1 - share)
        parts.append(line([(left, y), (left + width, y)], style.PALE, 1))
        parts.append(text(left - 4, y + 4, f"{low + share * span:,.0f}", "end"))
    for xs, ys, ink, thickness in curves:
        across = left + width * np.array(xs) / last
        down = top + height * (1 - np.clip((np.array(ys) - low) / span, 0, 1))
        parts.append(line(zip(across, down, strict=True), ink, thickness))
    return svg(parts)


def bars(groups: Mapping[str, Mapping[str, float]]) -> str:
    """Each group's weights, against its own largest."""
    parts, y = [], 16.0
    step = min(24, (SIDE - 20) / sum(len(weights) + 1.3 for weights in groups.values()))
    for (title, weights), ink in zip(groups.items(), style.COLOURS[2:], strict=False):
        parts.append(text(8, y, title))
        for name, weight in weights.items():
            y += step
            length = 70 * weight / (max(weights.values()) or 1)
            parts.append(text(150, y, name.replace("_", " "), "end"))
            parts.append(line([(155, y - 4), (155 + length, y - 4)], ink, 12))
            parts.append(text(159 + length, y, f"{weight:.1f}"))
        y += 1.3 * step
    return svg(parts, width=260)
