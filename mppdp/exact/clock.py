"""The time limit and the user's interrupt, which every part of an exact method looks at."""

import math
import threading
import time


class Stopped(Exception):
    """The work was cut short. Its one argument becomes the result's `stopped_by`."""


class Clock:
    """Runs from when it is made."""

    def __init__(self, time_limit: float | None, interrupt: threading.Event | None = None) -> None:
        self.limit = math.inf if time_limit is None else time_limit
        self.interrupt = interrupt or threading.Event()
        self.began = time.perf_counter()

    def elapsed(self) -> float:
        """Seconds so far."""
        return time.perf_counter() - self.began

    def left(self) -> float:
        """Seconds to go; infinite without a limit."""
        return max(self.limit - self.elapsed(), 0.0)

    def check(self) -> None:
        """Raise `Stopped` if it is time to stop."""
        if self.interrupt.is_set():
            raise Stopped("interrupt")
        if not self.left():
            raise Stopped("time_limit")
