"""Numbers in another unit get a warning that names it, and once it is stated they are right."""

import dataclasses
import json

import numpy as np
import pytest

import mppdp
from mppdp import Depot, InputError, InputWarning, Instance, Location, Request, Visit
from tests.cases import CASES, random_instance

pytestmark = pytest.mark.filterwarnings("error::mppdp.InputWarning")

NOON_UTC = 1_772_452_800  # 2 March 2026
SCALES = {"metres": 1000, "miles": 1 / 1.609344, "seconds": 60, "hours": 1 / 60}


def town(seed, positions="xy", matrices=(), **units):
    """The fields of a town of 2 to 60 km across, written in these units."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, rng.choice([2, 8, 25, 60]), (12, 2))
    km = 1.3 * np.linalg.norm(points[:, None] - points, axis=2)
    speed = np.clip(4 * km.mean(), 15, 70)
    scale = {subject: SCALES.get(unit, 1) for subject, unit in units.items()}
    locations = [
        {
            "xy": Location(
                str(i), x * scale.get("coordinates", 1), y * scale.get("coordinates", 1)
            ),
            "globe": Location(str(i), lat=y / 111.195, lon=x / 111.195),
            "none": Location(str(i)),
        }[positions]
        for i, (x, y) in enumerate(points)
    ]

    def window(*minutes):
        if (unit := units.get("windows", "")).startswith("unix"):
            return tuple(
                (NOON_UTC + 60 * (m - 720)) * (1000 if unit == "unix-ms" else 1) for m in minutes
            )
        return tuple(m * scale.get("windows", 1) for m in minutes)

    def visit(place):
        opens = int(rng.integers(400, 1000))
        return Visit(str(place), window(opens, opens + 60), 3 * scale.get("service", 1))

    given = {
        "distance_km": km * scale.get("distances", 1),
        "travel_min": km * 60 / speed * scale.get("times", 1),
    }
    return {
        "locations": locations,
        "depots": [Depot("D", "0", window(360, 1200))],
        "requests": [Request(f"r{i}", "freight", visit(i), visit(i + 6)) for i in range(6)],
        "speed_kmh": 25,
        **{key: given[key] for key in matrices},
    }


KM, MIN, BOTH = ["distance_km"], ["travel_min"], ["distance_km", "travel_min"]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("positions", "matrices", "units"),
    [
        ("xy", [], {"coordinates": "metres"}),
        ("xy", KM, {"coordinates": "metres"}),
        ("xy", MIN, {"coordinates": "metres", "times": "seconds"}),
        ("xy", KM, {"coordinates": "metres", "distances": "metres"}),
        ("xy", KM, {"distances": "metres"}),
        ("globe", KM, {"distances": "metres"}),
        ("globe", KM, {"distances": "miles"}),
        ("none", KM, {"distances": "metres"}),
        ("none", BOTH, {"distances": "metres"}),
        ("none", BOTH, {"distances": "metres", "times": "seconds"}),
        ("none", BOTH, {"times": "seconds"}),
        ("none", BOTH, {"times": "hours"}),
        ("globe", MIN, {"times": "seconds"}),
        ("xy", MIN, {"times": "hours"}),
        ("xy", [], {"service": "seconds"}),
        *(("xy", [], {"windows": unit}) for unit in ("seconds", "hours", "unix", "unix-ms")),
    ],
)
def test_each_unit_is_named_and_then_converted(positions, matrices, units, seed):
    right = Instance(**town(seed, positions, matrices))
    with pytest.warns(InputWarning) as caught:
        Instance(**town(seed, positions, matrices, **units))
    named = {str(w.message).split("--unit ")[1].split(",")[0] for w in caught}
    assert named == {f"{subject}={unit}" for subject, unit in units.items()}
    assert {w.filename for w in caught} == {__file__}
    told = Instance(**town(seed, positions, matrices, **units), units=units)
    assert np.allclose(told.km, right.km) and np.allclose(told.minutes, right.minutes)
    for table in (Instance.request_table, Instance.depot_table):
        assert np.allclose(
            *(table(i).select_dtypes("number").fillna(0).astype(float) for i in (told, right))
        )


def test_clean_instances_get_no_warning():
    assert len([mppdp.read(path) for path in CASES.rglob("*.json")]) > 50
    for seed in range(200):
        random_instance(seed)


def test_degrees_given_as_x_and_y():
    fields = town(0)
    fields["locations"] = [
        Location(p.id, 18 + p.x / 600, 59 + p.y / 600) for p in fields["locations"]
    ]
    with pytest.warns(InputWarning, match="may be in degrees.*lat and lon"):
        Instance(**fields)


def test_a_unit_that_was_vouched_for_stays_so(tmp_path):
    far = Instance(**town(1, coordinates="metres"), units={"coordinates": "km"})
    mppdp.write(far.conventional(), tmp_path / "far.json")
    mppdp.write_tables(far, tmp_path / "far")
    assert mppdp.read(tmp_path / "far.json") == far
    assert (
        mppdp.read_tables(**{p.stem: p for p in (tmp_path / "far").iterdir()}).locations
        == far.locations
    )


def test_a_doubt_is_raised_once_and_is_not_lost_in_a_file(tmp_path):
    with pytest.warns(InputWarning):
        far = Instance(**town(1, coordinates="metres"))
    mppdp.write(far.replace(name="copy"), tmp_path / "far.json")
    assert "units" not in json.loads((tmp_path / "far.json").read_text())
    with pytest.warns(InputWarning, match="coordinates=metres"):
        mppdp.read(tmp_path / "far.json")
    assert mppdp.read(tmp_path / "far.json", units={"coordinates": "m"}).km.max() < 100


def test_a_window_left_open_is_not_converted():
    fields = town(0, windows="seconds")
    fields["requests"] = [dataclasses.replace(r, pickup="0") for r in fields["requests"]]
    assert Instance(**fields, units={"windows": "s"}).requests[0].pickup.window == (0, 1440)


@pytest.mark.parametrize(
    ("units", "message"),
    [({"time": "s"}, "did you mean 'times'"), ({"times": "km"}, "unknown unit"), ("s", "such as")],
)
def test_bad_units(units, message):
    with pytest.raises(InputError, match=message):
        Instance(**town(0), units=units)


def test_a_campus_and_a_long_haul_are_no_mistakes():
    ends = {"depots": [Depot("D", "a")], "requests": [Request("r", "freight", "a", "b")]}
    far = Instance(locations={"a": (10, 5), "b": (520, 50)}, speed_kmh=80, **ends)
    km = np.array([[0, 0.2], [0.3, 0]])
    near = Instance(locations=["a", "b"], distance_km=km, travel_min=3 * km, **ends)
    assert near.km.max() < 1 < 500 < far.km.max()
