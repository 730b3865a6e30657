"""HiGHS, CBC and CPLEX, through PuLP 3.3 or 4.

PuLP's own statuses differ between versions and mislead at a time limit, so each solver is asked
directly how its run ended.
"""

import math
import os
import re
import tempfile
import time
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from mppdp.engine.workers import run_highs
from mppdp.exact.clock import Clock
from mppdp.exact.solvers import base
from mppdp.exact.solvers.base import BINARY, STRICT, Array, Model, Outcome, Unavailable, Var
from mppdp.exact.solvers.expressions import Expression, quicksum

OTHERWISE = "or use solver 'auto'."
PRIMAL_SIMPLEX = 4  # in HiGHS; new columns and costs leave a basis feasible
INFINITE = 1e20  # a bound beyond this is none


class Variable(Expression):
    """One of PuLP's variables, as an expression."""

    __hash__ = object.__hash__

    def __init__(self, model: "PulpModel", in_pulp: Var, idle_value: float) -> None:
        super().__init__({self: 1.0})
        self.model = model
        self.in_pulp = in_pulp
        self.idle_value = idle_value

    def __repr__(self) -> str:
        return str(self.in_pulp.name)

    @property
    def X(self) -> float:
        """Its value in the solution. PuLP hands the solver no variable that is in no row."""
        self.model.require_solution("X")
        value = self.in_pulp.varValue
        return float(self.idle_value if value is None else value)


class PulpModel(Model):
    """A PuLP problem that takes gurobipy's calls."""

    def __init__(self) -> None:
        self.problem = pulp.LpProblem("mppdp", pulp.LpMinimize)
        self.has_solution = False
        self.is_mip = False
        self.began = time.perf_counter()
        self.build_seconds: float | None = None
        self.is_contradictory = False
        # PuLP keeps a constant from the solver, whose gap and bound would then be wrong.
        self.one = self.problem.add_variable("constant", 1, 1)

    def addVar(
        self, lb: float = 0, ub: float | None = None, vtype: str = "C", name: str = ""
    ) -> Var:
        self.variables += 1
        self.is_mip |= vtype != "C"
        lb = float(lb)
        ub = math.inf if ub is None else float(ub)
        if vtype == BINARY:  # PuLP's own "Binary" would overrule the bounds
            lb = max(lb, 0)
            ub = min(ub, 1)
        if vtype != "C":
            lb = np.ceil(lb).item()
            ub = np.floor(ub).item()
        self.is_contradictory |= lb > ub
        bounds = (bound if abs(bound) < INFINITE else None for bound in (lb, max(lb, ub)))
        own = self.problem.add_variable(name, *bounds, "Continuous" if vtype == "C" else "Integer")
        return Variable(self, own, idle_value=min(max(lb, 0), ub))

    def addConstr(self, constraint: Var, name: str) -> Var:
        self.constraints += 1
        left = constraint.left
        if not (terms := _terms(left)):  # barred arcs have left 0 ≤ 1 or so, which CPLEX refuses
            self.is_contradictory |= not constraint.compare(left.constant, 0)
            return None
        row = constraint.compare(_weighted_sum(terms), -left.constant)
        return self.problem.addConstraint(row, name) or row  # 3.3 returns nothing

    def setObjective(self, expression: Var) -> None:
        total = quicksum([expression])
        self.problem.setObjective(_weighted_sum([*_terms(total), (self.one, total.constant)]))

    def quicksum(self, terms: Iterable[Var]) -> Var:
        return quicksum(terms)

    def LinExpr(self, coefficients: list[float], variables: list[Var]) -> Var:
        return Expression(dict(zip(variables, coefficients, strict=True)))

    def optimize(self, clock: Clock, gap: float = 0) -> Outcome:
        self.has_solution = False
        if self.is_contradictory:
            return Outcome("infeasible", False)
        # Handing the model over takes about as long as building it, and is not on the
        # solver's own clock.
        if self.build_seconds is None:
            self.build_seconds = time.perf_counter() - self.began
        seconds = clock.left() - self.build_seconds
        if seconds <= 0:
            return Outcome("time_limit", False)
        options = {"mip": self.is_mip, "msg": False, "gapRel": gap}
        outcome = self._run(options | ({"timeLimit": seconds} if seconds < math.inf else {}), clock)
        self.has_solution = outcome.has_solution
        return outcome

    @abstractmethod
    def _run(self, options: dict[str, Any], clock: Clock) -> Outcome:
        """Solve, and find out how it ended."""

    def require_solution(self, name: str) -> None:
        """Refuse an attribute that only a solved model has, as gurobipy does."""
        if not self.has_solution:
            raise AttributeError(f"{name} is not available: the model has no solution")

    def values(self, variables: list[Var]) -> list[float]:
        return [variable.X for variable in variables]

    def objective_value(self) -> float:
        return float(pulp.value(self.problem.objective))

    def duals(self, constraints: list[Var]) -> list[float]:
        return [getattr(constraint, "pi", None) or 0.0 for constraint in constraints]

    def write(self, path: Path) -> None:
        (self.problem.writeMPS if path.suffix == ".mps" else self.problem.writeLP)(str(path))


