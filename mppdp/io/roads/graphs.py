"""A street graph from a file or from memory, with the km and minutes of each edge."""

import bz2
import codecs
import gzip
import io
import math
import re
import tempfile
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import Any

import networkx as nx
import osmnx
import shapely

from mppdp.io.roads import osm
from mppdp.io.text import as_damage, first_bytes, read_bytes, unicode_encoding
from mppdp.problem.display import counted
from mppdp.problem.errors import InputError, shown, warn

MAX_UNPACKED = 500 * 10**6
MAX_PBF = 100 * 10**6  # which is packed about tenfold
UNPACKERS = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}
# Assumed, for a class of road on which no speed limit is given at all.
CLASS_KMH = {"motorway": 110, "trunk": 80, "motorway_link": 60, "trunk_link": 50}
CLASS_KMH |= {"primary": 50, "secondary": 50, "living_street": 10, "pedestrian": 10}
USUAL_KMH = 30
NO_CRS = "; a projected graph must name its system in graph.graph['crs']"

Graph = Any  # of NetworkX, with the attributes that OSMnx gives it


def from_file(path: Path) -> Graph:
    """The streets in XML, or in an extract in OpenStreetMap's binary format."""
    if b"OSMHeader" not in first_bytes(path)[:64]:
        return _from_xml(read_bytes(path))
    if path.stat().st_size > MAX_PBF:
        raise InputError(f"is larger than {MAX_PBF // 10**6} MB; cut it down to your city first")
    if path.suffix != ".pbf":
        raise InputError("is an OpenStreetMap extract, whose name must end in .pbf")
    with as_damage("an OpenStreetMap extract"):
        return osm.street_graph(*osm.read_pbf(path))


def _from_xml(raw: bytes) -> Graph:
    """GraphML, or an extract in OpenStreetMap's XML. Either may be packed by gzip or bzip2."""
    if unpacker := UNPACKERS.get(raw[:2]):
        with as_damage("a packed file"), unpacker(io.BytesIO(raw)) as file:  # type: ignore[operator]
            raw = file.read(MAX_UNPACKED + 1)
        if len(raw) > MAX_UNPACKED:
            raise InputError(f"unpacks to more than {MAX_UNPACKED // 10**6} MB, which is the limit")
    if (encoding := unicode_encoding(raw)) != "utf-8":  # whatever its first line says
        raw = re.sub(r"^\s*<\?xml.*?\?>", "", raw.decode(encoding, "replace")).encode()
    raw = raw.removeprefix(codecs.BOM_UTF8).lstrip()
    start = raw[:100_000]  # a licence in a comment may come first
    if b"<graphml" in start:
        with as_damage("GraphML from OSMnx"):
            graph = _from_graphml(raw)
        return for_cars(graph)
    if not start:
        raise InputError("is empty")
    if b"<osmChange" in start:
        raise InputError("is a list of changes to OpenStreetMap; apply it to an extract first")
    if b"<osm" not in start:
        formats = "GraphML, an OpenStreetMap extract, or a table from a routing service"
        beginning = start[:40].decode(errors="replace")
        raise InputError(f"is not {formats}; it begins {shown(beginning)}")
    with as_damage("an OpenStreetMap extract"):
        return osm.street_graph(*osm.read_xml(raw))


def _from_graphml(raw: bytes) -> Graph:
    """OSMnx reads only what has numbers for ids and text for values. NetworkX reads the rest."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "streets.xml")).write_bytes(raw)
        with suppress(AttributeError, ValueError):
            return osmnx.load_graphml(path)
        graph = nx.read_graphml(path, force_multigraph=True)
    for *_, edge in graph.edges(data=True):
        edge["geometry"] = shapely.from_wkt(edge.get("geometry"))
    return graph


def for_cars(given: Graph) -> Graph:
    """A directed copy of a user's graph, without the edges whose tags bar a car."""
    if not isinstance(given, nx.Graph):
        raise InputError(f"must be a path or a NetworkX graph, not {shown(given)}")
    graph = nx.MultiDiGraph(given)
    barred = [
        (u, v, key, way)
        for u, v, key, way in graph.edges(keys=True, data=True)
        if not osm.may_drive(way, _direction(way))
    ]
    graph.remove_edges_from(barred)
    # A closed street is ordinary. A footpath means that the one-way streets are missing too.
    paths = Counter(
        name for *_, way in barred for name in osm.road_classes(way) if name in osm.NOT_FOR_CARS
    )
    if paths:
        names = ", ".join(name for name, _ in paths.most_common(3))
        warn(
            f"roads: no car may drive {counted(len(barred), 'edge')} of this graph ({names}), and "
            "we leave those out; a network that was made for walking or cycling also ignores "
            "one-way streets, so fetch it with network_type='drive'"
        )
    return graph


