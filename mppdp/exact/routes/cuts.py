"""Subset-row cuts (Jepsen et al. 2008): at most one route serves two of any three requests.

Three half routes, each with two of the three, serve them all once and break that rule.
"""

from collections import Counter

import numpy as np

from mppdp.exact.routes.nodes import Array

Cut = tuple[int, int, int]

LEAST_VIOLATION = 0.05
MOST_PER_REQUEST = 3  # new cuts; more would say much the same


def violated_cuts(served: Array, shares: Array, times: Array, most: int) -> list[Cut]:
    """Up to `most` cuts that these shares of routes break. `served` is by request and route.

    Three requests that are close in `times` are preferred: labels soon forget such a cut.
    """
    is_split = (shares > 1e-6) & (shares < 1 - 1e-6)
    served, shares = served[:, is_split], shares[is_split]
    pairs, n = (served * shares) @ served.T, len(served)
    apart = np.abs(times[:, None] - times) / max(np.ptp(times), 1)
    scores, cuts = [], []
    for i in range(n):
        triples = (served * (served[i] * shares)) @ served.T
        excess = np.round(pairs[i, :, None] + pairs[i] + pairs - 2 * triples - 1, 6)
        j, k = np.nonzero(np.triu(excess > LEAST_VIOLATION, 1))
        j, k = j[j > i], k[j > i]
        scores.append(excess[j, k] - 0.2 * (apart[i, j] + apart[i, k] + apart[j, k]))
        cuts.append(np.column_stack([np.full(len(j), i), j, k]))
    chosen: list[Cut] = []
    uses: Counter[int] = Counter()
    for a, b, c in np.concatenate(cuts)[(-np.concatenate(scores)).argsort(kind="stable")].tolist():
        if len(chosen) < most and max(uses[a], uses[b], uses[c]) < MOST_PER_REQUEST:
            chosen.append((a, b, c))
            uses.update((a, b, c))
    return chosen
