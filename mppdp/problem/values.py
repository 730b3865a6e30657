"""Checks on single values. Each yields a message that names the place, or nothing."""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from mppdp.problem.errors import shown

Problems = Iterator[str]

# Far above any real time, distance or price, and low enough that no sum or product overflows.
LARGEST = 1e15

# By how much a time, a distance or a load may pass its limit, in the checker and in every method.
# It is 0.000001 and a little, so that no sum of typed decimals lands right on the edge.
TOLERANCE = 17 * 2.0**-24


def number(place: str, value: Any, low: float = 0, high: float = LARGEST) -> Problems:
    """A finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        yield f"{place}: must be a number, not {shown(value)}"
    elif value != value or abs(value) == float("inf"):
        yield f"{place}: must be a finite number, not {value}"
    elif value < low:
        demand = "not be negative" if low == 0 else f"be at least {low:g}"
        yield f"{place}: must {demand}, but is {shown(value)}"
    elif not value <= high:
        yield f"{place}: must be at most {high:.15g}, but is {shown(value)}"


def positive(place: str, value: Any) -> Problems:
    """A finite number above zero."""
    if problems := list(number(place, value)):
        yield from problems
    elif value < 1 / LARGEST:
        yield f"{place}: must be above zero, but is {shown(value)}"


def count(place: str, value: Any, low: int = 0, high: float = LARGEST) -> Problems:
    """A whole number from `low` to `high`."""
    if problems := list(number(place, value, low, high)):
        yield from problems
    elif value != int(value):
        yield f"{place}: must be a whole number, not {shown(value)}"


def flag(place: str, value: Any) -> Problems:
    """True or false."""
    if not isinstance(value, bool | np.bool_):
        yield f"{place}: must be true or false, not {shown(value)}"


def text(place: str, value: Any) -> Problems:
    """Text that is not empty and that a file can hold."""
    if not isinstance(value, str):
        yield f"{place}: must be text in quotes, not {shown(value)}"
    elif not value:
        yield f"{place}: must not be empty"
    elif value.encode(errors="replace").decode() != value:
        yield f"{place}: {shown(value)} holds a broken Unicode character"


def window(place: str, value: Any) -> Problems:
    """An earliest and a latest time, in that order."""
    if not isinstance(value, tuple) or len(value) != 2:
        yield f"{place}: must be [earliest, latest] in minutes from midnight, not {shown(value)}"
    elif problems := [*number(f"{place}[0]", value[0]), *number(f"{place}[1]", value[1])]:
        yield from problems
    elif value[0] > value[1]:
        yield f"{place}: is reversed: it opens at {value[0]} and closes at {value[1]}"
