"""More routes from one search: other beginnings, each joined to the end of the cheapest route.

Dominance leaves few ways through the morning, so the cheap routes all begin alike. The linear
program needs a choice at every hour, and would take many more rounds to get it.
"""

from collections.abc import Iterator

import numpy as np

from mppdp.exact.routes.extension import follow
from mppdp.exact.routes.labels import LABELS, Graph, Query, Store
from mppdp.exact.routes.network import NONE
from mppdp.exact.routes.nodes import Array

MOST_SPLICED = 60


def path_to(labels: Array, number: int) -> list[int]:
    """The labels of a route, without the one at its start."""
    path, parent = [], labels["parent"]
    while parent.item(number) != NONE:
        path.append(number)
        number = parent.item(number)
    return path[::-1]


def splice(graph: Graph, query: Query, store: Store, cheapest: int) -> None:
    """Add to the store, for each drop-off, a cheap route that leaves there for the cheapest one."""
    labels = store.labels[: store.counts[LABELS]]
    path = labels[path_to(labels, cheapest)]
    is_empty = (labels["aboard"] == 0) & (labels["node"] < 2 * graph.n)
    empty = np.flatnonzero(is_empty & (labels["end"] == labels["end"][cheapest]))
    if not (options := list(_joins(graph, query, labels[empty], path))):
        return
    price, beginning, arc, position = (
        np.concatenate(column) for column in zip(*options, strict=True)
    )
    order = price.argsort(kind="stable")
    _, firsts = np.unique(graph.arcs["tail"][arc[order]], return_index=True)
    for i in order[np.sort(firsts)[:MOST_SPLICED]].tolist():
        rest = np.append(arc[i], path["arc"][position[i] + 1 :])
        follow(graph, query, store, empty.item(beginning[i]), rest)


def _joins(graph: Graph, query: Query, empty: Array, path: Array) -> Iterator[tuple[Array, ...]]:
    """Where the route is empty, each other label that could go on there at a negative price."""
    node, time, cost = (np.ascontiguousarray(empty[name]) for name in ("node", "time", "cost"))
    heads, latest = np.ascontiguousarray(graph.arcs["head"]), np.inf
    for position in range(len(path) - 1, 0, -1):
        label = path[position]
        if label["node"] < graph.n and label["aboard"] == 1:
            into = np.flatnonzero(heads == label["node"])
            into = into[query.prices[into].argsort(kind="stable")]
            tails, firsts = np.unique(graph.arcs["tail"][into], return_index=True)
            by_tail = np.full(len(graph.last), NONE)
            by_tail[tails] = into[firsts]
            arc = by_tail[node]
            price = cost + query.prices[arc] + path["cost"][-1] - label["cost"]
            in_time = time + graph.arcs["minutes"][arc] <= latest
            own = np.flatnonzero((arc != NONE) & in_time & (price < 0))
            yield price[own], own, arc[own], np.full(len(own), position)
        driven = graph.arcs[label["arc"]]
        latest = min(driven["latest"], latest - driven["minutes"])
