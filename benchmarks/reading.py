"""Time and memory to read 1,000 and 5,000 requests in each format, and to refuse huge files.

It runs on Linux and macOS.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

from bench import parser, publish

import mppdp

SIZES = (1_000, 5_000)


def peak() -> float:
    """The most memory that this process has held, in MB."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def reading(path: Path) -> tuple[float, float, float]:
    """Seconds and MB to read an instance and make its matrices, and the MB of those alone."""
    before, began = peak(), time.perf_counter()
    try:
        tables = {file.stem: file for file in path.glob("*.csv")}
        instance = mppdp.read_tables(**tables) if tables else mppdp.read(path)
        matrices = (instance.km.nbytes + instance.minutes.nbytes) / 1e6
    except mppdp.InputError as error:
        assert "limit" in str(error) or "nested" in str(error), error
        matrices = 0
    return time.perf_counter() - began, peak() - before, matrices


def write_cities(folder: Path) -> None:
    """The same cities in each format."""
    for n in SIZES:
        instance = mppdp.experiments.stockholm(requests=n)
        mppdp.write(instance, folder / f"{n}.json")
        mppdp.write_tables(instance, folder / f"{n}.xlsx")
        mppdp.write_tables(instance, folder / f"{n}.tables")


def write_oversize(folder: Path) -> Iterator[tuple[str, Path]]:
    """Files past each limit, written in pieces so that this process stays small."""
    for title, name, line, thousands in [
        ("A table of 200 MB", "wide", b"r,freight," + b"x" * 9_990 + b"\n", 20),
        ("A table of a million rows", "long", b"r,freight\n", 1_000),
    ]:
        (folder / name).mkdir()
        with (folder / name / "requests.csv").open("wb") as file:
            file.writelines([b"id,kind\n", *[line * 1_000] * thousands])
        yield title, folder / name
    with (
        zipfile.ZipFile(folder / "huge.xlsx", "w", zipfile.ZIP_DEFLATED) as book,
        book.open("xl/workbook.xml", "w") as part,
    ):
        part.writelines([b" " * 10**6] * 1_000)
    yield "A workbook that unpacks to 1 GB", folder / "huge.xlsx"
    (folder / "deep.json").write_text("[" * 10**6)
    yield "JSON nested a million deep", folder / "deep.json"


if __name__ == "__main__":
    options, spawn = parser(__doc__).parse_args(), multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, spawn.Pool(1, maxtasksperchild=1) as fresh:
        fresh.apply(write_cities, [folder := Path(name)])
        rows = [["Format", "1,000 (s)", "5,000 (s)", "Ratio", "1,000 (MB)", "5,000 (MB)", "Ratio"]]
        for title, ending in (("JSON", "json"), ("CSV", "tables"), ("Excel", "xlsx")):
            small, large = (fresh.apply(reading, [folder / f"{n}.{ending}"]) for n in SIZES)
            times = f"{small[0]:.2f}", f"{large[0]:.2f}", f"{large[0] / small[0]:.1f}"
            memory = f"{small[1]:.0f}", f"{large[1]:,.0f}", f"{large[1] / small[1]:.1f}"
            rows.append([title, *times, *memory])
        matrices = f"{small[2]:.0f}", f"{large[2]:,.0f}", f"{large[2] / small[2]:.1f}"
        publish("reading", [*rows, ["The matrices alone", "", "", "", *matrices]], options)
        rows = [["Refused", "Seconds", "MB"]]
        for title, path in write_oversize(folder):
            seconds, megabytes, _ = fresh.apply(reading, [path])
            rows.append([title, f"{seconds:.2f}", f"{megabytes:.0f}"])
        publish("refusing", rows, options)
