"""Running a study, and reading its results.

What sets a study apart is in its own module, its design. That has:

    SECTIONS       those of the settings file that it reads, besides the common ones
    QUICK, SAMPLE  the settings of its quick sample, and that sample in words
    instance_of    the instance of a run
    carry_out      makes every run
    tables         its summaries, by name

and, if it needs them:

    thinned        cuts the quick sample's settings down further
    prepare        refuses or compiles, before anything is run or written
    draw           one of its figures, by number and preset
    files          what is saved besides the tables, by name
"""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import cast

import pandas as pd
from matplotlib.figure import Figure

from mppdp._version import __version__
from mppdp.alns.run import prepare_all
from mppdp.experiments import causes, scenarios, sensitivity, table5, table5_paper, tuning
from mppdp.experiments.demand import generate
from mppdp.experiments.journal import Journal, solution_of
from mppdp.experiments.protocol import PRESETS, Changes, Protocol, changed, departures, load
from mppdp.experiments.runner import Options, Runner, workforce
from mppdp.experiments.tables import Results, Table
from mppdp.io.text import write_bytes
from mppdp.problem import values
from mppdp.problem.checker import check
from mppdp.problem.display import Described, Facts, counted
from mppdp.problem.errors import InputError, refuse, unknown, warn
from mppdp.problem.report import Report

DESIGNS: dict[str, ModuleType] = {
    "table5-paper": table5_paper,
    "table5": table5,
    "scenarios": scenarios,
    "causes": causes,
    "sensitivity": sensitivity,
    "tuning": tuning,
}
REPRODUCED = tuple(name for name in DESIGNS if name != "tuning")  # `tune` runs that one
COMMON = ("costs", "model", "demand", "readings", "windows", "map", "places")  # sections
REPLICATION = "A replication on our own seeded instances, not the paper's data"

Folder = str | os.PathLike[str]


class Study(Described):
    """The finished runs of a study. `reproduce`, `tune` and `read_study` make one."""

    def __init__(self, journal: Journal, failures: Mapping[str, str]) -> None:
        header = journal.header
        if header["study"] not in list(DESIGNS):
            raise InputError(f"{journal.folder}: {unknown('study', header['study'], DESIGNS)}")
        self.name: str = header["study"]
        self.failures = dict(failures)
        """The cause for each run that failed in the call that made this object."""
        self._design = DESIGNS[self.name]
        # Version 0.1 had no readings and no limit on rides, which are off unless they are set.
        stored = header["settings"]
        usual = changed(load(), **stored)
        self._protocol = stored | {"model": usual["model"], "readings": usual["readings"]}
        self._records = sorted(journal.records.values(), key=lambda r: repr(r["key"]))
        changes = header.get("changed", [])
        caveats = (
            (header["quick"], "quick sample", f"a quick sample of {self._design.SAMPLE}"),
            (changes, "changed settings", f"with other values of {', '.join(changes)}"),
            (not journal.is_packed, "unfinished", "the study is unfinished"),
        )
        self._caveats = {short: long for applies, short, long in caveats if applies}
        self._source = "; ".join([REPLICATION, *self._caveats.values()]) + "."

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: what it was, what it found, and the software and hardware."""
        return pd.DataFrame(record["key"] | record["figures"] for record in self._records)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The summaries, by name."""
        return {name: table.frame for name, table in self._tables.items()}

    def plan(self, run: int) -> Report:
        """The plan of a row of `runs`, checked again on its instance."""
        refuse(values.count("run", run, high=len(self._records) - 1))
        record = self._records[int(run)]
        return check(self._design.instance_of(self._protocol, record["key"]), solution_of(record))

    def figure(self, number: int | None = None, preset: str = "paper") -> Figure:
        """Our counterpart of one of the paper's Figs. 3 to 10, from the scenario study.

        The sensitivity study has one figure, which takes no number.
        """
        if not hasattr(self._design, "draw") or not self._records:
            raise InputError("this study has no figures; they need scenario or sensitivity runs")
        return cast(Figure, self._design.draw(self._results, number, preset))

    @property
    def _results(self) -> Results:
        runs = self.runs
        if self._protocol["readings"]["clock_from_midnight"]:
            runs = runs.assign(duration_min=runs["from_midnight_min"])
        source = ", ".join([REPLICATION, *self._caveats])
        is_quick = "quick sample" in self._caveats
        return Results(self._protocol, runs, source, is_quick, bool(self.failures))

    @cached_property
    def _tables(self) -> dict[str, Table]:
        made = self._design.tables(self._protocol, self._results.runs) if self._records else {}
        if self._caveats.keys() & {"quick sample", "unfinished"}:
            for _, frame in made.values():
                frame[frame.filter(like="holds").columns] = "not judged"
        return {name: table for name, table in made.items() if len(table.frame)}

    def _with_source(self, table: Table) -> Table:
        return table._replace(caption=f"{self._source} {table.caption}")

    def write(self, folder: Folder) -> None:
        """Save every table and figure in a folder. No run is made again."""
        try:
            (folder := Path(folder)).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        files = {"runs.csv": self.runs.assign(source=self._source).to_csv(index=False)}
        for name, bare in self._tables.items():
            table = self._with_source(bare)
            files[f"{name}.csv"] = table.frame.assign(source=self._source).to_csv(index=False)
            files |= {f"{name}.md": table.markdown(), f"{name}.tex": table.latex(name)}
        for name, text in files.items():
            write_bytes(folder / name, text.encode())
        if self._records and hasattr(self._design, "files"):
            for name, content in self._design.files(self._results).items():
                write_bytes(folder / name, content)

    def _describe(self) -> tuple[str, Facts]:
        facts = [("source", self._source), ("tables", ", ".join(self._tables) or "none")]
        facts += [("failed", f"{run}: {cause}") for run, cause in list(self.failures.items())[:20]]
        return f"{self.name}: {counted(len(self._records), 'run')}", facts


