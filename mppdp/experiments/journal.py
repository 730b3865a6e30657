"""A study's folder: what it was run with, and every finished run.

study.json       the study's name, settings and version, and which settings were changed
journal.jsonl    a line for each run, added as it finishes
runs.jsonl.xz    the same lines, packed once the study is over
"""

import contextlib
import json
import lzma
import os
import platform
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from mppdp._version import __version__
from mppdp.io.text import read_text, write_bytes
from mppdp.problem.errors import InputError, shown
from mppdp.problem.result import Result
from mppdp.problem.solution import Route, Solution

FORMAT = "mppdp-study/1"
HEADER = "study.json"
JOURNAL = "journal.jsonl"
ARCHIVE = "runs.jsonl.xz"
SIGNS = {"pickup": "+", "dropoff": "-", "swap": "*"}
SOLVER_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy", "cplex": "cplex", "cbc": "pulp"}

Key = dict[str, Any]
"""What tells a run from the others of its study."""

Record = dict[str, Any]
"""A finished run: its `key`, its `figures` and its `routes`."""


def name_of(key: Key) -> str:
    """A key as text."""
    return json.dumps(key, sort_keys=True, ensure_ascii=False)


class Journal:
    """The runs in a folder. A line that a kill cut short is passed over, and its run repeated."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.header = _read_header(folder / HEADER)
        self.records = {name_of(record["key"]): record for record in self._read()}

    @classmethod
    def begin(cls, folder: Path, header: Mapping[str, Any]) -> "Journal":
        """Open a new or an unfinished study. Results of other settings are never mixed in."""
        header = json.loads(json.dumps({"format": FORMAT, **header}))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            is_empty = all(path.name.startswith(".") for path in folder.iterdir())
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        if is_empty:
            write_bytes(folder / HEADER, json.dumps(header, ensure_ascii=False).encode() + b"\n")
        elif not (folder / HEADER).exists():
            raise InputError(f"{folder}: holds other files; choose an empty or a new folder")
        journal = cls(folder)
        # "changed" only repeats what the settings say.
        old, new = (each | {"changed": None} for each in (journal.header, header))
        if changes := list(_differences(old, new))[:5]:
            what = "; ".join(changes)
            raise InputError(
                f"{folder}: holds a study with other settings ({what}); choose another"
            )
        return journal

    @property
    def is_packed(self) -> bool:
        """Whether the last call that made runs got to its end, and none of them failed."""
        return (self.folder / ARCHIVE).exists() and not (self.folder / JOURNAL).exists()

    def add(self, record: Record) -> None:
        """Put a run on the disk before going on."""
        self._append(_line(record))
        self.records[name_of(record["key"])] = record

    def leave_unfinished(self) -> None:
        """A study is unfinished for as long as it has a journal, even an empty one."""
        self._append(b"")

    def _append(self, line: bytes) -> None:
        try:
            with (self.folder / JOURNAL).open("ab") as file:
                file.write(b"\n" + line)  # never on the end of a torn line
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None

    def pack(self) -> None:
        """Move the journal into the archive."""
        if (self.folder / JOURNAL).exists():
            self.records |= {name_of(record["key"]): record for record in self._read()}
            lines = b"".join(_line(self.records[name]) + b"\n" for name in sorted(self.records))
            write_bytes(self.folder / ARCHIVE, lzma.compress(lines))
            (self.folder / JOURNAL).unlink(missing_ok=True)

    def _read(self) -> Iterator[Record]:
        for path, unpack in (
            (self.folder / ARCHIVE, lzma.decompress),
            (self.folder / JOURNAL, bytes),
        ):
            try:
                lines = unpack(path.read_bytes()).splitlines() if path.exists() else []
            except (OSError, lzma.LZMAError) as error:
                raise InputError(f"{path}: cannot be read: {error}") from None
            for line in lines:
                try:
                    record = json.loads(line)
                except ValueError:
                    continue
                if isinstance(record, dict) and record.keys() >= {"key", "figures", "routes"}:
                    yield record


def record_of(key: Key, result: Result) -> Record:
    """A run as it is stored: its figures, where it was computed, and its plan."""
    report = result.report
    solver = str(result.options.get("solver", ""))
    figures = {
        "objective": result.objective,
        "status": result.status,
        "bound": result.bound,
        "seconds": round(result.runtime, 3),
        "iterations": result.iterations,
        "best_iteration": result.best_iteration,
        "platforms": report.platforms,
        "modules": report.modules,
        "swaps": report.swaps,
        "unserved": len(report.unserved),
        "km": round(report.km, 3),
        "duration_min": round(report.duration_min, 3),
        "from_midnight_min": round(sum(own.calls[-1].start for own in report.schedules), 3),
        **{f"cost_{term}": round(cost, 4) for term, cost in report.cost_terms.items()},
        "solver": solver and f"{solver}, {_versions(SOLVER_PACKAGES[solver])}",
        "software": f"mppdp {__version__}, Python {platform.python_version()}, "
        + _versions("numpy", "numba"),
        "hardware": _hardware(),
    }
    routes = [
        [route.depot, *(SIGNS[stop.type] + stop.id for stop in route.stops)]
        for route in report.solution.routes
    ]
    return {"key": key, "figures": figures, "routes": routes}


def solution_of(record: Record) -> Solution:
    """A stored run's plan."""
    types = {sign: name for name, sign in SIGNS.items()}
    return Solution(
        Route(depot, [(types[stop[0]], stop[1:]) for stop in stops])
        for depot, *stops in record["routes"]
    )


@cache
def _versions(*packages: str) -> str:
    return ", ".join(f"{package} {metadata.version(package)}" for package in packages)


@cache
def _hardware() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):  # only Linux names its processor there
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).partition(":")[2]
    return f"{processor.strip()}, {platform.system()}"


def _line(record: Record) -> bytes:
    return json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode()


def _read_header(path: Path) -> dict[str, Any]:
    try:
        header = json.loads(read_text(path))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    found = header.get("format") if isinstance(header, dict) else None
    if found != FORMAT:
        raise InputError(f"{path}: format: is {shown(found)}, where {FORMAT!r} is expected")
    if missing := {"study", "version", "quick", "settings"} - header.keys():
        raise InputError(f"{path}: lacks {', '.join(sorted(missing))}")
    return dict(header)


def _differences(old: Any, new: Any, place: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{place}.{key}")
        if old == new and list(old) != list(new) and place.endswith(("places", "grid")):
            yield f"{place[1:]} is in another order"
    elif old != new:
        yield f"{place[1:].removeprefix('settings.')} was {shown(old)}, not {shown(new)}"
