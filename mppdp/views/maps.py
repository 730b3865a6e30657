"""Maps: what is to be carried where, and how the platforms do it."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mppdp.problem.display import counted, description
from mppdp.problem.instance import Instance, has_site_choice, require_instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Depot, Request, ServiceDepot
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of
from mppdp.problem.schedule import Schedule
from mppdp.views import style
from mppdp.views.ground import draw_ground
from mppdp.views.labels import NAME, draw_labels
from mppdp.views.layout import Layout, along

MOST_NAMED = 24  # more places than this get no labels
MOST_ON_ONE_MAP = 12  # more requests than this get a panel for each platform
MOST_UNTANGLED = 40  # with more, all routes on one map would be a tangle

DEPOT: dict[str, Any] = {"marker": "s", "mfc": "black", "mec": "white", "ms": 10}
SERVICE_DEPOT: dict[str, Any] = {"marker": "H", "mfc": "white", "mec": "black", "ms": 15}
CLOSED = SERVICE_DEPOT | {"mfc": style.PALE, "mec": style.GREY, "ms": 11}
SWAP: dict[str, Any] = {"marker": "*", "mfc": style.SWAP_YELLOW, "mec": "black", "ms": 15}
UNSERVED: dict[str, Any] = {"marker": "x", "mec": "black", "ms": 9, "mew": 1.5}


def plot_instance(instance: Instance, *, ax: Axes | None = None) -> Figure:
    """Draw the depots, and each request as an arrow from its pickup to its drop-off."""
    require_instance(instance)
    figure, ax = style.axes_for(ax, 6.5, 6)
    sheet = Map(ax, instance, Layout(instance), len(instance.requests))
    for kind in instance.kinds:
        requests = [request for request in instance.requests if request.kind == kind]
        legs = [(request.pickup.location, request.dropoff.location) for request in requests]
        ways = [np.array([sheet.layout.at[place] for place in leg]) for leg in legs]
        sheet.legs(ways, style.colour_of(instance, kind), width=0.5)
        sheet.requests(requests)
    sheet.depots()
    sheet.finish(style.literal(description(instance)[0]))
    style.legend_below(ax, legend_entries(instance), columns=3)
    return figure


def plot_routes(
    plan: Result | Report, *, platforms: Iterable[int] | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the routes in the colour of the module aboard, dotted where it is empty.

    A large plan also gets a panel for each of its first 12 platforms, unless `ax` is given.
    With over 40 requests of several kinds, the main map has every stop but only the first route.
    `platforms` chooses which routes to draw, counting from 1.
    """
    report = report_of(plan)
    instance, numbers = report.instance, style.chosen_platforms(report, platforms)
    layout = Layout(instance)
    if ax is None and len(numbers) > 1 and len(instance.requests) > MOST_ON_ONE_MAP:
        figure, ax = _with_panels(report, layout, numbers[: style.MOST_PANELS])
        style.legend_below(figure, legend_entries(instance, report), columns=5)
    else:
        figure, ax = style.axes_for(ax, 6.5, 6)
        style.legend_below(ax, legend_entries(instance, report), columns=3)
    sheet = Map(ax, instance, layout, min(len(instance.requests), 100))
    is_tangle = len(instance.requests) > MOST_UNTANGLED and len(instance.kinds) > 1
    others = numbers[1:] if is_tangle and platforms is None else []
    for number in numbers:
        if number in others:
            sheet.stops_of(report.schedules[number - 1])
        else:
            sheet.route(report.schedules[number - 1], number)
    unserved = [instance.index.request[name] for name in report.unserved]
    sheet.requests(unserved, style.GREY)
    sheet.marks([request.pickup.location for request in unserved], UNSERVED)
    sheet.depots(_closed(report))
    sheet.finish(headline(report, style.literal(instance.name or "plan", 36)))
    if others:
        words = "The route is platform 1's. Dots are the other platforms' stops."
        ax.text(0.01, 0.99, words, va="top", transform=ax.transAxes, **NAME)
    return figure