def as_markdown(study: Study, names: Iterable[str]) -> str:
    """Those of these tables that the study has, with their captions."""
    tables = (study._tables[name] for name in names if name in study._tables)
    return "\n".join(study._with_source(table).markdown() for table in tables)


def as_text(study: Study, names: Iterable[str]) -> str:
    """The same in aligned columns, with the source of the runs said once."""
    tables = (study._tables[name] for name in names if name in study._tables)
    return "\n".join([f"{study._source}\n", *(table.text() for table in tables)])


def read_study(folder: Folder) -> Study:
    """The results in a study's folder, finished or not."""
    return Study(Journal(Path(folder)), {})


def reproduce(
    study: str,
    out: Folder | None = None,
    *,
    settings: Changes = None,
    quick: bool = False,
    preset: str | None = None,
    side_studies: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Study:
    """Run a study, or what is left of it.

    Args:
        study: "table5-paper" is Table 5 on the paper's terms, and "table5" a harder suite.
            The others are "scenarios", "causes" and "sensitivity".
        out: A folder for the runs, tables and figures. Without one, nothing is kept.
        settings: A changed copy of the settings file, or a mapping of its sections.
        quick: Run a small sample, which each table describes.
        preset: "paper" or "default" alone, in place of both. "sensitivity" has only the default.
        side_studies: Whether the scenarios go past the paper.
        workers: How many cores to use. The default is all.
        scheduler: The address of a Dask cluster to run on.
    """
    if study not in REPRODUCED:
        raise InputError(f"study: {unknown('study', study, REPRODUCED)}")
    if preset is not None and preset not in PRESETS:
        raise InputError(f"preset: {unknown('preset', preset, PRESETS)}")
    presets = PRESETS if preset is None else (preset,)
    options = Options(bool(quick), workers, scheduler, progress, presets, side_studies)
    return _run(study, out, settings, options)


def tune(
    out: Folder | None = None,
    *,
    settings: Changes = None,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Study:
    """Tune the paper preset as the paper did. The options are those of `reproduce`.

    The outcome is `search.toml` in `out`, which `solve` takes as its preset.
    """
    return _run("tuning", out, settings, Options(bool(quick), workers, scheduler, progress))


def _protocol(name: str, loaded: Protocol, quick: bool) -> Protocol:
    """Only the sections that bear on a study, so that a change to another does not bar resuming."""
    design = DESIGNS[name]
    protocol = changed(loaded, **design.QUICK) if quick else loaded
    if quick and hasattr(design, "thinned"):
        protocol = design.thinned(protocol)
    return {section: protocol[section] for section in (*COMMON, *design.SECTIONS)}


def _changes(name: str, loaded: Protocol, quick: bool) -> list[str]:
    """The reader's values that take effect. Those that a quick sample overrules get a warning."""
    usual = load()
    used = departures(_protocol(name, loaded, quick), _protocol(name, usual, quick))
    given = departures(_protocol(name, loaded, False), usual)
    if overruled := ", ".join(place for place in given if place not in used):
        warn(f"a quick sample does not use your values of {overruled}")
    return used


def _run(name: str, out: Folder | None, settings: Changes, options: Options) -> Study:
    design = DESIGNS[name]
    quick, workers, scheduler, progress, *_ = options
    refuse(() if workers is None else values.count("workers", workers, 1, 1024))
    if workers is not None and scheduler is not None:
        raise InputError("workers: has no use with a scheduler, whose cluster has its own")
    loaded = load(settings)
    protocol = _protocol(name, loaded, quick)
    header = {"study": name, "version": __version__, "quick": quick, "settings": protocol}
    header["changed"] = _changes(name, loaded, quick)
    # A mistake in the settings should be one message now, and not a failure of every run.
    generate(protocol, "central", "tight", 2, 3, 5, [0])
    if hasattr(design, "prepare"):
        design.prepare(protocol, options)
    if scheduler is None:
        prepare_all()  # once, and not in every worker at the same time
    with ExitStack() as stack:
        force = stack.enter_context(workforce(workers and int(workers), scheduler))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        journal = Journal.begin(folder, header)
        runner = Runner(journal, force, progress)
        stack.callback(lambda: runner.bar.close())
        design.carry_out(protocol, runner, options)
        if not runner.failures:
            journal.pack()
        study = Study(journal, runner.failures)
        if out is not None:
            study.write(folder)
    return study
