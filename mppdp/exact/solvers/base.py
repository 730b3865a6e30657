"""What a model may ask of a solver."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from mppdp.exact.clock import Clock
from mppdp.problem.errors import InputError

Var = Any  # a solver's own variable, expression or constraint
BINARY = "B"  # gurobipy's GRB.BINARY


class Unavailable(InputError):
    """A solver cannot run here, or not on a model of this size."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause}. {advice}")
        self.cause, self.advice = cause, advice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.advice)


class Outcome(NamedTuple):
    """How a solver's run ended."""

    ending: str  # "proof", "infeasible", "time_limit" or "interrupt"
    has_solution: bool
    bound: float | None = None


class Model(ABC):
    """A model under construction. The calls in camel case are gurobipy's own."""

    variables = constraints = 0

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
    def duals(self, constraints: list[Var]) -> list[float]:
        """The constraints' shadow prices, in a model without integers."""

    @abstractmethod
    def write(self, path: Path) -> None:
        """Save as .lp or .mps, by the path's ending."""
