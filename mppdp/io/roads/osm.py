"""OpenStreetMap: an extract as a graph of streets, and what its tags mean for a car.

XML and PBF are only decoded apart. Both give nodes and ways, and the same rules then apply: those
of the keys access, barrier, oneway and maxspeed in OpenStreetMap's wiki.
"""

import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import osmnx
from osmnx.distance import great_circle
from shapely import LineString

from mppdp.problem.errors import InputError
from mppdp.problem.units import KM

Tags = Mapping[str, Any]

NO_TAGS: Tags = {}
SPACING_M = 50  # after so far along a street, its next node counts as a junction, to stop at

CAR_MODES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first, and then "access"
OPEN_TO_ALL = {"yes", "designated", "permissive", "official", "public"}
OPEN = OPEN_TO_ALL | {"destination", "delivery", "customers", "discouraged"}

MAIN_ROADS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
STREETS = MAIN_ROADS | {f"{road}_link" for road in MAIN_ROADS}
STREETS |= {"unclassified", "residential", "living_street", "road"}
PATHS = {"footway", "pedestrian", "path", "cycleway", "bridleway", "busway"}
NEVER = {"steps", "corridor", "elevator", "escalator", "platform", "via_ferrata", "bus_guideway"}
NEVER |= {"construction", "proposed", "planned", "abandoned", "razed", "raceway", "no"}
NOT_FOR_CARS = PATHS | NEVER
PASSABLE = {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "sally_port", "arch"}
PASSABLE |= {"toll_booth", "border_control", "cattle_grid", "height_restrictor", "entrance"}
PASSABLE |= {"kerb", "no"}

MILE = KM["miles"]
KMH_IN = {"mph": MILE, "knots": 1.852}
WALK_KMH = 7  # assumed
UNLIMITED_KMH = 130  # assumed
NAMED_LIMITS = {"walk": WALK_KMH, "DE:living_street": WALK_KMH, "DE:rural": 100}
NAMED_LIMITS |= {"none": UNLIMITED_KMH, "DE:motorway": UNLIMITED_KMH}
# What a zone allows in a country that OSMnx does not list.
ZONE_KMH = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 10}  # assumed
ZONE_KMH |= {"bicycle_road": 30, "cyclestreet": 30, "expressway": 100}  # assumed
BRITISH_MPH = {"nsl_restricted": 30, "nsl_single": 60, "nsl_dual": 70}
BRITISH_MPH |= {"urban": 30, "rural": 60, "motorway": 70}
NUMBER = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?(mph|knots|km/?h|kph)?", re.IGNORECASE)
ZONE = re.compile(r"([A-Z]{2})(?:-\w+)?:(?:(?:zone:?)?(\d{1,3})|([a-z_]+)(?::\w+)?)")


class Node(NamedTuple):
    """A point of the map."""

    lon: float
    lat: float
    tags: Tags = NO_TAGS


class Way(NamedTuple):
    """A line through nodes, which it names by their ids."""

    nodes: list[int]
    tags: Tags


Extract = tuple[dict[int, Node], dict[int, Way]]  # the nodes and the highways, by their ids


def read_xml(raw: bytes) -> Extract:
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
    return nodes, ways


def _point(element: ElementTree.Element) -> tuple[float, float]:
    return float(element.attrib["lon"]), float(element.attrib["lat"])


def read_pbf(path: Path) -> Extract:
    """pyrosm gives a row for each segment, with the usual tags as columns and the rest as JSON."""
    from pyrosm import OSM

    file = OSM(
        str(path), keep_metadata=False, keep_node_info=True, engine="in_memory", progress=False
    )
    points, segments = file.get_network(nodes=True, custom_filter={"highway": True}) or (None, None)
    if points is None or segments is None:
        return {}, {}
    rows = points[["id", "lon", "lat", "tags"]].itertuples(index=False)
    nodes = {n: Node(x, y, own if isinstance(own, dict) else NO_TAGS) for n, x, y, own in rows}
    ways = {}
    for row in segments.drop_duplicates("id").to_dict("records"):
        own = {key: value for key, value in row.items() if isinstance(value, str)}
        ways[row["id"]] = Way(list(row["nodes"]), own | json.loads(own.get("tags", "{}")))
    return nodes, ways


def street_graph(nodes: dict[int, Node], ways: dict[int, Way]) -> Any:
    """An edge for each direction in which a car may drive from one junction to the next."""
    if ways and not nodes:
        raise InputError("has ways without their nodes; ask Overpass for both, or for 'out geom'")
    streets = [way for _, way in sorted(ways.items()) if is_street(way.tags)]
    uses = Counter(node for way in streets for node in way.nodes)
    junctions = {node for node, count in uses.items() if count > 1}
    junctions |= {n for n, at in nodes.items() if at.tags and is_barrier(at.tags)}
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for way in streets:
        allowed = [d for d in directions(way.tags) if may_drive(way.tags, d)]
        limits = {direction: speed_limit(way.tags, direction) for direction in allowed}
        shared = {key: way.tags.get(key) for key in ("highway", "motorroad", "tunnel")}
        for stretch, metres in _stretches(way, nodes, junctions):
            line = LineString([nodes[n][:2] for n in stretch]) if stretch[2:] else None
            ends = {"forward": (stretch[0], stretch[-1]), "backward": (stretch[-1], stretch[0])}
            for direction, limit in limits.items():
                own = {"length": metres, "maxspeed": limit, "geometry": line}
                graph.add_edge(*ends[direction], **shared, **own)
    for number, at in graph.nodes(data=True):
        at.update(nodes[number].tags, x=nodes[number].lon, y=nodes[number].lat)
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
            steps = great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:]).tolist()
            first = 0
            metres = 0.0
            for i, step in enumerate(steps, start=1):
                metres += step
                if line[i] in junctions or metres > SPACING_M or i == len(line) - 1:
                    yield line[first : i + 1], metres
                    first = i
                    metres = 0.0


