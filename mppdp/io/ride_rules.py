"""A limit on all rides of a kind, as a flag or a setting gives it: "1.5x + 10"."""

import re
from typing import NamedTuple

from mppdp.problem.errors import InputError, shown

SMALL = 5  # a bare number below this is more likely a factor than minutes
NUMBER = r"(\d{1,9}(?:[.,]\d{1,9})?|[.,]\d{1,9})"
FACTOR, MINUTES = rf"{NUMBER} ?[x×]", rf"{NUMBER}(?: ?min)?"
RULE = re.compile(rf"{FACTOR}(?: ?\+ ?{MINUTES})?|{MINUTES}(?: ?\+ ?{FACTOR})?", re.IGNORECASE)


class RideRule(NamedTuple):
    """A ride takes at most `factor` times the direct time, plus `plus_min`."""

    factor: float
    plus_min: float


def ride_rule(given: object) -> RideRule:
    """ "1.5x + 10", "2x" or "30"."""
    parts = RULE.fullmatch(" ".join(str(given).split()))
    if not parts:
        raise InputError(
            f"{shown(given)} is no limit such as 1.5x+10 (1.5 times the direct time plus "
            "10 minutes), 2x, or 30 (minutes)"
        )
    numbers = parts[1] or parts[4] or "0", parts[2] or parts[3] or "0"
    rule = RideRule(*(float(number.replace(",", ".")) for number in numbers))
    if not rule.factor and rule.plus_min < SMALL and "min" not in parts[0].lower():
        number = f"{rule.plus_min:g}"
        raise InputError(f"{number} could be a factor or minutes; write {number}x or {number} min")
    return rule
