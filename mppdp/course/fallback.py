"""As much of gurobipy as the notebooks use, on PuLP and HiGHS. This module stands in for it.

Whatever it accepts, it answers as gurobipy would. The rest it refuses by name.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count, product
from types import SimpleNamespace
from typing import Any

from mppdp.course.tupledict import TupleDict
from mppdp.exact.clock import Clock
from mppdp.exact.solvers.base import Var
from mppdp.exact.solvers.expressions import quicksum
from mppdp.exact.solvers.through_pulp import HighsModel

GRB = SimpleNamespace(
    BINARY="B",
    CONTINUOUS="C",
    INTEGER="I",
    MINIMIZE=1,
    MAXIMIZE=-1,
    OPTIMAL=2,
    INFEASIBLE=3,
    INF_OR_UNBD=4,
    UNBOUNDED=5,
    TIME_LIMIT=9,
    INFINITY=1e100,
)
STATUSES = {"proof": GRB.OPTIMAL, "infeasible": GRB.INFEASIBLE, "unbounded": GRB.UNBOUNDED}


@dataclass(slots=True)
class Parameters:
    """Setting any other raises an error, so that none is ignored."""

    TimeLimit: float = math.inf
    MIPGap: float = 1e-4
    OutputFlag: int = 0


class Model:
    """It keeps gurobipy's names."""

    __slots__ = ("Params", "Status", "_model", "_numbers", "_sense")

    def __init__(self, name: str = "") -> None:
        self._model = HighsModel()
        self._numbers = count()
        self._model.build_seconds = 0  # gurobipy's time limit is for the solve alone
        self.Params = Parameters()
        self.Status = 1
        self.setObjective(0, GRB.MINIMIZE)

    @property
    def NumVars(self) -> int:
        return self._model.variables

    @property
    def NumConstrs(self) -> int:
        return self._model.constraints

    @property
    def ObjVal(self) -> float:
        self._model.require_solution("ObjVal")
        return self._sense * self._model.objective_value()

    def addVar(
        self, lb: float = 0, ub: float = math.inf, *, vtype: str = "C", name: str = ""
    ) -> Var:
        if vtype not in (GRB.BINARY, GRB.CONTINUOUS, GRB.INTEGER):
            raise NotImplementedError(f"the stand-in for gurobipy has no vtype {vtype!r}")
        return self._model.addVar(lb, ub, vtype, self._unique(name))

    def addVars(self, *indices: int | Iterable[Any], name: str = "", **options: Any) -> TupleDict:
        """A variable for each combination. An option may be a mapping from the keys."""
        made = TupleDict({}, quicksum)
        for parts in product(*(range(i) if isinstance(i, int) else i for i in indices)):
            flat = tuple(i for part in parts for i in (part if isinstance(part, tuple) else [part]))
            key = flat if len(flat) > 1 else flat[0]
            own = {k: v[key] if isinstance(v, Mapping) else v for k, v in options.items()}
            made[key] = self.addVar(name=name, **own)
        return made

    def addConstr(self, constraint: Var, name: str = "") -> Var:
        if isinstance(constraint, bool):  # as `sum([]) >= 1` gives
            constraint = quicksum([]) >= int(not constraint)
        return self._model.addConstr(constraint, self._unique(name))

    def addConstrs(self, constraints: Iterable[Var], name: str = "") -> list[Var]:
        return [self.addConstr(constraint, name) for constraint in constraints]

    def setObjective(self, expression: Var, sense: int | None = None) -> None:
        self._sense: int = sense or self._sense
        self._model.setObjective(self._sense * expression)

    def update(self) -> None:
        """PuLP has nothing pending."""

    def optimize(self) -> None:
        outcome = self._model.optimize(Clock(self.Params.TimeLimit), self.Params.MIPGap)
        self.Status = STATUSES.get(outcome.ending, GRB.TIME_LIMIT)

    def getAttr(self, name: str, items: Any) -> Any:
        """The values "X" of variables, or the duals "Pi" of constraints, in a dict or a list."""
        if name not in ("X", "Pi"):
            raise NotImplementedError(f"the stand-in for gurobipy has no attribute {name!r}")
        if isinstance(items, Mapping):
            return dict(zip(items, self.getAttr(name, items.values()), strict=True))
        self._model.require_solution(name)
        if name == "X":
            return self._model.values(list(items))
        if self._model.is_mip:
            raise AttributeError("Pi is not available: only a model without integers has duals")
        return [self._sense * dual for dual in self._model.duals(list(items))]

    def _unique(self, name: str) -> str:
        return re.sub(r"\W", "_", f"{name or 'item'}_{next(self._numbers)}", flags=re.ASCII)
