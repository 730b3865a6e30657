"""The course of a run. The paper's search anneals throughout. Ours goes:

anneal briefly > squeeze the fleet > anneal with loose penalties > anneal from the best plan

On a small instance with no limit given, a series of reheats follows.
"""

import math

from numpy.random import Generator

from mppdp.alns.acceptance import temperature
from mppdp.alns.loosen import Loosen, is_worth_loosening
from mppdp.alns.plan import Plan
from mppdp.alns.recombine import RoutePool, is_worth_recombining
from mppdp.alns.reheat import Reheat, is_worth_reheating
from mppdp.alns.squeeze import BEGINS, Squeeze
from mppdp.alns.stopping import Budget

AMPLE = 500  # iterations for each request, with which a run can recover from its hottest start
QUENCH_BEGINS = 0.55  # as a share of the cooling
LAST_RECOMBINATION = 0.88  # as a share of the run, which leaves time to polish its plan


class Phases:
    """Says, for each iteration, which plan to work on and how to value a candidate."""

    def __init__(self, first: Plan, budget: Budget, rng: Generator) -> None:
        self.settings, self.budget, self.rng = first.settings, budget, rng
        self.squeeze_is_due = self.settings.squeeze_share > 0
        self.squeeze: Squeeze | None = None
        self.loosen: Loosen | None = None
        self.reheat: Reheat | None = None
        self.loose_until = self.skipped = 0.0
        self.iterations = 0
        wanted = self.settings.recombinations and is_worth_recombining(first)
        self.pool = RoutePool(first) if wanted else None
        self._start_cooling(first, 0.0)

    @property
    def name(self) -> str:
        """The phase that the run is in."""
        if self.reheat:
            return "reheat"
        return "squeeze" if self.squeeze else "loosen" if self.loosen else "anneal"

    def goes_on(self, best: Plan) -> bool:
        """Whether to search further, though Eq. 52 says that the run has converged."""
        if not self.reheat and is_worth_reheating(best):
            self.reheat, self.squeeze, self.loosen = Reheat(best), None, None
        return self.reheat is not None and not self.reheat.is_over

    def begin(self, current: Plan, best: Plan, progress: float) -> Plan:
        """The plan that this iteration destroys and repairs."""
        self.iterations += 1
        if self.reheat:
            return self.reheat.begin(current, best)
        if self.squeeze_is_due and progress >= BEGINS:
            self.squeeze, self.squeeze_is_due = Squeeze(best, progress, self.rng), False
            current = self.squeeze.attempt(progress)
        if self.squeeze:
            return (
                self._after_squeeze(best, progress) if self.squeeze.is_over(progress) else current
            )
        if self.loosen and progress >= self.loose_until:
            self.loosen, current = None, best._under(None)
        if self.pool and self.recombine_at and progress >= self.recombine_at[-1]:
            self.recombine_at.pop()
            if (better := self.pool.recombined(best, self.budget.share(0.05))) is not best:
                return better._under(current._terms)
        return current

    def temperature(self, progress: float) -> float:
        """Constant in a squeeze. After it, cooling takes the rest of the run."""
        if phase := self.squeeze or self.reheat:
            return phase.temperature
        cooled = (progress - self.cooling_began) / max(1 - self.cooling_began, 1e-9)
        heat = temperature(self.skipped + (1 - self.skipped) * cooled, self.scale, self.settings)
        late = (min(cooled, 1) - QUENCH_BEGINS) / (1 - QUENCH_BEGINS)
        return heat * math.pow(self.settings.quench, max(late, 0))

    def value(self, plan: Plan) -> float:
        """What is minimised just now: Eq. 1, or the running cost and the phase's own penalties."""
        if not (phase := self.squeeze or self.loosen):
            return plan.cost
        return plan.running_cost + math.fsum(phase.penalties[plan.unserved].tolist())

    def end(self, candidate: Plan, current: Plan, progress: float) -> Plan:
        """Learn from an iteration, and give the plan to go on from."""
        if self.pool and self.recombine_at and current is candidate:
            self.pool.note(candidate)
        if self.loosen:
            self.loosen.learn(current)
        return self.squeeze.learn(candidate, current, progress) if self.squeeze else current

    def _after_squeeze(self, best: Plan, progress: float) -> Plan:
        self.squeeze = None
        # With few iterations left for each request, the hottest part of the cooling is skipped.
        left = self.iterations / progress * (1 - progress) / max(len(best.served), 1)
        self.skipped = min(max(0.3 * math.log10(AMPLE / max(left, 1)), 0), 0.8)
        self._start_cooling(best, progress)
        self.loose_until = progress + self.settings.loose_share * (1 - progress)
        if self.settings.loose_share and is_worth_loosening(best):
            self.loosen = Loosen(best)
        return best._under(self.loosen.terms if self.loosen else None)

    def _start_cooling(self, plan: Plan, progress: float) -> None:
        settings, span = self.settings, max(LAST_RECOMBINATION - progress, 0)
        self.cooling_began, times = progress, settings.recombinations if span else 0
        self.scale = plan.running_cost * min(settings.scale_requests / max(len(plan.served), 1), 1)
        self.recombine_at = [LAST_RECOMBINATION - 0.7 * span * i / times for i in range(times)]
