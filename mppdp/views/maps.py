"""Maps: what is to be carried where, and how the platforms do it."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mppdp.problem.display import counted, description
from mppdp.problem.instance import Instance, require_instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.parts import Depot, Request, ServiceDepot, located
from mppdp.problem.report import Report, unserved_places
from mppdp.problem.result import Result, report_of
from mppdp.problem.rules import customer_stops
from mppdp.problem.schedule import Schedule
from mppdp.problem.solution import Stop
from mppdp.views import style, symbols
from mppdp.views.layout import NAME, Layout, along, draw_ground, draw_labels
from mppdp.views.symbols import CLOSED, DEPOT, SERVICE_DEPOT, SWAP, UNSERVED, Look, legend_entries

MOST_NAMED = 24  # more places than this get no labels
MOST_ON_ONE_MAP = 12  # more requests than this get a panel for each platform
MOST_UNTANGLED = 40  # with more, all routes on one map would be a tangle
FINE_CROSS = {"ms": 3.5, "mew": 0.6}  # for many unserved requests, which would hide the routes
LEG_WIDTH = 1.7


def plot_instance(instance: Instance, *, ax: Axes | None = None) -> Figure:
    """Draw the depots, and each request as an arrow from its pickup to its drop-off.

    A classic VRP has only its customers, since every arrow would touch the depot.
    """
    require_instance(instance)
    figure, ax = style.axes_for(ax, 6.5, 6)
    panel = Map(ax, instance, Layout(instance), len(instance.requests))
    for kind in instance.kinds:
        requests = [request for request in instance.requests if request.kind == kind]
        legs = [located(request) for request in requests if request.id not in panel.customers]
        ways = [np.array([panel.layout.at[end] for end in leg]) for leg in legs if len(leg) == 2]
        panel.lines(ways, style.colour_of(instance, kind), width=0.5)
        panel.requests(requests)
    panel.depots()
    panel.finish(style.literal(description(instance)[0]))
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
    instance = report.instance
    numbers = style.chosen_platforms(report, platforms)
    layout = Layout(instance)
    if ax is None and len(numbers) > 1 and len(instance.requests) > MOST_ON_ONE_MAP:
        figure, ax = _with_panels(report, layout, numbers[: style.MOST_PANELS])
        style.legend_below(figure, legend_entries(instance, report), columns=5)
    else:
        figure, ax = style.axes_for(ax, 6.5, 6)
        style.legend_below(ax, legend_entries(instance, report), columns=3)
    panel = Map(ax, instance, layout, min(len(instance.requests), 100))
    is_tangle = len(instance.requests) > MOST_UNTANGLED and len(instance.kinds) > 1
    others = numbers[1:] if is_tangle and platforms is None else []
    panel.plan(report, numbers, others)
    panel.finish(headline(report, style.literal(instance.name or "plan", 36)))
    if others:
        words = "The route is platform 1's. Dots are the other platforms' stops."
        ax.text(0.01, 0.99, words, va="top", transform=ax.transAxes, **NAME)
    return figure


def plot_fleets(conventional: Report, multi_purpose: Report) -> Figure:
    """A map of each plan, and the terms of their costs."""
    figure = style.new_figure(14, 5.4)
    *maps, bars = figure.subplots(1, 3, width_ratios=[5, 5, 4])
    fleets = {"conventional": conventional, "multi-purpose": multi_purpose}
    terms = list(multi_purpose.cost_terms)
    for i, (ax, (name, report)) in enumerate(zip(maps, fleets.items(), strict=True)):
        plot_routes(report, ax=ax)
        if legend := ax.get_legend():
            legend.remove()
        ax.set_title(headline(report, name), fontsize=11)
        look = {"fc": (style.PALE, style.GREY)[i], "ec": "black", "lw": 0.5, "label": name}
        costs = [report.cost_terms.get(term, 0) for term in terms]
        drawn = bars.barh(np.arange(len(terms)) + 0.4 * i - 0.2, costs, 0.38, **look)
        bars.bar_label(drawn, fmt="{:,.0f}", padding=3, size=9)
    bars.set_yticks(range(len(terms)), [style.COST_TERMS.get(term, term) for term in terms])
    bars.set(title="cost by term", xlabel="euros", ylim=(len(terms) - 0.4, -0.6))
    bars.margins(x=0.15)
    bars.legend(loc="best", frameon=False)
    style.legend_below(figure, legend_entries(multi_purpose.instance, multi_purpose), columns=9)
    return figure


class Map:
    """A map in a figure or in a widget. It gets finer as its `crowd` of requests grows."""

    def __init__(self, ax: Axes, instance: Instance, layout: Layout, crowd: int) -> None:
        self.ax = ax
        self.instance = instance
        self.layout = layout
        self.customers = customer_stops(instance)
        self.size = float(np.clip(2 / max(crowd, 1) ** 0.25, 0.35, 1.2))
        self.has_arrows = self.size > 0.5

    def plan(self, report: Report, numbers: Iterable[int], as_dots: Collection[int] = ()) -> None:
        """These platforms' routes, or for some only dots; what is unserved; and the depots."""
        for number in numbers:
            if number in as_dots:
                self.stops_of(report.schedules[number - 1])
            else:
                self.route(report.schedules[number - 1], number)
        unserved = [self.instance.index.request[name] for name in report.unserved]
        self.requests(unserved, style.GREY)
        crosses = {**UNSERVED.look, **(FINE_CROSS if len(unserved) > MOST_UNTANGLED else {})}
        self.marks(list(unserved_places(report).values()), crosses)
        self.depots(symbols.closed_sites(report))

    def route(self, schedule: Schedule, number: int) -> None:
        """A platform's legs, stops and swaps."""
        # With one kind of module, colour is free to tell the platforms apart.
        own = style.COLOURS[(number - 1) % len(style.COLOURS)]
        colour = own if len(self.instance.kinds) == 1 else None
        self.legs(schedule, colour)
        served = (call.id for call in schedule.calls if call.type == "pickup")
        self.requests([self.instance.index.request[name] for name in served], colour)
        self.swaps(schedule)

    def legs(self, schedule: Schedule, colour: str | None = None) -> None:
        """A platform's legs, in this colour or else in their own."""
        alike: dict[tuple[str, bool], list[Matrix]] = {}
        for leg in symbols.legs_of(schedule, self.instance, self.layout):
            alike.setdefault((leg.colour, leg.is_dotted), []).append(leg.way)
        for (own_colour, is_dotted), ways in alike.items():
            self.lines(ways, colour or own_colour, dotted=is_dotted)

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
            size = {"ms": 26, "zorder": 4.5} if is_at_depot else {"zorder": 6}
            self.marks([place], SWAP.look | size)

    def lines(
        self, ways: list[Matrix], colour: str, width: float = 1, dotted: bool = False
    ) -> None:
        """Lines, with an arrowhead on each that is long enough. A leg has a `width` of 1."""
        look: Look = {"color": colour, "lw": LEG_WIDTH * self.size * width}
        self.ax.add_collection(LineCollection(ways, ls=":" if dotted else "-", **look))
        shortest = 0.06 * np.ptp(self.layout.points, axis=0).max()
        # An open head, since a filled one would look like the triangle of a freight stop.
        head = {"arrowstyle": "->", "mutation_scale": 15 * self.size, "shrinkA": 0, "shrinkB": 0}
        for way in ways if self.has_arrows else ():
            if np.hypot(*(way[-1] - way[0])) > shortest:
                tip = tuple(along(way, 0.62))
                base = tuple(along(way, 0.61))
                self.ax.annotate("", tip, base, arrowprops=head | look)

    def requests(self, requests: Sequence[Request], colour: str | None = None) -> None:
        """Both stops of each; in a classic VRP, only the customer's."""
        for kind in dict.fromkeys(request.kind for request in requests):
            for end in ("dropoff", "pickup"):
                stops = (Stop(end, r.id) for r in requests if r.kind == kind)
                own = (stop for stop in stops if self.customers.get(stop.id, stop) == stop)
                places = (self.instance.index.site[stop].location for stop in own)
                self.stops([place for place in places if place], kind, end, colour)

    def stops(self, places: Sequence[str], kind: str, end: str, colour: str | None = None) -> None:
        """The mark of a "pickup" or a "dropoff" of one kind, at each of these places."""
        look = symbols.stop_look(self.instance, kind, end, colour)
        self.marks(places, look | {"ms": 7 * self.size})

    def depots(self, closed: Collection[str] = ()) -> None:
        """Every depot and service depot, used or not. Those that stay `closed` are pale."""
        sites = self.instance.service_depots
        self.marks([site.location for site in sites if site.id in closed], CLOSED.look)
        self.marks([site.location for site in sites if site.id not in closed], SERVICE_DEPOT.look)
        self.marks([depot.location for depot in self.instance.depots], DEPOT.look)

    def marks(self, places: Sequence[str], look: Look) -> None:
        """The same mark at several places."""
        if places:
            x, y = np.transpose([self.layout.at[place] for place in places])
            self.ax.plot(x, y, linestyle="none", **{"zorder": 4, **look})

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
        named = [(name, name) for name in in_use if name]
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
        panel.marks([schedule.calls[0].location], DEPOT.look)
        swaps = f", {counted(calls['swap'], 'swap')}" if calls["swap"] else ""
        name = style.literal(style.platform_name(report, number), 30)
        gap = "\n" if schedule.platform_type else " "
        panel.finish(f"{name}:{gap}{counted(calls['pickup'], 'request')}{swaps}", is_main=False)
    return figure, figure.add_subplot(grid[:, 0])


def headline(report: Report, name: str) -> str:
    """A map's title, in two lines."""
    price = f"cost {report.objective:,.2f}" if report.feasible else "infeasible"
    mix = " + ".join(f"{n} {own}" for own, n in report.platforms_by_type.items() if n)
    fleet = style.literal(mix, 40) or counted(report.platforms, "platform")
    time = f"{report.duration_min:,.0f} min, {report.empty_min:,.0f} of them empty"
    unserved = f", {len(report.unserved):,} unserved" if report.unserved else ""
    facts = f"{counted(report.swaps, 'swap')}, {time}"
    if customer_stops(report.instance) and not (report.swaps or report.instance.costs.per_hour):
        facts = f"{report.km:,.0f} km"  # which is all that counts in a classic VRP
    return f"{name}: {price}{unserved}\n{fleet}, {facts}"