def _direction(way: dict[str, Any]) -> str:
    """OSMnx marks an edge that runs against its way."""
    return "backward" if str(way.get("reversed")) == "True" else "forward"


def with_minutes(given: Graph) -> Graph:
    """A new graph in degrees, whose edges have `km`, `minutes`, `may_stop` and perhaps `geometry`.

    An edge keeps a `travel_time` or `speed_kph` of its own. Otherwise it is driven at its speed
    limit, or at the mean limit of its class of road.
    """
    if not given.number_of_edges():
        raise InputError("has no road that a car may drive")
    with as_damage("a graph of streets"):
        if osmnx.projection.is_projected(given.graph.get("crs", "EPSG:4326")):
            given = osmnx.project_graph(given, to_latlong=True)
    graph = nx.MultiDiGraph()
    for node, at in given.nodes(data=True):
        x, y = (_number(f"node {shown(node)}", at, key, -180, 180, NO_CRS) for key in "xy")
        graph.add_node(node, x=x, y=y)
    limits: dict[str, list[float]] = defaultdict(list)
    for u, v, way in given.edges(data=True):
        edge = _edge(f"the edge from {shown(u)} to {shown(v)}", way)
        limits[edge["highway"]] += [edge["limit"]] if edge["limit"] else []
        graph.add_edge(u, v, **edge)
    usual = {n: fmean(own) if own else CLASS_KMH.get(n, USUAL_KMH) for n, own in limits.items()}
    for *_, edge in graph.edges(data=True):
        edge.setdefault("minutes", 60 * edge["km"] / (edge["limit"] or usual[edge["highway"]]))
    for node, at in given.nodes(data=True):
        if osm.is_barrier(at):
            _cut_at(graph, node)
    return graph


def _cut_at(graph: Graph, barrier: Any) -> None:
    """Each street ends at the barrier, in a node of its own that lies just on its side."""
    at = graph.nodes[barrier]
    for other in dict.fromkeys(nx.all_neighbors(graph, barrier)):
        end = barrier, other
        graph.add_node(end, **{k: at[k] + (graph.nodes[other][k] - at[k]) / 1000 for k in "xy"})
        graph.add_edges_from((end, other, e) for e in graph.succ[barrier].get(other, {}).values())
        graph.add_edges_from((other, end, e) for e in graph.pred[barrier].get(other, {}).values())
    graph.remove_node(barrier)


def _edge(place: str, way: dict[str, Any]) -> dict[str, Any]:
    km = _number(place, way, "length", 0, 1e7) / 1000
    edge: dict[str, Any] = {"km": km, "geometry": way.get("geometry")}
    edge["highway"] = osm.road_classes(way)[0]
    edge["limit"] = osm.speed_limit(way, _direction(way))
    edge["may_stop"] = osm.may_stop(way)
    if way.get("travel_time") is not None:
        edge["minutes"] = _number(place, way, "travel_time", 0, 1e7) / 60
    elif way.get("speed_kph") is not None:
        edge["minutes"] = 60 * km / _number(place, way, "speed_kph", 0.1, 1000)
    return edge


def _number(
    place: str, attributes: dict[str, Any], key: str, low: float, high: float, hint: str = ""
) -> float:
    try:
        number = float(attributes[key])
    except KeyError:
        raise InputError(f"{place}: has no {key}") from None
    except (TypeError, ValueError):
        number = math.nan
    if not low <= number <= high:
        wanted = f"from {low:g} to {high:g}{hint}"
        raise InputError(f"{place}: {key} is {shown(attributes[key])}, not {wanted}")
    return number
