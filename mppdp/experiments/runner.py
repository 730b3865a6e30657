"""The one runner of all studies: it shares runs among cores or a cluster, and saves each.

`conventional_first` orders the runs in the paper's two steps: solve the conventional fleet, and
start the multi-purpose fleet from its best plan.
"""

import random
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from itertools import filterfalse
from typing import Any, NamedTuple

from tqdm import tqdm

from mppdp._version import __version__
from mppdp.engine.workers import cores, pool
from mppdp.experiments.journal import Journal, Key, Record, name_of, record_of, solution_of
from mppdp.experiments.protocol import PRESETS, Protocol
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.result import Result
from mppdp.problem.solution import Solution
from mppdp.solving import solve

LAYOUT = "{percentage:3.0f}%|{bar:20}| {n}/{total} runs, {elapsed} gone, {remaining} left"

Work = Callable[[Protocol, Key, Solution | None], Result]


class Options(NamedTuple):
    """What the caller of `reproduce` or `tune` chose."""

    quick: bool
    workers: int | None
    scheduler: str | None
    progress: bool
    presets: tuple[str, ...] = PRESETS
    side_studies: bool = True


class Job(NamedTuple):
    """A run to be made: `work(protocol, key, start)`."""

    work: Work
    protocol: Protocol
    key: Key
    start: Solution | None = None


class Workforce(NamedTuple):
    """Where jobs go, and how many it can take at once. Both may change as workers die or join."""

    executor: Callable[[], Executor]
    size: Callable[[], int]


class Runner:
    """Runs what the journal lacks. Every run has its own seed, so the order does not matter."""

    def __init__(self, journal: Journal, workforce: Workforce, progress: bool) -> None:
        self.journal = journal
        self.workforce = workforce
        self.progress = progress
        self.failures: dict[str, str] = {}
        self.bar: Any = tqdm(disable=True)

    def expect(self, runs: int) -> None:
        """Start the progress bar, for about this many runs in all."""
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.bar = tqdm(
            total=runs,
            initial=min(len(self.journal.records), runs),
            disable=not self.progress,
            bar_format=LAYOUT,
            smoothing=0,
            mininterval=0.2 if is_watched else 30,
        )

    def run(self, jobs: Iterable[Job]) -> list[Record]:
        """The records of these jobs, in their order, without those that failed."""
        named = {name_of(job.key): job for job in jobs}
        done = self.journal.records
        todo = [job for name, job in named.items() if name not in done]
        random.Random(0).shuffle(todo)  # mixing long and short runs keeps the time left honest
        # A process that dies takes all runs under way with it. Alone, only the guilty one fails.
        for job in self._share(todo):
            if self._share([job]):
                self.fail(job, "its worker process died")
        return [done[name] for name in named if name in done]

    def fail(self, job: Job, cause: str) -> None:
        """Note a failure. The run is tried again when the study is resumed."""
        self.failures[name_of(job.key)] = cause
        self.journal.leave_unfinished()
        self.bar.update()

    def _share(self, jobs: list[Job]) -> list[Job]:
        """Run the jobs, and return those that were lost with a process."""
        waiting = deque(jobs)
        lost = []
        running: dict[Future[Record], Job] = {}
        while waiting or running:
            while waiting and len(running) < self.workforce.size():
                try:
                    future = self.workforce.executor().submit(perform, waiting[0], __version__)
                except BrokenExecutor:
                    lost.append(waiting.popleft())
                else:
                    running[future] = waiting.popleft()
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                if future.cancelled():
                    raise InputError("the cluster has gone; the finished runs are saved")
                if isinstance(error := future.exception(), BrokenExecutor):
                    lost.append(job)
                elif error:
                    self.fail(job, f"{type(error).__name__}: {error}")
                else:
                    self.journal.add(future.result())
                    self.bar.update()
        return lost


def perform(job: Job, version: str) -> Record:
    """Make the run. This is what a worker does."""
    if version != __version__:
        raise RuntimeError(f"this worker has mppdp {__version__}, and the study {version}")
    return record_of(job.key, job.work(job.protocol, job.key, job.start))


def search(instance: Instance, protocol: Protocol, key: Key, start: Solution | None) -> Result:
    """One run with the preset and the seed of its key. It ends by Eq. 52."""
    preset = key["preset"]
    options = {"preset": preset, "settings": protocol[preset], "seed": key["seed"]}
    return solve(instance, initial=start, progress=False, **options)


def conventional_first(work: Work, protocol: Protocol, runner: Runner, keys: Sequence[Key]) -> None:
    """Make these runs. Each that can swap starts from the best conventional plan of its day."""
    runner.expect(len(keys))
    cold = [key for key in keys if _is_cold(key)]
    records = runner.run(Job(work, protocol, key) for key in cold)
    best: dict[str, Record] = {}
    for record in sorted(records, key=lambda record: record["figures"]["objective"]):
        if record["key"]["part"] != "fleet-first":
            best.setdefault(_day(record["key"]), record)
    # The best of an incomplete set would make the results depend on which run had failed.
    for key in cold:
        if name_of(key) in runner.failures and key["part"] != "fleet-first":
            best.pop(_day(key), None)
    warm = []
    for key in filterfalse(_is_cold, keys):
        if start := best.get(_day(key)):
            warm.append(Job(work, protocol, key, solution_of(start)))
        else:
            runner.fail(Job(work, protocol, key), "a conventional run that it starts from failed")
    runner.run(warm)


def _is_cold(key: Key) -> bool:
    return bool(key["service_depots"] == 0 and key["part"] != "control")


def _day(key: Key) -> str:
    return name_of({k: v for k, v in key.items() if k not in ("part", "service_depots", "seed")})


@contextmanager
def workforce(workers: int | None, scheduler: str | None) -> Iterator[Workforce]:
    """This machine's cores, or the workers of a Dask cluster."""
    if scheduler is not None:
        with _client(scheduler) as client:
            executor = client.get_executor(pure=False)
            yield Workforce(lambda: executor, lambda: 2 * max(sum(client.nthreads().values()), 1))
        return
    size = workers or cores()
    try:
        yield Workforce(lambda: pool(size), lambda: size)
    except BaseException:
        pool(size).shutdown(kill_workers=True)  # type: ignore[call-arg]
        raise


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: a cluster needs Dask; run 'pip install distributed'") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot be reached: {error}") from None
