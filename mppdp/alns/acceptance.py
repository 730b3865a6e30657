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


def accepts(worse_by: float, temperature: float, rng: Generator) -> bool:
    """Accept with probability exp(-Δ / T), and always if Δ ≤ 0."""
    return worse_by <= SAME or (
        temperature > 0 and rng.random() < math.exp(-worse_by / temperature)
    )


def judge(candidate: float, current: float, best: float, temperature: float, rng: Generator) -> str:
    """The outcome for a candidate, from the three costs."""
    if candidate < best - SAME:
        return "best"
    if candidate < current - SAME:
        return "better"
    return "accepted" if accepts(candidate - current, temperature, rng) else "rejected"
