import json
import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mppdp
from mppdp import InputError
from tests.cases import CASES, FULL, random_instance, street

SAMPLE = CASES / "small" / "013-non-metric.json"
GONE = object()


def edited(path, value):
    document = node = json.loads(SAMPLE.read_text())
    for key in path[:-1]:
        node = node[key]
    if value is GONE:
        del node[path[-1]]
    else:
        node[path[-1]] = value
    return json.dumps(document)


def paths(node, path=()):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in list(keys)[: None if isinstance(node, dict) else 2]:
        yield (*path, key)
        yield from paths(node[key], (*path, key))


@pytest.mark.parametrize("seed", range(10))
def test_instances_and_solutions_come_back_as_they_went(seed, tmp_path):
    instance = random_instance(seed, 4)
    solution = mppdp.solve(instance, "exhaustive").solution
    for content in (instance, solution):
        mppdp.write(content, tmp_path / "file.json")
        assert mppdp.read(tmp_path / "file.json") == content
    assert mppdp.read(tmp_path / "file.json").details == solution.details


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    instance, path = street(name="Södermalm"), tmp_path / "file.json"
    mppdp.write(instance, path)
    path.write_bytes(path.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert mppdp.read(path) == instance


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("requests", 0, "pickup", "location"), "Oz", "requests[0].pickup.location: unknown"),
        (("requests", 0, "kind"), "cattle", "requests[0].kind: unknown kind 'cattle'"),
        (("locations", 1, "id"), "L0", "locations[1].id: 'L0' is repeated"),
        (("requests", 1, "dropoff", "window"), [9, 8], "requests[1].dropoff.window: is reversed"),
        (("costs", "per_km"), float("nan"), "costs.per_km: must be a finite number"),
        (("depots", 0, "service_min"), -1, "depots[0].service_min: must not be negative"),
        (("requests", 0, "quantity"), -1, "requests[0].quantity: must not be negative"),
        (("fleet", "platforms"), 1.5, "fleet.platforms: must be a whole number"),
        (("distance_km", 2), [1, 2], "distance_km[2]: has 2 entries"),
        (("distance_km", 2), GONE, "rows; the matrix must be"),
        (("distance_km", 2, 1), "far", "distance_km[2][1]: must be a number"),
        (("fleet", "rang_km"), 9, "fleet.rang_km: unknown key 'rang_km'; did you mean 'range_km'"),
        (("costs", "module"), GONE, "costs.module: is missing"),
        (("format",), "mppdp-instance/4", "format: 'mppdp-instance/4' is newer"),
        (("requests",), [{}] * 5001, "requests: there are 5,001"),
    ],
)
def test_an_error_names_the_file_and_the_field(path, value, message, tmp_path):
    (tmp_path / "bad.json").write_text(edited(path, value))
    with pytest.raises(InputError, match=r"bad\.json: .*" + re.escape(message)):
        mppdp.read(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b'{"format": \n"mppdp-instance/1",}', "line 2, column"),
        (b'{"a": 1, "a": 2}', "appears twice"),
        (b"[" * 100_000, "nested"),
        (b'{"name": "S\xf6der"}', "line 1: is not UTF-8"),
        (b"hello", "is not mppdp's JSON"),
    ],
    ids=range(6),
)
def test_files_that_are_not_instances(content, message, tmp_path):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(InputError, match=message):
        mppdp.read(tmp_path / "bad")


@settings(max_examples=300 if FULL else 50, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(list(paths(json.loads(SAMPLE.read_text())))),
    st.sampled_from([GONE, None, True, -1, 0, 0.5, 1e300, 10**400, "", "x", [], [[]], {}, {"": 1}]),
)
def test_any_one_damage_gives_an_error_or_a_solvable_instance(tmp_path_factory, path, value):
    file = tmp_path_factory.getbasetemp() / "damaged.json"
    file.write_text(edited(path, value))
    try:
        instance = mppdp.read(file)
    except InputError as error:
        assert str(error).startswith(str(file))
    else:
        assert mppdp.solve(instance, iterations=5).report.feasible


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        mppdp.write(street(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
