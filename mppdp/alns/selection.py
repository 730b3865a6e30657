"""The adaptive part: operators that have done well are chosen more often."""

from collections.abc import Sequence

from numpy.random import Generator

from mppdp.alns.plan import Operator


class Roulette:
    """A weight for each operator, all 1 at first."""

    def __init__(self, operators: Sequence[Operator], decay: float) -> None:
        self.operators = operators
        self.decay = decay
        self.weights = [1.0] * len(operators)

    def spin(self, rng: Generator) -> int:
        """Eq. 50: choose operator i with probability wᵢ / Σ w."""
        left = rng.random() * sum(self.weights)
        for i, weight in enumerate(self.weights):
            left -= weight
            if left < 0:
                return i
        return int(rng.integers(len(self.weights)))  # every weight has decayed to zero

    def reward(self, i: int, score: float) -> float:
        """Eq. 51: w ← δ w + (1 - δ) score, for the chosen operator. Returns the new weight."""
        self.weights[i] = self.decay * self.weights[i] + (1 - self.decay) * score
        return self.weights[i]
