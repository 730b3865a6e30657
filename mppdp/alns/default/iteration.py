"""One iteration of the default search, compiled: choose, destroy, repair and judge.

These are the paper's four steps. They change one candidate in place, and undo a rejected change by
copying back the routes that it touched.
"""

from math import inf
from typing import NamedTuple

from mppdp.alns.acceptance import BEST, REJECTED, SAME, judge, leeway
from mppdp.alns.default.destroy import destroy
from mppdp.alns.default.repair import repair
from mppdp.alns.default.workspace import Workspace, draw
from mppdp.alns.selection import reward, spin
from mppdp.engine.arrays import BANKED, NONE, OPENED, STOP, Array, Data, Record, State
from mppdp.engine.compiler import helper, inlined, kernel, pasted
from mppdp.engine.depots import choose_depots
from mppdp.engine.routes import sum_over_bank, sum_routes

# The stages of an iteration. Python can ask for one at a time, to look on or to take a turn.
CHOOSE, DESTROY, REPAIR, JUDGE = 1, 2, 4, 8
WHOLE = CHOOSE | DESTROY | REPAIR | JUDGE
AT_GOAL, FOR_PYTHON = 1, 2  # why the loop has paused
WORDS = STOP.itemsize // 8


class Plans(NamedTuple):
    """The three plans of a search."""

    candidate: State
    current: State
    best: State
    words: tuple[Array, Array, Array]  # the stops of each, as rows of integers, for copying
    differs_from_best: Array  # by route


class Wheels(NamedTuple):
    """The two roulette wheels. Each array but `scores` has a row of destroy and one of repair."""

    weights: tuple[Array, Array]
    odds: tuple[Array, Array]
    numbers: tuple[Array, Array]  # among the compiled operators; NONE for one that is Python
    scores: Array  # by outcome


@kernel
def iterate(
    data: Data, plans: Plans, wheels: Wheels, work: Workspace, stages: int, rows: Array
) -> int:
    """An iteration for each of these rows of the history, or until a pause. Gives their number."""
    control, candidate, current = work.control[0], plans.candidate, plans.current
    control.pause = 0
    for done in range(len(rows)):
        if stages & CHOOSE:
            control.destroy = spin(wheels.weights[0], wheels.odds[0], draw(control))
            control.repair = spin(wheels.weights[1], wheels.odds[1], draw(control))
            # Drawn in advance, the limit lets a repair give up on a candidate that cannot meet it.
            control.limit = _value(data, current, work) + leeway(control.temperature, draw(control))
        d, r = wheels.numbers[0][control.destroy], wheels.numbers[1][control.repair]
        if stages == WHOLE and min(d, r) == NONE:
            control.pause = FOR_PYTHON
            return done
        if stages & DESTROY:
            destroy(data, candidate, work, d)
        if stages & REPAIR:
            control.is_complete = repair(data, candidate, current, work, r)
            if control.is_complete:
                choose_depots(data, candidate, inf if control.most_fixed == inf else 0.0)
        if stages & JUDGE and _judge(data, plans, wheels, work, rows[done]):
            control.pause = AT_GOAL
            return done + 1
    return len(rows)


@helper
def _value(data: Data, state: State, work: Workspace) -> float:
    """What is minimised: the routes at this batch's prices, and the penalties."""
    return sum_routes(data, state)[0] + sum_over_bank(state, work.penalties)


@helper
def _real_costs(data: Data, state: State, control: Record) -> tuple[float, float, bool, bool]:
    """By Eq. 1: the fleet cost and the running cost. Is it feasible, and within `most_fixed`?"""
    cost, running, excess = sum_routes(data, state)
    fleet = (cost - running) / control.fixed_weight + sum_over_bank(state, data.unserved)
    return fleet, running, excess == 0, cost - running <= control.most_fixed


