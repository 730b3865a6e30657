"""Fleet minimisation: saving a platform or a swap, which annealing alone seldom manages.

An attempt takes a route or a trip away, and forbids the fixed cost to rise to where it was. So a
platform may be traded for up to two swaps. The search then has to find room for the requests that
were left out. Each pays a small penalty in place of the real one, and that grows for as long as it
stays out, until it pushes easier requests aside. These are the counters of guided ejection search
(Nagata & Kobayashi 2010) and the absence counters of Christiaens & Vanden Berghe (2020).
"""

from collections.abc import Callable, Iterator

from mppdp.alns.default.targets import Groups, targets_in, without
from mppdp.alns.default.walk import CENT, Terms, Walk, light_weight, step_cost, unit_cost
from mppdp.alns.plan import Plan

ENDS = 0.7  # as a share of the run
STALL = 0.2  # the share of the run that an attempt may take to place its last request
SMALL, SMALL_STALL = 40, 0.02  # with so few requests, an attempt succeeds soon or never
NEAR = 2  # with no more requests than this left out, an attempt has come near
CROWD = 3  # with this many more left out than at best, the penalties are too low
KEPT = 0.9  # of what the penalties have grown by, from one attempt to the next
STRINGS = 3, 5  # how many at most, and how long: many small steps place a request soonest
# In unit costs:
PENALTY, GROWTH, CROWD_GROWTH, TEMPERATURE = 6.0, 0.08, 1.5, 0.3


def attempts(walk: Walk, progress: Callable[[], float]) -> Iterator[Terms]:
    """One attempt after another, each from the plan with the lowest step cost so far."""
    base, patience = walk.best, walk.preset.settings.squeeze_share
    unit, last_gain, turn, came_near = unit_cost(base), progress(), 0, False
    stall = SMALL_STALL if base.data.n <= SMALL else STALL
    walk.penalties[:] = PENALTY * unit
    while targets := targets_in(base):
        terms = begin(walk, base, targets[turn % len(targets)], unit)
        fewest, advanced = len(walk.left_out), progress()
        while step_cost(walk.best) >= terms.goal:
            missing = max(fewest - len(base.unserved), 1)
            came_near |= missing <= NEAR
            if progress() > min(last_gain + patience / (1 if came_near else 3), ENDS):
                return
            if progress() > advanced + stall / missing:
                turn += 1
                break
            yield terms
            if len(walk.left_out) < fewest:
                fewest, advanced = len(walk.left_out), progress()
            elif len(walk.left_out) > fewest + CROWD:
                walk.penalties[:] += CROWD_GROWTH * unit
        else:
            base, last_gain, came_near = walk.best, progress(), False


def begin(walk: Walk, base: Plan, groups: Groups, unit: float) -> Terms:
    """Go to the base plan without one of these groups, most often a small one."""
    group = sorted(groups, key=len)[int(walk.rng.random() ** 3 * len(groups))]
    most_fixed = base.fixed_cost + (-CENT if group else CENT)
    if len(base.unserved) and walk.rng.random() < 0.5:  # spend a penalty on the fleet instead
        most_fixed = base.fixed_cost + base.instance.costs.unserved - CENT
    walk.penalties[:] = KEPT * walk.penalties + (1 - KEPT) * PENALTY * unit
    walk.go_to(without(base, group))
    return Terms(
        "squeeze",
        TEMPERATURE * unit,
        fixed_weight=light_weight(base),
        most_fixed=most_fixed,
        growth=GROWTH * unit,
        goal=step_cost(base) - CENT,
        strings=STRINGS,
    )
