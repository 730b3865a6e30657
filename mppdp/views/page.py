"""A plan as one HTML page that needs no other file and no network."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from mppdp.io.timetables import module_sheets
from mppdp.problem.display import as_html, description, printable, table
from mppdp.problem.instance import remarks_in_words
from mppdp.problem.report import Report
from mppdp.problem.result import Result, report_of
from mppdp.problem.rules import has_inventory
from mppdp.views.explorer import map_html, page
from mppdp.views.maps import plot_routes
from mppdp.views.schedules import plot_schedule
from mppdp.views.stock import plot_stock
from mppdp.views.style import as_picture, platform_name

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin: .5em 0 }
th, td { text-align: left; padding: .15em .9em .15em 0; border-bottom: 1px solid #ddd }
img { max-width: 100% } section { overflow-x: auto } h2 { margin-top: 1.6em }
"""

MODULES = (
    "The plan needs the modules in at_dawn, and leaves those in at_night. If any platform could "
    "take a module that any other has left, those in if_shared would do for the same timetable."
)

Rows = Iterable[Sequence[object]]


def report_page(
    plan: Result | Report, head: Sequence[str], days: Iterable[Rows], unserved: Rows
) -> str:
    """The summary, the reasons for what is unserved, figures, modules and timetables."""
    report = report_of(plan)
    title = _text(report.instance.name or "Plan")
    parts = [f"<h1>{title}</h1>", as_html(*description(plan))]
    if report.unserved:
        parts += ["<h2>Unserved requests</h2>", _table(["request", "why"], unserved)]
    parts.append("<h2>Routes</h2>")
    parts += [f"<p>{_text(sentence)}</p>" for sentence in remarks_in_words(report.instance)]
    parts += [map_html(report), _picture(plot_routes(report), "A map of the routes")]
    if report.platforms:
        parts += ["<h2>The day</h2>", _picture(plot_schedule(report), "Stops, windows and loads")]
    if report.swaps or (report.platforms and has_inventory(report.instance)):
        parts += _modules(report)
    for number, day in enumerate(days, start=1):
        name = _text(platform_name(report, number))
        parts += [f"<h2>P{name[1:]}</h2>", _table(head[1:], (row[1:] for row in day))]
    return page(title, STYLE, "\n".join(parts))


def _modules(report: Report) -> list[str]:
    """What must stand where at dawn, and what must be brought back at night."""
    places, moves = module_sheets(report).values()
    parts = ["<h2>Modules</h2>", f"<p>{MODULES}</p>", _table(places[0], places[1:])]
    parts.append(_picture(plot_stock(report), "The modules at each place through the day"))
    if len(moves) > 1:
        parts += ["<h3>The night's moves</h3>", _table(moves[0], moves[1:])]
    return parts


def _text(value: object) -> str:
    return "" if value is None else escape(printable(str(value)))


def _table(head: Sequence[object], rows: Rows) -> str:
    frame = table(([_text(cell) for cell in row] for row in rows), [_text(name) for name in head])
    return f"<section>{frame.to_html(index=False, escape=False, border=0)}</section>"


def _picture(figure: Figure, alt: str) -> str:
    data = base64.b64encode(as_picture(figure, 100)).decode()
    return f'<img alt="{alt}" src="data:image/png;base64,{data}">'
