"""The decorators that hand a function to Numba.

Run with the environment variable NUMBA_DISABLE_JIT=1 to step through kernels in a debugger.
"""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from importlib import import_module
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mppdp.engine.cache import compiled_once

Function = TypeVar("Function", bound=Callable[..., Any])


def _is_known(option: str) -> bool:
    """Whether this version of Numba has one of its undocumented options."""
    try:
        return hasattr(import_module("numba.core.cpu").CPUTargetOptions, option)
    except (ImportError, AttributeError):
        return False


# No kernel allocates, so reference counting (_nrt) is turned off: it would cost more than the
# arithmetic. Nor does C call any, and a wrapper for that would take long to compile. Should Numba
# drop these options, the kernels get slower and stay right.
SHORT_CUTS = {"_nrt": False, "no_cfunc_wrapper": True}
OPTIONS = {"error_model": "numpy"} | {k: v for k, v in SHORT_CUTS.items() if _is_known(k)}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    Its first call fixes its types. Later calls go straight to the machine code, since working out
    the types again would take ten times as long as the call.
    """
    if numba.config.DISABLE_JIT:
        return function
    code = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal code
        if code is None:
            with event.install_listener("numba:compile", NOTICE), _no_garbage_collection():
                types = tuple(map(numba.typeof, arguments))
                code = compiled_once(_with_compiled_helpers(function), types, OPTIONS)
        return code(*arguments)

    return cast(Function, call)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it stays plain Python."""
    vars(function)["numba_options"] = {}
    return function


def inlined(function: Function) -> Function:
    """The same for a function on the hot path: handing it the arrays would take as long as it."""
    vars(function)["numba_options"] = {"forceinline": True}
    return function


def pasted(function: Function) -> Function:
    """The same for a function that calls large ones. Numba pastes its text into the caller's.

    Compiled by itself, it would have all that it calls optimised once more.
    """
    vars(function)["numba_options"] = {"inline": "always"}
    return function


def _with_compiled_helpers(function: Any) -> Any:
    """A copy of a function, to which the names of helpers mean their compiled forms."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "numba_options"):
            scope[name] = _compiled_helper(scope[name])
    return FunctionType(function.__code__, scope)


@cache
def _compiled_helper(function: Any) -> Any:
    options = function.numba_options | OPTIONS
    options |= {"no_cpython_wrapper": True} if _is_known("no_cpython_wrapper") else {}
    return numba.njit(**options)(_with_compiled_helpers(function))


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
