"""The rows of the master problem that tie routes together, and the variables that are no routes.

There is a variable y[s] for opening each service depot s, and a variable m[store] for the modules
to move from each place at night:

    swaps at s ≤ max_visits · y[s]        trips that end in a store - trips that begin there ≤ m
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from mppdp.exact.routes.network import NONE, Network
from mppdp.exact.routes.nodes import Array
from mppdp.problem.instance import has_site_choice, module_places


class Row(NamedTuple):
    """At most `limit` of these arcs are driven. "At least" has both sides negated."""

    name: str
    arcs: Array  # what each arc counts for
    limit: float
    extras: Mapping[str, float] = {}  # and what each extra variable counts for, by its name


class Extra(NamedTuple):
    """A variable beside the routes."""

    name: str
    cost: float
    most: int


def extras(network: Network) -> list[Extra]:
    """Each y and each m that the instance has a use for."""
    instance = network.instance
    sites = enumerate(instance.service_depots if has_site_choice(instance) else ())
    stores = _stores(network) if instance.costs.rebalance else ()
    return [
        *(Extra(f"open_{s}", site.opening_cost, 1) for s, site in sites),
        *(Extra(f"moved_{name}", instance.costs.rebalance, network.n) for name, _, _ in stores),
    ]


def rules(network: Network) -> Iterator[Row]:
    """The rules that tie routes together, beside those on requests and on all platforms."""
    yield from _site_rules(network)
    yield from _module_rules(network)
    for type, own in enumerate(network.types):
        if own.count < network.n:
            yield Row(f"type_count_{type}", routes_of(network, network.arcs, type), own.count)


def _site_rules(network: Network) -> Iterator[Row]:
    instance, no_arc = network.instance, np.zeros(len(network.arcs), dtype=bool)
    for s, site in enumerate(instance.service_depots):
        name, swaps = f"max_visits_{s}", network.arcs["swap"] == s
        if has_site_choice(instance):
            yield Row(name, swaps, 0, {f"open_{s}": -min(site.max_visits, network.n)})
            yield Row(f"open_once_{s}", no_arc, 1, {f"open_{s}": 1})
        else:
            yield Row(name, swaps, site.max_visits)
    if (most := instance.fleet.max_service_depots) is not None and instance.service_depots:
        each = {f"open_{s}": 1 for s in range(len(instance.service_depots))}
        yield Row("max_service_depots", no_arc, most, each)


def _module_rules(network: Network) -> Iterator[Row]:
    instance, arcs = network.instance, network.arcs
    modules, stock = instance.fleet.modules or {}, instance.fleet.stock or {}
    for k, kind in enumerate(instance.kinds):
        if kind in modules:
            yield Row(f"module_stock_{k}", trips_of(network, arcs, k), modules[kind])
    for name, place, kind in _stores(network) if stock or instance.costs.rebalance else ():
        begin, end = (_trips_at(network, place, kind, own) for own in ("head", "tail"))
        if kind in stock.get(place, {}):
            yield Row(f"stock_{name}", begin, stock[place][kind])
        if instance.costs.rebalance:
            yield Row(f"surplus_{name}", 1 * end - begin, 0, {f"moved_{name}": -1})


def _stores(network: Network) -> Iterator[tuple[str, str, str]]:
    """A name for each place and kind of module, with the two."""
    instance = network.instance
    places = module_places(instance)
    for (i, place), (k, kind) in product(enumerate(places), enumerate(instance.kinds)):
        yield f"{i}_{k}", place, kind


def _trips_at(network: Network, place: str, kind: str, own: str) -> Array:
    """The arcs on which a trip begins at a place, if its `own` end is the head; or else ends."""
    instance, arcs = network.instance, network.arcs
    depots = np.flatnonzero([depot.location == place for depot in instance.depots * 2])
    sites = np.flatnonzero([site.location == place for site in instance.service_depots])
    other = arcs["tail" if own == "head" else "head"]
    is_there = np.isin(other, 2 * network.n + depots) | np.isin(arcs["swap"], sites)
    return is_there & np.isin(arcs[own], np.flatnonzero(network.kind == instance.kinds.index(kind)))


def departures(network: Network, arcs: Array) -> Array:
    """Which of the arcs begin a route."""
    return arcs["tail"] >= 2 * network.n


def routes_of(network: Network, arcs: Array, type: int) -> Array:
    """Which of the arcs begin a route of one type."""
    return departures(network, arcs) & (arcs["type"] == type)


def trips_of(network: Network, arcs: Array, kind: int) -> Array:
    """Which of the arcs begin a trip of one kind."""
    begins = departures(network, arcs) | (arcs["swap"] != NONE)
    return begins & np.isin(arcs["head"], np.flatnonzero(network.kind == kind))
