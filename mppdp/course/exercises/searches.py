"""The checks for notebooks 5 to 7: operators and annealing."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import Any

from numpy.random import Generator, default_rng

from mppdp.alns.plan import Plan
from mppdp.alns.repair import best_insertion
from mppdp.course.exercises.toys import shuttle
from mppdp.course.marking import DRAWS, Hints, exercise, expect, is_near, whole_numbers
from mppdp.experiments.demand import stockholm
from mppdp.io.formats import example
from mppdp.problem.parts import Fleet
from mppdp.solving import solve


@cache
def _good_plan() -> Plan:
    town = example("town")
    return Plan(town, solve(town, iterations=200, progress=False).solution)


def _plans(rng: Generator) -> Iterator[Plan]:
    """A good plan with swaps, and some poor ones."""
    yield _good_plan().copy()
    yield from (best_insertion(Plan(example("town")), rng) for _ in range(5))


def _manners(operator: Any, plan: Plan) -> Hints:
    """What every operator must keep to."""
    new = operator(given := plan.copy(), default_rng(0))
    if not isinstance(new, Plan):
        yield f"Return a Plan, not {type(new).__name__}."
    if given.solution() != plan.solution():
        yield "It changes the plan that it is given. Begin with plan.copy() or plan.without(...)."
    if operator(plan.copy(), default_rng(0)).solution() != new.solution():
        yield "The same seed gave two answers. Draw all random numbers from rng."


def _removed(operator: Any, plan: Plan, seed: int = 0) -> frozenset[int]:
    left = operator(plan.copy(), default_rng(seed)).served
    return frozenset(plan.served.tolist()) - frozenset(left.tolist())


@exercise("5.2")
def _smallest_trip(operator: Any, rng: Generator) -> Hints:
    day = shuttle([("freight", 7), ("freight", 8), ("passenger", 10)], 1)
    one_route = Plan(day, solve(day, "exhaustive").solution)
    if len(_removed(operator, one_route)) == 3:
        yield "That is a whole route. A trip ends at a swap."
    for plan in _plans(rng):
        yield from _manners(operator, plan)
        trips, removed = [set(trip.requests) for trip in plan.trips], _removed(operator, plan)
        if removed not in trips:
            yield "What it removes is not one whole trip. Each of plan.trips has its requests."
        if len(removed) > (fewest := min(map(len, trips))):
            yield f"It removes a trip of {len(removed)} requests, where there is one of {fewest}."


@exercise("5.3")
def _same_time(operator: Any, rng: Generator) -> Hints:
    city = stockholm(20)  # its pickups are open, and so in another order than its drop-offs
    plan = best_insertion(Plan(city), rng)
    yield from _manners(operator, plan)
    answers = {_removed(operator, plan, seed) for seed in range(20)}
    if sizes := {len(removed) for removed in answers} - {4}:
        yield f"It removes {min(sizes)}. Remove four: the one that was drawn, and three more."
    if not answers <= _fours(plan):
        yield "Those are not one request and its three nearest, before or after, in pickup time."
    if len(answers) == 1:
        yield "It always removes the same four. Draw the first with rng, and use abs."
    plan.remove([0, 5])
    if not {_removed(operator, plan, seed) for seed in range(20)} <= _fours(plan):
        yield (
            "It fails once some are unserved. A position in plan.served is no request's number, "
            "and the NaN of an unserved request upsets a sort."
        )


def _fours(plan: Plan) -> set[frozenset[int]]:
    """Each served request with the three that are nearest to it in pickup time."""
    times, served = plan.service_times()[0], plan.served.tolist()
    return {frozenset(sorted(served, key=lambda r: abs(times[r] - times[c]))[:4]) for c in served}


@exercise("6.2")
def _cheapest_first(operator: Any, rng: Generator) -> Hints:
    crowded = Plan(example("town").replace(fleet=Fleet(1)))  # where some fit nowhere
    for whole in (*_plans(rng), crowded):
        plan = whole.without(range(0, 16, 2))
        yield from _manners(operator, plan)
        repaired = operator(plan.copy(), default_rng(0))
        while places := [p for r in plan.unserved.tolist() if (p := plan.find_insertion(r))]:
            plan.insert(min(places, key=lambda place: place.cost))
        plan.tidy()
        if not is_near(repaired.cost, plan.cost):
            yield "That is another plan. Price all requests again each time, and take the cheapest."


@exercise("6.3")
def _regret(regret: Any, rng: Generator) -> Hints:
    plans = list(_plans(rng))
    plans.append(plans[0].without(plans[0].requests_on(0)))  # so that the spare route is number 0
    plans.append(best_insertion(Plan(example("town").replace(fleet=Fleet(2))), rng))  # no spare
    for whole in plans:
        for request in whole.served.tolist():
            plan = whole.without([request])
            routes = [route for route in (*plan.routes, plan.spare_route) if route is not None]
            places = (plan.find_insertion(request, route=route) for route in routes)
            costs = sorted(place.cost for place in places if place)
            given, wanted = regret(plan, request), costs[1] - costs[0] if costs[1:] else math.inf
            if given == math.inf and wanted < math.inf:
                yield "A spare platform is a choice too: see plan.spare_route, which may be 0."
            if not is_near(given, wanted):
                yield f"Where the routes cost {[round(c, 2) for c in costs]}, you gave {given}."


@exercise("6.4")
def _joined_loads(joined: Any, rng: Generator) -> Hints:
    if list(joined((2, 5), (1, 4))) == [3, 5]:
        yield "The second segment starts with what the first has left aboard, which lifts its peak."
    for _ in DRAWS:
        changes, cut = whole_numbers(rng, 6, -4, 5), int(rng.integers(1, 6))
        parts = (changes[:cut], changes[cut:], changes)
        first, second, whole = ((sum(part), max(accumulate(part, initial=0))) for part in parts)
        yield from expect(joined, (first, second), whole)


@exercise("7.2")
def _temperature(temperature_for: Any, rng: Generator) -> Hints:
    drawn = int(rng.integers(1, 400)), rng.uniform(0.1, 0.9)
    for worse, chance in ((10, 0.5), (470, 0.01), drawn):
        if (temperature := temperature_for(worse, chance)) <= 0:
            yield "A temperature is above zero, and the logarithm of a chance is below."
        if not is_near(found := math.exp(-worse / temperature), chance, 1e-6):
            yield f"At your temperature, {worse} worse has the chance {found:.3g}, not {chance}."


@exercise("7.3")
def _own_operator(operator: Any, rng: Generator) -> Hints:
    varieties = []
    for plan in _plans(rng):
        yield from _manners(operator, plan)
        half = plan.without(range(0, 16, 2))
        if not set(operator(half.copy(), default_rng(0)).served) <= set(half.served):
            yield "A destroy operator only removes, and from the plan that it is given."
        varieties.append({_removed(operator, plan, seed) for seed in range(20)})
    if not any(map(any, varieties)):
        yield "It removes nothing."
    if max(map(len, varieties)) == 1:
        yield "It always removes the same requests, so after a rejection it repeats itself."
    try:
        operator(Plan(example("town")), default_rng(0))
    except (ValueError, IndexError):
        yield "It fails on a plan that serves nothing. Return a copy of such a plan."
