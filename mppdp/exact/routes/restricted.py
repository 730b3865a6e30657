"""The restricted master problem: the linear program over the routes that a branch has at hand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mppdp.exact.clock import Clock
from mppdp.exact.routes.box import Box
from mppdp.exact.routes.branch import Branch, Region
from mppdp.exact.routes.labelling import Found
from mppdp.exact.routes.master import Column, Master
from mppdp.exact.routes.nodes import Array
from mppdp.exact.solvers.base import Model

FEWEST_COLUMNS, MOST_COLUMNS = 500, 1_000  # that are kept; so many fit Gurobi's restricted licence
ZERO = 1e-6


class Duals(NamedTuple):
    """What one linear program says."""

    rows: Array
    fleet: float  # on each route
    pressed: Array  # by radius of the box: whether the dual would go beyond it


class RestrictedMaster:
    """It keeps the branch's columns and their shares up to date."""

    def __init__(self, master: Master, branch: Branch, solver: Model, clock: Clock) -> None:
        barred = branch.barred(len(master.network.arcs))
        branch.columns = [c for c in branch.columns if not barred[list(c.arcs)].any()]
        self.master = master
        self.branch = branch
        self.solver = solver
        self.clock = clock
        self.used = master.coefficients([column.arcs for column in branch.columns])
        self.basis: Array = None
        self.size = 0, 0

    def solve(self, box: Box, region: Region) -> Duals:
        """Each row's lowest dual is moved into the costs, and it may be broken at its highest.

        The variables are those breaks, then whether each request is unserved, any extras, and λ.
        """
        branch, limits, n = self.branch, self.master.limits, self.master.network.n
        boxed, rows = len(branch.duals), len(limits)
        low, breaking = box.sides()
        used = np.hstack([np.eye(rows, n), self.master.extra_counts, self.used])
        costs: list[Array] = [
            np.zeros(n),
            self.master.extra_costs,
            [column.cost for column in branch.columns],
        ]
        is_unserved, _, is_route = np.repeat(np.eye(3), list(map(len, costs)), axis=1)
        totals = np.array([-is_route, is_route, -is_unserved, is_unserved])
        ranges = [x for part in region[::-1] for x in (-part.start, part.stop - 1)]
        slacks = -np.eye(rows + len(totals))[:, [*range(boxed), rows]]
        matrix = np.hstack([slacks, np.vstack([used, totals])])
        self.size = max(self.size, matrix.shape[::-1])
        program = (
            np.append(breaking, np.concatenate(costs) + low @ used),
            matrix,
            np.append(limits, ranges),
        )
        values, signed, self.basis = self.solver.solve_lp(*program, self.clock, self.basis)
        above, (broken, shares) = np.maximum(-signed, 0), np.split(values, [boxed + 1])
        unserved, branch.extras, branch.shares = np.split(shares, [n, n + len(costs[1])])
        branch.unserved = unserved.sum()
        branch.cut_duals = above[boxed:rows]
        is_too_dear = (limits - used @ shares > ZERO)[:boxed] & (low[:boxed] > box.lowest)
        pressed = (broken > ZERO) | np.append(is_too_dear, False)
        return Duals(low + above[:rows], float(above[rows + 1] - above[rows]), pressed)

    def new_columns(self, found: Sequence[Found], duals: Duals) -> list[Column]:
        """The routes that would help, with the duals taken off their prices again."""
        present = {column.arcs for column in self.branch.columns}
        new = [route for route in found if route.price < -ZERO and route.arcs not in present]
        paid = duals.rows @ self.master.coefficients([route.arcs for route in new]) + duals.fleet
        return [Column(r.arcs, r.price - own) for r, own in zip(new, paid.tolist(), strict=True)]

    def renew(self, new: list[Column], duals: Duals) -> None:
        """Take new columns in, in place of those with the highest reduced cost."""
        branch = self.branch
        room = min(max(FEWEST_COLUMNS, 4 * len(self.used)), MOST_COLUMNS) - len(new)
        others, is_basic = np.split(self.basis, [len(self.basis) - len(branch.columns)])
        reduced_costs = [column.cost for column in branch.columns] + duals.rows @ self.used
        kept = np.sort(np.where(is_basic, -np.inf, reduced_costs).argsort(kind="stable")[:room])
        branch.columns = [branch.columns[i] for i in kept] + new
        self.used = np.hstack([self.used[:, kept], self.master.coefficients([c.arcs for c in new])])
        self.basis = np.concatenate([others, is_basic[kept], np.zeros(len(new), dtype=bool)])
