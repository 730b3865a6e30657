"""What a map or a timeline is drawn on: Matplotlib's axes here, and SVG in `widgets/svg.py`."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from mppdp.problem.matrices import Matrix

Look = dict[str, Any]
"""A mark by Matplotlib's names: `marker`, its size `ms`, fill `mfc`, edge `mec`, and so on."""


class Box(NamedTuple):
    """A rectangle, from its corner with the least x and y."""

    x: float
    y: float
    width: float
    height: float
    colour: str
    alpha: float
    is_framed: bool
    tip: str


class Canvas(Protocol):
    """Places are in the drawing's own units, and sizes in points. Tips are for the mouse."""

    def lines(self, ways: Sequence[Matrix], colour: str, width: float, dotted: bool) -> None:
        """A line through the points of each way."""

    def marks(self, points: Matrix, look: Look, tips: Sequence[str] = ()) -> None:
        """The same mark at each point."""

    def box(self, box: Box) -> None:
        """A filled rectangle."""

    def text(
        self, x: float, y: float, words: str, size: float, align: str, colour: str = "black"
    ) -> None:
        """Words as they are typed, with their "left", "center" or "right" at this point."""


class AxesCanvas:
    """The canvas of a figure, which shows no tips."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax

    def lines(self, ways: Sequence[Matrix], colour: str, width: float, dotted: bool) -> None:
        lines = LineCollection(ways, color=colour, lw=width, ls=":" if dotted else "-")
        self.ax.add_collection(lines)

    def marks(self, points: Matrix, look: Look, tips: Sequence[str] = ()) -> None:
        self.ax.plot(*points.T, linestyle="none", **look)

    def box(self, box: Box) -> None:
        frame = "black" if box.is_framed else "none"
        fill = (box.colour, box.alpha)
        self.ax.add_artist(Rectangle((box.x, box.y), box.width, box.height, fc=fill, ec=frame))

    def text(
        self, x: float, y: float, words: str, size: float, align: str, colour: str = "black"
    ) -> None:
        self.ax.text(x, y, words, size=size, ha=align, va="center", c=colour, parse_math=False)
