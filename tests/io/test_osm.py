"""OpenStreetMap's tags, as its wiki defines them, on a short street and a long way round.

Each town is written as XML and as PBF, and both must give the same legs.
"""

import gzip
import struct
import zlib
from contextlib import nullcontext
from itertools import chain, pairwise

import pytest

import mppdp
from mppdp import Depot, InputError, InputWarning, Instance, Location
from mppdp.cli import main
from tests.cases import ROOT

nx = pytest.importorskip("networkx", reason="needs the extra 'roads'")
pytest.importorskip("pyrosm", reason="needs the extra 'roads'")
pytestmark = pytest.mark.filterwarnings("error::mppdp.InputWarning")

INPUTS = ROOT / "tests" / "inputs" / "roads"
# A hundredth of a degree north is 1.112 km, and so are two hundredths east at this latitude.
SHORT, ROUND = 1.112, 3.336
POINTS = {1: (18, 60), 2: (18, 60.005), 3: (18, 60.01), 4: (18.02, 60), 5: (18.02, 60.01)}
OPEN, CLOSED, ONLY_OUT, ONLY_BACK = (SHORT, SHORT), (ROUND, ROUND), (SHORT, ROUND), (ROUND, SHORT)


def parsed(text):
    return dict(tag.replace("_mph", " mph").split("=") for tag in text.split())


def as_xml(points, ways, node_tags):
    def tags(own):
        return "".join(f'<tag k="{k}" v="{v}"/>' for k, v in own.items())

    nodes = (
        f'<node id="{n}" lon="{x}" lat="{y}">{tags(node_tags.get(n, {}))}</node>'
        for n, (x, y) in points.items()
    )
    lines = (
        f'<way id="{n}">' + "".join(f'<nd ref="{r}"/>' for r in refs) + f"{tags(own)}</way>"
        for n, (refs, own) in enumerate(ways, start=11)
    )
    return f'<osm version="0.6">{"".join(nodes)}{"".join(lines)}</osm>'.encode()


def as_pbf(points, ways, node_tags):
    from pyrosm.proto import fileformat_pb2 as files
    from pyrosm.proto import osmformat_pb2 as osm

    def steps(numbers):
        return [b - a for a, b in pairwise([0, *numbers])]

    def framed(kind, message):
        raw = message.SerializeToString()
        blob = files.Blob(raw_size=len(raw), zlib_data=zlib.compress(raw)).SerializeToString()
        head = files.BlobHeader(type=kind, datasize=len(blob)).SerializeToString()
        return struct.pack(">I", len(head)) + head + blob

    words = {"": 0}

    def coded(texts):
        return [words.setdefault(text, len(words)) for text in texts]

    pairs = ([*chain(*node_tags.get(n, {}).items()), ""] for n in points)
    lon, lat = (steps([round(1e7 * p[axis]) for p in points.values()]) for axis in (0, 1))
    dense = osm.DenseNodes(id=steps(points), lon=lon, lat=lat, keys_vals=coded(chain(*pairs)))
    lines = [
        osm.Way(id=n, refs=steps(refs), keys=coded(own), vals=coded(own.values()))
        for n, (refs, own) in enumerate(ways, start=11)
    ]
    table = osm.StringTable(s=[word.encode() for word in words])
    header = osm.HeaderBlock(required_features=["OsmSchema-V0.6", "DenseNodes"])
    groups = osm.PrimitiveGroup(dense=dense), osm.PrimitiveGroup(ways=lines)
    blocks = (osm.PrimitiveBlock(stringtable=table, primitivegroup=[group]) for group in groups)
    return framed("OSMHeader", header) + b"".join(framed("OSMData", block) for block in blocks)


def day(a=POINTS[1], b=POINTS[3]):
    places = [Location("a", lon=a[0], lat=a[1]), Location("b", lon=b[0], lat=b[1])]
    return Instance(locations=places, depots=[Depot("D", "a")])


def both_ways(matrix):
    return pytest.approx((matrix[0, 1], matrix[1, 0]), abs=0.002)


@pytest.fixture
def town(tmp_path):
    def build(way="", node="", through=(1, 2, 3), places=None):
        short = {"highway": "residential"} | parsed(way)
        ways = [(through, short), ((1, 4, 5, 3), {"highway": "tertiary", "maxspeed": "5"})]
        made = []
        for name, encode in (("town.osm", as_xml), ("town.osm.pbf", as_pbf)):
            (tmp_path / name).write_bytes(encode(POINTS, ways, {2: parsed(node)}))
            made.append(mppdp.with_roads(places or day(), tmp_path / name, traffic=1))
        assert made[0].km == pytest.approx(made[1].km)
        assert made[0].minutes == pytest.approx(made[1].minutes)
        return made[0]

    return build


