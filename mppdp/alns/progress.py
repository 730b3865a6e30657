"""A progress bar, for a terminal or a notebook."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"


@contextmanager
def progress_bar(
    wanted: bool | None, unit: str = "iteration"
) -> Iterator[Callable[[float, int, float], None]]:
    """Give a function to call with the share done, the iteration and the best cost.

    With `wanted=None` the bar shows in a terminal or a notebook, once a run has taken a second.
    """
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    is_watched = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not (is_watched if wanted is None else wanted):
        yield lambda *_: None
        return
    options: dict[str, Any] = {"disable": False} if wanted else {"delay": 1, "leave": False}
    if in_notebook:
        options["file"] = sys.stdout  # a notebook paints standard error red, even once it is erased
    with tqdm(total=100, bar_format=LAYOUT, miniters=0, **options) as bar:

        def show(share: float, iteration: int, best: float) -> None:
            bar.set_postfix_str(f"{unit} {iteration:,}, best {best:,.2f}", refresh=False)
            bar.update(int(100 * min(share, 1)) - bar.n)

        yield show
