"""Cuts: how to find violated ones, their rows in the master problem, and their duals in pricing.

They are subset-row cuts (Jepsen et al. 2008): at most one route serves two of any three requests.
Three half routes, each with two of the three, serve them all once and break that rule.

A cut that only counts arcs, such as a capacity cut, needs nothing in pricing, since its dual goes
into the arcs' reduced costs. Separate it here, and give it to a tree node as a `master.Row`, with a
first dual of 0, as branching does. `Tree._add_cuts` decides when cuts are added.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mppdp.engine.compiler import inlined
from mppdp.exact.branch_and_price.arrays import BITS, CUT_WORDS, Query, is_unreachable
from mppdp.exact.branch_and_price.network import Array

Cut = tuple[int, int, int]

MOST_CUTS = CUT_WORDS * BITS  # a label has a bit for each
CUTS_PER_ROUND = 30
LEAST_VIOLATION = 0.05
MOST_PER_REQUEST = 3  # new cuts; more would say much the same


def violated_cuts(served: Array, lambdas: Array, times: Array, most: int) -> list[Cut]:
    """Separation: up to `most` cuts that these λ break. `served` is by request and route."""
    chosen: list[Cut] = []
    uses: Counter[int] = Counter()
    for a, b, c in _all_violated(served, lambdas, times).tolist():
        if len(chosen) < most and max(uses[a], uses[b], uses[c]) < MOST_PER_REQUEST:
            chosen.append((a, b, c))
            uses.update((a, b, c))
    return chosen


def _all_violated(served: Array, lambdas: Array, times: Array) -> Array:
    """The most violated first. Requests close in `times` are preferred: labels soon forget them."""
    is_fractional = (lambdas > 1e-6) & (lambdas < 1 - 1e-6)
    served = served[:, is_fractional]
    lambdas = lambdas[is_fractional]
    pairs = (served * lambdas) @ served.T
    apart = np.abs(times[:, None] - times) / max(np.ptp(times), 1)
    scores = []
    cuts = []
    for i in range(len(served)):
        triples = (served * (served[i] * lambdas)) @ served.T
        violation = np.round(pairs[i, :, None] + pairs[i] + pairs - 2 * triples - 1, 6)
        j, k = np.nonzero(np.triu(violation > LEAST_VIOLATION, 1))
        is_in_order = j > i
        j = j[is_in_order]
        k = k[is_in_order]
        scores.append(violation[j, k] - 0.2 * (apart[i, j] + apart[i, k] + apart[j, k]))
        cuts.append(np.column_stack([np.full(len(j), i), j, k]))
    return np.concatenate(cuts)[(-np.concatenate(scores)).argsort(kind="stable")]


def cut_members(cuts: Sequence[Cut]) -> Array:
    """By cut: its three requests."""
    return np.array(cuts, dtype=np.int64).reshape(-1, 3)


def cut_coefficients(cuts: Sequence[Cut], served: Array) -> Array:
    """By cut and route: whether the route serves two of the three. Each row's limit is 1."""
    return served[cut_members(cuts)].sum(axis=1) >= 2


def cuts_by_request(cuts: Sequence[Cut], n: int) -> Array:
    """By request: the set of cuts that it is in."""
    sets = np.zeros((n, CUT_WORDS), dtype=np.int64)
    for number, cut in enumerate(cut_members(cuts)):
        sets[cut, number // BITS] |= 1 << number % BITS
    return sets


@inlined
def cut_duals_paid(query: Query, sets: Array, number: int, request: int) -> float:
    """In extension: the duals of the cuts of whose three requests this is the route's second."""
    paid = 0.0
    for word in range(CUT_WORDS):
        second = sets[number, word] & query.cuts_with[request, word]
        sets[number, word] ^= query.cuts_with[request, word]
        cut = word * BITS
        while second:
            paid += query.cut_duals[cut] * (second & 1)
            second >>= 1
            cut += 1
    return paid


@inlined
def cut_duals_ahead(query: Query, sets: Array, first: int, second: int, margin: float) -> float:
    """In dominance: the duals that the first label may have to pay where the second does not.

    It stops adding once they exceed the `margin`.
    """
    ahead = 0.0
    for word in range(CUT_WORDS):
        odd = sets[first, word] & ~sets[second, word]
        cut = word * BITS
        while odd and ahead <= margin:
            if odd & 1:
                is_over = True
                for member in range(3):
                    is_over &= is_unreachable(sets, second, query.cut_members[cut, member])
                ahead += 0.0 if is_over else query.cut_duals[cut]
            odd >>= 1
            cut += 1
    return ahead
