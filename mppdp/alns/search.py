"""The adaptive large neighbourhood search: destroy, repair, judge, and learn."""

from numpy.random import Generator

from mppdp.alns.acceptance import SAME, judge, leeway
from mppdp.alns.history import History, Step, names_of
from mppdp.alns.phases import Phases
from mppdp.alns.plan import Operator, Plan
from mppdp.alns.presets import OUR_OPERATORS, Preset
from mppdp.alns.selection import Roulette
from mppdp.alns.stopping import Budget
from mppdp.problem.errors import InputError, shown


class Search:
    """A search under way. Its `best` plan can be taken at any moment."""

    def __init__(self, first: Plan, preset: Preset, budget: Budget, rng: Generator) -> None:
        self.settings, self.budget, self.rng = preset.settings, budget, rng
        self.current = self.best = first
        self.phases = Phases(first, budget, rng)
        self.destroy = Roulette(preset.destroy, self.settings.decay, preset.odds(preset.destroy))
        self.repair = Roulette(preset.repair, self.settings.decay, preset.odds(preset.repair))
        self.history = History(names_of(preset.destroy), names_of(preset.repair), first.cost)
        self.iteration, self.progress = 0, 0.0

    def step(self) -> Step:
        """One iteration of the paper's Algorithm 1."""
        phases, rng = self.phases, self.rng
        self.progress = progress = self.budget.progress(self.iteration)
        before = self.current = phases.begin(self.current, self.best, progress)
        heat, present = phases.temperature(progress), phases.value(before)
        # Drawn in advance, the limit lets a repair give up on a candidate that cannot meet it.
        limit = present + leeway(heat, rng)

        d, r = self.destroy.spin(rng), self.repair.spin(rng)
        destroyed = self._apply(self.destroy.operators[d], before)
        destroyed._ceiling = limit
        candidate = self._apply(self.repair.operators[r], destroyed)
        candidate.tidy()  # a user's repair need not remember to

        outcome = judge(phases.value(candidate), present, limit)
        if candidate.cost < self.best.cost - SAME:
            outcome, self.best = "best", candidate
        current = before if outcome == "rejected" else candidate
        self.current = phases.end(candidate, current, progress)

        score = getattr(self.settings, f"score_{outcome}")
        weights = self.destroy.reward(d, score), self.repair.reward(r, score)
        costs, phase = (candidate.cost, current.cost, self.best.cost), phases.name
        self.history.record((d, r, outcome, phase), costs, heat, weights, self.budget.elapsed())
        self.iteration += 1
        names = self.history.names["destroy"][d], self.history.names["repair"][r]
        plans = before, destroyed, candidate, current, self.best
        return Step(self.iteration, *names, outcome, phase, heat, *plans, self.weights)

    def reason_to_stop(self) -> str | None:
        """Why the search should end now, if it should."""
        reason = self.budget.reason_to_stop(self.history.best)
        return None if reason == "convergence" and self.phases.goes_on(self.best) else reason

    def weights(self) -> dict[str, dict[str, float]]:
        """Each operator's weight just now, by role and name."""
        wheels, names = {"destroy": self.destroy, "repair": self.repair}, self.history.names
        return {r: dict(zip(names[r], w.weights, strict=True)) for r, w in wheels.items()}

    def _apply(self, operator: Operator, plan: Plan) -> Plan:
        if id(operator) in OUR_OPERATORS:
            return operator(plan, self.rng)
        # The copy keeps the plan safe from an operator that changes what it is given.
        new: object = operator(plan.copy(), self.rng)
        if not isinstance(new, Plan):
            name = names_of([operator])[0]
            raise InputError(f"operator {name} must return a Plan, but returned {shown(new)}")
        return new
