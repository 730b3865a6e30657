"""The package's own code, shown in a notebook: there is no second copy to drift."""

import inspect
import pkgutil
import textwrap
from typing import Any

from mppdp.course.moved import MOVED


class Listing(str):
    """Python that a notebook shows in colour."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return f"```python\n{self}\n```"


def source(*things: Any) -> str:
    """The code of functions or classes. A deeper one may be named: "alns.acceptance.leeway"."""
    found = (_named(thing) if isinstance(thing, str) else thing for thing in things)
    return Listing("\n\n\n".join(textwrap.dedent(inspect.getsource(t)).rstrip() for t in found))


def _named(path: str) -> Any:
    return pkgutil.resolve_name(f"mppdp.{MOVED.get(path, path)}")