@pytest.mark.parametrize(
    ("way", "km"),
    [
        ("", OPEN),
        ("access=private", CLOSED),
        ("vehicle=no", CLOSED),
        ("access=yes motorcar=no", CLOSED),
        ("motor_vehicle=agricultural;forestry", CLOSED),
        ("access=no bus=yes", CLOSED),
        ("access=no vehicle=yes motor_vehicle=no", CLOSED),
        ("access=no motor_vehicle=no motorcar=yes", OPEN),
        ("access=private vehicle=permissive", OPEN),
        ("motor_vehicle=private;delivery", OPEN),
        ("access=destination", OPEN),
        ("access=no motorcar=unknown", CLOSED),
        ("bicycle=no hgv=no", OPEN),
        ("motor_vehicle:backward=no", ONLY_OUT),
        ("vehicle:forward=no motorcar=yes", OPEN),
        ("highway=footway access=yes", CLOSED),
        ("highway=pedestrian motor_vehicle=yes", OPEN),
        ("highway=steps motor_vehicle=yes", CLOSED),
        ("highway=construction construction=primary", CLOSED),
        ("highway=service", CLOSED),
        ("highway=track motorcar=yes", OPEN),
        ("area=yes", CLOSED),
        ("oneway=yes", ONLY_OUT),
        ("oneway=true", ONLY_OUT),
        ("oneway=-1", ONLY_BACK),
        ("oneway=reversible", CLOSED),
        ("oneway=alternating", OPEN),
        ("oneway=yes oneway:motor_vehicle=no", OPEN),
        ("oneway:bicycle=yes", OPEN),
        ("junction=roundabout", ONLY_OUT),
        ("junction=circular oneway=no", OPEN),
        ("highway=motorway", ONLY_OUT),
        ("highway=motorway_link", ONLY_OUT),
        ("highway=motorway oneway=no", OPEN),
    ],
)
def test_where_a_car_may_drive(way, km, town):
    assert km == both_ways(town(way).km)


@pytest.mark.parametrize(
    ("node", "km"),
    [
        ("barrier=block", CLOSED),
        ("barrier=cycle_barrier bicycle=yes", CLOSED),
        ("barrier=bus_trap", CLOSED),
        ("barrier=bollard motorcar=yes", OPEN),
        ("barrier=gate", OPEN),
        ("barrier=gate access=private", CLOSED),
        ("barrier=lift_gate access=no motor_vehicle=yes", OPEN),
        ("barrier=gate locked=yes", CLOSED),
        ("barrier=toll_booth", OPEN),
        ("barrier=cattle_grid", OPEN),
        ("motor_vehicle=no", CLOSED),
        ("highway=crossing vehicle=no", OPEN),
    ],
)
def test_which_nodes_a_car_may_pass(node, km, town):
    assert km == both_ways(town(node=node).km)


def test_a_stop_beside_a_bollard_is_reached_from_its_own_side(town):
    sides = day((18, 60.0049), (18, 60.0051))
    assert both_ways(town(node="barrier=bollard", places=sides).km) == (ROUND + SHORT,) * 2


def test_a_way_that_leaves_the_extract_and_comes_back_is_not_bridged(town):
    assert both_ways(town(through=(1, 2, 99, 3)).km) == CLOSED
    assert both_ways(town(through=(98, 1, 2, 3, 99)).km) == OPEN


@pytest.mark.parametrize(
    ("way", "out", "back"),
    [
        ("maxspeed=20_mph", 32.19, 32.19),
        ("maxspeed=10knots", 18.52, 18.52),
        ("maxspeed=none", 130, 130),
        ("maxspeed=GB:nsl_single", 96.56, 96.56),
        ("maxspeed=GB:nsl_dual", 112.65, 112.65),
        ("maxspeed=GB:zone20", 32.19, 32.19),
        ("maxspeed=DE:rural", 100, 100),
        ("maxspeed=SE:rural", 70, 70),
        ("maxspeed=NL:zone60", 60, 60),
        ("maxspeed=PL:urban", 50, 50),
        ("maxspeed=50 maxspeed:forward=70", 70, 50),
        ("maxspeed:forward=70 maxspeed:backward=40", 70, 40),
        ("maxspeed=60 maxspeed:hgv=40", 60, 60),
        ("maxspeed=signals maxspeed:type=FR:rural", 80, 80),
        ("maxspeed=40 source:maxspeed=FR:rural", 40, 40),
        ("zone:maxspeed=DE:20", 20, 20),
        ("source:maxspeed=2012", 30, 30),
        ("highway=motorway oneway=no maxspeed=variable", 110, 110),
    ],
)
def test_speed_limits(way, out, back, town):
    legs = town(way)
    speeds = [60 * km / minutes for km, minutes in (legs.leg("a", "b"), legs.leg("b", "a"))]
    assert speeds == pytest.approx([out, back], abs=0.01)


