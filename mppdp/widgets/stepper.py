"""The stepper: a search, one iteration at a time."""

import math
from collections.abc import Collection
from html import escape
from typing import Any

import ipywidgets
from matplotlib.patches import Patch

from mppdp.alns.history import Step
from mppdp.alns.plan import Plan
from mppdp.problem import values
from mppdp.problem.errors import refuse
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.solving import solve
from mppdp.views.style import COST_TERMS, GREY, colour_of, literal
from mppdp.views.symbols import SWAP
from mppdp.views.timelines import FAINT, Timeline
from mppdp.widgets.elements import Widget, button, pane, row
from mppdp.widgets.svg import legend_svg, picture, svg

MOST_NAMED = 12
MOST_STEPS = 5_000
COLUMNS = 25  # of a timeline, whose sizes in points follow
WIDTH = 750
ROW_HEIGHT = 19.5


def stepper(
    instance: Instance, preset: str = "paper", iterations: int = 300, **options: Any
) -> Widget:
    """Walk through a search, and see what each iteration moved and why it was judged as it was.

    Further options, such as `seed` or `destroy`, go to `solve`.
    """
    refuse(values.count("iterations", iterations, 1, MOST_STEPS))
    steps: list[Step] = []
    solve(instance, preset=preset, iterations=iterations, callback=steps.append, **options)
    pictures, story, legend = map(pane, ("timelines", "story", "legend"))
    legend.value = _legend(instance)
    number = ipywidgets.IntSlider(1, min=1, max=len(steps), description="Iteration")

    def show(_: object = None) -> None:
        pictures.value, story.value = told(steps[number.value - 1])

    def go(direction: int, outcome: str = "") -> None:
        ahead = steps[number.value :] if direction > 0 else steps[: number.value - 1][::-1]
        if step := next((step for step in ahead if outcome in ("", _sort_of(step))), None):
            number.value = step.iteration
        elif outcome:
            story.value = "<p>There is none after this iteration.</p>"

    number.observe(show, "value")
    show()
    buttons = [button("Back", lambda: go(-1)), button("Next", lambda: go(1))]
    buttons.append(button("Next new best", lambda: go(1, "best")))
    buttons.append(button("Next worse but accepted", lambda: go(1, "uphill")))
    return ipywidgets.VBox([row(number, *buttons), story, pictures, legend])


def _sort_of(step: Step) -> str:
    is_worse = step.candidate.cost > step.before.cost + 1e-6
    return "uphill" if step.outcome == "accepted" and is_worse else step.outcome


def told(step: Step) -> tuple[str, str]:
    """An iteration as the stops before and after it, and in words."""
    before, destroyed, candidate = (
        p.report() for p in (step.before, step.destroyed, step.candidate)
    )
    removed = [name for name in destroyed.unserved if name not in before.unserved]
    added = [name for name in destroyed.unserved if name not in candidate.unserved]
    was = _routes_of(step.before)
    now = _routes_of(step.candidate)
    moved = [name for name in added if name in was and was[name] != now[name]]
    after = f"after {step.repair}: cost {candidate.objective:,.2f}"
    pictures = [
        timeline_svg(before, f"before {step.destroy}: cost {before.objective:,.2f}", removed),
        timeline_svg(candidate, after, added, moved),
    ]
    lines = [
        f"<b>Destroy.</b> {escape(step.destroy)} took out {_listed(removed)}.",
        f"<b>Repair.</b> {escape(step.repair)} put in {_listed(added)}. "
        f"On another platform: {_listed(moved)}. Unserved: {_listed(list(candidate.unserved))}.",
        f"<b>Change in euros.</b> {_changes(before, candidate)}",
        f"<b>Verdict.</b> {_verdict(step)}",
    ]
    return _stacked(pictures), _stacked(lines)


def timeline_svg(
    report: Report, title: str, marked: Collection[str], moved: Collection[str] = ()
) -> str:
    """A row for each platform. The `marked` requests stand out, and the `moved` get a frame."""
    timeline = Timeline(report, marked, COLUMNS)
    height = ROW_HEIGHT * timeline.rows + 20
    figure = picture(WIDTH, height, title)
    ax = figure.add_axes((0.08, 0, 0.915, 1 - 20 / height))
    timeline.draw(ax, framed=moved)
    tips = [(box.transformed(ax.transData), f"{c.type} {c.id}") for c, box, _ in timeline.cells]
    return svg(figure, tips)


def _legend(instance: Instance) -> str:
    kinds = [Patch(fc=colour_of(instance, k), label=literal(k, 20)) for k in instance.kinds]
    marks = [
        Patch(fc="none", label="+ pickup, − drop-off"),
        SWAP.entry(),
        Patch(fc=GREY, alpha=FAINT, label="stayed"),
        Patch(fc=GREY, label="taken out, or put in"),
        Patch(fc=GREY, ec="black", lw=2, label="now on another platform"),
    ]
    return legend_svg([*kinds, *marks])


def _stacked(parts: list[str]) -> str:
    return "".join(f"<div>{part}</div>" for part in parts)


def _routes_of(plan: Plan) -> dict[str, int | None]:
    return {plan.instance.requests[request].id: plan.last_route(request) for request in plan.served}


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
    return escape(", ".join(names[:MOST_NAMED])) + more or "none"


def _changes(before: Report, after: Report) -> str:
    changes = {term: cost - before.cost_terms[term] for term, cost in after.cost_terms.items()}
    words = [
        f"{COST_TERMS.get(t, t)} {euros:+,.2f}"
        for t, euros in changes.items()
        if abs(euros) >= 0.005
    ]
    return f"{', '.join(words) or 'No term changed'}."


def _verdict(step: Step) -> str:
    worse = step.candidate.cost - step.before.cost
    if step.outcome == "best":
        return "Accepted: it is cheaper than every plan so far."
    if step.phase != "anneal":
        penalties = "a small penalty for each unserved request stands in for the real one"
        return f"In the phase '{step.phase}', {penalties}. On those terms it was {step.outcome}."
    if step.outcome == "better":
        return "Accepted: it is cheaper than the plan before."
    if worse <= 1e-9:
        return "Accepted: it costs the same."
    chance = math.exp(-worse / step.temperature) if step.temperature else 0
    odds = f"exp(−{worse:,.2f} / {step.temperature:.3g}) = {chance:.1%}"
    words = f"it is worse by {worse:,.2f}, and at this temperature the chance of acceptance was"
    return f"{step.outcome.capitalize()}: {words} {odds}."
