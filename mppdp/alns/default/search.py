"""The default search. It is the paper's loop, compiled and run in batches under changing terms:

anneal briefly > squeeze the fleet > cool with loose penalties > quench > perhaps reheat

A tiny instance gets one short cooling after another instead.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.random import Generator

from mppdp.alns.default import cooling, race, reheat, squeeze
from mppdp.alns.default.decompose import Team
from mppdp.alns.default.recombine import RoutePool
from mppdp.alns.default.repair import insertion_with_swaps
from mppdp.alns.default.walk import Terms, Walk, unit_cost
from mppdp.alns.history import History, Step
from mppdp.alns.plan import Plan
from mppdp.alns.settings import Preset, Settings
from mppdp.alns.stopping import Budget
from mppdp.engine.routes import take_routes
from mppdp.engine.warm_up import TOYS

FIRST_ANNEALING, FIRST_TEMPERATURE = 0.02, 0.3  # a share of the run; in unit costs
BATCHES, LONGEST_BATCH = 300, 300  # the terms change at least so often in a run; iterations


def has_phases(settings: Settings) -> bool:
    """Whether these settings switch on anything that the paper's loop lacks."""
    switches = settings.squeeze_share, settings.loose_share, settings.recombinations
    return any(switches) or settings.reheats > 0 or settings.quench < 1


class DefaultSearch:
    """A search under way. Its `best` plan can be taken at any moment."""

    def __init__(
        self, start: Plan, is_first: bool, preset: Preset, budget: Budget, rng: Generator,
        *, is_watched: bool, workers: int,
    ) -> None:  # fmt: skip
        self.budget = budget
        self.walk = walk = Walk(start, preset, rng)
        if not is_first:
            is_ours = preset.construct is insertion_with_swaps
            walk.go_to(walk.construct() if is_ours else preset.construct(start, rng))
        self.history = History(preset.destroy, preset.repair, walk.best_cost, budget.elapsed)
        self.is_stepwise = is_watched or not walk.is_compiled
        self.team = Team(walk, workers) if workers > 1 and not self.is_stepwise else None
        self.course = self._course()
        self.reheats: reheat.Reheats | None = None
        self.left_in_batch = 0

    @property
    def best(self) -> Plan:
        """The cheapest feasible plan so far."""
        return self.walk.best

    def progress(self) -> float:
        """From 0 to 1."""
        return self.budget.progress(self.history.iterations)

    def step(self) -> Step | None:
        """A batch of iterations; or just one, where a callback or an operator needs Python."""
        if not self.left_in_batch:
            terms = self.reheats.next() if self.reheats else next(self.course)
            self.walk.take(terms)
            self.left_in_batch = terms.iterations or self._batch_size()
        began = self.budget.elapsed()
        if self.is_stepwise:
            rows, plans, is_at_goal = self.walk.run_watched()
            self.left_in_batch = 0 if is_at_goal else self.left_in_batch - 1
            self.history.extend(rows, began)
            return self.history.step_for(rows[0], plans)
        left = self.budget.iterations_left(self.history.iterations)
        self.history.extend((self.team or self.walk).run(self.left_in_batch, left), began)
        self.left_in_batch = 0
        return None

    def reason_to_stop(self) -> str | None:
        """Why the search should end now, if it should."""
        if self.left_in_batch and self.budget.is_open:
            return None if self.budget.iterations_left(self.history.iterations) else "iterations"
        reason = self.budget.reason_to_stop(self.history)
        if reason == "convergence" and reheat.is_worth_reheating(self.best):
            self.reheats = self.reheats or reheat.Reheats(self.walk)
            return reason if self.reheats.is_over else None
        return reason

    def _course(self) -> Iterator[Terms]:
        walk, settings = self.walk, self.walk.preset.settings
        unit = unit_cost(walk.current)
        if walk.data.n <= reheat.TINY and walk.is_compiled:
            yield from reheat.short_coolings(walk)
        while self.progress() < FIRST_ANNEALING or not self.history.iterations:
            yield Terms("anneal", FIRST_TEMPERATURE * unit)
        if settings.squeeze_share:
            attempts = race.attempts if walk.data.has_planning_rules else squeeze.attempts
            yield from attempts(walk, self.progress)
        yield from cooling.to_the_end(walk, self.progress, self._iterations_left(), self.budget)

    def _iterations_left(self) -> float:
        """As far as can be told."""
        done = max(self.progress(), 1e-9)
        return self.history.iterations / done * max(1 - done, 0)

    def _batch_size(self) -> int:
        """Short enough for the terms to follow the search, and for a time limit to be kept."""
        done = self.history.iterations
        in_all = done + self._iterations_left()
        return int(min(max(in_all / BATCHES, 5), LONGEST_BATCH, max(done, 5)))


@cache
def warm_up(planning: bool, for_a_team: bool) -> None:
    """Compile what this search needs, or load it from the cache, before any clock starts."""
    preset = Preset(construct=insertion_with_swaps, destroy=(), repair=(), settings=Settings())
    plan = Walk(Plan(TOYS[planning]), preset, np.random.default_rng(0)).construct()
    RoutePool(plan).note(plan)
    Plan(plan.instance, plan.solution()).without([0]).tidy()
    if for_a_team:
        take_routes(plan.data, plan.state, np.zeros(0, dtype=np.int64), plan.state)