class Map:
    """One panel. Lines and marks get finer as the `crowd` of requests on it grows."""

    def __init__(self, ax: Axes, instance: Instance, layout: Layout, crowd: int) -> None:
        self.ax, self.instance, self.layout = ax, instance, layout
        self.size = float(np.clip(2 / max(crowd, 1) ** 0.25, 0.35, 1.2))

    def route(self, schedule: Schedule, number: int) -> None:
        """A platform's legs, stops and swaps."""
        # With one kind of module, colour is free to tell the platforms apart.
        own = style.COLOURS[(number - 1) % len(style.COLOURS)]
        colour = own if len(self.instance.kinds) == 1 else None
        legs: dict[tuple[str | None, bool], list[Matrix]] = {}
        for a, b in pairwise(schedule.calls):
            way = self.layout.way(a.location, b.location)
            legs.setdefault((a.module, a.is_empty), []).append(way)
        for (kind, is_empty), ways in legs.items():
            self.legs(ways, colour or style.colour_of(self.instance, kind), dotted=is_empty)
        served = (call.id for call in schedule.calls if call.type == "pickup")
        self.requests([self.instance.index.request[name] for name in served], colour)
        self.swaps(schedule)

    def stops_of(self, schedule: Schedule) -> None:
        """A platform's swaps, and its other stops as faint dots."""
        for kind in dict.fromkeys(schedule.modules):
            own = [call.location for call in schedule.calls[1:-1] if call.module == kind]
            ink = style.colour_of(self.instance, kind)
            self.marks(own, {"marker": ".", "color": ink, "mew": 0, "alpha": 0.55, "zorder": 1})
        self.swaps(schedule)

    def swaps(self, schedule: Schedule) -> None:
        """Stars. At a depot the star is large, and lies under the depot's square."""
        depots = {tuple(self.layout.at[depot.location]) for depot in self.instance.depots}
        for place in (call.location for call in schedule.calls if call.type == "swap"):
            is_at_depot = tuple(self.layout.at[place]) in depots
            self.marks(
                [place], SWAP | ({"ms": 26, "zorder": 4.5} if is_at_depot else {"zorder": 6})
            )

    def legs(self, ways: list[Matrix], colour: str, width: float = 1, dotted: bool = False) -> None:
        """Lines, with an arrowhead on each that is long enough for one."""
        look = {"color": colour, "lw": 1.7 * self.size * width, "ls": ":" if dotted else "-"}
        self.ax.add_collection(LineCollection(ways, **look))  # type: ignore[arg-type]
        shortest = 0.06 * np.ptp(self.layout.points, axis=0).max()
        # An open head, since a filled one would look like the triangle of a freight stop.
        head = {"arrowstyle": "->", "color": colour, "mutation_scale": 15 * self.size}
        head |= {"lw": look["lw"], "shrinkA": 0, "shrinkB": 0}
        for way in ways if self.size > 0.5 else ():
            if np.hypot(*(way[-1] - way[0])) > shortest:
                tip, base = tuple(along(way, 0.62)), tuple(along(way, 0.61))
                self.ax.annotate("", tip, base, arrowprops=head)

    def requests(self, requests: Sequence[Request], colour: str | None = None) -> None:
        """Pickups as filled marks and drop-offs as hollow ones."""
        for kind in dict.fromkeys(request.kind for request in requests):
            ink = colour or style.colour_of(self.instance, kind)
            look = {"marker": style.marker_of(self.instance, kind), "mec": ink, "ms": 7 * self.size}
            alike = [request for request in requests if request.kind == kind]
            self.marks([request.dropoff.location for request in alike], look | {"mfc": "white"})
            self.marks([request.pickup.location for request in alike], look | {"mfc": ink})

    def depots(self, closed: Collection[str] = ()) -> None:
        """Every depot and service depot, used or not. Those that stay `closed` are pale."""
        sites = self.instance.service_depots
        self.marks([site.location for site in sites if site.id in closed], CLOSED)
        self.marks([site.location for site in sites if site.id not in closed], SERVICE_DEPOT)
        self.marks([depot.location for depot in self.instance.depots], DEPOT | {"zorder": 5})

    def marks(self, locations: Sequence[str], look: dict[str, Any]) -> None:
        """The same mark at several locations."""
        if locations:
            x, y = np.array([self.layout.at[location] for location in locations]).T
            self.ax.plot(x, y, **{"linestyle": "none", "zorder": 4, **look})

    def finish(self, title: str, is_main: bool = True) -> None:
        """The title, the frame, and the names of the places or candidate sites if there is room."""
        self.ax.set_title(title, fontsize=11 if is_main else 9)
        self.layout.frame(self.ax, labelled=is_main)
        if self.layout.streets:
            draw_ground(self.ax, self.layout, is_main)
        if is_main:
            draw_labels(self.ax, self.layout, self._labels())

    def _labels(self) -> dict[tuple[float, float], str]:
        """The names at each point: of all places if they are few, or else only of depots."""
        sites: list[Depot | ServiceDepot] = [*self.instance.depots, *self.instance.service_depots]
        in_use = dict.fromkeys(site.location for site in self.instance.index.site.values())
        named = [(name, name) for name in in_use]
        if len(named) > MOST_NAMED:
            named = list(dict.fromkeys((site.location, site.id) for site in sites))
        at: dict[tuple[float, float], list[str]] = {}
        for place, name in named if len(named) <= MOST_NAMED else ():
            x, y = self.layout.at[place]
            at.setdefault((x, y), []).append(style.literal(name, 16))
        return {point: ", ".join(own[:3]) + ", …" * (len(own) > 3) for point, own in at.items()}