@pasted
def _judge(data: Data, plans: Plans, wheels: Wheels, work: Workspace, row: Record) -> bool:
    """Keep or undo the candidate, learn from it, and say whether it has reached the goal."""
    control, candidate, current = work.control[0], plans.candidate, plans.current
    fleet, running, is_feasible, is_allowed = _real_costs(data, candidate, control)
    outcome = REJECTED
    if is_feasible and fleet + running < control.best_cost - SAME * max(1.0, 1e-4 * fleet):
        outcome = BEST
        control.best_cost = fleet + running
    elif control.is_complete and is_allowed:
        outcome = judge(_value(data, candidate, work), _value(data, current, work), control.limit)
    _settle(data, plans, outcome)
    for slot in range(current.counts[BANKED] if control.growth else 0):
        work.penalties[current.bank[slot]] += control.growth / current.counts[BANKED]

    kept = _real_costs(data, current, control)
    row.candidate = fleet + running
    row.current = kept[0] + kept[1]
    row.best = control.best_cost
    row.destroy = control.destroy
    row.repair = control.repair
    row.outcome = outcome
    row.phase = control.phase
    row.temperature = control.temperature
    score = wheels.scores[outcome]
    row.destroy_weight = reward(wheels.weights[0], control.destroy, control.decay, score)
    row.repair_weight = reward(wheels.weights[1], control.repair, control.decay, score)
    control.temperature *= control.cooling
    return bool(outcome == BEST and fleet < control.goal)


@pasted
def _settle(data: Data, plans: Plans, outcome: int) -> None:
    """Make the candidate and the current plan the same again, and bring the best up to date."""
    candidate, current, best, words, differs = plans
    if outcome == REJECTED:
        _copy_routes(data.n, candidate.routes, current, candidate, words[1], words[0])
        return
    for route in range(max(candidate.counts[OPENED], best.counts[OPENED])):
        differs[route].touched |= candidate.routes[route].touched
    if outcome == BEST:
        _copy_routes(data.n, differs, candidate, best, words[0], words[2])
    _copy_routes(data.n, candidate.routes, candidate, current, words[0], words[1])


@helper
def _copy_routes(
    n: int, marks: Array, source: State, target: State, words: Array, into: Array
) -> None:
    """Make `target` equal to `source`, where they differ in the routes marked as touched."""
    opened = max(source.counts[OPENED], target.counts[OPENED])
    for route in range(opened):
        # A swap that has gone goes back to the pool. The bank below does the same for requests.
        if marks[route].touched and target.routes[route].trips > 1:
            stop = 2 * n + 2 * route
            while stop != NONE:
                target.stops[stop].route = NONE
                stop = target.stops[stop].next
    for route in range(opened):
        if marks[route].touched:
            stop = 2 * n + 2 * route if source.routes[route].requests else NONE
            while stop != NONE:
                for word in range(WORDS):
                    into[stop, word] = words[stop, word]
                stop = source.stops[stop].next
            _copy_route(source.routes[route], target.routes[route])
            source.routes[route].changed = marks[route].touched = 0
            for kind in range(len(source.modules_left)):
                target.modules[route, kind] = source.modules[route, kind]
    for kind in range(len(source.modules_left)):
        target.modules_left[kind] = source.modules_left[kind]
    for service_depot in range(len(source.visits_left)):
        target.visits_left[service_depot] = source.visits_left[service_depot]
    for slot in range(source.counts[BANKED]):
        request = target.bank[slot] = source.bank[slot]
        target.stops[request].slot = slot
        target.stops[request].route = target.stops[request + n].route = NONE
    target.counts[BANKED] = source.counts[BANKED]
    target.counts[OPENED] = opened


@inlined
def _copy_route(source: Record, target: Record) -> None:
    target.type = source.type
    target.requests = source.requests
    target.trips = source.trips
    target.modules = source.modules
    target.running = source.running
    target.cost = source.cost
    target.excess = source.excess
    target.changed = target.touched = 0
