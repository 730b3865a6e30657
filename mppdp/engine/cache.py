"""Machine code on disk, so that a kernel is compiled once for all runs and all users."""

import atexit
import hashlib
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from mppdp.io.text import write_bytes
from mppdp.problem.errors import InputError

DAMAGE = (EOFError, OSError, LookupError, TypeError, ValueError, pickle.UnpicklingError)


def compiled_once(function: Any, types: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Load a function's machine code, or compile and save it. A damaged file is made again."""
    # Numba notices a change to the function's own file only. It names the cache after
    # __qualname__, so the stamp makes a change to anything else that is compiled in count too.
    seen = _fingerprint(function), [_layout(own) for own in types], options
    function.__qualname__ += f"_{hashlib.sha256(repr(seen).encode()).hexdigest()[:10]}"
    with suppress(RuntimeError, OSError):  # there is no folder at all that can be written to
        dispatcher = _with_cache(function, options)
        with suppress(OSError, InputError):
            _adopt_shared(function, Path(dispatcher.stats.cache_path))
        with suppress(*DAMAGE):
            return dispatcher.compile(types)
        if not dispatcher.signatures:  # or else it was compiled, and only the saving failed
            dispatcher.recompile()  # empties the cache
            with suppress(*DAMAGE):
                return dispatcher.compile(types)
        _tell_unsaved()
        return dispatcher.compile(types)
    _tell_unsaved()
    return numba.njit(nogil=True, **options)(function).compile(types)


@cache
def _fingerprint(function: FunctionType) -> str:
    """A hash of its code, and of the constants and the functions that this code names."""
    parts = repr(list(_contents(function.__code__, function.__globals__)))
    return hashlib.sha256(parts.encode()).hexdigest()


def _contents(code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for value in (*code.co_consts, *(scope[name] for name in code.co_names if name in scope)):
        if isinstance(value, CodeType):
            yield from _contents(value, scope)
        elif isinstance(value, ModuleType):
            named = (vars(value).get(name) for name in code.co_names)
            yield [own for own in named if isinstance(own, int | float)]
        else:
            yield _described(value)


def _described(value: Any) -> object:
    """The same in every process: with no address in it, and in no order that hashing sets."""
    if hasattr(value, "py_func"):
        return _fingerprint(value.py_func), value.targetoptions
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    if isinstance(value, frozenset):
        return sorted(value)
    return getattr(value, "_fields", "") if callable(value) else value


def _layout(own: Any) -> object:
    """Numba's name for the type of a named tuple leaves out the names of its fields."""
    members = getattr(own, "types", None)
    return str(own) if members is None else (getattr(own, "fields", ()), [*map(_layout, members)])


def _with_cache(function: Any, options: dict[str, Any]) -> Any:
    """With no lasting folder to write to, a temporary one still lets shared code be loaded."""
    make = numba.njit(cache=True, nogil=True, **options)
    with suppress(RuntimeError):
        return make(function)
    chosen, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _temporary_folder()
    try:
        return make(function)
    finally:
        numba.config.CACHE_DIR = chosen


@cache
def _temporary_folder() -> str:
    folder = tempfile.mkdtemp(prefix="mppdp-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _adopt_shared(function: Any, own: Path) -> None:
    """Copy what an administrator has compiled. Numba reads no cache that it cannot write to."""
    source, chosen = Path(function.__code__.co_filename), numba.config.CACHE_DIR
    if chosen and own.is_relative_to(chosen):
        return
    names = f"{source.stem}.{function.__qualname__}-*"
    shared = (
        Path(chosen).glob(f"*/{names}") if chosen else source.parent.glob(f"__pycache__/{names}")
    )
    for path in sorted(shared, key=lambda path: path.suffix):  # the code (.nbc) before its index
        copy = own / path.name
        if not copy.exists() or copy.stat().st_mtime < path.stat().st_mtime:
            write_bytes(copy, path.read_bytes())


@cache
def _tell_unsaved() -> None:
    advice = "set NUMBA_CACHE_DIR to a folder that has room"
    print(f"The compiled loops cannot be saved for the next run; {advice}.", file=sys.stderr)
