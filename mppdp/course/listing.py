"""The package's own code, shown in a notebook: there is no second copy to drift."""

import inspect
import pkgutil
import textwrap
from typing import Any


class Listing(str):
    """Python that a notebook shows in colour."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return f"```python\n{self}\n```"


def source(*things: Any) -> str:
    """The code of functions or classes. A deeper one may be named: "alns.acceptance.leeway"."""
    found = (pkgutil.resolve_name(f"mppdp.{t}") if isinstance(t, str) else t for t in things)
    return Listing("\n\n\n".join(textwrap.dedent(inspect.getsource(t)).rstrip() for t in found))
