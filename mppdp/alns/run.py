"""One run of the search, from its options to a checked result."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from mppdp.alns.history import Step, names_of
from mppdp.alns.kernels.warm_up import warm_up
from mppdp.alns.plan import Operator, Plan
from mppdp.alns.presets import PRESETS, Preset
from mppdp.alns.progress import progress_bar
from mppdp.alns.search import Search
from mppdp.alns.settings import Settings, adjusted
from mppdp.alns.stopping import Budget
from mppdp.problem.errors import InputError, shown, unknown
from mppdp.problem.instance import Instance
from mppdp.problem.interrupts import deferred_interrupt
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution

Callback = Callable[[Step], object]
"""Called after each iteration. It stops the search by returning True."""


def run_search(
    instance: Instance,
    *,
    preset: str,
    seed: int,
    iterations: int | None,
    time_limit: float | None,
    initial: Solution | None,
    settings: Settings | Mapping[str, float] | None,
    destroy: Sequence[Operator] | None,
    repair: Sequence[Operator] | None,
    callback: Callback | None,
    progress: bool | None,
    stop: Callable[[], bool] = lambda: False,
) -> Result:
    """Search for a good plan. `mppdp.solve` explains the options; `stop` acts as an interrupt."""
    chosen = customised(preset, settings, destroy, repair)
    warm_up()
    budget, rng = Budget(iterations, time_limit, chosen.settings), np.random.default_rng(seed)
    with deferred_interrupt() as interrupt, progress_bar(progress) as show:
        first = Plan(instance, initial, chosen.settings)
        search = Search(
            chosen.construct(first, rng) if initial is None else first, chosen, budget, rng
        )
        try:
            while not (stopped_by := search.reason_to_stop()):
                step = search.step()
                if step.iteration % 16 == 0 or step.outcome == "best":
                    show(search.progress, step.iteration, search.best.cost)
                    if stop():
                        interrupt.set()
                answer = callback(step) if callback else None
                if answer is True or answer is np.True_ or interrupt.is_set():
                    stopped_by = "interrupt" if interrupt.is_set() else "callback"
                    break
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        show(budget.progress(search.iteration), search.iteration, search.best.cost)
    return Result(
        report=search.best.report(),
        method="alns",
        runtime=budget.elapsed(),
        stopped_by=stopped_by,
        iterations=search.iteration,
        best_iteration=search.history.best_iteration,
        options={"preset": preset, "seed": seed, **_departures(chosen, PRESETS[preset])},
        _recording=search.history,
    )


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
