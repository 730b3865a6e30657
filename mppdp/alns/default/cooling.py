"""The order of the stops: simulated annealing from the best plan, and a quench at the end."""

import math
from collections.abc import Callable, Iterator

from mppdp.alns.acceptance import scale_of, temperature
from mppdp.alns.default.loosen import LoosePenalties, is_worth_loosening
from mppdp.alns.default.recombine import RoutePool, is_worth_recombining
from mppdp.alns.default.walk import Terms, Walk
from mppdp.alns.stopping import Budget

# In iterations for each request:
AMPLE = 300  # with fewer, a cooling could not recover from its hottest start
LONGEST = 700  # two coolings of this length find more than one of twice the length
QUENCH_SHARE = 0.08  # of what is left of the run, where penalties are not loose

Progress = Callable[[], float]


def to_the_end(
    walk: Walk, progress: Progress, iterations: float, budget: Budget
) -> Iterator[Terms]:
    """Spend the rest of the run, which is about this many iterations."""
    best, settings = walk.best, walk.preset.settings
    each = iterations / max(len(best.served), 1)
    scale = scale_of(best.running_cost, len(best.served), settings)
    skipped = min(max(0.3 * math.log10(AMPLE / max(each, 1)), 0), 0.8)
    is_loose = settings.loose_share > 0 and is_worth_loosening(best)
    pool = RoutePool(best) if settings.recombinations and is_worth_recombining(best) else None

    def heat(cooled: float) -> float:
        return temperature(skipped + (1 - skipped) * cooled, scale, settings)

    began, coolings = progress(), max(round(each / LONGEST), 1)
    length = (settings.loose_share if is_loose else 1 - QUENCH_SHARE) * max(1 - began, 0)
    due = [
        began + length * (1 - 0.4 * i / settings.recombinations)
        for i in range(settings.recombinations)
    ]
    for number in range(1, coolings + 1):
        _restart(walk)
        loose = LoosePenalties(walk) if is_loose else None
        for cooled in _shares(progress, began + length * number / coolings):
            yield loose.terms(heat(cooled), cooled) if loose else Terms("anneal", heat(cooled))
            if pool:
                pool.note(walk.current)
                if due and progress() >= due[-1]:
                    due.pop()
                    pool.note(walk.best)
                    if (better := pool.recombined(walk.best, budget.share(0.04))) is not walk.best:
                        walk.go_to(better)
    _restart(walk)
    for cooled in _shares(progress, 1):
        yield Terms("anneal", heat(1) * settings.quench**cooled)
    while True:  # until Eq. 52 is met
        yield Terms("anneal", heat(1) * settings.quench)


def _restart(walk: Walk) -> None:
    walk.penalties[:] = walk.data.unserved
    walk.go_to(walk.best)


def _shares(progress: Progress, end: float) -> Iterator[float]:
    """How much of the way from now to `end` is behind us, until all of it is."""
    began = progress()
    while (now := progress()) < end:
        yield (now - began) / (end - began)