class _HighsApart(pulp.HiGHS):  # type: ignore[misc]
    def callSolver(self, lp: Any, **_: Any) -> None:
        run_highs(lp.solverModel)


class HighsModel(PulpModel):
    """HiGHS: free, and installed with mppdp."""

    def __init__(self) -> None:
        self.highspy = base.library("highspy", OTHERWISE)
        super().__init__()

    def solve_lp(
        self, costs: Array, matrix: Array, limits: Array, clock: Clock, basis: Array = None
    ) -> tuple[Array, Array, Array]:
        """Hand HiGHS the arrays as they are: PuLP would take ten times as long as the solve."""
        columns, rows = matrix.T.nonzero()
        highs = self.highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, 0, [], [], [])
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        firsts = np.searchsorted(columns, np.arange(len(costs)))
        highs.addCols(len(costs), costs, *bounds, len(rows), firsts, rows, matrix[rows, columns])
        if basis is not None:
            highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
            highs.setBasis(self._as_basis(basis, len(limits)))
        run_highs(highs)
        if highs.getModelStatus().name != "kOptimal":
            return super().solve_lp(costs, matrix, limits, clock)
        solution = highs.getSolution()
        ended = highs.getBasis()
        status = self.highspy.HighsBasisStatus
        basis = np.array(list(map(int, ended.row_status + ended.col_status))) == int(status.kBasic)
        return np.array(solution.col_value), np.array(solution.row_dual), basis

    def _as_basis(self, is_basic: Array, rows: int) -> Any:
        basis = self.highspy.HighsBasis()
        status = self.highspy.HighsBasisStatus
        basic = status.kBasic
        upper = status.kUpper
        lower = status.kLower
        basis.row_status = [basic if x else upper for x in is_basic[:rows].tolist()]
        basis.col_status = [basic if x else lower for x in is_basic[rows:].tolist()]
        basis.alien = False
        return basis

    def _run(self, options: dict[str, Any], clock: Clock) -> Outcome:
        def watch(_kind: Any, _text: Any, _state: Any, orders: Any, _data: Any) -> None:
            orders.user_interrupt = clock.interrupt.is_set()

        if self.is_mip:
            moments = [self.highspy.cb.HighsCallbackType.kCallbackMipInterrupt]
            options |= {"callbackTuple": (watch, None), "callbacksToActivate": moments}
        if self.is_strict:
            options |= {"mip_feasibility_tolerance": STRICT, "primal_feasibility_tolerance": STRICT}
        self.problem.solve(_HighsApart(**options))
        if self.problem.solverModel.getModelStatus().name == "kUnboundedOrInfeasible":
            self.problem.solve(_HighsApart(presolve="off", **options))
        status = self.problem.solverModel.getModelStatus()
        info = self.problem.solverModel.getInfo()
        endings = {
            "kOptimal": "proof",
            "kInfeasible": "infeasible",
            "kUnbounded": "unbounded",
            "kUnboundedOrInfeasible": "unbounded",
            "kTimeLimit": "time_limit",
            "kInterrupt": "interrupt",
        }
        if status.name not in endings:
            raise Unavailable(f"HiGHS gave up with status {status.name}", "Try another solver.")
        is_feasible = info.primal_solution_status == self.highspy.kSolutionStatusFeasible
        has_solution = status.name == "kOptimal" or (is_feasible and "Unbounded" not in status.name)
        return Outcome(
            endings[status.name], has_solution, info.mip_dual_bound if self.is_mip else None
        )


