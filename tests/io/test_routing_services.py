"""The answers of routing services, written by hand in the forms that their manuals give."""

import json
import math

import pytest

import mppdp
from mppdp import Depot, InputError, InputWarning, Instance, Location

POINTS = [(18.0, 59.0), (18.02, 59.0), (18.0, 59.02)]
DAY = Instance(
    locations=[Location(name, lon=x, lat=y) for name, (x, y) in zip("abc", POINTS, strict=True)],
    depots=[Depot("D", "a")],
)
SECONDS = [[0, 120, 300], [180, 0, None], [240, 360, 0]]
KM = [[0, 1.5, 3], [2, 0, None], [2.5, 4, 0]]
MOVED = [{"location": [x + 0.0002, y], "distance": 11.5, "name": ""} for x, y in POINTS]
LISTED = [{"lon": x, "lat": y} for x, y in POINTS]


def scaled(factor):
    return [[km and km * factor for km in row] for row in KM]


def cells(lengths):
    return [
        [{"time": SECONDS[i][j], "distance": lengths[i][j], "from_index": i} for j in range(3)]
        for i in range(3)
    ]


OSRM = {"code": "Ok", "durations": SECONDS, "distances": scaled(1000)}
OSRM |= {"sources": MOVED, "destinations": MOVED}


GRAPHHOPPER = {"times": SECONDS, "distances": scaled(1000), "info": {"copyrights": []}}


def from_ors(factor, **query):
    metadata = {"service": "matrix", "query": {"profile": "driving-car"} | query}
    return {"durations": SECONDS, "distances": scaled(factor), "metadata": metadata}


@pytest.fixture
def read(tmp_path):
    def reading(answer, encoding="utf-8", **options):
        (path := tmp_path / "table.json").write_text(json.dumps(answer), encoding)
        return mppdp.with_roads(DAY, path, **options)

    return reading


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "answer",
    [
        OSRM,
        {"durations": SECONDS, "distances": scaled(1000)},
        from_ors(1000),
        from_ors(1, units="km"),
        from_ors(1 / 1.609344, units="mi"),
        GRAPHHOPPER,
        {"status": "finished", "solution": GRAPHHOPPER},
        {
            "sources_to_targets": cells(KM),
            "units": "kilometers",
            "sources": LISTED,
            "targets": LISTED,
        },
        {"sources_to_targets": cells(scaled(1 / 1.609344)), "units": "miles", "sources": [LISTED]},
        {"sources_to_targets": {"durations": SECONDS, "distances": KM}, "units": "kilometers"},
    ],
)
def test_each_form_in_its_own_units_and_with_its_nulls(answer, encoding, read):
    day = read(answer, encoding)
    assert (*day.leg("a", "b"), *day.leg("b", "a")) == pytest.approx((1.5, 2, 2, 3))
    assert day.leg("b", "c") == (math.inf, math.inf)
    assert read(answer, traffic=2).leg("c", "b") == pytest.approx((4, 12))


def test_a_little_below_zero_is_zero(read):
    tiny = {
        "durations": [[0, -0.4, 300], *SECONDS[1:]],
        "distances": [[0, -87, 3e3], *scaled(1e3)[1:]],
    }
    assert read(tiny).leg("a", "b") == (0, 0)


def test_a_table_for_walking_is_doubted(read):
    with pytest.warns(InputWarning, match="made for 'foot-walking'"):
        read(from_ors(1000, profile="foot-walking"))


def test_points_in_another_order_are_found(read):
    answer = OSRM | {key: OSRM[key][::-1] for key in ("durations", "distances", "sources")}
    with pytest.warns(InputWarning, match="sources are not the locations in order"):
        assert read(answer) == read(OSRM)


def test_a_point_that_was_moved_far_is_named(read):
    moved = [*MOVED[:2], {"location": [18.0, 59.029], "distance": 1000}]
    with pytest.warns(InputWarning, match="most of all 'c', by 1.0 km"):
        read(OSRM | {"sources": moved, "destinations": moved})


def test_what_osrm_left_out_or_guessed_is_said(read):
    with pytest.warns(InputWarning, match="only times, so we take distances at 20 km/h"):
        assert read({"durations": SECONDS}).leg("b", "a") == pytest.approx((1, 3))
    with pytest.warns(InputWarning, match=r"such as \[\[0, 1\]\], and guessed"):
        read(OSRM | {"fallback_speed_cells": [[0, 1]]})


@pytest.mark.parametrize("code", ["OK", " Ok ", "", None])
def test_a_table_is_no_refusal_however_its_code_is_written(code, read):
    assert read(OSRM | {"code": code}) == read(OSRM)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (
            {"code": "TooBig", "message": "Too many"},
            "the service's refusal, and no table: 'Too many'",
        ),
        ({"error_code": 154, "error": "Too far"}, "refusal, and no table: 'Too far'"),
        ([1], "is JSON, but no table from OSRM"),
        ({"message": "Cannot find point 2", "hints": []}, "refusal, and no table: 'Cannot find"),
        ({"type": "FeatureCollection", "features": []}, "is GeoJSON"),
        ({"version": 0.6, "elements": []}, "is OpenStreetMap's JSON"),
        ({"code": "Ok", "routes": []}, "is one route"),
        ({"weights": KM}, "GraphHopper for the out_arrays times"),
        (OSRM | {"distances": [[0, -400]]}, r"distances\[0\]\[1\]: must be a number from 0 up"),
        (from_ors(1, units="km") | {"distances": [[0, -1]]}, "must be a number from 0 up"),
        ({"distances": KM}, "annotations=duration,distance"),
        ({"durations": SECONDS[:2]}, "has 2 sources, where the instance has 3 locations"),
        ({"durations": [[0, 1, 2], [0, 1]]}, r"durations\[1\]: has 2 cells"),
        ({"durations": [[0, "9"]]}, r"durations\[0\]\[1\]: must be a number from 0 up, or null"),
        ({"sources_to_targets": [[{"time": 1}]]}, "each cell needs a time and a distance"),
        ({"sources_to_targets": cells(KM), "units": "feet"}, "unknown unit 'feet'"),
        (OSRM | {"sources": [{"location": [y, x]} for x, y in POINTS]}, "the right way round"),
        (
            {"durations": [SECONDS[0], SECONDS[2]], "sources": [MOVED[0], MOVED[2]]},
            "none is near 'b'; the nearest is 1.1 km off",
        ),
    ],
)
def test_bad_tables_name_their_cause(answer, message, read):
    with pytest.raises(InputError, match=rf"table\.json: .*{message}"):
        read(answer)
