"""The places that a route can stop at, as arrays.

With n requests, node r is a pickup and n + r its drop-off. The depots follow, once as starts and
once as ends, and then the service depots.
"""

from typing import Any, NamedTuple

import numpy as np

from mppdp.problem.instance import Instance
from mppdp.problem.parts import Site
from mppdp.problem.values import TOLERANCE

Array = Any  # the type checker cannot see the fields of a record array


class Nodes(NamedTuple):
    """Windows and limits include the checker's tolerance."""

    opens: Array
    closes: Array
    service: Array
    km: Array  # between nodes
    minutes: Array
    quantity: Array  # by request
    longest_ride: Array  # by request: from leaving the pickup to leaving the drop-off
    is_single: Array  # by request: whether a relaxation has left it only one stop


def nodes_of(instance: Instance) -> Nodes:
    """The instance as it is."""
    requests, depots = instance.requests, instance.depots
    sites: list[Site] = [*(r.pickup for r in requests), *(r.dropoff for r in requests)]
    sites += [*depots, *depots, *instance.service_depots]
    opens, closes = np.array([site.window for site in sites], dtype=float).T
    service = np.array([site.service_min for site in sites], dtype=float)
    service[2 * len(requests) + len(depots) :][: len(depots)] = 0
    places = np.ix_(*[[instance.index.row[site.location] for site in sites]] * 2)
    limits = [np.inf if r.max_ride_min is None else float(r.max_ride_min) for r in requests]
    return Nodes(
        opens=opens,
        closes=closes + TOLERANCE,
        service=service,
        km=instance.km[places],
        minutes=instance.minutes[places],
        quantity=np.array([request.quantity for request in requests], dtype=float),
        longest_ride=limits + service[len(requests) : 2 * len(requests)] + TOLERANCE,
        is_single=np.zeros(len(requests), dtype=bool),
    )


def shortest_paths(legs: Array) -> Array:
    """Floyd and Warshall's algorithm."""
    least = legs.copy()
    np.fill_diagonal(least, 0)
    for via in range(len(least)):
        np.minimum(least, least[:, [via]] + least[[via]], out=least)
    return least


def narrowed(nodes: Nodes, quickest: Array, starts: range, ends: range) -> Nodes:
    """Each window without the times that no feasible route can use.

    `quickest` gives the least minutes from leaving one node to leaving another.
    """
    n = len(nodes.quantity)
    up, down, stops = slice(n), slice(n, 2 * n), slice(2 * n)
    first, last = nodes.opens + nodes.service, nodes.closes + nodes.service
    from_a_depot = (first[starts, None] + quickest[starts, stops]).min(axis=0)
    to_a_depot = (last[ends] - quickest[stops][:, ends]).max(axis=1)
    first[stops], last[stops] = first[stops].clip(from_a_depot), last[stops].clip(max=to_a_depot)
    direct = quickest.diagonal(n)[:n]
    is_possible = (first[up] < np.inf) & (last[down] > -np.inf) & (direct < np.inf)
    first, last, direct = (np.nan_to_num(x, posinf=0, neginf=0) for x in (first, last, direct))
    first[up] = np.maximum(first[up], first[down] - nodes.longest_ride)
    last[up] = np.minimum(last[up], last[down] - direct)
    first[down] = np.maximum(first[down], first[up] + direct)
    last[down] = np.minimum(last[down], last[up] + nodes.longest_ride)
    last[stops][~np.tile(is_possible, 2)] = -1  # a window that is reversed admits no arc
    return nodes._replace(opens=first - nodes.service, closes=last - nodes.service)


def relaxed(nodes: Nodes, is_single: Array, is_metric: bool) -> Nodes:
    """Some requests keep only the stop with the narrower window, and take no room.

    Along shortest paths, a route that skips stops is feasible and no dearer. So no plan of the
    instance costs less than the best plan on these nodes.
    """
    n, like = len(is_single), np.arange(len(nodes.opens))
    width, singles = nodes.closes - nodes.opens, np.flatnonzero(is_single)
    like[singles] = like[n + singles] = singles + n * (width[n + singles] <= width[singles])
    service = nodes.service[like]
    service[singles] = 0
    km, minutes = (m if is_metric else shortest_paths(m) for m in (nodes.km, nodes.minutes))
    return Nodes(
        opens=nodes.opens[like],
        closes=nodes.closes[like],
        service=service,
        km=km[np.ix_(like, like)],
        minutes=minutes[np.ix_(like, like)],
        quantity=np.where(is_single, 0, nodes.quantity),
        longest_ride=np.where(is_single, np.inf, nodes.longest_ride),
        is_single=is_single,
    )
