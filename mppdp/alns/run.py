"""One run of the search, from its options to a checked result."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from tqdm import tqdm

from mppdp.alns import plan
from mppdp.alns.default import search as default
from mppdp.alns.history import Step, names_of
from mppdp.alns.plan import Operator, Plan
from mppdp.alns.presets import PRESETS
from mppdp.alns.search import Search
from mppdp.alns.settings import Preset, Settings, adjusted
from mppdp.alns.stopping import Budget
from mppdp.engine.workers import deferred_interrupt
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

Callback = Callable[[Step], object]
"""Called after each iteration. It stops the search by returning True."""


@dataclasses.dataclass(frozen=True)
class StopWhen:
    """A callback that looks at no step, so that the compiled loop need not pause for each."""

    condition: Callable[[], bool]

    def __call__(self, _: Step | None) -> bool:
        return self.condition()


def run_search(
    instance: Instance,
    *,
    preset: str,
    seed: int,
    iterations: int | None,
    time_limit: float | None,
    initial: Solution | None,
    settings: Settings | Mapping[str, float] | None = None,
    destroy: Sequence[Operator] | None = None,
    repair: Sequence[Operator] | None = None,
    callback: Callback | None = None,
    progress: bool | None,
    stop: Callable[[], bool] = lambda: False,
    workers: int = 1,
) -> Result:
    """Search for a good plan. `mppdp.solve` explains the options; `stop` acts as an interrupt."""
    chosen = customised(preset, settings, destroy, repair)
    is_ours = _needs_our_loop(preset, chosen)
    is_watched = callback is not None and not isinstance(callback, StopWhen)
    prepare(preset, chosen)
    budget, rng = Budget(iterations, time_limit, chosen.settings), np.random.default_rng(seed)
    with deferred_interrupt() as interrupt, progress_bar(progress) as show:
        first = Plan(instance, initial, chosen.settings)
        first = first if initial else chosen.construct(first, rng)
        search: Search | default.DefaultSearch
        if is_ours:
            search = default.DefaultSearch(
                first, chosen, budget, rng, is_watched=is_watched, workers=workers
            )
        else:
            search = Search(first, chosen, budget, rng)
        history = search.history
        try:
            while not (stopped_by := search.reason_to_stop()):
                step = search.step()
                if step is None or step.iteration % 16 == 0 or step.outcome == "best":
                    show(budget.progress(history.iterations), history.iterations, history.best_cost)
                    if stop():
                        interrupt.set()
                answer = callback(step) if callback else None  # type: ignore[arg-type]
                if answer is True or answer is np.True_ or interrupt.is_set():
                    stopped_by = "interrupt" if interrupt.is_set() else "callback"
                    break
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        show(budget.progress(history.iterations), history.iterations, history.best_cost)
    return Result(
        report=search.best.report(),
        method="alns",
        runtime=budget.elapsed(),
        stopped_by=stopped_by,
        iterations=history.iterations,
        best_iteration=history.best_iteration,
        options={"preset": preset, "seed": seed, **_departures(chosen, PRESETS[preset])}
        | ({"workers": workers} if is_ours and workers > 1 else {}),
        _recording=history,
    )


def _needs_our_loop(name: str, preset: Preset) -> bool:
    return name == "default" or default.has_phases(preset.settings)


def prepare(name: str, preset: Preset) -> None:
    """Compile what a search needs and no more, or load it from the cache."""
    ours = {*PRESETS["default"].destroy, *PRESETS["default"].repair}
    are_ours = [any(op is own for own in ours) for op in preset.destroy + preset.repair]
    if any(are_ours) or _needs_our_loop(name, preset):
        default.warm_up()
    if name != "default" or not all(are_ours):
        plan.warm_up()


def customised(
    name: str,
    settings: Settings | Mapping[str, float] | None,
    destroy: Sequence[Operator] | None,
    repair: Sequence[Operator] | None,
) -> Preset:
    """The named preset with the user's changes, all checked."""
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(f"preset: {unknown('preset', name, PRESETS)}")
    base = PRESETS[name]
    return dataclasses.replace(
        base,
        settings=adjusted(base.settings, settings),
        destroy=base.destroy if destroy is None else _operators("destroy", destroy),
        repair=base.repair if repair is None else _operators("repair", repair),
    )


def _operators(role: str, given: Sequence[Operator]) -> tuple[Operator, ...]:
    if not isinstance(given, Sequence) or not given or not all(map(callable, given)):
        wanted = "a list of one or more functions of (plan, rng)"
        raise InputError(f"{role}: must be {wanted}, not {shown(given)}")
    return tuple(given)


def _departures(chosen: Preset, base: Preset) -> dict[str, object]:
    """How a run differed from its preset."""
    usual = vars(base.settings)
    departures = {
        "settings": {k: v for k, v in vars(chosen.settings).items() if v != usual[k]},
        "destroy": chosen.destroy != base.destroy and names_of(chosen.destroy),
        "repair": chosen.repair != base.repair and names_of(chosen.repair),
    }
    return {key: value for key, value in departures.items() if value}


def prepare_all() -> None:
    """Compile whatever any search may need."""
    default.warm_up()
    plan.warm_up()


LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"


@contextmanager
def progress_bar(
    wanted: bool | None, unit: str = "iteration"
) -> Iterator[Callable[[float, int, float], None]]:
    """Give a function to call with the share done, the iteration and the best cost.

    With `wanted=None` the bar shows in a terminal or a notebook, once a run has taken a second.
    """
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    is_watched = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not (is_watched if wanted is None else wanted):
        yield lambda *_: None
        return
    options: dict[str, Any] = {"disable": False} if wanted else {"delay": 1, "leave": False}
    if in_notebook:
        options["file"] = sys.stdout  # a notebook paints standard error red, even once it is erased
    with tqdm(total=100, bar_format=LAYOUT, miniters=0, **options) as bar:

        def show(share: float, iteration: int, best: float) -> None:
            bar.set_postfix_str(f"{unit} {iteration:,}, best {best:,.2f}", refresh=False)
            bar.update(int(100 * min(share, 1)) - bar.n)

        yield show
