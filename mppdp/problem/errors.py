"""The error that bad input raises, and the wording that its messages share."""

import difflib
import inspect
import os
import reprlib
import warnings
from collections.abc import Iterable

MOST_PROBLEMS_SHOWN = 100

_SHORT = reprlib.Repr()
_SHORT.maxstring = 60


class InputError(ValueError):
    """Bad input. Each of its `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems[:MOST_PROBLEMS_SHOWN])
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """Input that can be read, but may not say what was meant."""


def refuse(problems: Iterable[str]) -> None:
    """Raise all the problems together, if there are any."""
    if found := tuple(problems):
        raise InputError(*found)


def require(name: str, given: object, wanted: type) -> None:
    """Refuse an argument of another class, such as a result in place of its solution."""
    if not isinstance(given, wanted):
        hint = f"; use its .{name}" if hasattr(given, name) else ""
        if isinstance(given, str | os.PathLike):
            hint = "; for a file, use mppdp.read(path)"
        raise InputError(f"{name}: must be an mppdp.{wanted.__name__}, not {shown(given)}{hint}")


def warn(doubt: str) -> None:
    """Give an `InputWarning`, as from the line of the user's own program that led to it."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("mppdp."):
        frame = frame.f_back
        level += 1
    warnings.warn(doubt, InputWarning, stacklevel=level)


def shown(value: object) -> str:
    """A user's value, cut short enough for a message."""
    return _SHORT.repr(value)


def unknown(what: str, name: object, known: Iterable[object]) -> str:
    """Say that `name` is not a known `what`, and what may have been meant."""
    choices = [choice for choice in known if isinstance(choice, str)]
    message = f"unknown {what} {shown(name)}"
    # Near matches cost time for every mistake, and mean little among thousands of ids.
    if len(choices) <= 200 and (near := difflib.get_close_matches(str(name), choices, n=1)):
        return f"{message}; did you mean {shown(near[0])}?"
    if 0 < len(choices) <= 15:
        return f"{message}; expected one of {', '.join(map(shown, choices))}"
    return message