def road_classes(tags: Tags) -> list[str]:
    """The class of road, such as "residential"; several for an edge that joins ways."""
    return _values(tags.get("highway")) or ["road"]


def is_street(tags: Tags) -> bool:
    """Whether a way of an extract belongs to the public network, or is expressly open to cars."""
    return tags.get("highway") in STREETS or _is_opened_to_cars(tags)


def may_drive(tags: Tags, direction: str) -> bool:
    """Whether a car may use a way "forward" or "backward", leaving one-way rules aside."""
    if (NEVER if _is_opened_to_cars(tags) else NOT_FOR_CARS).intersection(road_classes(tags)):
        return False
    if "yes" in (tags.get("area"), tags.get("impassable"), tags.get("disused")):
        return False
    keys = [key for mode in (*CAR_MODES, "access") for key in (f"{mode}:{direction}", mode)]
    return _access(tags, keys, OPEN) is not False


def directions(tags: Tags) -> tuple[str, ...]:
    """Those that the one-way rules leave. A reversible street depends on the hour, so has none."""
    keys = [*(f"oneway:{mode}" for mode in CAR_MODES), "oneway"]
    is_implied = tags.get("junction") in ("roundabout", "circular")
    is_implied |= tags.get("highway") in ("motorway", "motorway_link")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    if oneway in ("yes", "true", "1"):
        return ("forward",)
    if oneway in ("-1", "reverse"):
        return ("backward",)
    return () if oneway == "reversible" else ("forward", "backward")


def is_barrier(tags: Tags) -> bool:
    """Whether a car cannot pass a node. Its access tags overrule what its type implies."""
    barrier = set(_values(tags.get("barrier")))
    if not barrier and _values(tags.get("highway")):  # the tags of a crossing are the footpath's
        return False
    if tags.get("locked") == "yes" or (barrier == {"kerb"} and tags.get("kerb") == "raised"):
        return True
    is_open = _access(tags, [*CAR_MODES, "access"], OPEN)
    return not (barrier <= PASSABLE if is_open is None else is_open)


def may_stop(tags: Tags) -> bool:
    """Nobody boards on a motorway or in a tunnel."""
    is_motorway = {"motorway", "motorway_link", "trunk_link"}.intersection(road_classes(tags))
    return not is_motorway and "yes" not in (tags.get("motorroad"), tags.get("tunnel"))


def speed_limit(tags: Tags, direction: str) -> float | None:
    """In km/h, from the most specific tag that gives one. Several limits give their mean."""
    for key in ("maxspeed:motorcar", "maxspeed"):
        for value in (tags.get(f"{key}:{direction}"), tags.get(key)):
            if limits := list(filter(None, map(_kmh, _words(value)))):
                return fmean(limits)
    # A street with no sign may still name the zone whose limit holds there.
    keys = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
    zones = (word for key in keys for word in _words(tags.get(key)) if ZONE.fullmatch(word))
    return next(filter(None, map(_kmh, zones)), None)


def _is_opened_to_cars(tags: Tags) -> bool:
    return bool(_access(tags, CAR_MODES, OPEN_TO_ALL))


def _access(tags: Tags, keys: Sequence[str], allowing: set[str]) -> bool | None:
    """The verdict of the first of these keys that has one. Every part of an edge must be open."""
    for key in keys:
        if parts := [part for part in _values(tags.get(key)) if part != "unknown"]:
            return all(allowing.intersection(_words(part)) for part in parts)
    return None


def _values(value: Any) -> list[str]:
    """OSMnx joins ways into one edge, and lists their values. A file holds that list as text."""
    if isinstance(value, list | tuple | set):
        return [text for part in value for text in _values(part)]
    text = "" if value is None or value != value else str(value).strip()  # NaN is pandas' blank
    return re.findall(r"[^\s,'\"\[\]][^,'\"\]]*", text) if text[:1] == "[" else [text] * bool(text)


def _words(value: Any) -> Iterator[str]:
    """A semicolon separates the values of a tag, and a bar those of the lanes."""
    return (word.strip() for part in _values(value) for word in re.split("[;|]", part))


@cache
def _kmh(limit: str) -> float | None:
    """From "50", "30 mph", "none", "DE:zone30" or "GB:nsl_single". None for such as "signals"."""
    if number := NUMBER.fullmatch(limit):
        return float(number[1].replace(",", ".")) * KMH_IN.get((number[2] or "").lower(), 1)
    if limit in NAMED_LIMITS or not (parts := ZONE.fullmatch(limit)):
        return NAMED_LIMITS.get(limit)
    country, posted, zone = parts.groups()
    if country in ("GB", "UK"):
        return MILE * float(posted or BRITISH_MPH.get(zone, 0))
    return float(posted) if posted else _listed_by_osmnx(limit) or ZONE_KMH.get(zone)


def _listed_by_osmnx(limit: str) -> float:
    """OSMnx has a table of countries' limits, which it offers only as the speed of an edge."""
    street = nx.MultiDiGraph(crs="EPSG:4326")
    street.add_nodes_from([0, 1], x=0, y=0)
    street.add_edge(0, 1, highway="road", maxspeed=limit)
    return float(osmnx.add_edge_speeds(street, fallback=0).edges[0, 1, 0]["speed_kph"])
