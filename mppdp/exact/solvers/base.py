"""What a model may ask of any solver, and saving it for another to read."""

import importlib
import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mppdp.exact.clock import Clock, Stopped
from mppdp.io.text import refuse_unwritable, write_bytes
from mppdp.problem.errors import InputError

Var = Any  # a solver's own variable, expression or constraint
Array = Any
BINARY = "B"  # gurobipy's GRB.BINARY
STRICT = 1e-9  # the tightest tolerance that every solver takes


class Unavailable(InputError):
    """A solver cannot run here, or not on a model of this size."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause}. {advice}")
        self.cause = cause
        self.advice = advice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.advice)


class Outcome(NamedTuple):
    """How a solver's run ended."""

    ending: str  # "proof", "infeasible", "unbounded", "time_limit" or "interrupt"
    has_solution: bool
    bound: float | None = None


class Model(ABC):
    """A model under construction. The calls in camel case are gurobipy's own."""

    variables = constraints = 0
    is_strict = False  # whether rows and whole numbers must hold to within STRICT

    @abstractmethod
    def addVar(
        self, lb: float = 0, ub: float | None = None, vtype: str = "C", name: str = ""
    ) -> Var:
        """A new variable."""

    @abstractmethod
    def addConstr(self, constraint: Var, name: str) -> Var:
        """A new constraint, made with <=, == or >=."""

    @abstractmethod
    def setObjective(self, expression: Var) -> None:
        """What to minimise."""

    @abstractmethod
    def quicksum(self, terms: Iterable[Var]) -> Var:
        """The sum of variables or expressions."""

    @abstractmethod
    def LinExpr(self, coefficients: list[float], variables: list[Var]) -> Var:
        """A weighted sum of distinct variables: quicker than `quicksum` over products."""

    @abstractmethod
    def optimize(self, clock: Clock, gap: float = 0) -> Outcome:
        """Solve on one core, until the relative gap is closed or the clock says stop."""

    @abstractmethod
    def values(self, variables: list[Var]) -> list[float]:
        """The variables in the solution."""

    @abstractmethod
    def objective_value(self) -> float:
        """The objective in the solution."""

    @abstractmethod
    def duals(self, constraints: list[Var]) -> list[float]:
        """The constraints' shadow prices, in a model without integers."""

    @abstractmethod
    def write(self, path: Path) -> None:
        """Save as .lp or .mps, by the path's ending."""

    def blank(self) -> "Model":
        """An empty model for the same solver."""
        return type(self)()

    def weighted(self, coefficients: Array, variables: list[Var]) -> Var:
        """`LinExpr` from an array that is mostly zeros."""
        used = coefficients.nonzero()[0]
        return self.LinExpr(coefficients[used].tolist(), [variables[i] for i in used.tolist()])

    def solve_lp(
        self, costs: Array, matrix: Array, limits: Array, clock: Clock, basis: Array = None
    ) -> tuple[Array, Array, Array]:
        """Minimise costs · x, where matrix · x ≤ limits and x ≥ 0. Gives x, the duals and a basis.

        A basis marks the basic rows and then the basic variables. A solver may start from one.
        """
        model = self.blank()
        x = [model.addVar(name=f"x_{j}") for j in range(len(costs))]
        rows = {
            i: model.addConstr(model.weighted(row, x) <= limits.item(i), f"row_{i}")
            for i, row in enumerate(matrix)
            if row.any()
        }
        model.setObjective(model.weighted(costs, x))
        ending = model.optimize(clock).ending
        if ending in ("infeasible", "unbounded"):
            raise Unavailable("the solver called a feasible model infeasible", "Try another.")
        if ending != "proof":
            raise Stopped(ending)
        duals = np.zeros(len(limits))
        duals[list(rows)] = model.duals(list(rows.values()))
        values = np.array(model.values(x))
        return values, duals, np.append(duals == 0, values > 0)


def library(name: str, otherwise: str) -> Any:
    """A solver's module, or advice where it is missing."""
    try:
        return importlib.import_module(name)
    except ImportError:
        advice = f"Run 'pip install {name}', {otherwise}"
        raise Unavailable(f"{name} is not installed", advice) from None


def model_path(path: str | os.PathLike[str]) -> Path:
    """The path, if a model can be written there."""
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model's file must end in .lp or .mps")
    refuse_unwritable(Path(path))
    return Path(path)


def export_model(model: Model, path: Path) -> None:
    """Write the file whole or not at all, which the solvers' own writers do not promise."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        model.write(draft)
        write_bytes(path, draft.read_bytes())
