"""How a search went: its objectives, and the weights of its operators."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mppdp.problem.errors import InputError, shown
from mppdp.problem.result import Result
from mppdp.views import style

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 4_000
WEIGHT_POINTS = 60


def plot_convergence(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the cost of the candidate, the current and the best plan in each iteration."""
    history = _history_of(result)
    figure, ax = style.axes_for(ax, 8, 4.2)
    some = history.iloc[:: math.ceil(len(history) / MOST_POINTS)]
    ax.plot(some["candidate"], ".", color="#BBBBBB", markersize=2, label="candidate")
    ax.plot(some["current"], color=style.COLOURS[0], linewidth=0.8, label="current")
    steps = history["best"][(history["best"].diff() != 0) | (history.index == history.index[-1])]
    ax.step(steps.index, steps, where="post", color=style.COLOURS[1], linewidth=2, label="best")
    # Candidates can cost many times the best, and would squeeze the other two lines flat.
    low, high = history["best"].iloc[-1], history["current"].max()
    margin = 0.08 * (high - low) or 0.01 * high or 1
    ax.set(xlabel="iteration", ylabel="cost", ylim=(low - margin, high + 3 * margin))
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    found = f"best {result.objective:,.2f} at iteration {result.best_iteration:,}"
    ax.set_title(f"{style.literal(result.instance.name or 'search', 36)}: {found}", fontsize=11)
    ax.legend(loc="upper right", markerscale=4)
    return figure


def plot_weights(result: Result) -> Figure:
    """Draw each operator's weight (Eq. 51), as means over 60 equal stretches of the run."""
    history = _history_of(result)
    figure = style.new_figure(8, 5.5)
    stretch = (history.index - 1) // math.ceil(history.index[-1] / WEIGHT_POINTS)
    means = history.reset_index().groupby(stretch).mean(numeric_only=True).set_index("iteration")
    for role, ax in zip(("destroy", "repair"), figure.subplots(2, sharex=True), strict=True):
        names = history[role].cat.categories
        lines = [
            ax.plot(
                means[f"{role}:{name}"],
                color=style.COLOURS[i % len(style.COLOURS)],
                linestyle=style.DASHES[i % len(style.DASHES)],
            )[0]
            for i, name in enumerate(names)
        ]
        labels = [style.literal(name.replace("_", " ").strip(), 30) for name in names]
        ax.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        ax.set(ylabel=f"{role} weight", ylim=(0, None))
    ax.set_xlabel("iteration")
    figure.suptitle(f"{style.literal(result.instance.name or 'search')}: operator weights")
    return figure


def _history_of(result: Result) -> pd.DataFrame:
    if not isinstance(result, Result):
        raise InputError(f"result: must be a result of mppdp.solve, not {shown(result)}")
    if result.history.empty:
        raise InputError("result: has no iterations to draw; solve with method 'alns'")
    return result.history
