"""Saving a platform or a swap, which annealing alone seldom manages.

An attempt takes a route or a trip away, and forbids the fixed cost to rise to where it was. So a
platform may be traded for up to two swaps. The search then has to find room for the requests that
were left out. Each pays a small penalty in place of the real one, and that grows for as long as it
stays out, until it pushes easier requests aside: the absence counters of Christiaens & Vanden
Berghe (2020).
"""

import math

import numpy as np
from numpy.random import Generator

from mppdp.alns.plan import Plan, Terms

BEGINS, ENDS = 0.02, 0.7  # as shares of the run
ATTEMPT = 0.08  # the share of the run after which an attempt that gets no nearer is given up
SMALL, SMALL_ATTEMPT = 40, 0.02  # with so few requests, an attempt succeeds soon or never

NEAR = 2  # with no more requests than this left out, an attempt has come near
CROWD = 3  # with this many more left out than at best, the penalties are too low
# In unit costs:
PENALTY, GROWTH, CROWD_GROWTH, TEMPERATURE = 5.0, 0.2, 0.05, 0.3


def unit_cost(plan: Plan) -> float:
    """The mean running cost of a request."""
    return plan.running_cost / max(len(plan.served), 1) or 1.0


def step_cost(plan: Plan) -> float:
    """The part of the objective that moves in large steps."""
    return plan.cost - plan.running_cost


class Squeeze:
    """A series of attempts, each from the plan with the lowest step cost so far."""

    def __init__(self, plan: Plan, progress: float, rng: Generator) -> None:
        self.base, self.rng = plan, rng
        self.unit = unit_cost(plan)
        self.temperature = TEMPERATURE * self.unit
        self.last_gain = self.last_advance = progress
        self.penalties = np.zeros(len(plan.instance.requests))
        self.fewest = self.allowed_out = 0
        self.stall = SMALL_ATTEMPT if len(plan.instance.requests) <= SMALL else ATTEMPT
        self.came_near = False  # since the last gain

    def is_over(self, progress: float) -> bool:
        """Whether the rest of the run is better spent on the order of the stops."""
        patience = self.base.settings.squeeze_share / (1 if self.came_near else 3)
        return progress >= min(self.last_gain + patience, ENDS)

    def attempt(self, progress: float) -> Plan:
        """The base plan without a route or a trip, most often a small one."""
        base, self.last_advance = self.base, progress
        if not (targets := self._targets()):
            self.last_gain = -math.inf
            return base
        groups = sorted(targets[int(self.rng.random() * len(targets))], key=len)
        group = groups[int(self.rng.random() ** 3 * len(groups))]
        plan = base.without(group)
        self.penalties[:] = PENALTY * self.unit
        most_fixed = base.fixed_cost + (-1e-6 if group else 1e-6)
        if len(base.unserved) and self.rng.random() < 0.5:  # spend a penalty on the fleet instead
            most_fixed = base.fixed_cost + base.instance.costs.unserved - 1e-6
        self.fewest, self.allowed_out = len(plan.unserved), len(base.unserved)
        return plan._under(Terms(most_fixed, self.penalties))

    def learn(self, candidate: Plan, current: Plan, progress: float) -> Plan:
        """Count the absences, and give the plan to go on from."""
        left_out = candidate.unserved
        self.penalties[left_out] += GROWTH * self.unit / max(len(left_out), 1)
        if len(current.unserved) > self.fewest + CROWD:
            self.penalties += CROWD_GROWTH * self.unit
        if len(left_out) < self.fewest:
            self.fewest, self.last_advance = len(left_out), progress
        self.came_near |= len(left_out) <= self.allowed_out + NEAR
        if len(left_out) <= self.allowed_out and step_cost(candidate) < step_cost(self.base) - 1e-6:
            self.base, self.last_gain, self.came_near = candidate, progress, False
        elif progress < self.last_advance + self.stall:
            return current
        return self.attempt(progress)

    def _targets(self) -> list[list[list[int]]]:
        """What could go: routes, or trips; or nothing, with the aim of serving more."""
        base, costs = self.base, self.base.instance.costs
        routes = {route: base.requests_on(route).tolist() for route in base.routes.tolist()}
        trips = [t.requests for t in base.trips if len(t.requests) < len(routes[t.route])]
        targets = [
            list(routes.values()) if len(routes) > 1 and costs.platform + costs.module else [],
            trips if costs.module + costs.module_change else [],
            [[]] if routes and len(base.unserved) else [],
        ]
        return [groups for groups in targets if groups]
