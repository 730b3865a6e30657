"""A map to explore, on Leaflet. The library is written into the page, which so needs no network."""

import base64
import hashlib
import json
from collections.abc import Iterator
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from xstatic.pkg import leaflet

from mppdp.problem.display import printable
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import CREDIT, Matrix
from mppdp.problem.report import Report, as_shown
from mppdp.problem.result import Result, report_of
from mppdp.problem.rules import customer_stops
from mppdp.problem.schedule import Call, Schedule
from mppdp.views import style, symbols
from mppdp.views.layout import Layout

INVENTED = "These places have no coordinates, and are laid out from their distances."
HERE = Path(__file__).parent
LEAFLET = Path(leaflet.BASE_DIR)


class Explorer:
    """It shows as a map in a notebook. `html` is the same as a page of its own."""

    def __init__(self, html: str) -> None:
        self.html = html

    def __repr__(self) -> str:
        return "<A map to explore, which shows in a notebook>"

    def _repr_html_(self) -> str:
        look = 'style="width: 100%; height: 740px; border: 0; background: white"'
        return f'<iframe sandbox="allow-scripts" {look} srcdoc="{escape(self.html)}"></iframe>'


def explore(plan: Result | Report) -> Explorer:
    """A map on which to zoom, choose a platform, a trip or a time of day, and point at stops."""
    report = report_of(plan)
    return Explorer(
        page("Map", "body { margin: 8px; font: 14px system-ui, sans-serif }", map_html(report))
    )


def page(title: str, style_sheet: str, body: str) -> str:
    """A whole page, on which only the map's own scripts can run and nothing can be fetched."""
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in _scripts())
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {allowed}"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{style_sheet}</style></head>\n<body>\n{body}\n</body></html>\n"
    )


def map_html(report: Report) -> str:
    """The controls, the map and its scripts. A user's text reaches them only as JSON."""
    data = json.dumps(_data(report), separators=(",", ":"), default=float).replace("<", "\\u003c")
    parts = [f"<style>{(LEAFLET / 'leaflet.css').read_text('utf-8')}</style>"]
    parts.append((HERE / "explorer.html").read_text("utf-8"))
    parts.append(f'<script type="application/json" id="plan">{data}</script>')
    return "\n".join([*parts, *(f"<script>{script}</script>" for script in _scripts())])


def _scripts() -> list[str]:
    return [path.read_text("utf-8") for path in (LEAFLET / "leaflet.js", HERE / "explorer.js")]


def _data(report: Report) -> dict[str, Any]:
    instance = report.instance
    layout = Layout(instance)
    numbered = list(enumerate(as_shown(report), start=1))
    sites = [(symbols.SERVICE_DEPOT, site.id, site.location) for site in instance.service_depots]
    sites += [(symbols.DEPOT, depot.id, depot.location) for depot in instance.depots]
    customers = customer_stops(instance)
    unserved = (instance.index.request[name] for name in report.unserved)
    return {
        "isOnGlobe": layout.is_on_globe,
        "credit": CREDIT if layout.streets else INVENTED * layout.is_invented,
        "bounds": _points(np.array([layout.low, layout.high])),
        "streets": [_points(line) for line in layout.ground],
        "kinds": [[printable(k), style.colour_of(instance, k)] for k in instance.kinds],
        "symbols": {
            symbol.label: symbol.glyph
            for symbol in symbols.symbols_on(instance, report)
            if symbol is not symbols.CLOSED
        },
        "platforms": [printable(style.platform_name(report, number)) for number, _ in numbered],
        "calls": [call for number, own in numbered for call in _calls(report, layout, number, own)],
        "sites": [
            {"type": symbol.label, "id": printable(name), "at": _points(layout.at[place])}
            for symbol, name, place in sites
        ],
        "unserved": [
            {"id": f"{end} {printable(r.id)}", "at": _points(layout.at[visit.location])}
            for r in unserved
            for end, visit in (("pickup", r.pickup), ("drop-off", r.dropoff))
            if visit.location
            and not (customers and visit is not instance.index.site[customers[r.id]])
        ],
    }


def _calls(
    report: Report, layout: Layout, platform: int, own: Schedule
) -> Iterator[dict[str, Any]]:
    """Each call with the leg that leads to it. A swap ends one trip and begins the next."""
    instance = report.instance
    kinds = instance.kinds
    legs = [None, *symbols.legs_of(own, instance, layout)]
    trip = 1
    for leg, (before, call) in zip(legs, pairwise([own.calls[0], *own.calls]), strict=True):
        yield {
            "platform": platform,
            "trip": trip,
            "type": call.type,
            "id": printable(call.id),
            "place": printable(call.location),
            "kind": kinds.index(before.module) if before.module in kinds else 0,
            "window": call.window,
            "leaves": round(min(before.departure, call.arrival), 1),
            "start": round(call.start, 1),
            "departure": round(call.departure, 1),
            "load": round(call.load, 6),
            "at": _points(layout.at[call.location]),
            "leg": leg and leg._replace(way=_points(leg.way))._asdict(),
            "stop": _stop(instance, call),
        }
        trip += call.type == "swap"


def _stop(instance: Instance, call: Call) -> dict[str, str] | None:
    """The colours of a pickup or a drop-off, by Leaflet's names."""
    if call.type not in ("pickup", "dropoff"):
        return None
    look = symbols.stop_look(instance, instance.index.request[call.id].kind, call.type)
    return {"color": look["mec"], "fillColor": look["mfc"]}


def _points(points: Matrix) -> Any:
    """Leaflet has north before east."""
    return points[..., ::-1].round(5).tolist()
