"""The paper's adaptive large neighbourhood search: destroy, repair, judge, and learn."""

from numpy.random import Generator

from mppdp.alns.acceptance import BEST, REJECTED, SAME, judge, leeway, scale_of, temperature
from mppdp.alns.history import History, Step
from mppdp.alns.plan import Plan, applied
from mppdp.alns.selection import reward, scores, spin
from mppdp.alns.settings import Preset
from mppdp.alns.stopping import Budget


class Search:
    """A search under way. Its `best` plan can be taken at any moment."""

    def __init__(self, first: Plan, preset: Preset, budget: Budget, rng: Generator) -> None:
        self.preset = preset
        self.budget = budget
        self.rng = rng
        self.current = self.best = first
        self.destroy_weights = [1.0] * len(preset.destroy)
        self.repair_weights = [1.0] * len(preset.repair)
        self.history = History(preset.destroy, preset.repair, first.cost, budget.elapsed)
        self.scale = scale_of(first.running_cost, len(first.served), preset.settings)

    def step(self) -> Step:
        """One iteration of the paper's Algorithm 1."""
        before, preset, rng = self.current, self.preset, self.rng
        progress = self.budget.progress(self.history.iterations)
        heat = temperature(progress, self.scale, preset.settings)
        limit = before.cost + leeway(heat, rng.random())

        d = spin(self.destroy_weights, preset.odds(preset.destroy), rng.random())
        r = spin(self.repair_weights, preset.odds(preset.repair), rng.random())
        destroyed = applied(preset.destroy[d], before, rng)
        candidate = applied(preset.repair[r], destroyed, rng)
        candidate.tidy()  # a user's repair need not remember to

        outcome = judge(candidate.cost, before.cost, limit)
        if candidate.cost < self.best.cost - SAME:
            outcome = BEST
            self.best = candidate
        if outcome != REJECTED:
            self.current = candidate

        decay, score = preset.settings.decay, scores(preset.settings)[outcome]
        weights = (
            reward(self.destroy_weights, d, decay, score),
            reward(self.repair_weights, r, decay, score),
        )
        plans = before, destroyed, candidate, self.current, self.best
        return self.history.record(d, r, outcome, heat, weights, plans)

    def reason_to_stop(self) -> str | None:
        """Why the search should end now, if it should."""
        return self.budget.reason_to_stop(self.history)
