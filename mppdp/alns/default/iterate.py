"""The default search's inner loop, compiled: the paper's four steps, on a plan changed in place."""

from math import inf, log

from mppdp.alns.acceptance import SAME
from mppdp.alns.default.memory import Memory, Plans, draw
from mppdp.alns.default.recreate import recreate
from mppdp.alns.default.ruin import ruin
from mppdp.engine.arrays import BANKED, NONE, OPENED, STOP, Array, Data, Record, State
from mppdp.engine.compiler import helper, inlined, kernel
from mppdp.engine.depots import choose_depots
from mppdp.engine.routes import sum_routes

# The stages of an iteration. Python can ask for one at a time, to look on or to take a turn.
CHOOSE, DESTROY, REPAIR, JUDGE = 1, 2, 4, 8
WHOLE = CHOOSE | DESTROY | REPAIR | JUDGE
BEST, BETTER, ACCEPTED, REJECTED = range(4)
WORDS = STOP.itemsize // 8


@kernel
def iterate(data: Data, plans: Plans, memory: Memory, stages: int, rows: Array) -> int:
    """An iteration for each of these rows of the history, or until the goal is reached."""
    control, candidate = memory.control[0], plans.candidate
    for done in range(len(rows)):
        if stages & CHOOSE:
            control.destroy = _spin(memory.destroy, control)
            control.repair = _spin(memory.repair, control)
            # Drawn in advance, the limit lets a repair give up on a candidate that cannot meet it.
            control.limit = _value(
                data, plans.current, memory.penalties
            ) - control.temperature * log(draw(control))
        if stages & DESTROY:
            ruin(data, candidate, memory, memory.destroy[control.destroy].code)
        if stages & REPAIR:
            code = memory.repair[control.repair].code
            control.is_complete = recreate(data, candidate, plans.current, memory, code)
            if control.is_complete:
                choose_depots(data, candidate, inf if control.most_fixed == inf else 0.0)
        if stages & JUDGE and _judge(data, plans, memory, rows[done]):
            return done + 1
    return len(rows)


@helper
def _spin(operators: Array, control: Record) -> int:
    """Eq. 50."""
    total = 0.0
    for i in range(len(operators)):
        total += operators[i].weight * operators[i].odds
    left = draw(control) * total
    for i in range(len(operators)):
        left -= operators[i].weight * operators[i].odds
        if left < 0:
            return i
    return int(draw(control) * len(operators))  # every weight has decayed to zero


@inlined
def _value(data: Data, state: State, penalties: Array) -> float:
    """What is minimised: the routes at this batch's prices, and the penalties."""
    value = sum_routes(data, state)[0]
    for slot in range(state.counts[BANKED]):
        value += penalties[state.bank[slot]]
    return float(value)


@inlined
def _judge(data: Data, plans: Plans, memory: Memory, row: Record) -> bool:
    """Keep or undo the candidate, learn from it, and say whether it has reached the goal."""
    control, candidate, current = memory.control[0], plans.candidate, plans.current
    cost, running, excess = sum_routes(data, candidate)
    steps = (cost - running) / control.fixed_weight + data.unserved * candidate.counts[BANKED]
    value, outcome = _value(data, candidate, memory.penalties), REJECTED
    if steps + running < control.best_cost - SAME * max(1.0, 1e-4 * steps) and excess == 0:
        outcome, control.best_cost = BEST, steps + running
    elif (
        control.is_complete
        and value <= control.limit + SAME
        and cost - running <= control.most_fixed
    ):
        outcome = BETTER if value < _value(data, current, memory.penalties) - SAME else ACCEPTED
    _settle(data, plans, outcome)
    for slot in range(current.counts[BANKED]):
        memory.penalties[current.bank[slot]] += control.growth / current.counts[BANKED]

    cost, kept, _ = sum_routes(data, current)
    row.current = (
        (cost - kept) / control.fixed_weight + kept + data.unserved * current.counts[BANKED]
    )
    row.candidate, row.best = steps + running, control.best_cost
    row.destroy, row.repair, row.outcome, row.phase = (
        control.destroy,
        control.repair,
        outcome,
        control.phase,
    )
    row.destroy_weight = _reward(
        memory.destroy[control.destroy], control.decay, memory.scores[outcome]
    )
    row.repair_weight = _reward(
        memory.repair[control.repair], control.decay, memory.scores[outcome]
    )
    row.temperature = control.temperature
    control.temperature *= control.cooling
    return bool(outcome == BEST and steps < control.goal)


@helper
def _reward(operator: Record, decay: float, score: float) -> float:
    """Eq. 51."""
    operator.weight = decay * operator.weight + (1 - decay) * score
    return float(operator.weight)


@inlined
def _settle(data: Data, plans: Plans, outcome: int) -> None:
    """Make the candidate and the current plan the same again, and bring the best up to date."""
    candidate, current, best, words, differs = plans
    opened = max(candidate.counts[OPENED], best.counts[OPENED])
    if outcome == REJECTED:
        _copy_routes(data.n, candidate.routes, current, candidate, words[1], words[0])
        return
    for route in range(opened):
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
        if marks[route].touched and target.routes[route].requests:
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
            old, new = target.routes[route], source.routes[route]
            old.requests, old.trips, old.smallest_trip = new.requests, new.trips, new.smallest_trip
            old.type, old.modules = new.type, new.modules
            old.running, old.cost, old.excess = new.running, new.cost, new.excess
            old.changed = old.touched = new.changed = marks[route].touched = 0
            for kind in range(len(source.modules_left)):
                target.modules[route, kind] = source.modules[route, kind]
    for kind in range(len(source.modules_left)):
        target.modules_left[kind] = source.modules_left[kind]
    for service_depot in range(len(source.visits_left)):
        target.visits_left[service_depot] = source.visits_left[service_depot]
    for slot in range(source.counts[BANKED]):
        target.bank[slot] = source.bank[slot]
        target.stops[source.bank[slot]].slot = slot
    target.counts[BANKED], target.counts[OPENED] = source.counts[BANKED], opened
