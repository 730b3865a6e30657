"""Running a study, and reading its results."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mppdp._version import __version__
from mppdp.alns.run import prepare_all
from mppdp.alns.settings import Settings
from mppdp.exact.branch_and_price import pricing
from mppdp.exact.solvers.choice import with_solver
from mppdp.experiments import causes, findings, scenarios, sensitivity, table5, tuning
from mppdp.experiments.demand import generate
from mppdp.experiments.intervals import scipy_stats
from mppdp.experiments.journal import Journal
from mppdp.experiments.protocol import COMMON, PRESETS, Changes, Protocol, changed, departures, load
from mppdp.experiments.records import solution_of
from mppdp.experiments.runner import Runner, workforce
from mppdp.experiments.tables import Table
from mppdp.io.settings import search_toml
from mppdp.io.text import write_bytes
from mppdp.problem import values
from mppdp.problem.checker import check
from mppdp.problem.display import Described, Facts, counted
from mppdp.problem.errors import InputError, refuse, shown, unknown, warn
from mppdp.problem.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DESIGNS: dict[str, Any] = {
    "table5": table5,
    "scenarios": scenarios,
    "causes": causes,
    "sensitivity": sensitivity,
    "tuning": tuning,
}
REPRODUCED = [name for name in DESIGNS if name != "tuning"]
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
        self._design, self._protocol = DESIGNS[self.name], header["settings"]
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
        from mppdp.experiments import figures, sensitivity_figure

        source = ", ".join([REPLICATION, *self._caveats])
        if self.name == "sensitivity" and self._records:
            if number is not None:
                raise InputError("number: the sensitivity study has one figure, so give none")
            return sensitivity_figure.draw(self._protocol, self._measured, source)
        if preset not in self._presets():
            raise InputError(f"this study has no scenario runs of the preset {shown(preset)}")
        refuse(values.count("number", number, 3, 10))
        runs = self._measured.query("part == 'main' and preset == @preset")
        source += f" ({preset} preset)" * (number != 3)
        return figures.draw(int(number or 0), self._protocol, runs, source)

    def _presets(self) -> list[str]:
        """Those that the paper's figures can be drawn for."""
        has_figures = self.name == "scenarios" and self._records
        return [preset for preset in PRESETS if has_figures and preset in set(self.runs["preset"])]

    @property
    def _measured(self) -> pd.DataFrame:
        """The runs, with their durations by the clock that the settings choose."""
        if self._protocol.get("readings", {}).get("clock_from_midnight"):
            return self.runs.assign(duration_min=self.runs["from_midnight_min"])
        return self.runs

    @cached_property
    def _tables(self) -> dict[str, Table]:
        summarise = findings.tables if self.name == "scenarios" else self._design.tables
        made = summarise(self._protocol, self._measured) if self._records else {}
        if self._caveats.keys() & {"quick sample", "unfinished"}:
            for _, frame in made.values():
                frame[frame.filter(like="holds").columns] = "not judged"
        return {
            name: Table(f"{self._source} {table.caption}", table.frame)
            for name, table in made.items()
            if len(table.frame)
        }

    def write(self, folder: Folder) -> None:
        """Save every table and figure in a folder. No run is made again."""
        try:
            (folder := Path(folder)).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        files = {"runs.csv": self.runs.assign(source=self._source).to_csv(index=False)}
        for name, table in self._tables.items():
            files[f"{name}.csv"] = table.frame.assign(source=self._source).to_csv(index=False)
            files |= {f"{name}.md": table.markdown(), f"{name}.tex": table.latex(name)}
        if self.name == "tuning" and "verdict" in self._tables and not self.failures:
            tuned = self._protocol["paper"] | tuning.outcome(self._protocol, self.runs)[0]
            if "quick sample" in self._caveats:  # the short runs were the sample's, and no finding
                tuned |= {name: getattr(Settings(), name) for name in tuning.QUICK["paper"]}
            files["search.toml"] = search_toml("paper", tuned)
        for name, text in files.items():
            write_bytes(folder / name, text.encode())
        self._write_figures(folder)

    def _write_figures(self, folder: Path) -> None:
        from mppdp.views.style import as_picture

        for preset, number in product(self._presets(), range(3, 11)):
            picture = as_picture(self.figure(number, preset), 110)
            write_bytes(folder / f"fig{number:02}-{preset}.png", picture)
        if len(self.tables.get("effects", ())) > 1:
            write_bytes(folder / "sensitivity.png", as_picture(self.figure(), 110))

    def _describe(self) -> tuple[str, Facts]:
        facts = [("source", self._source), ("tables", ", ".join(self._tables) or "none")]
        facts += [("failed", f"{run}: {cause}") for run, cause in list(self.failures.items())[:20]]
        return f"{self.name}: {counted(len(self._records), 'run')}", facts