class CbcModel(PulpModel):
    """CBC: a separate program, which tells its bound only in its log."""

    def __init__(self) -> None:
        bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)  # PuLP 3.3
        found = [path for path in (bundled, None) if pulp.COIN_CMD(path=path).available()]
        if not found:
            raise Unavailable("CBC is not installed", f"Run 'pip install pulp[cbc]', {OTHERWISE}")
        self.program = found[0]
        super().__init__()

    def _run(self, options: dict[str, Any], clock: Clock) -> Outcome:
        if self.is_strict:
            options |= {"options": [f"integerTolerance {STRICT}", f"primalTolerance {STRICT}"]}
        with _folder_without_spaces() as folder:
            log = Path(folder) / "cbc.log"
            solver = pulp.COIN_CMD(path=self.program, logPath=str(log), **options)
            solver.tmpDir = folder
            try:
                self.problem.solve(solver)
            except pulp.PulpSolverError:
                if clock.interrupt.is_set():
                    return Outcome("interrupt", False)
                raise Unavailable("CBC crashed", "Try another solver.") from None
            return self._read(log.read_text(errors="replace"), clock)

    def _read(self, log: str, clock: Clock) -> Outcome:
        def last(pattern: str) -> float | None:
            found = re.findall(pattern + r"\s*(-?\d[\d.e+-]*)", log)
            return float(found[-1]) if found else None

        if not self.is_mip and re.search(r"^Optimal|Result - Optimal", log, re.MULTILINE):
            return Outcome("proof", True)
        objective = last("Objective value:")
        bound = last("Lower bound:")
        bound = None if bound is None else bound - 0.0005  # the log rounds it
        if "Result - Optimal solution found" in log:
            return Outcome("proof", True, objective if bound is None else bound)
        # Cut short in preprocessing, CBC also says infeasible, so the clock is asked first.
        if clock.interrupt.is_set() or "ctrl-c" in log:
            return Outcome("interrupt", objective is not None, bound)
        if "Stopped on time" in log or clock.left() <= (self.build_seconds or 0):
            return Outcome("time_limit", self.is_mip and objective is not None, bound)
        if "infeasible" in log.lower():
            return Outcome("infeasible", False)
        raise Unavailable("CBC ended without a result", "Try another solver.")


class CplexModel(PulpModel):
    """CPLEX, which the paper used."""

    def __init__(self) -> None:
        self.cplex = base.library("cplex", OTHERWISE)
        super().__init__()

    def _run(self, options: dict[str, Any], clock: Clock) -> Outcome:
        if self.is_strict:
            names = ("mip.tolerances.integrality", "simplex.tolerances.feasibility")
            options |= dict.fromkeys(names, STRICT)
        try:
            self.problem.solve(pulp.CPLEX_PY(threads=1, **options))
        except (self.cplex.exceptions.CplexError, pulp.PulpSolverError) as error:
            cause = f"CPLEX cannot run ({str(error).strip()})"
            if "1016" in cause:
                cause = "the model is too large for CPLEX's free edition, which takes 1,000 "
                cause += "variables and as many constraints"
            raise Unavailable(cause, f"Install a full edition, {OTHERWISE}") from None
        solution = self.problem.solverModel.solution
        status = solution.status[solution.get_status()]
        if "time_limit" in status or "abort" in status:
            ending = "time_limit" if "time_limit" in status else "interrupt"
        elif "optimal" in status:
            ending = "proof"
        elif "infeasible" in status:
            return Outcome("infeasible", False)
        else:
            raise Unavailable(f"CPLEX gave up with status {status}", "Try another solver.")
        bound = solution.MIP.get_best_objective() if self.is_mip else None
        return Outcome(ending, solution.is_primal_feasible(), bound)


def _terms(expression: Expression) -> list[tuple[Var, float]]:
    return [(x.in_pulp, coefficient) for x, coefficient in expression.terms.items() if coefficient]


def _weighted_sum(terms: list[tuple[Var, float]]) -> Var:
    return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)  # 4 or 3.3


@contextmanager
def _folder_without_spaces() -> Iterator[str]:
    """A temporary folder for CBC, whose command PuLP splits at every space."""
    for parent in (tempfile.gettempdir(), "/tmp", os.curdir):
        if len(parent.split()) == 1 and os.access(parent, os.W_OK):
            with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
                yield str(Path(parent, Path(folder).name))
            return
    advice = f"Set TMPDIR to one, {OTHERWISE}"
    raise Unavailable("CBC needs a temporary folder with no space in its path", advice)
