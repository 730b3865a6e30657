"""The course of a run. The paper's search anneals throughout; ours squeezes the fleet first."""

from numpy.random import Generator

from mppdp.alns.acceptance import temperature
from mppdp.alns.plan import Plan
from mppdp.alns.recombine import RoutePool, is_worth_recombining
from mppdp.alns.squeeze import BEGINS, Squeeze
from mppdp.alns.stopping import Budget

LAST_RECOMBINATION = 0.88  # as a share of the run, which leaves time to polish its plan


class Phases:
    """Says, for each iteration, which plan to work on and how to value a candidate."""

    def __init__(self, first: Plan, budget: Budget, rng: Generator) -> None:
        self.settings, self.budget, self.rng = first.settings, budget, rng
        self.name = "anneal"
        self.squeeze: Squeeze | None = None
        self.squeeze_is_due = self.settings.squeeze_share > 0
        self._anneal_from(first, 0.0)

    def begin(self, current: Plan, best: Plan, progress: float) -> Plan:
        """The plan that this iteration destroys and repairs."""
        if self.squeeze_is_due and progress >= BEGINS:
            self.squeeze, self.squeeze_is_due = Squeeze(best, progress, self.rng), False
            self.name, current = "squeeze", self.squeeze.attempt(progress)
        if self.squeeze:
            if self.squeeze.is_over(progress):
                self.name, self.squeeze, current = "anneal", None, best._under(None)
                self._anneal_from(current, progress)
        elif self.pool and progress >= self.recombine_at[-1]:
            self.recombine_at.pop()
            better = self.pool.recombined(best, self.budget.share(0.08))
            self.pool = self.pool if self.recombine_at else None
            return current if better is best else better
        return current

    def temperature(self, progress: float) -> float:
        """Constant in a squeeze. After it, cooling takes the rest of the run."""
        if self.squeeze:
            return self.squeeze.temperature
        cooled = (progress - self.cooling_began) / max(1 - self.cooling_began, 1e-9)
        return temperature(cooled, self.scale, self.settings)

    def value(self, plan: Plan) -> float:
        """What is being minimised just now."""
        return self.squeeze.value(plan) if self.squeeze else plan.cost

    def end(self, candidate: Plan, current: Plan, progress: float) -> Plan:
        """Learn from an iteration, and give the plan to go on from."""
        if self.squeeze:
            return self.squeeze.learn(candidate, current, progress)
        if self.pool and current is candidate:
            self.pool.note(candidate)
        return current

    def _anneal_from(self, plan: Plan, progress: float) -> None:
        self.cooling_began, times = progress, self.settings.recombinations
        self.scale = plan.running_cost * min(
            self.settings.scale_requests / max(len(plan.served), 1), 1
        )
        span = LAST_RECOMBINATION - progress
        self.recombine_at = [LAST_RECOMBINATION - 0.7 * span * i / times for i in range(times)]
        wanted = span > 0 and times and not self.squeeze_is_due and is_worth_recombining(plan)
        self.pool = RoutePool(plan) if wanted else None