def as_markdown(study: Study, names: Iterable[str]) -> str:
    """Those of these tables that the study has, with their captions."""
    return "\n".join(study._tables[name].markdown() for name in names if name in study._tables)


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
    """Run "table5", "scenarios", "causes" or "sensitivity", or what is left of it.

    Args:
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
    if study == "sensitivity" and preset == "paper":
        raise InputError("preset: the sensitivity study uses only the default preset")
    if study in ("causes", "sensitivity"):
        scipy_stats()  # now, and not when the runs are over
    presets = PRESETS if preset is None else (preset,)
    choices: dict[str, Any] = {} if study == "sensitivity" else {"presets": presets}
    choices |= {"side": side_studies} if study == "scenarios" else {}
    return _run(study, out, settings, quick, workers, scheduler, progress, choices)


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
    return _run("tuning", out, settings, quick, workers, scheduler, progress, {})


def _protocol(name: str, loaded: Protocol, quick: bool) -> Protocol:
    """Only the sections that bear on a study, so that a change to another does not bar resuming."""
    protocol = changed(loaded, **DESIGNS[name].QUICK) if quick else loaded
    if quick:
        protocol["grid"] = {key: protocol["grid"][key][::3] for key in tuning.QUICK_PARAMETERS}
    return {section: protocol[section] for section in (*COMMON, *DESIGNS[name].SECTIONS)}


def _changes(name: str, loaded: Protocol, quick: bool) -> list[str]:
    """The reader's values that take effect. Those that a quick sample overrules get a warning."""
    usual = load()
    used = departures(_protocol(name, loaded, quick), _protocol(name, usual, quick))
    given = departures(_protocol(name, loaded, False), usual)
    if overruled := ", ".join(place for place in given if place not in used):
        warn(f"a quick sample does not use your values of {overruled}")
    return used


def _run(
    name: str,
    out: Folder | None,
    settings: Changes,
    quick: bool,
    workers: int | None,
    scheduler: str | None,
    progress: bool,
    choices: dict[str, Any],
) -> Study:
    refuse(() if workers is None else values.count("workers", workers, 1, 1024))
    if workers is not None and scheduler is not None:
        raise InputError("workers: has no use with a scheduler, whose cluster has its own")
    loaded = load(settings)
    protocol = _protocol(name, loaded, bool(quick))
    header = {"study": name, "version": __version__, "quick": bool(quick), "settings": protocol}
    header["changed"] = _changes(name, loaded, bool(quick))
    # A mistake in the settings should be one message now, and not a failure of every run.
    generate(protocol, "central", "tight", 2, 3, 5, [0])
    if scheduler is None:
        prepare_all()  # once, and not in every worker at the same time
        if name == "causes" or protocol["costs"]["rebalance"]:
            prepare_all(planning=True)
        if name == "table5":
            with_solver(protocol["table5"]["solver"], lambda _: pricing.warm_up())
    with ExitStack() as stack:
        force = stack.enter_context(workforce(workers and int(workers), scheduler))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        runner = Runner(journal := Journal.begin(folder, header), force, progress)
        stack.callback(lambda: runner.bar.close())
        DESIGNS[name].carry_out(protocol, runner, bool(quick), **choices)
        if not runner.failures:
            journal.pack()
        study = Study(journal, runner.failures)
        if out is not None:
            study.write(folder)
    return study
