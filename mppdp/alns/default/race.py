"""The squeeze under the planning rules, where many more ways to a cheaper fleet are open.

Short attempts of every kind take turns with longer spells for the one that has come nearest. Some
set out from a dearer plan with fewer platforms, since a site or a dearer type may pay only with
the second platform that it saves.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from statistics import fmean

from mppdp.alns.default.squeeze import CROWD, CROWD_GROWTH, PENALTY, SMALL, begin
from mppdp.alns.default.targets import Groups, investment, targets_in, whole_routes
from mppdp.alns.default.walk import CENT, Terms, Walk, step_cost, unit_cost
from mppdp.alns.plan import Plan
from mppdp.engine.arrays import Array

# As shares of the run:
FIRST_SPELL, LATER_SPELL, ENDS = 0.02, 0.05, 0.85
TIRING = 3.0  # what the whole run spent on an attempt would add to its mean of requests left out
HOPEFUL = 3  # an attempt that leaves out no more requests than this, on average, is taken up again


@dataclass(eq=False)
class Attempt:
    """One that can be put aside and taken up again."""

    terms: Terms
    unserved: int  # in the plan that it set out from
    plan: Plan
    penalties: Array
    missing: float = math.inf  # the mean number of further requests left out, of late
    spent: float = 0


def attempts(walk: Walk, progress: Callable[[], float]) -> Iterator[Terms]:
    """Race attempts until the squeeze's time is over, or none comes near."""
    return Race(walk, progress).run()


class Race:
    """The attempts under way, and the cheapest plan so far for each number of platforms."""

    def __init__(self, walk: Walk, progress: Callable[[], float]) -> None:
        self.walk = walk
        self.progress = progress
        self.unit = unit_cost(walk.best)
        self.cheapest = {_size(walk.best): walk.best}
        self.live: list[Attempt] = []
        self.last_gain = progress()

    def run(self) -> Iterator[Terms]:
        """A round of new attempts, each followed by the best old one. A success begins anew."""
        self.walk.penalties[:] = PENALTY * self.unit
        while starts := list(self._starts()):
            for start in starts:
                if self._is_over():
                    return
                if (yield from self._spell(self._new(*start), FIRST_SPELL)):
                    break
                best = min(
                    self._hopeful(), key=lambda a: a.missing + TIRING * a.spent, default=None
                )
                if best and (yield from self._spell(best, LATER_SPELL)):
                    break

    def _starts(self) -> Iterator[tuple[Plan, Groups, float]]:
        """Each plan to set out from, what to take from it, and what may be added to its price."""
        best = self.walk.best
        others = sorted(self.cheapest.values(), key=step_cost)
        fuller = [plan for plan in others if len(plan.unserved) < len(best.unserved)]
        smaller = [plan for plan in others if len(plan.routes) < len(best.routes)]
        for base in (*fuller[:1], best, *smaller[:1]):
            yield from ((base, groups, 0.0) for groups in targets_in(base))
        can_swap = best.instance.service_depots and best.data.cheapest_swap < math.inf
        swap = best.data.cheapest_swap if can_swap and self.walk.rng.random() < 0.5 else 0
        if len(best.routes) > 1 and (more := investment(best) + swap):
            yield best, whole_routes(best.trips), more

    def _new(self, base: Plan, groups: Groups, more: float) -> Attempt:
        walk = self.walk
        terms = begin(walk, base, groups, self.unit)
        terms.most_fixed += more
        terms.goal += more
        terms.adds_routes = not more  # or it would just buy the platform back
        self.live.append(Attempt(terms, len(base.unserved), walk.current, walk.penalties.copy()))
        return self.live[-1]

    def _hopeful(self) -> list[Attempt]:
        """Those that have come near, and would beat the best plan if they succeeded."""
        to_beat, penalty = step_cost(self.walk.best) - CENT, self.walk.data.unserved
        return [
            attempt
            for attempt in self.live
            if attempt.missing <= HOPEFUL
            and attempt.plan.fixed_cost + penalty * attempt.unserved < to_beat
        ]

    def _is_over(self) -> bool:
        patience = self.walk.preset.settings.squeeze_share
        if self.walk.data.n > SMALL:
            patience *= 2 if self._hopeful() else 1 / 2
        return self.progress() > min(self.last_gain + patience, ENDS)

    def _spell(self, attempt: Attempt, share: float) -> Generator[Terms, None, bool]:
        """Work on an attempt for a while, and say whether that has given a cheaper plan."""
        walk, began, before = self.walk, self.progress(), step_cost(self.walk.best)
        walk.go_to(attempt.plan)
        walk.penalties[:] = attempt.penalties
        missing = [len(walk.left_out) - attempt.unserved]
        while self.progress() < min(began + share, ENDS) or len(missing) < 2:
            yield attempt.terms
            missing.append(len(walk.left_out) - attempt.unserved)
            has_gained = step_cost(walk.best) < before - CENT
            if has_gained or (missing[-1] <= 0 and step_cost(walk.current) < attempt.terms.goal):
                self.live.remove(attempt)
                return self._take(walk.best if has_gained else walk.current)
            if missing[-1] > min(missing) + CROWD:
                walk.penalties[:] += CROWD_GROWTH * self.unit
        attempt.plan, attempt.penalties = walk.current, walk.penalties.copy()
        attempt.missing = fmean(missing[len(missing) // 2 :])
        attempt.spent += self.progress() - began
        return False

    def _take(self, plan: Plan) -> bool:
        """Keep a plan if it is the cheapest of its size, and say whether it is."""
        known = self.cheapest.get(_size(plan))
        if known and step_cost(known) < step_cost(plan) + CENT:
            return False
        self.cheapest[_size(plan)], self.last_gain = plan, self.progress()
        return True


def _size(plan: Plan) -> tuple[int, int]:
    return len(plan.routes), len(plan.unserved)
