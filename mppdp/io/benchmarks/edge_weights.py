"""The distances of a TSPLIB file (Reinelt 1991), and the ways in which benchmarks round them."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from mppdp.problem.errors import InputError, unknown, warn
from mppdp.problem.matrices import Matrix

# The 1e-9 keeps a length such as 0.3, which a float holds as 0.2999..., from being cut to 0.2.
ROUNDINGS: dict[str, tuple[Callable[[Matrix], Matrix], str]] = {
    "nearest": (lambda km: np.floor(km + 0.5), "rounded to the nearest whole number"),
    "one-decimal": (lambda km: np.floor(10 * km + 1e-9) / 10, "cut to one decimal"),
    "up": (lambda km: np.ceil(km - 1e-9) + 0.0, "rounded up to a whole number"),
    "down": (lambda km: np.floor(km + 1e-9), "rounded down to a whole number"),
    "none": (lambda km: km, "not rounded"),
}
USUAL_ROUNDING = {
    **dict.fromkeys(["EUC_2D", "MAN_2D", "MAX_2D"], "nearest"),
    **dict.fromkeys(["CEIL_2D", "ATT"], "up"),
    **dict.fromkeys(["FLOOR_2D", "GEO"], "down"),
    **dict.fromkeys(["EXPLICIT", "EXACT_2D"], "none"),
}
# CVRPLIB's sets, by the NAME in their files.
KNOWN_SETS = {
    r"(CMT|vrpnc)[ _-]?\d+(\.\w+)?": ("Christofides, Mingozzi & Toth", "none"),
    r"(Golden|Kelly)[ _-]?\d+(\.\w+)?": ("Golden, Wasil, Kelly & Chao", "none"),
    r"Li[ _-]?\d+(\.\w+)?": ("Li, Golden & Wasil", "none"),
    r"Tai[ _-]?\d+[a-d]?(\.\w+)?": ("Rochat & Taillard", "none"),
    r"[ABEFMPX]-n\d+-k\d+(\.\w+)?": ("CVRPLIB's lettered sets", "nearest"),
}
MAX_CHANGE = 0.05  # of the short legs' length, beyond which rounding is warned of
# A triangle by columns lists the same numbers as the other triangle by rows.
TRIANGLES: dict[str, tuple[Any, int]] = {
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], (np.triu_indices, 1)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], (np.tril_indices, -1)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], (np.triu_indices, 0)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], (np.tril_indices, 0)),
}


def distance_matrix(
    fields: dict[str, Any], points: Any, rounding: str | None
) -> tuple[Matrix, str]:
    """The distances, and a line that says how they were rounded."""
    if (kind := fields.get("edge_weight_type")) not in USUAL_ROUNDING:
        raise InputError(f"EDGE_WEIGHT_TYPE: {unknown('type', kind, USUAL_ROUNDING)}")
    if rounding not in [None, *ROUNDINGS]:
        raise InputError(f"rounding: {unknown('rounding', rounding, ROUNDINGS)}")
    if kind == "EXPLICIT":
        km = _explicit(fields["edge_weight"], fields.get("edge_weight_format"), fields["dimension"])
    elif "node_coord" not in fields:
        raise InputError("NODE_COORD_SECTION: is missing")
    else:
        km = _from_coordinates(np.array(points), kind)
    np.fill_diagonal(km, 0)
    if not np.isfinite(km).all():
        raise InputError("has a coordinate or a distance that is not a finite number")
    rounding, reason = (rounding, "") if rounding else _convention(fields, km)
    rounded, words = ROUNDINGS[rounding]
    return rounded(km), f"{words}{reason} (rounding {rounding})"


def _convention(fields: dict[str, Any], km: Matrix) -> tuple[str, str]:
    """The rounding of the published values. Many sets write EUC_2D, and mean different things."""
    kind = fields["edge_weight_type"]
    has_windows = kind == "EUC_2D" and "time_window" in fields
    if kind == "EUC_2D" and str(fields.get("type")).upper().startswith(("HF", "MD")):
        return "none", ", as is usual with mixed fleets and with several depots"
    for pattern, (authors, rounding) in KNOWN_SETS.items():
        if kind == "EUC_2D" and not has_windows and re.fullmatch(pattern, fields["name"], re.I):
            return rounding, f", as is usual for the instances of {authors}"
    rounding = "one-decimal" if has_windows else USUAL_ROUNDING[kind]
    if kind in ("EUC_2D", "MAN_2D", "MAX_2D") and (change := _change(km, rounding)) > MAX_CHANGE:
        warn(
            f"rounding: the distances are {ROUNDINGS[rounding][1]}, as is usual for such a file, "
            f"but that changes the short legs by {change:.0%}; to leave them as they are, give "
            "--rounding none or rounding='none'"
        )
    return rounding, ""


def _change(km: Matrix, rounding: str) -> float:
    """By what share rounding moves the legs to each node's nearest three, which routes use most."""
    short = np.concatenate([np.sort(row[row > 0])[:3] for row in km[:: len(km) // 300 + 1]])
    return float(np.abs(ROUNDINGS[rounding][0](short) - short).sum() / (short.sum() or 1))


def _explicit(weights: str, layout: Any, size: int) -> Matrix:
    if layout != "FULL_MATRIX" and layout not in TRIANGLES:
        layouts = ["FULL_MATRIX", *TRIANGLES]
        raise InputError(f"EDGE_WEIGHT_FORMAT: {unknown('format', layout, layouts)}")
    try:
        numbers = np.array(weights.split(), dtype=float)
    except ValueError as error:
        raise InputError(f"EDGE_WEIGHT_SECTION: {str(error)[:100]}") from None
    indices, offset = TRIANGLES.get(layout, (None, 0))
    wanted = size * (size + 1) // 2 - size * abs(offset) if indices else size * size
    if len(numbers) != wanted:
        found = f"has {len(numbers):,} numbers, and {layout} needs {wanted:,} for {size} nodes"
        raise InputError(f"EDGE_WEIGHT_SECTION: {found}")
    if not indices:
        return numbers.reshape(size, size)
    km = np.zeros((size, size))
    km[indices(size, offset)] = numbers
    return km + km.T


def _from_coordinates(points: Matrix, kind: str) -> Matrix:
    if kind == "GEO":
        return _on_tsplibs_globe(points)
    dx, dy = (abs(axis[:, None] - axis) for axis in points.T)
    lengths = {"MAN_2D": np.add, "MAX_2D": np.maximum}.get(kind, np.hypot)(dx, dy)
    km: Matrix = lengths / np.sqrt(10) if kind == "ATT" else lengths
    return km


def _on_tsplibs_globe(points: Matrix) -> Matrix:
    """Points are degrees.minutes. The format fixes π and the radius, and adds 1 to each leg."""
    degrees = np.trunc(points)
    lat, lon = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    east = np.cos(lon[:, None] - lon)
    cosine = ((1 + east) * np.cos(lat[:, None] - lat) - (1 - east) * np.cos(lat[:, None] + lat)) / 2
    km: Matrix = 6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1
    return km
