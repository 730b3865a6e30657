"""The checks for notebooks 8 to 10, and 12: sums on tables of runs, worked out by hand."""

from typing import Any

import pandas as pd

from mppdp.course.marking import Hints, exercise, is_near
from mppdp.io.files import example
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Fleet, Request, Visit


@exercise("8.2")
def _deviation(deviation: Any) -> Hints:
    given = deviation(200.0, [200.0, 202.0, 228.0])
    if is_near(given, 0) or is_near(given, 1):
        yield "That is one run's deviation. The paper takes the mean of all runs."
    if is_near(given, 0.05, 1e-6):
        yield "Give it in percent."
    if not is_near(given, 5):
        yield f"Runs of 200, 202 and 228 are 5% above an exact value of 200, not {given}."
    if not is_near(deviation(200.0, [199.5, 199.5]), -0.25):
        yield "Keep the sign: runs that beat the exact value have a negative deviation."


@exercise("8.3")
def _always(always: Any) -> Hints:
    def count(*problems: tuple[float, float, float]) -> Any:
        """Each problem is its exact value and two runs."""
        rows = [
            (number, method, float(objective))
            for number, costs in enumerate(problems, start=1)
            for method, objective in zip(("exact", "paper", "paper"), costs, strict=True)
        ]
        return always(pd.DataFrame(rows, columns=["problem", "method", "objective"]), "paper")

    if count((50, 50, 50), (70, 70, 70), (90, 95, 95)) != 2:
        yield "Of three problems, both runs hit on two and neither on the third. That should be 2."
    if count((300, 299, 300.5)) != 0:
        yield "One run that misses rules a problem out, however good the others are."
    if count((200, 199.5, 199.5)) != 1:
        yield "A run that beats the exact value is a hit."
    if count((100, 100 + 1e-10, 100)) != 1:
        yield "A run that is above the exact value by rounding alone is a hit."


@exercise("9.2")
def _saving(saving: Any) -> Hints:
    rows = [("tight", 0, 1000), ("tight", 1, 900), ("tight", 2, 700), ("peak", 0, 500)]
    runs = pd.DataFrame([*rows, ("peak", 1, 500)], columns=["windows", "service_depots", "km"])
    given = saving(runs, "km")
    if is_near(given, -10):
        yield "The multi-purpose fleet is every run with one service depot or more."
    if not is_near(given, -20):
        yield f"With tight windows, 1000 becomes 900 and 700. That is -20%, not {given}."


@exercise("9.3")
def _modules(modules: Any) -> Hints:
    # 10 platforms become 6, which make 1.5 swaps each: 15 modules in place of 10.
    given = modules(-40, 1.5)
    if is_near(given, -10):
        yield "Each platform also has the module that it sets out with."
    if not is_near(given, 50) or not is_near(modules(0, 0), 0):
        yield "Try it on 10 platforms that become 6, with 1.5 swaps each. Give a change in percent."


@exercise("10.2")
def _paired(paired: Any) -> Hints:
    # The differences are 1, 1, 1 and 5: their mean is 2, and so is their standard deviation.
    mean, error = paired(pd.Series([101.0, 201, 301, 405]), pd.Series([100.0, 200, 300, 400]))
    if not is_near(mean, 2):
        yield "The mean is that of the first series less the second."
    if error > 10:
        yield "Your error holds the spread between the instances. Subtract pair by pair first."
    if not is_near(error, 1):
        yield "Divide the differences' standard deviation, with n - 1, by the root of their number."


@exercise("10.3")
def _held_out(honest_cost: Any) -> Hints:
    costs = pd.DataFrame({"a": [10.0, 10, 15, 17], "b": [8.0, 15, 11, 11], "c": [14.0, 14, 5, 7]})
    given = honest_cost(costs)
    if is_near(given, 10) or is_near(given, 13):
        yield "The rows that chose the setting must have no part in judging it."
    if is_near(given, 11):
        yield "Choose the setting by its mean, and not by its one luckiest run."
    if not is_near(given, 16):
        yield "The rows that judge the setting must have no part in choosing it."


@exercise("12.2")
def _minutes(minutes: Any) -> Hints:
    for wanted in (485, *range(1441)):
        typed = f"{wanted // 60}.{wanted % 60:02}"
        if is_near(given := minutes(typed), 60 * float(typed)) and not is_near(given, wanted):
            yield f"You read {typed} as hours with decimals. What follows the point is minutes."
        if not is_near(given, wanted):
            yield f"{typed} is minute {wanted}, not {given!r}."


@exercise("12.3")
def _split(split: Any) -> Hints:
    town, stops = example("town"), (Visit("L2"), Visit("L3", (600, 700), 3))
    town = town.replace(fleet=Fleet(4, {"passenger": 20, "freight": 16}))
    for kind, quantity, wanted in (("freight", 40, 3), ("freight", 32, 2), ("passenger", 39, 2)):
        large = Request("big", kind, *stops, quantity)
        if not isinstance(new := split(town.replace(requests=[large, town.requests[0]])), Instance):
            yield "Return an instance: instance.replace(requests=...)."
        if town.requests[0] not in new.requests:
            yield "A request that fits should stay as it is, with its id."
        parts, room = [r for r in new.requests if r != town.requests[0]], town.fleet.capacity[kind]
        if not is_near(total := sum(part.quantity for part in parts), quantity):
            yield f"The parts of a request of {quantity} add up to {total:g}. Mind the remainder."
        if len(parts) != wanted or any(part.quantity > room for part in parts):
            yield f"At a capacity of {room}, a request of {quantity} has {wanted} parts that fit."
        if any((part.pickup, part.dropoff) != stops for part in parts):
            yield "Each part must keep the request's stops."
