"""When the search ends, and how far along it is until then."""

import sys
import time
from collections.abc import Sequence

from mppdp.alns.history import History
from mppdp.alns.settings import Settings


def has_converged(z: Sequence[float], settings: Settings) -> bool:
    """Eq. 52, where z[j] is the best objective after iteration j and i is the last iteration:

    Σ z[i - 2ω .. i - ω] / Σ z[i - ω .. i] - 1 ≤ ε, once i ≥ λ_min.
    """
    i, span = len(z) - 1, settings.span
    if i < max(settings.min_iterations, 2 * span):
        return False
    earlier, recent = sum(z[i - 2 * span : i - span + 1]), sum(z[i - span :])
    return earlier <= (1 + settings.tolerance) * recent


class Budget:
    """A number of iterations, a time limit, or both. With neither, Eq. 52 decides."""

    def __init__(
        self, iterations: int | None, time_limit: float | None, settings: Settings
    ) -> None:
        self.iterations = iterations
        self.time_limit = time_limit
        self.settings = settings
        self.began = time.perf_counter()

    def elapsed(self) -> float:
        """Seconds since the search began."""
        return time.perf_counter() - self.began

    def progress(self, done: int) -> float:
        """From 0 to 1. The clock is read only where it is the one limit, so that seeds repeat."""
        if self.iterations is not None:
            return done / max(self.iterations, 1)
        if self.time_limit is not None:
            return self.elapsed() / self.time_limit if self.time_limit else 1.0
        return done / max(min(self.settings.min_iterations, self.settings.max_iterations), 1)

    @property
    def is_open(self) -> bool:
        """Whether no limit was given, so that Eq. 52 decides."""
        return self.iterations is None and self.time_limit is None

    def iterations_left(self, done: int) -> int:
        """How many more there may be."""
        if self.is_open:
            return self.settings.max_iterations - done
        return sys.maxsize if self.iterations is None else int(self.iterations) - done

    def reason_to_stop(self, history: History) -> str | None:
        """Why the search should end now, if it should."""
        done = history.iterations
        if self.is_open:
            if done >= self.settings.max_iterations:
                return "iterations"
            return (
                "convergence"
                if done >= self.settings.min_iterations
                and has_converged(history.best_costs(), self.settings)
                else None
            )
        if self.iterations is not None and done >= self.iterations:
            return "iterations"
        if self.time_limit is not None and self.elapsed() >= self.time_limit:
            return "time_limit"
        return None
