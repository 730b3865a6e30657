"""The table that a routing service has returned: OSRM, Valhalla, openrouteservice, GraphHopper."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mppdp.io.text import load_json
from mppdp.problem.errors import InputError, refuse, shown, unknown, warn
from mppdp.problem.matrices import FAR_KM, Matrix, distances
from mppdp.problem.parts import Location

KM = {"kilometers": 1, "km": 1, "miles": 1.609344, "mi": 1.609344, "m": 0.001}
MAX_MOVED_KM = 2  # a service moves each point to a road, but seldom so far
# Between two points on one street, OSRM can give a little below zero.
MIN_KM = -0.1
MIN_SECONDS = -10
SERVICES = "OSRM, Valhalla, openrouteservice or GraphHopper"


class Response(NamedTuple):
    """A service's cells as it gave them. All four services give seconds."""

    service: str
    seconds: Any
    lengths: Any
    km_each: float = 0.001


def read_response(text: str, places: Sequence[Location]) -> tuple[str, Matrix | None, Matrix]:
    """The service's name, and the km and minutes between these places. A null is no way."""
    document = load_json(text)
    service, seconds, lengths, km_each = _response(document if isinstance(document, dict) else {})
    minutes = _matrix("durations", seconds, MIN_SECONDS) / 60
    km = None if lengths is None else _matrix("distances", lengths, MIN_KM / km_each) * km_each
    if km is not None and km.shape != minutes.shape:
        raise InputError("its durations and its distances differ in size")
    targets = "targets" if service == "Valhalla" else "destinations"
    rows, columns = (
        _order(key, document.get(key), size, places)
        for key, size in zip(("sources", targets), minutes.shape, strict=True)
    )
    if guessed := document.get("fallback_speed_cells"):
        warn(f"roads: OSRM found no way for some legs, such as {shown(guessed)}, and guessed them")
    km = None if km is None else _picked(km, rows, columns)
    return service, km, _picked(minutes, rows, columns)


def _picked(table: Matrix, rows: list[int], columns: list[int]) -> Matrix:
    """A service may give a small time from a point to itself, where it has snapped it twice."""
    matrix = table[np.ix_(rows, columns)]
    np.fill_diagonal(matrix, 0)
    return matrix


def _response(document: dict[str, Any]) -> Response:
    """Each service is known by the keys of its answer."""
    is_answer = document.get("code") == "Ok" or document.get("durations")
    if not is_answer and document.keys() & {"code", "error", "message"}:
        cause = document.get("message") or document.get("error") or document.get("code")
        raise InputError(f"is the service's refusal, and no table: {shown(cause)}")
    if "sources_to_targets" in document:
        return _from_valhalla(document)
    if "times" in (batch := _inside(document, "solution") or document):
        return Response("GraphHopper", batch["times"], batch.get("distances"))
    if "durations" not in document:
        raise InputError(_what_else(document))
    if not (query := _inside(_inside(document, "metadata"), "query")):
        return Response("OSRM", document["durations"], document.get("distances"))
    if not str(profile := query.get("profile", "driving")).startswith("driving"):
        warn(f"roads: the table was made for {shown(profile)}; ask for 'driving-car'")
    km_each = _km_in(query.get("units", "m"))
    return Response("openrouteservice", document["durations"], document.get("distances"), km_each)


def _from_valhalla(document: dict[str, Any]) -> Response:
    table = document["sources_to_targets"]
    km_each = _km_in(document.get("units", "km"))
    if isinstance(table, dict):
        return Response("Valhalla", table.get("durations"), table.get("distances"), km_each)
    try:
        seconds, lengths = ([[c[k] for c in row] for row in table] for k in ("time", "distance"))
    except (KeyError, TypeError):
        raise InputError("sources_to_targets: each cell needs a time and a distance") from None
    return Response("Valhalla", seconds, lengths, km_each)


def _inside(document: dict[str, Any], key: str) -> dict[str, Any]:
    return inner if isinstance(inner := document.get(key), dict) else {}


