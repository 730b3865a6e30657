"""Simulated annealing: a worse plan is accepted by chance, and less often as the search cools."""

import math

from numpy.random import Generator

from mppdp.alns.settings import Settings

OUTCOMES = ("best", "better", "accepted", "rejected")
"""What can come of an iteration, in the order of the scores σ1 to σ4."""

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


def leeway(temperature: float, rng: Generator) -> float:
    """How much worse a candidate may be this time. It is above Δ with probability exp(-Δ / T)."""
    return -temperature * math.log(1 - rng.random())


def judge(candidate: float, current: float, limit: float) -> str:
    """The outcome for a candidate that is no new best, where `limit` is current plus leeway."""
    if candidate < current - SAME:
        return "better"
    return "accepted" if candidate <= limit + SAME else "rejected"
