"""An OpenStreetMap extract as a graph of the streets that a car may drive.

XML and PBF are only decoded apart. Both give nodes and ways, and the same rules then apply.
"""

import io
import json
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import networkx as nx
import numpy as np
from osmnx.distance import great_circle
from shapely import LineString

from mppdp.io.roads import tags
from mppdp.io.roads.tags import Tags
from mppdp.problem.errors import InputError

NO_TAGS: Tags = {}
SPACING_M = 50  # after so far along a street, its next node counts as a junction, to stop at


class Node(NamedTuple):
    """A point of the map."""

    lon: float
    lat: float
    tags: Tags = NO_TAGS


class Way(NamedTuple):
    """A line through nodes, which it names by their ids."""

    nodes: list[int]
    tags: Tags


class Extract(NamedTuple):
    """Nodes and highways by their ids."""

    nodes: dict[int, Node]
    ways: dict[int, Way]


def from_xml(raw: bytes) -> Extract:
    """Of several versions of an element the last holds. An editor only marks what it deletes."""
    nodes: dict[int, Node] = {}
    ways: dict[int, Way] = {}
    for _, element in ElementTree.iterparse(io.BytesIO(raw)):
        if element.tag in ("node", "way"):
            number = int(element.attrib["id"])
            own = {tag.attrib["k"]: tag.get("v") for tag in element.iter("tag")} or NO_TAGS
            if element.get("action") == "delete" or element.get("visible") == "false":
                (nodes if element.tag == "node" else ways).pop(number, None)
            elif element.tag == "node" and "lon" in element.attrib:
                # Overpass may give a node twice, and the second time without its tags.
                known = nodes[number].tags if number in nodes else NO_TAGS
                is_bare = not own and "version" not in element.attrib
                nodes[number] = Node(*_point(element), known if is_bare else own)
            elif "highway" in own:
                ways[number] = Way([int(nd.attrib["ref"]) for nd in element.iter("nd")], own)
                for nd in element.iterfind("nd[@lon]"):  # as Overpass gives them with "out geom"
                    nodes.setdefault(int(nd.attrib["ref"]), Node(*_point(nd)))
        if element.tag in ("node", "way", "relation"):
            element.clear()
    return Extract(nodes, ways)


def _point(element: ElementTree.Element) -> tuple[float, float]:
    return float(element.attrib["lon"]), float(element.attrib["lat"])


def from_pbf(path: Path) -> Extract:
    """pyrosm gives a row for each segment, with the usual tags as columns and the rest as JSON."""
    from pyrosm import OSM

    file = OSM(
        str(path), keep_metadata=False, keep_node_info=True, engine="in_memory", progress=False
    )
    points, segments = file.get_network(nodes=True, custom_filter={"highway": True}) or (None, None)
    if points is None or segments is None:
        return Extract({}, {})
    rows = points[["id", "lon", "lat", "tags"]].itertuples(index=False)
    nodes = {n: Node(x, y, own if isinstance(own, dict) else NO_TAGS) for n, x, y, own in rows}
    ways = {}
    for row in segments.drop_duplicates("id").to_dict("records"):
        own = {key: value for key, value in row.items() if isinstance(value, str)}
        ways[row["id"]] = Way(list(row["nodes"]), own | json.loads(own.get("tags", "{}")))
    return Extract(nodes, ways)


def street_graph(extract: Extract) -> Any:
    """An edge for each direction in which a car may drive from one junction to the next."""
    if extract.ways and not extract.nodes:
        raise InputError("has ways without their nodes; ask Overpass for both, or for 'out geom'")
    streets = [way for _, way in sorted(extract.ways.items()) if tags.is_street(way.tags)]
    uses = Counter(node for way in streets for node in way.nodes)
    junctions = {node for node, count in uses.items() if count > 1}
    junctions |= {n for n, at in extract.nodes.items() if at.tags and tags.is_barrier(at.tags)}
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for way in streets:
        allowed = [d for d in tags.directions(way.tags) if tags.may_drive(way.tags, d)]
        limits = {direction: tags.speed_limit(way.tags, direction) for direction in allowed}
        shared = {key: way.tags.get(key) for key in ("highway", "motorroad", "tunnel")}
        for stretch, metres in _stretches(way, extract.nodes, junctions):
            line = LineString([extract.nodes[n][:2] for n in stretch]) if stretch[2:] else None
            ends = {"forward": (stretch[0], stretch[-1]), "backward": (stretch[-1], stretch[0])}
            for direction, limit in limits.items():
                own = {"length": metres, "maxspeed": limit, "geometry": line}
                graph.add_edge(*ends[direction], **shared, **own)
    for number, at in graph.nodes(data=True):
        node = extract.nodes[number]
        at.update(node.tags, x=node.lon, y=node.lat)
    return graph


def _stretches(
    way: Way, nodes: dict[int, Node], junctions: set[int]
) -> Iterator[tuple[list[int], float]]:
    """A way's nodes from one junction to the next, with the metres between those.

    Where an extract was clipped, a way names nodes that are missing. It is broken there.
    """
    for is_present, run in groupby(way.nodes, nodes.__contains__):
        if is_present and len(line := list(run)) > 1:
            lon, lat = np.array([nodes[n][:2] for n in line]).T
            first, metres = 0, 0.0
            for i, step in enumerate(
                great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:]).tolist(), 1
            ):
                metres += step
                if line[i] in junctions or metres > SPACING_M or i == len(line) - 1:
                    yield line[first : i + 1], metres
                    first, metres = i, 0.0
