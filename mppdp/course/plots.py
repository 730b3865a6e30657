"""What an operator did, as rows of stops. On a map, the routes would hide it."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mppdp.alns.plan import Plan
from mppdp.problem.display import counted
from mppdp.problem.report import Report
from mppdp.views import style

SIGNS = {"pickup": "+", "dropoff": "−"}


def plot_change(before: Plan, after: Plan, title: str = "") -> Figure:
    """Each platform's stops in order, in two plans. Requests that only one serves stand out."""
    reports = {"before": before.report(), "after": after.report()}
    changed = set(reports["before"].unserved) ^ set(reports["after"].unserved)
    rows = [max(report.platforms, 1) for report in reports.values()]
    figure = style.new_figure(12, 1.2 + 0.55 * sum(rows))
    figure.suptitle(style.literal(title, 100))
    axes = figure.subplots(2, 1, sharex=True, height_ratios=rows)
    for ax, (name, report) in zip(axes, reports.items(), strict=True):
        _rows(ax, report, changed)
        facts = f"{counted(report.swaps, 'swap')}, {len(report.unserved)} unserved"
        ax.set_title(f"{name}: cost {report.objective:,.2f}, {facts}", loc="left", fontsize=10)
    longest = max((len(r.stops) for p in reports.values() for r in p.solution.routes), default=1)
    axes[0].set_xlim(-0.6, longest - 0.4)
    return figure


def _rows(ax: Axes, report: Report, changed: set[str]) -> None:
    for y, schedule in enumerate(report.schedules):
        for x, call in enumerate(schedule.calls[1:-1]):
            if call.type == "swap":
                ax.plot(x, y, "*", ms=17, mfc=style.SWAP_YELLOW, mec="black")
                continue
            stands_out = call.id in changed
            ink = style.colour_of(report.instance, call.module)
            ax.barh(y, 0.92, 0.75, x - 0.46, color=ink, alpha=1 if stands_out else 0.18)
            label = SIGNS[call.type] + style.literal(call.id, 5)
            pen = "kw"[stands_out]
            ax.text(x, y, label, ha="center", va="center", size=8, color=pen)
    numbers = range(report.platforms)
    ax.set_yticks(numbers, [f"platform {number + 1}" for number in numbers])
    ax.set(ylim=(max(report.platforms, 1) - 0.5, -0.5), xticks=[], frame_on=False)
    ax.tick_params(length=0)
