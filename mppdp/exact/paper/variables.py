"""The paper's decision variables, with the sums that its equations keep taking."""

from collections.abc import Callable, Collection

from mppdp.exact.paper.graph import Graph
from mppdp.exact.solvers.base import BINARY, Model, Var


class Variables:
    """Eqs. 45-49. Eqs. 23, 24, 26, 27 and 29 limit single variables, so they are bounds here.

    x[i, j, k]  platform k drives from node i to node j
    y[i, j, m]  module m does; only modules of the arc's kind get a variable (Eqs. 10 and 11)
    e[k, u]     platform k uses u modules
    s[i, k]     the time at which platform k starts its service at node i
    c[i]        the load on leaving node i
    """

    def __init__(self, model: Model, g: Graph, repairs: Collection[str], check: Callable[[], None]):
        self.g, self.sum, self.repairs = g, model.quicksum, repairs

        def new(letter: str, *index: int, **options: Var) -> Var:
            check()
            return model.addVar(name="_".join(map(str, (letter, *index))), **options)

        self.x = {(i, j, k): new("x", i, j, k, vtype=BINARY) for i, j in g.arcs for k in g.K}
        self.y = {
            (i, j, m): new("y", i, j, m, vtype=BINARY)
            for i, j in g.arcs
            for m in g.M[g.kind_of(i, j)]
        }
        self.U = range(1, len(g.service_depots) + len(g.instance.depots) + 1)
        self.e = {(k, u): new("e", k, u, vtype=BINARY) for k in g.K for u in self.U}
        self.s = {(i, k): new("s", i, k, lb=g.a[i], ub=g.b[i]) for i in g.N for k in g.K}
        self.c = {i: new("c", i, ub=g.gamma.get(i, 0)) for i in g.N if i not in g.destinations}
        self.new = new

    def driven(self, i: int, j: int) -> Var:
        """Σₖ x[i, j, k]: 1 if any platform drives the arc."""
        return self.sum(self.x[i, j, k] for k in self.g.K)

    def x_out(self, i: int, k: int) -> Var:
        """Σⱼ x[i, j, k]: 1 if platform k leaves node i."""
        return self.sum(self.x[i, j, k] for j in self.g.after[i])

    def x_in(self, i: int, k: int) -> Var:
        """Σⱼ x[j, i, k]: 1 if platform k enters node i."""
        return self.sum(self.x[j, i, k] for j in self.g.before[i])

    def y_out(self, i: int, m: int) -> Var:
        """Σⱼ y[i, j, m]: 1 if module m leaves node i."""
        return self.sum(self.y[i, j, m] for j in self.g.after[i] if (i, j, m) in self.y)

    def y_in(self, i: int, m: int) -> Var:
        """Σⱼ y[j, i, m]: 1 if module m enters node i."""
        return self.sum(self.y[j, i, m] for j in self.g.before[i] if (j, i, m) in self.y)
