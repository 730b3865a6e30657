"""The decorators that hand a function to Numba.

Run with the environment variable NUMBA_DISABLE_JIT=1 to step through kernels in a debugger.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mppdp.problem.values import TOLERANCE

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so Numba's reference counting is turned off: it would cost more than the
# arithmetic. Nor does C call any, and a wrapper for that would take long to compile.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

DAMAGE = (EOFError, OSError, LookupError, TypeError, ValueError, pickle.UnpicklingError)


@cache
def _stamp(folder: Path) -> str:
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    texts = (path.read_bytes() for path in paths)
    sources = b"".join(text for text in texts if re.search(rb"engine.compiler|record_type", text))
    sources += repr(TOLERANCE).encode()
    return hashlib.sha256(sources).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    Its first call fixes its types. Later calls go straight to the machine code, since working out
    the types again would take ten times as long as the call.
    """
    if numba.config.DISABLE_JIT:
        return function
    # Numba notices a change to the function's own file only. The cache's name comes from
    # __qualname__, so the stamp makes a change to compiled code beside it or in the engine count.
    function.__qualname__ += f"_{_stamp(Path(function.__code__.co_filename).parent)}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # there is no folder that the cache can be written to
        dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with event.install_listener("numba:compile", NOTICE):
                compiled = _compile(dispatcher, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def _compile(dispatcher: Any, types: tuple[Any, ...]) -> Any:
    """A cache file that a crash or a full disk has damaged is made again, or done without."""
    with suppress(*DAMAGE):
        return dispatcher.compile(types)
    with suppress(*DAMAGE):
        dispatcher.recompile()  # empties the cache
        return dispatcher.compile(types)
    return numba.njit(**OPTIONS)(dispatcher.py_func).compile(types)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it stays plain Python."""
    return _for_kernels(function, False)


def inlined(function: Function) -> Function:
    """The same for a function on the hot path: handing it the arrays would take as long as it."""
    return _for_kernels(function, True)


def _for_kernels(function: Function, forceinline: bool) -> Function:
    """Numba's `register_jitable` does the same, but compiles anew for each kind of caller."""
    if not numba.config.DISABLE_JIT:
        options = {"forceinline": forceinline, "no_cpython_wrapper": True, **OPTIONS}
        # The type holds only a weak reference to the dispatcher.
        dispatcher = vars(function)["dispatcher"] = numba.njit(**options)(function)
        vars(function)["_numba_type_"] = numba.typeof(dispatcher)
    return function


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
