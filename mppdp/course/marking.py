"""Checking a student's answer. A check is a generator of hints: the first is shown."""

import math
from collections.abc import Callable, Iterator
from importlib import import_module
from numbers import Real
from typing import Any

from mppdp.problem.errors import InputError, unknown

Hints = Iterator[str]
Check = Callable[[Any], Hints]

CHECKS: dict[str, Check] = {}


class Unwritten(Exception):
    """The function is still the stub that it was given as."""


def exercise(number: str) -> Callable[[Check], Check]:
    """Register the check of an exercise."""
    return lambda check: CHECKS.setdefault(number, check)


def is_near(given: object, wanted: float, within: float = 0.01) -> bool:
    """Whether an answer is a number, and the wanted one."""
    return isinstance(given, Real) and math.isclose(given, wanted, abs_tol=within)


def check_answer(number: str, answer: Any) -> None:
    """Try an answer to an exercise, such as "5.2", on cases of its own, and say how it did."""
    for topic in ("models", "searches", "studies", "extensions", "planning"):
        import_module(f"mppdp.course.exercises.{topic}")
    if number not in CHECKS:
        raise InputError(unknown("exercise", number, CHECKS))

    results = []

    def attempt(*arguments: Any) -> Any:
        if (result := answer(*arguments)) is None or result is ...:
            raise Unwritten
        results.append(result)
        return result

    try:
        hint = next(CHECKS[number](attempt), None)
    except Unwritten:
        sometimes = "not yet. In one of the cases your function returns nothing."
        print(
            f"Exercise {number}: {sometimes if results else 'your function returns nothing yet.'}"
        )
    except Exception as error:
        error.add_note(f"This came up while checking exercise {number}: see what it should return.")
        raise
    else:
        print(f"Exercise {number}: {f'not yet. {hint}' if hint else 'correct.'}")
