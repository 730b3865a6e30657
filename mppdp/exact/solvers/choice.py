"""Choosing a solver, and falling back on the next where one cannot run."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from mppdp.exact.clock import Clock
from mppdp.exact.solvers.base import Model, Unavailable
from mppdp.exact.solvers.gurobi import RESTRICTED_SIZE, GurobiModel
from mppdp.problem.errors import InputError, unknown

TITLES = {"gurobi": "Gurobi", "highs": "HiGHS", "cbc": "CBC", "cplex": "CPLEX"}
AUTO = ("gurobi", "highs", "cbc")

Answer = TypeVar("Answer")


class Choice(NamedTuple):
    """A solver's name, and one line that says why it was taken."""

    name: str
    why: str

    def model(self) -> Model:
        """An empty model for this solver."""
        if self.name == "gurobi":
            return GurobiModel()
        from mppdp.exact.solvers import through_pulp as free  # PuLP is slow to import

        kinds: dict[str, Callable[[], Model]]
        kinds = {"highs": free.HighsModel, "cbc": free.CbcModel, "cplex": free.CplexModel}
        return kinds[self.name]()

    def try_out(self, variables: int) -> None:
        """Let Gurobi refuse an empty model of this size, before time goes into building ours."""
        model = self.model()
        if self.name == "gurobi":
            for _ in range(min(variables, RESTRICTED_SIZE + 1)):
                model.addVar()
            model.optimize(Clock(None))


def with_solver(wanted: str, work: Callable[[Choice], Answer]) -> Answer:
    """Do the work on the wanted solver; with "auto", on the first that can do it."""
    if wanted != "auto" and wanted not in list(TITLES):
        raise InputError(f"solver: {unknown('solver', wanted, ['auto', *TITLES])}")
    causes: list[str] = []
    for name in AUTO if wanted == "auto" else (wanted,):
        reason = " and ".join(causes) or "its licence admits the model"
        choice = Choice(name, f"{TITLES[name]}, as {reason if wanted == 'auto' else 'asked for'}")
        try:
            choice.try_out(0)
            return work(choice)
        except Unavailable as error:
            if wanted != "auto":
                raise Unavailable(f"solver {name!r}: {error.cause}", error.advice) from None
            causes.append(error.cause)
    raise Unavailable(f"no solver can run: {'; '.join(causes)}", "Run 'pip install highspy'.")
