"""The paper's six destroy operators. Each returns a feasible copy with less in it."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from mppdp.alns.plan import Amounts, Numbers, Plan
from mppdp.alns.settings import Settings


def random_removal(plan: Plan, rng: Generator) -> Plan:
    """Remove requests at random."""
    return plan.without(rng.permutation(plan.served)[: requests_to_remove(plan, rng)].tolist())


def module_removal(plan: Plan, rng: Generator) -> Plan:
    """Remove whole trips at random: each frees a module, and a swap or a platform."""
    trips = plan.trips
    chosen = rng.permutation(len(trips))[: removal_size(len(trips), len(trips), plan.settings, rng)]
    return plan.without(request for i in chosen for request in trips[i].requests)


def platform_removal(plan: Plan, rng: Generator) -> Plan:
    """Remove everything that one platform, drawn at random, does."""
    routes = plan.routes
    return plan.without(plan.requests_on(rng.choice(routes)).tolist() if len(routes) else [])


def service_depot_removal(plan: Plan, rng: Generator) -> Plan:
    """Remove swaps at random. The kind changes at a swap, so the shorter trip there goes too."""
    swaps = [(a.requests, b.requests) for a, b in pairwise(plan.trips) if a.route == b.route]
    chosen = rng.permutation(len(swaps))[: removal_size(len(swaps), len(swaps), plan.settings, rng)]
    return plan.without(request for i in chosen for request in min(swaps[i], key=len))


def shaw_removal(plan: Plan, rng: Generator) -> Plan:
    """Remove requests that are alike (Shaw 1997), as those are the easiest to trade places."""
    size, left = requests_to_remove(plan, rng), plan.served
    if size == 0:
        return plan.copy()
    related = relatedness(plan)
    removed = [int(rng.choice(left))]
    while len(removed) < size:
        left = left[left != removed[-1]]
        scores = related(removed[int(rng.random() * len(removed))])[left]
        removed.append(pick_low(left, scores, plan.settings.shaw_greed, rng))
    return plan.without(removed)


def worst_removal(plan: Plan, rng: Generator) -> Plan:
    """Remove the requests that add most to the cost, pricing the rest again after each."""
    plan = plan.copy()
    for _ in range(requests_to_remove(plan, rng)):
        if len(served := plan.served):
            plan.remove([pick_low(served, -plan.savings(), plan.settings.worst_greed, rng)])
    return plan


def removal_size(present: int, total: int, settings: Settings, rng: Generator) -> int:
    """Eq. 54: uniform on {ι, ..., min(present, ⌈ξ · total⌉)}, or the upper end if below ι."""
    share = math.ceil(round(settings.removal_share * total, 9))  # 0.28 · 25 must not come to 8
    most = min(present, share, settings.max_removed)
    return int(rng.integers(min(settings.min_removed, most), most + 1))


def requests_to_remove(plan: Plan, rng: Generator) -> int:
    """Eq. 54, counted in requests."""
    return removal_size(len(plan.served), len(plan.instance.requests), plan.settings, rng)


def pick_low(items: Numbers, scores: Amounts, greed: float, rng: Generator) -> int:
    """The item at rank ⌊yᵖ · count⌋ from the lowest score, y uniform (Ropke & Pisinger 2006)."""
    rank = int(rng.random() ** greed * len(items))
    return int(items[scores.argsort(kind="stable")[rank]])


def relatedness(plan: Plan) -> Callable[[int], Amounts]:
    """Eq. 53, from one request i to every request j; lower is more alike.

    R = φ (w[aᵢ, aⱼ] + w[bᵢ, bⱼ]) + χ (|s[aᵢ] - s[aⱼ]| + |s[bᵢ] - s[bⱼ]|) + ψ |qᵢ - qⱼ|

    for pickups a and drop-offs b. Distance w, time s and quantity q are scaled to at most 1,
    as the borrowed values of φ, χ and ψ presume.
    """
    settings, sites, n = plan.settings, plan.data.sites, plan.data.n
    w, (a, b) = plan.instance.km, sites["place"][: 2 * n].astype(int).reshape(2, n)
    (s_a, s_b), q = (s := plan.service_times()), sites["quantity"][:n]
    longest = plan.data.longest_km or 1
    phi = settings.shaw_distance / longest
    chi = settings.shaw_time / (np.nanmax(s) - np.nanmin(s) or 1)
    psi = settings.shaw_load / (q.max() or 1)

    def to_all(i: int) -> Amounts:
        # Where there is no way, the longest leg stands in.
        distance = np.minimum(w[a[i]].take(a), longest) + np.minimum(w[b[i]].take(b), longest)
        time = abs(s_a[i] - s_a) + abs(s_b[i] - s_b)
        scores: Amounts = phi * distance + chi * time + psi * abs(q[i] - q)
        return scores

    return to_all