@pytest.mark.parametrize("way", ["highway=motorway oneway=no", "motorroad=yes", "tunnel=yes"])
def test_nobody_boards_on_a_motorway_or_in_a_tunnel(way, town):
    with pytest.warns(InputWarning, match="'a' .* at 0.5 km"):
        legs = town(way, places=day((18, 60.0049)))
    assert both_ways(legs.km) == OPEN  # from node 1, and not from node 2


@pytest.mark.parametrize(
    ("old", "new", "km"),
    [
        ('<way id="11"', '<way visible="false" id="11"', CLOSED),
        ('<node id="2"', '<node action="delete" id="2"', CLOSED),
        ('<way id="11"', '<way action="modify" visible="true" id="11"', OPEN),
        ("</osm>", '<way id="11" version="2" visible="false"/></osm>', CLOSED),
        ('="2"', '="-2"', OPEN),  # an editor's new node
        ('<node id="2" version="1" lat="60.005" lon="18.0"></node>', "", CLOSED),
        ("<?xml", "\n<?xml", OPEN),
    ],
)
def test_what_editors_and_histories_write(old, new, km, tmp_path):
    text = (INPUTS / "plain.osm").read_text().replace(old, new)
    (tmp_path / "town").write_bytes(gzip.compress(text.encode()))
    assert km == both_ways(mppdp.with_roads(day(), tmp_path / "town").km)


def test_what_overpass_writes(tmp_path):
    way = '<osm><way id="1"><nd ref="1" {}/><nd ref="3" {}/><tag k="highway" v="road"/></way></osm>'
    (path := tmp_path / "town").write_text(way.format('lon="18" lat="60"', 'lon="18" lat="60.01"'))
    assert both_ways(mppdp.with_roads(day(), path).km) == OPEN
    path.write_text(way.format("", ""))
    with pytest.raises(InputError, match="has ways without their nodes"):
        mppdp.with_roads(day(), path)
    again = '<node id="2" lat="60.005" lon="18.0"/></osm>'
    path.write_text((INPUTS / "bollard.osm").read_text().replace("</osm>", again))
    assert both_ways(mppdp.with_roads(day(), path).km) == CLOSED


@pytest.mark.parametrize(
    ("edge", "km"),
    [
        ({"highway": "service"}, OPEN),  # whoever made the graph has chosen to have these
        ({"access": "private"}, CLOSED),
        ({"access": "['yes', 'no']"}, CLOSED),
        ({"access": float("nan")}, OPEN),
        ({"highway": ["residential", "footway"]}, CLOSED),
    ],
)
def test_the_same_rules_hold_in_a_graph(edge, km):
    graph = nx.Graph()
    graph.add_nodes_from((n, {"x": POINTS[n][0], "y": POINTS[n][1]}) for n in (1, 3, 4, 5))
    nx.add_path(graph, [1, 4, 5, 3], length=1112)
    graph.add_edge(1, 3, length=1112, **edge)
    has_footway = "footway" in edge.get("highway", "")
    with pytest.warns(InputWarning, match="made for walking") if has_footway else nullcontext():
        assert km == both_ways(mppdp.with_roads(day(), graph).km)


@pytest.mark.parametrize(
    ("name", "km"),
    [
        *((f"{name}.osm", "2.22") for name in ("plain", "cars-allowed", "clipped")),
        *((f"{name}.osm", "6.67") for name in ("cars-barred", "bollard", "deleted")),
        ("circular.osm", "4.45"),
        ("steps.graphml", "6.67"),
        ("ors-km.json", "3.10"),
        ("osrm-negative.json", "3.10"),
    ],
)
def test_a_parcel_from_the_command_line(name, km, capsys):
    assert (
        main(["solve", str(INPUTS), "--method", "exhaustive", "--roads", str(INPUTS / name)]) == 0
    )
    out, err = capsys.readouterr()
    assert f"distance      {km} km" in out
    assert ("made for walking" in err) == ("warning" in err) == (name == "steps.graphml")


@pytest.mark.parametrize("name", ["plain.osm", "steps.graphml"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_xml_in_each_encoding_after_a_blank_line_and_a_long_comment(name, encoding, tmp_path):
    text = (INPUTS / name).read_text().replace("?>", f"?><!-- {'licence ' * 900}-->", 1)
    (tmp_path / name).write_bytes(f"\n{text}".replace("steps", "residential").encode(encoding))
    instance = mppdp.with_roads(mppdp.read(INPUTS), tmp_path / name)
    assert instance.km.max() == pytest.approx(1.112, abs=0.001)  # the short street
