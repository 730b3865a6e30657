"""What a search did in each iteration."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mppdp.alns.acceptance import OUTCOMES
from mppdp.alns.plan import Operator, Plan

if TYPE_CHECKING:
    import pandas as pd

PHASES = ("anneal", "squeeze", "loosen", "reheat")


@dataclass(slots=True)
class Step:
    """One iteration, as a callback sees it. Copy a plan before changing it."""

    iteration: int
    destroy: str
    repair: str
    outcome: str
    phase: str
    """One of `PHASES`. "squeeze" and "loosen" judge a candidate by penalties of their own."""
    temperature: float
    before: Plan
    destroyed: Plan
    candidate: Plan
    current: Plan
    best: Plan
    _weights: Callable[[], dict[str, dict[str, float]]] = field(repr=False)


def names_of(operators: Sequence[Operator]) -> list[str]:
    """A name for each operator; a repeated one gets a number."""
    seen: Counter[str] = Counter()
    names = []
    for operator in operators:
        named = getattr(operator, "func", operator)  # a functools.partial has no name of its own
        name = getattr(named, "__name__", type(named).__name__)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


class History:
    """The record of a run, kept in flat arrays: a long run has millions of iterations."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], first_cost: float) -> None:
        self.names = {
            "destroy": list(destroy),
            "repair": list(repair),
            "outcome": list(OUTCOMES),
            "phase": list(PHASES),
        }
        self.best = array("d", [first_cost])  # by iteration, from 0
        self.best_iteration = 0
        self._numbers = array("d")
        self._choices = array("h")

    def record(
        self,
        choices: tuple[int, int, str, str],
        costs: tuple[float, float, float],
        temperature: float,
        weights: tuple[float, float],
        seconds: float,
    ) -> None:
        """Add (destroy, repair, outcome, phase), (candidate, current, best) and the new weights."""
        self._choices.extend(
            (choices[0], choices[1], OUTCOMES.index(choices[2]), PHASES.index(choices[3]))
        )
        self._numbers.extend((costs[0], costs[1], temperature, seconds, *weights))
        self.best.append(costs[2])
        if choices[2] == "best":
            self.best_iteration = len(self.best) - 1

    def table(self) -> pd.DataFrame:
        """A row for each iteration, with every operator's weight after it."""
        import pandas as pd

        rows = len(self.best) - 1
        numbers = np.array(self._numbers[: 6 * rows]).reshape(rows, 6).T
        choices = np.array(self._choices[: 4 * rows], dtype=np.int16).reshape(rows, 4).T
        frame = pd.DataFrame(index=pd.RangeIndex(1, rows + 1, name="iteration"))
        for (column, names), codes in zip(self.names.items(), choices, strict=True):
            frame[column] = pd.Categorical.from_codes(codes, pd.Index(names))
        frame["candidate"], frame["current"], frame["best"] = *numbers[:2], self.best[1:]
        frame["temperature"], frame["seconds"] = numbers[2:4]
        for role, weights in zip(("destroy", "repair"), numbers[4:], strict=True):
            for name in self.names[role]:
                # Only the chosen operator's weight changes, so only that one was recorded.
                changes = pd.Series(weights, frame.index).where(frame[role] == name)
                frame[f"{role}:{name}"] = changes.ffill().fillna(1.0)
        return frame
