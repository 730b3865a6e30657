"""A study's results as tables: the confidence intervals in them, and their Markdown and LaTeX.

The writers of pandas are not used, since they need tabulate and Jinja2.
"""

import math
import re
import textwrap
from typing import Any, NamedTuple

import pandas as pd

from mppdp.experiments.protocol import Protocol
from mppdp.problem.errors import InputError

LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "±": r"$\pm$",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}


class Results(NamedTuple):
    """What a study's figures and files are made from."""

    protocol: Protocol
    runs: pd.DataFrame
    source: str  # where the runs come from, in a few words for a figure's title
    is_quick: bool
    has_failures: bool


class Table(NamedTuple):
    """Figures, and what they are."""

    caption: str
    frame: pd.DataFrame

    def markdown(self) -> str:
        """The caption above a pipe table."""
        rows = [[_plain(cell) for cell in row] for row in self._cells()]
        rows.insert(1, ["---" if left else "--:" for left in self._is_text()])
        return f"{_plain(self.caption)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)

    def text(self) -> str:
        """The caption above aligned columns, for a terminal."""
        rows = self._cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        align = [str.ljust if left else str.rjust for left in self._is_text()]
        lines = (
            "  ".join(f(c, w) for f, c, w in zip(align, row, widths, strict=True)) for row in rows
        )
        return "\n".join([textwrap.fill(self.caption, 100), "", *map(str.rstrip, lines), ""])

    def latex(self, label: str) -> str:
        """A table that needs no package."""
        escape = str.maketrans(LATEX)
        head, *body = (
            " & ".join(c.translate(escape) for c in row) + r" \\" for row in self._cells()
        )
        columns = "".join("l" if left else "r" for left in self._is_text())
        caption = re.sub(r"(?<!\S)'", "`", self.caption.translate(escape))  # an opening quote
        lines = [r"\begin{table}", rf"\caption{{{caption}}}"]
        lines += [rf"\label{{tab:{label}}}"]
        lines += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])

    def _is_text(self) -> list[bool]:
        return [not pd.api.types.is_numeric_dtype(kind) for kind in self.frame.dtypes]

    def _cells(self) -> list[list[str]]:
        columns = [[str(name), *_column(self.frame[name])] for name in self.frame]
        return [list(row) for row in zip(*columns, strict=True)]


def _plain(text: str) -> str:
    """Text that Markdown will not read as markup."""
    return re.sub(r"([\\|<*$[])", r"\\\1", text)


def _column(cells: "pd.Series[float]") -> list[str]:
    """Numbers all get as many decimals as the finest needs."""
    if not pd.api.types.is_float_dtype(cells):
        return ["" if pd.isna(cell) else str(cell) for cell in cells]
    known = cells.dropna()
    decimals = next((d for d in range(6) if (known.round(d) == known).all()), 6)
    return ["" if pd.isna(cell) else f"{cell + 0.0:.{decimals}f}" for cell in cells]


def scipy_stats() -> Any:
    """Only the tuner's test, and the studies that draw the demand many times, need SciPy."""
    try:
        from scipy import stats
    except ImportError:
        raise InputError("the statistics need SciPy; run 'pip install scipy'") from None
    return stats


def t_95(degrees_of_freedom: int) -> float:
    """How many standard errors a 95% interval reaches to each side, by Student's t."""
    return float(scipy_stats().t.ppf(0.975, degrees_of_freedom))


def half_width(sample: "pd.Series[float]") -> float:
    """Of the 95% interval of the mean: t · s / √n."""
    return t_95(len(sample) - 1) * sample.std() / math.sqrt(len(sample))
