"""The checks for notebooks 1, 2 and 11: instances and plans."""

from typing import Any

from numpy.random import Generator

from mppdp.course.exercises.toys import optimum, shuttle
from mppdp.course.marking import Hints, exercise, is_near, whole_numbers
from mppdp.io.formats import example
from mppdp.problem.parts import Costs, Request, ServiceDepot
from mppdp.problem.report import Report
from mppdp.problem.solution import dropoff, pickup, swap
from mppdp.solving import solve


@exercise("1.3")
def _service_depot(cost_at: Any, rng: Generator) -> Hints:
    usual = example("proof-of-concept")
    drawn = usual.replace(costs=Costs(platform=int(rng.integers(150, 300))))
    for town, place in ((usual, "S"), (usual, "A"), (drawn, "Q")):
        site = ServiceDepot("S", place, service_min=0)
        cost, wanted = cost_at(town, place), optimum(town.replace(service_depots=[site]))
        if is_near(cost, wanted + town.costs.per_hour / 2):
            yield "That is half an hour too dear. A new ServiceDepot takes 30 minutes by default."
        if not is_near(cost, wanted):
            yield f"On the instance that was passed, {place} costs {wanted:.2f}; you gave {cost}."


@exercise("1.4")
def _break_even(price_of: Any, rng: Generator) -> Hints:
    usual = example("proof-of-concept")
    drawn = Costs(platform=int(rng.integers(150, 300)), module_change=int(rng.integers(15, 60)))
    for town in (usual, usual.replace(costs=drawn)):
        saving, price = optimum(town.conventional()) - optimum(town), price_of(town)
        if is_near(price, saving, 0.05):
            yield "That is the saving, from which today's price of a swap is already paid."
        if not is_near(price, saving + town.costs.module_change, 0.05):
            yield "At your price the two fleets do not cost the same. Use the instance's own costs."


@exercise("2.2")
def _loads(loads: Any, rng: Generator) -> Hints:
    stops = [pickup("f2"), pickup("f4"), dropoff("f2"), dropoff("f4"), swap("S1"), pickup("p1")]
    given = list(loads(example("town"), stops))
    if given == [1, 2, 1, 0, 0, 1]:
        yield "You count requests. The load is the sum of their quantities."
    if len(given) != len(stops):
        yield "Give one number for each stop, a swap included, and none for the depot."
    if given != [1, 5, 4, 0, 0, 4]:
        yield f"For +1, +4, -1, -4, a swap and +4 you gave {given}. Give the load on leaving."
    a, b = whole_numbers(rng, 2, 1, 8)
    requests = [Request("f2", "freight", "L2", "L3", a), Request("x", "freight", "L4", "L5", b)]
    stops = [pickup("x"), pickup("f2"), dropoff("x"), dropoff("f2")]
    if list(loads(example("town").replace(requests=requests), stops)) != [b, a + b, a, 0]:
        yield "It is right for one route, but not for another. Use both arguments."


@exercise("2.3")
def _by_hand(checked_plan: Any, rng: Generator) -> Hints:
    if not isinstance(report := checked_plan(), Report):
        yield "Return what mppdp.check gives for your plan."
    for rule, message in report.violations:
        yield f"The checker objects under the rule {rule}: {message}."
    best = solve(report.instance, "exhaustive").report
    if len(report.unserved) > len(best.unserved):
        yield f"Serving {report.unserved[0]} would cost less than its penalty."
    if report.platforms > best.platforms:
        yield "One platform fewer will do. A swap and a module cost far less than a platform."
    if (excess := report.objective - best.objective) > 5:
        yield f"The plan is feasible, but costs {excess:.2f} more than the best."


@exercise("11.2")
def _bin_packing(as_instance: Any, rng: Generator) -> Hints:
    a, b, room = *whole_numbers(rng, 2, 11, 19), int(rng.integers(21, 30))
    two_full_bins = [a, b, room - a, room - b], room, 2
    just_too_much = [a, room - a + 1, room], room, 3
    cases = [([6, 6, 6], 10, 3), ([5, 4, 3, 3, 3, 2], 10, 2), two_full_bins, just_too_much]
    for sizes, capacity, bins in cases:
        report = solve(as_instance(sizes, capacity), "exhaustive").report
        if report.unserved:
            yield (
                "An item is left out. There must be enough platforms, and its penalty must "
                "exceed a platform, module and drive."
            )
        if report.platforms < bins:
            yield "A platform unloads and comes back for more. Make all items be aboard at once."
        if report.platforms > bins:
            yield f"{sizes} fit in {bins} bins of {capacity}, but the optimum has more platforms."


@exercise("11.3")
def _open_routes(opened: Any, rng: Generator) -> Hints:
    instance = shuttle([("freight", 7), ("freight", 8)], 1)
    instance = instance.replace(locations=instance.locations[::-1])  # the depot is not the first
    report = solve(opened(instance), "exhaustive").report
    # D, A, B, A, B is 2 + 4 + 4 + 4 km, and the way home 6 more.
    if is_near(report.km, 18):
        yield "The way out is free, not the way home. A matrix goes from its row to its column."
    if not is_near(report.km, 14):
        yield f"A route of 14 km and 6 more to get home now counts as {report.km:g} km."
    x = rng.uniform(7, 11)
    further = instance.replace(locations={"A": (2, 0), "D": (0, 0), "S": (4, 0), "B": (x, 0)})
    if not is_near(solve(opened(further), "exhaustive").report.km, 2 + 3 * (x - 2)):
        yield "It is right for one instance, but not for another. Find the depot by its id."
