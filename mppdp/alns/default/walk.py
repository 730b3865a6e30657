"""The Python side of the compiled loop: a current plan, a best plan, and the terms of a batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from mppdp.alns.acceptance import OUTCOMES
from mppdp.alns.default import recreate, ruin
from mppdp.alns.default.iterate import CHOOSE, DESTROY, JUDGE, REPAIR, WHOLE, WORDS, iterate
from mppdp.alns.default.memory import CONTROL, OPERATOR, Memory, Plans
from mppdp.alns.default.neighbours import related_stops
from mppdp.alns.default.repair import measures_of_ease
from mppdp.alns.history import PHASES, ROW
from mppdp.alns.plan import Operator, Plan, applied, name_of
from mppdp.alns.settings import Preset
from mppdp.engine import routes
from mppdp.engine.arrays import BANKED, NONE, OPENED, ROUTE, Array, State, copy_state, with_weight
from mppdp.engine.plan import with_state

CENT = 0.001  # less than this is rounding in a fixed cost


@dataclass
class Terms:
    """What a batch minimises, and how hot it is. The defaults make that Eq. 1."""

    phase: str
    temperature: float
    cooling: float = 1  # the temperature's factor in each iteration
    fixed_weight: float = 1  # on the prices of platforms, modules and swaps
    most_fixed: float = math.inf  # that may be spent on them, at their real prices
    adds_routes: bool = True
    per_excess: float = math.inf
    growth: float = 0  # of the penalties of those left out, in each iteration
    goal: float = -math.inf  # the batch ends at a new best plan whose step cost is below this
    strings: tuple[int, int] = (
        10**6,
        10**6,
    )  # limits on their number and length, within the settings
    iterations: int = 0  # in the batch; 0 leaves that to the search


def code_of(operator: Operator, names: Sequence[str]) -> int:
    """The number of an operator's compiled form; NONE for one that runs in Python."""
    is_ours = getattr(operator, "__module__", "").startswith("mppdp.")
    return names.index(operator.__name__) if is_ours and name_of(operator) in names else NONE


