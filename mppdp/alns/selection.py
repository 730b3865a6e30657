"""The adaptive part: operators that have done well are chosen more often."""

from collections.abc import Sequence
from operator import mul

from numpy.random import Generator

from mppdp.alns.plan import Operator


class Roulette:
    """A weight for each operator, all 1 at first."""

    def __init__(
        self, operators: Sequence[Operator], decay: float, odds: Sequence[float] = ()
    ) -> None:
        self.operators = operators
        self.odds = odds or [1.0] * len(operators)  # the paper's are all equal
        self.decay = decay
        self.weights = [1.0] * len(operators)

    def spin(self, rng: Generator) -> int:
        """Eq. 50: choose operator i with probability wᵢ / Σ w, each w times its odds."""
        chances = list(map(mul, self.weights, self.odds))
        left = rng.random() * sum(chances)
        for i, chance in enumerate(chances):
            left -= chance
            if left < 0:
                return i
        return int(rng.integers(len(self.weights)))  # every weight has decayed to zero

    def reward(self, i: int, score: float) -> float:
        """Eq. 51: w ← δ w + (1 - δ) score, for the chosen operator. Returns the new weight."""
        self.weights[i] = self.decay * self.weights[i] + (1 - self.decay) * score
        return self.weights[i]
