"""Small helpers for showing instances and plans as text, HTML and pandas tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Facts = Sequence[tuple[str, str]]


def clock(minutes: float) -> str:
    """Minutes from midnight as hours and minutes: 485 is 08:05."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02d}:{rest:02d}"


def span(minutes: float) -> str:
    """A length of time: 7 min, 8 h 50 min."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest} min" if hours else f"{rest} min"


def counted(number: int, noun: str) -> str:
    """A number with its noun: 1 swap, 2 swaps."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(items: Sequence[str], most: int) -> str:
    """A list in words, cut short if it is long."""
    return ", ".join(items[:most]) + ", ..." * (len(items) > most)


def told_apart(amount: float, limit: float, digits: int = 6) -> tuple[str, str]:
    """Two numbers, with as many digits as it takes to see that they differ."""
    for places in range(max(digits, len(f"{amount:.0f}")), 18):
        if (shown := (f"{amount:.{places}g}", f"{limit:.{places}g}"))[0] != shown[1]:
            return shown
    return f"{amount:.17g}", f"{limit:.17g}"


def printable(text: str) -> str:
    """Spell out control characters, so that an id cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def as_text(title: str, facts: Facts) -> str:
    """A title above aligned labels and values."""
    width = max((len(label) for label, _ in facts), default=0)
    lines = [title, *(f"  {label:<{width}}  {value}" for label, value in facts)]
    return "\n".join(map(printable, lines))


def as_html(title: str, facts: Facts) -> str:
    """The same for a notebook. The classes keep MathJax away from an id such as $x$."""
    left = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>"
        for label, value in facts
    )
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>'
        f"<table>{rows}</table></div>"
    )


def table(rows: Iterable[Sequence[Any]], columns: Sequence[str]) -> pd.DataFrame:
    """A pandas table. Importing pandas takes longer than a small search, so it waits until here."""
    from mppdp.problem.frames import Frame

    return Frame(list(rows), columns=list(columns))


def description(thing: Described) -> tuple[str, Facts]:
    """The title and the facts that something shows itself by."""
    return thing._describe()


class Described:
    """Shows itself in a terminal and in a notebook, from one list of facts."""

    def _describe(self) -> tuple[str, Facts]:
        """A title, and pairs of a label and a value."""
        raise NotImplementedError

    def __str__(self) -> str:
        return as_text(*self._describe())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {printable(self._describe()[0])}>"

    def _repr_html_(self) -> str:
        return as_html(*self._describe())
