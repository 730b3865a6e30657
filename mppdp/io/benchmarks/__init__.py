"""The published benchmarks. Here is what their readers share."""

import math
from typing import Any, NamedTuple

from mppdp.problem.errors import InputError, shown
from mppdp.problem.instance import Instance, remarks_on
from mppdp.problem.units import UNITS, own_unit
from mppdp.problem.validation import MAX_REQUESTS

KIND = "freight"
PREVIEW = 100_000  # characters, within which a file shows its format and its size
MAX_LINES = 200_000  # which no instance within the limits comes near


class Line(NamedTuple):
    """A line that is not blank, with its number in the file."""

    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def numbers(self, count: int, meaning: str) -> list[float]:
        """The line's numbers, of which there must be `count`."""
        words = self.text.split()
        if len(words) != count:
            raise self.error(f"has {len(words)} values; expected {count} ({meaning})")
        return [self._number(word) for word in words]

    def _number(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{shown(word)} is not a number")
        return int(value) if value.is_integer() else value


def benchmark(distances: str | None, **fields: Any) -> Instance:
    """An instance with no units to doubt, at 60 km/h, so that a leg's minutes equal its km.

    `distances` says how they were rounded.
    """
    units = {subject: own_unit(subject) for subject in UNITS}
    instance = Instance(speed_kmh=60, units=units, **fields)
    remarks_on(instance).extend([("distances", distances)] if distances else [])
    return instance


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    refuse_too_many_lines(text)
    numbered = enumerate(text.split("\n"), start=1)
    return [Line(number, line.strip()) for number, line in numbered if line.strip()]


def refuse_too_many_lines(text: str) -> None:
    """To count lines takes a moment, where to split millions of them takes seconds."""
    if (count := text.count("\n")) > MAX_LINES:
        limit = f"the limit is {MAX_REQUESTS:,} requests"
        raise InputError(f"has {count:,} lines, and so is too large: {limit}")
