"""What a study declares. Each study's file ends with its `DESIGN`, and `study.py` knows no more."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from mppdp.experiments.journal import Key
from mppdp.experiments.protocol import PRESETS, Protocol
from mppdp.experiments.runner import Work
from mppdp.experiments.tables import Table
from mppdp.problem.instance import Instance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_DPI = 110


class Results(NamedTuple):
    """What a study's figures and files are made from."""

    protocol: Protocol
    runs: pd.DataFrame
    source: str  # where the runs come from, in a few words for a figure's title
    is_quick: bool
    has_failures: bool


@dataclass(frozen=True, kw_only=True)
class Design:
    """A study: its settings, its runs, and what it makes of them.

    Attributes:
        sections: Those of the settings file that it reads, besides the common ones.
        shortened: The settings of its quick sample.
        sample: That sample in words.
        instance_of: The instance of a run.
        work: One run.
        carry_out: Makes every run, given the settings, a runner, `quick` and the `options`.
        options: Which of `presets` and `side` that takes.
        presets: Those that it can be run with.
        needs_scipy: Whether its design or its tables do.
        warm_up: Compiles what its runs need besides the plain search.
        tables: Its summaries, by name.
        figure: One of its figures, by number and preset. It imports Matplotlib when it is called,
            so that no worker waits for that.
        files: What `Study.write` saves besides the tables, by name.
    """

    sections: tuple[str, ...]
    shortened: Callable[[Protocol], Protocol]
    sample: str
    instance_of: Callable[[Protocol, Key], Instance]
    work: Work
    carry_out: Callable[..., None]
    options: tuple[str, ...] = ()
    presets: tuple[str, ...] = PRESETS
    needs_scipy: bool = False
    warm_up: Callable[[Protocol], object] = lambda _: None
    tables: Callable[[Protocol, pd.DataFrame], dict[str, Table]]
    figure: Callable[[Results, int | None, str], Figure] | None = None
    files: Callable[[Results], Mapping[str, bytes]] = lambda _: {}
