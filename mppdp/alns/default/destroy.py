"""The default preset's destroy operators, which work round one place and time of day."""

from numpy.random import Generator

from mppdp.alns.plan import Plan


def string_removal(plan: Plan, rng: Generator) -> Plan:
    """Cut strings of consecutive stops from routes that pass near each other.

    That frees time in one piece, where scattered removals free only crumbs. Half the strings
    spare some stops in their middle (Christiaens & Vanden Berghe 2020).
    """
    plan, settings = plan.copy(), plan.settings
    if not plan.instance.requests:
        return plan
    # One call for all the random numbers takes a tenth of the time of a call for each.
    draw = iter(rng.random(8 + 3 * settings.max_strings).tolist()).__next__
    strings = []
    for _ in range(1 + int(draw() * settings.max_strings)):
        others = int(draw() * settings.max_string_length)
        before = int(draw() * (others + 1))
        strings.append((before, others - before, max(int(draw() * 20) - 10, 0)))
    # Room is most use near a request that has none.
    unserved = plan.unserved if draw() < 0.8 else ()
    centres = unserved if len(unserved) else range(len(plan.instance.requests))
    request = centres[int(draw() * len(centres))]
    plan.remove_strings(request, draw() < 0.5, strings, by_time=draw() < 0.5, spread=draw() < 0.8)
    return plan


def ejection(plan: Plan, rng: Generator) -> Plan:
    """Give an unserved request the place of the one that is cheapest to leave out instead.

    That one may fit elsewhere, or push out a third (Nagata & Kobayashi 2010). Where all are
    served, it removes strings.
    """
    if not len(unserved := plan.unserved):
        return string_removal(plan, rng)
    plan, (which, seed) = plan.copy(), rng.random(2).tolist()
    plan.eject_for(unserved[int(which * len(unserved))], seed=int(seed * 2**30))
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


def depot_move(plan: Plan, rng: Generator) -> Plan:
    """Move a swap or a route's base elsewhere, and remove the requests next to it.

    The best place depends on the order of the stops, and the best order on the place. Choosing
    each in turn stalls. The same goes for a route's type, which this changes too in a mixed fleet.
    Where there is nothing to choose, it removes strings.
    """
    instance = plan.instance
    choices = instance.depots, instance.service_depots, instance.fleet.types
    if max(map(len, choices)) < 2 or not instance.requests:
        return string_removal(plan, rng)
    plan, (request, choice, reach) = plan.copy(), rng.random(3).tolist()
    plan.move_depot(int(request * len(instance.requests)), int(choice * 2**30), 1 + int(4 * reach))
    return plan
