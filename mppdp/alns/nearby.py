"""The default preset's destroy operators, which work round one place and time of day."""

from numpy.random import Generator

from mppdp.alns.plan import Plan

NEAR_UNSERVED = 0.8
EJ = 0


def string_removal(plan: Plan, rng: Generator) -> Plan:
    """Cut strings of consecutive stops from routes that pass near each other.

    That frees time in one piece, where scattered removals free only crumbs. Half the strings
    spare some stops in their middle (Christiaens & Vanden Berghe 2020).
    """
    plan, settings = plan.copy(), plan.settings
    if not plan.instance.requests:
        return plan
    if EJ and len(u := plan.unserved) and rng.random() < EJ:
        plan.eject_for(u[int(rng.random() * len(u))], seed=int(rng.random() * 2**30))
        return plan
    # One call for all the random numbers takes a tenth of the time of a call for each.
    draw = iter(rng.random(8 + 3 * settings.max_strings).tolist()).__next__
    strings = []
    for _ in range(1 + int(draw() * settings.max_strings)):
        others = int(draw() * settings.max_string_length)
        before = int(draw() * (others + 1))
        strings.append((before, others - before, max(int(draw() * 20) - 10, 0)))
    # Room is most use near a request that has none.
    unserved = plan.unserved if draw() < NEAR_UNSERVED else ()
    centres = unserved if len(unserved) else range(len(plan.instance.requests))
    request = centres[int(draw() * len(centres))]
    plan.remove_strings(request, draw() < 0.5, strings, by_time=draw() < 0.5, spread=draw() < 0.8)
    return plan


def tail_exchange(plan: Plan, rng: Generator) -> Plan:
    """Let two platforms trade the rest of their days, and remove whoever is aboard just then.

    Moving so many requests one at a time would pass through plans that are far too dear.
    """
    plan = plan.copy()
    if n := len(plan.instance.requests):
        request, rider_min, also_cut = rng.random(3).tolist()
        plan.exchange_tails(int(request * n), rider_min=10 * rider_min)
        if also_cut < 0.5:
            plan.remove_strings(int(request * n), True, [(1, 2, 0)] * 2, by_time=True, spread=True)
    return plan
