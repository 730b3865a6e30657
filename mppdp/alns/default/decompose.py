"""One search on several cores. The compiled loop lets go of Python's lock, so threads will do.

While the stops are being ordered, each batch deals the routes into groups that lie near each other,
and each thread improves one group (decomposition). A squeeze needs all routes to choose from, so
there each thread takes the whole plan, and the search goes on from the one that got furthest.
The same holds where the routes share types of platform, stock or sites.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from mppdp.alns.default.iterate import BEST, BETTER
from mppdp.alns.default.squeeze import SMALL
from mppdp.alns.default.walk import CENT, Terms, Walk
from mppdp.alns.plan import Plan
from mppdp.engine import routes
from mppdp.engine.arrays import BANKED, NONE, Array, copy_state, empty_state
from mppdp.engine.plan import with_state

FEWEST_ROUTES = 6  # in a group; with fewer, requests have too few routes to move to


class Team:
    """A walk's batches, shared among threads."""

    def __init__(self, walk: Walk, workers: int) -> None:
        self.walk = walk
        self.empty = empty_state(walk.best.instance, walk.data)
        self.members = [walk.twin() for _ in range(workers)]

    def run(self, count: int, most: int) -> Array:
        """About `count` iterations on each core, and `most` in all. Gives their rows."""
        walk, before = self.walk, self.walk.best_cost
        if most < count * len(self.members) or walk.data.n <= SMALL:
            return walk.run(count, most)
        whole = walk.current
        groups = min(len(self.members), len(whole.routes) // FEWEST_ROUTES)
        if walk.terms.phase == "squeeze" or groups < 2 or whole.data.has_planning_rules:
            rows = self._race(whole, count)
        else:
            rows = self._decompose(whole, groups, count)
        rows["best"] = before
        rows["outcome"][rows["outcome"] == BEST] = BETTER
        if walk.best_cost < before:
            rows["best"][-1], rows["outcome"][-1] = walk.best_cost, BEST
        return rows

    def _side_by_side(self, starts: list[tuple[Plan, Terms]], count: int) -> list[Array]:
        members = self.members[: len(starts)]
        for member, (plan, terms) in zip(members, starts, strict=True):
            member.penalties[:] = self.walk.penalties
            member.start_from(plan)
            member.take(terms)
        with ThreadPoolExecutor(len(members)) as threads:
            return list(threads.map(lambda member: member.run(count, count), members))

    def _race(self, whole: Plan, count: int) -> Array:
        walk = self.walk
        batches = self._side_by_side([(whole, walk.terms)] * len(self.members), count)
        if (best := min(self.members, key=lambda m: m.best_cost)).best_cost < walk.best_cost:
            walk.go_to(best.best)
        first = min(self.members, key=lambda m: m.value_under(walk.penalties))
        walk.go_to(first.current)
        walk.penalties[:] = first.penalties
        return np.concatenate(batches)

    def _decompose(self, whole: Plan, groups: int, count: int) -> Array:
        walk, parts = self.walk, self._parts(whole, groups)
        spare = [walk.terms.most_fixed - whole.fixed_cost, *[CENT] * (groups - 1)]
        starts = [
            (part, replace(walk.terms, most_fixed=part.fixed_cost + more))
            for part, more in zip(parts, spare, strict=True)
        ]
        batches, members = self._side_by_side(starts, count), self.members[:groups]
        for ends in ([m.best for m in members], [m.current for m in members]):
            if sum(len(end.routes) for end in ends) <= len(whole.state.routes):
                walk.go_to(self._made_of([(end, end.routes) for end in ends]))
        walk.penalties[:] = np.max([member.penalties for member in members], axis=0)
        for rows, part in zip(batches, parts, strict=True):
            for column in ("candidate", "current"):
                rows[column] += whole.cost - part.cost
        return np.concatenate(batches)

    def _parts(self, whole: Plan, count: int) -> list[Plan]:
        """The first part gets the spare swaps and modules."""
        rng, stops, n = self.walk.rng, whole.state.stops[: 2 * whole.data.n], whole.data.n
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
        neighbours = self.walk.memory.neighbours
        near = neighbours[left_out + n * rng.integers(2), rng.integers(8, size=len(left_out))]
        parts = [self._made_of([(whole, group)]) for group in groups]
        for number, part in enumerate(parts):
            state, own = part.state, left_out[owner[stops["route"][near]] == number]
            state.bank[: len(own)], state.counts[BANKED] = own, len(own)
            state.stops["slot"][own] = np.arange(len(own))
            state.visits_left[:] = whole.state.visits_left * (number == 0)
            state.modules_left[:] = whole.state.modules_left * (number == 0)
        return parts

    def _made_of(self, pieces: list[tuple[Plan, Array]]) -> Plan:
        state = copy_state(self.empty)
        for plan, numbers in pieces:
            routes.take_routes(
                plan.data, plan.state, np.ascontiguousarray(numbers, np.int64), state
            )
        return with_state(pieces[0][0], state)