class Walk:
    """A walk from plan to plan. Its arrays are the loop's own, and what it hands out are copies."""

    def __init__(
        self, first: Plan, preset: Preset, rng: Generator, neighbours: Array = None
    ) -> None:
        self.preset = preset
        self.rng = rng
        self.template = first
        self.data = first.data
        n, settings = first.data.n, preset.settings
        states = [copy_state(first.state) for _ in range(3)]
        words: Any = tuple(state.stops.view(np.int64).reshape(-1, WORDS) for state in states)
        self.plans = Plans(
            states[0], states[1], states[2], words, np.zeros(len(first.state.routes), ROUTE)
        )
        self.memory = Memory(
            control=np.zeros(1, CONTROL),
            penalties=np.full(n, first.data.unserved),
            neighbours=related_stops(first.data) if neighbours is None else neighbours,
            ease=measures_of_ease(first.data),
            destroy=self._wheel(preset.destroy, ruin.NAMES),
            repair=self._wheel(preset.repair, recreate.NAMES),
            scores=np.array([getattr(settings, f"score_{outcome}") for outcome in OUTCOMES]),
            requests=np.zeros(n + 1, dtype=np.int64),
            routes=np.zeros(len(first.state.routes) + 1, dtype=np.int64),
        )
        self.control = control = self.memory.control[0]
        self.is_compiled = NONE not in (*self.memory.destroy["code"], *self.memory.repair["code"])
        control["blink"], control["decay"] = settings.blink, settings.decay
        control["max_removed"] = min(settings.max_removed, math.ceil(settings.removal_share * n))
        control["min_removed"] = min(settings.min_removed, control["max_removed"])
        control["fixed_weight"] = 1
        self._best: Plan | None = None
        self.start_from(first)

    def twin(self) -> "Walk":
        """A walk of the same instance, for another thread."""
        return Walk(self.template, self.preset, self.rng, self.memory.neighbours)

    def value_under(self, penalties: Array) -> float:
        """What the current plan is worth at this batch's prices and these penalties."""
        return routes.totals(self.data, self.plans.current)[0] + float(
            penalties[self.left_out].sum()
        )

    @property
    def penalties(self) -> Array:
        """What it costs just now to leave each request out. Change them in place."""
        return self.memory.penalties

    @property
    def best_cost(self) -> float:
        """By Eq. 1."""
        return float(self.control["best_cost"])

    @property
    def best(self) -> Plan:
        """The cheapest feasible plan so far."""
        if self._best is None:
            self._best = self._as_plan(self.plans.best)
        return self._best

    @property
    def current(self) -> Plan:
        """The plan that the next iteration starts from, without any stop that is late."""
        return self._as_plan(self.plans.current)

    @property
    def left_out(self) -> Array:
        """The requests that the current plan does not serve."""
        return self.plans.current.bank[: self.plans.current.counts[BANKED]]

    @property
    def excess(self) -> float:
        """By how many minutes and km the current plan breaks its limits."""
        return routes.totals(self.data, self.plans.current)[2]

    def start_from(self, plan: Plan) -> None:
        """Forget the best plan, and go to this one."""
        self.control["best_cost"] = math.inf
        self.go_to(plan)

    def go_to(self, plan: Plan) -> None:
        """Make a plan the current one, and the best if it is that."""
        is_best = bool(plan.cost < self.best_cost - 1e-9)
        for state in [*self.plans[:2], *[self.plans.best] * is_best]:
            _overwrite(state, plan.state)
            routes.reprice(self.data, state)
            state.routes["changed"] = state.routes["touched"] = 0
        self.plans.differs_from_best["touched"] = 1
        if is_best:
            self._best, self.control["best_cost"] = plan, plan.cost

    def take(self, terms: Terms) -> None:
        """Go on under these terms, with fresh random numbers."""
        control, real, weight = self.control, self.template.data, terms.fixed_weight
        if (weight, terms.per_excess) != (control["fixed_weight"], self.data.per_excess):
            late = self.current if terms.per_excess == math.inf and self.excess else None
            self.data = with_weight(real, weight)._replace(per_excess=float(terms.per_excess))
            for state in self.plans[:2]:
                routes.reprice(self.data, state)
            if late:
                self.go_to(late)
        if terms.adds_routes != (self.data.cheapest_route < math.inf):
            price = weight * real.cheapest_route if terms.adds_routes else math.inf
            self.data = self.data._replace(cheapest_route=price)
        for name in ("temperature", "cooling", "fixed_weight", "growth", "goal"):
            control[name] = getattr(terms, name)
        control["most_fixed"], control["phase"] = (
            weight * terms.most_fixed,
            PHASES.index(terms.phase),
        )
        control["max_strings"] = min(self.preset.settings.max_strings, terms.strings[0])
        control["max_string_length"] = min(self.preset.settings.max_string_length, terms.strings[1])
        self.terms = terms
        control["seed"] = 1 + int(self.rng.random() * (2**31 - 2))

    def construct(self) -> Plan:
        """Insert every request that fits, whether it pays or not."""
        self.take(Terms("anneal", 0))
        control, memory = self.memory.control.copy(), self.memory
        control["limit"] = np.inf
        first = np.array([(1, 1, recreate.FIRST_PLAN)], OPERATOR)
        iterate(
            self.data,
            self.plans,
            memory._replace(control=control, repair=first),
            REPAIR,
            np.zeros(1, ROW),
        )
        return self._as_plan(self.plans.candidate)

    def run(self, count: int, most: int) -> Array:
        """Up to `count` or `most` iterations in one compiled call. Gives their rows."""
        rows, cost = np.zeros(min(count, most), ROW), self.best_cost
        rows = rows[: iterate(self.data, self.plans, self.memory, WHOLE, rows)]
        self._best = self._best if self.best_cost == cost else None
        return rows

    def run_watched(self) -> tuple[Array, list[Plan], bool]:
        """One iteration, a stage at a time: its row, its plans, and whether it reached the goal."""
        rows, cost = np.zeros(1, ROW), self.best_cost
        seen = [self.current]
        iterate(self.data, self.plans, self.memory, CHOOSE, rows)
        for stage, role in ((DESTROY, "destroy"), (REPAIR, "repair")):
            chosen = self.control[role]
            if getattr(self.memory, role)[chosen]["code"] == NONE:
                self._let_python(getattr(self.preset, role)[chosen], seen[-1])
            else:
                iterate(self.data, self.plans, self.memory, stage, rows)
            seen.append(self._as_plan(self.plans.candidate))
        iterate(self.data, self.plans, self.memory, JUDGE, rows)
        self._best = self._best if self.best_cost == cost else None
        seen += [seen[0] if OUTCOMES[rows["outcome"][0]] == "rejected" else seen[2], self.best]
        return rows, seen, self.best_cost < cost and step_cost(self.best) < self.control["goal"]

    def _let_python(self, operator: Operator, plan: Plan) -> None:
        new, candidate = applied(operator, plan, self.rng), self.plans.candidate
        new.tidy()
        opened = max(candidate.counts[OPENED], new.state.counts[OPENED])
        _overwrite(candidate, new.state)
        candidate.counts[OPENED] = opened
        routes.reprice(self.data, candidate)
        candidate.routes["touched"][:opened] = self.control["is_complete"] = 1

    def _as_plan(self, state: State) -> Plan:
        copy = copy_state(state)
        routes.reprice(self.template.data, copy)
        plan = with_state(self.template, copy)
        if plan.cost == math.inf:
            plan.tidy()
        return plan

    def _wheel(self, operators: Sequence[Operator], names: Sequence[str]) -> Array:
        odds = self.preset.odds(operators)
        return np.array(
            [(1, odds[i], code_of(op, names)) for i, op in enumerate(operators)], OPERATOR
        )


def step_cost(plan: Plan) -> float:
    """The part of the objective that moves in large steps."""
    return plan.cost - plan.running_cost


def unit_cost(plan: Plan) -> float:
    """The mean running cost of a request, by which temperatures and penalties are measured."""
    return plan.running_cost / max(plan.data.n - int(plan.state.counts[BANKED]), 1) or 1.0


def light_weight(plan: Plan) -> float:
    """The weight that makes the smallest step of the fleet cost as much as a request does to serve.

    Under a limit on the fixed cost, that lets the search move a swap, yet keeps none for nothing.
    """
    data, types = plan.data, plan.data.types
    swapping = types["module"][types["swaps"] > 0] if plan.instance.service_depots else ()
    step = min(swapping) + data.module_change if len(swapping) else data.cheapest_route
    return min(unit_cost(plan) / float(step or (types["platform"] + types["module"]).max() or 1), 1)


def _overwrite(target: State, source: State) -> None:
    """All but the stores and the notes, which no kernel keeps from one call to the next."""
    for into, values in zip(target[:-2], source[:-2], strict=True):
        into.view(np.int64)[...] = values.view(np.int64)
