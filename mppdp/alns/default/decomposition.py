"""One search on several cores. The compiled loop lets go of Python's lock, so threads will do.

While the stops are being ordered, each batch deals the routes into groups that lie near each other,
and each thread improves one group (decomposition). A squeeze needs all routes to choose from, so
there each thread takes the whole plan, and the search goes on from the one that got furthest.
The same holds where the routes share types of platform, stock or sites.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from mppdp.alns.acceptance import BEST, BETTER
from mppdp.alns.default.batches import Batch, Loop
from mppdp.alns.default.penalties import CENT
from mppdp.alns.plan import Plan, made_of, route_of
from mppdp.engine.arrays import BANKED, NONE, Array
from mppdp.problem.rules import planning_rules

FEWEST_ROUTES = 6  # in a group; with fewer, requests have too few routes to move to


class Threads:
    """A loop's batches, shared among threads that each have a loop of their own."""

    def __init__(self, loop: Loop, workers: int) -> None:
        self.loop = loop
        self.has_planning_rules = bool(planning_rules(loop.template.instance))
        self.loops = [Loop(loop.template, loop.preset, loop.rng) for _ in range(workers)]
        self.executor = ThreadPoolExecutor(workers - 1)  # its threads end when it is collected

    def run(self, count: int) -> Array:
        """About `count` iterations on each core. Gives their rows of the history."""
        loop, before = self.loop, self.loop.best_cost
        whole = loop.current
        groups = min(len(self.loops), len(whole.routes) // FEWEST_ROUTES)
        if loop.batch.phase == "squeeze" or groups < 2 or self.has_planning_rules:
            rows = self._race(whole, count)
        else:
            rows = self._decompose(whole, groups, count)
        rows["best"] = before
        rows["outcome"][rows["outcome"] == BEST] = BETTER
        if loop.best_cost < before:
            rows["best"][-1] = loop.best_cost
            rows["outcome"][-1] = BEST
        return rows

    def _side_by_side(self, starts: list[tuple[Plan, Batch]], count: int) -> list[Array]:
        loops = self.loops[: len(starts)]
        for own, (plan, batch) in zip(loops, starts, strict=True):
            own.penalties[:] = self.loop.penalties
            own.start_from(plan)
            own.begin(batch)
        others = [self.executor.submit(own.run, count) for own in loops[1:]]
        return [loops[0].run(count), *(job.result() for job in others)]

    def _race(self, whole: Plan, count: int) -> Array:
        loop = self.loop
        batches = self._side_by_side([(whole, loop.batch)] * len(self.loops), count)
        if (best := min(self.loops, key=lambda m: m.best_cost)).best_cost < loop.best_cost:
            loop.go_to(best.best)
        first = min(self.loops, key=lambda m: m.value_under(loop.penalties))
        loop.go_to(first.current)
        loop.penalties[:] = first.penalties
        return np.concatenate(batches)

    def _decompose(self, whole: Plan, groups: int, count: int) -> Array:
        loop, parts = self.loop, self._parts(whole, groups)
        spare = [loop.batch.most_fixed - whole.fixed_cost, *[CENT] * (groups - 1)]
        starts = [
            (part, replace(loop.batch, most_fixed=part.fixed_cost + more))
            for part, more in zip(parts, spare, strict=True)
        ]
        batches, loops = self._side_by_side(starts, count), self.loops[:groups]
        if sum(own.best_cost for own in loops) < loop.best_cost:
            self._go_to_all([own.best for own in loops])
        self._go_to_all([own.current for own in loops])
        loop.penalties[:] = np.max([own.penalties for own in loops], axis=0)
        for rows, part in zip(batches, parts, strict=True):
            for column in ("candidate", "current"):
                rows[column] += whole.cost - part.cost
        return np.concatenate(batches)

    def _go_to_all(self, parts: list[Plan]) -> None:
        if sum(len(part.routes) for part in parts) <= len(parts[0].state.routes):
            self.loop.go_to(_joined([(part, part.routes) for part in parts]))

    def _parts(self, whole: Plan, count: int) -> list[Plan]:
        """The first part gets the spare swaps and modules."""
        rng, n = self.loop.rng, whole.data.n
        stops = whole.state.stops[: 2 * n]
        served = stops[stops["route"] != NONE]
        apart = np.minimum(whole.data.km[rng.choice(stops["place"]), served["place"]], 1e9)
        used = whole.routes
        means = np.bincount(served["route"], apart)[used] / np.bincount(served["route"])[used]
        groups = np.array_split(used[means.argsort(kind="stable")], count)
        groups = [groups[i] for i in rng.permutation(count)]
        # A request that is left out goes with the route of one of its neighbours.
        owner, left_out = np.zeros(len(whole.state.routes) + 1, dtype=int), whole.unserved
        for number, group in enumerate(groups):
            owner[group] = number
        neighbours = self.loop.work.neighbours
        near = neighbours[left_out + n * rng.integers(2), rng.integers(8, size=len(left_out))]
        parts = [_joined([(whole, group)]) for group in groups]
        for number, part in enumerate(parts):
            state, own = part.state, left_out[owner[stops["route"][near]] == number]
            state.bank[: len(own)] = own
            state.counts[BANKED] = len(own)
            state.stops["slot"][own] = np.arange(len(own))
            state.visits_left[:] = whole.state.visits_left * (number == 0)
            state.modules_left[:] = whole.state.modules_left * (number == 0)
        return parts


def _joined(pieces: list[tuple[Plan, Array]]) -> Plan:
    """These routes of these plans."""
    found = (route_of(plan, route) for plan, numbers in pieces for route in numbers.tolist())
    return made_of(pieces[0][0], found)
