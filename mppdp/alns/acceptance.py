"""Simulated annealing: a worse plan is accepted by chance, and less often as the search cools.

Both searches decide by these functions. The default search compiles those marked as helpers.
"""

import math

from mppdp.alns.settings import Settings
from mppdp.engine.compiler import helper

OUTCOMES = ("best", "better", "accepted", "rejected")
"""What can come of an iteration, in the order of the scores σ1 to σ4."""

BEST, BETTER, ACCEPTED, REJECTED = range(len(OUTCOMES))
SAME = 1e-9  # a smaller gain is rounding


def temperature(progress: float, scale: float, settings: Settings) -> float:
    """Cool geometrically as `progress` goes from 0 to 1.

    At T = Δ / ln 2 a plan that is worse by Δ is accepted half the time. Δ falls from
    `start_worse` to `end_worse` times `scale`, which fits the temperature to the instance.
    """
    progress = min(progress, 1.0)
    worse = math.pow(settings.start_worse, 1 - progress) * math.pow(settings.end_worse, progress)
    return worse * scale / math.log(2)


def scale_of(running_cost: float, served: int, settings: Settings) -> float:
    """The `scale` of the temperature: the running cost of at most `scale_requests` requests."""
    return running_cost * min(settings.scale_requests / max(served, 1), 1)


@helper
def leeway(temperature: float, uniform: float) -> float:
    """How much worse a candidate may be this time, given a random number from 0 up to 1.

    It is above Δ with probability exp(-Δ / T).
    """
    return -temperature * math.log(1 - uniform)


@helper
def judge(candidate: float, current: float, limit: float) -> int:
    """The outcome for a candidate that is no new best, where `limit` is current plus leeway."""
    if candidate < current - SAME:
        return BETTER
    return ACCEPTED if candidate <= limit + SAME else REJECTED
