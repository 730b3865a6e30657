"""One search on several cores, by decomposition.

For each batch the routes are dealt into groups that lie near each other. Each group is a small
problem of its own, which one thread improves; the compiled loop lets go of Python's lock. The
groups are then put together again, and dealt anew, so no boundary lasts.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from mppdp.alns.default.iterate import BEST, BETTER
from mppdp.alns.default.walk import CENT, Walk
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
        most = min(workers, len(walk.best.routes) // FEWEST_ROUTES)
        self.members = [walk.twin() for _ in range(most)]

    def run(self, count: int, most: int) -> Array:
        """About `count` iterations on each core, and `most` in all. Gives their rows."""
        whole = self.walk.current
        members = self.members[: len(whole.routes) // FEWEST_ROUTES]
        if len(members) < 2 or most < 2 * count * len(members) or self.walk.excess:
            return self.walk.run(count, most)
        parts, terms = self._parts(whole, len(members)), self.walk.terms
        for member, part in zip(members, parts, strict=True):
            spare = terms.most_fixed - whole.fixed_cost if part is parts[0] else CENT
            member.start_from(part)
            member.take(replace(terms, most_fixed=part.fixed_cost + spare, goal=-np.inf))
        with ThreadPoolExecutor(len(members)) as threads:
            batches = list(threads.map(lambda member: member.run(count, most), members))
        before = self.walk.best_cost
        for ends in ([m.best for m in members], [m.current for m in members]):
            if sum(len(end.routes) for end in ends) <= len(whole.state.routes):
                self.walk.go_to(self._made_of([(end, end.routes) for end in ends]))
        for rows, part in zip(batches, parts, strict=True):
            for column in ("candidate", "current"):
                rows[column] += whole.cost - part.cost
        return self._as_rows_of_the_whole(np.concatenate(batches), before)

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

    def _as_rows_of_the_whole(self, rows: Array, best_before: float) -> Array:
        rows["best"] = best_before
        rows["outcome"][rows["outcome"] == BEST] = BETTER
        if self.walk.best_cost < best_before:
            rows["best"][-1], rows["outcome"][-1] = self.walk.best_cost, BEST
        return rows
