"""Durations as people type them: "8:00" for a day, and "1.5x + 10" for all rides of a kind."""

import datetime as dt
import re
from typing import NamedTuple

from mppdp.problem.errors import InputError, shown

NUMBER = r"(\d{1,9}(?:[.,]\d{1,2}|\.\d+)?)"  # 1,200 could be a thousand
UNITS = {"h": 60, "m": 1, "s": 1 / 60}
LENGTH = re.compile(
    rf"{NUMBER} ?(h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)|(\d+):([0-5]\d)(?::([0-5]\d))?"
)
FACTOR = re.compile(rf"{NUMBER} ?[x×]")


class RideRule(NamedTuple):
    """A ride takes at most `factor` times the direct time, plus `plus_min`."""

    factor: float
    plus_min: float


def stated_minutes(given: object) -> float | None:
    """A length of time that names its unit: "8 h", "30 min", "0:30" or a spreadsheet's own."""
    if isinstance(given, dt.timedelta):
        return given.total_seconds() / 60
    if not (parts := LENGTH.fullmatch(_tidy(given))):
        return None
    if parts[1]:
        return _number(parts[1]) * UNITS[parts[2][0]]
    return 60 * int(parts[3]) + int(parts[4]) + int(parts[5] or 0) / 60


def longest_day(given: object) -> float:
    """A limit on a route's duration, in minutes."""
    return _minutes(given, 13, 7_200, "480, 8 h or 8:00")


def ride_rule(given: object) -> RideRule:
    """A factor, a length of time, or both with a plus between them."""
    example = "1.5x+10 (1.5 times the direct time plus 10 minutes), 2x or 30"
    terms = [term.strip() for term in _tidy(given).split("+")]
    factors = [_number(parts[1]) for term in terms if (parts := FACTOR.fullmatch(term))]
    lengths = [term for term in terms if not FACTOR.fullmatch(term)]
    if len(factors) > 1 or len(lengths) > 1:
        raise InputError(f"{shown(given)} is no limit such as {example}")
    minutes = sum(_minutes(term, 0 if factors else 5, 600, example) for term in lengths)
    return RideRule(sum(factors), minutes)


def _minutes(given: object, least: float, most: float, example: str) -> float:
    """A bare number is minutes, if it is from `least` to below `most`."""
    if (stated := stated_minutes(given)) is not None:
        return stated
    if not re.fullmatch(NUMBER, text := _tidy(given)):
        raise InputError(f"{shown(given)} is no limit such as {example}")
    if not least <= _number(text) < most:
        unit = "s" if _number(text) >= most else "h"
        doubt = f"{text} is an unlikely number of minutes; write {text} min or {text} {unit}"
        raise InputError(doubt + f", or {text}x for a factor" * (unit == "h" and "x" in example))
    return _number(text)


def _tidy(given: object) -> str:
    return " ".join(str(given).lower().split())


def _number(text: str) -> float:
    return float(text.replace(",", "."))
