"""A plan as a row of stops for each platform. On a map, the routes would hide what has changed."""

from collections.abc import Collection
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from mppdp.alns.plan import Plan
from mppdp.problem.display import counted
from mppdp.problem.report import Report, as_shown
from mppdp.problem.schedule import Call
from mppdp.views import style
from mppdp.views.symbols import DEPOT, SWAP

# Widths count in columns, of which a stop with its name takes one.
MOST_COLUMNS = 30  # in a figure
NARROWEST = 0.13
NAMED_FROM = 0.79
GAP = 0.06
HEIGHT = 0.78  # of a row
FAINT = 0.2
SIGNS = {"pickup": "+", "dropoff": "−"}


def plot_change(before: Plan, after: Plan, title: str = "") -> Figure:
    """Each platform's stops in order, in two plans. Requests that only one serves stand out."""
    reports = {"before": before.report(), "after": after.report()}
    changed = set(reports["before"].unserved) ^ set(reports["after"].unserved)
    longest = max((len(s.calls) - 2 for p in reports.values() for s in as_shown(p)), default=1)
    columns = min(longest, MOST_COLUMNS)
    timelines = [Timeline(report, changed, columns) for report in reports.values()]
    rows = [timeline.rows for timeline in timelines]
    figure = style.new_figure(12, 1.2 + 0.55 * sum(rows))
    figure.suptitle(style.literal(title, 100))
    axes = figure.subplots(2, 1, height_ratios=rows)
    for ax, name, timeline in zip(axes, reports, timelines, strict=True):
        report = timeline.report
        facts = f"{counted(report.swaps, 'swap')}, {len(report.unserved)} unserved"
        ax.set_title(f"{name}: cost {report.objective:,.2f}, {facts}", loc="left", fontsize=10)
        timeline.draw(ax)
    return figure


class Cell(NamedTuple):
    """A stop's place in a timeline."""

    call: Call
    box: Bbox
    is_marked: bool


class Timeline:
    """Swaps and the stops of `marked` requests take a column each, and the others share the rest.

    A route that is still too long goes on in the next row.
    """

    def __init__(self, report: Report, marked: Collection[str], columns: int) -> None:
        self.report = report
        self.columns = columns
        self.cells: list[Cell] = []
        self.first_rows: list[int] = []
        row = 0
        for schedule in as_shown(report):
            self.first_rows.append(row)
            calls = schedule.calls[1:-1]
            marks = [call.type == "swap" or call.id in marked for call in calls]
            share = (columns - sum(marks)) / max(len(calls) - sum(marks), 1)
            left = 0.0
            for call, is_marked in zip(calls, marks, strict=True):
                width = 1 if is_marked else min(max(share, NARROWEST), 1)
                if left + width > columns + 1e-6:
                    left = 0
                    row += 1
                box = Bbox.from_bounds(left + GAP / 2, row - HEIGHT / 2, width - GAP, HEIGHT)
                self.cells.append(Cell(call, box, is_marked))
                left += width
            row += 1
        self.rows = max(row, 1)

    def draw(self, ax: Axes, framed: Collection[str] = ()) -> None:
        """Marked stops are in full colour, and those of the `framed` requests get a frame."""
        ax.set(xlim=(-0.1, self.columns + 0.1), ylim=(self.rows - 0.5, -0.5))
        ax.set_axis_off()
        for number, row in enumerate(self.first_rows, start=1):
            ax.text(-self.columns / 150, row, f"platform {number}", size=9, ha="right", va="center")
        stops = [cell for cell in self.cells if cell.call.type in SIGNS]
        boxes = PolyCollection(
            [cell.box.corners()[[0, 1, 3, 2]] for cell in stops],
            facecolors=[self._colour(cell) for cell in stops],
            edgecolors=["black" if cell.call.id in framed else "none" for cell in stops],
            linewidths=2,
        )
        ax.add_collection(boxes)
        for call, box, is_marked in self.cells:
            x, y = box.corners().mean(axis=0)
            if call.type not in SIGNS:
                ax.plot(x, y, **(SWAP if call.type == "swap" else DEPOT).look)
            elif box.width >= NAMED_FROM:
                name = SIGNS[call.type] + style.literal(call.id, 5)
                ink = "white" if is_marked else "black"
                ax.text(x, y, name, size=7.5, color=ink, ha="center", va="center")

    def _colour(self, cell: Cell) -> tuple[str, float]:
        colour = style.colour_of(self.report.instance, cell.call.module)
        return colour, 1 if cell.is_marked else FAINT
