"""Independent runs from several seeds, on one core or many."""

import dataclasses
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import chain, islice
from pathlib import Path
from threading import Event
from typing import Any

from mppdp.alns.run import customised, prepare, progress_bar, run_search
from mppdp.engine.workers import deferred_interrupt, pool
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result, run_row

Options = dict[str, Any]


def best_of(
    instance: Instance, seeds: range, workers: int, progress: bool | None, **options: Any
) -> Result:
    """The cheapest run, and of equals the first: the number of workers makes no difference.

    A single run has all the workers to itself.
    """
    if len(seeds) == 1:
        return run_search(instance, seed=seeds[0], progress=progress, workers=workers, **options)
    chosen = customised(*(options[name] for name in ("preset", "settings", "destroy", "repair")))
    # Once, here, and not in every worker at the same time.
    prepare(options["preset"], chosen)
    began, rows = time.perf_counter(), []
    with deferred_interrupt() as interrupt, progress_bar(progress, "run") as show:
        if workers == 1:
            runs = _in_turn(instance, seeds, interrupt, options)
        else:
            runs = _side_by_side(instance, seeds, min(workers, len(seeds)), interrupt, options)
        for run in chain([best := next(runs)], runs):
            rows.append(run_row(run))
            best = min(best, run, key=lambda r: (r.objective, r.options["seed"]))
            show(len(rows) / len(seeds), len(rows), best.objective)
    return dataclasses.replace(
        best,
        report=dataclasses.replace(best.report, instance=instance),
        runtime=time.perf_counter() - began,
        stopped_by="interrupt" if interrupt.is_set() else best.stopped_by,
        _runs=tuple(sorted(rows)),
    )


def _in_turn(instance: Instance, seeds: range, stop: Event, options: Options) -> Iterator[Result]:
    for seed in seeds:
        run = run_search(instance, seed=seed, progress=False, stop=stop.is_set, **options)
        yield run
        if stop.is_set():
            return


def _side_by_side(
    instance: Instance, seeds: range, workers: int, stop: Event, options: Options
) -> Iterator[Result]:
    executor, waiting = pool(workers), iter(seeds)
    running: set[Future[Result]] = set()
    # The workers go on for as long as this folder is there: a signal that works on any system.
    with tempfile.TemporaryDirectory() as folder:
        while True:
            for seed in islice(waiting, workers - len(running)):
                running.add(executor.submit(_in_worker, instance, seed, Path(folder), options))
            done, running = wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
            if stop.is_set() or not (running or done):
                break
    yield from (future.result() for future in running)


def _in_worker(instance: Instance, seed: int, folder: Path, options: Options) -> Result:
    return run_search(
        instance, seed=seed, progress=False, stop=lambda: not folder.exists(), **options
    )
