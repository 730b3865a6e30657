"""The adaptive part: a roulette wheel, on which operators that have done well come up more often.

Both searches choose by these functions. Each operator has a weight, which is 1 at first, and fixed
odds. The paper's odds are all 1.
"""

from typing import Any

from mppdp.alns.acceptance import OUTCOMES
from mppdp.alns.settings import Settings
from mppdp.engine.compiler import helper

Numbers = Any  # a list, or in compiled code an array


@helper
def spin(weights: Numbers, odds: Numbers, uniform: float) -> int:
    """Eq. 50: choose operator i with probability wᵢ / Σ w, each w times its odds."""
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * odds[i]
    left = uniform * total
    for i in range(len(weights)):
        left -= weights[i] * odds[i]
        if left < 0:
            return i
    return int(uniform * len(weights))  # every weight has decayed to zero


@helper
def reward(weights: Numbers, i: int, decay: float, score: float) -> float:
    """Eq. 51: w ← δ w + (1 - δ) score, for the chosen operator. Returns the new weight."""
    weights[i] = decay * weights[i] + (1 - decay) * score
    return float(weights[i])


def scores(settings: Settings) -> list[float]:
    """σ1 to σ4, by outcome."""
    return [getattr(settings, f"score_{outcome}") for outcome in OUTCOMES]
