"""The checks for notebooks 8 to 10, and 12: sums on tables of runs, worked out by hand."""

from typing import Any

import pandas as pd
from numpy.random import Generator

from mppdp.course.marking import Hints, exercise, expect, is_near, told, whole_numbers
from mppdp.io.formats import example
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Fleet, Request, Visit


@exercise("8.2")
def _deviation(deviation: Any, rng: Generator) -> Hints:
    given = deviation(200.0, [200.0, 202.0, 228.0])
    if is_near(given, 0) or is_near(given, 1):
        yield "That is one run's deviation. The paper takes the mean of all runs."
    if is_near(given, 0.05, 1e-6):
        yield "Give it in percent."
    if not is_near(given, 5):
        yield f"Runs of 200, 202 and 228 are 5% above an exact value of 200, not {told(given)}."
    if not is_near(deviation(200.0, [199.5, 199.5]), -0.25):
        yield "Keep the sign: runs that beat the exact value have a negative deviation."
    exact, percent, apart = whole_numbers(rng, 3, 10, 900)
    mean = exact * (1 + percent / 100)
    yield from expect(deviation, (exact, [mean - apart, mean - apart, mean + 2 * apart]), percent)


@exercise("8.3")
def _always(always: Any, rng: Generator) -> Hints:
    def count(*problems: tuple[float, float, float], method: str = "paper") -> Any:
        """Each problem is its exact value and two runs. A third method misses every time."""
        rows = [
            (number, name, float(objective))
            for number, costs in enumerate(problems, start=1)
            for name, objective in zip(
                ("exact", method, method, "poor"), (*costs, 1e4), strict=True
            )
        ]
        return always(pd.DataFrame(rows, columns=["problem", "method", "objective"]), method)

    if count((50, 50, 50), (70, 70, 70), (90, 95, 95)) != 2:
        yield "Of three problems, both runs hit on two and neither on the third. That should be 2."
    if count((300, 299, 300.5)) != 0:
        yield "One run that misses rules a problem out, however good the others are."
    if count((200, 199.5, 199.5)) != 1:
        yield "A run that beats the exact value is a hit."
    if count((100, 100 + 1e-10, 100)) != 1:
        yield "A run that is above the exact value by rounding alone is a hit."
    hits, misses, cost = whole_numbers(rng, 3, 3, 40)
    problems = [(cost, cost, cost)] * hits + [(cost, cost, cost + 0.001)] * misses
    if count(*problems, method="default") != hits:
        yield "Count the runs of the method that is passed, and allow only 1e-6 for rounding."


@exercise("9.2")
def _saving(saving: Any, rng: Generator) -> Hints:
    rows = [("tight", 0, 1000), ("tight", 1, 900), ("tight", 2, 700), ("peak", 0, 500)]
    runs = pd.DataFrame([*rows, ("peak", 1, 500)], columns=["windows", "service_depots", "km"])
    given = saving(runs, "km")
    if is_near(given, -10):
        yield "The multi-purpose fleet is every run with one service depot or more."
    if not is_near(given, -20):
        yield f"With tight windows, 1000 becomes 900 and 700. That is -20%, not {told(given)}."
    before, percent = whole_numbers(rng, 2, 10, 90)
    after = before * (1 + percent / 100)
    runs = runs.assign(swaps=[before, after - 3, after + 3, 7, 7])
    if not is_near(saving(runs, "swaps"), percent):
        yield "It is right for one column, but not for another. Use the column that is passed."


@exercise("9.3")
def _modules(modules: Any, rng: Generator) -> Hints:
    # 10 platforms become 6, which make 1.5 swaps each: 15 modules in place of 10.
    given = modules(-40, 1.5)
    if is_near(given, -10):
        yield "Each platform also has the module that it sets out with."
    if not is_near(given, 50) or not is_near(modules(0, 0), 0):
        yield "Try it on 10 platforms that become 6, with 1.5 swaps each. Give a change in percent."
    left, swaps = whole_numbers(rng, 2, 30, 90)  # of 100 platforms, and in all
    yield from expect(modules, (left - 100, swaps / left), left + swaps - 100)


