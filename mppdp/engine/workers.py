"""Running jobs on several cores, and stopping them cleanly when the user presses Ctrl-C.

Loky's processes start afresh on every system, need no `if __name__ == "__main__"` in the user's
script, and can be sent a function that was defined in a notebook.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def cores() -> int:
    """How many cores this process may use, a container's limit included."""
    import loky

    return int(loky.cpu_count())


def wait_for(job: Future[Any]) -> None:
    """Wait in short spells, as not every interrupt wakes a thread that waits."""
    while not job.done():
        wait([job], timeout=0.1)
    job.result()


def run_highs(highs: Any) -> None:
    """Solve a HiGHS model on one core, and leave the user's own models free to use any number.

    The first model that a thread runs fixes the number of cores for all that it runs later. So
    each of ours gets a thread of its own.
    """

    def run() -> None:
        highs.setOptionValue("threads", 1)
        try:
            highs.run()
        finally:
            highs.resetGlobalScheduler(False)  # or Windows may hang as the thread ends

    with ThreadPoolExecutor(1) as apart:
        wait_for(apart.submit(run))


def pool(workers: int) -> Executor:
    """Worker processes. They stay for a minute after their last job, ready for the next call."""
    import loky

    executor: Executor = loky.get_reusable_executor(
        workers, timeout=60, initializer=_begin, initargs=(os.getpid(),), env=ONE_THREAD
    )
    return executor


def _begin(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name != "nt" and os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Turn the first interrupt into an event to look at; a second one raises as usual.

    An exception could otherwise land inside compiled code, or halfway through an update.
    """
    pressed = threading.Event()

    def note(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()

    # Only the main thread receives signals, and a program's own handler is left alone.
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
