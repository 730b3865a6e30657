"""`export`: a plan for those who will drive it, map it or decide on it."""

import json
import math
import os
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from mppdp.analysis.explaining import Reason, reasons
from mppdp.io.tables.spreadsheets import Cells, csv_bytes, workbook_bytes
from mppdp.io.text import write_bytes
from mppdp.io.timetables import module_sheets, timetables
from mppdp.problem.display import clock
from mppdp.problem.errors import InputError, refuse
from mppdp.problem.instance import Instance, remarks_on, streets_of
from mppdp.problem.matrices import CREDIT
from mppdp.problem.report import Report, unserved_places
from mppdp.problem.result import Result, report_of
from mppdp.problem.rules import has_inventory

ENDINGS = (".csv", ".xlsx", ".geojson", ".html")


def export(plan: Result | Report, path: str | os.PathLike[str]) -> None:
    """Save a plan in the form that the path's ending asks for.

    .csv: one timetable for all platforms. .xlsx: a sheet for each, and one of the unserved;
    under rules for module inventory, also the modules at each place and the night's moves.
    .geojson: routes and stops, for an instance with latitudes. .html: a self-contained report.
    """
    report = report_of(plan)
    ending = Path(path).suffix.lower()
    if ending not in ENDINGS:
        raise InputError(f"{path}: must end in one of {', '.join(ENDINGS)}")
    refuse(f"plan: breaks rule {rule}: {why}" for rule, why in report.violations)
    header, days = timetables(report)
    if ending == ".csv":
        content = csv_bytes([header, *(row for day in days for row in day)])
    elif ending == ".xlsx":
        sheets: dict[str, list[Cells]] = {
            f"platform {number}": [header, *day] for number, day in enumerate(days, start=1)
        }
        sheets["unserved"] = [Reason._fields, *reasons(report)]
        modules = module_sheets(report) if has_inventory(report.instance) else {}
        content = workbook_bytes(sheets | modules)
    elif ending == ".geojson":
        content = _geojson_bytes(report)
    else:
        from mppdp.views.page import report_page

        unserved = [(reason.id, reason.explanation) for reason in reasons(report)]
        content = report_page(plan, header, days, unserved).encode()
    write_bytes(Path(path), content)


def refuse_unmappable(instance: Instance) -> None:
    """Only places on the globe can be mapped."""
    if any(place.lat is None for place in instance.locations):
        raise InputError("GeoJSON needs lat and lon for every place, which this instance lacks")


def _geojson_bytes(report: Report) -> bytes:
    """GeoJSON (RFC 7946), in which longitude comes first.

    It has a line for each trip, and a point for each stop and each unserved pickup.
    """
    refuse_unmappable(report.instance)
    collection = {"type": "FeatureCollection", "features": list(_features(report))}
    collection |= {"attribution": CREDIT} if "roads" in dict(remarks_on(report.instance)) else {}
    text = json.dumps(collection, ensure_ascii=False, default=float)
    return text.replace("<", "\\u003c").encode() + b"\n"  # safe to paste into a page's script


def _features(report: Report) -> Iterator[dict[str, Any]]:
    at = {place.id: [place.lon, place.lat] for place in report.instance.locations}
    for platform, schedule in enumerate(report.schedules, start=1):
        calls = schedule.calls
        own = {"platform_type": schedule.platform_type} if schedule.platform_type else {}
        ends = [i for i, call in enumerate(calls) if call.type not in ("pickup", "dropoff")]
        for trip, (first, last) in enumerate(pairwise(ends), start=1):
            line = _line(report.instance, [call.location for call in calls[first : last + 1]])
            parts = _cut_at_antimeridian(line)
            shape = ("LineString", line) if len(parts) == 1 else ("MultiLineString", parts)
            yield _feature(*shape, platform=platform, trip=trip, module=calls[first].module, **own)
        for number, call in enumerate(calls):
            stop = {"platform": platform, "stop": number, "action": call.type, "id": call.id}
            state = {"time": clock(call.start), "load": call.load}
            yield _feature("Point", at[call.location], **stop, **state)
    for name, place in unserved_places(report).items():
        yield _feature("Point", at[place], action="unserved", id=name)


def _line(instance: Instance, stops: list[str]) -> list[Any]:
    """Along the streets, if the instance has any."""
    places = [instance.locations[instance.index.row[name]] for name in stops]
    if (streets := streets_of(instance)) is None:
        return [[place.lon, place.lat] for place in places]
    ways = [streets.way(a, b).tolist() for a, b in pairwise(places)]
    line = [ways[0][0], *(point for way in ways for point in way[1:])]
    return line if len(line) > 1 else 2 * line  # the format asks for two points


def _cut_at_antimeridian(line: list[Any]) -> list[list[Any]]:
    """A leg across 180° would otherwise be drawn the long way round the globe (RFC 7946, 3.1.9)."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            share = (edge - lon) / (next_lon + 2 * edge - lon or 1)
            crossing = lat + share * (next_lat - lat)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
