"""The adaptive large neighbourhood search: destroy, repair, judge, and learn."""

from numpy.random import Generator

from mppdp.alns.acceptance import judge, temperature
from mppdp.alns.history import History, Step, names_of
from mppdp.alns.plan import Operator, Plan
from mppdp.alns.presets import Preset
from mppdp.alns.selection import Roulette
from mppdp.alns.stopping import Budget
from mppdp.problem.errors import InputError, shown


class Search:
    """A search under way. Its `best` plan can be taken at any moment."""

    def __init__(self, first: Plan, preset: Preset, budget: Budget, rng: Generator) -> None:
        self.settings, self.budget, self.rng = preset.settings, budget, rng
        self.current = self.best = first
        self.current_cost = self.best_cost = first.cost
        self.scale = first.running_cost
        self.destroy = Roulette(preset.destroy, self.settings.decay)
        self.repair = Roulette(preset.repair, self.settings.decay)
        self.history = History(names_of(preset.destroy), names_of(preset.repair), first.cost)
        self.iteration = 0

    def step(self) -> Step:
        """One iteration of the paper's Algorithm 1."""
        d, r = self.destroy.spin(self.rng), self.repair.spin(self.rng)
        # The copy keeps the current plan safe from an operator that changes what it is given.
        destroyed = self._apply(self.destroy.operators[d], self.current.copy())
        candidate = self._apply(self.repair.operators[r], destroyed)
        candidate.tidy()  # a user's repair need not remember to

        cost = candidate.cost
        heat = temperature(self.budget.progress(self.iteration), self.scale, self.settings)
        outcome = judge(cost, self.current_cost, self.best_cost, heat, self.rng)
        if outcome != "rejected":
            self.current, self.current_cost = candidate, cost
        if outcome == "best":
            self.best, self.best_cost = candidate, cost

        score = getattr(self.settings, f"score_{outcome}")
        weights = self.destroy.reward(d, score), self.repair.reward(r, score)
        costs = cost, self.current_cost, self.best_cost
        self.history.record((d, r, outcome), costs, heat, weights, self.budget.elapsed())
        self.iteration += 1
        names = self.history.names["destroy"][d], self.history.names["repair"][r]
        plans = destroyed, candidate, self.current, self.best
        return Step(self.iteration, *names, outcome, heat, *plans)

    def _apply(self, operator: Operator, plan: Plan) -> Plan:
        new: object = operator(plan, self.rng)
        if not isinstance(new, Plan):
            name = names_of([operator])[0]
            raise InputError(f"operator {name} must return a Plan, but returned {shown(new)}")
        return new
