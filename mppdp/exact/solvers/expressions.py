"""Linear expressions that behave as gurobipy's do, for the solvers that PuLP drives.

PuLP's own will not do. From version 4 they refuse NumPy's integers, and `x == y` is plain False.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


class Expression:
    """A constant plus a weighted sum of variables."""

    __array_priority__ = 20  # or NumPy would answer `number <= expression` itself

    def __init__(self, terms: dict[Any, float], constant: float = 0) -> None:
        self.terms = terms
        self.constant = constant

    def __repr__(self) -> str:
        return " + ".join([*(f"{c:g} {x}" for x, c in self.terms.items()), f"{self.constant:g}"])

    def __add__(self, other: Any) -> "Expression":
        return quicksum([self, other])

    def __mul__(self, factor: Any) -> "Expression":
        if isinstance(factor, Expression):
            raise TypeError("a product of variables is not linear")
        factor = float(factor)
        return Expression({x: factor * c for x, c in self.terms.items()}, factor * self.constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: Any) -> "Expression":
        return quicksum([self, -1 * other])

    def __rsub__(self, other: Any) -> "Expression":
        return quicksum([-self, other])

    def __truediv__(self, divisor: float) -> "Expression":
        return self * (1 / divisor)

    def __le__(self, other: Any) -> "Constraint":
        return Constraint(self - other, operator.le)

    def __ge__(self, other: Any) -> "Constraint":
        return Constraint(self - other, operator.ge)

    def __eq__(self, other: object) -> "Constraint":  # type: ignore[override]
        return Constraint(self - other, operator.eq)


@dataclass
class Constraint:
    """An expression that is at most 0, equal to it, or at least 0."""

    left: Expression
    compare: Callable[[Any, float], Any]

    def __bool__(self) -> bool:
        raise TypeError("a constraint is neither true nor false; write a <= x <= b as two")


def quicksum(parts: Iterable[Any]) -> Expression:
    """The sum of expressions and numbers."""
    total = Expression({})
    for part in parts:
        if isinstance(part, Expression):
            total.constant += part.constant
            for x, coefficient in part.terms.items():
                total.terms[x] = total.terms.get(x, 0) + coefficient
        else:
            total.constant += float(part)
    return total
