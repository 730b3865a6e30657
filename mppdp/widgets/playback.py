"""Playback: the day on a slider."""

import math
from bisect import bisect_right
from html import escape
from typing import NamedTuple

import ipywidgets

from mppdp.problem.display import clock
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of
from mppdp.problem.schedule import Call, Schedule
from mppdp.solving import solve
from mppdp.views.layout import along
from mppdp.views.maps import Map
from mppdp.views.style import GREY, colour_of
from mppdp.views.symbols import SWAP, UNSERVED, Symbol, closed_sites, kind_symbols, symbols_on
from mppdp.widgets.elements import Widget, pane, row
from mppdp.widgets.svg import SvgMaps, legend_svg, svg, tips_on

MOST_LISTED = 20
ZOOM = 1.4
PLATFORM = Symbol("platform, with its number", "", {"marker": "o", "ms": 13, "color": GREY})


class Moment(NamedTuple):
    """A platform is `share` of the way from the `last` call that it reached to the `next`."""

    last: Call
    next: Call
    share: float
    module: str | None
    doing: str


def moment(schedule: Schedule, time: float) -> Moment:
    """Where a platform is, and what it does."""
    calls = schedule.calls
    i = max(bisect_right([call.arrival for call in calls], time) - 1, 0)
    call = calls[i]
    before = calls[max(i - 1, 0)]
    if call.type == "end" or (i == 0 and time < call.departure):
        return Moment(call, call, 0, call.module, f"at depot {call.id}")
    if time < call.departure:  # the new module is on only once the swap is over
        doing = f"waiting for {call.type}" if time < call.start else call.type
        return Moment(call, call, 0, before.module, f"{doing} {call.id}")
    ahead = calls[i + 1]
    share = (time - call.departure) / (ahead.arrival - call.departure)
    goal = f"{'depot' if ahead.type == 'end' else ahead.type} {ahead.id}"
    return Moment(call, ahead, share, call.module, f"driving to {goal}, load {call.load:g}")


def playback(plan: Instance | Result | Report) -> Widget:
    """Platforms that move through the day and change colour at swaps. An instance gets solved."""
    report = report_of(solve(plan) if isinstance(plan, Instance) else plan)
    maps = SvgMaps(report.instance)
    below, above, day, key = map(pane, ("ground", "marks", "day", "legend"))
    times = [call.start for schedule in report.schedules for call in schedule.calls] or [0]
    span = {"min": math.floor(min(times)), "max": math.ceil(max(times))}
    time = ipywidgets.IntSlider(span["min"], **span, readout=False, layout={"width": "440px"})
    play = ipywidgets.Play(
        span["min"], **span, step=(span["max"] - span["min"]) // 400 + 1, interval=80
    )
    ipywidgets.jslink((play, "value"), (time, "value"))
    # Only what moves is sent again: the streets of a city would be too much for each frame.
    below.value = _background(maps, report)
    below.layout.grid_area = above.layout.grid_area = "1 / 1"
    symbols = [*kind_symbols(report.instance), *symbols_on(report.instance, report), PLATFORM]
    key.value = legend_svg([symbol.entry() for symbol in symbols if symbol is not UNSERVED])

    def show(_: object = None) -> None:
        now = [moment(schedule, time.value) for schedule in report.schedules]
        layer = maps.blank(report.instance, clock(time.value))
        _draw_stops_to_come(layer, report, time.value)
        _draw_platforms(layer, now)
        figure = layer.ax.figure.figure
        figure.set_facecolor("none")
        above.value = svg(figure, tips_on(layer), zoom=ZOOM)
        lines = [f"<b>{clock(time.value)}</b>"]
        for number, m in enumerate(now[:MOST_LISTED], start=1):
            ink = colour_of(report.instance, m.module)
            module = f'<b style="color: {ink}">{escape(m.module or "no")} module</b>'
            lines.append(f"Platform {number}, with its {module}: {escape(m.doing)}")
        day.value = "<br>".join(lines)

    time.observe(show, "value")
    show()
    return ipywidgets.VBox([row(play, time), row(ipywidgets.GridBox([below, above]), day), key])


def _background(maps: SvgMaps, report: Report) -> str:
    """The streets, the routes faintly, and the depots."""
    layer = maps.blank(report.instance)
    for schedule in report.schedules:
        layer.legs(schedule)
    for legs in layer.ax.collections:
        legs.set_alpha(0.25)
    layer.depots(closed_sites(report))
    return svg(layer.ax.figure.figure, below=maps.ground, zoom=ZOOM)


def _draw_stops_to_come(layer: Map, report: Report, time: float) -> None:
    alike: dict[tuple[str, str], list[str]] = {}
    for call in (call for schedule in report.schedules for call in schedule.calls):
        if call.type in ("pickup", "dropoff") and call.departure >= time:
            kind = report.instance.index.request[call.id].kind
            alike.setdefault((kind, call.type), []).append(call.location)
    for (kind, end), places in alike.items():
        layer.stops(places, kind, end)


def _draw_platforms(layer: Map, now: list[Moment]) -> None:
    for number, m in enumerate(now, start=1):
        x, y = along(layer.layout.way(m.last.location, m.next.location), m.share)
        if m.doing.startswith("swap"):
            layer.marks([m.last.location], SWAP.look | {"ms": 30})
        fill = colour_of(layer.instance, m.module)
        layer.ax.plot(x, y, mfc=fill, mec="black", zorder=7, **PLATFORM.look)
        layer.ax.text(x, y, str(number), size=9, color="white", ha="center", va="center", zorder=7)
