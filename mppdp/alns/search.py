"""The paper's adaptive large neighbourhood search: destroy, repair, judge, and learn."""

from numpy.random import Generator

from mppdp.alns.acceptance import SAME, judge, leeway, scale_of, temperature
from mppdp.alns.history import History, Step
from mppdp.alns.plan import Plan, applied
from mppdp.alns.selection import Roulette
from mppdp.alns.settings import Preset
from mppdp.alns.stopping import Budget


class Search:
    """A search under way. Its `best` plan can be taken at any moment."""

    def __init__(self, first: Plan, preset: Preset, budget: Budget, rng: Generator) -> None:
        self.settings = preset.settings
        self.budget = budget
        self.rng = rng
        self.current = self.best = first
        self.destroy = Roulette(preset.destroy, self.settings.decay, preset.odds(preset.destroy))
        self.repair = Roulette(preset.repair, self.settings.decay, preset.odds(preset.repair))
        self.history = History(preset.destroy, preset.repair, first.cost, budget.elapsed)
        self.scale = scale_of(first.running_cost, len(first.served), self.settings)

    def step(self) -> Step:
        """One iteration of the paper's Algorithm 1."""
        before, rng = self.current, self.rng
        heat = temperature(self.budget.progress(self.history.iterations), self.scale, self.settings)
        limit = before.cost + leeway(heat, rng)

        d, r = self.destroy.spin(rng), self.repair.spin(rng)
        destroyed = applied(self.destroy.operators[d], before, rng)
        candidate = applied(self.repair.operators[r], destroyed, rng)
        candidate.tidy()  # a user's repair need not remember to

        outcome = judge(candidate.cost, before.cost, limit)
        if candidate.cost < self.best.cost - SAME:
            outcome, self.best = "best", candidate
        if outcome != "rejected":
            self.current = candidate

        score = getattr(self.settings, f"score_{outcome}")
        weights = self.destroy.reward(d, score), self.repair.reward(r, score)
        plans = before, destroyed, candidate, self.current, self.best
        return self.history.record(d, r, outcome, heat, weights, plans)

    def reason_to_stop(self) -> str | None:
        """Why the search should end now, if it should."""
        return self.budget.reason_to_stop(self.history)
