"""The decorators that hand a function to Numba.

Run with the environment variable NUMBA_DISABLE_JIT=1 to step through kernels in a debugger.
"""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mppdp.engine.cache import compiled_once

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so Numba's reference counting is turned off: it would cost more than the
# arithmetic. Nor does C call any, and a wrapper for that would take long to compile.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Code under `if PLANNING` serves mixed fleets, module inventory and the choice of sites. Without
# those rules, an instance gets kernels compiled with False here, and pays nothing for them.
PLANNING = True


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    Its first call fixes its types. Later calls go straight to the machine code, since working out
    the types again would take ten times as long as the call.
    """
    if numba.config.DISABLE_JIT:
        return function
    compiled: list[Any] = [None, None]  # without the planning rules, and with them

    @wraps(function)
    def call(*arguments: Any) -> Any:
        planning = getattr(arguments[0], "has_planning_rules", False)
        if (code := compiled[planning]) is None:
            with event.install_listener("numba:compile", NOTICE), _no_garbage_collection():
                types = tuple(map(numba.typeof, arguments))
                code = compiled[planning] = compiled_once(
                    _variant(function, planning), types, OPTIONS
                )
        return code(*arguments)

    return cast(Function, call)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it stays plain Python."""
    vars(function)["forceinline"] = False
    return function


def inlined(function: Function) -> Function:
    """The same for a function on the hot path: handing it the arrays would take as long as it."""
    vars(function)["forceinline"] = True
    return function


def _variant(function: Any, planning: bool) -> Any:
    """A copy that sees this value of PLANNING, and calls compiled helpers that see it too."""
    scope = function.__globals__ | {"PLANNING": planning}
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "forceinline"):
            scope[name] = _compiled_helper(scope[name], planning)
    copy = FunctionType(function.__code__, scope)
    copy.__qualname__ += "_planning" * planning
    return copy


@cache
def _compiled_helper(function: Any, planning: bool) -> Any:
    options = {"forceinline": function.forceinline, "no_cpython_wrapper": True, **OPTIONS}
    return numba.njit(**options)(_variant(function, planning))


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Numba makes millions of objects, and looking them over takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Notice(event.Listener):  # type: ignore[misc]
    """Speaks once, and only if Numba finds nothing in its cache."""

    spoken = False

    def on_start(self, _: object) -> None:
        if not self.spoken:
            self.spoken = True
            print("Compiling the inner loops, for this first run only ...", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


NOTICE = _Notice()
