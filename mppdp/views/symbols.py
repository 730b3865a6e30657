"""How the parts of a plan look, on every map: in a figure, in a widget and in the explorer."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.lines import Line2D

from mppdp.problem.instance import Instance
from mppdp.problem.matrices import Matrix
from mppdp.problem.report import Report
from mppdp.problem.rules import customer_stops, has_site_choice
from mppdp.problem.schedule import Schedule
from mppdp.views import style
from mppdp.views.layout import Layout

Look = dict[str, Any]
"""A mark by Matplotlib's names: `marker`, its size `ms`, fill `mfc`, edge `mec`, and so on."""


class Symbol(NamedTuple):
    """A mark, with its name in a legend and the character that stands for it in the explorer."""

    label: str
    glyph: str
    look: Look

    def entry(self) -> Line2D:
        """For the legend of a figure."""
        return Line2D([], [], label=style.literal(self.label), **{"linestyle": "none", **self.look})


PICKUP = Symbol("pickup", "●", {"marker": "o", "color": style.GREY})
DROPOFF = Symbol("drop-off", "○", PICKUP.look | {"mfc": "white"})
DEPOT = Symbol("depot", "■", {"marker": "s", "mfc": "black", "mec": "white", "ms": 10, "zorder": 5})
SERVICE_DEPOT = Symbol(
    "service depot", "⬡", {"marker": "H", "mfc": "white", "mec": "black", "ms": 15}
)
CLOSED = Symbol("not opened", "⬡", {"marker": "H", "mfc": style.PALE, "mec": style.GREY, "ms": 11})
SWAP = Symbol("swap", "★", {"marker": "*", "mfc": style.SWAP_YELLOW, "mec": "black", "ms": 15})
UNSERVED = Symbol("unserved", "×", {"marker": "x", "mec": "black", "ms": 9, "mew": 1.5})
EMPTY = Symbol("driving empty", "┈", {"linestyle": ":", "color": style.GREY})


class Leg(NamedTuple):
    """The drive from one call to the next: in the colour of the module, dotted if that is empty."""

    way: Matrix
    colour: str
    is_dotted: bool


def legs_of(schedule: Schedule, instance: Instance, layout: Layout) -> Iterator[Leg]:
    """A platform's legs, in their order."""
    for call, following in pairwise(schedule.calls):
        way = layout.way(call.location, following.location)
        yield Leg(way, style.colour_of(instance, call.module), call.is_empty)


def stop_look(instance: Instance, kind: str, end: str, colour: str | None = None) -> Look:
    """The marker of a request's kind: filled at its pickup, and hollow at its drop-off."""
    colour = colour or style.colour_of(instance, kind)
    fill = colour if end == "pickup" else "white"
    return {"marker": style.marker_of(instance, kind), "mec": colour, "mfc": fill}


def closed_sites(report: Report) -> set[str]:
    """Where sites are to be chosen, the service depots that the plan does not open."""
    sites = report.instance.service_depots if has_site_choice(report.instance) else ()
    return {site.id for site in sites} - set(report.opened)


def symbols_on(instance: Instance, *reports: Report) -> list[Symbol]:
    """Those on the map of an instance, or of these plans for it."""
    ends = {stop.type for stop in customer_stops(instance).values()} or {"pickup", "dropoff"}
    symbols = [PICKUP] * ("pickup" in ends) + [DROPOFF] * ("dropoff" in ends) + [DEPOT]
    if instance.service_depots:
        symbols.append(SERVICE_DEPOT._replace(look=SERVICE_DEPOT.look | {"ms": 11}))
    symbols += [CLOSED] if any(map(closed_sites, reports)) else []
    symbols += [EMPTY] if reports else []
    symbols += [SWAP] if any(report.swaps for report in reports) else []
    symbols += [UNSERVED] if any(report.unserved for report in reports) else []
    return symbols


def kind_symbols(instance: Instance) -> list[Symbol]:
    """The colour and the marker of each kind."""
    symbols = []
    for kind in instance.kinds:
        look = {"marker": style.marker_of(instance, kind), "color": style.colour_of(instance, kind)}
        symbols.append(Symbol(style.shortened(kind, 20), "━", look | {"linestyle": "-"}))
    return symbols


def legend_entries(instance: Instance, *reports: Report) -> list[Line2D]:
    """For a map. With one kind, colour tells the platforms apart, and so the kind is left out."""
    kinds = kind_symbols(instance) if len(instance.kinds) > 1 else []
    return [symbol.entry() for symbol in kinds + symbols_on(instance, *reports)]