def _km_in(unit: Any) -> float:
    if unit not in list(KM):
        raise InputError(f"units: {unknown('unit', unit, KM)}")
    return KM[unit]


def _what_else(document: dict[str, Any]) -> str:
    """Say what a file of JSON is, if it holds no table of times."""
    wanted = "give an extract (.osm or .osm.pbf) or GraphML from OSMnx"
    if document.get("type") in ("FeatureCollection", "Feature", "LineString", "MultiLineString"):
        return f"is GeoJSON, whose lines do not say where streets join; {wanted}"
    if "elements" in document:
        return f"is OpenStreetMap's JSON, which mppdp does not read; {wanted}"
    if document.keys() & {"routes", "paths", "trip"}:
        return "is one route, and no table; ask the service for its table or matrix"
    if document.keys() & {"distances", "weights"} or "solution" in document:
        asking = "OSRM for annotations=duration,distance, openrouteservice for the metrics "
        asking += "duration and distance, or GraphHopper for the out_arrays times and distances"
        return f"has no times; ask {asking}"
    return f"is JSON, but no table from {SERVICES}"


def _matrix(name: str, rows: Any, least: float) -> Matrix:
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{name}: must be a list of rows, not {shown(rows)}")
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]) or not row:
            raise InputError(f"{name}[{i}]: has {len(row)} cells, and the first row {len(rows[0])}")
        refuse(
            f"{name}[{i}][{j}]: must be a number from 0 up, or null, not {shown(cell)}"
            for j, cell in enumerate(row)
            if cell is not None and not (type(cell) in (int, float) and least <= cell < 1e12)
        )
    matrix = np.array(rows, dtype=float)
    return np.where(np.isnan(matrix), np.inf, matrix.clip(min=0))


def _order(key: str, listed: Any, size: int, places: Sequence[Location]) -> list[int]:
    """The table's row or column for each place: its own position, unless the points disagree."""
    is_wrapped = isinstance(listed, list) and len(listed) == 1 and isinstance(listed[0], list)
    points = _points(listed := listed[0] if is_wrapped else listed)  # as older Valhallas do
    if len(points) != size or any(place.lat is None for place in places):
        if size != len(places):
            raise InputError(f"has {size} {key}, where the instance has {len(places)} locations")
        return list(range(size))
    km = distances([*places, *points])[: len(places), len(places) :]
    nearest = km.min(axis=1)
    slack = _slack(listed)
    is_in_order = size == len(places) and (km.diagonal() <= nearest + slack).all()
    order = np.arange(size) if is_in_order else km.argmin(axis=1)
    # Out of order, a point that is far from a place is more likely another place's.
    most = np.full(len(places), MAX_MOVED_KM) if is_in_order else FAR_KM + slack[order]
    refuse(
        f"{key}: none is near {shown(place.id)}; the nearest is {away:,.1f} km off"
        + ("; are latitude and longitude the right way round?" if away > 500 else "")
        for place, away, limit in zip(places, nearest, most, strict=True)
        if away > limit
    )
    if not is_in_order:
        warn(f"roads: the table's {key} are not the locations in order, so each takes the nearest")
    elif key == "sources" and nearest.max() > FAR_KM:
        furthest = f"{shown(places[nearest.argmax()].id)}, by {nearest.max():.1f} km"
        warn(f"roads: the service has moved places to reach a road, and most of all {furthest}")
    return list(order.tolist())


def _slack(listed: list[Any]) -> Matrix:
    """A service may say how far it has moved each point, which may bring another point nearer."""
    moved = (point.get("distance", point.get("snapped_distance")) for point in listed)
    return np.array([0.05 + (m / 1000 if type(m) in (int, float) else 0) for m in moved])


def _points(listed: Any) -> list[Location]:
    """Empty, if the table does not give them in a form that we know."""
    try:
        pairs = (p["location"] if "location" in p else (p["lon"], p["lat"]) for p in listed)
        return [Location("", lon=float(lon), lat=float(lat)) for lon, lat in pairs]
    except (LookupError, TypeError, ValueError):
        return []
