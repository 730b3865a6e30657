"""A node of the branch-and-bound tree."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mppdp.exact.routes.box import Box
from mppdp.exact.routes.cuts import Cut
from mppdp.exact.routes.master import Column
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.rules import Row

LEGS = "legs"  # the name of a row that tells one leg or time of day from another


class Region(NamedTuple):
    """A part of a branch's `bounds`."""

    unserved: slice
    platforms: slice


@dataclass
class Branch:
    """A part of the search: the plans that keep these rows."""

    rows: list[Row]
    bounds: Array  # by number of unserved requests, and of platforms: no such plan costs less
    duals: Array  # the best so far, for each request and row
    columns: list[Column]
    cuts: list[Cut] = field(default_factory=list)
    shares: Array = field(default_factory=lambda: np.zeros(0))  # each column's λ in the last LP
    unserved: float = 0  # in the last LP
    extras: Array = field(default_factory=lambda: np.zeros(0))  # their values there
    cut_duals: Array = field(default_factory=lambda: np.zeros(0))
    box: Box | None = None  # while its column generation is paused

    @property
    def bound(self) -> float:
        """No plan of this branch costs less."""
        return float(self.bounds.min())

    def region(self, enough: float) -> Region | None:
        """The numbers that a plan cheaper than `enough` can have; None if there is no such plan."""
        unserved, platforms = np.nonzero(self.bounds < enough)
        if not len(unserved):
            return None
        return Region(*(slice(int(x.min()), int(x.max()) + 1) for x in (unserved, platforms)))

    def barred(self, arcs: int) -> Array:
        """The arcs that a row rules out. Single legs are left to the duals: were one barred, a
        route could no longer skip a drop-off, and far fewer labels would dominate."""
        barred = np.zeros(arcs, dtype=bool)
        for row in self.rows:
            if row.limit < 1 and row.name != LEGS and not row.extras:
                barred |= row.arcs > 0
        return barred
