"""The connected streets as arrays, and the quickest ways along them by SciPy's Dijkstra."""

from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from mppdp.io.roads.graphs import Graph
from mppdp.problem.display import counted
from mppdp.problem.errors import InputError, refuse, shown, warn
from mppdp.problem.instance import Instance, with_matrices
from mppdp.problem.matrices import EARTH_RADIUS_KM, FAR_KM, Matrix, how_made
from mppdp.problem.parts import Location

BATCH_SIZE = 2_000_000  # entries of Dijkstra's result at one time, which bounds the memory
Nodes = NDArray[np.int64]

OUTSIDE_KM = 1  # a place that is further from its junction is refused, if it is also off the map
MAX_NAMED = 5


class Network:
    """The largest part of a graph in which every junction can be reached from every other.

    That leaves out islands, and one-way streets that only lead off the map or into a dead end.
    `traffic` multiplies every time.
    """

    def __init__(self, graph: Graph, traffic: float) -> None:
        self.traffic = traffic
        connected = max(nx.strongly_connected_components(graph), key=len)
        if len(connected) < 2:
            raise InputError("has no two junctions that can be reached from each other")
        number = {node: i for i, node in enumerate(n for n in graph if n in connected)}
        self.points = np.array([(graph.nodes[n]["x"], graph.nodes[n]["y"]) for n in number])
        quickest: dict[tuple[int, int], dict[str, Any]] = {}
        edges = sorted(graph.edges(data=True), key=lambda e: (e[2]["minutes"], e[2]["km"]))
        for u, v, edge in edges:
            if u in number and v in number and u != v:
                quickest.setdefault((number[u], number[v]), edge)
        arcs = sorted(quickest)
        tails, heads = np.array(arcs, dtype=np.int32).T
        minutes = [max(quickest[arc]["minutes"], 1e-12) for arc in arcs]  # a zero could be no edge
        self.minutes = csr_array((minutes, (tails, heads)), shape=(len(number), len(number)))
        self.codes = self._code(tails, heads)
        self.km = np.array([quickest[arc]["km"] for arc in arcs])
        self.lines = [self._line(*arc, quickest[arc]["geometry"]) for arc in arcs]
        self.is_drawn = (tails < heads) | ~np.isin(self._code(heads, tails), self.codes)
        kerbside = {n for u, v, is_ok in graph.edges(data="may_stop") if is_ok for n in (u, v)}
        self.stops = np.array([i for n, i in number.items() if n in kerbside] or [*number.values()])
        self.tree = KDTree(on_the_globe(self.points[self.stops]))

    def carry(self, instance: Instance) -> Instance:
        """A copy with the matrices of these streets."""
        nodes, away = self.nearest(instance.locations)
        _check_snapping(instance, away, self.points)
        km, minutes = self.matrices(nodes)
        minutes *= self.traffic
        remark = how_made("the quickest ways at the speed limits", self.traffic)
        return with_matrices(instance, km, minutes, remark, self)

    def nearest(self, places: Sequence[Location]) -> tuple[Nodes, Matrix]:
        """Each place's nearest junction at which a car may stop, and the km to it."""
        km, nearest = self.tree.query(on_the_globe(np.array([(p.lon, p.lat) for p in places])))
        return self.stops[nearest], km

    def junctions(self, places: Sequence[Location]) -> Matrix:
        """The point at which each place is served."""
        return self.points[self.nearest(places)[0]]

    def matrices(self, nodes: Nodes) -> tuple[Matrix, Matrix]:
        """The km and the minutes of the quickest way from each of these junctions to each."""
        km, minutes = np.empty((2, len(nodes), len(nodes)))
        sources, rows = np.unique(nodes, return_inverse=True)
        step = max(BATCH_SIZE // len(self.points), 1)
        for first in range(0, len(sources), step):
            own = sources[first : first + step]
            times, before = dijkstra(self.minutes, indices=own, return_predecessors=True)
            lengths = self._lengths(before)
            for i in np.flatnonzero((first <= rows) & (rows < first + step)):
                km[i] = lengths[rows[i] - first, nodes]
                minutes[i] = times[rows[i] - first, nodes]
        return km, minutes

    def way(self, origin: Location, destination: Location) -> Matrix:
        """The line of the quickest way from one place's junction to another's."""
        (start, end), _ = self.nearest([origin, destination])
        for limit in (5, 20, np.inf):  # minutes; most legs are short, and a city has many streets
            times, before = dijkstra(self.minutes, True, start, True, limit=limit)
            if times[end] < np.inf:
                break
        path = [end]
        while path[-1] != start:
            path.append(before[path[-1]])
        arcs = (self._arc(tail, head) for tail, head in pairwise(reversed(path)))
        return np.vstack([*(self.lines[a][:-1] for a in arcs), self.points[end]])

    def within(self, low: Matrix, high: Matrix) -> list[Matrix]:
        """A line for each street that reaches into the rectangle between two corners."""
        is_inside = np.asarray(((low <= self.points) & (self.points <= high)).all(axis=1))
        tails, heads = np.divmod(self.codes, len(self.points))
        is_wanted = self.is_drawn & (is_inside[tails] | is_inside[heads])
        return list(compress(self.lines, is_wanted))

    def _lengths(self, before: Nodes) -> Matrix:
        """The km from the root of each tree of quickest ways to every junction.

        Each round adds the km of the ancestor that a junction points to, and then points twice
        as far back. So a tree of depth d takes log d rounds.
        """
        rows = np.arange(len(before))[:, None]
        nodes = np.arange(len(self.points))
        is_root = before < 0
        arcs = np.where(is_root, 0, self._arc(before, nodes))
        km: Matrix = np.where(is_root, 0, self.km[arcs])
        ancestor = (np.where(is_root, nodes, before) + rows * len(self.points)).ravel()
        while (further := km.ravel()[ancestor]).any():
            km += further.reshape(km.shape)
            ancestor = ancestor[ancestor]
        return km

    def _code(self, tails: Any, heads: Any) -> Any:
        return np.int64(len(self.points)) * np.asarray(tails, dtype=np.int64) + heads

    def _arc(self, tails: Any, heads: Any) -> Any:
        return np.searchsorted(self.codes, self._code(tails, heads))

    def _line(self, tail: int, head: int, geometry: Any) -> Matrix:
        """A two-way street may have the same geometry in both directions."""
        ends: Matrix = self.points[[tail, head]]
        if getattr(geometry, "geom_type", "") != "LineString" or geometry.is_empty:
            return ends
        line = np.array(geometry.coords)[:, :2]
        is_reversed = np.abs(line[-1] - ends[0]).sum() < np.abs(line[0] - ends[0]).sum()
        return line[::-1] if is_reversed else line


def on_the_globe(points: Matrix) -> Matrix:
    """Longitudes and latitudes as km in space, so that a k-d tree can find the nearest."""
    lon, lat = np.radians(points.astype(float)).T
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.array(EARTH_RADIUS_KM * np.transpose(unit))


def _check_snapping(instance: Instance, km: Matrix, junctions: Matrix) -> None:
    """Whether each place is near enough to its junction. The map ends at their convex hull."""
    hull = shapely.multipoints(junctions).convex_hull
    sites = reversed(instance.index.site.items())
    users = {site.location: stop for stop, site in sites if site.location is not None}
    places = zip(km, instance.locations, strict=True)
    far = [(away, place) for away, place in places if away > FAR_KM and place.id in users]
    far.sort(key=lambda pair: -pair[0])
    west, south, east, north = hull.bounds
    extent = f"latitude {south:.3f} to {north:.3f} and longitude {west:.3f} to {east:.3f}"
    refuse(
        f"{_named(place.id, users)} lies outside the map, {away:,.1f} km from any junction; "
        f"the map covers {extent}"
        for away, place in far
        if away > OUTSIDE_KM and not shapely.intersects_xy(hull, place.lon, place.lat)
    )
    if far:
        listed = [f"{_named(place.id, users)} at {away:.1f} km" for away, place in far[:MAX_NAMED]]
        listed += [f"{len(far) - MAX_NAMED} more"] * (len(far) > MAX_NAMED)
        warn(
            f"roads: the nearest connected junction is over {1000 * FAR_KM:g} m from "
            f"{counted(len(far), 'place')}, and each is served there: {', '.join(listed)}"
        )


def _named(location: str, users: dict[str, tuple[str, str]]) -> str:
    """A location with the first stop there, unless it is named after that stop."""
    kind, name = users[location]
    if location in (name, f"{name} {kind}"):
        return shown(location)
    kind = {"swap": "service depot", "dropoff": "drop-off"}.get(kind, kind)
    return f"{shown(location)} ({kind} {shown(name)})"
