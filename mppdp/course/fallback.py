"""As much of gurobipy as the notebooks use, on PuLP and HiGHS. This module stands in for it."""

import re
from collections.abc import Iterable, Mapping
from itertools import count, product
from types import SimpleNamespace
from typing import Any

import pulp

from mppdp.exact.clock import Clock
from mppdp.exact.solvers.base import Var
from mppdp.exact.solvers.through_pulp import HighsModel

GRB = SimpleNamespace(
    BINARY="B", CONTINUOUS="C", MINIMIZE=1, OPTIMAL=2, INFEASIBLE=3, TIME_LIMIT=9, INFINITY=1e100
)
quicksum = pulp.lpSum


class Model:
    """It minimises, and keeps gurobipy's names."""

    def __init__(self, name: str = "") -> None:
        self._model, self._numbers = HighsModel(), count()
        self.Params = SimpleNamespace(TimeLimit=None, MIPGap=1e-4, OutputFlag=0)
        self.Status, self.ObjVal = 1, float("nan")

    @property
    def NumVars(self) -> int:
        return self._model.variables

    @property
    def NumConstrs(self) -> int:
        return self._model.constraints

    def addVar(
        self, lb: float = 0, ub: float | None = None, vtype: str = "C", name: str = ""
    ) -> Var:
        return self._model.addVar(lb, ub, vtype, self._unique(name))

    def addVars(self, *indices: Iterable[Any], name: str = "", **options: Any) -> dict[Any, Var]:
        """A variable for each combination. An option may be a mapping from the keys."""
        made = {}
        for parts in product(*indices):
            flat = tuple(i for part in parts for i in (part if isinstance(part, tuple) else [part]))
            key = flat if len(flat) > 1 else flat[0]
            own = {k: v[key] if isinstance(v, Mapping) else v for k, v in options.items()}
            made[key] = self.addVar(name=name, **own)
        return made

    def addConstr(self, constraint: Var, name: str = "") -> Var:
        return self._model.addConstr(constraint, self._unique(name))

    def addConstrs(self, constraints: Iterable[Var], name: str = "") -> list[Var]:
        return [self.addConstr(constraint, name) for constraint in constraints]

    def setObjective(self, expression: Var, sense: int = 1) -> None:
        if sense != GRB.MINIMIZE:
            raise ValueError("the fallback only minimises; negate the objective")
        self._model.setObjective(expression)

    def update(self) -> None:
        """PuLP has nothing pending."""

    def optimize(self) -> None:
        outcome = self._model.optimize(Clock(self.Params.TimeLimit), self.Params.MIPGap)
        endings = {"proof": GRB.OPTIMAL, "infeasible": GRB.INFEASIBLE}
        self.Status = endings.get(outcome.ending, GRB.TIME_LIMIT)
        self.ObjVal = self._model.objective_value() if outcome.has_solution else float("nan")

    def getAttr(self, name: str, items: Any) -> Any:
        """The values "X" of variables, or the duals "Pi" of constraints, in a dict or a list."""
        read = {"X": self._model.values, "Pi": self._model.duals}[name]
        if isinstance(items, Mapping):
            return dict(zip(items, read(list(items.values())), strict=True))
        return read(list(items))

    def _unique(self, name: str) -> str:
        return re.sub(r"\W", "_", f"{name or 'item'}_{next(self._numbers)}", flags=re.ASCII)