@exercise("10.2")
def _paired(paired: Any, rng: Generator) -> Hints:
    # The differences are 1, 1, 1 and 5: their mean is 2, and so is their standard deviation.
    mean, error = paired(pd.Series([101.0, 201, 301, 405]), pd.Series([100.0, 200, 300, 400]))
    if not is_near(mean, 2):
        yield "The mean is that of the first series less the second."
    if error > 10:
        yield "Your error holds the spread between the instances. Subtract pair by pair first."
    if not is_near(error, 1):
        yield "Divide the differences' standard deviation, with n - 1, by the root of their number."
    # Two differences have their midpoint as the mean, and half their distance as its error.
    a, b, middle, half = whole_numbers(rng, 4, 3, 300)
    mean, error = paired(pd.Series([a - half, b + half]), pd.Series([a + middle, b + middle]))
    if not is_near(mean, -middle) or not is_near(error, half):
        yield "It is right for one pair of series, but not for another. Keep the sign of the mean."


@exercise("10.3")
def _held_out(honest_cost: Any, rng: Generator) -> Hints:
    costs = pd.DataFrame({"a": [10.0, 10, 15, 17], "b": [8.0, 15, 11, 11], "c": [14.0, 14, 5, 7]})
    given = honest_cost(costs)
    if is_near(given, 10) or is_near(given, 13):
        yield "The rows that chose the setting must have no part in judging it."
    if is_near(given, 11):
        yield "Choose the setting by its mean, and not by its one luckiest run."
    if not is_near(given, 16):
        yield "The rows that judge the setting must have no part in choosing it."
    later = whole_numbers(rng, 3, 20, 90)
    costs = pd.DataFrame({"x": [3, 3, 3, 1, 1, 1], "y": [4, 4, 0, *later], "z": [1, 1, 9, 2, 2, 2]})
    if not is_near(honest_cost(costs), sum(later) / 3):
        yield "It is right for a table of four rows, but not for one of six."


@exercise("12.2")
def _minutes(minutes: Any, rng: Generator) -> Hints:
    for wanted in (485, *rng.permutation(1441).tolist()):
        typed = f"{wanted // 60}.{wanted % 60:02}"
        if is_near(given := minutes(typed), 60 * float(typed)) and not is_near(given, wanted):
            yield f"You read {typed} as hours with decimals. What follows the point is minutes."
        if not is_near(given, wanted):
            yield f"{typed} is minute {wanted}, not {given!r}."


@exercise("12.3")
def _split(split: Any, rng: Generator) -> Hints:
    town, stops = example("town"), (Visit("L2"), Visit("L3", (600, 700), 3))
    town = town.replace(fleet=Fleet(4, {"passenger": 20, "freight": 16}))
    fits = Request("fits", "freight", *stops, 16)
    full, rest = whole_numbers(rng, 2, 2, 15)
    cases = [("freight", 40, 3), ("freight", 32, 2), ("passenger", 39, 2), ("freight", 17, 2)]
    for kind, quantity, wanted in [*cases, ("freight", 16 * full + rest, full + 1)]:
        large = Request("big", kind, *stops, quantity)
        if not isinstance(new := split(town.replace(requests=[large, fits])), Instance):
            yield "Return an instance: instance.replace(requests=...)."
        if fits not in new.requests:
            yield "A request that fits should stay as it is, with its id."
        parts, room = [r for r in new.requests if r != fits], town.fleet.capacity[kind]
        if not is_near(total := sum(part.quantity for part in parts), quantity):
            yield f"The parts of a request of {quantity} add up to {total:g}. Mind the remainder."
        if len(parts) != wanted or any(part.quantity > room for part in parts):
            yield f"At a capacity of {room}, a request of {quantity} has {wanted} parts that fit."
        if any((part.pickup, part.dropoff) != stops for part in parts):
            yield "Each part must keep the request's stops."
