"""What the benchmarks share: runs that survive a kill, and tables that go into the manual."""

import argparse
import csv
import json
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

import pandas as pd

from mppdp.alns.run import prepare_all
from mppdp.engine.workers import pool
from mppdp.io.text import write_bytes

ROOT = Path(__file__).parents[1]
CASES, PAGE = ROOT / "data" / "cases", ROOT / "book" / "benchmarks.md"
RUNS = ROOT / "benchmarks" / "runs"
SEEDS = (0, 1, 2)

Row = dict[str, Any]


def parser(purpose: str | None) -> argparse.ArgumentParser:
    """The flags that every benchmark has."""
    flags = argparse.ArgumentParser(description=purpose)
    flags.add_argument("--workers", type=int, default=1, help="runs at a time, each on one core")
    flags.add_argument("--resume", action="store_true", help="keep the runs of earlier calls")
    flags.add_argument("--write", action="store_true", help="put the tables into the manual")
    return flags


def measure(function: Callable[..., Row], jobs: Sequence[Row], options: Any) -> pd.DataFrame:
    """A row for each job: its arguments and its answer."""
    log = RUNS / f"{function.__name__}.jsonl"
    log.parent.mkdir(exist_ok=True)
    lines = log.read_text().splitlines() if log.exists() else []
    done = dict(map(json.loads, lines)) if options.resume else {}
    prepare_all()  # compiles once, and not in every worker
    executor = pool(options.workers)
    keys = [json.dumps(job) for job in jobs]
    todo = [(key, job) for key, job in zip(keys, jobs, strict=True) if key not in done]
    waiting = {executor.submit(function, **job): key for key, job in todo}
    for future in as_completed(waiting):
        done[waiting[future]] = future.result()
        with log.open("a") as file:
            print(json.dumps([waiting[future], future.result()]), file=file)
    return pd.DataFrame(job | done[key] for key, job in zip(keys, jobs, strict=True))


def best_known(folder: Path) -> dict[str, Row]:
    """A folder's reference values by instance, if it has any."""
    for name in ("expected.csv", "best_known.csv"):
        if (folder / name).exists():
            rows = csv.DictReader((folder / name).read_text().splitlines())
            return {row.get("case") or row["instance"]: row for row in rows}
    return {}


def publish(name: str, rows: Iterable[Iterable[object]], options: Any) -> None:
    """Print a table whose first row is its head, and with --write put it into the manual.

    The manual gets only the tables that it has a comment for, such as <!-- days -->. If the comment
    is <!-- days: totals -->, it gets only the rows that begin in bold.
    """
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    lines.insert(1, "|---" * (lines[0].count(" | ") + 1) + "|")
    print(*lines, sep="\n", end="\n\n", flush=True)

    def filled(spot: re.Match[str]) -> str:
        body = [line for line in lines[2:] if not spot[2] or line.startswith("| **")]
        return "\n".join([spot[1], *lines[:2], *body, "", "<!-- end -->"])

    if options.write:
        spot = rf"(?s)(<!-- {re.escape(name)}(: totals)? -->\n).*?<!-- end -->"
        page, spots = re.subn(spot, filled, PAGE.read_text("utf-8"))
        write_bytes(PAGE, page.encode())
        if not spots:
            print(f"The manual has no table '{name}'. Set these figures against its text.\n")
