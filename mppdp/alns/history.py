"""What a search did in each iteration."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from mppdp.alns.acceptance import BEST, OUTCOMES
from mppdp.alns.plan import Operator, Plan, name_of

if TYPE_CHECKING:
    import pandas as pd

PHASES = ("anneal", "squeeze", "loosen", "reheat")
CHOICES = ("destroy", "repair", "outcome", "phase")
COSTS = ("candidate", "current", "best")
_FIELDS = np.dtype(
    [(name, "i2") for name in CHOICES]
    + [("iteration", "i8")]
    + [(name, "f8") for name in COSTS]
    + [(name, "f4") for name in ("temperature", "seconds", "destroy_weight", "repair_weight")],
    align=True,
)
ROW = np.dtype((np.record, _FIELDS))  # a record has them as attributes, as in compiled code
MOST_ROWS = 3_000_000  # about 170 MB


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


def weights_at(step: Step) -> dict[str, dict[str, float]]:
    """The latest weight of each operator in the search that made this step, by role and name."""
    return step._weights()


def names_of(operators: Sequence[Operator]) -> list[str]:
    """A name for each operator; a repeated one gets a number."""
    seen: Counter[str] = Counter()
    names = []
    for name in map(name_of, operators):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


class History:
    """The record of a run. Past MOST_ROWS it keeps the new bests and an even sample of the rest."""

    def __init__(
        self,
        destroy: Sequence[Operator],
        repair: Sequence[Operator],
        first_cost: float,
        clock: Callable[[], float],
    ) -> None:
        self.names = {
            "destroy": names_of(destroy),
            "repair": names_of(repair),
            "outcome": list(OUTCOMES),
            "phase": list(PHASES),
        }
        self.weights = {role: dict.fromkeys(self.names[role], 1.0) for role in CHOICES[:2]}
        self.iterations = self.best_iteration = 0
        self.best_cost = first_cost
        self._clock = clock
        self._rows = np.empty(1024, ROW)
        self._rows[0] = 0, 0, 0, 0, 0, *[first_cost] * 3, 0, 0, 1, 1  # the first plan
        self._used = 1
        self._stride = 1

    def record(
        self,
        d: int,
        r: int,
        outcome: int,
        heat: float,
        weights: tuple[float, float],
        plans: Sequence[Plan],
    ) -> Step:
        """Add one iteration. The plans are those of a `Step`, in their order."""
        costs = (plan.cost for plan in plans[2:])
        row = d, r, outcome, 0, 0, *costs, heat, 0, *weights
        rows = np.array([row], ROW)
        self.extend(rows, self._clock())
        return self.step_for(rows[0], plans)

    def extend(self, rows: Any, began: float) -> None:
        """Add iterations that have taken from `began` until now. This numbers and times them."""
        count, now = len(rows), self._clock()
        numbers = np.arange(1, count + 1)
        rows["iteration"] = self.iterations + numbers
        rows["seconds"] = began + (now - began) / count * numbers
        self.iterations += count
        if (best := rows["best"].item(-1)) < self.best_cost:
            self.best_cost = best
            self.best_iteration = rows["iteration"].item((rows["best"] == best).argmax())
        rows = self._sample(rows)
        if self._used + len(rows) > len(self._rows):
            self._make_room(len(rows))
        self._rows[self._used : self._used + len(rows)] = rows
        self._used += len(rows)

    def step_for(self, row: Any, plans: Sequence[Plan]) -> Step:
        """The last row, as a callback sees it."""
        *choices, iteration, _, _, _, heat, _, destroy_weight, repair_weight = row.item()
        names = [self.names[column][i] for column, i in zip(CHOICES, choices, strict=True)]
        self.weights["destroy"][names[0]] = destroy_weight
        self.weights["repair"][names[1]] = repair_weight
        fields: list[Any] = [iteration, *names, heat, *plans, lambda: self.weights]
        return Step(*fields)

    def best_costs(self) -> Any:
        """The best cost after each iteration, from the first plan's on."""
        return self._rows["best"][: self._used]

    def table(self) -> pd.DataFrame:
        """A row for each iteration, with every operator's weight after it."""
        import pandas as pd

        rows = self._rows[1 : self._used]
        frame = pd.DataFrame(index=pd.Index(rows["iteration"], name="iteration"))
        for column, names in self.names.items():
            frame[column] = pd.Categorical.from_codes(rows[column], pd.Index(names))
        for column in (*COSTS, "temperature", "seconds"):
            frame[column] = rows[column].astype(float)
        for role in self.weights:
            weights = pd.Series(rows[f"{role}_weight"], frame.index, float)
            for name in self.names[role]:
                # Only the chosen operator's weight changes, so only that one was recorded.
                frame[f"{role}:{name}"] = weights.where(frame[role] == name).ffill().fillna(1.0)
        return frame

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_clock": None, "_rows": self._rows[: self._used]}

    def _sample(self, rows: Any) -> Any:
        if self._stride == 1:
            return rows
        return rows[(rows["iteration"] % self._stride == 0) | (rows["outcome"] == BEST)]

    def _make_room(self, more: int) -> None:
        rows = self._rows[: self._used]
        if len(rows) + more > MOST_ROWS:
            self._stride *= 2
            rows = self._sample(rows)
        self._used = len(rows)
        self._rows = np.empty(max(min(4 * len(rows), MOST_ROWS), len(rows) + more), ROW)
        self._rows[: len(rows)] = rows
