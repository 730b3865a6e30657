"""`export`: a plan for those who will drive it, map it or decide on it."""

import os
from pathlib import Path

from mppdp.analysis.explaining import reasons
from mppdp.analysis.impossible import Reason
from mppdp.io.geojson import geojson_bytes
from mppdp.io.tables.grids import Cells
from mppdp.io.tables.workbook import workbook_bytes
from mppdp.io.tables.writer import csv_bytes
from mppdp.io.text import write_bytes
from mppdp.io.timetables import module_sheets, timetables
from mppdp.problem.errors import InputError, refuse
from mppdp.problem.instance import has_inventory
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of

ENDINGS = (".csv", ".xlsx", ".geojson", ".html")


def export(plan: Result | Report, path: str | os.PathLike[str]) -> None:
    """Save a plan in the form that the path's ending asks for.

    .csv: one timetable for all platforms. .xlsx: a sheet for each, and one of the unserved;
    under rules for module inventory, also the modules at each place and the night's moves.
    .geojson: routes and stops, for an instance with latitudes. .html: a self-contained report.
    """
    report, ending = report_of(plan), Path(path).suffix.lower()
    if ending not in ENDINGS:
        raise InputError(f"{path}: must end in one of {', '.join(ENDINGS)}")
    refuse(f"plan: breaks rule {rule}: {why}" for rule, why in report.violations)
    head, days = timetables(report)
    if ending == ".csv":
        content = csv_bytes([head, *(row for day in days for row in day)])
    elif ending == ".xlsx":
        sheets: dict[str, list[Cells]] = {
            f"platform {number}": [head, *day] for number, day in enumerate(days, start=1)
        }
        sheets["unserved"] = [Reason._fields, *reasons(report)]
        content = workbook_bytes(
            sheets | (module_sheets(report) if has_inventory(report.instance) else {})
        )
    elif ending == ".geojson":
        content = geojson_bytes(report)
    else:
        from mppdp.views.page import report_page

        unserved = [(reason.id, reason.explanation) for reason in reasons(report)]
        content = report_page(plan, head, days, unserved).encode()
    write_bytes(Path(path), content)
