"""What the plots share: colours that colour-blind readers can tell apart, figures, and text."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from mppdp.problem.display import clock, printable
from mppdp.problem.errors import InputError, shown
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report

# The palette of Okabe and Ito, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "^", "D", "v", "P", "X", "p")
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
PALE = "#DDDDDD"
SWAP_YELLOW = "#F0E442"

COST_TERMS = {
    "platform": "platforms",
    "module": "modules",
    "per_km": "distance",
    "per_hour": "time",
    "module_change": "swaps",
    "rebalance": "rebalancing",
    "opening_cost": "opening",
}

MOST_PANELS = 12
TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


class Plot(Figure):
    """A figure that shows once: a notebook shows a cell's open figures, and its last value too."""

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        if "inline" in plt.get_backend():
            plt.close(self)
        return {}


def new_figure(width: float, height: float) -> Figure:
    """An empty figure, with its size in inches."""
    return plt.figure(figsize=(width, height), layout="constrained", FigureClass=Plot)


def axes_for(ax: Axes | None, width: float, height: float) -> tuple[Figure, Axes]:
    """The caller's axes, or new ones, and their figure."""
    ax = new_figure(width, height).add_subplot() if ax is None else ax
    return ax.figure.figure, ax  # the root, if the axes are on a subfigure


def as_picture(figure: Figure, dpi: int = 110, file_type: str = "png") -> bytes:
    """The content of a picture file. The figure is closed."""
    figure.savefig(picture := io.BytesIO(), format=file_type, dpi=dpi)
    plt.close(figure)
    return picture.getvalue()


def shortened(text: str, longest: int) -> str:
    """A user's text, cut short if it is long."""
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def literal(text: str, longest: int = 60) -> str:
    """The same as a label, which Matplotlib never reads as a formula."""
    return shortened(text, longest).replace("$", r"\$")


def colour_of(instance: Instance, kind: str | None) -> str:
    """The colour of a kind of module; grey for a trip that has none."""
    return GREY if kind is None else COLOURS[instance.kinds.index(kind) % len(COLOURS)]


def marker_of(instance: Instance, kind: str) -> str:
    """The marker of a kind, so that colour is not all that tells kinds apart."""
    return MARKERS[instance.kinds.index(kind) % len(MARKERS)]


def legend_below(owner: Axes | Figure, handles: Sequence[Artist], columns: int) -> None:
    """A legend under a plot, where it hides nothing."""
    options: dict[str, Any] = {"ncols": columns, "frameon": False, "fontsize": 9}
    labels = [str(handle.get_label()) for handle in handles]
    if isinstance(owner, Figure):
        owner.legend(handles, labels, loc="outside lower center", **options)
    else:
        owner.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.12), **options)


def clock_axis(ax: Axes, length_min: float) -> None:
    """Label an x axis that spans so many minutes with round times of day."""
    steps = [step for step in TICK_MINUTES if length_min / step <= 6]
    ax.xaxis.set_major_locator(MultipleLocator(steps[0]) if steps else MaxNLocator(5))
    ax.xaxis.set_major_formatter(lambda minutes, _: clock(minutes) if minutes >= 0 else "")


def chosen_platforms(report: Report, platforms: Iterable[int] | None) -> list[int]:
    """The numbers of the platforms to draw, which count from 1."""
    every = range(1, len(report.schedules) + 1)
    if platforms is None:
        return list(every)
    chosen = list(platforms) if isinstance(platforms, Iterable) else [None]
    if not all(number in every for number in chosen):
        wanted = f"a list of numbers from 1 to {len(every)}"
        raise InputError(f"platforms: must be {wanted}, not {shown(platforms)}")
    return [number for number in chosen if number is not None]


def platform_name(report: Report, number: int) -> str:
    """A platform's number, counting from 1, and its type in a mixed fleet."""
    own = report.schedules[number - 1].platform_type
    return f"platform {number}" if own is None else f"platform {number} ({own})"
