"""The paper's 54 scenarios, and the side studies that go past it.

Every run belongs to a `part`:

    main         three patterns × three kinds of window × 0 to 5 service depots
    control      the best conventional plan searched further, still without service depots
    fleet-first  the hierarchical objective
    sample       other draws of the demand
    sensitivity  one assumed value changed
"""

import dataclasses
from collections.abc import Iterator
from itertools import product

from mppdp.experiments.demand import PATTERNS, generate, prices_at
from mppdp.experiments.journal import Key, Record, name_of
from mppdp.experiments.protocol import Protocol, changed
from mppdp.experiments.records import Job, solution_of
from mppdp.experiments.runner import Runner
from mppdp.problem.checker import check
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Costs
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution
from mppdp.solving import solve

SECTIONS = ("scenarios", "paper", "default")
QUICK = {
    "scenarios": {"requests": 40, "runs": 1},
    "paper": {"min_iterations": 400, "max_iterations": 400},
    "default": {"min_iterations": 1_500, "max_iterations": 1_500},
}
SAMPLE = "the 54 scenarios with 40 requests, one short run of each preset, and no side studies"

WINDOWS = ("none", "peak", "tight")
VARIED = ("capacity", "range_km", "speed_kmh", "swap_min")
FIRST = 1_000  # how much more the fleet counts than the driving, once the fleet comes first


def instance_of(protocol: Protocol, key: Key) -> Instance:
    """A scenario. Its demand is the same whatever the windows and service depots."""
    own = protocol["scenarios"]
    if key["varied"]:
        protocol = _with(protocol, key["varied"], key["value"])
    sizes = own["requests"], own["depots"], key["service_depots"]
    return generate(protocol, key["pattern"], key["windows"], *sizes, [own["seed"], key["sample"]])


def _with(protocol: Protocol, name: str, value: float) -> Protocol:
    """One value changed, and the prices that the paper derives from it changed in proportion."""
    usual, factors = protocol["model"][name], {}
    if name == "capacity":
        factors = {price: new / prices_at(usual)[price] for price, new in prices_at(value).items()}
    elif name == "swap_min" and usual:
        factors = {"module_change": value / usual}
    costs = {price: protocol["costs"][price] * factor for price, factor in factors.items()}
    return changed(protocol, model={name: value}, costs=costs)


def work(protocol: Protocol, key: Key, start: Solution | None) -> Result:
    """One run, which ends by Eq. 52."""
    instance, preset = instance_of(protocol, key), key["preset"]
    options = {"preset": preset, "settings": protocol[preset], "seed": key["seed"]}
    if key["part"] != "fleet-first":
        return solve(instance, initial=start, progress=False, **options)
    # First the fleet alone is priced. Then the routes are, at weights that keep that fleet.
    c = instance.costs
    alone = Costs(c.platform, c.module, 0, 0, 0, c.unserved)
    weighted = {price: FIRST * getattr(c, price) for price in ("platform", "module", "unserved")}
    fleet = solve(instance.replace(costs=alone), initial=start, progress=False, **options)
    second = instance.replace(costs=dataclasses.replace(c, **weighted))
    routes = solve(second, initial=fleet.solution, progress=False, **options)
    report, runtime = check(instance, routes.solution), fleet.runtime + routes.runtime
    return dataclasses.replace(routes, report=report, runtime=runtime)


def carry_out(
    protocol: Protocol, runner: Runner, quick: bool, presets: tuple[str, ...], side: bool = True
) -> None:
    """The conventional runs first, since the others start from the best of them."""
    keys = [key for p in presets for key in _keys(protocol["scenarios"], p, side and not quick)]
    runner.expect(len(keys))
    cold = [key for key in keys if key["service_depots"] == 0 and key["part"] != "control"]
    best: dict[str, Record] = {}
    for record in runner.run(Job(work, protocol, key) for key in cold):
        if record["key"]["part"] != "fleet-first":
            rival = best.setdefault(_demand(record["key"]), record)
            if record["figures"]["objective"] < rival["figures"]["objective"]:
                best[_demand(record["key"])] = record
    # The best of an incomplete set would make the results depend on which run had failed.
    for key in cold:
        if name_of(key) in runner.failures and key["part"] != "fleet-first":
            best.pop(_demand(key), None)
    warm = [Job(work, protocol, key) for key in keys if key not in cold]
    for job in warm:
        if _demand(job.key) not in best:
            runner.fail(job, "a conventional run that it starts from failed")
    runner.run(
        job._replace(start=solution_of(best[_demand(job.key)]))
        for job in warm
        if _demand(job.key) in best
    )


def _demand(key: Key) -> str:
    return name_of({k: v for k, v in key.items() if k not in ("part", "service_depots", "seed")})


def _keys(own: Key, preset: str, side: bool) -> Iterator[Key]:
    def runs(
        part: str, windows: tuple[str, ...], depots: tuple[int, ...], each: int, **more: object
    ) -> Iterator[Key]:
        names = "pattern", "windows", "service_depots", "seed"
        for values in product(PATTERNS, windows, depots, range(each)):
            usual = {"part": part, "preset": preset, "sample": 0, "varied": "", "value": None}
            yield usual | more | dict(zip(names, values, strict=True))

    yield from runs("main", WINDOWS, tuple(range(6)), own["runs"])
    if side:
        pair, few = (0, own["side_service_depots"]), own["side_runs"]
        yield from runs("control", WINDOWS, (0,), own["runs"])
        yield from runs("fleet-first", WINDOWS, pair, few)
        for sample in range(1, own["samples"] + 1):
            yield from runs("sample", ("tight",), pair, few, sample=sample)
        # The paper preset's noise would drown what a changed value does.
        for name in VARIED if preset == "default" else ():
            for value in own[name]:
                yield from runs("sensitivity", ("tight",), pair, few, varied=name, value=value)
