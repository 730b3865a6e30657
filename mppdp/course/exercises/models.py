"""The checks for notebooks 1 to 4, and 11: instances, plans and constraints."""

import math
from collections.abc import Sequence
from typing import Any

from mppdp.course.marking import Hints, exercise, is_near
from mppdp.course.modelling import paper_model
from mppdp.io.files import example
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Costs, Depot, Fleet, Request, ServiceDepot, Visit
from mppdp.problem.report import Report
from mppdp.problem.solution import dropoff, pickup, swap
from mppdp.solving import solve


def _optimum(instance: Instance) -> float:
    return solve(instance, "exhaustive").objective


def _shuttle(jobs: Sequence[tuple[str, int]], platforms: int, visits: int = 2) -> Instance:
    """Full loads from A to B. A job is a kind and its hour; two at once take two platforms."""
    return Instance(
        locations={"D": (0, 0), "A": (2, 0), "B": (6, 0), "S": (4, 0)},
        depots=[Depot("D", "D")],
        service_depots=[ServiceDepot("S", "S", max_visits=visits)],
        fleet=Fleet(platforms),
        requests=[
            Request(f"r{i}", kind, Visit("A", (60 * hour, 60 * hour + 5)), "B", 16)
            for i, (kind, hour) in enumerate(jobs)
        ],
    )


ABREAST = [("freight", 7), ("freight", 7), ("passenger", 9), ("passenger", 9)]
IN_TURN = [("passenger", 7), ("freight", 9), ("passenger", 11)]


@exercise("1.3")
def _service_depot(cost_at: Any) -> Hints:
    usual = example("proof-of-concept")
    for town, place in (
        (usual, "S"),
        (usual, "A"),
        (usual.replace(costs=Costs(platform=200)), "Q"),
    ):
        site = ServiceDepot("S", place, service_min=0)
        cost, wanted = cost_at(town, place), _optimum(town.replace(service_depots=[site]))
        if is_near(cost, wanted + town.costs.per_hour / 2):
            yield "That is half an hour too dear. A new ServiceDepot takes 30 minutes by default."
        if not is_near(cost, wanted):
            yield f"On the instance that was passed, {place} costs {wanted:.2f}; you gave {cost}."


@exercise("1.4")
def _break_even(price_of: Any) -> Hints:
    usual = example("proof-of-concept")
    for town in (usual, usual.replace(costs=Costs(platform=200, module_change=20))):
        saving, price = _optimum(town.conventional()) - _optimum(town), price_of(town)
        if is_near(price, saving, 0.05):
            yield "That is the saving, from which today's price of a swap is already paid."
        if not is_near(price, saving + town.costs.module_change, 0.05):
            yield "At your price the two fleets do not cost the same. Use the instance's own costs."


@exercise("2.2")
def _loads(loads: Any) -> Hints:
    stops = [pickup("f2"), pickup("f4"), dropoff("f2"), dropoff("f4"), swap("S1"), pickup("p1")]
    given = list(loads(example("town"), stops))
    if given == [1, 2, 1, 0, 0, 1]:
        yield "You count requests. The load is the sum of their quantities."
    if len(given) != len(stops):
        yield "Give one number for each stop, a swap included, and none for the depot."
    if given != [1, 5, 4, 0, 0, 4]:
        yield f"For +1, +4, -1, -4, a swap and +4 you gave {given}. Give the load on leaving."


@exercise("2.3")
def _by_hand(checked_plan: Any) -> Hints:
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


@exercise("3.3")
def _one_swap(constraints: Any) -> Hints:
    value = paper_model(_shuttle(IN_TURN, 1), constraints).value
    if value < _optimum(_shuttle(IN_TURN, 1, visits=1)) - 0.01:
        yield "A platform still swaps twice. Add up its arrivals at all nodes in g.service_depots."
    if not is_near(paper_model(both := _shuttle(ABREAST, 2), constraints).value, _optimum(both)):
        yield "Two platforms can no longer swap once each. Write a constraint for each platform."
    plain = _shuttle([("freight", 7), ("freight", 9)], 2)
    if not is_near(paper_model(plain, constraints).value, _optimum(plain)):
        yield "A platform must be free not to swap at all."


@exercise("3.4")
def _short_rides(constraints: Any) -> Hints:
    slow = Request("slow", "passenger", Visit("A", (400, 400), 10), Visit("B", (435, 435)))
    usual = _shuttle([("passenger", 9), ("passenger", 10)], 1)
    others = [Request("along", "passenger", Visit("A", (410, 415)), "B"), *usual.requests]
    value = paper_model(usual.replace(requests=[slow, *others]), constraints).value
    wanted = _optimum(usual.replace(requests=others)) + usual.costs.unserved
    if value == math.inf:
        yield "The model has no solution: your limit binds a request that is not served. Use ζ."
    if value < wanted - 0.01:
        yield (
            "A ride of 35 minutes, with its loading and a stop on the way, is still allowed. "
            "Limit the drop-off's start less the pickup's start, with a big M that vanishes "
            "whenever the platform serves the request."
        )
    if value > wanted + 0.01:
        yield "Rides of 12 minutes are ruled out too. Check the direction of the inequality."


@exercise("4.2")
def _symmetry(constraints: Any) -> Hints:
    def value(*used: int) -> float:
        def fixed(g: Any, v: Any) -> list[Any]:
            return [v.sum(v.x_out(o, k) for o in g.origins) == used[k - 1] for k in g.K]

        return paper_model(_shuttle(IN_TURN, 3), constraints, fixed).value

    if math.inf in (value(1, 0, 0), value(1, 1, 0)):
        yield "A plan that uses only the first platforms is ruled out. It is the one to keep."
    if min(value(0, 1, 0), value(1, 0, 1)) < math.inf:
        yield "A platform can still set out while the one before it stays at home."


@exercise("4.3")
def _module_for_each_kind(constraints: Any) -> Hints:
    for instance in (_shuttle(IN_TURN[:1], 1), _shuttle(IN_TURN, 1), _shuttle(ABREAST, 2)):
        if not is_near(paper_model(instance, constraints).value, _optimum(instance)):
            yield (
                "It cuts off an optimum. A kind needs a trip only as far as a request is served, "
                "and trips begin at service depots too."
            )

    def freight_without_a_trip(g: Any, v: Any) -> list[Any]:
        begun = (v.y_out(b, m) for b in [*g.origins, *g.service_depots] for m in g.M["freight"])
        return [v.sum(begun) == 0, v.sum(v.x_out(g.pickups[0], k) for k in g.K) == 1]

    cheat = paper_model(_shuttle(ABREAST, 2), constraints, freight_without_a_trip, relaxed=True)
    if cheat.value < math.inf:
        yield "The relaxation can still serve freight in a loop, with no freight trip begun."


@exercise("11.2")
def _bin_packing(as_instance: Any) -> Hints:
    for sizes, capacity, bins in (([6, 6, 6], 10, 3), ([5, 4, 3, 3, 3, 2], 10, 2)):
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
def _open_routes(opened: Any) -> Hints:
    instance = _shuttle([("freight", 7), ("freight", 8)], 1)
    instance = instance.replace(locations=instance.locations[::-1])  # the depot is not the first
    report = solve(opened(instance), "exhaustive").report
    # D, A, B, A, B is 2 + 4 + 4 + 4 km, and the way home 6 more.
    if is_near(report.km, 18):
        yield "The way out is free, not the way home. A matrix goes from its row to its column."
    if not is_near(report.km, 14):
        yield f"A route of 14 km and 6 more to get home now counts as {report.km:g} km."
