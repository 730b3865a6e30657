"""The conventional fleet against the multi-purpose one, with the same effort spent on each."""

from __future__ import annotations

import dataclasses
from itertools import chain
from typing import TYPE_CHECKING, Any

from mppdp.problem.checker import check
from mppdp.problem.display import Described, Facts, as_html, table
from mppdp.problem.instance import Instance, require_instance
from mppdp.problem.report import Term, priced_terms, rides_in
from mppdp.problem.result import Result
from mppdp.problem.rides import long_rides, ride_facts
from mppdp.problem.rules import has_site_choice
from mppdp.solving import solve

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from mppdp.alns.run import Callback

ITERATIONS = 50_000


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Comparison(Described):
    """The best plan for each fleet."""

    conventional: Result
    multi_purpose: Result

    @property
    def saving(self) -> float:
        """The share of the conventional cost that swapping saves."""
        before = self.conventional.objective
        return 1 - self.multi_purpose.objective / before if before else 0.0

    def table(self) -> pd.DataFrame:
        """The terms of the cost and their total, for each fleet."""
        rows = [(term, a, b, b - a) for term, _, _, a, b in self._terms()]
        return table(rows, ["term", "conventional", "multi-purpose", "change"]).set_index("term")

    def figure(self) -> Figure:
        """The two plans, and their costs by term."""
        from mppdp.views.maps import plot_fleets

        return plot_fleets(self.conventional.report, self.multi_purpose.report)

    def _terms(self) -> list[tuple[str, float | None, float | None, float, float]]:
        """Each term with its two amounts and its two costs."""
        first = {term.name: term for term in priced_terms(self.conventional.report)}
        rows: list[Any] = []
        for b in priced_terms(self.multi_purpose.report):
            a = first.get(b.name, Term(b.name, 0, 0, 0.0))  # without sites, none has a price
            rows.append((b.name, a.amount, b.amount, a.cost, b.cost))
        totals = self.conventional.objective, self.multi_purpose.objective
        return [*rows, ("total", None, None, *totals)]

    def _describe(self) -> tuple[str, Facts]:
        name = self.multi_purpose.instance.name or "plan"
        facts = [("", f"{'conventional':>22} {'multi-purpose':>22} {'change':>10}")]
        for term, *amounts, a, b in self._terms():
            cells = [
                f"{cost:,.2f} {'' if n is None else f'({round(n, 1):g})':>8}"
                for n, cost in zip(amounts, (a, b), strict=True)
            ]
            facts.append((term, f"{cells[0]:>22} {cells[1]:>22} {b - a:>+10,.2f}"))
        swaps = self.multi_purpose.report.swaps
        verdict = f"swapping saves {self.saving:.1%}" if swaps else "no plan found gains by a swap"
        return f"{name}: {verdict}", [*facts, *choices_in(self), *self._rides()]

    def _rides(self) -> Facts:
        """The rides of each fleet's plan, and a line if passengers ride far too long in either."""
        kinds = self.multi_purpose.instance.kinds
        rides = {name: rides_in(run.report) for name, run in vars(self).items()}
        facts = [
            (label, f"{name.replace('_', '-')}, {words}")
            for name, own in rides.items()
            for label, words in ride_facts(kinds, own)
        ]
        worse = max(rides.values(), key=lambda own: max((r.ride_min for r in own), default=0))
        return [*facts, *(long_rides(worse) or long_rides(chain(*rides.values())))]

    def _repr_html_(self) -> str:
        html = as_html(self._describe()[0], [*choices_in(self), *self._rides()])
        title, _, rides = html.partition("<table>")
        return f"{title}{self.table().to_html(float_format='{:,.2f}'.format)}<table>{rides}"


def choices_in(comparison: Comparison) -> Facts:
    """Each fleet's types of platform, and the service depots that are opened."""
    plan = comparison.multi_purpose.report
    facts = []
    for name, run in vars(comparison).items() if plan.instance.fleet.types else ():
        mix = ", ".join(f"{n} {type}" for type, n in run.report.platforms_by_type.items())
        facts.append(("types", f"{name.replace('_', '-')}, {mix}"))
    used = comparison.conventional.report.platforms_by_type
    if any(own.swaps and used[own.id] for own in plan.instance.fleet.types):
        note = "the conventional plan makes no swap, but has a platform of a type that could"
        facts.append(("note", note))
    if has_site_choice(plan.instance):
        facts.append(("opened", ", ".join(plan.opened) or "none"))
    return facts


def compare(
    instance: Instance,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    runs: int = 3,
    workers: int | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Search without and with the service depots, from scratch and with the same seeds and limits.

    The options are those of `solve`. With no limit given, each run has 50,000 iterations.
    A mixed fleet keeps all its types in both. A plan without swaps suits both fleets, so if it is
    the better one, both get it.
    """
    require_instance(instance)
    if iterations is None and time_limit is None:
        iterations = ITERATIONS
    limits: dict[str, Any] = {"seed": seed, "iterations": iterations, "time_limit": time_limit}
    limits |= {"runs": runs, "workers": workers, "callback": callback, "progress": progress}
    results = []
    for fleet in (instance.conventional(), instance):
        results.append(solve(fleet, **limits))
        if results[-1].stopped_by == "interrupt":  # the efforts would be unequal
            raise KeyboardInterrupt
    plain = [result for result in results if not result.report.swaps]
    best = min(plain, key=lambda result: result.objective)
    for i, own in enumerate(results):
        if best.objective < own.objective:
            results[i] = dataclasses.replace(best, report=check(own.instance, best.report.solution))
    return Comparison(*results)
