"""What an operator is, and the plan that it works on."""

from collections.abc import Callable

from numpy.random import Generator

from mppdp.alns.settings import Settings
from mppdp.engine import plan
from mppdp.problem.errors import InputError, shown
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Solution


class Plan(plan.Plan):
    __doc__ = plan.Plan.__doc__
    __slots__ = ()
    settings: Settings

    def __init__(
        self, instance: Instance, solution: Solution | None = None, settings: Settings | None = None
    ) -> None:
        super().__init__(instance, solution, settings or Settings())


Operator = Callable[[Plan, Generator], Plan]
"""A destroy or repair operator: it returns a new plan, and leaves the one it was given alone."""


def name_of(operator: Operator) -> str:
    """What an operator is called."""
    named = getattr(operator, "func", operator)  # a functools.partial has no name of its own
    return str(getattr(named, "__name__", type(named).__name__))


def applied(operator: Operator, plan: Plan, rng: Generator) -> Plan:
    """The operator's answer. It gets a copy, in case it changes what it is given."""
    new: object = operator(plan.copy(), rng)
    if not isinstance(new, Plan):
        raise InputError(
            f"operator {name_of(operator)} must return a Plan, but returned {shown(new)}"
        )
    return new