def _with_panels(report: Report, layout: Layout, numbers: Sequence[int]) -> tuple[Figure, Axes]:
    """A figure with the platforms' panels drawn, and the axes that are left for the whole plan."""
    rows = 2 if len(numbers) <= 6 else 3
    columns = math.ceil(len(numbers) / rows)
    figure = style.new_figure(6.5 + 6.3 * columns / rows, 7)
    grid = figure.add_gridspec(rows, 1 + columns, width_ratios=[rows] + [1] * columns)
    for i, number in enumerate(numbers):
        schedule = report.schedules[number - 1]
        calls = Counter(call.type for call in schedule.calls)
        ax = figure.add_subplot(grid[i // columns, 1 + i % columns])
        panel = Map(ax, report.instance, layout, calls["pickup"] * rows * 2)
        panel.route(schedule, number)
        panel.marks([schedule.calls[0].location], DEPOT | {"zorder": 5})
        swaps = f", {counted(calls['swap'], 'swap')}" if calls["swap"] else ""
        name = style.literal(style.platform_name(report, number), 30) + (
            ":\n" if schedule.platform_type else ": "
        )
        title = f"{name}{counted(calls['pickup'], 'request')}{swaps}"
        panel.finish(title, is_main=False)
    return figure, figure.add_subplot(grid[:, 0])


def _closed(report: Report) -> set[str]:
    """Where sites are to be chosen, the service depots that the plan does not open."""
    sites = report.instance.service_depots if has_site_choice(report.instance) else ()
    return {site.id for site in sites} - set(report.opened)


def headline(report: Report, name: str) -> str:
    """A map's title, in two lines."""
    price = f"cost {report.objective:,.2f}" if report.feasible else "infeasible"
    mix = " + ".join(f"{n} {own}" for own, n in report.platforms_by_type.items() if n)
    facts = [
        style.literal(mix, 40) or counted(report.platforms, "platform"),
        counted(report.swaps, "swap"),
    ]
    facts.append(f"{report.duration_min:,.0f} min, {report.empty_min:,.0f} of them empty")
    unserved = f", {len(report.unserved):,} unserved" if report.unserved else ""
    return f"{name}: {price}{unserved}\n{', '.join(facts)}"


def legend_entries(instance: Instance, report: Report | None = None) -> list[Line2D]:
    """The legend's entries, for what is on the map."""
    entries: list[tuple[str, dict[str, Any]]] = []
    if len(instance.kinds) > 1:
        for kind in instance.kinds:
            look = {"marker": style.marker_of(instance, kind), "linestyle": "-"}
            entries.append((style.literal(kind, 20), look | {"c": style.colour_of(instance, kind)}))
    entries.append(("pickup", {"marker": "o", "color": style.GREY}))
    entries.append(("drop-off", {"marker": "o", "color": style.GREY, "mfc": "white"}))
    entries.append(("depot", DEPOT))
    if instance.service_depots:
        entries.append(("service depot", SERVICE_DEPOT | {"ms": 11}))
    if report is not None:
        entries += [("not opened", CLOSED)] if _closed(report) else []
        entries.append(("driving empty", {"linestyle": ":", "color": style.GREY}))
        entries += [("swap", SWAP)] if report.swaps else []
        entries += [("unserved", UNSERVED)] if report.unserved else []
    return [
        Line2D([], [], **{"linestyle": "none", "label": name, **look}) for name, look in entries
    ]
