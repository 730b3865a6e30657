"""The base of every map: where each location goes, the streets under it, and its name beside it."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from mppdp.problem.instance import Instance, streets_of
from mppdp.problem.matrices import CREDIT, Matrix

LANDMARKS = 200
STREET = "#D4D4D4"
NAME: dict[str, Any] = {
    "size": 9,
    "zorder": 7,
    "path_effects": [withStroke(linewidth=3, foreground="w")],
}
# In points:
LETTER_WIDTH = 5.5
LINE_HEIGHT = 10
MARK_RADIUS = 6
OFFSETS = [(8, 7), (8, -14), (-8, 7), (-8, -14), (10, -3), (-10, -3), (4, 18), (4, -25)]


class Layout:
    """An instance's coordinates; or, where it has none, points that keep its distances."""

    def __init__(self, instance: Instance) -> None:
        places = instance.locations
        self.streets = streets_of(instance)
        self.aspect = 1.0
        self.is_on_globe = False
        self.is_invented = False
        if all(place.x is not None for place in places) and not self.streets:
            points = np.array([(place.x, place.y) for place in places], dtype=float)
            self.labels = ("x (km)", "y (km)")
        elif all(place.lat is not None for place in places):
            points = np.array([(place.lon, place.lat) for place in places], dtype=float)
            self.labels = ("longitude", "latitude")
            self.is_on_globe = True
            # Away from the equator, a degree east is shorter than a degree north.
            self.aspect = 1 / max(math.cos(math.radians(points[:, 1].mean())), 0.05)
        else:
            points = from_distances(instance.km)
            self.labels = ("laid out from the distances", "")
            self.is_invented = True
        self.points = points
        room = 0.07 * np.ptp(points, axis=0)  # for labels
        self.low: Matrix = points.min(axis=0) - room
        self.high: Matrix = points.max(axis=0) + room
        self.at = {place.id: point for place, point in zip(places, points, strict=True)}
        self._places = {place.id: place for place in places}
        self._ways: dict[tuple[str, str], Matrix] = {}

    def way(self, origin: str, destination: str) -> Matrix:
        """The points of a leg: along the streets, or else just its two ends."""
        if self.streets is None:
            return np.array([self.at[origin], self.at[destination]])
        if (leg := (origin, destination)) not in self._ways:
            self._ways[leg] = self.streets.way(self._places[origin], self._places[destination])
        return self._ways[leg]

    @cached_property
    def ground(self) -> list[Matrix]:
        """The streets, and the walk from each place to its junction."""
        if self.streets is None:
            return []
        room = 0.5 * (self.high - self.low).max() + 0.005  # a frame may be wider than the map
        walks = np.stack([self.points, self.streets.junctions(list(self._places.values()))], axis=1)
        return [*self.streets.within(self.low - room, self.high + room), *walks]

    def frame(self, ax: Axes, labelled: bool = True) -> None:
        """Give the axes the whole instance, undistorted, so that panels can be compared."""
        ax.update_datalim([self.low, self.high])  # as data: a margin would give way to the aspect
        ax.margins(0.01)
        ax.set_aspect(self.aspect, adjustable="datalim")
        ax.autoscale_view()
        if labelled:
            ax.set(xlabel=self.labels[0], ylabel=self.labels[1])
        else:
            ax.set(xticks=[], yticks=[])


def along(way: Matrix, share: float) -> Matrix:
    """The point that is this share of the way along a line."""
    behind = np.append(0, np.hypot(*np.diff(way, axis=0).T).cumsum())
    return np.array([np.interp(share * behind[-1], behind, axis) for axis in way.T])


def from_distances(km: Matrix) -> Matrix:
    """Classical multidimensional scaling, on a sample of landmarks so that it stays quick."""
    marks = np.unique(np.linspace(0, len(km) - 1, LANDMARKS).astype(int))
    there, back = km[marks], km[:, marks].T
    apart = np.where(there + back < np.inf, (there + back) / 2, np.minimum(there, back))
    # Places with no way between them are drawn as far apart as any.
    squares = np.minimum(apart, apart.max(where=apart < np.inf, initial=0) or 1) ** 2
    among = squares[:, marks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    sizes, directions = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(km), 2))
    for axis, size in enumerate(sizes[::-1][:2]):
        if size > 1e-9 * sizes[-1] > 0:
            spread = among.mean(axis=1)[:, None] - squares
            points[:, axis] = directions[:, -1 - axis] @ spread / (2 * math.sqrt(size))
    return points


def scale_bar(layout: Layout) -> tuple[float, str]:
    """A round length of about a fifth of the map's width: in degrees east, and in words."""
    km_a_degree = 111.2 / layout.aspect
    fifth = max(float(layout.high[0] - layout.low[0]) * km_a_degree / 5, 0.01)
    power = 10 ** math.floor(math.log10(fifth))
    km = max(step * power for step in (1, 2, 5) if step * power <= fifth * 1.001)
    return km / km_a_degree, f"{km:g} km" if km >= 1 else f"{1000 * km:g} m"


def draw_ground(ax: Axes, layout: Layout, is_main: bool) -> None:
    """The streets; on a main map also their credit, and a scale bar in place of the degrees."""
    lines = LineCollection(layout.ground, color=STREET, lw=0.6 if is_main else 0.3, zorder=0)
    lines.set_rasterized(True)
    ax.add_collection(lines, autolim=False)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    if is_main:
        font = FontProperties(size=8)
        bar = AnchoredSizeBar(
            ax.transData, *scale_bar(layout), "lower left", 0.3, fontproperties=font
        )
        bar.patch.set_linewidth(0)
        ax.add_artist(bar)
        white = {"fc": "white", "lw": 0, "pad": 1.5}
        ax.text(
            0.99, 0.01, CREDIT, size=7, ha="right", transform=ax.transAxes, bbox=white, zorder=8
        )


def draw_labels(ax: Axes, layout: Layout, labels: Mapping[tuple[float, float], str]) -> None:
    """Each where it covers least. The figure is not laid out yet, so all sizes are estimates."""
    size = 72 / ax.figure.dpi * np.array(ax.bbox.size)
    stretch = np.array([1, layout.aspect])
    scale = stretch / (((layout.high - layout.low) * stretch / size).max() or 1)
    on_page = (np.reshape(list(labels), (-1, 2)) - (layout.low + layout.high) / 2) * scale
    frame = Bbox([-size / 2, size / 2])
    taken = [Bbox([p - MARK_RADIUS, p + MARK_RADIUS]) for p in on_page]
    for (point, label), (x, y) in zip(labels.items(), on_page, strict=True):
        width = LETTER_WIDTH * len(label)
        boxes = {
            (dx, dy): Bbox.from_bounds(x + dx - width * (dx < 0), y + dy - 2, width, LINE_HEIGHT)
            for dx, dy in OFFSETS
        }
        lost = {
            offset: round(sum(_shared(box, other) for other in taken) - _shared(box, frame))
            for offset, box in boxes.items()
        }
        offset = min(lost, key=lost.__getitem__)
        taken.append(boxes[offset])
        side = "right" if offset[0] < 0 else "left"
        ax.annotate(label, point, offset, textcoords="offset points", ha=side, **NAME)


def _shared(a: Bbox, b: Bbox) -> float:
    both = Bbox.intersection(a, b)
    return 0 if both is None else both.width * both.height
