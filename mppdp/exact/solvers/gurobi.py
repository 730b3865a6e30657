"""Gurobi, through gurobipy."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mppdp.engine.workers import wait_for
from mppdp.exact.clock import Clock
from mppdp.exact.solvers.base import STRICT, Model, Outcome, Unavailable, Var, library

RESTRICTED_SIZE = 2_000  # variables, and constraints, under the licence that comes with gurobipy
TOO_LARGE = 10010
OTHERWISE = "or use solver 'highs', which is free."


class GurobiModel(Model):
    """A real `gurobipy.Model`, whose licence errors become advice."""

    def __init__(self, environment: Any = None) -> None:
        self.gp = library("gurobipy", OTHERWISE)
        with self._licence():
            # An environment of our own keeps the licence banner off standard output.
            self.environment = environment or self.gp.Env(params={"OutputFlag": 0, "Threads": 1})
            self.model = self.gp.Model("mppdp", self.environment)

    def blank(self) -> Model:
        return GurobiModel(self.environment)

    def addVar(
        self, lb: float = 0, ub: float | None = None, vtype: str = "C", name: str = ""
    ) -> Var:
        self.variables += 1
        return self.model.addVar(lb, math.inf if ub is None else ub, vtype=vtype, name=name)

    def addConstr(self, constraint: Var, name: str) -> Var:
        self.constraints += 1
        return self.model.addLConstr(constraint, name=name)

    def setObjective(self, expression: Var) -> None:
        self.model.setObjective(expression, self.gp.GRB.MINIMIZE)

    def quicksum(self, terms: Iterable[Var]) -> Var:
        return self.gp.quicksum(terms)

    def LinExpr(self, coefficients: list[float], variables: list[Var]) -> Var:
        return self.gp.LinExpr(coefficients, variables)

    def optimize(self, clock: Clock, gap: float = 0) -> Outcome:
        model = self.model
        grb = self.gp.GRB
        model.Params.TimeLimit = min(clock.left(), grb.INFINITY)
        model.Params.MIPGap = gap
        if self.is_strict:
            model.Params.FeasibilityTol = model.Params.IntFeasTol = STRICT
        with self._licence():
            model.update()
            watch = (lambda *_: clock.interrupt.is_set() and model.terminate(),) * model.IsMIP
            # On the main thread Gurobi takes Ctrl-C for itself, and loses it if it is nearly done.
            with ThreadPoolExecutor(1) as thread:
                try:
                    wait_for(thread.submit(model.optimize, *watch))
                except KeyboardInterrupt:
                    model.terminate()
                    raise
        if model.Status in (grb.INFEASIBLE, grb.INF_OR_UNBD):
            return Outcome("infeasible", False)
        endings = {grb.OPTIMAL: "proof", grb.TIME_LIMIT: "time_limit", grb.INTERRUPTED: "interrupt"}
        if model.Status not in endings:
            raise Unavailable(f"Gurobi gave up with status {model.Status}", "Try another solver.")
        bound = getattr(model, "ObjBound", None) if model.IsMIP else None
        return Outcome(endings[model.Status], model.SolCount > 0, bound)

    def values(self, variables: list[Var]) -> list[float]:
        return list(self.model.getAttr("X", variables))

    def objective_value(self) -> float:
        return float(self.model.ObjVal)

    def duals(self, constraints: list[Var]) -> list[float]:
        return list(self.model.getAttr("Pi", constraints))

    def write(self, path: Path) -> None:
        with self._licence():
            self.model.write(str(path))

    @contextmanager
    def _licence(self) -> Iterator[None]:
        try:
            yield
        except self.gp.GurobiError as error:
            if error.errno == TOO_LARGE:
                cause = (
                    "the model is too large for Gurobi's restricted licence, which takes "
                    f"{RESTRICTED_SIZE:,} variables and as many constraints"
                )
                raise Unavailable(cause, f"Get a full licence, {OTHERWISE}") from None
            advice = f"Renew the licence, as 'pip install --upgrade gurobipy' may, {OTHERWISE}"
            raise Unavailable(f"Gurobi cannot run ({error})", advice) from None
